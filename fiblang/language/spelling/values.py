"""The kinds of value that can be spelt, besides numbers and integrals."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from fiblang.algebra.exact.carried import (
    Carried,
    Structure,
)
from fiblang.algebra.exact.radicals import Coefficient
from fiblang.algebra.exact.rational import RationalFunction
from fiblang.family.integrals import Expression, Integral

Number = int | Fraction | RationalFunction | Coefficient | Carried


@dataclass(frozen=True)
class Monomial:
    """A product of powers of plain symbols, such as x1^2*x3. With no powers it is 1."""

    powers: tuple[tuple[str, int], ...]

    @staticmethod
    def of(names: Iterable[str], exponents: Iterable[int]) -> "Monomial":
        return Monomial(tuple((name, int(k)) for name, k in zip(names, exponents, strict=True) if k))


@dataclass(frozen=True)
class Combination:
    """A sum of coefficient * element, kept in this order. A named expression stands as its name."""

    terms: Sequence[tuple[Number, Monomial | Integral | Expression]]


@dataclass(frozen=True)
class Quotient:
    """One sum of radicals over another, left undivided: an algebraic letter."""

    above: Coefficient
    below: Coefficient


@dataclass(frozen=True)
class Numerical:
    """A sum of foreign structures, each times a series in eps with decimal real and imaginary parts."""

    parts: Sequence[tuple[Structure, Mapping[int, tuple[str, str]]]]


Value = Number | Monomial | Integral | Expression | Combination | Quotient | Numerical


def lone_integral(expression: Expression) -> Integral | None:
    """The integral, if the expression is nothing but one integral."""
    if len(expression.terms) != 1:
        return None
    [(integral, coefficient)] = expression.terms.items()
    if len(coefficient.parts) != 1:
        return None
    [(radical, value)] = coefficient.parts.items()
    return (
        integral if not radical.powers and value.numerator.is_one() and value.denominator.is_one() else None
    )
