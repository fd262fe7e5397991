"""Small matrices of recorded functions, as lists of rows."""

from collections.abc import Sequence

import numpy as np

from fiblang.algebra.linear.elimination import Elimination
from fiblang.algebra.linear.markowitz import schur_complement
from fiblang.algebra.linear.rows import Rows
from fiblang.algebra.tape.program import starts_of
from fiblang.algebra.tape.recorder import ONE, ZERO, Formula, Recorder

Matrix = list[list[Formula]]
MatrixLike = Sequence[Sequence[Formula]]


def identity(size: int) -> Matrix:
    return [[ONE if row == column else ZERO for column in range(size)] for row in range(size)]


def flat(matrix: MatrixLike) -> list[Formula]:
    return [formula for row in matrix for formula in row]


def folded(entries: Sequence[Formula], width: int) -> Matrix:
    """The matrix whose rows, end to end, are the entries."""
    return [list(entries[first : first + width]) for first in range(0, len(entries), width)]


def transposed(matrix: MatrixLike) -> Matrix:
    return [list(column) for column in zip(*matrix, strict=True)]


def scaled(recorder: Recorder, matrix: MatrixLike, factor: Formula) -> Matrix:
    return [recorder.products(row, [factor] * len(row)).tolist() for row in matrix]


def multiply(recorder: Recorder, a: MatrixLike, b: MatrixLike) -> Matrix:
    if not len(a) or not len(b):
        return [[] for _ in a]
    left, right = np.array(a, np.int32), np.array(b, np.int32).T
    present = (left != ZERO)[:, None, :] & (right != ZERO)[None, :, :]
    row, column, inner = np.nonzero(present)
    sums = recorder.dots(starts_of(present.sum(axis=2).ravel()), left[row, inner], right[column, inner])
    return sums.reshape(len(left), len(right)).tolist()


def invert(recorder: Recorder, a: MatrixLike) -> Matrix:
    """Raises ZeroDivisionError for a singular matrix."""
    return solve_left(recorder, a, identity(len(a)))


def solve_left(recorder: Recorder, a: MatrixLike, b: MatrixLike) -> Matrix:
    """x with x * a = b. Raises ZeroDivisionError unless the rows of a are independent and span those of b."""
    if len(independent_rows(recorder, [*a, *b])) != len(a) or len(independent_rows(recorder, a)) != len(a):
        raise ZeroDivisionError("a linear system has no unique solution")
    if not len(a):
        return [[] for _ in b]
    width, minus_one = len(a[0]), recorder.constant(-1)
    equations = [{**dict(enumerate(row)), width + index: minus_one} for index, row in enumerate(a)]
    system = Rows.of(equations + [dict(enumerate(row)) for row in b])
    solved = schur_complement(recorder, system, len(a), width, width + len(a)).as_dicts()
    return [[row.get(width + index, ZERO) for index in range(len(a))] for row in solved]


def independent_rows(recorder: Recorder, a: MatrixLike) -> list[int]:
    """The rows that are no combination of earlier ones."""
    rows = Rows.of([dict(enumerate(row)) for row in a])
    return Elimination(recorder, rows, len(a[0]) if len(a) else 0).independent.tolist()
