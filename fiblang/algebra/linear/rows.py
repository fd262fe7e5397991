"""Sparse matrices of recorded functions."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fiblang.algebra.tape.black_box import Flags, Integers
from fiblang.algebra.tape.program import spans, starts_of
from fiblang.algebra.tape.recorder import Formula


@dataclass(frozen=True)
class Rows:
    """Row i has formulas[k] in columns[k] for starts[i] <= k < starts[i + 1]. No row has a column twice."""

    starts: Integers
    columns: NDArray[np.integer]
    formulas: NDArray[np.integer]

    def __post_init__(self) -> None:
        # One type for each array, so that each kernel compiles once.
        for name, kind in (("starts", np.int64), ("columns", np.int32), ("formulas", np.int32)):
            object.__setattr__(self, name, np.ascontiguousarray(getattr(self, name), kind))

    @staticmethod
    def of(rows: Sequence[Mapping[int, Formula]]) -> Rows:
        return Rows(
            starts_of([len(row) for row in rows]),
            np.array([column for row in rows for column in row], np.int32),
            np.array([formula for row in rows for formula in row.values()], np.int32),
        )

    @staticmethod
    def stacked(parts: Sequence[Rows]) -> Rows:
        return Rows(
            starts_of(np.concatenate([np.diff(part.starts) for part in parts])),
            np.concatenate([part.columns for part in parts]),
            np.concatenate([part.formulas for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.starts) - 1

    def take(self, chosen: NDArray[np.integer]) -> Rows:
        starts, positions = spans(self.starts, chosen)
        return Rows(starts, self.columns[positions], self.formulas[positions])

    def where(self, kept: Flags) -> Rows:
        """The same rows with only the flagged entries."""
        return Rows(starts_of(kept)[self.starts], self.columns[kept], self.formulas[kept])

    def renumbered(self, names: NDArray[np.integer]) -> Rows:
        """Column c becomes names[c], or is dropped if that is negative."""
        columns = names[self.columns]
        return Rows(self.starts, columns, self.formulas).where(columns >= 0)

    def transposed(self, width: int) -> Rows:
        order = np.argsort(self.columns, kind="stable")
        rows = np.repeat(np.arange(len(self), dtype=np.int32), np.diff(self.starts))
        return Rows(starts_of(np.bincount(self.columns, minlength=width)), rows[order], self.formulas[order])

    def beside(self, other: Rows) -> Rows:
        """Each row followed by the other matrix's, which must be in other columns."""
        pairs = Rows.stacked([self, other]).take(np.arange(2 * len(self)).reshape(2, -1).T.ravel())
        return Rows(pairs.starts[::2], pairs.columns, pairs.formulas)

    def as_dicts(self) -> list[dict[int, Formula]]:
        starts, columns, formulas = self.starts.tolist(), self.columns.tolist(), self.formulas.tolist()
        return [
            dict(zip(columns[begin:end], formulas[begin:end], strict=True))
            for begin, end in zip(starts, starts[1:], strict=False)
        ]
