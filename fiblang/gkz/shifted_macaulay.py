"""The Macaulay matrix at one beta, moved across the lattice."""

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
    """Relates the f(base + p) for the offsets p within the Pfaffians' reach.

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
        self.extras = (0, 1) if pfaffians.shape[1] <= _DEEPENED_COLUMNS else (0,)
        """The numbers of levels that may be added to the matrix."""

    def generic_basis(self, base: Point) -> list[Point]:
        return [moved(base, offset) for offset in self._pfaffians.basis]

    def low_points(self, base: Point, extra: int) -> list[Point]:
        """The points from which every step up stays within the reach of a matrix with `extra` more levels."""
        offsets = self._pfaffians.reach if extra else self._pfaffians.low
        return [tuple(point) for point in (offsets + np.array(base)).tolist()]

    def reaches(self, base: Point, point: Point) -> bool:
        return moved(point, base, -1) in self._reach

    def coordinates(self, base: Point, points: Sequence[Point]) -> tuple[list[Point], Matrix]:
        """Low points, and each given point as a row over them. Raises ZeroDivisionError at a resonance."""
        offsets, rank = [moved(point, base, -1) for point in points], self._pfaffians.rank
        if self._reach.issuperset(offsets):
            with suppress(ZeroDivisionError):
                inputs = [*self._variables, *self._beta_at(base)]
                formulas = self._recorder.call(self._pfaffians.coordinates(offsets), inputs)
                return self.generic_basis(base), folded(formulas, rank)
        return self.exact_coordinates(base, points)

    def exact_coordinates(self, base: Point, points: Sequence[Point]) -> tuple[list[Point], Matrix]:
        """As `coordinates`, over the points that are free at this very beta. They may exceed the rank."""
        offsets = [moved(point, base, -1) for point in points]
        for extra in self.extras if self._reach.issuperset(offsets) else self.extras[1:]:
            matrix = self._matrix(base, extra)
            free = np.flatnonzero(matrix.elimination.free[: len(self.low_points(base, extra))])
            basis = [tuple(point) for point in (matrix.points[free] + np.array(base)).tolist()]
            with suppress(ZeroDivisionError):
                return basis, matrix.rows_over(free.tolist(), offsets)
        raise ZeroDivisionError("the Macaulay matrix loses rank")

    def is_regular(self, base: Point) -> bool:
        """Whether the matrix shows the generic rank here. Then `exact_coordinates` are unique."""
        free, pfaffians = self._matrix(base, 0).elimination.free, self._pfaffians
        return bool(free[: len(pfaffians.reach)].sum() == free[: len(pfaffians.low)].sum() == pfaffians.rank)

    def _eliminated(self, base: Point, extra: int) -> Macaulay:
        lattice, depth = self._pfaffians.lattice, self._pfaffians.depth
        return Macaulay(self._recorder, lattice, self._z, self._beta_at(base), depth + extra)

    def _beta_at(self, base: Point) -> list[Formula]:
        recorder = self._recorder
        return [recorder.add(b, recorder.constant(-u)) for b, u in zip(self._beta, base, strict=True)]
