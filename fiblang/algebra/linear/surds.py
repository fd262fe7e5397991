"""Arithmetic with roots and symbolic powers on a recorder: only their rational factors are sampled."""

from collections.abc import Hashable, Iterable, Mapping
from fractions import Fraction
from typing import Generic, TypeVar

from fiblang.algebra.exact.radicals import RATIONAL, Coefficient, Radical
from fiblang.algebra.tape.recorder import ONE, ZERO, Formula, Recorder

Surd = Mapping[int, Formula]
"""A sum of radicals, each given by its number in a `Surds`, times non-zero formulas. Empty is 0."""

Column = TypeVar("Column", bound=Hashable)


def rational(formula: Formula) -> Surd:
    return {} if formula == ZERO else {0: formula}


def rational_rows(rows: Iterable[Mapping[Column, Formula]]) -> list[dict[Column, Surd]]:
    return [{column: rational(formula) for column, formula in row.items()} for row in rows]


class Surds:
    """The ring of surds over one recorder. Different radicals count as independent."""

    def __init__(self, recorder: Recorder) -> None:
        self.recorder = recorder
        self.radicals = [RATIONAL]
        self._numbers = {RATIONAL: 0}
        self._products: dict[tuple[int, int], Surd] = {}

    def of(self, coefficient: Coefficient) -> Surd:
        return {
            self.number(radical): self.recorder.rational(value)
            for radical, value in coefficient.parts.items()
        }

    def number(self, radical: Radical) -> int:
        if not radical.powers:
            return 0
        field = self.recorder.field
        radical = Radical(tuple((base.to(field), exponent.to(field)) for base, exponent in radical.powers))
        number = self._numbers.setdefault(radical, len(self.radicals))
        if number == len(self.radicals):
            self.radicals.append(radical)
        return number

    def negative(self, value: Surd) -> Surd:
        return {number: self.recorder.neg(formula) for number, formula in value.items()}

    def dot(self, pairs: Iterable[tuple[Surd, Surd]]) -> Surd:
        """The sum of the products."""
        terms: dict[int, tuple[list[Formula], list[Formula]]] = {}
        for left, right in pairs:
            for a, x in left.items():
                for b, y in right.items():
                    [(number, factor)] = self._product(a, b).items()
                    lefts, rights = terms.setdefault(number, ([], []))
                    lefts.append(x if factor == ONE else self.recorder.mul(x, factor))
                    rights.append(y)
        sums = {number: self.recorder.dot(*factors) for number, factors in terms.items()}
        return {number: formula for number, formula in sums.items() if formula != ZERO}

    def combine(self, terms: Iterable[tuple[Surd, Mapping[Column, Surd]]]) -> dict[Column, Surd]:
        """The sum of sparse rows, each times its factor."""
        pairs: dict[Column, list[tuple[Surd, Surd]]] = {}
        for factor, row in terms:
            for column, entry in row.items():
                pairs.setdefault(column, []).append((factor, entry))
        sums = {column: self.dot(products) for column, products in pairs.items()}
        return {column: value for column, value in sums.items() if value}

    def inverse(self, value: Surd) -> Surd:
        """Raises ValueError for a sum that no conjugation of square roots makes a single product."""
        if len(value) == 1:
            [(number, formula)] = value.items()
            return self.dot([(self.of(self._alone(number).inverse()), rational(self.recorder.inv(formula)))])
        powers = {number: self.radicals[number].powers for number in value}
        for root in (power for held in powers.values() for power in held if power[1] == Fraction(1, 2)):
            conjugate = {n: self.recorder.neg(w) if root in powers[n] else w for n, w in value.items()}
            norm = self.dot([(value, conjugate)])
            if all(base != root[0] for number in norm for base, _ in self.radicals[number].powers):
                return self.dot([(conjugate, self.inverse(norm))])
        raise ValueError("a sum of different powers has no inverse of the same kind")

    def _alone(self, number: int) -> Coefficient:
        return Coefficient.of(self.recorder.field.one, self.radicals[number])

    def _product(self, a: int, b: int) -> Surd:
        if not a or not b:
            return {a or b: ONE}
        key = (min(a, b), max(a, b))
        if key not in self._products:
            self._products[key] = self.of(self._alone(a) * self._alone(b))
        return self._products[key]


class Span(Generic[Column]):
    """The span of sparse rows of surds, which writes other rows in terms of them.

    Pivots are taken in the order of `columns`, the most complicated first, so that triangular input stays
    triangular.
    """

    def __init__(self, ring: Surds, columns: Iterable[Column]) -> None:
        self._ring = ring
        self._order = {column: position for position, column in enumerate(columns)}
        self._pivots: dict[Column, tuple[dict[Column, Surd], dict[int, Surd]]] = {}
        self._size = 0

    def add(self, row: Mapping[Column, Surd]) -> bool:
        """Give the row the next number; or return False if it lies in the span already."""
        coordinates, rest = self.coordinates(row)
        if not rest:
            return False
        pivot = min(rest, key=self._order.__getitem__)
        scale = self._ring.inverse(rest[pivot])
        origin = [(scale, {self._size: rational(ONE)}), (self._ring.negative(scale), coordinates)]
        self._pivots[pivot] = (self._ring.combine([(scale, rest)]), self._ring.combine(origin))
        self._size += 1
        return True

    def coordinates(self, row: Mapping[Column, Surd]) -> tuple[dict[int, Surd], dict[Column, Surd]]:
        """The row's factor for each of the added rows, and the part of it that lies outside their span."""
        ring = self._ring
        rest, used = dict(row), []
        while known := [column for column in rest if column in self._pivots]:
            pivot = min(known, key=self._order.__getitem__)
            reduced, origin = self._pivots[pivot]
            factor = rest.pop(pivot)
            used.append((factor, origin))
            others = {column: entry for column, entry in reduced.items() if column != pivot}
            before = {column: rest.pop(column) for column in others if column in rest}
            rest |= ring.combine([(rational(ONE), before), (ring.negative(factor), others)])
        return ring.combine(used), rest
