"""Each route as something that differentiates integrals and reduces them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Protocol

from fiblang.algebra.tape.recorder import ONE, ZERO, Formula, Recorder
from fiblang.equations.corners import Corner, corner_of
from fiblang.errors import InputError
from fiblang.family.combinations import Combination, collect
from fiblang.family.integrals import Integral, complexity
from fiblang.family.model import Family, top_corners
from fiblang.family.offsets import Offsets
from fiblang.family.symanzik import symanzik
from fiblang.gkz.euler_form import EulerForm, deficit
from fiblang.routes.choice import regulated_route
from fiblang.routes.ibp.derivatives import MomentumDerivative
from fiblang.routes.joint import reducer_for
from fiblang.routes.reducer import Reducer
from fiblang.settings import Settings


class Engine(Protocol):
    """Differentiates and reduces integrals on one recorder."""

    recorder: Recorder
    route: str
    regulators: tuple[str, ...]
    shifts: Sequence[Formula]
    """What the regulators add to each line's index; empty without regulators."""

    def masters(self, tops: Sequence[Corner] = ()) -> list[Integral]:
        """Those at and below the tops, or of the whole family."""

    def derivative(self, integral: Integral, name: str) -> Combination: ...

    def express(self, combinations: Sequence[Combination]) -> list[dict[Integral, Formula]]: ...


def engine_for(family: Family, settings: Settings, seed: int = 0) -> Engine:
    if settings.keep_delta:
        if family.members:
            raise InputError(
                "--keep-delta is for one family, as the regulators belong to its lines",
                "Choose one with --family.",
            )
        return _Generalized(family, settings, seed)
    if settings.route == "auto":
        loops = max(len(one.loops) for one in family.members or [family])
        settings = replace(settings, route="ibp" if loops > 1 else "recurrence")
    return Ordinary(family, Recorder(family.field, seed), settings)


class Ordinary:
    """The integrals at delta = 0. The ibp route differentiates in momentum space, the others U + F."""

    def __init__(self, family: Family, recorder: Recorder, settings: Settings) -> None:
        self.recorder, self.route = recorder, settings.route
        self.regulators: tuple[str, ...] = ()
        self.shifts: Sequence[Formula] = ()
        self._family = family
        self.reducer = reducer_for(family, recorder, settings)
        self._rules = cache(self._rule)
        # The joint reducer's own may have put a sector's masters into an equal sector.
        self._for_cuts = cache(lambda name: Reducer(family.member(name), recorder, settings))

    def masters(self, tops: Sequence[Corner] = ()) -> list[Integral]:
        """Those of one sector stand together, and after those of all sectors with fewer lines."""
        names = [one.name for one in self._family.members] or [""]
        return sorted(
            self.reducer.masters_below(tops or top_corners(self._family)),
            key=lambda master: (master.sector.bit_count(), names.index(master.family), complexity(master)),
        )

    def derivative(self, integral: Integral, name: str) -> dict[Integral, Formula]:
        terms = self._rules(integral.family, integral.offsets).derivative(integral.of(""), name)
        return {k._replace(family=integral.family, offsets=integral.offsets): c for k, c in terms.items()}

    def express(self, combinations: Sequence[Combination]) -> list[dict[Integral, Formula]]:
        return self.reducer.express(combinations)

    def on_cut(self, combinations: Sequence[Combination], cut: Corner) -> list[dict[Integral, Formula]]:
        """The same on the maximal cut of a sector that holds masters, for integrals of its family.

        With several families, sectors with fewer lines must be asked for first.
        """
        if isinstance(self.reducer.ordinary, Reducer):
            return self.reducer.ordinary.express(combinations, cut.sector)
        rows = self._for_cuts(cut.family).express([_of("", one) for one in combinations], cut.sector)
        # Other families may relate the masters that this one has by itself.
        own = list(dict.fromkeys(master for row in rows for master in row))
        joint = dict(zip(own, self.express([{master.of(cut.family): ONE} for master in own]), strict=True))
        return [
            collect(
                self.recorder,
                (
                    (master, factor, formula)
                    for one, factor in row.items()
                    for master, formula in joint[one].items()
                    if corner_of(master) == cut
                ),
            )
            for row in rows
        ]

    def _rule(self, name: str, offsets: Offsets) -> MomentumDerivative | EulerForm:
        family, recorder = self._family.member(name), self.recorder
        if self.route == "ibp":
            return MomentumDerivative(family, recorder)
        shifts = list(map(recorder.rational, offsets)) or [ZERO] * family.size
        return EulerForm(family, recorder, symanzik(family).g, deficit(family, recorder), shifts)


def _of(name: str, combination: Combination) -> dict[Integral, Formula]:
    return {integral.of(name): formula for integral, formula in combination.items()}


class _Generalized:
    """The paper's generalized integrals. The regulators leave only one sector."""

    def __init__(self, family: Family, settings: Settings, seed: int) -> None:
        from fiblang.reduction.keep_delta import regulated_system
        from fiblang.routes.recurrence.regulated import regulate, shifts_of

        self.route = regulated_route(settings)
        field, self.regulators = regulate(family, family.top_sector, fixed=settings.sampling.at)
        self.recorder = Recorder(field, seed)
        self.shifts: Sequence[Formula] = shifts_of(self.recorder, family, family.top_sector, self.regulators)
        self._system = regulated_system(family, self.recorder, self.shifts, self.route)

    def masters(self, tops: Sequence[Corner] = ()) -> list[Integral]:
        return self._system.basis

    def derivative(self, integral: Integral, name: str) -> Combination:
        return self._system.derivative(integral, name)

    def express(self, combinations: Sequence[Combination]) -> list[dict[Integral, Formula]]:
        return self._system.express(combinations)
