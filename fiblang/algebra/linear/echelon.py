"""Sparse Gaussian elimination of residues modulo a prime below 2^50, highest column first."""

from typing import Any

import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros

from fiblang.algebra.machine import memory
from fiblang.algebra.machine.kernels import addmod, invmod, kernel, mulmod, product_less_multiple
from fiblang.algebra.tape.black_box import Integers
from fiblang.algebra.tape.program import Indices

_ROWS_BETWEEN_SIGNALS = 4096


class Echelon:
    """The factors L and U of the independent rows, taken in their given order.

    Pivot k stores two runs of (index, value), between bounds[2k], bounds[2k + 1] and bounds[2k + 2]:
    the multiples of earlier pivots that were added to its row, and the rule that its column equals a
    combination of lower columns.
    """

    def __init__(self, width: int, prime: int) -> None:
        memory.require(32 * width)
        self.prime = prime
        self.rank = self.height = 0
        self.pivot_of_column = np.full(width, -1, np.int32)
        self.row_of_pivot = np.empty(0, np.int32)
        self._scales = np.empty(0, np.int64)
        self._bounds = np.zeros(1, np.int64)
        self._indices = np.empty(0, np.int32)
        self._values = np.empty(0, np.int64)

    def add(self, starts: Integers, columns: Indices, values: Integers) -> "Echelon":
        """Take in more rows, which are numbered on from those before."""
        height, width, first = len(starts) - 1, len(self.pivot_of_column), self.rank
        self.row_of_pivot = memory.grown(self.row_of_pivot, first + height)
        self._scales = memory.grown(self._scales, first + height)
        self._bounds = memory.grown(self._bounds, 2 * (first + height) + 1)
        scratch = (np.zeros(width, np.int64), *(np.zeros(width // n + 1, np.int64) for n in (64, 4096)))
        done = 0
        while done < height:
            room = int(self._bounds[2 * self.rank]) + width + 1 + (0 if done else len(columns))
            self._indices, self._values = memory.grown(self._indices, room), memory.grown(self._values, room)
            last = min(height, done + _ROWS_BETWEEN_SIGNALS)
            done, self.rank = _eliminate(
                starts, columns, values, done, last, self.rank, self.row_of_pivot, *self._factors(), *scratch
            )
        self.row_of_pivot[first : self.rank] += self.height
        self.height += height
        return self

    def widen(self, moved: Indices, width: int) -> None:
        """Make room for new columns: column c becomes moved[c], which must rise with c."""
        pivots = np.full(width, -1, np.int32)
        pivots[moved] = self.pivot_of_column
        self.pivot_of_column = pivots
        _renumber(self._bounds, self._indices, self.rank, moved)

    def reduce(self, vector: Integers) -> tuple[Integers, Integers]:
        """A dense vector in terms of the free columns, and the multiples of the pivots' rows that it took."""
        remainder, weights = np.array(vector, np.int64), np.zeros(self.rank, np.int64)
        _reduce(remainder, weights, *self._factors())
        return remainder, weights

    def _factors(self) -> tuple[Any, ...]:
        return self.pivot_of_column, self._scales, self._bounds, self._indices, self._values, self.prime


@kernel
def _eliminate(
    starts: Any, columns: Any, entries: Any, done: int, last: int, rank: int, row_of_pivot: Any,
    pivot_of_column: Any, scales: Any, bounds: Any, indices: Any, values: Any, prime: int,
    dense: Any, bits: Any, words: Any,
) -> tuple[int, int]:  # fmt: skip
    """Reduce rows until `last` or until the factors are full. Returns the rows done and the rank.

    The row is spread in `dense`, unreduced. A bit of `bits` marks an occupied column and a bit of
    `words` an occupied word of `bits`, which finds the highest column quickly.
    """
    inverse = 1.0 / prime
    for row in range(done, last):
        at = bounds[2 * rank]
        if at + len(dense) >= len(indices):
            return row, rank
        # Free columns are set aside from the far end, to follow the multipliers once those are known.
        aside = far = at + len(dense)
        top = -1
        for k in range(starts[row], starts[row + 1]):
            column = columns[k]
            dense[column] = entries[k]
            bits[column >> 6] |= 1 << (column & 63)
            words[column >> 12] |= 1 << (column >> 6 & 63)
            top = max(top, column >> 12)
        while top >= 0:
            if words[top] == 0:
                top -= 1
                continue
            word = (top << 6) + 63 - leading_zeros(words[top])
            column = (word << 6) + 63 - leading_zeros(bits[word])
            bits[word] ^= 1 << (column & 63)
            if bits[word] == 0:
                words[top] ^= 1 << (word & 63)
            value = dense[column] - int(np.floor(dense[column] * inverse)) * prime
            value += prime if value < 0 else -prime if value >= prime else 0
            dense[column] = 0
            pivot = pivot_of_column[column]
            if value != 0 and pivot < 0:
                indices[aside], values[aside] = column, value
                aside -= 1
            elif value != 0:
                indices[at], values[at] = pivot, value
                at += 1
                ratio = value * inverse
                for k in range(np.uint64(bounds[2 * pivot + 1]), np.uint64(bounds[2 * pivot + 2])):
                    column = indices[k]
                    product = product_less_multiple(value, values[k], int(ratio * values[k]), prime)
                    total = dense[np.uint32(column)] + product
                    dense[np.uint32(column)] = total if abs(total) < 2**62 else total % prime
                    bits[np.uint32(column >> 6)] |= 1 << (column & 63)
                    words[np.uint32(column >> 12)] |= 1 << (column >> 6 & 63)
        if aside < far:
            scales[rank] = scale = prime - invmod(values[far], prime)
            pivot_of_column[indices[far]], row_of_pivot[rank], bounds[2 * rank + 1] = rank, row, at
            for k in range(aside + 1, far):
                indices[at], values[at] = indices[k], mulmod(values[k], scale, prime)
                at += 1
            bounds[2 * rank + 2] = at
            rank += 1
    return last, rank


@kernel
def _renumber(bounds: Any, indices: Any, rank: int, moved: Any) -> None:
    for pivot in range(rank):
        for k in range(bounds[2 * pivot + 1], bounds[2 * pivot + 2]):
            indices[k] = moved[indices[k]]


@kernel
def _reduce(
    vector: Any, weights: Any,
    pivot_of_column: Any, scales: Any, bounds: Any, indices: Any, values: Any, prime: int,
) -> None:  # fmt: skip
    for column in range(len(vector) - 1, -1, -1):
        pivot = pivot_of_column[column]
        if pivot >= 0 and vector[column] != 0:
            weights[pivot], vector[column] = vector[column], 0
            for k in range(bounds[2 * pivot + 1], bounds[2 * pivot + 2]):
                vector[indices[k]] = addmod(
                    vector[indices[k]], mulmod(weights[pivot], values[k], prime), prime
                )
    for pivot in range(len(weights) - 1, -1, -1):
        if weights[pivot] != 0:
            weights[pivot] = weight = mulmod(weights[pivot], scales[pivot], prime)
            for k in range(bounds[2 * pivot], bounds[2 * pivot + 1]):
                weights[indices[k]] = addmod(weights[indices[k]], mulmod(weight, values[k], prime), prime)
