"""The Macaulay matrix on the lattice, and the Pfaffians that it gives (arXiv:2204.12983, Algorithm 1).

Write f(u) for the Euler integral at beta - u, so that d/dz_j f(u) = f(u + a_j). With lattice points for
columns the toric rows vanish, and each point u brings the Euler rows

    sum_j a_j z_j f(u + a_j) = (beta - u) f(u).

They hold at every z, so the variables may be dependent, as they are at a physical point.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import count

import numpy as np
from flint import fmpz_mat

from fiblang.algebra.exact.rational import Field, RationalFunction
from fiblang.algebra.linear.dense import flat
from fiblang.algebra.linear.elimination import Elimination
from fiblang.algebra.linear.rows import Rows
from fiblang.algebra.tape.black_box import Integers
from fiblang.algebra.tape.recorder import ONE, ZERO, Formula, Recorder
from fiblang.algebra.tape.tape import Tape
from fiblang.gkz.integrability import is_integrable
from fiblang.gkz.lattice import Lattice, Point, TooLargeError, moved

MAX_COLUMNS = 150_000


class Macaulay:
    """The eliminated matrix whose columns are the points up to a level. Higher levels go first."""

    def __init__(
        self, recorder: Recorder, lattice: Lattice, z: Sequence[Formula], beta: Sequence[Formula], depth: int
    ) -> None:
        self._lattice = lattice
        levels = [_ordered(lattice.level(level)) for level in range(depth + 1)]
        self.points = np.concatenate(levels)
        self.starts = np.cumsum([0, *map(len, levels)]).tolist()
        """The first column of each level."""
        keys = lattice.keys(self.points)
        self._by_key = np.argsort(keys)
        self._keys = keys[self._by_key]
        rows = self._euler_rows(recorder, z, beta, self.points[: self.starts[depth]])
        self.shape = (len(rows.starts) - 1, len(self.points))
        self.elimination = Elimination(recorder, rows, len(self.points))

    def columns(self, points: Integers) -> Integers:
        return self._by_key[np.searchsorted(self._keys, self._lattice.keys(points))]

    def rows_over(self, free: Sequence[int], points: Sequence[Point]) -> list[list[Formula]]:
        """Each point in terms of these free columns. Raises ZeroDivisionError if it needs others."""
        if not points:
            return []
        columns = self.columns(np.array(points, np.int64)).tolist()
        distinct = sorted(set(columns))
        solved = self.elimination.express(Rows.of([{column: ONE} for column in distinct]))
        if any(row.keys() - set(free) for row in solved):
            raise ZeroDivisionError("the Macaulay matrix loses rank")
        rows = {c: [row.get(k, ZERO) for k in free] for c, row in zip(distinct, solved, strict=True)}
        return [rows[column] for column in columns]

    def closed_level(self) -> int | None:
        """The first level that the rows reduce completely. Then all higher levels reduce too."""
        bounds = zip(self.starts, self.starts[1:], strict=False)
        return next((k for k, (a, b) in enumerate(bounds) if not self.elimination.free[a:b].any()), None)

    def _euler_rows(
        self, recorder: Recorder, z: Sequence[Formula], beta: Sequence[Formula], seeds: Integers
    ) -> Rows:
        mixing = self._echelon_mixing()
        weights = mixing @ self._lattice.array.T
        offsets = seeds @ mixing.T
        neighbours = self.columns(seeds[:, None, :] + self._lattice.array)
        columns, formulas = [], []
        for combination, row, offset in zip(mixing, weights, offsets.T, strict=True):
            used = np.flatnonzero(row)
            entries = recorder.products(recorder.constants(row[used]), np.array(z)[used])
            total = recorder.dot(recorder.constants(combination).tolist(), beta)
            distinct, positions = np.unique(offset, return_inverse=True)
            own = np.array([recorder.sub(recorder.constant(k), total) for k in distinct.tolist()])
            columns.append(np.column_stack((neighbours[:, used], np.arange(len(seeds)))))
            formulas.append(np.column_stack((np.tile(entries, (len(seeds), 1)), own[positions])))
        starts = np.cumsum([0, *(block.shape[1] for block in columns * len(seeds))])
        return Rows(starts, *(np.hstack(blocks).ravel().astype(np.int32) for blocks in (columns, formulas)))

    def _echelon_mixing(self) -> Integers:
        """Combinations of the Euler operators with distinct leading columns, which spare most of the work."""
        lattice = self._lattice
        leading = lattice.independent(np.argsort(-self.columns(lattice.array)).tolist())
        inverse = fmpz_mat([list(lattice.columns[j]) for j in leading]).transpose().inv()
        rows = np.array([list(map(int, row)) for row in inverse.numer_denom()[0].tolist()], np.int64)
        return (rows // np.gcd.reduce(rows, axis=1)[:, None])[::-1]


def _ordered(points: Integers) -> Integers:
    return points[np.lexsort((*points.T, points.sum(axis=1)))]


class Pfaffians:
    """F(u + a_j) = P_j(beta - u) F(u) for F(u) = (f(u + b) for b in basis), as tapes for generic beta.

    A tape's inputs are the `variables` on which z depends, and then beta.
    """

    def __init__(self, lattice: Lattice, z: Sequence[RationalFunction], limit: int = MAX_COLUMNS) -> None:
        self.lattice, self.z = lattice, z
        self._tapes: dict[tuple[Point, ...], Tape] = {}
        used = {name for value in z for name in value.variables()}
        self.variables = tuple(name for name in z[0].field.names if name in used)
        # No identifier starts with a space, so these cannot meet a user's name.
        parameters = [f" beta{i}" for i in range(lattice.dimension)]
        self._recorder = recorder = Recorder(Field((*self.variables, *parameters)))
        formulas = [recorder.rational(value) for value in z]
        beta = [recorder.variable(name) for name in parameters]
        for depth in count(1):
            if sum(len(lattice.level(level)) for level in range(depth + 1)) > limit:
                raise TooLargeError(f"the Macaulay matrix needs more than {limit} columns")
            self._matrix = Macaulay(recorder, lattice, formulas, beta, depth)
            self._tapes.clear()
            if self._find_basis():
                break
        self.depth = depth
        self.shape = self._matrix.shape

    def _find_basis(self) -> bool:
        """Whether the matrix is deep enough to give a basis.

        Where z is special, a relation between low levels may show only in a deeper matrix. Until it does,
        the steps fail the integrability test.
        """
        level = self._matrix.closed_level()
        if level is None:
            return False
        self.reach = self._matrix.points[: self._matrix.starts[level + 1]]
        """The points that `coordinates` accepts."""
        self.low = self.reach[: self._matrix.starts[level]]
        """The points that stay within reach after a step up. The basis is among them."""
        self._free = np.flatnonzero(self._matrix.elimination.free[: len(self.reach)]).tolist()
        self.basis: list[Point] = [tuple(point) for point in self.reach[self._free].tolist()]
        if not self.basis:
            return True
        steps = [moved(point, column) for column in self.lattice.columns for point in self.basis]
        return is_integrable(self.lattice, self.coordinates(steps), self.rank)

    @property
    def rank(self) -> int:
        return len(self.basis)

    def coordinates(self, points: Sequence[Point]) -> Tape:
        """For each point p in `reach`, the row c with f(u + p) = c . F(u); all rows end to end."""
        key = tuple(points)
        if key not in self._tapes:
            rows = self._matrix.rows_over(self._free, points)
            self._tapes[key] = self._recorder.finish(flat(rows))
        return self._tapes[key]

    def step(self, column: int) -> Tape:
        """The Pfaffian P_j, row by row."""
        return self.coordinates([moved(offset, self.lattice.columns[column]) for offset in self.basis])


def pfaffians(lattice: Lattice, z: tuple[RationalFunction, ...], limit: int = MAX_COLUMNS) -> Pfaffians:
    """Built once. Raises TooLargeError, which is remembered too, past `limit` columns."""
    attempts = _attempts(lattice, z)
    if limit not in attempts:
        found = [one for one in attempts.values() if isinstance(one, Pfaffians) and one.shape[1] <= limit]
        try:
            attempts[limit] = found[0] if found else Pfaffians(lattice, z, limit)
        except TooLargeError as failure:
            attempts[limit] = failure.cause
    if isinstance(outcome := attempts[limit], str):
        raise TooLargeError(outcome)
    return outcome


@lru_cache(maxsize=32)
def _attempts(lattice: Lattice, z: tuple[RationalFunction, ...]) -> dict[int, Pfaffians | str]:
    return {}
