"""Each route as something that differentiates integrals and reduces them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol

from fiblang.algebra.tape.recorder import ZERO, Formula, Recorder
from fiblang.family.combinations import Combination
from fiblang.family.integrals import Integral, Sector, complexity
from fiblang.family.model import Family
from fiblang.family.symanzik import symanzik
from fiblang.gkz.euler_form import EulerForm
from fiblang.routes.choice import regulated_route
from fiblang.routes.ibp.derivatives import MomentumDerivative
from fiblang.routes.reducer import Reducer
from fiblang.settings import Settings


class Engine(Protocol):
    """Differentiates and reduces integrals on one recorder."""

    recorder: Recorder
    route: str
    regulators: tuple[str, ...]
    shifts: Sequence[Formula]
    """What the regulators add to each line's index."""

    def masters(self, tops: Sequence[Sector] = ()) -> list[Integral]:
        """Those at and below the tops, or of the whole family."""

    def derivative(self, integral: Integral, name: str) -> Combination: ...

    def express(self, combinations: Sequence[Combination]) -> list[dict[Integral, Formula]]: ...


def engine_for(family: Family, settings: Settings, seed: int = 0) -> Engine:
    if settings.keep_delta:
        return _Generalized(family, settings, seed)
    if settings.route == "auto":
        settings = replace(settings, route="ibp" if len(family.loops) > 1 else "recurrence")
    return Ordinary(family, Recorder(family.field, seed), settings)


class Ordinary:
    """The integrals at delta = 0. The ibp route differentiates in momentum space, the others U + F."""

    def __init__(self, family: Family, recorder: Recorder, settings: Settings) -> None:
        self.recorder, self.route = recorder, settings.route
        self.regulators: tuple[str, ...] = ()
        self.shifts: Sequence[Formula] = [ZERO] * family.size
        self._top = family.top_sector
        self.reducer = Reducer(family, recorder, settings)
        self._rule = (
            MomentumDerivative(family, recorder)
            if settings.route == "ibp"
            else EulerForm(family, recorder, symanzik(family).g, recorder.variable("eps"), self.shifts)
        )

    def masters(self, tops: Sequence[Sector] = ()) -> list[Integral]:
        return sorted(self.reducer.masters(tops or [self._top]), key=complexity)

    def derivative(self, integral: Integral, name: str) -> dict[Integral, Formula]:
        return self._rule.derivative(integral, name)

    def express(self, combinations: Sequence[Combination], cut: Sector = 0) -> list[dict[Integral, Formula]]:
        return self.reducer.express(combinations, cut)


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

    def masters(self, tops: Sequence[Sector] = ()) -> list[Integral]:
        return self._system.basis

    def derivative(self, integral: Integral, name: str) -> Combination:
        return self._system.derivative(integral, name)

    def express(self, combinations: Sequence[Combination]) -> list[dict[Integral, Formula]]:
        return self._system.express(combinations)
