"""An exact system of linear differential equations, and exact functions as numbers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from flint import acb, fmpq

from fiblang.algebra.exact.rational import Field, Polynomial, RationalFunction

IMAGINARY_UNIT = "i"
"""A variable of this name stays a symbol in all exact work, and is the root of -1 in all numerical work."""

Complex = tuple[Fraction, Fraction]
"""A real and an imaginary part."""


@dataclass(frozen=True, eq=False)
class LinearSystem:
    """dJ_r/dx = sum over c of rows[r][c] * J_c. The field has eps, the `variable` x, and perhaps i."""

    field: Field
    variable: str
    rows: Sequence[Mapping[int, RationalFunction]]

    @cached_property
    def blocks(self) -> list[list[int]]:
        """The sets of unknowns that are coupled to each other. Each depends only on earlier ones."""
        reach = [{number, *row} for number, row in enumerate(self.rows)]
        for middle, onward in enumerate(reach):
            for own in reach:
                if middle in own:
                    own |= onward
        groups: dict[frozenset[int], list[int]] = {}
        for number in sorted(range(len(reach)), key=lambda number: len(reach[number])):
            groups.setdefault(frozenset(reach[number]), []).append(number)
        return list(groups.values())


def number(function: RationalFunction, eps: Fraction) -> acb:
    """A function of eps and i alone, at the current precision. Raises ZeroDivisionError at a pole."""
    return acb(*exact_number(function, eps))


def exact_number(function: RationalFunction, eps: Fraction) -> tuple[fmpq, fmpq]:
    above, below = (_value(part, function.field, eps) for part in (function.numerator, function.denominator))
    norm = below[0] ** 2 + below[1] ** 2
    real, imaginary = above[0] * below[0] + above[1] * below[1], above[1] * below[0] - above[0] * below[1]
    return real / norm, imaginary / norm


def _value(polynomial: Polynomial, field: Field, eps: Fraction) -> list[fmpq]:
    x, parts = fmpq(eps.numerator, eps.denominator), [fmpq(0), fmpq(0)]
    for powers, coefficient in polynomial.terms():
        named = dict(zip(field.names, map(int, powers), strict=True))
        own, turns = named.pop("eps"), named.pop(IMAGINARY_UNIT, 0)
        if any(named.values()):
            raise ValueError(f"{polynomial} is no number")
        parts[turns % 2] += coefficient * x**own * (-1) ** (turns // 2)
    return parts
