"""Sums of products of rational functions, multiplied out only while their value is needed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import lru_cache, reduce
from math import gcd, lcm
from typing import Any, NamedTuple

from flint.utils.flint_exceptions import DomainError

from fiblang.algebra.exact.rational import Field, Polynomial, RationalFunction
from fiblang.algebra.exact.stored import Powers
from fiblang.errors import REPORT_FAULT, CheckError

Pairs = Sequence[tuple[RationalFunction, RationalFunction]]

_EXPANDED_SUMS = 8
_EXPANDED_PRODUCTS = 2**8


class Quotient(NamedTuple):
    """numerator / (divisor * below), where `below` counts in `Products.factors`."""

    numerator: Polynomial
    divisor: int
    below: Powers


class Products:
    """What the sums of one table share. The factors of all denominators are known, so no gcd is taken.

    The right operands are few and recur in every row, so they stay expanded.
    """

    def __init__(self, field: Field) -> None:
        self.field = field
        self.factors: list[Polynomial] = []
        self._places: dict[str, int] = {}
        self._seen: dict[int, tuple[RationalFunction, int, Counter[int]]] = {}
        self._right: dict[int, Polynomial] = {}
        self._point: tuple[tuple[int, ...], int] | None = None
        self._values: dict[int, tuple[RationalFunction, int]] = {}
        self._last: dict[int, tuple[Pairs, Quotient]] = {}
        self._factor_value = lru_cache(None)(self._factor_at)
        self.product = lru_cache(_EXPANDED_PRODUCTS)(self._product)

    def sum(self, pairs: Pairs) -> RationalFunction:
        """For a sum that is known not to be 0."""
        if len(pairs) == 1 and type(pairs[0][1]) is RationalFunction and pairs[0][1] == self.field.one:
            return pairs[0][0]
        return SumOfProducts(self, pairs)

    def value(self, pairs: Pairs, point: tuple[int, ...], prime: int) -> int:
        """From the operands. Every sum that is multiplied out later is tested at the last such point."""
        if self._point != (point, prime):
            self._point, self._values = (point, prime), {}
        for pair in pairs:
            for operand in pair:
                if id(operand) not in self._values:
                    self._values[id(operand)] = operand, operand.modulo(point, prime)
        return sum(self._values[id(left)][1] * self._values[id(right)][1] for left, right in pairs) % prime

    def forget_point(self) -> None:
        self._point = None

    def expanded(self, pairs: Pairs) -> Quotient:
        """In lowest terms."""
        if known := self._last.get(id(pairs)):
            return known[1]
        terms = sorted((self._multiplied(*pair) for pair in pairs), key=lambda term: len(term.numerator))
        total = self._cancelled(reduce(self._added, terms))
        self._test(total, pairs)
        if len(self._last) >= _EXPANDED_SUMS:
            self._last.clear()
        self._last[id(pairs)] = pairs, total
        return total

    def _denominator(self, function: RationalFunction) -> tuple[int, Counter[int]]:
        if id(function) not in self._seen:
            divisor, factors = function.denominator_factors()
            powers = Counter[int]()
            for factor, power in factors:
                if (place := self._places.setdefault(str(factor), len(self.factors))) == len(self.factors):
                    self.factors.append(factor)
                powers[place] += power
            self._seen[id(function)] = function, divisor, powers
        return self._seen[id(function)][1:]

    def _multiplied(self, left: RationalFunction, right: RationalFunction) -> Quotient:
        (first, mine), (second, theirs) = self._denominator(left), self._denominator(right)
        if id(right) not in self._right:
            self._right[id(right)] = right.numerator
        # What cancels now need not be multiplied into the other terms.
        one = self._cancelled(Quotient(left.numerator, 1, _powers(theirs)))
        other = self._cancelled(Quotient(self._right[id(right)], 1, _powers(mine)))
        below = Counter(dict(one.below)) + Counter(dict(other.below))
        return Quotient(one.numerator * other.numerator, first * second, _powers(below))

    def _added(self, one: Quotient, other: Quotient) -> Quotient:
        divisor = lcm(one.divisor, other.divisor)
        below = _powers(Counter(dict(one.below)) | Counter(dict(other.below)))
        return Quotient(self._over(one, divisor, below) + self._over(other, divisor, below), divisor, below)

    def _over(self, term: Quotient, divisor: int, below: Powers) -> Polynomial:
        """Factor by factor, since their product has far more terms than all of them together."""
        numerator, own = term.numerator, dict(term.below)
        for place, power in sorted(below, key=lambda pair: len(self.factors[pair[0]])):
            for _ in range(power - own.get(place, 0)):
                numerator = numerator * self.factors[place]
        return numerator if divisor == term.divisor else numerator * (divisor // term.divisor)

    def _cancelled(self, total: Quotient) -> Quotient:
        numerator, below = total.numerator, Counter(dict(total.below))
        for place in below:
            try:
                while below[place]:
                    numerator /= self.factors[place]
                    below[place] -= 1
            except DomainError:
                continue
        common = gcd(int(numerator.content()), total.divisor) if total.divisor > 1 else 1
        return Quotient(
            numerator / common if common > 1 else numerator, total.divisor // common, _powers(+below)
        )

    def _test(self, total: Quotient, pairs: Pairs) -> None:
        if self._point is None:
            return
        point, prime = self._point
        expected = self.value(pairs, point, prime) * total.divisor
        for place, power in total.below:
            expected *= pow(self._factor_value(place, point, prime), power, prime)
        if (int(total.numerator(*point)) - expected) % prime:
            raise CheckError("a converted coefficient failed its test at a fresh point", REPORT_FAULT)

    def _factor_at(self, place: int, point: tuple[int, ...], prime: int) -> int:
        return int(self.factors[place](*point)) % prime

    def _product(self, number: int, powers: Powers) -> Polynomial:
        product = self.field.context.constant(number)
        for place, power in powers:
            product *= self.factors[place] ** power
        return product


class SumOfProducts(RationalFunction):
    """Never 0. The two slots of the base class stay empty, so that a table is never expanded as a whole."""

    __slots__ = ("_pairs", "products")

    def __init__(self, products: Products, pairs: Pairs) -> None:
        self.field, self._hash, self.products, self._pairs = products.field, None, products, pairs

    def expanded(self) -> Quotient:
        return self.products.expanded(self._pairs)

    def __getattr__(self, name: str) -> Any:
        if name == "numerator":
            return self.expanded().numerator
        if name == "denominator":
            return self.products.product(*self.expanded()[1:])
        raise AttributeError(name)

    def __bool__(self) -> bool:
        return True

    def denominator_factors(self) -> tuple[int, list[tuple[Polynomial, int]]]:
        _, divisor, below = self.expanded()
        return divisor, [(self.products.factors[place], power) for place, power in below]

    def modulo(self, point: Sequence[int], prime: int) -> int:
        try:
            return self.products.value(self._pairs, tuple(map(int, point)), prime)
        except ZeroDivisionError:
            # The pole of an operand may cancel, and so this point can test nothing.
            self.products.forget_point()
            return super().modulo(point, prime)


def _powers(counts: Counter[int]) -> Powers:
    return tuple(sorted(counts.items()))
