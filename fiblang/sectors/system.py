"""One linear system among integrals, eliminated from the most complicated integral down."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any

import numpy as np

from fiblang.algebra.linear.elimination import Elimination
from fiblang.algebra.linear.rows import Rows
from fiblang.algebra.tape.program import starts_of
from fiblang.algebra.tape.recorder import Formula, Recorder
from fiblang.family.combinations import Combination
from fiblang.family.integrals import Integral, Sector
from fiblang.sectors.points import Points, PointTable, integrals_of, measure, points_of
from fiblang.sectors.seeds import pinched_lines
from fiblang.sectors.templates import Templates

Seeded = Iterable[tuple[Templates, Points]]


class System:
    """Identities at seeds and further relations, among the integrals of some sectors; all others are 0.

    The `preferred` integrals are eliminated last, the first of them last of all.
    """

    def __init__(
        self,
        recorder: Recorder,
        size: int,
        seeded: Seeded,
        relations: Sequence[Combination],
        sectors: Collection[Sector],
        preferred: Sequence[Integral],
        targets: Sequence[Combination] = (),
    ) -> None:
        self._size = size
        self._table = PointTable(size)
        lowest = self._table.add(points_of(preferred, size))
        given, self.targets = self._rows(relations), self._rows(targets)
        parts = [rows for templates, seeds in seeded for rows in templates.rows(seeds, self._table)]
        self.order = _order(self._table.points, sectors, len(lowest))
        self._columns = np.full(self._table.count, -1, np.int32)
        self._columns[self.order] = np.arange(len(self.order))
        rows = Rows.stacked([part.renumbered(self._columns) for part in (given, *parts)])
        del parts
        self.targets = self.targets.renumbered(self._columns)
        self.elimination = Elimination(recorder, _simplest_first(rows), len(self.order))

    def remaining(self) -> list[Integral]:
        """The integrals in terms of which the targets come out, simplest first."""
        return self._integrals(self.elimination.support(self.targets))

    def free(self, count: int) -> list[Integral]:
        """Those of the `count` simplest integrals that the system leaves independent."""
        return self._integrals(np.flatnonzero(self.elimination.free[:count]))

    def express(self) -> list[dict[Integral, Formula]]:
        rows = self.elimination.express_rows(self.targets)
        used = np.unique(rows.columns)
        names = dict(zip(used.tolist(), self._integrals(used), strict=True))
        return [{names[column]: row[column] for column in sorted(row)} for row in rows.as_dicts()]

    def _integrals(self, columns: np.ndarray) -> list[Integral]:
        return integrals_of(self._table.points[self.order[columns]])

    def _rows(self, combinations: Sequence[Combination]) -> Rows:
        points = points_of((integral for combination in combinations for integral in combination), self._size)
        formulas = np.array(
            [formula for combination in combinations for formula in combination.values()], np.int32
        )
        return Rows(
            starts_of([len(combination) for combination in combinations]), self._table.add(points), formulas
        )


def _order(points: Points, sectors: Collection[Sector], preferred: int) -> np.ndarray:
    """The numbers of the points that are not zero, from the simplest up. The first few stay first.

    Among integrals of one rank, those with pinched lines as numerators go first: targets seldom have
    them, and on the double box at rank 8 this shortens the tape twentyfold.
    """
    sector, lines, dots, rank = measure(points)
    listed, pinched = np.array(sorted(sectors), np.int64), pinched_lines(sectors)
    kept = np.flatnonzero(np.isin(sector, listed))
    first, rest = kept[kept < preferred], kept[kept >= preferred]
    level, indices = points[rest, 0], points[rest, 1:].T
    place = np.searchsorted(listed, sector[rest])
    masks = np.array([pinched[one] for one in listed.tolist()], np.int64)
    in_pinched = sum(-row * (masks >> line & 1).astype(np.int16)[place] for line, row in enumerate(indices))
    measures = (dots[rest], dots[rest] + rank[rest], level, abs(level))
    # Keys of 16 bits are sorted by radix.
    keys: tuple[Any, ...] = (*-abs(indices), in_pinched, *(key.astype(np.int16) for key in measures), place)
    return np.concatenate((first, rest[np.lexsort((*keys, lines[rest].astype(np.int16)))]))


def _simplest_first(rows: Rows) -> Rows:
    lengths = np.diff(rows.starts)
    filled = np.flatnonzero(lengths)
    highest = np.maximum.reduceat(rows.columns, rows.starts[filled]) if len(filled) else filled
    return rows.take(filled[np.argsort(highest.astype(np.int64) << 16 | lengths[filled], kind="stable")])
