"""The number of solutions of a polynomial system modulo a prime, from a Gröbner basis.

Buchberger's algorithm with the criteria of Gebauer and Möller. As in F4, a multiple of a basis element is
built once and then reused as a row. A monomial is held as the partial sums of its exponents, or as its place
in the degree reverse lexicographic order, which is a sum of binomials of those sums.
"""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import accumulate

import numpy as np

from fiblang.algebra.machine.kernels import invmod, kernel
from fiblang.algebra.tape.black_box import Integers

PRIME = 2**31 - 1
"""Small enough for a product of two residues to fit a machine word."""

# The kernels work in fixed arrays, whose pages cost nothing until they are touched.
_DEGREES, _POSITIONS, _ELEMENTS, _TERMS, _PAIRS, _ROW_TERMS = 24, 1 << 22, 1 << 12, 1 << 22, 1 << 18, 1 << 24
_WORK = 4 * 10**9

Polynomial = Mapping[tuple[int, ...], int]


def count_solutions(polynomials: Sequence[Polynomial], variables: int) -> int | None:
    """The number of common zeros modulo PRIME, with multiplicity.

    None if they are not isolated, or if the basis takes more than some seconds' worth of operations.
    """
    leads = _leading_monomials(polynomials, variables)
    if leads is None:
        return None
    if not leads.any(axis=1).all():
        return 0
    if not leads[np.count_nonzero(leads, axis=1) == 1].any(axis=0).all():
        return None
    count, layer = 0, np.zeros((1, variables), dtype=np.int64)
    while len(layer):
        count += len(layer)
        above = (layer[:, None] + np.eye(variables, dtype=np.int64)).reshape(-1, variables)
        standard = above[~np.any((above[:, None] >= leads).all(axis=2), axis=1)]
        layer = np.array(list(set(map(tuple, standard.tolist()))))
    return count


@lru_cache
def _binomials(variables: int) -> Integers:
    """[k, s]: the number of monomials in k + 1 variables of degree below s, capped to fit a word."""
    rows = [[min(math.comb(s + k, k + 1), 1 << 50) for s in range(2 * _DEGREES)] for k in range(variables)]
    return np.array(rows, dtype=np.int64)


def _leading_monomials(polynomials: Sequence[Polynomial], variables: int) -> Integers | None:
    binomials = _binomials(variables)
    terms = [(list(accumulate(powers)), c % PRIME) for given in polynomials for powers, c in given.items()]
    sums = np.empty((_TERMS, variables), dtype=np.int8)
    coefficients = np.empty(_TERMS, dtype=np.int32)
    if terms:
        sums[: len(terms)], coefficients[: len(terms)] = zip(*terms, strict=True)
    starts = np.empty(len(polynomials) + _ELEMENTS + 1, dtype=np.int64)
    starts[: len(polynomials) + 1] = [0, *accumulate(map(len, polynomials))]
    leads = np.zeros((len(starts), variables), dtype=np.int64)
    alive = np.zeros(len(starts), dtype=np.bool_)
    finished = _complete(
        len(polynomials), starts, sums, coefficients, leads, alive, binomials,
        np.zeros(_POSITIONS, dtype=np.int64), np.zeros((_POSITIONS, 2), dtype=np.int32),
        np.empty(_ROW_TERMS, dtype=np.int32), np.empty((_PAIRS, 3), dtype=np.int64),
        np.empty_like(leads), np.empty(len(starts), dtype=np.bool_), np.empty(variables, dtype=np.int64),
    )  # fmt: skip
    return leads[alive] if finished else None


@kernel
def _divides(small: Integers, i: int, large: Integers, j: int) -> bool:
    for k in range(small.shape[1]):  # noqa: SIM110
        if small[i, k] > large[j, k]:
            return False
    return True


@kernel
def _unrank(position: int, binomials: Integers, sums: Integers) -> None:
    s = 0
    while binomials[len(sums) - 1, s + 1] <= position:
        s += 1
    for k in range(len(sums) - 1, -1, -1):
        while binomials[k, s] > position:
            s -= 1
        sums[k] = s
        position -= binomials[k, s]


@kernel
def _add_pairs(
    new: int, count: int, pairs: Integers, leads: Integers, alive: Integers, lcms: Integers, kept: Integers,
    binomials: Integers,
) -> int:  # fmt: skip
    """Update the pairs (place of the lcm, i, j) for a new element; returns their number."""
    variables = leads.shape[1]
    for i in range(new):
        kept[i] = alive[i]
        for k in range(variables):
            lcms[i, k] = max(leads[i, k], leads[new, k])
    left = 0
    for pair in range(count):
        i, j = pairs[pair, 1], pairs[pair, 2]
        divides, below_i, below_j = True, False, False
        for k in range(variables):
            power = max(leads[i, k], leads[j, k])
            divides &= leads[new, k] <= power
            below_i |= lcms[i, k] < power
            below_j |= lcms[j, k] < power
        if not (divides and below_i and below_j):
            pairs[left, 0], pairs[left, 1], pairs[left, 2] = pairs[pair, 0], i, j
            left += 1
    for i in range(new):
        if not alive[i]:
            continue
        shared, position, degree = 0, 0, 0
        for k in range(variables):
            shared += leads[i, k] * leads[new, k]
            degree += lcms[i, k]
            position += binomials[k, degree]
        for j in range(new if shared else 0):
            if kept[j] and j != i and _divides(lcms, j, lcms, i):
                kept[i] = False
                break
        if shared and kept[i]:
            pairs[left, 0], pairs[left, 1], pairs[left, 2] = position, i, new
            left += 1
        alive[i] = not _divides(leads, new, leads, i)
    alive[new] = True
    return left


@kernel
def _take_lowest(pairs: Integers, count: int) -> tuple[int, int, int]:
    """Remove the pair with the lowest lcm; the last one takes its place."""
    best = 0
    for pair in range(count):
        if pairs[pair, 0] < pairs[best, 0]:
            best = pair
    lowest = pairs[best, 0], pairs[best, 1], pairs[best, 2]
    for k in range(3):
        pairs[best, k] = pairs[count - 1, k]
    return lowest


@kernel
def _load(
    first: int, second: int, top: int, starts: Integers, sums: Integers, coefficients: Integers,
    binomials: Integers, dense: Integers, monomial: Integers,
) -> int:  # fmt: skip
    """Spread out in `dense` the S-polynomial of a pair with its lcm at `top`, or `first` if `second` is -1.

    Returns the highest place, or -1 if that is out of reach.
    """
    if top >= len(dense):
        return -1
    _unrank(top, binomials, monomial)
    for half in range(1 if second < 0 else 2):
        i = second if half else first
        for term in range(starts[i], starts[i + 1]):
            position = 0
            for k in range(len(monomial)):
                shift = 0 if second < 0 else monomial[k] - sums[starts[i], k]
                position += binomials[k, sums[term, k] + shift]
            if position >= len(dense):
                return -1
            dense[position] += PRIME - coefficients[term] if half else coefficients[term]
            top = max(top, position)
    return top


@kernel
def _reducer(monomial: Integers, size: int, leads: Integers, alive: Integers, exponents: Integers) -> int:
    """The latest element that reduces the monomial, or 0. Leaves its exponents in exponents[0]."""
    for k in range(len(monomial)):
        exponents[0, k] = monomial[k] - (monomial[k - 1] if k else 0)
    i = size - 1
    while i > 0 and not (alive[i] and _divides(leads, i, exponents, 0)):
        i -= 1
    return i


@kernel
def _write_multiple(
    begin: int, end: int, monomial: Integers, sums: Integers, binomials: Integers, rows: Integers, used: int
) -> int:
    """Append to `rows` the positions of the later terms of a polynomial, moved to lead with the monomial."""
    for term in range(begin + 1, end):
        position = 0
        for k in range(len(monomial)):
            position += binomials[k, sums[term, k] + monomial[k] - sums[begin, k]]
        rows[used] = position
        used += 1
    return used


@kernel
def _complete(
    given: int, starts: Integers, sums: Integers, coefficients: Integers, leads: Integers, alive: Integers,
    binomials: Integers, dense: Integers, reducers: Integers, rows: Integers, pairs: Integers, lcms: Integers,
    kept: Integers, monomial: Integers,
) -> bool:  # fmt: skip
    """Append a Gröbner basis to the given polynomials, and flag its minimal part. False if out of room.

    Polynomial i holds the terms starts[i] to starts[i + 1]; those of the basis are monic and falling.
    reducers[place] is an element that reduces this monomial, and where its multiple starts in `rows`.
    """
    size, waiting, count, used, work = given, 0, 0, 0, 0
    while waiting < given or count:
        if waiting < given:
            top, first, second = 0, waiting, -1
            waiting += 1
        else:
            top, first, second = _take_lowest(pairs, count)
            count -= 1
        top = _load(first, second, top, starts, sums, coefficients, binomials, dense, monomial)
        end, scale, work = starts[size], 0, work + top
        is_full = end + top >= len(sums) or size + 2 >= len(starts) or count + size >= len(pairs)
        if top < 0 or is_full or work > _WORK:
            return False
        for position in range(top, -1, -1):
            if dense[position] == 0:
                continue
            value, dense[position] = dense[position] % PRIME, 0
            if value == 0:
                continue
            i = int(reducers[position, 0])
            if not alive[i]:
                _unrank(position, binomials, monomial)
                i = _reducer(monomial, size, leads, alive, lcms)
                if i == 0:
                    if scale == 0:
                        scale = invmod(value, PRIME)
                        for k in range(len(monomial)):
                            leads[size, k] = lcms[0, k]
                    for k in range(len(monomial)):
                        sums[end, k] = monomial[k]
                    coefficients[end] = value * scale % PRIME
                    end += 1
                    continue
                if used + starts[i + 1] - starts[i] > len(rows):
                    return False
                reducers[position, 0], reducers[position, 1] = i, used
                used = _write_multiple(starts[i], starts[i + 1], monomial, sums, binomials, rows, used)
            offset = reducers[position, 1] - starts[i] - 1
            work += starts[i + 1] - starts[i]
            for term in range(starts[i] + 1, starts[i + 1]):
                entry = dense[rows[offset + term]] - value * coefficients[term]
                dense[rows[offset + term]] = entry + (entry >> 63 & PRIME * PRIME)
        if scale:
            if sums[starts[size], len(monomial) - 1] >= _DEGREES:
                return False
            starts[size + 1] = end
            count = _add_pairs(size, count, pairs, leads, alive, lcms, kept, binomials)
            size += 1
    return True
