"""The coefficients of a large table, which stay packed until their value is asked for."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from fiblang.algebra.exact.rational import Polynomial, RationalFunction

if TYPE_CHECKING:
    from fiblang.algebra.reconstruction.shelf import Record, Shelf

LONGEST_FACTORED_NUMERATOR = 40
"""Nobody reads a longer numerator, and factoring thousands of them takes longer than finding them."""

Powers = tuple[tuple[int, int], ...]
"""Irreducible factors, by their place in `Shelf.factors`, each with its positive power."""


class Stored(RationalFunction):
    """content * above * rest / (divisor * below), in lowest terms, and never 0.

    `rest` is a polynomial on the shelf: primitive, with a positive leading coefficient, and divisible by no
    variable. If the numerator `is_long`, then `above` holds only variables.
    """

    __slots__ = ("above", "below", "content", "divisor", "is_long", "rest", "shelf")

    def __init__(
        self, shelf: Shelf, top: tuple[int, Powers], rest: Record, bottom: tuple[int, Powers], is_long: bool
    ) -> None:
        self.field, self._hash, self.shelf, self.rest, self.is_long = shelf.field, None, shelf, rest, is_long
        (self.content, self.above), (self.divisor, self.below) = top, bottom

    def __getattr__(self, name: str) -> Any:
        """The two slots of the base class stay empty, so that a table is never expanded as a whole."""
        if name == "numerator":
            return self.shelf.numerator(self.content, self.above, self.rest)
        if name == "denominator":
            return self.shelf.product(self.divisor, self.below)
        raise AttributeError(name)

    def __bool__(self) -> bool:
        return True

    def denominator_factors(self) -> tuple[int, list[tuple[Polynomial, int]]]:
        return self.divisor, [(self.shelf.factors[index], power) for index, power in self.below]

    def modulo(self, point: Sequence[int], prime: int) -> int:
        values = self.shelf.at(tuple(point), prime)
        if values is None:
            return super().modulo(point, prime)
        below = self.divisor * values.product(self.below) % prime
        if below == 0:
            raise ZeroDivisionError("a rational function is evaluated at a pole")
        above = self.content * values.product(self.above) * values.of(self.rest)
        return above * pow(below, -1, prime) % prime
