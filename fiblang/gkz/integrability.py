"""The derivative-free test that Pfaffians are those of the GKZ system."""

import random
from collections.abc import Sequence

import numpy as np
from flint import nmod_mat

from fiblang.algebra.exact.primes import PLANNING_PRIME
from fiblang.algebra.tape.black_box import VECTOR_WIDTH, BlackBox
from fiblang.gkz.lattice import Lattice, Point, moved


def is_integrable(lattice: Lattice, steps: BlackBox, rank: int) -> bool:
    """Whether the steps are invertible, and a product of them depends only on where its path ends.

    In a basis of monomials d_i P_j = (P_j(beta - a_i) - P_j(beta)) P_i(beta), which turns integrability into
    P_j(beta - a_i) P_i(beta) = P_i(beta - a_j) P_j(beta) (arXiv:2204.12983, "Basis change without
    derivatives"). Taking all columns forwards and backwards swaps every pair, and one more pair of paths
    tests each toric relation. `steps` gives all P_j, row by row, and its last inputs are beta.
    """
    columns = list(range(len(lattice.columns)))
    paths = [columns, columns[::-1]]
    for relation in lattice.kernel:
        paths += [[j for j in columns for _ in range(sign * relation[j])] for sign in (1, -1)]
    visits = [_visits(lattice, path) for path in paths]
    matrices = _sample(steps, rank, sorted({visit for path in visits for visit in path}))
    products = []
    for path in visits:
        product = matrices[path[0]]
        for visit in path[1:]:
            product = matrices[visit] * product
        products.append(product)
    return products[0].rank() == rank and products[::2] == products[1::2]


def _visits(lattice: Lattice, path: Sequence[int]) -> list[tuple[Point, int]]:
    point, visits = lattice.origin, []
    for column in path:
        visits.append((point, column))
        point = moved(point, lattice.columns[column])
    return visits


def _sample(
    steps: BlackBox, rank: int, visits: Sequence[tuple[Point, int]]
) -> dict[tuple[Point, int], nmod_mat]:
    """P_j(beta - u) for each visit (u, j), at one random z and beta."""
    draw = random.Random(0).randrange
    start = np.array([draw(PLANNING_PRIME) for _ in range(steps.inputs)], np.int64)
    wanted: dict[Point, list[int]] = {}
    for point, column in visits:
        wanted.setdefault(point, []).append(column)
    points, matrices = list(wanted), {}
    for first in range(0, len(points), VECTOR_WIDTH):
        batch = points[first : first + VECTOR_WIDTH]
        shifts = np.pad(np.array(batch), ((0, 0), (steps.inputs - len(batch[0]), 0)))
        values, _ = steps.evaluate((start - shifts) % PLANNING_PRIME, PLANNING_PRIME)
        for point, sample in zip(batch, values, strict=True):
            for column in wanted[point]:
                entries = sample.reshape(-1, rank * rank)[column].tolist()
                matrices[point, column] = nmod_mat(rank, rank, entries, PLANNING_PRIME)
    return matrices
