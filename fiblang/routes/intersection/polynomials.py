"""Polynomials in a few variables whose coefficients are formulas."""

from collections.abc import Hashable, Iterable
from functools import reduce
from itertools import accumulate, product
from operator import add
from typing import TypeVar

from fiblang.algebra.tape.recorder import ONE, ZERO, Formula, Recorder

Monomial = tuple[int, ...]
Terms = dict[Monomial, Formula]
Key = TypeVar("Key", bound=Hashable)


def sums(recorder: Recorder, terms: Iterable[tuple[Key, Formula, Formula]]) -> dict[Key, Formula]:
    """The sum of the products under each key, unless it is zero."""
    groups: dict[Key, list[tuple[Formula, Formula]]] = {}
    for key, a, b in terms:
        groups.setdefault(key, []).append((a, b))
    if not groups:
        return {}
    lefts, rights = zip(*(pair for group in groups.values() for pair in group), strict=True)
    found = recorder.dots([0, *accumulate(map(len, groups.values()))], lefts, rights).tolist()
    return {key: formula for key, formula in zip(groups, found, strict=True) if formula != ZERO}


def degree(polynomial: Terms) -> int:
    return max(map(sum, polynomial), default=0)


def monomials(size: int, most: int) -> list[Monomial]:
    """Those up to a degree, the lowest first."""
    return sorted((m for m in product(range(most + 1), repeat=size) if sum(m) <= most), key=sum)


def times(polynomial: Terms, monomial: Monomial) -> Terms:
    return {tuple(map(add, m, monomial)): c for m, c in polynomial.items()}


def multiplied(recorder: Recorder, size: int, factors: Iterable[Terms]) -> Terms:
    def pair(left: Terms, right: Terms) -> Terms:
        return sums(recorder, ((m, a, b) for k, a in left.items() for m, b in times(right, k).items()))

    return reduce(pair, factors, {(0,) * size: ONE})


def derivative(recorder: Recorder, polynomial: Terms) -> Terms:
    """In the last variable."""
    return sums(
        recorder, (((*m[:-1], m[-1] - 1), recorder.constant(m[-1]), c) for m, c in polynomial.items())
    )


def with_last(recorder: Recorder, polynomial: Terms, value: Formula) -> Terms:
    """The polynomial in the other variables."""
    powers = list(accumulate([value] * degree(polynomial), recorder.mul, initial=ONE))
    return sums(recorder, ((m[:-1], powers[m[-1]], c) for m, c in polynomial.items()))
