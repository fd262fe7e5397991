"""Solves the secondary equation modulo a prime, on slices through the space of beta.

On the slice beta - k v the matrix Y = D X is a polynomial in k of a known degree, where D holds the poles.
The equation carries Y from k = 0 to the next integers, and a finite difference of those values must vanish.
That is a linear system for Y(0). One solution then serves the whole slice.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from math import comb
from threading import get_ident

import numpy as np

from fiblang.algebra.reconstruction.modular import (
    add,
    invert,
    lagrange_matrix,
    matrix_product,
    multiply,
    powers,
    subtract,
)
from fiblang.algebra.reconstruction.slices import slice_points
from fiblang.algebra.tape.black_box import Flags, Integers
from fiblang.algebra.tape.tape import Tape
from fiblang.gkz.lattice import Point
from fiblang.routes.intersection.matrices import null_space, products, sandwich

_START = 577_215_664_901_532_860
"""The first entry of beta at k = 0 on every slice: far from any small fraction."""
_SMALLEST_PRIME = 2**30
_BATCH_ENTRIES = 2**21
_REMEMBERED_THREADS = 16


@dataclass(frozen=True)
class SliceSolver:
    """A `BlackBox` that gives Y(beta) and Y(beta - v). Points on one slice share its solution.

    `steps` gives A and B with Y(beta - v) = A Y(beta) B. The first entry pairs the logarithmic form dx/x with
    itself. That is free of the kinematics and homogeneous in beta, so its highest coefficient is the same
    number on all slices. Scaling it to 1 makes the solutions of all slices one function.
    """

    steps: Tape
    direction: Point
    rank: int
    degree: int
    first_degree: int
    """That of the first entry."""
    conditions: int = 1
    """How many finite differences it takes to leave one solution."""
    _last: dict[int, tuple[object, list[Integers]]] = field(default_factory=dict, init=False, compare=False)

    @property
    def inputs(self) -> int:
        return self.steps.inputs

    @property
    def outputs(self) -> int:
        return 2 * self.rank**2

    def fingerprint(self) -> str:
        # Stored checkpoints are named after this text, so it must not change.
        return f"lines {self.steps.fingerprint()} {self.direction} {self.degree} {self.first_degree}"

    def evaluate(self, points: Integers, prime: int) -> tuple[Integers, Flags]:
        values = np.zeros((len(points), self.outputs), np.int64)
        units = np.zeros(len(points), np.int64)
        if prime < _SMALLEST_PRIME:
            return values, units != 0
        starts, positions = self.locate(points % prime, prime)
        distinct, slice_numbers = np.unique(starts, axis=0, return_inverse=True)
        for number, found in enumerate(self._remembered(distinct, prime)):
            if len(found) == 1:
                is_on_slice = slice_numbers.ravel() == number
                ends = np.column_stack(
                    (positions[is_on_slice], add(positions[is_on_slice], 1, prime))
                ).ravel()
                monomials = np.vstack((np.ones_like(ends), powers(ends, self.degree, prime))).T
                values[is_on_slice] = matrix_product(monomials, found[0], prime).reshape(-1, self.outputs)
                units[is_on_slice] = found[0, self.first_degree, 0]
        return multiply(values, invert(np.maximum(units, 1), prime)[:, None], prime), units != 0

    def locate(self, points: Integers, prime: int) -> tuple[Integers, Integers]:
        """For each point the start of its slice, and its k."""
        first = points[:, -len(self.direction)]
        positions = multiply(subtract(_START % prime, first, prime), pow(self.direction[0], -1, prime), prime)
        return subtract(points, multiply(positions[:, None], self._step(prime), prime), prime), positions

    def _step(self, prime: int) -> Integers:
        return -np.pad(self.direction, (self.inputs - len(self.direction), 0)) % prime

    def _remembered(self, starts: Integers, prime: int) -> Iterator[Integers]:
        """A thread often asks for the same slices again: for more of their points, or for other targets."""
        if len(starts) * self.degree * self.outputs > _BATCH_ENTRIES:
            return self.solve(starts, prime)
        request, found = self._last.get(get_ident(), (None, []))
        if request != (starts.tobytes(), prime):
            found = list(self.solve(starts, prime))
            if len(self._last) > _REMEMBERED_THREADS:
                self._last.clear()
            self._last[get_ident()] = (starts.tobytes(), prime), found
        return iter(found)

    def solve(self, starts: Integers, prime: int) -> Iterator[Integers]:
        """For each slice, its polynomial solutions as [solution, power of k, entry]."""
        count, size = self.degree + 1, self.rank
        nodes = np.arange(count + self.conditions - 1)
        to_powers = lagrange_matrix(np.arange(count), prime)
        difference = np.array([(-1) ** k * comb(count, k) % prime for k in range(count + 1)])[:, None, None]
        batch = max(1, _BATCH_ENTRIES // (len(nodes) * self.outputs))
        for first in range(0, len(starts), batch):
            lefts, rights, regular = self._carried(starts[first : first + batch], nodes, prime)
            for left, right, is_regular in zip(lefts, rights, regular, strict=True):
                spans = [slice(k, k + count + 1) for k in range(self.conditions if is_regular else 0)]
                system = [
                    sandwich(multiply(left[span], difference, prime), right[span], prime) for span in spans
                ]
                initial = null_space(np.vstack(system), prime) if system else np.empty(0, np.int64)
                solutions = np.empty((len(initial), count, size**2), np.int64)
                for solution, value in zip(solutions, initial, strict=True):
                    middle = np.broadcast_to(value.reshape(size, size), (count, size, size))
                    values = products(products(left[:count], middle, prime), right[:count], prime)
                    solution[:] = matrix_product(to_powers, values.reshape(count, -1), prime)
                yield solutions

    def _carried(self, starts: Integers, nodes: Integers, prime: int) -> tuple[Integers, Integers, Flags]:
        """The stacks [slice, k] with Y(k) = left Y(0) right, and which slices meet no singular step."""
        values, flags = self.steps.evaluate(slice_points(starts, self._step(prime), nodes, prime), prime)
        steps = values.reshape(len(starts), len(nodes), 2, self.rank, self.rank) % prime
        lefts, rights = np.empty((2, len(starts), len(nodes) + 1, self.rank, self.rank), np.int64)
        lefts[:, 0] = rights[:, 0] = np.eye(self.rank, dtype=np.int64)
        for k in nodes:
            lefts[:, k + 1] = products(steps[:, k, 0], lefts[:, k], prime)
            rights[:, k + 1] = products(rights[:, k], steps[:, k, 1], prime)
        return lefts, rights, np.asarray(flags.reshape(len(starts), -1).all(axis=1))
