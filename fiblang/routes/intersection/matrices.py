"""Dense linear algebra on residues, for the equations on all the entries of a matrix."""

from typing import Any

import numpy as np

from fiblang.algebra.machine import memory
from fiblang.algebra.machine.kernels import allocating_kernel, invmod, kernel
from fiblang.algebra.reconstruction.loops import add_product, scale
from fiblang.algebra.reconstruction.modular import matrix_product, residues
from fiblang.algebra.tape.black_box import Integers

_PANEL = 16


def products(lefts: Integers, rights: Integers, prime: int) -> Integers:
    """The matrix products of two stacks of square matrices."""
    results = np.zeros(lefts.shape, np.int64)
    _multiply(residues(lefts), residues(rights), results, prime)
    return results


def sandwich(lefts: Integers, rights: Integers, prime: int) -> Integers:
    """The matrix of X -> sum over k of lefts[k] X rights[k], with X written row by row."""
    count, size, _ = lefts.shape
    memory.require(24 * size**4)
    sums = matrix_product(lefts.reshape(count, -1).T, rights.reshape(count, -1), prime)
    return sums.reshape((size,) * 4).transpose(0, 3, 1, 2).reshape(size**2, size**2)


def null_space(matrix: Integers, prime: int) -> Integers:
    """A basis of the vectors that the matrix annihilates, one a row."""
    width = matrix.shape[1]
    solved = np.zeros((width, width), np.int64)
    for first in range(0, width, _PANEL):
        matrix = matrix.copy()
        used = _eliminate(matrix, solved[first : first + _PANEL], prime)
        matrix = matrix[~used, _PANEL:]
    free = np.flatnonzero(solved.diagonal() == 0)
    vectors = np.zeros((len(free), width), np.int64)
    vectors[np.arange(len(free)), free] = 1
    _substitute(residues(solved.T), vectors, prime)
    return vectors


@kernel
def _multiply(lefts: Any, rights: Any, results: Any, prime: int) -> None:
    for k in range(len(lefts)):
        add_product(lefts[k], rights[k], results[k], prime)


@allocating_kernel
def _eliminate(matrix: Any, solved: Any, prime: int) -> Any:
    """Clear the first columns. Row k of `solved` ends in the equation for column k, with the pivot -1.

    Returns which rows became those equations.
    """
    height, width = matrix.shape
    used, factors = np.zeros(height, np.bool_), np.empty((height, 1), np.int64)
    for column in range(len(solved)):
        pivot = -1
        for row in range(height):
            factors[row, 0] = matrix[row, column]
            if pivot < 0 and matrix[row, column]:
                pivot = row
        if pivot >= 0:
            equation = matrix[pivot : pivot + 1].copy()
            scale(equation[0], np.full(width, prime - invmod(factors[pivot, 0], prime)), prime)
            add_product(factors, equation, matrix, prime)
            used[pivot] = True
            for k in range(width):
                solved[column, solved.shape[1] - width + k] = equation[0, k]
    return used


@allocating_kernel
def _substitute(columns: Any, vectors: Any, prime: int) -> None:
    """Fill in the unknowns that are not free, the last first. The equations are the columns."""
    value = np.empty((1, 1), np.int64)
    for k in range(len(vectors)):
        for unknown in range(len(columns) - 1, 0, -1):
            value[0, 0] = vectors[k, unknown]
            columns[unknown, unknown] = 0
            add_product(value, columns[unknown : unknown + 1], vectors[k : k + 1], prime)
