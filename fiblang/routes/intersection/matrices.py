"""Dense linear algebra on residues, for the equations on all the entries of a matrix."""

from typing import Any

import numpy as np

from fiblang.algebra import memory
from fiblang.algebra.blackbox import Integers
from fiblang.algebra.kernels import invmod, kernel
from fiblang.algebra.reconstruction.loops import add_product, scale
from fiblang.algebra.reconstruction.modular import matrix_product, residues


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
    """A basis of the vectors that the matrix annihilates, one a row. The matrix is overwritten."""
    matrix, pivots = residues(matrix), np.full(matrix.shape[1], -1)
    _eliminate(matrix, pivots, prime)
    free = np.flatnonzero(pivots < 0)
    vectors = np.zeros((len(pivots), len(free)), np.int64)
    vectors[free, np.arange(len(free))] = 1
    _substitute(matrix, pivots, vectors, prime)
    return vectors.T


@kernel
def _multiply(lefts: Any, rights: Any, results: Any, prime: int) -> None:
    for k in range(len(lefts)):
        add_product(lefts[k], rights[k], results[k], prime)


@kernel
def _eliminate(matrix: Any, pivots: Any, prime: int) -> None:
    """To echelon form with pivots -1. pivots[column] becomes the row that solves for the column."""
    used, factor = np.zeros(len(matrix), np.bool_), np.empty((1, 1), np.int64)
    for column in range(len(pivots)):
        for row in range(len(matrix)):
            entry = matrix[row, column]
            if used[row] or not entry:
                continue
            if pivots[column] >= 0:
                factor[0, 0] = entry
                add_product(factor, _row(matrix, pivots[column], column), _row(matrix, row, column), prime)
                continue
            pivots[column], used[row] = row, True
            scale(matrix[row], np.full(len(pivots), prime - invmod(entry, prime)), prime)


@kernel
def _substitute(matrix: Any, pivots: Any, vectors: Any, prime: int) -> None:
    for column in range(len(pivots) - 1, -1, -1):
        if pivots[column] >= 0:
            later = _row(matrix, pivots[column], column + 1)
            add_product(later, vectors[column + 1 :], vectors[column : column + 1], prime)


@kernel
def _row(matrix: Any, row: int, first: int) -> Any:
    """The end of a row, as a contiguous matrix."""
    return matrix[row, first:].reshape(1, matrix.shape[1] - first)
