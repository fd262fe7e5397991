"""A rational function as a sum of partial fractions, confirmed at a random point."""

from collections.abc import Iterator, Sequence
from math import prod
from random import Random
from typing import Any

from flint import fmpq_mpoly

from fiblang.algebra.apart.ideals import Budget, Factor, Ideal, OverQ
from fiblang.algebra.apart.poles import Part, Poles, split
from fiblang.algebra.exact.primes import PLANNING_PRIME, primes_below
from fiblang.algebra.exact.rational import Field, Polynomial, RationalFunction, Series
from fiblang.errors import REPORT_FAULT, CheckError

LONGEST_READ = 12
"""Terms of a numerator. Up to here a function is split as far as it goes; a longer one, as far as it pays."""

_LONGEST_TRIED_ONCE = 60
"""A longer numerator is split in three ways, and the shortest result is kept."""

_THOROUGH = Budget(elements=60, terms=400, bits=64)
_FRUGAL = Budget(elements=30, terms=60, bits=3)
"""Identities with larger numbers lengthen the numerators by more than they save."""


class PartialFraction(RationalFunction):
    """One summand. Its denominator is multiplied out only on demand."""

    __slots__ = ("divisor", "poles")

    def __init__(self, field: Field, numerator: Polynomial, divisor: int, poles: Poles) -> None:
        self.field, self.numerator, self._hash = field, numerator, None
        self.divisor, self.poles = divisor, poles

    def __getattr__(self, name: str) -> Any:
        if name != "denominator":
            raise AttributeError(name)
        start = self.field.context.constant(self.divisor)
        self.denominator = prod((factor.polynomial**power for factor, power in self.poles), start=start)
        return self.denominator

    def denominator_factors(self) -> tuple[int, list[tuple[Polynomial, int]]]:
        return self.divisor, [(factor.polynomial, power) for factor, power in self.poles]

    def modulo(self, point: Sequence[int], prime: int) -> int:
        below = self.divisor * prod(int(one.polynomial(*point) % prime) ** k for one, k in self.poles)
        if below % prime == 0:
            raise ZeroDivisionError("a rational function is evaluated at a pole")
        return int(self.numerator(*point) % prime) * pow(below, -1, prime) % prime


class Decomposed(Series):
    """Its sum in every respect, but written as partial fractions."""

    __slots__ = ("orders",)

    def __init__(self, total: RationalFunction, orders: Sequence[Sequence[PartialFraction]]) -> None:
        super().__init__(total, [fraction for order in orders for fraction in order])
        self.orders = orders
        """The fractions of each order of a series; of any other function, all in one."""


class Decomposer:
    """Remembers the ideals, which the functions of a table share. No result depends on earlier ones."""

    def __init__(self, regulator: str) -> None:
        self._regulator = regulator
        self._factors: dict[tuple[int, str], Factor] = {}
        self._thorough, self._frugal = Ideal(_THOROUGH), Ideal(_FRUGAL)
        self._random = Random()

    def decomposed(self, function: RationalFunction) -> RationalFunction:
        """A series is decomposed order by order."""
        if not function.field.names or not function:
            return function
        result = Decomposed(function, [self._fractions(summand) for summand in function.summands()])
        self._confirm(function, result.summands())
        return result

    def _fractions(self, function: RationalFunction) -> list[PartialFraction]:
        field, numerator = function.field, function.numerator
        divisor, powers = function.denominator_factors()
        poles = [(self._factor(base), power) for base, power in powers]
        # The poles in eps first, then low degrees, then low powers: of all orders tried, the shortest.
        regulator = {i for i, name in enumerate(field.names) if name == self._regulator}
        poles.sort(key=lambda pole: (pole[0].variables != regulator, pole[0].degree, pole[1], pole[0].rank))
        whole = fmpq_mpoly(numerator) / divisor
        parts = split(whole, tuple(poles), self._thorough if len(numerator) <= LONGEST_READ else self._frugal)
        if len(numerator) > _LONGEST_TRIED_ONCE:
            parts = min([parts, *self._alternatives(whole, poles, regulator)], key=_length)
        return [_in_lowest_terms(field, above, below) for above, below in parts]

    def _alternatives(
        self, numerator: OverQ, poles: list[tuple[Factor, int]], regulator: set[int]
    ) -> Iterator[list[Part]]:
        """The order of the variables decides which of them a pole removes from its numerators."""
        count = numerator.context().nvars()
        short_first = sorted(
            poles, key=lambda pole: (pole[0].variables != regulator, pole[0].degree, len(pole[0].polynomial))
        )
        others = [i for i in range(count) if i not in regulator]
        for moved, ordered in ((others, poles), (others[:2], short_first)):
            swap = dict(zip(moved, reversed(moved), strict=True))
            if len(swap) > 1:
                original = {self._factor(_swapped(factor.polynomial, swap)): factor for factor, _ in ordered}
                swapped = tuple(zip(original, (power for _, power in ordered), strict=True))
                yield [
                    (_swapped(above, swap), tuple((original[factor], power) for factor, power in below))
                    for above, below in split(_swapped(numerator, swap), swapped, self._frugal)
                ]

    def _factor(self, polynomial: Polynomial) -> Factor:
        key = polynomial.context().nvars(), str(polynomial)
        if key not in self._factors:
            self._factors[key] = Factor(polynomial)
        return self._factors[key]

    def _confirm(self, function: RationalFunction, fractions: Sequence[RationalFunction]) -> None:
        prime = PLANNING_PRIME
        while True:
            point = [self._random.randrange(prime) for _ in function.field.names]
            try:
                difference = function.modulo(point, prime) - sum(
                    one.modulo(point, prime) for one in fractions
                )
            except ZeroDivisionError:
                prime = next(primes_below(prime))
                continue
            if difference % prime:
                raise CheckError("the partial fractions of a coefficient do not add up to it", REPORT_FAULT)
            return


def _swapped(polynomial: Polynomial, swap: dict[int, int]) -> Polynomial:
    variables = polynomial.context().gens()
    return polynomial.compose(*(variables[swap.get(i, i)] for i in range(len(variables))))


def _length(parts: list[Part]) -> int:
    """Roughly that of the text, in thirds of a character."""
    return sum(45 + sum(21 + number.height_bits() for number in above.coeffs()) for above, _ in parts)


def _in_lowest_terms(field: Field, numerator: OverQ, poles: Poles) -> PartialFraction:
    left = []
    for factor, power in poles:
        while power and not (divided := divmod(numerator, factor.over_q))[1]:
            numerator, power = divided[0], power - 1
        if power:
            left.append((factor, power))
    numbers = numerator.coeffs()
    divisor = numbers[0].q
    for number in numbers:
        divisor = divisor.lcm(number.q)
    whole = dict(
        zip(numerator.monoms(), (number.p for number in (numerator * divisor).coeffs()), strict=True)
    )
    return PartialFraction(field, field.context.from_dict(whole), int(divisor), tuple(left))
