"""Partial fractions, bracketed over the factors that they share."""

from collections import Counter
from collections.abc import Sequence
from functools import cache

from fiblang.algebra.apart.fractions import PartialFraction
from fiblang.algebra.apart.ideals import Factor
from fiblang.algebra.exact.rational import Field, Polynomial
from fiblang.language.collecting import LONGEST_FLAT_SUM, LONGEST_UNCOLLECTED
from fiblang.language.factors import numerator_factors, rank
from fiblang.language.spelling.functions import Functions
from fiblang.language.spelling.words import Term, integer_factors, join_terms


class PartialFractions(Functions):
    def __init__(self) -> None:
        super().__init__()
        self._pole = cache(self._ranked_pole)

    def partial_fractions(self, terms: list[Term]) -> list[Term]:
        letters = sum(len(factor) for term in terms for factor in term.above + term.below)
        return self._over_shared(terms) if letters > LONGEST_FLAT_SUM else terms

    def _over_shared(self, terms: list[Term]) -> list[Term]:
        """Fractions that share a factor are bracketed over it, first where that saves the most."""
        grouped = []
        while len(terms) > 1:
            counts = Counter(factor for term in terms for factor in term.below)
            savings = {factor: (count - 1) * (len(factor) + 1) for factor, count in counts.items()}
            best = max(savings, key=savings.__getitem__, default="")
            if savings.get(best, 0) <= len("()/()"):
                break
            group, terms = ([term for term in terms if (best in term.below) == has] for has in (True, False))
            shared = [one for one in dict.fromkeys(group[0].below) if all(one in t.below for t in group)]
            common = [one for one in dict.fromkeys(group[0].above) if all(one in t.above for t in group)]
            negative = group[0].negative
            inner = [
                Term(term.negative != negative, _without(term.above, common), _without(term.below, shared))
                for term in group
            ]
            total = join_terms(map(self._signed, self._over_shared(inner)))
            grouped.append(Term(negative, (*common, self.bracket(total)), tuple(shared)))
        return grouped + terms

    def _partial(self, value: PartialFraction, roots: Term) -> Term:
        """Its long sums are collected, as whoever asks for partial fractions wants a short result."""
        field, factors = value.field, numerator_factors(value.numerator, value.field)
        above = list(integer_factors(factors.content))
        above += [self._raised(self._collected_factor(base, field), power) for base, power in factors.powers]
        poles = sorted((*self._pole(factor, field), power) for factor, power in value.poles)
        below = [self._raised(text, power) for _, text, power in poles]
        return Term(
            factors.content < 0,
            (*above, *roots.above),
            (*integer_factors(value.divisor), *below, *roots.below),
        )

    def _ranked_pole(self, factor: Factor, field: Field) -> tuple[object, str]:
        return rank(factor.polynomial), self._collected_factor(factor.polynomial, field)

    def _collected_factor(self, base: Polynomial, field: Field) -> str:
        text = (
            self.collected(base, field) if len(base) > LONGEST_UNCOLLECTED else self.polynomial(base, field)
        )
        return self.sum_factor(text) if len(base) > 1 else text


def _without(factors: Sequence[str], gone: Sequence[str]) -> tuple[str, ...]:
    """Each goes once, however often it stands."""
    return tuple((Counter(factors) - Counter(gone)).elements())
