"""Rational functions as quotients of spelt factors."""

from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any

from fiblang.algebra.exact.products import Products, SumOfProducts
from fiblang.algebra.exact.radicals import Coefficient
from fiblang.algebra.exact.rational import Field, Polynomial, RationalFunction, factored
from fiblang.algebra.exact.stored import LONGEST_FACTORED_NUMERATOR, Powers, Stored
from fiblang.language.factors import Factors, in_order, numerator_factors, rank
from fiblang.language.spelling.words import Term, Words, integer_factors
from fiblang.settings import DIMENSION_LETTERS

if TYPE_CHECKING:
    from fiblang.algebra.reconstruction.shelf import Record, Shelf

_REMEMBERED = 2**12
"""Spellings of whole functions. To keep them all would be to keep the table."""
_REMEMBERED_SHORT = 2**15


class Functions(Words):
    """It remembers what it has factored, so one instance serves a whole table."""

    def __init__(self) -> None:
        # A large table repeats its denominators, and often whole coefficients.
        self._rational = lru_cache(_REMEMBERED)(self._factored_quotient)
        self._denominators: dict[RationalFunction, tuple[str, ...]] = {}
        self._known = cache(self._known_factor)
        self._known_product = lru_cache(_REMEMBERED_SHORT)(self._known_factors)
        self._rest = lru_cache(_REMEMBERED_SHORT)(self._rest_factors)
        self._short: dict[int, tuple[RationalFunction, Term]] = {}
        """By id, as a hash would expand the function. A long one is spelt about as fast as it is copied."""

    def _fraction(self, value: RationalFunction) -> Term:
        if isinstance(value, SumOfProducts):
            return self._sum_of_products(value)
        return self._stored(value) if isinstance(value, Stored) else self._rational(value)

    def _factored_quotient(self, value: RationalFunction) -> Term:
        above = numerator_factors(value.numerator, value.field)
        key = value.field.quotient(value.denominator)
        if (below := self._denominators.get(key)) is None:
            if len(self._denominators) >= _REMEMBERED:
                self._denominators.clear()
            below = self._denominators[key] = self._factors(
                in_order(*value.denominator_factors()), value.field
            )
        return Term(above.content < 0, self._factors(above, value.field), below)

    def _stored(self, value: Stored) -> Term:
        """What `_factored_quotient` gives, from the factors that are known."""
        if known := self._short.get(id(value)):
            return known[1]
        shelf = value.shelf
        if not value.is_long:
            ranked = [(*self._known(shelf, index), power) for index, power in value.above]
            above = self._merged(ranked + self._rest(shelf, value.rest))
        elif value.field.names[0] in DIMENSION_LETTERS:
            return self._rational(value)
        else:
            above = (*self._known_product(shelf, value.above), self.sum_factor(self.long_polynomial(value)))
        below = integer_factors(value.divisor) + self._known_product(shelf, value.below)
        term = Term(value.content < 0, integer_factors(value.content) + above, below)
        if not value.is_long:
            self._remember(value, term)
        return term

    def _sum_of_products(self, value: SumOfProducts) -> Term:
        """What `_factored_quotient` gives, with no expanded denominator and no long text kept."""
        if known := self._short.get(id(value)):
            return known[1]
        numerator, divisor, powers = value.expanded()
        above = numerator_factors(numerator, value.field)
        below = integer_factors(divisor) + self._known_product(value.products, powers)
        term = Term(above.content < 0, self._factors(above, value.field), below)
        if len(numerator) <= LONGEST_FACTORED_NUMERATOR:
            self._remember(value, term)
        return term

    def _remember(self, value: RationalFunction, term: Term) -> None:
        if len(self._short) >= _REMEMBERED_SHORT:
            self._short.clear()
        self._short[id(value)] = value, term

    def _ranked(self, base: Polynomial, field: Field) -> tuple[Any, str]:
        text = self.polynomial(base, field)
        return rank(base), self.sum_factor(text) if len(base) > 1 else text

    def _known_factor(self, shelf: "Shelf | Products", index: int) -> tuple[Any, str]:
        return self._ranked(shelf.factors[index], shelf.field)

    def _known_factors(self, shelf: "Shelf | Products", powers: Powers) -> tuple[str, ...]:
        return self._merged([(*self._known(shelf, index), power) for index, power in powers])

    def _rest_factors(self, shelf: "Shelf", rest: "Record") -> list[tuple[Any, str, int]]:
        return [(*self._ranked(base, shelf.field), k) for base, k in factored(shelf.polynomial(rest))[1]]

    def _merged(self, ranked: list[tuple[Any, str, int]]) -> tuple[str, ...]:
        powers: dict[str, int] = {}
        for _, text, power in sorted(ranked):
            powers[text] = powers.get(text, 0) + power
        return tuple(self._raised(text, power) for text, power in powers.items())

    def _factors(self, factors: Factors, field: Field) -> tuple[str, ...]:
        spelt = list(integer_factors(factors.content))
        for base, power in factors.powers:
            text = self.polynomial(base, field)
            spelt.append(self._raised(self.sum_factor(text) if len(base) > 1 else text, power))
        return tuple(spelt)


def lone_stored(value: Coefficient) -> Stored | None:
    """Nearly every coefficient of a large table is one stored function without a radical."""
    if len(value.parts) != 1:
        return None
    [(radical, part)] = value.parts.items()
    return part if type(part) is Stored and not radical.powers else None


def may_be_one_sum(value: Stored) -> bool:
    return (
        not value.below
        and value.divisor == abs(value.content) == 1
        and len(value.above) <= (not value.is_long)
    )


def is_one_sum(value: RationalFunction) -> bool:
    """A polynomial that does not factor, and so needs no brackets when it stands alone."""
    if isinstance(value, Stored) and not may_be_one_sum(value):
        return False
    if isinstance(value, SumOfProducts) and value.expanded().below:
        return False
    if not value.denominator.is_one() or len(value.numerator) < 2:
        return False
    factors = numerator_factors(value.numerator, value.field)
    return abs(factors.content) == 1 and [power for _, power in factors.powers] == [1]
