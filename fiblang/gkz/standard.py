"""Standard monomials of a GKZ system, from the distraction of the toric initial ideal.

The distraction turns a generator d^k into the product of falling factorials of the theta_j. With the Euler
operators it cuts out finitely many points, the exponents of the series solutions, and the standard
monomials of these points are a basis of the system (Hibi, Nishiyama and Takayama; see arXiv:2204.12983,
"From D-module to DEQ system"). Beta is generic here.
"""

import random
from collections.abc import Iterator, Sequence

import numpy as np
from flint import nmod_mat

from fiblang.algebra.tape.black_box import Integers
from fiblang.gkz.lattice import Lattice, TooLargeError
from fiblang.gkz.orders import Exponents, TermOrder, staircase

MAX_RANK = 3000

_PRIME = 2**31 - 1
"""Products of two residues fit a machine word."""


def standard_monomials(lattice: Lattice, initial: Sequence[Exponents], order: TermOrder) -> list[Exponents]:
    """The largest first. `initial` generates the initial ideal of the toric ideal."""
    points = _exponents(lattice, initial)

    def independent(monomials: list[Exponents]) -> list[int]:
        values = np.column_stack([_values(points, monomial) for monomial in monomials])
        echelon, rank = nmod_mat(*values.shape, values.ravel().tolist(), _PRIME).rref()
        pivots: list[int] = []
        for column in range(len(monomials)):
            if len(pivots) < rank and echelon[len(pivots), column] != 0:
                pivots.append(column)
        return pivots

    return staircase(order, independent)[::-1]


def _values(points: Integers, monomial: Exponents) -> Integers:
    values = np.ones(len(points), np.int64)
    for variable in np.repeat(np.arange(len(monomial)), monomial):
        values = values * points[:, variable] % _PRIME
    return values


def _exponents(lattice: Lattice, initial: Sequence[Exponents]) -> Integers:
    """Off a simplex, theta is a monomial that the initial ideal spares; A.theta = beta fixes the rest."""
    size, draw = len(lattice.columns), random.Random(0).randrange
    generators = np.array(initial, np.int64).reshape(-1, size)
    beta = np.array([draw(_PRIME) for _ in range(lattice.dimension)])
    points = []
    for simplex in _simplices(generators):
        corners = nmod_mat(lattice.array[simplex].T.tolist(), _PRIME)
        for theta in _spared(generators, simplex):
            rest = nmod_mat((beta - theta @ lattice.array)[:, None].tolist(), _PRIME)
            theta[simplex] = [int(entry) for entry in corners.solve(rest).entries()]
            points.append(theta)
            if len(points) > MAX_RANK:
                raise TooLargeError(f"the GKZ system has more than {MAX_RANK} standard monomials")
    return np.array(points)


def _simplices(generators: Integers) -> Iterator[list[int]]:
    """The largest sets of variables that hold no generator's support. They triangulate the polytope."""
    size = generators.shape[1]
    supports = {frozenset(np.flatnonzero(generator).tolist()) for generator in generators}
    first: frozenset[int] = frozenset()
    for j in range(size):
        if not any(support <= first | {j} for support in supports):
            first |= {j}
    seen, waiting = {first}, [first]
    while waiting:
        simplex = waiting.pop()
        yield sorted(simplex)
        replaceable = {j: simplex for j in range(size) if j not in simplex}
        for support in supports:
            if len(outside := support - simplex) == 1:
                replaceable[min(outside)] &= support
        neighbours = {simplex - {i} | {j} for j, positions in replaceable.items() for i in positions} - seen
        seen |= neighbours
        waiting += neighbours


def _spared(generators: Integers, simplex: list[int]) -> Iterator[Integers]:
    """The monomials outside the initial ideal once the simplex's variables are set to 1."""
    outside = np.ones(generators.shape[1], np.bool_)
    outside[simplex] = False
    local, units = generators * outside, np.eye(len(outside), dtype=np.int64)[outside]
    layer = np.zeros((1, len(outside)), np.int64)
    while len(layer):
        yield from layer.copy()
        above = np.unique((layer[:, None] + units).reshape(-1, len(outside)), axis=0)
        layer = above[~np.any(np.all(above[:, None] >= local, axis=2), axis=1)]
