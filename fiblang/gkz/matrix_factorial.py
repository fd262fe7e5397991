"""The matrix factorial (arXiv:2204.12983, Algorithm 2): products of Pfaffians along a path on the lattice.

A combination of the f(u + b), for a basis of offsets b, is carried home one step at a time, so that the
cost is linear in the distance. Beta may be special, as it is for delta = 0: a step that has a pole there
is not made, and another way is tried.
"""

import heapq
from collections.abc import Mapping, Sequence
from contextlib import suppress

from fiblang.algebra.linear import dense
from fiblang.algebra.linear.dense import Matrix
from fiblang.algebra.tape.recorder import ZERO, Formula, Recorder
from fiblang.errors import JobError
from fiblang.gkz.lattice import Point, Step, moved
from fiblang.gkz.macaulay import Pfaffians
from fiblang.gkz.paths import Paths
from fiblang.gkz.shifted_macaulay import ShiftedMacaulay

Load = dict[int, dict[Point, Formula]]
"""Combinations of the points just above one base, by the number of the target to which they belong."""


class ResonanceError(JobError):
    """A step does not exist for these parameters."""


class Walk:
    """Steps at one beta, recorded."""

    def __init__(self, pfaffians: Pfaffians, recorder: Recorder, beta: Sequence[Formula]) -> None:
        self._pfaffians = pfaffians
        self._lattice = pfaffians.lattice
        self._recorder = recorder
        self._window = ShiftedMacaulay(pfaffians, recorder, beta)

    def gather(self, combinations: Sequence[Mapping[Point, Formula]], paths: Paths) -> dict[Point, Load]:
        """Write combinations of f(u) as loads at home, or where every move that leads on is singular."""
        loads = self._start(combinations, paths)
        waiting = [(-paths.distance(base), base) for base in loads]
        heapq.heapify(waiting)
        while waiting:
            _, base = heapq.heappop(waiting)
            for steps in paths.moves(base):
                try:
                    end, carried = self._carry(base, loads[base], steps)
                except ZeroDivisionError:
                    continue
                del loads[base]
                if end not in loads:
                    heapq.heappush(waiting, (-paths.distance(end), end))
                self._merge(loads.setdefault(end, {}), carried)
                break
        return loads

    def coordinates(
        self, combinations: Sequence[Mapping[Point, Formula]], paths: Paths, homes: Sequence[Point]
    ) -> Matrix:
        """Rows over bases at the homes, one for each coset. Raises ResonanceError if a step is missing."""
        loads: dict[Point, Load] = {}
        far: list[dict[Point, Formula]] = [{} for _ in combinations]
        for number, combination in enumerate(combinations):
            for point, formula in combination.items():
                home = paths.home(point)
                near = self._window.reaches(home, point)
                (loads.setdefault(home, {}).setdefault(number, {}) if near else far[number])[point] = formula
        for base, load in self.gather(far, paths).items():
            self._merge(loads.setdefault(base, {}), load)
        return self._settled(loads, homes, len(combinations))

    def _settled(self, loads: dict[Point, Load], homes: Sequence[Point], count: int) -> Matrix:
        rows: Matrix = [[] for _ in range(count)]
        for home in homes:
            load = loads.pop(home, {})
            points = list(dict.fromkeys(point for terms in load.values() for point in terms))
            if not self._window.is_regular(home):
                raise ResonanceError(f"the parameters are resonant at the lattice point {home}")
            basis, matrix = self._window.exact_coordinates(home, points)
            settled = self._transformed(load, points, basis, matrix)
            for number, row in enumerate(rows):
                row += [settled.get(number, {}).get(point, ZERO) for point in basis]
        if loads:
            raise ResonanceError(f"every step on from the lattice point {min(loads)} is singular")
        return rows

    def is_resonant(self) -> bool:
        """Whether some step through the origin, where all walls meet, has no inverse.

        Every wall is crossed by one of any set of columns that has full rank.
        """
        origin, columns = self._lattice.origin, self._lattice.columns
        try:
            for j in self._lattice.independent(range(len(columns))):
                self._carry(moved(origin, columns[j], -1), {}, [(j, 1), (j, 1)])
        except ZeroDivisionError:
            return True
        return not self._window.is_regular(origin)

    def _carry(self, base: Point, load: Load, steps: Sequence[Step]) -> tuple[Point, Load]:
        """The same load from the end of the steps. Raises ZeroDivisionError if one is singular."""
        for column, sign in steps:
            end = moved(base, self._lattice.columns[column], sign)
            held = (point for terms in load.values() for point in terms)
            points = list(dict.fromkeys([*self._window.generic_basis(base), *held]))
            new = self._rise(base, points, end) if sign > 0 else self._window.coordinates(end, points)
            base, load = end, self._transformed(load, points, *new)
        return base, load

    def _rise(self, base: Point, points: list[Point], end: Point) -> tuple[list[Point], Matrix]:
        """The inverse of a Pfaffian."""
        recorder, window = self._recorder, self._window
        above = window.generic_basis(end)
        _, rows = window.coordinates(base, above + points)
        with suppress(ZeroDivisionError):
            return above, dense.solve_left(recorder, rows[: len(above)], rows[len(above) :])
        for extra in window.extras:
            above = window.low_points(end, extra)
            _, rows = window.exact_coordinates(base, above + points)
            kept = dense.independent_rows(recorder, rows[: len(above)])
            with suppress(ZeroDivisionError):
                inverse = dense.solve_left(recorder, [rows[k] for k in kept], rows[len(above) :])
                return [above[k] for k in kept], inverse
        raise ZeroDivisionError("a Pfaffian has no inverse")

    def _start(self, combinations: Sequence[Mapping[Point, Formula]], paths: Paths) -> dict[Point, Load]:
        """Each f(u) in the load of the best base that has u among its low points."""
        bases: dict[Point, Point] = {}
        loads: dict[Point, Load] = {}
        for number, combination in enumerate(combinations):
            for point, factor in combination.items():
                if point not in bases:
                    bases[point] = moved(point, paths.best_offset(point, self._pfaffians.low), -1)
                loads.setdefault(bases[point], {}).setdefault(number, {})[point] = factor
        return loads

    def _transformed(self, load: Load, old: Sequence[Point], new: Sequence[Point], matrix: Matrix) -> Load:
        rows = [[terms.get(point, ZERO) for point in old] for terms in load.values()]
        return {
            number: {point: formula for point, formula in zip(new, row, strict=False) if formula != ZERO}
            for number, row in zip(load, dense.multiply(self._recorder, rows, matrix), strict=True)
        }

    def _merge(self, load: Load, more: Load) -> None:
        for number, terms in more.items():
            total = load.setdefault(number, {})
            for point, formula in terms.items():
                total[point] = self._recorder.add(total.get(point, ZERO), formula)
