"""Each route as something that differentiates integrals and reduces them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from fiblang.algebra.radicals import Coefficient
from fiblang.algebra.recorder import ZERO, Recorder, Wire
from fiblang.equations.derivatives import MomentumDerivative
from fiblang.family.integrals import Expression, Integral, Sector
from fiblang.family.model import Family
from fiblang.family.symanzik import symanzik
from fiblang.reduction.basis import complexity
from fiblang.routes.euler_form import EulerForm
from fiblang.routes.reducer import Reducer
from fiblang.settings import Sampling, Settings


class Ordinary:
    """The integrals at delta = 0, on one of the routes."""

    def __init__(self, family: Family, recorder: Recorder, settings: Settings) -> None:
        self._family = family
        self._recorder = recorder
        self._settings = settings
        self._rule = (
            MomentumDerivative(family, recorder)
            if settings.route == "ibp"
            else EulerForm(family, recorder, symanzik(family).g, recorder.variable("eps"), [ZERO] * family.size)
        )
        route = "recurrence" if settings.route == "intersection" else settings.route
        self._reducer = Reducer(family, recorder, route, settings.symmetries)

    def masters(self, tops: Sequence[Sector] = ()) -> list[Integral]:
        """Those at and below the tops, or of the whole family."""
        return sorted(self._reducer.masters(tops or [self._family.top_sector]), key=complexity)

    def derivative(self, integral: Integral, name: str) -> dict[Integral, Wire]:
        return self._rule.derivative(integral, name)

    def express(self, combinations: Sequence[Mapping[Integral, Wire]]) -> list[dict[Integral, Wire]]:
        if self._settings.route == "intersection":
            return self._by_intersection(combinations)
        return self._reducer.express(combinations)

    def _by_intersection(self, combinations: Sequence[Mapping[Integral, Wire]]) -> list[dict[Integral, Wire]]:
        """That route gives finished functions, which are recorded so that the same tests apply to them."""
        from fiblang.reduction.by_intersection import reduce_by_intersection

        family, recorder = replace(self._family, masters=()), self._recorder
        integrals = list(dict.fromkeys(integral for combination in combinations for integral in combination))
        targets = [Expression({integral: Coefficient.of(family.field.one)}) for integral in integrals]
        symbolic = replace(self._settings, check=False, sampling=Sampling(jobs=self._settings.sampling.jobs))
        reduction = reduce_by_intersection(family, targets, symbolic)
        rows = dict(zip(integrals, reduction.rows, strict=True))
        results = []
        for combination in combinations:
            total: dict[Integral, Wire] = {}
            for integral, factor in combination.items():
                for column, coefficient in rows[integral].items():
                    [master], [value] = reduction.masters[column].terms, coefficient.parts.values()
                    total[master] = recorder.dot([factor], [recorder.rational(value)], total.get(master, ZERO))
            results.append({master: wire for master, wire in total.items() if wire != ZERO})
        return results
