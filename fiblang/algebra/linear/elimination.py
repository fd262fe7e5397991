"""The one linear solver: learn a sparse system at a random point, then record only what targets need."""

from typing import Any

import numpy as np

from fiblang.algebra.linear.echelon import Echelon
from fiblang.algebra.linear.markowitz import schur_complement
from fiblang.algebra.linear.rows import Rows
from fiblang.algebra.machine.kernels import addmod, kernel, mulmod
from fiblang.algebra.tape.black_box import Flags, Integers
from fiblang.algebra.tape.recorder import Formula, Recorder


class Elimination:
    """Homogeneous equations, solved for the highest columns. Earlier rows are preferred to later ones."""

    def __init__(self, recorder: Recorder, rows: Rows, column_count: int) -> None:
        self.recorder = recorder
        self.rows = rows
        self._echelon = _echelon(recorder, rows, column_count)
        self.rank = self._echelon.rank
        self.free: Flags = self._echelon.pivot_of_column < 0

    @property
    def independent(self) -> Integers:
        """The rows that do not follow from earlier ones."""
        return self._echelon.row_of_pivot[: self.rank].astype(np.int64)

    def support(self, combinations: Rows) -> Integers:
        """The free columns that remain in any of the combinations. Records nothing."""
        return np.flatnonzero(self._reduce(combinations)[0])

    def needed(self, combinations: Rows) -> Rows:
        """The fewest of the independent rows that reduce all the combinations."""
        return self.rows.take(self.independent[self._reduce(combinations)[1]])

    def express(self, combinations: Rows) -> list[dict[int, Formula]]:
        """Each combination in terms of the free columns."""
        return self.express_rows(combinations).as_dicts()

    def express_rows(self, combinations: Rows) -> Rows:
        # Columns that are neither pivots of the needed rows nor in the result cancel: they can be dropped.
        remainder, used = self._reduce(combinations)
        basis, equations = np.flatnonzero(remainder), self.rows.take(self.independent[used])
        unknowns = np.flatnonzero(_echelon(self.recorder, equations, len(self.free)).pivot_of_column >= 0)
        kept = np.concatenate((unknowns, basis))
        names = np.full(len(self.free), -1)
        names[kept] = np.arange(len(kept))
        system = Rows.stacked([equations, combinations]).renumbered(names)
        solved = schur_complement(self.recorder, system, len(equations), len(unknowns), len(kept))
        return solved.renumbered(kept)

    def _reduce(self, combinations: Rows) -> tuple[Integers, Flags]:
        """`Echelon.reduce` on a random linear combination, which needs all that any of its parts needs."""
        vector, values = np.zeros(len(self.free), np.int64), self.recorder.values(combinations.formulas)
        _mix(combinations.starts, combinations.columns, values, self.recorder.prime, vector)
        remainder, weights = self._echelon.reduce(vector)
        return remainder, weights != 0


def _echelon(recorder: Recorder, rows: Rows, width: int) -> Echelon:
    columns = rows.columns.astype(np.int32, copy=False)
    return Echelon(width, recorder.prime).add(rows.starts, columns, recorder.values(rows.formulas))


@kernel
def _mix(starts: Any, columns: Any, values: Any, prime: int, vector: Any) -> None:
    weight = prime // 7
    for row in range(len(starts) - 1):
        weight = addmod(mulmod(weight, weight, prime), prime // 1009, prime)
        for k in range(starts[row], starts[row + 1]):
            vector[columns[k]] = addmod(vector[columns[k]], mulmod(weight, values[k], prime), prime)
