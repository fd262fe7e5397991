"""The compiled loops of reconstruction, for any odd prime below 2^63.

Inner loops run over slices from index 0, which is the form that the compiler turns into vector instructions.
"""

from typing import Any

import numpy as np
from numba.extending import intrinsic

from fiblang.algebra.machine.kernels import (
    allocating_kernel,
    invmod,
    kernel,
    mulmod,
    product_less_multiple,
    wrapping_multiply_add,
)
from fiblang.algebra.tape.black_box import VECTOR_PRIME_BOUND

_BLOCK = 64
_CHAINS = 8
_CACHED_NODES = 512
_ROUNDER = 1.5 * 2.0**52


@intrinsic
def _fused(typing: Any, a: Any, b: Any, c: Any) -> Any:
    """a*b + c with one rounding."""
    return a(a, a, a), lambda context, builder, signature, arguments: builder.fma(*arguments)


@kernel
def _times(a: int, b: int, prime: int) -> int:
    if prime < VECTOR_PRIME_BOUND:
        return mulmod(a, b, prime)
    # In two halves, so that a double can estimate each quotient and a signed word holds each remainder.
    high, low = b >> 32, b & 0xFFFFFFFF
    rest = product_less_multiple(a, high, int(float(a) * float(high) * (1.0 / prime) + 0.5), prime)
    quotient = int(np.floor((float(rest) * 2.0**32 + float(a) * float(low)) * (1.0 / prime) + 0.5))
    rest = wrapping_multiply_add(rest, 2**32, product_less_multiple(a, low, quotient, prime))
    return rest + prime if rest < 0 else rest


@kernel
def _plus(a: int, b: int, prime: int) -> int:
    total = a - prime + b
    return total + prime if total < 0 else total


@kernel
def _times_plus(a: Any, b: Any, c: Any, prime: int) -> Any:
    """a*b + c. Doubles are faster; they hold residues of either sign modulo a prime below 2^50."""
    if isinstance(a, float):
        high = a * b
        negative_quotient = _ROUNDER - _fused(high + c, 1.0 / prime, _ROUNDER)
        return _fused(negative_quotient, float(prime), high) + (_fused(a, b, -high) + c)
    else:  # noqa: RET505  numba drops only a branch that is written out
        return _plus(_times(a, b, prime), c, prime)


@kernel
def _add_multiple(target: Any, factor: Any, source: Any, prime: int) -> None:
    for i in range(len(source)):
        target[i] = _times_plus(factor, source[i], target[i], prime)


@kernel
def scale(target: Any, factors: Any, prime: int) -> None:
    for i in range(len(factors)):
        target[i] = _times(target[i], factors[i], prime)


@allocating_kernel
def invert(values: Any, inverses: Any, prime: int) -> None:
    """Of values that are not 0, with one modular inversion for each of a few interleaved chains."""
    running = np.ones(_CHAINS, np.int64)
    for i in range(len(values)):
        inverses[i] = running[i % _CHAINS]
        running[i % _CHAINS] = _times(running[i % _CHAINS], values[i], prime)
    for chain in range(_CHAINS):
        running[chain] = invmod(running[chain], prime)
    for i in range(len(values) - 1, -1, -1):
        inverses[i] = _times(inverses[i], running[i % _CHAINS], prime)
        running[i % _CHAINS] = _times(running[i % _CHAINS], values[i], prime)


@kernel
def add_product(left: Any, right: Any, result: Any, prime: int) -> None:
    for i in range(len(left)):
        for k in range(len(right)):
            if left[i, k]:
                _add_multiple(result[i], left[i, k], right[k], prime)


@kernel
def powers(bases: Any, table: Any, prime: int) -> None:
    """Row k of the table gets bases^(k + 1)."""
    for k in range(len(table)):
        for i in range(len(bases)):
            table[k, i] = _times(table[k - 1, i], bases[i], prime) if k else bases[i]


@allocating_kernel
def evaluate(
    starts: Any, exponents: Any, coefficients: Any, offsets: Any, points: Any, values: Any, prime: int
) -> None:
    """Add sparse polynomials at points [variable, point] to values [polynomial, point].

    The table of powers gives each variable the rows from one offset to the next.
    """
    table = np.empty((offsets[-1], _BLOCK), np.int64)
    term_values = np.empty(_BLOCK, np.int64)
    for first in range(0, points.shape[1], _BLOCK):
        width = min(_BLOCK, points.shape[1] - first)
        for variable in range(len(points)):
            bases = points[variable, first : first + width]
            powers(bases, table[offsets[variable] : offsets[variable + 1]], prime)
        for polynomial in range(len(starts) - 1):
            total = values[polynomial, first : first + width]
            for term in range(starts[polynomial], starts[polynomial + 1]):
                for i in range(width):
                    term_values[i] = coefficients[term]
                for variable in range(len(points)):
                    if exponents[term, variable]:
                        row = offsets[variable] + exponents[term, variable] - 1
                        for i in range(width):
                            term_values[i] = _times(term_values[i], table[row, i], prime)
                for i in range(width):
                    total[i] = _plus(total[i], term_values[i], prime)


@allocating_kernel
def with_roots(nodes: Any, prime: int) -> Any:
    """The coefficients of prod (x - node), highest first."""
    current, following = np.zeros(len(nodes) + 1, nodes.dtype), np.zeros(len(nodes) + 1, nodes.dtype)
    current[0] = following[0] = 1
    for count in range(len(nodes)):
        factor, shifted, target = prime - nodes[count], current[1:], following[1:]
        for i in range(count + 1):
            target[i] = _times_plus(factor, current[i], shifted[i], prime)
        current, following = following, current
    return current


@kernel
def horner_step(values: Any, nodes: Any, coefficient: int, prime: int) -> None:
    for i in range(len(nodes)):
        values[i] = _times_plus(values[i], nodes[i], coefficient, prime)


@kernel
def power_sums(starts: Any, nodes: Any, terms: Any, sum_starts: Any, sums: Any, prime: int) -> None:
    """For each group, sums[k] = sum of term * node^(k + 1). The terms are overwritten."""
    for group in range(len(starts) - 1):
        own, bases = terms[starts[group] : starts[group + 1]], nodes[starts[group] : starts[group + 1]]
        for k in range(sum_starts[group], sum_starts[group + 1]):
            scale(own, bases, prime)
            high, low = 0, 0
            for i in range(len(own)):
                high += own[i] >> 32
                low += own[i] & 0xFFFFFFFF
            sums[k] = _plus(_times(high % prime, 2**32 % prime, prime), low % prime, prime)


@allocating_kernel
def from_power_sums(starts: Any, nodes: Any, sums: Any, above: Any, below: Any, prime: int) -> None:
    """Undo `power_sums`, a transposed Vandermonde system: each term is above/(below * node).

    `above` and `below` start as 0. All residues are integers, or all are doubles.

    With M = prod (1 - node x), the series M * sum sums[k] x^k is a polynomial whose reverse is
    term * node * prod (node - other node) at each node.
    """
    for group in range(len(starts) - 1):
        begin, end = starts[group], starts[group + 1]
        master, series = with_roots(nodes[begin:end], prime), np.zeros(end - begin, nodes.dtype)
        for k in range(end - begin):
            _add_multiple(series[k:], master[k], sums[begin : end - k], prime)
            master[k] = _times_plus(master[k], end - begin - k, 0, prime)
        for first in range(begin, end, _CACHED_NODES):
            block = slice(first, min(first + _CACHED_NODES, end))
            own, own_above, own_below = nodes[block], above[block], below[block]
            for k in range(end - begin):
                horner_step(own_above, own, series[k], prime)
                horner_step(own_below, own, master[k], prime)


@kernel
def divided_differences(starts: Any, values: Any, first: int, inverse_gaps: Any, prime: int) -> None:
    """Turn the values of the rounds from `first` on into divided differences, as the earlier ones are.

    Group g of round j begins at starts[j, g], and is no longer than in an earlier round i.
    inverse_gaps[j - first, i] is 1/(node j - node i).
    """
    for later in range(first, len(starts)):
        for earlier in range(later):
            factor = inverse_gaps[later - first, earlier]
            for group in range(starts.shape[1] - 1):
                own, old = (
                    values[starts[later, group] : starts[later, group + 1]],
                    values[starts[earlier, group] :],
                )
                for i in range(len(own)):
                    own[i] = _times(_plus(own[i], prime - old[i], prime), factor, prime)


@kernel
def from_newton_form(nodes: Any, table: Any, prime: int) -> None:
    """Turn each column's coefficients of prod (x - earlier node) into those of the powers of x."""
    for node in range(len(table) - 2, -1, -1):
        for power in range(node, len(table) - 1):
            _add_multiple(table[power], prime - nodes[node], table[power + 1], prime)


@kernel
def _degree(coefficients: Any, bound: int) -> int:
    while bound >= 0 and coefficients[bound] == 0:
        bound -= 1
    return bound


@allocating_kernel
def as_quotients(master: Any, numerators: Any, denominators: Any, prime: int) -> None:
    """Turn interpolating polynomials into rational functions with at least one node to spare.

    Euclid's algorithm on the nodes' polynomial stops at its first quotient of degree two or more.
    Coefficients are lowest first. A denominator is monic, or stays 0 if the nodes are too few.
    """
    size = len(master)
    work = np.empty((4, size), np.int64)
    for row in range(len(numerators)):
        for i in range(size):
            work[0, i], work[2, i], work[3, i] = master[i], 0, 0
            work[1, i] = numerators[row, i] if i < size - 1 else 0
        larger, smaller, before, cofactor = work[0], work[1], work[2], work[3]
        cofactor[0], degree = 1, size - 2
        while degree >= 0 and smaller[degree]:
            inverse = prime - invmod(smaller[degree], prime)
            for shift in range(1, -1, -1):
                factor = _times(larger[degree + shift], inverse, prime)
                _add_multiple(larger[shift:], factor, smaller[: degree + 1], prime)
                _add_multiple(before[shift:], factor, cofactor[: size - 1 - degree], prime)
            larger, smaller, before, cofactor = smaller, larger, cofactor, before
            degree -= 1
        if degree == size - 2 or _degree(smaller, degree) >= 0:
            inverse = invmod(cofactor[size - 2 - degree], prime)
            for i in range(size - 1):
                numerators[row, i] = _times(smaller[i], inverse, prime)
                denominators[row, i] = _times(cofactor[i], inverse, prime)


@allocating_kernel
def divide_out(rows: Any, factor: Any, multiplicities: Any, prime: int) -> None:
    """Divide each non-zero polynomial by a monic factor as often as possible. Lowest coefficient first."""
    order = len(factor) - 1
    work = np.empty(rows.shape[1], np.int64)
    for row in range(len(rows)):
        degree = _degree(rows[row], rows.shape[1] - 1)
        while degree >= order:
            for i in range(degree + 1):
                work[i] = rows[row, i]
            for top in range(degree, order - 1, -1):
                for i in range(order):
                    at = top - order + i
                    work[at] = _plus(work[at], prime - _times(work[top], factor[i], prime), prime)
            if _degree(work, order - 1) >= 0:
                break
            for i in range(degree + 1):
                rows[row, i] = work[i + order] if i + order <= degree else 0
            degree -= order
            multiplicities[row] += 1
