"""Poles and residues of one-forms w/sqrt(R), read off on a slice through kinematic space."""

import random
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from flint import fmpq_poly, fmpz_mpoly_ctx

from fiblang.algebra.exact.radicals import exact_root
from fiblang.algebra.exact.rational import Field, Polynomial, RationalFunction, factored, from_fmpq

Form = dict[str, RationalFunction]
"""A one-form: the coefficient of dx for each variable x."""

Univariate = Any
"""A `flint.fmpq_poly`."""


class NotLogarithmic(Exception):
    """A form is not a rational combination of dlogs, or is beyond the search for them."""


def poles_of(forms: Iterable[Form]) -> list[RationalFunction]:
    """The irreducible factors of the denominators."""
    poles: list[RationalFunction] = []
    for value in (value for form in forms for value in form.values()):
        rest = value.denominator
        for pole in poles:
            while not rest.is_constant() and not (division := divmod(rest, pole.numerator))[1]:
                rest = division[0]
        poles += [value.field.quotient(factor) for factor, _ in factored(rest)[1]]
    return poles


class RandomSlice:
    """A slice through a random point, on which the named variables move."""

    def __init__(self, field: Field, moving: Sequence[str]) -> None:
        generator = random.Random(1)
        self._context = fmpz_mpoly_ctx.get(("t", 1), "lex")
        self.base = {name: generator.randrange(2**20, 2**21) for name in field.names}
        self._slopes = {name: generator.randrange(2**10, 2**11) for name in moving}
        self._images = [self.base[x] + self._slopes.get(x, 0) * self._context.gen(0) for x in field.names]

    def polynomial(self, value: Polynomial) -> Univariate:
        terms = value.compose(*self._images, ctx=self._context).to_dict()
        degree = max((powers[0] for powers in terms), default=0)
        return fmpq_poly([terms.get((power,), 0) for power in range(degree + 1)])

    def form(self, form: Mapping[str, RationalFunction]) -> tuple[Univariate, Univariate]:
        """The numerator and denominator of the coefficient of dt."""
        above, below = fmpq_poly([0]), fmpq_poly([1])
        for name, slope in self._slopes.items():
            top, bottom = self.polynomial(form[name].numerator), self.polynomial(form[name].denominator)
            above, below = above * bottom + slope * top * below, below * bottom
            common = above.gcd(below)
            above, below = above // common, below // common
        return above, below


def residues(
    forms: Sequence[Form], square: RationalFunction, poles: Sequence[RationalFunction], slice_: RandomSlice
) -> list[list[Fraction]]:
    """The residues of each form/sqrt(square) at the poles and at infinity, on one sheet for each pole."""
    radicand = slice_.polynomial(square.numerator)
    restricted = [slice_.form(form) for form in forms]
    columns = []
    for pole in poles:
        modulus = slice_.polynomial(pole.numerator)
        local = [(above, below.derivative()) if not below % modulus else None for above, below in restricted]
        columns.append(_constants(local if modulus.degree() > 0 else [None] * len(forms), radicand, modulus))
    at_infinity = [
        (_leading(above), _leading(below))
        if above and 2 * (above.degree() - below.degree() + 1) == radicand.degree()
        else None
        for above, below in restricted
    ]
    columns.append(_constants(at_infinity, _leading(radicand), fmpq_poly([0, 1])))
    return [list(row) for row in zip(*columns, strict=True)]


def _leading(polynomial: Univariate) -> Univariate:
    return fmpq_poly([polynomial.leading_coefficient()])


def _constants(
    quotients: Sequence[tuple[Univariate, Univariate] | None], radicand: Univariate, modulus: Univariate
) -> list[Fraction]:
    """The values of above/(below*sqrt(radicand)) at the roots of the modulus, which must be rational."""
    first = next((pair for pair in quotients if pair), None)
    if first is None:
        return [Fraction(0)] * len(quotients)
    root = exact_root(_ratio(first[0] ** 2, first[1] ** 2 * radicand, modulus))
    if root is None:
        raise NotLogarithmic
    return [
        root * _ratio(pair[0] * first[1], pair[1] * first[0], modulus) if pair else Fraction(0)
        for pair in quotients
    ]


def _ratio(above: Univariate, below: Univariate, modulus: Univariate) -> Fraction:
    above, below = above % modulus, below % modulus
    if not above or not below:
        raise NotLogarithmic
    ratio = above.leading_coefficient() / below.leading_coefficient()
    if above != ratio * below:
        raise NotLogarithmic
    return from_fmpq(ratio)
