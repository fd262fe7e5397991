"""The matrix factorial (arXiv:2204.12983, Algorithm 2): products of Pfaffians along a path on the lattice.

A row c at the point u stands for c . F(u). It is carried home one step at a time, so that the cost is
linear in the distance. At special beta, as for delta = 0, a step may be singular. Then beta is moved by
delta in a random direction, the steps are multiplied as Laurent series, and delta -> 0 is taken as soon as
the product is finite again.
"""

import heapq
import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TypeVar

from fiblang.algebra import dense
from fiblang.algebra.recorder import ONE, ZERO, Recorder, Wire
from fiblang.algebra.tape import Tape
from fiblang.errors import JobError
from fiblang.gkz.compass import Compass
from fiblang.gkz.lattice import Point, Step, moved
from fiblang.gkz.macaulay import Pfaffians
from fiblang.gkz.series import PrecisionError, Series, SeriesRing

Matrix = list[list[Wire]]
Load = dict[int, list[Wire]]
"""The rows at one point, by the number of the combination to which they belong."""

Entry = TypeVar("Entry")

_LENGTHS = (3, 6, 12, 24)
"""The numbers of terms with which a series is tried."""

_DETOUR = 4
"""The most moves through which a pole is carried."""


class ResonanceError(JobError):
    """A step does not exist for these parameters."""


class Walk:
    """Steps at one beta, recorded."""

    def __init__(self, pfaffians: Pfaffians, recorder: Recorder, beta: Sequence[Wire]) -> None:
        self._pfaffians = pfaffians
        self._lattice = pfaffians.lattice
        self._recorder = recorder
        self._beta = beta
        self._variables = [recorder.variable(name) for name in pfaffians.variables]
        self._direction = random.Random(0).sample(range(1000, 100_000), len(beta))
        self._matrices: dict[tuple[Point, Tape], Matrix] = {}

    def gather(
        self,
        combinations: Sequence[Mapping[Point, Wire]],
        compass: Compass,
        near: Callable[[Point], bool] = lambda _: False,
    ) -> dict[Point, Load]:
        """Write combinations of f(u) as rows at home, or at `near` points where the next step is singular.

        Raises ResonanceError if a pole bars the way from any other point.
        """
        loads = self._start(combinations, compass)
        waiting = [(-compass.distance(point), point) for point in loads]
        heapq.heapify(waiting)
        while waiting:
            _, point = heapq.heappop(waiting)
            if point == compass.home(point):
                continue
            rows = list(loads[point].values())
            outcome = self._move_outright(rows, point, compass)
            if outcome is None and near(point):
                continue
            end, rows = outcome or self._move_through_pole(rows, point, compass)
            if end not in loads:
                heapq.heappush(waiting, (-compass.distance(end), end))
            for number, row in zip(loads.pop(point), rows, strict=True):
                self._add(loads.setdefault(end, {}), number, ONE, row)
        return loads

    def _start(self, combinations: Sequence[Mapping[Point, Wire]], compass: Compass) -> dict[Point, Load]:
        """Each f(u) as a row at the best of the points from which the Macaulay matrix reaches u."""
        offsets: dict[Point, list[Point]] = {}
        for point in dict.fromkeys(point for combination in combinations for point in combination):
            offset = compass.best_offset(point, self._pfaffians.reach)
            offsets.setdefault(moved(point, offset, -1), []).append(offset)
        starts = {}
        for base, wanted in offsets.items():
            points = [moved(base, offset) for offset in wanted]
            try:
                rows = self.matrix(self._pfaffians.coordinates(wanted), base)
                starts |= {point: (base, row) for point, row in zip(points, rows, strict=True)}
            except ZeroDivisionError:
                starts |= {point: (point, dense.identity(self._pfaffians.rank)[0]) for point in points}
        loads: dict[Point, Load] = {}
        for number, combination in enumerate(combinations):
            for point, factor in combination.items():
                base, row = starts[point]
                self._add(loads.setdefault(base, {}), number, factor, row)
        return loads

    def _add(self, load: Load, number: int, factor: Wire, row: list[Wire]) -> None:
        if number in load:
            load[number] = dense.multiply(self._recorder, [[ONE, factor]], [load[number], row])[0]
        else:
            load[number] = row if factor == ONE else dense.multiply(self._recorder, [[factor]], [row])[0]

    def matrix(self, tape: Tape, point: Point) -> Matrix:
        """One of the Pfaffians' tapes at beta - point. Raises ZeroDivisionError where it is singular."""
        if (point, tape) not in self._matrices:
            self._matrices[point, tape] = self._square(self._recorder.call(tape, self._inputs(point)))
        return self._matrices[point, tape]

    def _inputs(self, point: Point) -> list[Wire]:
        recorder = self._recorder
        shifted = (recorder.add(b, recorder.constant(-u)) for b, u in zip(self._beta, point, strict=True))
        return [*self._variables, *shifted]

    def _square(self, entries: list[Entry]) -> list[list[Entry]]:
        rank = self._pfaffians.rank
        return [entries[first : first + rank] for first in range(0, len(entries), rank)]

    def _legs(self, point: Point, steps: Sequence[Step]) -> Iterator[tuple[Tape, Point, int]]:
        """For each step, its Pfaffian and the lower of its two ends."""
        for column, sign in steps:
            end = moved(point, self._lattice.columns[column], sign)
            yield self._pfaffians.step(column), point if sign > 0 else end, sign
            point = end

    def _end(self, point: Point, steps: Sequence[Step]) -> Point:
        for column, sign in steps:
            point = moved(point, self._lattice.columns[column], sign)
        return point

    def _move_outright(self, rows: Matrix, point: Point, compass: Compass) -> tuple[Point, Matrix] | None:
        for steps in compass.moves(point):
            carried = rows
            try:
                for tape, lower, sign in self._legs(point, steps):
                    matrix = self.matrix(tape, lower)
                    if sign > 0:
                        carried = dense.solve_left(self._recorder, matrix, carried)
                    else:
                        carried = dense.multiply(self._recorder, carried, matrix)
            except ZeroDivisionError:
                continue
            return self._end(point, steps), carried
        return None

    def _move_through_pole(self, rows: Matrix, point: Point, compass: Compass) -> tuple[Point, Matrix]:
        for first in compass.moves(point):
            for length in _LENGTHS:
                try:
                    outcome = self._carry_series(SeriesRing(self._recorder, length), rows, point, first, compass)
                except PrecisionError:
                    continue
                if outcome:
                    return outcome
                break
        raise ResonanceError(f"a pole in the regulator survives on every way from the lattice point {point}")

    def _carry_series(
        self, ring: SeriesRing, rows: Matrix, point: Point, steps: list[Step], compass: Compass
    ) -> tuple[Point, Matrix] | None:
        carried = [[ring.polynomial(wire) for wire in row] for row in rows]
        for _ in range(_DETOUR):
            for tape, lower, sign in self._legs(point, steps):
                matrix = self._series_matrix(ring, tape, lower)
                carried = ring.solve_left(matrix, carried) if sign > 0 else ring.multiply(carried, matrix)
            point = self._end(point, steps)
            if not any(entry.has_pole for row in carried for entry in row):
                return point, [[entry.limit() for entry in row] for row in carried]
            steps = next(compass.moves(point), [])
        return None

    def _series_matrix(self, ring: SeriesRing, tape: Tape, point: Point) -> list[list[Series]]:
        slopes = [ZERO] * len(self._variables) + [self._recorder.constant(slope) for slope in self._direction]
        inputs = [ring.polynomial(*terms) for terms in zip(self._inputs(point), slopes, strict=True)]
        return self._square(ring.call(tape, inputs))
