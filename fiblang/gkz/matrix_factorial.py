"""The matrix factorial: Algorithm 2 of arXiv:2204.12983.

Write f(u) for the integral at the parameters beta - u, and F(u) for the vector of the f(u + b) over a basis
of offsets b. The Pfaffian of a column a_j of A gives the recurrence F(u + a_j) = Q_j(u) F(u), and k steps
give the matrix factorial Q_j(u + (k - 1) a_j) ... Q_j(u + a_j) Q_j(u). A target is reduced in three stages:

1. `_start` writes it as a row vector times F(u), at a position u on the lattice.
2. `gather` follows a path from u to the base point. `_multiply_along` multiplies the row by a Pfaffian for
   each step down, and by an inverse Pfaffian for each step up.
3. `_over_bases` reads off the coefficients of the basis at the base point.

The product of the matrices is never formed, and rows that meet go on together. The cost is linear in the
distance. Beta may be special, as it is for delta = 0: a step that has a pole there is not made, and another
path is tried.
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

RowVectors = dict[int, dict[Point, Formula]]
"""For each target, by its number, the coefficients of the f(u) just above one position on the lattice."""


class ResonanceError(JobError):
    """A step does not exist for these parameters."""


class MatrixFactorial:
    """Records products of Pfaffians along paths on the lattice, at one beta."""

    def __init__(self, pfaffians: Pfaffians, recorder: Recorder, beta: Sequence[Formula]) -> None:
        self._pfaffians = pfaffians
        self._lattice = pfaffians.lattice
        self._recorder = recorder
        self._macaulay = ShiftedMacaulay(pfaffians, recorder, beta)

    def gather(
        self, combinations: Sequence[Mapping[Point, Formula]], paths: Paths
    ) -> dict[Point, RowVectors]:
        """Combinations of f(u) as row vectors at the base points, or where every move on is singular."""
        vectors_at = self._start(combinations, paths)
        waiting = [(-paths.distance(position), position) for position in vectors_at]
        heapq.heapify(waiting)
        while waiting:
            _, position = heapq.heappop(waiting)
            for steps in paths.moves(position):
                try:
                    end, product = self._multiply_along(position, vectors_at[position], steps)
                except ZeroDivisionError:
                    continue
                del vectors_at[position]
                if end not in vectors_at:
                    heapq.heappush(waiting, (-paths.distance(end), end))
                self._merge(vectors_at.setdefault(end, {}), product)
                break
        return vectors_at

    def coordinates(
        self, combinations: Sequence[Mapping[Point, Formula]], paths: Paths, base_points: Sequence[Point]
    ) -> Matrix:
        """Rows over bases at the base points, one for each coset. A missing step is a ResonanceError."""
        vectors_at: dict[Point, RowVectors] = {}
        far: list[dict[Point, Formula]] = [{} for _ in combinations]
        for number, combination in enumerate(combinations):
            for point, formula in combination.items():
                base_point = paths.base_point(point)
                near = self._macaulay.reaches(base_point, point)
                (vectors_at.setdefault(base_point, {}).setdefault(number, {}) if near else far[number])[
                    point
                ] = formula
        for position, vectors in self.gather(far, paths).items():
            self._merge(vectors_at.setdefault(position, {}), vectors)
        return self._over_bases(vectors_at, base_points, len(combinations))

    def _over_bases(
        self, vectors_at: dict[Point, RowVectors], base_points: Sequence[Point], count: int
    ) -> Matrix:
        rows: Matrix = [[] for _ in range(count)]
        for base_point in base_points:
            vectors = vectors_at.pop(base_point, {})
            points = list(dict.fromkeys(point for terms in vectors.values() for point in terms))
            if not self._macaulay.is_regular(base_point):
                raise ResonanceError(f"the parameters are resonant at the lattice point {base_point}")
            basis, matrix = self._macaulay.exact_coordinates(base_point, points)
            rewritten = self._transformed(vectors, points, basis, matrix)
            for number, row in enumerate(rows):
                row += [rewritten.get(number, {}).get(point, ZERO) for point in basis]
        if vectors_at:
            raise ResonanceError(f"every step on from the lattice point {min(vectors_at)} is singular")
        return rows

    def is_resonant(self) -> bool:
        """Whether some step through the origin, where all walls meet, has no inverse.

        Every wall is crossed by one of any set of columns that has full rank.
        """
        origin, columns = self._lattice.origin, self._lattice.columns
        try:
            for j in self._lattice.independent(range(len(columns))):
                self._multiply_along(moved(origin, columns[j], -1), {}, [(j, 1), (j, 1)])
        except ZeroDivisionError:
            return True
        return not self._macaulay.is_regular(origin)

    def _multiply_along(
        self, position: Point, vectors: RowVectors, steps: Sequence[Step]
    ) -> tuple[Point, RowVectors]:
        """The end of the steps, and the vectors there. Raises ZeroDivisionError if a step is singular."""
        for column, sign in steps:
            end = moved(position, self._lattice.columns[column], sign)
            held = (point for terms in vectors.values() for point in terms)
            points = list(dict.fromkeys([*self._macaulay.generic_basis(position), *held]))
            new = (
                self._inverse_pfaffian(position, points, end)
                if sign > 0
                else self._macaulay.coordinates(end, points)
            )
            position, vectors = end, self._transformed(vectors, points, *new)
        return position, vectors

    def _inverse_pfaffian(
        self, position: Point, points: list[Point], end: Point
    ) -> tuple[list[Point], Matrix]:
        """A basis at `end`, one step above `position`, and each point as a row over it."""
        recorder, macaulay = self._recorder, self._macaulay
        above = macaulay.generic_basis(end)
        _, rows = macaulay.coordinates(position, above + points)
        with suppress(ZeroDivisionError):
            return above, dense.solve_left(recorder, rows[: len(above)], rows[len(above) :])
        for extra in macaulay.extra_levels:
            above = macaulay.low_points(end, extra)
            _, rows = macaulay.exact_coordinates(position, above + points)
            kept = dense.independent_rows(recorder, rows[: len(above)])
            with suppress(ZeroDivisionError):
                inverse = dense.solve_left(recorder, [rows[k] for k in kept], rows[len(above) :])
                return [above[k] for k in kept], inverse
        raise ZeroDivisionError("a Pfaffian has no inverse")

    def _start(
        self, combinations: Sequence[Mapping[Point, Formula]], paths: Paths
    ) -> dict[Point, RowVectors]:
        """Each f(u) in a row vector at the best position that has u among its low points."""
        positions: dict[Point, Point] = {}
        vectors_at: dict[Point, RowVectors] = {}
        for number, combination in enumerate(combinations):
            for point, factor in combination.items():
                if point not in positions:
                    positions[point] = moved(point, paths.best_offset(point, self._pfaffians.low), -1)
                vectors_at.setdefault(positions[point], {}).setdefault(number, {})[point] = factor
        return vectors_at

    def _transformed(
        self, vectors: RowVectors, old: Sequence[Point], new: Sequence[Point], matrix: Matrix
    ) -> RowVectors:
        rows = [[terms.get(point, ZERO) for point in old] for terms in vectors.values()]
        return {
            number: {point: formula for point, formula in zip(new, row, strict=False) if formula != ZERO}
            for number, row in zip(vectors, dense.multiply(self._recorder, rows, matrix), strict=True)
        }

    def _merge(self, vectors: RowVectors, more: RowVectors) -> None:
        for number, terms in more.items():
            total = vectors.setdefault(number, {})
            for point, formula in terms.items():
                total[point] = self._recorder.add(total.get(point, ZERO), formula)
