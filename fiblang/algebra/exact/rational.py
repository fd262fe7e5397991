"""Rational functions over Q in named variables, on FLINT's integer polynomials."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from flint import fmpq_mpoly, fmpz_mpoly_ctx

Polynomial = Any
"""A `flint.fmpz_mpoly` in the context of a `Field`."""

_Terms = dict[tuple[int, ...], int]

_HASHED_TERMS = 8


@dataclass(frozen=True)
class Field:
    """The field Q(names). FLINT sees only positions, so any name is allowed."""

    names: tuple[str, ...]

    def __reduce__(self) -> tuple[Any, ...]:
        """Without the cached context, which FLINT cannot pickle."""
        return Field, (self.names,)

    @cached_property
    def context(self) -> Any:
        return fmpz_mpoly_ctx.get(("v", len(self.names)), "degrevlex")

    @cached_property
    def zero(self) -> RationalFunction:
        return self.constant(0)

    @cached_property
    def one(self) -> RationalFunction:
        return self.constant(1)

    def constant(self, value: int | Fraction) -> RationalFunction:
        make = self.context.constant
        return RationalFunction(self, make(value.numerator), make(value.denominator))

    def variable(self, name: str) -> RationalFunction:
        return self.quotient(self.context.gen(self.names.index(name)))

    def quotient(self, numerator: Polynomial, denominator: Polynomial | None = None) -> RationalFunction:
        """numerator/denominator in lowest terms."""
        if denominator is None:
            return RationalFunction(self, numerator, self.context.constant(1))
        if denominator.is_zero():
            raise ZeroDivisionError("a rational function has the denominator 0")
        if not denominator.is_one():
            common = numerator.gcd(denominator)
            if denominator.leading_coefficient() < 0:
                common = -common
            numerator, denominator = numerator / common, denominator / common
        return RationalFunction(self, numerator, denominator)

    def extended(self, *names: str) -> Field:
        return Field(self.names + names)


class RationalFunction:
    """An immutable quotient in lowest terms whose denominator has a positive leading coefficient.

    The constructor trusts that form; `Field.quotient` establishes it.
    """

    __slots__ = ("_hash", "denominator", "field", "numerator")

    def __init__(self, field: Field, numerator: Polynomial, denominator: Polynomial) -> None:
        self.field = field
        self.numerator = numerator
        self.denominator = denominator
        self._hash: int | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_terms, (self.field, _plain_terms(self.numerator), _plain_terms(self.denominator))

    def _coerce(self, other: Scalar) -> RationalFunction:
        if not isinstance(other, RationalFunction):
            return self.field.constant(other)
        if other.field is not self.field and other.field != self.field:
            raise TypeError(f"cannot mix the fields {self.field.names} and {other.field.names}")
        return other

    def __add__(self, other: Scalar) -> RationalFunction:
        other = self._coerce(other)
        if self.denominator == other.denominator:
            return self.field.quotient(self.numerator + other.numerator, self.denominator)
        common = self.denominator.gcd(other.denominator)
        mine, theirs = self.denominator / common, other.denominator / common
        numerator = self.numerator * theirs + other.numerator * mine
        cancelled = numerator.gcd(common)
        return RationalFunction(self.field, numerator / cancelled, mine * (other.denominator / cancelled))

    __radd__ = __add__

    def __neg__(self) -> RationalFunction:
        return RationalFunction(self.field, -self.numerator, self.denominator)

    def __sub__(self, other: Scalar) -> RationalFunction:
        return self + -other

    def __rsub__(self, other: Scalar) -> RationalFunction:
        return -self + other

    def __mul__(self, other: Scalar) -> RationalFunction:
        other = self._coerce(other)
        left = self.field.quotient(self.numerator, other.denominator)
        right = self.field.quotient(other.numerator, self.denominator)
        return RationalFunction(
            self.field, left.numerator * right.numerator, left.denominator * right.denominator
        )

    __rmul__ = __mul__

    def inverse(self) -> RationalFunction:
        if not self:
            raise ZeroDivisionError("division by the rational function 0")
        if self.numerator.leading_coefficient() < 0:
            return RationalFunction(self.field, -self.denominator, -self.numerator)
        return RationalFunction(self.field, self.denominator, self.numerator)

    def __truediv__(self, other: Scalar) -> RationalFunction:
        return self * self._coerce(other).inverse()

    def __rtruediv__(self, other: Scalar) -> RationalFunction:
        return self.inverse() * other

    def __pow__(self, exponent: int) -> RationalFunction:
        if exponent < 0:
            return self.inverse() ** -exponent
        return RationalFunction(self.field, self.numerator**exponent, self.denominator**exponent)

    def __bool__(self) -> bool:
        return not self.numerator.is_zero()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, RationalFunction | int | Fraction):
            return NotImplemented
        if isinstance(other, RationalFunction) and other.field != self.field:
            return False
        other = self._coerce(other)
        return bool(self.numerator == other.numerator and self.denominator == other.denominator)

    def __hash__(self) -> int:
        if self._hash is None:
            value = self.as_fraction()
            self._hash = hash(
                (_outline(self.numerator), _outline(self.denominator)) if value is None else value
            )
        return self._hash

    def __repr__(self) -> str:
        return f"({self.numerator})/({self.denominator}) in {self.field.names}"

    def as_fraction(self) -> Fraction | None:
        """The value of a constant; None for anything else."""
        if not (self.numerator.is_constant() and self.denominator.is_constant()):
            return None
        if not self:
            return Fraction(0)
        return Fraction(int(self.numerator.coeffs()[0]), int(self.denominator.coeffs()[0]))

    def summands(self) -> list[RationalFunction]:
        """The parts in which the function is best written; none for 0."""
        return [self] if self else []

    def denominator_factors(self) -> tuple[int, list[tuple[Polynomial, int]]]:
        """As `factored` gives them. A subclass that knows them spares the work."""
        return factored(self.denominator)

    def variables(self) -> tuple[str, ...]:
        """The names on which the function depends."""
        degrees = zip(self.field.names, self.numerator.degrees(), self.denominator.degrees(), strict=True)
        return tuple(name for name, above, below in degrees if above > 0 or below > 0)

    def derivative(self, name: str) -> RationalFunction:
        index = self.field.names.index(name)
        above, below = self.numerator, self.denominator
        return self.field.quotient(
            above.derivative(index) * below - above * below.derivative(index), below**2
        )

    def to(self, field: Field) -> RationalFunction:
        """The same function in another field, which must have every variable that it depends on."""
        if field == self.field:
            return self
        used = self.variables()
        images = [
            field.context.gen(field.names.index(name)) if name in used else field.context.constant(0)
            for name in self.field.names
        ]
        above, below = (_compose(part, images, field) for part in (self.numerator, self.denominator))
        sign = 1 if below.leading_coefficient() > 0 else -1
        return RationalFunction(field, sign * above, sign * below)

    def substitute(self, values: Mapping[str, Scalar], field: Field | None = None) -> RationalFunction:
        """Replace variables, all at once, by elements of `field` (by default the same field).

        Raises ZeroDivisionError where the denominator vanishes.
        """
        target = field or self.field
        used = self.variables()
        images = [
            target.zero + (values[name] if name in values else target.variable(name) if name in used else 0)
            for name in self.field.names
        ]
        return _at_quotients(self.numerator, images, target) / _at_quotients(self.denominator, images, target)

    def modulo(self, point: Sequence[int], prime: int) -> int:
        """The value at a point, one entry for each variable. Raises ZeroDivisionError at a pole."""
        arguments = [int(value) for value in point]
        above, below = (_value(part, arguments) % prime for part in (self.numerator, self.denominator))
        if below == 0:
            raise ZeroDivisionError("a rational function is evaluated at a pole")
        return above * pow(below, -1, prime) % prime


class Series(RationalFunction):
    """A Laurent series that was cut off. It is its sum in every respect, but is written order by order."""

    __slots__ = ("_orders",)

    def __init__(self, total: RationalFunction, orders: Sequence[RationalFunction]) -> None:
        super().__init__(total.field, total.numerator, total.denominator)
        self._orders = orders

    def __reduce__(self) -> tuple[Any, ...]:
        return Series, (RationalFunction(self.field, self.numerator, self.denominator), self._orders)

    def summands(self) -> list[RationalFunction]:
        return list(self._orders)


Scalar = RationalFunction | int | Fraction


def factored(polynomial: Polynomial) -> tuple[int, list[tuple[Polynomial, int]]]:
    """The signed content, and the irreducible factors with their powers. Use this, not `.factor()`.

    python-flint 0.9 overflows as it sorts integer factors with coefficients above 2^31; over Q it does not.
    """
    try:
        content, powers = polynomial.factor()
    except OverflowError:
        content, over_q = fmpq_mpoly(polynomial).factor()
        make = polynomial.context().from_dict
        powers = [(make({key: c.numerator for key, c in base.terms()}), power) for base, power in over_q]
    return int(content), [(base, int(power)) for base, power in powers]


def from_fmpq(value: Any) -> Fraction:
    return Fraction(int(value.p), int(value.q))


def _plain_terms(polynomial: Polynomial) -> _Terms:
    return {tuple(map(int, powers)): int(coefficient) for powers, coefficient in polynomial.terms()}


def _from_terms(field: Field, numerator: _Terms, denominator: _Terms) -> RationalFunction:
    return RationalFunction(field, field.context.from_dict(numerator), field.context.from_dict(denominator))


def _outline(polynomial: Polynomial) -> tuple[object, ...]:
    """A few terms tell polynomials apart nearly as well as all of them."""
    count = len(polynomial)
    positions = range(0, count, 1 + count // _HASHED_TERMS)
    return count, *((polynomial.monomial(i), polynomial.coefficient(i)) for i in positions)


def _value(polynomial: Polynomial, arguments: Sequence[int]) -> int:
    return int(polynomial(*arguments)) if arguments else sum(int(c) for c in polynomial.coeffs())


def _compose(polynomial: Polynomial, images: Sequence[Polynomial], field: Field) -> Polynomial:
    if polynomial.is_constant():
        return field.context.constant(sum(int(c) for c in polynomial.coeffs()))
    return polynomial.compose(*images, ctx=field.context)


def _at_quotients(
    polynomial: Polynomial, images: Sequence[RationalFunction], field: Field
) -> RationalFunction:
    """Homogenise in each variable whose image has a denominator, so that FLINT does the composition."""
    fractional = [i for i, image in enumerate(images) if not image.denominator.is_one()]
    numerators = [image.numerator for image in images]
    if not fractional or polynomial.is_constant():
        return field.quotient(_compose(polynomial, numerators, field))
    degrees = polynomial.degrees()
    wider = fmpz_mpoly_ctx.get(("v", len(images) + len(fractional)), "degrevlex")
    homogeneous = wider.from_dict(
        {(*powers, *(degrees[i] - powers[i] for i in fractional)): c for powers, c in polynomial.terms()}
    )
    below = field.context.constant(1)
    for i in fractional:
        below *= images[i].denominator ** degrees[i]
    above = _compose(homogeneous, numerators + [images[i].denominator for i in fractional], field)
    return field.quotient(above, below)
