"""Paths across the lattice to a base point, along which the matrix factorial multiplies Pfaffians."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import count

import numpy as np

from fiblang.algebra.tape.black_box import Flags, Integers
from fiblang.gkz.lattice import Lattice, Point, Step, moved

_GRID_SPACING = 4
"""Paths first make for the points this far apart, so that those from neighbouring starts soon merge."""

_MOST_SWAPS = 16


class Paths:
    """Proposes the next moves from any point towards the base point, where the basis of integrals stands.

    A step adds or subtracts a column of A, and a move is a few steps. Steps cannot leave a coset of the
    lattice, so each other coset has a base point of its own: its nearest point above `base_point`.

    Where `sides[i]` is +1 a move never ends with entry i below the base point's, and where it is -1
    never above.
    """

    def __init__(self, lattice: Lattice, base_point: Point, sides: Sequence[int] = ()) -> None:
        self._lattice = lattice
        self._base_point = base_point
        self._sides = np.array(sides or lattice.origin)

    @cached_property
    def _strides(self) -> list[int]:
        return [self._stride(axis) for axis in range(self._lattice.dimension)]

    @cached_property
    def _costs(self) -> Integers:
        """The steps that a unit along each axis takes."""
        routes = (self._lattice.route(self._along(axis, stride)) for axis, stride in enumerate(self._strides))
        return np.array([len(route) for route in routes]) / self._strides

    def _along(self, axis: int, length: int) -> Point:
        return tuple(length * (i == axis) for i in range(self._lattice.dimension))

    def _stride(self, axis: int) -> int:
        return next(length for length in count(1) if not any(self._lattice.coset(self._along(axis, length))))

    def base_point(self, point: Point) -> Point:
        """That of the point's coset."""
        return moved(self._base_point, self._lattice.coset(moved(point, self._base_point, -1)))

    def base_points(self) -> list[Point]:
        """One for each coset, `base_point` itself first."""
        return [moved(self._base_point, coset) for coset in self._lattice.cosets()]

    def distance(self, point: Point) -> float:
        """About the number of steps to go. Every move lowers it."""
        return float(self._distances(np.array(point), self.base_point(point)))

    def _distances(self, points: Integers, base_point: Point) -> Integers:
        return np.abs(points - np.array(base_point)) @ self._costs

    def _allowed(self, points: Integers) -> Flags:
        return np.asarray(((points - np.array(self._base_point)) * self._sides >= 0).all(axis=1))

    def best_offset(self, point: Point, offsets: Integers) -> Point:
        """The offset p for which point - p is nearest to the base point. One of them must be the origin."""
        starts = np.array(point) - offsets
        distances = np.where(self._allowed(starts), self._distances(starts, self.base_point(point)), np.inf)
        return tuple(offsets[distances.argmin()].tolist())

    def moves(self, point: Point) -> Iterator[list[Step]]:
        """The moves that lead nearer to the base point, the best first."""
        base_point, array = self.base_point(point), self._lattice.array
        ends = np.array(point) + np.concatenate((array, -array))
        gains = np.where(self._allowed(ends), self.distance(point) - self._distances(ends, base_point), 0)
        for index in np.argsort(-gains, kind="stable")[: np.count_nonzero(gains > 1)].tolist():
            yield [(index % len(array), 1 if index < len(array) else -1)]
        gap = moved(base_point, point, -1)
        strides = [abs(length) // stride for length, stride in zip(gap, self._strides, strict=True)]
        for axis in sorted(
            np.flatnonzero(strides).tolist(), key=lambda axis: strides[axis] % _GRID_SPACING == 0
        ):
            shift = self._along(axis, self._strides[axis] * (1 if gap[axis] > 0 else -1))
            yield from self._both_ways(point, self._lattice.route(shift))
        if any(gap) and not any(strides):
            yield from self._both_ways(point, self._lattice.route(gap))
        if any(gap):
            yield from self._swaps(point, base_point)

    def _swaps(self, point: Point, base_point: Point) -> Iterator[list[Step]]:
        """A last resort: one column up and any other down."""
        array = self._lattice.array
        ends = (np.array(point) + array[:, None] - array).reshape(-1, len(point))
        gains = np.where(self._allowed(ends), self.distance(point) - self._distances(ends, base_point), 0)
        for index in np.argsort(-gains, kind="stable")[
            : min(np.count_nonzero(gains > 0.1), _MOST_SWAPS)
        ].tolist():
            yield from self._both_ways(point, [(index // len(array), 1), (index % len(array), -1)])

    def _both_ways(self, point: Point, steps: list[Step]) -> Iterator[list[Step]]:
        """Rising first, which keeps clear of a wall below; then falling first, for a wall above."""
        yield steps
        falls = [column for column, sign in steps if sign < 0]
        lowest = np.array(point) - self._lattice.array[falls].sum(axis=0)
        if 0 < len(falls) < len(steps) and self._allowed(lowest[None]).all():
            yield steps[::-1]
