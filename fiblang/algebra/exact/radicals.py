"""Rational functions times roots and symbolic powers, such as (-s)^eps * sqrt(s*(s - 4))/t.

Bases stay as they were written: sqrt(a*b) is not sqrt(a)*sqrt(b) on every branch.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction

from flint import fmpz

from fiblang.algebra.exact.rational import Field, RationalFunction

Power = tuple[RationalFunction, RationalFunction]

LARGEST_EXPANDED_POWER = 1000
"""Higher powers stay as they are written: (-s)^eps at a random integer eps has too many digits."""


@dataclass(frozen=True)
class Radical:
    """A product of base^exponent. The constant part of each exponent lies in [0, 1), unless it is huge."""

    powers: tuple[Power, ...] = ()

    def __hash__(self) -> int:
        """By size alone: radicals key every sum, and hashing all terms of a long base is slow."""
        return hash(tuple(len(base.numerator) for base, _ in self.powers))

    def log_derivative(self, field: Field, name: str) -> RationalFunction:
        """The logarithmic derivative in a variable that no exponent holds."""
        return sum((exponent * base.derivative(name) / base for base, exponent in self.powers), field.zero)


RATIONAL = Radical()


@dataclass(frozen=True)
class Coefficient:
    """A sum of radicals, each times a non-zero rational function."""

    field: Field
    parts: Mapping[Radical, RationalFunction]

    @staticmethod
    def of(value: RationalFunction, radical: Radical = RATIONAL) -> Coefficient:
        return Coefficient(value.field, {radical: value} if value else {})

    @staticmethod
    def product(factor: RationalFunction, powers: Iterable[Power]) -> Coefficient:
        """factor * prod base^exponent, for exponents that are polynomials; whole powers join the factor."""
        exponents: dict[RationalFunction, RationalFunction] = {}
        for base, exponent in powers:
            exponents[base] = exponent + exponents.get(base, 0)
        kept = []
        for base, exponent in exponents.items():
            symbols = dict.fromkeys(exponent.variables(), 0)
            constant = (exponent.substitute(symbols) if symbols else exponent).as_fraction()
            whole = math.floor(constant or Fraction(0))
            whole = whole if abs(whole) <= LARGEST_EXPANDED_POWER else 0
            factor *= base**whole
            if exponent != whole and base != 1:
                kept.append((base, exponent - whole))
        return Coefficient.of(factor, Radical(tuple(sorted(kept, key=repr))))

    def __bool__(self) -> bool:
        return bool(self.parts)

    def __add__(self, other: Coefficient) -> Coefficient:
        parts = dict(self.parts)
        for radical, value in other.parts.items():
            parts[radical] = parts[radical] + value if radical in parts else value
        return Coefficient(self.field, {radical: value for radical, value in parts.items() if value})

    def __neg__(self) -> Coefficient:
        return Coefficient(self.field, {radical: -value for radical, value in self.parts.items()})

    def __sub__(self, other: Coefficient) -> Coefficient:
        return self + -other

    def __mul__(self, other: Coefficient) -> Coefficient:
        total = Coefficient(self.field, {})
        for left, a in self.parts.items():
            for right, b in other.parts.items():
                total += Coefficient.product(a * b, left.powers + right.powers)
        return total

    def inverse(self) -> Coefficient:
        """The inverse of a single product. Raises ValueError for 0 or a sum of different radicals."""
        [(radical, value)] = self.parts.items()
        return Coefficient.product(value.inverse(), [(base, -exponent) for base, exponent in radical.powers])

    def as_rational(self) -> RationalFunction | None:
        """The value if it holds no radical; otherwise None."""
        if any(radical != RATIONAL for radical in self.parts):
            return None
        return self.parts.get(RATIONAL, self.field.zero)

    def derivative(self, name: str) -> Coefficient:
        parts = {
            radical: value.derivative(name) + value * radical.log_derivative(self.field, name)
            for radical, value in self.parts.items()
        }
        return Coefficient(self.field, {radical: value for radical, value in parts.items() if value})


def exact_root(value: Fraction | None, degree: int = 2) -> Fraction | None:
    """The positive root of a number, if that is rational."""
    if value is None or value < 0:
        return None
    root = Fraction(*(int(fmpz(part).root(degree)) for part in value.as_integer_ratio()))
    return root if root**degree == value else None
