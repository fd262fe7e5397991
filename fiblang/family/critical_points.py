"""The number of master integrals of a sector, from the critical points of U + F (arXiv:1308.6676).

Write sum x_i D_i = l.M.l + 2 l.Q.p + J, and let g be the Gram matrix of the externals p. Where U = det M is
not 0, put c = -M^-1 Q and S = M^-1 + c g c^T. After a rescaling of x, the gradient of U + F vanishes exactly
if every D_i does at l_i.l_j = S_ij and l = c p. So the critical points are the solutions of

    D_i(S, c) = 0,    M c + Q = 0,    M S + Q g c^T = 1.

The first equations are linear and the others bilinear at any number of loops, and none needs a saturation.
A line with an offset twists the integrand by a power of x_i, and has x_i D_i = a generic number for D_i = 0.
"""

import random
from functools import lru_cache
from typing import Any

import numpy as np
from flint import nmod_mat
from numpy.typing import NDArray

from fiblang.algebra.exact.groebner import PRIME, Polynomial, count_solutions
from fiblang.family.integrals import Sector, lines_of
from fiblang.family.model import Family
from fiblang.family.sectors import is_void
from fiblang.family.symanzik import symanzik

Residues = NDArray[Any]
"""Python integers, as sums of products of residues overflow a machine word."""


@lru_cache(maxsize=1 << 14)
def count_masters(family: Family, sector: Sector) -> int | None:
    """The number of masters of this sector alone, without symmetries, at generic kinematics.

    None if the critical points are not isolated, or too many to find. Identities from higher sectors can
    relate the masters further: a bubble at p^2 = 0 relates its two tadpoles.
    """
    if is_void(family, sector):
        return 0
    count = _count_critical_points(family, sector)
    return 0 if count is None and _has_idle_direction(family, sector, _equations(family).point) else count


def has_isolated_critical_points(family: Family, sector: Sector, count: int) -> bool:
    """Whether there are just so many, and no whole curve of them.

    With a singular Gram matrix, independent lines can be dependent in these equations. Their count is then 0
    without a look at the critical points, which may well form a curve.
    """
    is_counted = _equations(family).on_shell(lines_of(sector & ~family.offset_lines)) is not None
    return is_counted and _count_critical_points(family, sector) == count


@lru_cache(maxsize=1 << 14)
def _count_critical_points(family: Family, sector: Sector) -> int | None:
    lines, equations = lines_of(sector), _equations(family)
    on_shell = equations.on_shell(lines_of(sector & ~family.offset_lines))
    if on_shell is None:
        return 0
    return count_solutions(equations.bilinear(lines, on_shell), len(lines) + on_shell.shape[1] - 1)


class _Equations:
    """The equations of all lines at a random point, as linear forms in w = (S, c, 1)."""

    def __init__(self, family: Family) -> None:
        generator = random.Random(0)
        self.point = [generator.randrange(1, PRIME) for _ in family.field.names]
        loops, externals = len(family.loops), len(family.externals)
        pairs = [(i, j) for i in range(loops) for j in range(i, loops)]
        unknowns = np.eye(len(pairs) + loops * externals + 1, dtype=np.int64).astype(object)
        one = unknowns[-1]
        c = unknowns[len(pairs) : -1].reshape(loops, externals, len(one))
        gram = np.array([[value.modulo(self.point, PRIME) for value in row] for row in family.gram], object)
        # products[i, j] is momentum i times loop momentum j; vectors[i, a] the part of momentum i along p_a.
        products = np.zeros((loops + externals, loops, len(one)), dtype=object)
        for (i, j), unknown in zip(pairs, unknowns, strict=False):
            products[i, j] = products[j, i] = unknown
        vectors = np.zeros((loops + externals, externals, len(one)), dtype=object)
        vectors[:loops] = c
        for a in range(externals):
            products[loops + a] = np.tensordot(gram[a], c, (0, 1))
            vectors[loops + a, a] = one
        images = np.concatenate([products, vectors], axis=1)
        self._lines = np.zeros((family.size, len(one)), dtype=object)
        self._stationary = np.zeros((family.size, loops, loops + externals, len(one)), dtype=object)
        for index, line in enumerate(family.lines):
            self._lines[index] = line.constant.modulo(self.point, PRIME) * one
            for (i, j), coefficient in line.products.items():
                value = coefficient.modulo(self.point, PRIME)
                self._lines[index] += value * products[j, i]
                self._stationary[index, i] += value * images[j]
                if j < loops:
                    self._stationary[index, j] += value * images[i]
        self._lines %= PRIME
        self._twists = {line: generator.randrange(1, PRIME) for line in lines_of(family.offset_lines)}

    def on_shell(self, lines: list[int]) -> Residues | None:
        """W with w = W (free unknowns, 1) where the lines vanish; None if partial fractions remove a line."""
        if not lines:
            return np.eye(self._lines.shape[1], dtype=np.int64).astype(object)
        reduced, rank = nmod_mat(self._lines[lines].tolist(), PRIME).rref()
        rows = np.array([[int(entry) for entry in row] for row in reduced.tolist()], dtype=object)
        width = rows.shape[1]
        pivots = [int(np.flatnonzero(row)[0]) for row in rows[:rank]]
        if rank < len(lines) or width - 1 in pivots:
            return None
        solution = np.eye(width, dtype=np.int64).astype(object)
        solution[pivots] = -rows
        return np.delete(solution, pivots, axis=1)

    def bilinear(self, lines: list[int], on_shell: Residues) -> list[Polynomial]:
        """The remaining equations, in the free unknowns and then the Feynman parameters."""
        values = self._stationary[lines] @ on_shell % PRIME
        free = on_shell.shape[1] - 1
        units = np.eye(free + len(lines), dtype=np.int64)
        factors = np.vstack([units[:free], 0 * units[0]])
        monomials = list(map(tuple, (units[free:, None] + factors).reshape(-1, len(units)).tolist()))
        polynomials: list[Polynomial] = []
        for i, j in np.ndindex(values.shape[1:3]):
            terms = {powers: c for powers, c in zip(monomials, values[:, i, j].flat, strict=True) if c}
            polynomials.append(terms | {(0,) * len(units): -1} if i == j else terms)
        for line, twist in self._twists.items():
            own = monomials[lines.index(line) * (free + 1) :]
            terms = {
                powers: c for powers, c in zip(own, self._lines[line] @ on_shell % PRIME, strict=False) if c
            }
            polynomials.append(terms | {(0,) * len(units): twist})
        return polynomials


@lru_cache(maxsize=32)
def _equations(family: Family) -> _Equations:
    return _Equations(family)


def _has_idle_direction(family: Family, sector: Sector, point: list[int]) -> bool:
    """Whether U + F is constant along some direction. Then every integrand is a total derivative."""
    lines = lines_of(sector & ~family.offset_lines)
    gradient: dict[tuple[int, ...], list[int]] = {}
    for powers, z in symanzik(family).restricted(sector).g.items():
        value = z.modulo(point, PRIME)
        for column, line in enumerate(lines):
            if powers[line]:
                lowered = (*powers[:line], powers[line] - 1, *powers[line + 1 :])
                gradient.setdefault(lowered, [0] * len(lines))[column] = powers[line] * value
    return bool(nmod_mat(list(gradient.values()), PRIME).rank() < len(lines))
