"""One long transposed Vandermonde system in nearly linear time (Kaltofen and Lakshman, ISSAC 1988).

FLINT multiplies and divides along a tree of products. The quadratic loops, which are faster on short
polynomials, do its leaves. Residues are modulo a prime below 2^63.
"""

from typing import Any

import numpy as np
from flint import nmod_poly

from fiblang.algebra.machine.kernels import fits_doubles
from fiblang.algebra.reconstruction import loops
from fiblang.algebra.reconstruction.modular import invert, multiply, residues
from fiblang.algebra.tape.black_box import Integers

_LEAF = 1024


def power_sums(nodes: Integers, terms: Integers, count: int, prime: int) -> Integers:
    """The first sums of term * node^(k + 1), which are the series of the sum of term * node/(1 - node x)."""

    def fraction(own: Integers, values: Integers) -> tuple[Any, Any]:
        if len(own) > _LEAF:
            half = len(own) // 2
            (a, b), (c, d) = fraction(own[:half], values[:half]), fraction(own[half:], values[half:])
            return a * d + c * b, b * d
        sums, starts = np.empty(len(own), np.int64), residues([0, len(own)])
        loops.power_sums(starts, own, values.copy(), starts, sums, prime)
        below = nmod_poly(_with_roots(own, prime), prime)
        return below.mul_low(nmod_poly(sums.tolist(), prime), len(own)), below

    above, below = fraction(nodes, terms)
    return _coefficients(above.mul_low(below.inverse_series_trunc(count), count), count)


def from_power_sums(nodes: Integers, sums: Integers, prime: int) -> Integers:
    """The terms, by the formula of `loops.from_power_sums`."""
    leaves = np.array_split(nodes, -(-len(nodes) // _LEAF))
    levels = [[nmod_poly(_with_roots(leaf, prime)[::-1], prime) for leaf in leaves]]
    while len(last := levels[-1]) > 1:
        levels.append(
            [last[i] * last[i + 1] if i + 1 < len(last) else last[i] for i in range(0, len(last), 2)]
        )
    [master] = levels.pop()
    series = master.reverse().mul_low(nmod_poly(sums.tolist(), prime), len(nodes))

    def at_nodes(polynomial: Any) -> Integers:
        rests = [polynomial]
        for level in reversed(levels):
            rests = [rests[index // 2] % product for index, product in enumerate(level)]
        return np.concatenate([_values(rest, leaf, prime) for rest, leaf in zip(rests, leaves, strict=True)])

    above = at_nodes(nmod_poly(_coefficients(series, len(nodes))[::-1].tolist(), prime))
    return multiply(above, invert(multiply(at_nodes(master.derivative()), nodes, prime), prime), prime)


def _kind(prime: int) -> type:
    return np.float64 if fits_doubles(prime) else np.int64


def _with_roots(nodes: Integers, prime: int) -> list[int]:
    return (loops.with_roots(nodes.astype(_kind(prime)), prime).astype(np.int64) % prime).tolist()


def _values(polynomial: Any, nodes: Integers, prime: int) -> Integers:
    own: Any = nodes.astype(_kind(prime))
    values = np.zeros_like(own)
    for coefficient in _coefficients(polynomial, len(nodes))[::-1].astype(own.dtype).tolist():
        loops.horner_step(values, own, coefficient, prime)
    return values.astype(np.int64) % prime


def _coefficients(polynomial: Any, count: int) -> Integers:
    listed = [int(coefficient) for coefficient in polynomial.coeffs()]
    return residues(listed + [0] * (count - len(listed)))
