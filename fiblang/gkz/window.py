"""The Macaulay matrix at one beta, moved across the lattice."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from fiblang.algebra.recorder import Recorder, Wire
from fiblang.gkz.lattice import Point, moved
from fiblang.gkz.macaulay import Macaulay, Pfaffians

Matrix = list[list[Wire]]


class Window:
    """Relates the f(base + p) for the offsets p within the Pfaffians' reach.

    The tapes that were learnt for generic beta serve wherever they can. At a special beta a pivot may
    vanish, or the generic basis collapse; then the matrix is eliminated anew at that beta.
    """

    def __init__(self, pfaffians: Pfaffians, recorder: Recorder, beta: Sequence[Wire]) -> None:
        self._pfaffians = pfaffians
        self._recorder = recorder
        self._beta = beta
        self._variables = [recorder.variable(name) for name in pfaffians.variables]
        self._z = [recorder.rational(value) for value in pfaffians.z]
        self._matrix = lru_cache(maxsize=8)(self._eliminated)

    def generic_basis(self, base: Point) -> list[Point]:
        return [moved(base, offset) for offset in self._pfaffians.basis]

    def low_points(self, base: Point) -> list[Point]:
        """The points from which every step up stays within reach."""
        return [tuple(point) for point in (self._pfaffians.low + np.array(base)).tolist()]

    def coordinates(self, base: Point, points: Sequence[Point]) -> tuple[list[Point], Matrix]:
        """Low points, and each given point as a row over them. Raises ZeroDivisionError at a resonance."""
        tape = self._pfaffians.coordinates([moved(point, base, -1) for point in points])
        try:
            wires = self._recorder.call(tape, [*self._variables, *self._beta_at(base)])
        except ZeroDivisionError:
            return self.exact_coordinates(base, points)
        rank = self._pfaffians.rank
        return self.generic_basis(base), [wires[first : first + rank] for first in range(0, len(wires), rank)]

    def exact_coordinates(self, base: Point, points: Sequence[Point]) -> tuple[list[Point], Matrix]:
        """As `coordinates`, over the low points that are free at this very beta. They may exceed the rank."""
        matrix, low = self._matrix(base), len(self._pfaffians.low)
        free = np.flatnonzero(matrix.elimination.free[:low])
        basis = [tuple(point) for point in (matrix.points[free] + np.array(base)).tolist()]
        return basis, matrix.rows_over(free.tolist(), [moved(point, base, -1) for point in points])

    def is_regular(self, base: Point) -> bool:
        """Whether the matrix shows the generic rank here. Then `exact_coordinates` are unique."""
        free, pfaffians = self._matrix(base).elimination.free, self._pfaffians
        return bool(free[: len(pfaffians.reach)].sum() == free[: len(pfaffians.low)].sum() == pfaffians.rank)

    def _eliminated(self, base: Point) -> Macaulay:
        pfaffians = self._pfaffians
        return Macaulay(self._recorder, pfaffians.lattice, self._z, self._beta_at(base), pfaffians.depth)

    def _beta_at(self, base: Point) -> list[Wire]:
        recorder = self._recorder
        return [recorder.add(b, recorder.constant(-u)) for b, u in zip(self._beta, base, strict=True)]
