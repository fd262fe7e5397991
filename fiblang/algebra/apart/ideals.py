"""Ideals spanned by factors of denominators, built one factor at a time."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from flint import fmpq_mpoly

from fiblang.algebra.exact.rational import Polynomial

OverQ = Any
"""A `flint.fmpq_mpoly`."""


class Factor:
    """An irreducible polynomial. Equal ones share one object, which keys the ideals."""

    def __init__(self, polynomial: Polynomial) -> None:
        self.polynomial, self.over_q = polynomial, fmpq_mpoly(polynomial)
        self.variables = frozenset(i for i, degree in enumerate(polynomial.degrees()) if degree > 0)
        self.degree = int(polynomial.total_degree())
        self.rank = -len(polynomial), str(polynomial)
        self.bits = _bits(self.over_q)


@dataclass(frozen=True)
class Budget:
    """The largest Gröbner basis that is used. Counts, not time, so that the result is reproducible."""

    elements: int
    terms: int
    bits: int
    """Beyond those of the factors."""


class Ideal:
    """A Gröbner basis. Modulo the factors before the last, each element is its cofactor times the last."""

    def __init__(self, budget: Budget, factors: tuple[Factor, ...] = ()) -> None:
        self.factors, self._budget = factors, budget
        self._basis: list[tuple[OverQ, OverQ]] = []
        self._larger: dict[Factor, Ideal | None] = {}

    def remainder(self, polynomial: OverQ) -> OverQ:
        return self.divide(polynomial, with_quotient=False)[0]

    def divide(self, polynomial: OverQ, with_quotient: bool = True) -> tuple[OverQ, OverQ]:
        """The normal form r, and h such that polynomial = r + h * last factor, modulo the earlier factors."""
        quotient, changed = polynomial * 0, True
        while changed and polynomial:
            changed = False
            for position, (element, cofactor) in enumerate(self._basis):
                multiple, polynomial = divmod(polynomial, element)
                if multiple:
                    changed = changed or position > 0
                    if with_quotient and cofactor:
                        quotient += multiple * cofactor
        return polynomial, quotient

    def plus(self, factor: Factor) -> Ideal | None:
        """With one more factor. None if its basis is over the budget."""
        if factor not in self._larger:
            self._larger[factor] = self._completed(factor)
        return self._larger[factor]

    def _completed(self, factor: Factor) -> Ideal | None:
        """Buchberger's algorithm. A basis of 1 has the identity of the Nullstellensatz as its cofactor."""
        larger = Ideal(self._budget, (*self.factors, factor))
        zero = factor.over_q * 0
        larger._basis = [(element, zero) for element, _ in self._basis]
        waiting, found = [(factor.over_q, zero + 1)], 0
        while waiting:
            waiting.sort(key=lambda pair: -pair[0].total_degree())
            element, cofactor = waiting.pop()
            element, quotient = larger.divide(element)
            if not element:
                continue
            scale, found = element.leading_coefficient(), found + 1
            element, cofactor = element / scale, self.remainder(cofactor - quotient) / scale
            if not larger._affords(found, element, cofactor):
                return None
            lead = element.monomial(0)
            for other, other_cofactor in larger._basis:
                if any(map(min, lead, other.monomial(0))):
                    mine, theirs = _missing(element, other), _missing(other, element)
                    waiting.append(
                        (mine * element - theirs * other, mine * cofactor - theirs * other_cofactor)
                    )
            larger._basis = [pair for pair in larger._basis if not _missing(pair[0], element).is_one()]
            larger._basis.append((element, cofactor))
        return larger

    def _affords(self, found: int, *polynomials: OverQ) -> bool:
        """Linear algebra and Euclid's algorithm are always done."""
        factors, budget = self.factors, self._budget
        if len(factors) == 1 or all(factor.degree == 1 for factor in factors):
            return True
        if len({variable for factor in factors for variable in factor.variables}) == 1:
            return True
        return (
            found <= budget.elements
            and max(map(len, polynomials)) <= max(budget.terms, len(factors[-1].polynomial))
            and max(map(_bits, polynomials)) <= budget.bits + max(factor.bits for factor in factors)
        )


def _missing(polynomial: OverQ, other: OverQ) -> OverQ:
    """The least monomial that makes the polynomial's leading one a multiple of the other's."""
    powers = [max(b - a, 0) for a, b in zip(polynomial.monomial(0), other.monomial(0), strict=True)]
    return polynomial.context().term(exp_vec=powers)


def _bits(polynomial: OverQ) -> int:
    return max((int(number.height_bits()) for number in polynomial.coeffs()), default=0)
