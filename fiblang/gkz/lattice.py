"""The lattice spanned by the columns of A, on which the Macaulay matrix lives.

Modulo the toric ideal the monomial d^k depends only on the point A.k, whose level is the degree |k|.
"""

from collections.abc import Sequence
from functools import cached_property
from math import prod

import numpy as np
from flint import fmpz_mat

from fiblang.algebra.tape.black_box import Integers
from fiblang.errors import JobError

Point = tuple[int, ...]

Step = tuple[int, int]
"""A column of A, and +1 to add it or -1 to take it away."""

MAX_POINTS = 400_000
"""The largest level that is listed."""


class TooLargeError(JobError):
    """A GKZ system is past what one machine can do."""


def moved(point: Point, by: Sequence[int], times: int = 1) -> Point:
    return tuple(a + times * b for a, b in zip(point, by, strict=True))


def has_full_rank(columns: Sequence[Point]) -> bool:
    return bool(columns) and fmpz_mat([list(column) for column in columns]).rank() == len(columns[0])


class Lattice:
    """The integer combinations of distinct columns that lie on one hyperplane and have full rank."""

    def __init__(self, columns: Sequence[Point]) -> None:
        self.columns = tuple(columns)
        self.dimension = len(self.columns[0])
        self.origin: Point = (0,) * self.dimension
        self.array = np.array(self.columns, dtype=np.int64)
        self._weights = np.random.default_rng(0).integers(-(2**63), 2**63, self.dimension) | 1
        self._levels = [np.zeros((1, self.dimension), dtype=np.int64)]
        self._routes: dict[Point, list[Step]] = {}

    def keys(self, points: Integers) -> Integers:
        """An additive 64-bit hash, by which points are sorted and found."""
        return points @ self._weights

    def level(self, degree: int) -> Integers:
        """The sums of `degree` columns, one a row, in the order of their keys."""
        while len(self._levels) <= degree:
            last = self._levels[-1]
            if len(last) * len(self.columns) > 20 * MAX_POINTS:
                raise self._too_large()
            _, first = np.unique(self.keys(last)[:, None] + self.keys(self.array), return_index=True)
            if len(first) > MAX_POINTS:
                raise self._too_large()
            below, column = np.divmod(first, len(self.columns))
            self._levels.append(last[below] + self.array[column])
        return self._levels[degree]

    def _too_large(self) -> TooLargeError:
        return TooLargeError(
            f"the GKZ system with {len(self.columns)} variables has over {MAX_POINTS} lattice points"
            f" of level {len(self._levels)}"
        )

    def point(self, exponents: Sequence[int]) -> Point:
        """A.k for the monomial d^k."""
        return tuple((np.array(exponents, dtype=np.int64) @ self.array).tolist())

    def independent(self, order: Sequence[int]) -> list[int]:
        """The first columns, taken in the given order, that are linearly independent."""
        echelon, _, rank = fmpz_mat([list(self.columns[j]) for j in order]).transpose().rref()
        return [order[next(j for j, entry in enumerate(row) if entry)] for row in echelon.tolist()[:rank]]

    @cached_property
    def kernel(self) -> list[Point]:
        """A short basis of the integer relations between the columns."""
        _, transform = fmpz_mat(self.array.tolist()).hnf(transform=True)
        relations = transform.tolist()[self.dimension :]
        return [tuple(map(int, row)) for row in fmpz_mat(relations).lll().tolist()] if relations else []

    @cached_property
    def _echelon(self) -> list[Point]:
        rows = fmpz_mat(self.array.tolist()).hnf().tolist()[: self.dimension]
        return [tuple(map(int, row)) for row in rows]

    @property
    def index(self) -> int:
        """The number of cosets in the lattice of all integer points."""
        return prod(row[i] for i, row in enumerate(self._echelon))

    def coset(self, point: Point) -> Point:
        """The smallest non-negative point that differs from `point` by columns."""
        for i, row in enumerate(self._echelon):
            point = moved(point, row, -(point[i] // row[i]))
        return point

    def cosets(self) -> list[Point]:
        return list(np.ndindex(*(row[i] for i, row in enumerate(self._echelon))))

    def degree(self, point: Point) -> int:
        """The level of a lattice point."""
        return int((self._grading * fmpz_mat([[entry] for entry in point]))[0, 0])

    @cached_property
    def _grading(self) -> fmpz_mat:
        simplex = fmpz_mat([list(self.columns[j]) for j in self.independent(range(len(self.columns)))])
        return simplex.solve(fmpz_mat([[1]] * self.dimension)).transpose()

    def route(self, shift: Point) -> list[Step]:
        """The fewest steps that add up to a short lattice vector, the rising ones first."""
        if shift not in self._routes:
            if any(self.coset(shift)):
                raise ValueError(f"{shift} is not in the lattice")
            rise = self.degree(shift)
            down = max(0, -rise)
            while not len(common := self._meeting(shift, down + rise, down)):
                down += 1
            top = tuple(common[0].tolist())
            self._routes[shift] = [(j, 1) for j in self._summands(top, down + rise)] + [
                (j, -1) for j in self._summands(moved(top, shift, -1), down)
            ]
        return self._routes[shift]

    def _meeting(self, shift: Point, up: int, down: int) -> Integers:
        """The sums of `up` columns that are `shift` plus a sum of `down` columns, the shortest first."""
        tops = self.level(up)
        tops = tops[np.isin(self.keys(tops), self.keys(self.level(down) + np.array(shift)))]
        return tops[np.argsort((tops**2).sum(axis=1), kind="stable")]

    def _summands(self, point: Point, degree: int) -> list[int]:
        summands = []
        for below in reversed(range(degree)):
            fits = np.isin(self.keys(np.array(point) - self.array), self.keys(self.level(below)))
            summands.append(int(fits.argmax()))
            point = moved(point, self.columns[summands[-1]], -1)
        return summands
