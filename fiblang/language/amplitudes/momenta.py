"""Scalar products in an amplitude: those of externals have values, and the others become numerators."""

from fiblang.algebra.exact.carried import DOT, Call, Symbol
from fiblang.errors import InputError
from fiblang.family.model import Family
from fiblang.family.numerators import LoopProduct
from fiblang.language.amplitudes.terms import INTEGRAL, LOOP, VECTOR, Algebra, Sum

_Component = tuple[str | int, Sum]
"""A loop momentum, or the number of an external in `DeclaredMomenta`, with its factor."""


class Momenta:
    def __init__(self, family: Family, algebra: Algebra) -> None:
        declared = (family.file or family).momenta
        assert declared, "the family was not read from a file"
        self._algebra, self._declared = algebra, declared
        self.loops = {loop for one in (family.file or family).members or [family] for loop in one.loops}
        self._components: dict[int, list[_Component]] = {}
        self._wrapped: dict[int, tuple[Sum, bool]] = {}

    def __contains__(self, name: str) -> bool:
        return name in self.loops or name in self._declared.rows

    def vector(self, name: str) -> Sum:
        algebra, symbol = self._algebra, Symbol(name, is_vector=True)
        row = self._declared.rows.get(name)
        self._components[algebra.number(symbol)] = (
            [(name, algebra.one)]
            if row is None
            else [(k, algebra.rational(c)) for k, c in enumerate(row) if c]
        )
        return algebra.single(symbol, VECTOR | LOOP * (row is None))

    def wrap(self, call: Call, vector: Sum) -> Sum:
        """FeynCalc's Momentum[p, D], which is p inside Pair, and a foreign function elsewhere."""
        self._wrapped[self._algebra.number(call)] = vector, len(call.arguments) > 1
        return self._algebra.single(call, vector.holds)

    def pair(self, left: Sum, right: Sum) -> Sum | None:
        (a, whole_a), (b, whole_b) = self._unwrapped(left), self._unwrapped(right)
        return self.known_product(a, b, whole_a and whole_b)

    def known_product(self, left: Sum, right: Sum, in_d_dimensions: bool = True) -> Sum | None:
        """None if one of the two is a foreign vector."""
        sides = [self._split(side) for side in (left, right)]
        if sides[0] is None or sides[1] is None:
            if (left.holds | right.holds) & LOOP:
                repair = "Declare that vector in externals, with its scalar products, or project it out."
                raise InputError("a loop momentum is multiplied by something that is not a momentum", repair)
            return None
        if not in_d_dimensions and left.holds & right.holds & LOOP:
            cause = "this product of loop momenta is four-dimensional"
            raise InputError(cause, "If it is meant in d dimensions, write SPD or Momentum[k, D].")
        times = self._algebra.times
        products = [(self._product(i, j), x, y) for i, x in sides[0] for j, y in sides[1]]
        if any(product is None for product, _, _ in products):
            return None
        return self._algebra.total(times(times(x, y), product) for product, x, y in products if product)

    def product(self, left: Sum, right: Sum) -> Sum:
        return self.known_product(left, right) or self.foreign_product([left, right])

    def foreign_product(self, chain: list[Sum]) -> Sum:
        if any(factor.holds & (LOOP | INTEGRAL) for factor in chain):
            raise InputError("a dot stands between two momenta", "Write a product with *.")
        return self._algebra.single(Call(DOT, tuple(map(self._algebra.carried, chain))))

    def _product(self, i: str | int, j: str | int) -> Sum | None:
        if isinstance(i, int) and isinstance(j, int):
            value = self._declared.gram[i][j]
            return None if value is None else self._algebra.rational(value)
        loop, other = sorted((i, j), key=lambda one: (isinstance(one, int), one))
        return self._algebra.single(LoopProduct(str(loop), other), LOOP)

    def _split(self, vector: Sum) -> list[_Component] | None:
        algebra, parts = self._algebra, dict[str | int, list[Sum]]()
        for key, value in vector.terms.items():
            momenta = [number for number in key if number in self._components]
            if len(momenta) != 1 or vector.holds & INTEGRAL:
                return None
            rest = tuple(number for number in key if number != momenta[0])
            if any(number > 0 and isinstance(algebra.factors[number], LoopProduct) for number in rest):
                return None
            for momentum, factor in self._components[momenta[0]]:
                parts.setdefault(momentum, []).append(algebra.times(Sum({rest: value}), factor))
        return [(momentum, total) for momentum, part in parts.items() if (total := algebra.total(part)).terms]

    def _unwrapped(self, value: Sum) -> tuple[Sum, bool]:
        """The vector, and whether it has d dimensions."""
        algebra, parts, whole = self._algebra, [], True
        for key, factor in value.terms.items():
            part = Sum({tuple(number for number in key if number not in self._wrapped): factor})
            for vector, in_d in (self._wrapped[number] for number in key if number in self._wrapped):
                part, whole = algebra.times(part, vector), whole and in_d
            parts.append(part)
        return Sum(algebra.total(parts).terms, value.holds), whole
