"""Functions of the invariants along a straight line through complex points, in a real coordinate x."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import acb, acb_poly, arb, fmpq, fmpz_poly

from fiblang.algebra.exact.rational import Field, Polynomial, RationalFunction
from fiblang.values.ode.system import IMAGINARY_UNIT
from fiblang.values.scan.hull import Point, constant, put_in

ALONG = Field(("eps", IMAGINARY_UNIT, "x"))


class Parts(NamedTuple):
    """A function of real x as (real + i*imag)/below, with below >= 0."""

    real: fmpz_poly
    imag: fmpz_poly
    below: fmpz_poly

    def at(self, x: arb) -> acb:
        real, imag, below = (acb_poly(part)(acb(x)) for part in self)
        return (real + imag * acb(0, 1)) / below


class Segment:
    """The line that has `start` at x = 0 and `end` at x = 1."""

    def __init__(self, start: Point, end: Point, free: Sequence[str]) -> None:
        self.direction = {name: constant(end[name], ALONG) - constant(start[name], ALONG) for name in free}
        self._values = {
            name: constant(start[name], ALONG) + step * ALONG.variable("x")
            for name, step in self.direction.items()
        }

    def restricted(self, function: RationalFunction) -> RationalFunction:
        return put_in(function, self._values, ALONG)

    def slope(self, derivatives: dict[str, RationalFunction]) -> RationalFunction:
        """The derivative in x, from those in the invariants."""
        terms = (
            self.restricted(one) * self.direction[name]
            for name, one in derivatives.items()
            if self.direction[name]
        )
        return put_in(sum(terms, ALONG.zero), {}, ALONG)


def parts(function: RationalFunction) -> Parts:
    """Of a function on a segment that is free of eps."""
    (a, b), (c, d) = _split(function.numerator), _split(function.denominator)
    return Parts(a * c + b * d, b * c - a * d, c * c + d * d)


def _split(polynomial: Polynomial) -> tuple[fmpz_poly, fmpz_poly]:
    halves = fmpz_poly(), fmpz_poly()
    for (_, turns, power), coefficient in polynomial.terms():
        halves[int(turns)][int(power)] = coefficient
    return halves


def real_roots(polynomial: fmpz_poly) -> list[tuple[arb, int]]:
    """Each with its multiplicity. FLINT proves which roots are real."""
    return [(root.real, int(times)) for root, times in polynomial.complex_roots() if root.imag.is_zero()]


def as_ball(x: Fraction) -> arb:
    return arb(fmpq(x.numerator, x.denominator))
