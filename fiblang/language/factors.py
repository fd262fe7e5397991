"""Polynomials split into factors for display, at a cost that stays small beside the job's."""

from collections.abc import Iterable
from dataclasses import dataclass

from fiblang.algebra.exact.rational import Field, Polynomial, factored
from fiblang.algebra.exact.stored import LONGEST_FACTORED_NUMERATOR
from fiblang.settings import DIMENSION_LETTERS


@dataclass(frozen=True)
class Factors:
    """content * product of factor^power."""

    content: int
    powers: tuple[tuple[Polynomial, int], ...]


def irreducible_factors(polynomial: Polynomial) -> Factors:
    """The full factorisation of a polynomial that is not 0: short factors first, then by variable."""
    return in_order(*factored(polynomial))


def in_order(content: int, powers: Iterable[tuple[Polynomial, int]]) -> Factors:
    return Factors(content, tuple(sorted(powers, key=lambda power: rank(power[0]))))


def numerator_factors(polynomial: Polynomial, field: Field | None = None) -> Factors:
    """All factors of a short polynomial; of a long one, the monomial that divides every term.

    In a field with d in place of eps, a long one shows its powers of d - 4 too.
    """
    if len(polynomial) <= LONGEST_FACTORED_NUMERATOR:
        return irreducible_factors(polynomial)
    monomial = polynomial.term_content()
    if polynomial.leading_coefficient() < 0:
        monomial = -monomial
    rest = polynomial / monomial
    if field and field.names[0] in DIMENSION_LETTERS:
        shifted = field.context.gen(0) - 4
        while rest.total_degree() > 1 and rest.subs({0: 4}).is_zero():
            monomial, rest = monomial * shifted, rest / shifted
    common = irreducible_factors(monomial)
    return Factors(common.content, (*common.powers, (rest, 1)))


def rank(base: Polynomial) -> tuple[object, ...]:
    """Where a factor stands in a product. No two have the same."""
    held = [-min(degree, 1) for degree in base.degrees()]
    return len(base) > 1, held, base.total_degree(), base.coeffs(), str(base)
