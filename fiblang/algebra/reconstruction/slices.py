"""Functions on a slice, base + x * direction, where they are quotients of polynomials in x."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import nmod_poly

from fiblang.algebra.machine import memory
from fiblang.algebra.machine.threads import in_threads
from fiblang.algebra.reconstruction import loops
from fiblang.algebra.reconstruction.modular import (
    Random,
    add,
    lagrange_matrix,
    matrix_product,
    multiply,
    residues,
)
from fiblang.algebra.reconstruction.sources import Sampled, Source, row_blocks
from fiblang.algebra.sampling.sampler import DividedByZero, Sampler, Unlucky
from fiblang.algebra.tape.black_box import VECTOR_WIDTH, BlackBox, Integers
from fiblang.errors import JobError

_MOST_NODES = 8192
_NODES_AT_ONCE = 2 * VECTOR_WIDTH
_ATTEMPTS = 3


def degrees(rows: Integers) -> Integers:
    """Of polynomials given by their coefficients, lowest first; 0 for the zero polynomial."""
    present = rows[:, ::-1] != 0
    return (rows.shape[1] - 1 - present.argmax(axis=1)) * present.any(axis=1)


@dataclass(frozen=True)
class Quotients:
    """One row of coefficients for each function, lowest first. Denominators are monic."""

    numerators: Integers
    denominators: Integers
    prime: int
    jobs: int = 1

    def lengths(self) -> Integers:
        """How many nodes it takes to find each function, with one to spare."""
        return degrees(self.numerators) + degrees(self.denominators) + 2

    def polynomial(self, coefficients: Integers) -> Any:
        return nmod_poly(coefficients.tolist(), self.prime)

    def pairs(self) -> list[tuple[Any, Any]]:
        rows = zip(self.numerators, self.denominators, strict=True)
        return [(self.polynomial(above), self.polynomial(below)) for above, below in rows]

    def divide_out(self, monic: Any) -> Integers:
        """Remove a factor in place. Returns its power in each function, negative in a denominator."""
        above, below = np.zeros((2, len(self.numerators)), np.int64)

        def divide(rows: slice) -> None:
            loops.divide_out(self.numerators[rows], residues(monic), above[rows], self.prime)
            loops.divide_out(self.denominators[rows], residues(monic), below[rows], self.prime)

        _in_blocks(divide, self.numerators, self.jobs)
        return above - below


def slice_points(bases: Integers, directions: Integers, nodes: Integers, prime: int) -> Integers:
    """base + node * direction, slice after slice; either of the two may be a single one for all slices."""
    steps = multiply(np.atleast_2d(directions)[:, None, :], nodes[:, None], prime)
    points = add(np.atleast_2d(bases)[:, None, :], steps, prime)
    return points.reshape(len(points) * len(nodes), points.shape[2])


def through(values: Integers, nodes: Integers, prime: int, jobs: int = 1) -> Quotients:
    """The functions with the values [function, node]. A denominator is 0 where the nodes are too few."""
    memory.require(8 * len(nodes) * (3 * len(nodes) + 2 * len(values)))
    return Interpolation(nodes, prime).quotients(values, jobs)


def _in_blocks(work: Callable[[slice], None], rows: Integers, jobs: int) -> None:
    blocks = row_blocks(*rows.shape)
    list(in_threads(work, blocks, min(jobs, len(blocks))))


class Interpolation:
    """Finds many functions from their values at the same nodes."""

    def __init__(self, nodes: Integers, prime: int) -> None:
        self._count, self._prime = len(nodes), prime
        self._lagrange = residues(lagrange_matrix(nodes, prime).T)
        self._product = loops.with_roots(nodes, prime)[::-1].copy()

    def quotients(self, values: Integers, jobs: int = 1) -> Quotients:
        numerators, denominators = np.zeros((2, *values.shape), np.int64)

        def solve(rows: slice) -> None:
            numerators[rows] = matrix_product(values[rows], self._lagrange, self._prime)
            loops.as_quotients(self._product, numerators[rows], denominators[rows], self._prime)

        _in_blocks(solve, values, jobs)
        return Quotients(numerators, denominators, self._prime, jobs)

    def numerator_degrees(self, values: Integers) -> Integers:
        """For values [..., node]; the number of nodes where those are too few."""
        sliced = self.quotients(values.reshape(-1, self._count))
        found = np.where(sliced.denominators.any(axis=1), degrees(sliced.numerators), self._count)
        return found.reshape(values.shape[:-1])


def along_slices(
    source: Source, bases: Integers, directions: Integers, nodes: Integers, prime: int, outputs: Integers
) -> Quotients:
    """For functions that the nodes are known to determine. Rows run over outputs, and within over slices."""
    values = source.values(slice_points(bases, directions, nodes, prime), prime, outputs)
    quotients = through(values.reshape(-1, len(nodes)), nodes, prime, source.sampler.jobs)
    if not quotients.denominators.any(axis=1).all():
        raise Unlucky
    return quotients


def along_slice(source: Source, base: Integers, direction: Integers, prime: int, random: Random) -> Quotients:
    """Every output at base + x * direction. Nodes are added until each has one to spare."""
    pending = np.arange(source.outputs)
    nodes, values = np.empty(0, np.int64), np.empty((source.outputs, 0), np.int64)
    found = []
    while len(pending):
        if len(nodes) > _MOST_NODES:
            raise JobError(
                f"a coefficient has a degree above {_MOST_NODES}, which is too high to reconstruct",
                "Fix the variables with --at.",
            )
        more = random.integers(1, prime, _NODES_AT_ONCE * max(1, len(nodes) // (3 * _NODES_AT_ONCE)))
        nodes = np.concatenate([nodes, more])
        values = np.hstack(
            [values, source.values(slice_points(base, direction, more, prime), prime, pending)]
        )
        quotients = through(values, nodes, prime, source.sampler.jobs)
        done = quotients.denominators.any(axis=1)
        found.append((pending[done], quotients.numerators[done], quotients.denominators[done]))
        pending, values = pending[~done], values[~done]
    memory.require(16 * source.outputs * len(nodes))
    numerators, denominators = np.zeros((2, source.outputs, max(2, len(nodes))), np.int64)
    for outputs, above, below in found:
        numerators[outputs, : above.shape[1]], denominators[outputs, : below.shape[1]] = above, below
    return Quotients(numerators, denominators, prime, source.sampler.jobs)


def on_slice(box: BlackBox, base: Any, direction: Any, prime: int) -> list[tuple[Any, Any]]:
    """Each output at base + x * direction, as coprime `nmod_poly` numerator and monic denominator in x.

    The prime must be large enough for random points to be generic. The box may fail at x = 0.
    """
    source, prime = Sampled(Sampler(box)), int(prime)
    base, direction = (residues([int(x) % prime for x in vector]) for vector in (base, direction))
    for seed in range(_ATTEMPTS):
        try:
            return along_slice(source, base, direction, prime, np.random.default_rng(seed)).pairs()
        except Unlucky as error:
            failure = "divides by zero" if isinstance(error, DividedByZero) else "cannot be interpolated"
    raise JobError(f"the computation {failure} all along a line on which it is needed")


def slopes(box: BlackBox, base: Any, direction: Any, prime: int) -> list[int]:
    """The derivative of each output along a direction, at a point where none has a pole."""
    return [
        int((above[1] * below[0] - above[0] * below[1]) / below[0] ** 2)
        for above, below in on_slice(box, base, direction, prime)
    ]
