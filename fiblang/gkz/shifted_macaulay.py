"""The Macaulay matrix at beta - u, for any position u on the lattice: the source of each step's Pfaffian."""

from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache

import numpy as np

from fiblang.algebra.linear.dense import Matrix, folded
from fiblang.algebra.tape.recorder import Formula, Recorder
from fiblang.gkz.lattice import Point, moved
from fiblang.gkz.macaulay import Macaulay, Pfaffians

_DEEPENED_COLUMNS = 3000
"""A matrix up to this width gets one more level where a basis needs that."""


class ShiftedMacaulay:
    """The linear relations among the f(position + p), for the offsets p that the Macaulay matrix reaches.

    The tapes that were learnt for generic beta serve wherever they can. At a special beta a pivot may
    vanish, or the generic basis collapse; then the matrix is eliminated anew at that beta.
    """

    def __init__(self, pfaffians: Pfaffians, recorder: Recorder, beta: Sequence[Formula]) -> None:
        self._pfaffians = pfaffians
        self._recorder = recorder
        self._beta = beta
        self._variables = [recorder.variable(name) for name in pfaffians.variables]
        self._z = [recorder.rational(value) for value in pfaffians.z]
        self._matrix = lru_cache(maxsize=8)(self._eliminated)
        self._reach = set(map(tuple, pfaffians.reach.tolist()))
        self.extra_levels = (0, 1) if pfaffians.shape[1] <= _DEEPENED_COLUMNS else (0,)
        """The numbers of levels that may be added to the matrix."""

    def generic_basis(self, position: Point) -> list[Point]:
        return [moved(position, offset) for offset in self._pfaffians.basis]

    def low_points(self, position: Point, extra: int) -> list[Point]:
        """The points from which every step up stays within the reach of a matrix with `extra` more levels."""
        offsets = self._pfaffians.reach if extra else self._pfaffians.low
        return [tuple(point) for point in (offsets + np.array(position)).tolist()]

    def reaches(self, position: Point, point: Point) -> bool:
        return moved(point, position, -1) in self._reach

    def coordinates(self, position: Point, points: Sequence[Point]) -> tuple[list[Point], Matrix]:
        """Low points, and each given point as a row over them. Raises ZeroDivisionError at a resonance."""
        offsets, rank = [moved(point, position, -1) for point in points], self._pfaffians.rank
        if self._reach.issuperset(offsets):
            with suppress(ZeroDivisionError):
                inputs = [*self._variables, *self._beta_at(position)]
                formulas = self._recorder.call(self._pfaffians.coordinates(offsets), inputs)
                return self.generic_basis(position), folded(formulas, rank)
        return self.exact_coordinates(position, points)

    def exact_coordinates(self, position: Point, points: Sequence[Point]) -> tuple[list[Point], Matrix]:
        """As `coordinates`, over the points that are free at this very beta. They may exceed the rank."""
        offsets = [moved(point, position, -1) for point in points]
        for extra in self.extra_levels if self._reach.issuperset(offsets) else self.extra_levels[1:]:
            matrix = self._matrix(position, extra)
            free = np.flatnonzero(matrix.elimination.free[: len(self.low_points(position, extra))])
            basis = [tuple(point) for point in (matrix.points[free] + np.array(position)).tolist()]
            with suppress(ZeroDivisionError):
                return basis, matrix.rows_over(free.tolist(), offsets)
        raise ZeroDivisionError("the Macaulay matrix loses rank")

    def is_regular(self, position: Point) -> bool:
        """Whether the matrix shows the generic rank here. Then `exact_coordinates` are unique."""
        free, pfaffians = self._matrix(position, 0).elimination.free, self._pfaffians
        return bool(free[: len(pfaffians.reach)].sum() == free[: len(pfaffians.low)].sum() == pfaffians.rank)

    def _eliminated(self, position: Point, extra: int) -> Macaulay:
        lattice, depth = self._pfaffians.lattice, self._pfaffians.depth
        return Macaulay(self._recorder, lattice, self._z, self._beta_at(position), depth + extra)

    def _beta_at(self, position: Point) -> list[Formula]:
        recorder = self._recorder
        return [recorder.add(b, recorder.constant(-u)) for b, u in zip(self._beta, position, strict=True)]
