"""The Laurent series at infinity that solve the connection of a fibre, order by order."""

import numpy as np

from fiblang.algebra.linear import dense
from fiblang.algebra.linear.dense import Matrix
from fiblang.algebra.linear.elimination import Elimination
from fiblang.algebra.linear.rows import Rows
from fiblang.algebra.tape.program import Indices
from fiblang.algebra.tape.recorder import ONE, ZERO, Recorder

_SLACKS = (0, 2, 4, 6, 9, 12, 16)
"""Where divisors meet at infinity, a series may start so many orders higher than its weight suggests."""


def local_solutions(
    recorder: Recorder, equation: Indices, lefts: list[int], rights: list[int], weights: range, measure: int
) -> tuple[list[tuple[int, int]], Matrix] | None:
    """The primitives of the duals at y = infinity: a row of coefficients of h_j y^m for each (j, m).

    They solve C chi' + B chi = R, where `equation` holds the fibre's pairings C, B and R side by side: with
    its duals h_j, with their derivatives, and with the given duals. The weight of h_j y^m is its degree.
    None unless there is exactly one solution.
    """
    rank, count = len(lefts), equation.shape[2]
    sources = equation.shape[1] - 2 * rank
    # A zero stands at the end, for the orders that are absent.
    padded = np.concatenate((equation, np.zeros((*equation.shape[:2], 1), np.int32)), axis=2)

    def at(columns: Indices, powers: Indices) -> Indices:
        powers = np.where((powers >= 0) & (powers < count), powers, -1)
        return padded[np.arange(rank)[:, None], columns, powers]

    for slack in _SLACKS:
        unknowns: list[tuple[int, int]] = []
        series: Indices = np.zeros((0, sources), np.int32)
        wanted = rank * (len(weights) + slack)
        for weight in range(weights.stop + slack - 1, weights.start - _SLACKS[-1] - 1, -1):
            unknowns += [(j, weight - rights[j]) for j in range(rank)]
            js, ms = np.array(unknowns, np.int32).T
            orders = np.array(lefts, np.int32)[:, None] + weight + measure - 1
            a, block = at(js, orders + 1 - ms), at(js + rank, orders - ms)
            if (live := a != ZERO).any():
                factors = np.broadcast_to(recorder.constants(ms), a.shape)[live]
                pairs = np.column_stack((factors, np.full(len(factors), ONE))).ravel()
                terms = np.column_stack((a[live], block[live])).ravel()
                block[live] = recorder.dots(2 * np.arange(len(factors) + 1), pairs, terms)
            given = at(np.arange(sources, dtype=np.int32) + 2 * rank, orders)
            if (longer := _continued(recorder, series, block, given)) is None:
                break
            series = longer
            if len(series) >= wanted and not series[:wanted, sources:].any():
                return unknowns[:wanted], series[:wanted, :sources].tolist()
        else:
            return None
    return None


def _continued(recorder: Recorder, series: Indices, block: Indices, given: Indices) -> Indices | None:
    """With one more order, which obeys block * series = given; None if that has no solution.

    A row of `series` is a coefficient, in terms of the given duals and then of those that are still open.
    """
    rank, sources = given.shape
    series = np.pad(series, ((0, rank), (0, rank)))
    series[-rank:, -rank:] = dense.identity(rank)
    width, near = series.shape[1], block.any(axis=0)
    minus = recorder.constant(-1) * np.eye(sources, width, dtype=np.int32)
    left, right = np.hstack((block[:, near], given)), np.vstack((series[near], minus))
    rows = dense.multiply(recorder, left.tolist(), right.tolist())
    elimination = Elimination(recorder, Rows.of([dict(enumerate(row)) for row in rows]), width)
    if not elimination.free[:sources].all():
        return None
    free, fixed = np.flatnonzero(elimination.free), np.flatnonzero(~elimination.free)
    if not len(fixed):
        return series
    change = np.eye(width, dtype=np.int32)[:, free]
    solved = elimination.express(Rows.of([{column: ONE} for column in fixed.tolist()]))
    change[fixed] = [[row.get(k, ZERO) for k in free.tolist()] for row in solved]
    result, touched = series[:, free], series[:, fixed].any(axis=1)
    result[touched] = dense.multiply(recorder, series[touched].tolist(), change.tolist())
    return result
