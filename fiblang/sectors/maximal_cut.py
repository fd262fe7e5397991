"""The equations of one sector on its maximal cut, eliminated as their seeds widen, at a random point."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fiblang.algebra.linear.echelon import Echelon
from fiblang.algebra.machine.kernels import kernel
from fiblang.algebra.tape.black_box import Flags, Integers
from fiblang.algebra.tape.program import Indices, starts_of
from fiblang.family.integrals import Sector, lines_of
from fiblang.sectors.equations import Equations, Residues, Vector
from fiblang.sectors.points import Points, PointTable, unfolded
from fiblang.sectors.seeds import Seeding, seeds_around

_BUDGET_A_POWER = 5
_DIGIT = 2**16
"""The base in which the level, dots and rank of an integral make one key."""


class MaximalCut:
    """The `masters` count as known, like the subsectors. The `preferred` are eliminated last of all."""

    def __init__(
        self, seedings: Sequence[Seeding], sector: Sector, pinched: Sector, masters: Points, preferred: Points
    ) -> None:
        self._seedings, self._sector, self._pinched = seedings, sector, pinched
        self._table = PointTable(masters.shape[1] - 1)
        self._table.add(masters)
        self._table.add(preferred)
        self._masters, self._preferred = masters, len(preferred)
        self._echelon = Echelon(0, seedings[0].identities.prime)
        self._keys = np.empty((2, 0))
        self._columns: Indices = np.empty(0, np.int32)
        self._independent: list[tuple[int, Equations]] = []
        self._radix, self._most_pinched = 0.0, 0
        self._seeds = [PointTable(masters.shape[1] - 1) for _ in seedings]

    @property
    def eliminated(self) -> int:
        """The number of equations so far."""
        return self._echelon.height

    def seed(self, wanted: Points, budget: int) -> None:
        """Take in the seeds around the wanted integrals that are new."""
        self._table.add(wanted)
        if not self._radix:
            self._radix = float(np.abs(self._unfolded(wanted)[:, 1:]).max() + 8)
            self._most_pinched = max(int(self._pinched_powers(wanted).max()), 1)
        used = (wanted[:, 1:] != 0) @ (1 << np.arange(wanted.shape[1] - 1))
        for number, (seeding, seen) in enumerate(zip(self._seedings, self._seeds, strict=True)):
            if (held := used & ~seeding.lines == 0).any():
                before = seen.count
                # With several sets of identities the masters have no numerator, so each set holds them.
                around = np.concatenate((wanted[held], self._masters))
                seeds = seeds_around(seeding, self._sector, self._pinched, around, budget)
                # Otherwise each widening would add a power of the pinched lines to the last one's.
                seen.add(seeds[self._pinched_powers(seeds) <= self._most_pinched + budget // _BUDGET_A_POWER])
                self._add(number, seen.points[before:])
                wanted, used = wanted[~held], used[~held]

    def is_free(self) -> Flags:
        """For each preferred integral, whether the equations leave it independent of those before it."""
        return self._echelon.pivot_of_column[: self._preferred] < 0

    def reduce(self, vector: Vector) -> tuple[Points, Integers]:
        """What remains beside the preferred integrals, and the multiples of the independent equations."""
        columns, dense = self._columns[self._table.find(vector.points)], np.zeros(self._width, np.int64)
        dense[columns[columns >= 0]] = vector.values[columns >= 0]
        remainder, weights = self._echelon.reduce(dense)
        return self._points(self._preferred + np.flatnonzero(remainder[self._preferred :])), weights

    def chosen(self, weights: Integers) -> list[tuple[Equations, Integers]]:
        """For each seeding, the equations that have a weight, and those weights."""
        owners = np.concatenate([np.full(len(part.identities), number) for number, part in self._independent])
        everything = Equations.joined([part for _, part in self._independent])
        kept = [np.flatnonzero((weights != 0) & (owners == number)) for number in range(len(self._seedings))]
        return [(everything.take(rows), weights[rows]) for rows in kept]

    def unknowns(self, equations: Sequence[Equations]) -> Points:
        """As many integrals as there are of these independent equations, and for which they can be solved."""
        echelon = Echelon(self._width, self._echelon.prime)
        for seeding, part in zip(self._seedings, equations, strict=True):
            echelon.add(*self._simplest_first(seeding.identities.rows(part, self._table, on_cut=True))[0])
        return self._points(np.flatnonzero(echelon.pivot_of_column >= 0))

    @property
    def _width(self) -> int:
        return len(self._echelon.pivot_of_column)

    def _unfolded(self, points: Points) -> Points:
        return unfolded(points, self._seedings[0].offset_lines)

    def _pinched_powers(self, points: Points) -> Integers:
        return -points[:, 1:][:, lines_of(self._pinched)].sum(axis=1)

    def _points(self, columns: Integers) -> Points:
        return self._table.points[self._order[columns]]

    def _add(self, number: int, seeds: Points) -> None:
        identities = self._seedings[number].identities
        equations = identities.at(seeds)
        unordered = identities.rows(equations, self._table, on_cut=True)
        self._order_columns()
        rows, order = self._simplest_first(unordered)
        height, rank = self._echelon.height, self._echelon.rank
        self._echelon.add(*rows)
        pivots = self._echelon.row_of_pivot[rank : self._echelon.rank] - height
        self._independent.append((number, equations.take(order[pivots])))

    def _order_columns(self) -> None:
        """New integrals take their places among the old ones, whose order stays."""
        known, masters = len(self._columns), len(self._masters)
        if known and known == self._table.count:
            return
        keys = np.empty((2, self._table.count - known))
        _complexity(self._unfolded(self._table.points[known:]), self._pinched, self._radix, keys)
        self._keys = np.concatenate((self._keys, keys), axis=1)
        first = masters + self._preferred
        self._order = np.concatenate((np.arange(masters, first), first + np.lexsort(self._keys[:, first:])))
        columns = np.full(self._table.count, -1, np.int32)
        columns[self._order] = np.arange(len(self._order))
        moved = np.empty(self._width, np.int32)
        moved[self._columns[masters:]] = columns[masters:known]
        self._echelon.widen(moved, len(self._order))
        self._columns = columns

    def _simplest_first(self, rows: Residues) -> tuple[Residues, Integers]:
        """The rows in the order of their highest columns, without the masters; and that order."""
        keys, lengths = np.empty((2, len(rows.starts) - 1), np.int64)
        _rank_rows(rows.starts, rows.columns, self._columns, keys, lengths)
        order = np.argsort(keys, kind="stable")
        starts = starts_of(lengths[order])
        ordered = Residues(starts, np.empty(starts[-1], np.int32), np.empty(starts[-1], np.int64))
        _copy_rows(*rows, self._columns, order, ordered.columns, ordered.values)
        return ordered, order


@kernel
def _complexity(points: Any, pinched: int, radix: float, keys: Any) -> None:
    """Among integrals of one rank, those with pinched lines as numerators are eliminated first.

    Targets seldom have them, and on the double box at rank 8 this shortens the tape twentyfold.
    """
    for row in range(len(points)):
        dots = rank = in_pinched = 0
        spread = 0.0
        for line in range(points.shape[1] - 1):
            index = int(points[row, 1 + line])
            dots += max(index - 1, 0)
            rank += max(-index, 0)
            in_pinched += max(-index, 0) * (pinched >> line & 1)
            spread = spread / radix - abs(index)
        level = int(points[row, 0])
        keys[0, row] = spread
        keys[1, row] = (((2 * abs(level) + (level > 0)) * _DIGIT + dots + rank) * _DIGIT + dots) * 256 + min(
            in_pinched, 255
        )


@kernel
def _rank_rows(starts: Any, numbers: Any, columns: Any, keys: Any, lengths: Any) -> None:
    for row in range(len(keys)):
        highest = length = 0
        for k in range(starts[row], starts[row + 1]):
            highest = max(highest, columns[numbers[k]])
            length += columns[numbers[k]] >= 0
        keys[row], lengths[row] = highest << 16 | length, length


@kernel
def _copy_rows(
    starts: Any, numbers: Any, values: Any, columns: Any, order: Any, new_columns: Any, new_values: Any
) -> None:
    entry = 0
    for row in order:
        for k in range(starts[row], starts[row + 1]):
            if columns[numbers[k]] >= 0:
                new_columns[entry], new_values[entry] = columns[numbers[k]], values[k]
                entry += 1
