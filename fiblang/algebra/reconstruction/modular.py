"""Arithmetic on arrays of residues."""

from typing import Any

import numpy as np

from fiblang.algebra.reconstruction import loops
from fiblang.algebra.sampling.sampler import Unlucky
from fiblang.algebra.tape.black_box import Integers

Random = np.random.Generator


def residues(values: Any) -> Integers:
    """The one array type for which the loops are compiled."""
    return np.require(values, np.int64, ["C", "W"])


def add(a: Any, b: Any, prime: int) -> Integers:
    total = a - prime + b
    return residues(total + (prime & (total >> 63)))


def subtract(a: Any, b: Any, prime: int) -> Integers:
    return add(a, prime - b, prime)


def multiply(a: Any, b: Any, prime: int) -> Integers:
    """Entry by entry, with numpy's broadcasting."""
    result, factors = (np.array(x, np.int64, order="C") for x in np.broadcast_arrays(a, b))
    loops.scale(result.reshape(-1), factors.reshape(-1), prime)
    return result


def invert(values: Integers, prime: int) -> Integers:
    if not values.all():
        raise Unlucky
    inverses = np.empty(values.shape, np.int64)
    loops.invert(residues(values).reshape(-1), inverses.reshape(-1), prime)
    return inverses


def matrix_product(left: Integers, right: Integers, prime: int) -> Integers:
    result = np.zeros((len(left), right.shape[1]), np.int64)
    loops.add_product(residues(left), residues(right), result, prime)
    return result


def powers(bases: Integers, count: int, prime: int) -> Integers:
    """Row k holds bases^(k + 1)."""
    table = np.empty((count, len(bases)), np.int64)
    loops.powers(residues(bases), table, prime)
    return table


def lagrange_matrix(nodes: Integers, prime: int) -> Integers:
    """The matrix [power, node] that takes values at the nodes to a polynomial's coefficients."""
    master = loops.with_roots(nodes, prime).tolist()
    matrix = np.empty((len(nodes), len(nodes)), np.int64)
    quotients, slopes = np.zeros((2, len(nodes)), np.int64)
    for k in range(len(nodes)):
        loops.horner_step(quotients, nodes, master[k], prime)
        loops.horner_step(slopes, nodes, master[k] * (len(nodes) - k) % prime, prime)
        matrix[-1 - k] = quotients
    return multiply(matrix, invert(slopes, prime), prime)
