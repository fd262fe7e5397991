"""Each route as something that differentiates integrals and reduces them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Protocol

from fiblang.algebra.radicals import RATIONAL, Coefficient
from fiblang.algebra.recorder import ZERO, Recorder, Wire
from fiblang.equations.derivatives import MomentumDerivative
from fiblang.errors import InputError, JobError
from fiblang.family.integrals import Expression, Integral, Sector
from fiblang.family.model import Family
from fiblang.family.symanzik import symanzik
from fiblang.reduction.basis import complexity
from fiblang.routes.euler_form import Combination, EulerForm, collect
from fiblang.routes.reducer import Reducer
from fiblang.settings import Sampling, Settings


class Engine(Protocol):
    recorder: Recorder
    route: str
    regulators: tuple[str, ...]
    shifts: Sequence[Wire]
    """What the regulators add to each line's index."""

    def masters(self, tops: Sequence[Sector] = ()) -> list[Integral]:
        """Those at and below the tops, or of the whole family."""

    def derivative(self, integral: Integral, name: str) -> Combination: ...

    def express(self, combinations: Sequence[Combination]) -> list[dict[Integral, Wire]]: ...


def engine_for(family: Family, settings: Settings, seed: int = 0) -> Engine:
    engine: Engine
    if settings.keep_delta:
        engine = _Generalized(family, settings, seed)
    else:
        route = {"auto": "ibp" if len(family.loops) > 1 else "recurrence", "intersection": "recurrence"}
        chosen = replace(settings, route=route.get(settings.route, settings.route))
        engine = Ordinary(family, Recorder(family.field, seed), chosen)
    return _ByIntersection(family, engine, settings) if settings.route == "intersection" else engine


def second_route(first: str, settings: Settings) -> str:
    if settings.keep_delta:
        return "recurrence" if first == "intersection" else "intersection"
    return "recurrence" if first == "ibp" else "ibp"


def as_expressions(family: Family, integrals: Sequence[Integral]) -> list[Expression]:
    return [Expression({integral: Coefficient.of(family.field.one)}) for integral in integrals]


class Ordinary:
    """The integrals at delta = 0. The ibp route differentiates in momentum space, the recurrence route U + F."""

    def __init__(self, family: Family, recorder: Recorder, settings: Settings) -> None:
        self.recorder, self.route = recorder, settings.route
        self.regulators: tuple[str, ...] = ()
        self.shifts: Sequence[Wire] = [ZERO] * family.size
        self._top = family.top_sector
        self._reducer = Reducer(family, recorder, settings.route, settings.symmetries)
        self._rule = (
            MomentumDerivative(family, recorder)
            if settings.route == "ibp"
            else EulerForm(family, recorder, symanzik(family).g, recorder.variable("eps"), self.shifts)
        )

    def masters(self, tops: Sequence[Sector] = ()) -> list[Integral]:
        return sorted(self._reducer.masters(tops or [self._top]), key=complexity)

    def derivative(self, integral: Integral, name: str) -> dict[Integral, Wire]:
        return self._rule.derivative(integral, name)

    def express(self, combinations: Sequence[Combination]) -> list[dict[Integral, Wire]]:
        return self._reducer.express(combinations)


class _Generalized:
    """The paper's generalized integrals, by the Macaulay matrix. The regulators leave only one sector."""

    def __init__(self, family: Family, settings: Settings, seed: int) -> None:
        from fiblang.routes.regulated import Regulated, regulate, shifts_of

        if settings.route == "ibp":
            raise JobError(
                "the ibp route has no regulator to keep", "Use --route recurrence with --keep-delta."
            )
        field, self.regulators = regulate(family, family.top_sector)
        if unknown := sorted(set(settings.sampling.at) - set(field.names)):
            raise InputError(
                f"--at fixes {unknown[0]}, which is no regulator here", f"Use {', '.join(self.regulators)}."
            )
        self.recorder, self.route = Recorder(field, seed), "recurrence"
        self.shifts: Sequence[Wire] = shifts_of(self.recorder, family, family.top_sector, self.regulators)
        self._system = Regulated(family, self.recorder, family.top_sector, self.shifts)

    def masters(self, tops: Sequence[Sector] = ()) -> list[Integral]:
        return self._system.basis

    def derivative(self, integral: Integral, name: str) -> Combination:
        return self._system.derivative(integral, name)

    def express(self, combinations: Sequence[Combination]) -> list[dict[Integral, Wire]]:
        return self._system.express(combinations)


class _ByIntersection:
    """Another engine's masters and derivatives, reduced by intersection numbers."""

    def __init__(self, family: Family, other: Engine, settings: Settings) -> None:
        self.recorder, self.route = other.recorder, "intersection"
        self.regulators, self.shifts = other.regulators, other.shifts
        self._family, self._other = replace(family, masters=()), other
        self._settings = replace(settings, check=False, sampling=Sampling(jobs=settings.sampling.jobs))

    def masters(self, tops: Sequence[Sector] = ()) -> list[Integral]:
        return self._other.masters(tops)

    def derivative(self, integral: Integral, name: str) -> Combination:
        return self._other.derivative(integral, name)

    def express(self, combinations: Sequence[Combination]) -> list[dict[Integral, Wire]]:
        reduced = self._reduced(list(dict.fromkeys(integral for row in combinations for integral in row)))
        return [
            collect(
                self.recorder,
                ((m, factor, wire) for i, factor in row.items() for m, wire in reduced[i].items()),
            )
            for row in combinations
        ]

    def _reduced(self, integrals: Sequence[Integral]) -> Mapping[Integral, Combination]:
        """That route gives finished functions, which are recorded so that the same tests apply to them."""
        from fiblang.reduction.by_intersection import reduce_by_intersection

        reduction = reduce_by_intersection(
            self._family, as_expressions(self._family, integrals), self._settings
        )
        masters = [integral for master in reduction.masters for integral in master.terms]
        return {
            integral: {masters[k]: self.recorder.rational(c.parts[RATIONAL]) for k, c in row.items()}
            for integral, row in zip(integrals, reduction.rows, strict=True)
        }
