"""Polynomials in a few variables whose coefficients are formulas."""

from collections.abc import Hashable, Iterable, Sequence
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


def substituted(recorder: Recorder, size: int, polynomial: Terms, images: Sequence[Terms]) -> Terms:
    """With polynomials in `size` variables in place of its own, by Horner's rule."""
    if not images or not polynomial:
        return {(0,) * size: polynomial[()]} if polynomial else {}
    total: Terms = {}
    for power in range(max(m[0] for m in polynomial), -1, -1):
        part = {m[1:]: c for m, c in polynomial.items() if m[0] == power}
        terms = [(m, a, b) for k, a in images[0].items() for m, b in times(total, k).items()]
        terms += [(m, ONE, c) for m, c in substituted(recorder, size, part, images[1:]).items()]
        total = sums(recorder, terms)
    return total


def derivative(recorder: Recorder, polynomial: Terms) -> Terms:
    """In the last variable."""
    return sums(
        recorder, (((*m[:-1], m[-1] - 1), recorder.constant(m[-1]), c) for m, c in polynomial.items())
    )


def with_last(recorder: Recorder, polynomial: Terms, value: Formula) -> Terms:
    """The polynomial in the other variables."""
    powers = list(accumulate([value] * degree(polynomial), recorder.mul, initial=ONE))
    return sums(recorder, ((m[:-1], powers[m[-1]], c) for m, c in polynomial.items()))
