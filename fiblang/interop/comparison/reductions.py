"""Our reductions of many integrals, as residues at points and as functions on request."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from fiblang.algebra.exact.primes import residue
from fiblang.algebra.exact.rational import RationalFunction
from fiblang.algebra.reconstruction import reconstruct
from fiblang.algebra.tape.black_box import WORD_PRIME_BOUND
from fiblang.algebra.tape.recorder import ONE, Formula, Recorder
from fiblang.family.integrals import Integral
from fiblang.family.model import Family
from fiblang.reduction.check import confirm
from fiblang.routes.choice import chosen_route
from fiblang.routes.joint import AnyReducer, reducer_for
from fiblang.settings import Sampling, Settings

Vector = dict[Integral, int]
"""The residues of the coefficients of our masters, those that are not zero."""

Vectors = Mapping[Integral, Vector]


class Reducers:
    """Reduces by the route of the settings, and finds each family's masters only once."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self._by_family: dict[tuple[Family, str], AnyReducer] = {}

    def reduce(self, family: Family, integrals: Iterable[Integral]) -> "RecordedReductions":
        wanted = list(dict.fromkeys(integrals))
        route = chosen_route(family, wanted, self.settings)
        if (family, route) not in self._by_family:
            self._by_family[family, route] = reducer_for(
                family, Recorder(family.field), replace(self.settings, route=route)
            )
        reducer = self._by_family[family, route]
        targets = [{integral: ONE} for integral in wanted]
        rows = reducer.express(targets)
        second = confirm(reducer, targets, rows) if self.settings.check else None
        return RecordedReductions(reducer.recorder, dict(zip(wanted, rows, strict=True)), route, second)


class RecordedReductions:
    """Each integral in our masters, by one route."""

    def __init__(
        self,
        recorder: Recorder,
        rows: Mapping[Integral, Mapping[Integral, Formula]],
        route: str,
        checked_by: str | None,
    ) -> None:
        self.recorder, self.rows, self.route, self.checked_by = recorder, rows, route, checked_by
        self._box = recorder.box([formula for row in rows.values() for formula in row.values()])
        self._known: dict[tuple[tuple[Fraction, ...], int], Vectors] = {}

    def at(self, point: tuple[Fraction, ...], prime: int) -> Vectors:
        """Raises JobError if a coefficient has a pole there."""
        if (point, prime) not in self._known:
            values = iter(self._residues(point, prime))
            self._known[point, prime] = {
                integral: {master: value for master in row if (value := next(values))}
                for integral, row in self.rows.items()
            }
        return self._known[point, prime]

    def functions(self, formulas: Sequence[Formula], sampling: Sampling) -> list[RationalFunction]:
        return reconstruct(self.recorder.box(formulas), self.recorder.field, sampling)

    def _residues(self, point: tuple[Fraction, ...], prime: int) -> list[int]:
        if prime < WORD_PRIME_BOUND and self._box.outputs:
            values, healthy = self._box.evaluate(np.array([[residue(x, prime) for x in point]]), prime)
            if healthy[0]:
                return values[0].tolist()
        # The prime is too long for a word, or a step divides by zero where the result may not.
        at = dict(zip(self.recorder.field.names, point, strict=True))
        exact = reconstruct(self._box, self.recorder.field, Sampling(at))
        return [residue(value.as_fraction() or 0, prime) for value in exact]
