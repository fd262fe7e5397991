"""The rational solution of the secondary equation, sampled modulo primes.

On the line beta - k v the matrix Y = D X is a polynomial in k of a known degree, where D holds the poles. The
equation carries Y from k = 0 to the next integers, and a finite difference of those values must vanish. That
is a linear system for Y(0). One solution then serves the whole line.
"""

import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from math import comb

import numpy as np
from flint import nmod_poly

from fiblang.algebra import dense
from fiblang.algebra.blackbox import Flags, Integers
from fiblang.algebra.reconstruction.lines import line_points
from fiblang.algebra.reconstruction.modular import (
    add,
    invert,
    lagrange_matrix,
    matrix_product,
    multiply,
    powers,
    subtract,
)
from fiblang.algebra.recorder import ONE, Recorder, Wire
from fiblang.algebra.tape import Tape
from fiblang.errors import JobError
from fiblang.gkz.lattice import Point
from fiblang.gkz.macaulay import Pfaffians
from fiblang.progress import stage
from fiblang.routes.intersection.contiguity import Contiguity, Matrix, flat, lowered, scaled, square
from fiblang.routes.intersection.matrices import null_space, products, sandwich
from fiblang.routes.intersection.poles import PRIME, Pole, growth, possible_poles

MAX_RANK = 80
"""The work for one line grows like the sixth power of the rank."""

_DIRECTIONS = 12
_MOST_CONDITIONS = 4
_START = 577_215_664_901_532_860
"""The first entry of beta at k = 0 on every line: far from any small fraction."""
_SMALLEST_PRIME = 2**30
_BATCH_ENTRIES = 2**22


@dataclass(frozen=True)
class Lines:
    """A `BlackBox` that gives Y(beta) and Y(beta - v), both divided by the same entry of the first.

    `steps` gives A and B with Y(beta - v) = A Y(beta) B. Points on one line share its solution.
    """

    steps: Tape
    direction: Point
    rank: int
    degree: int
    conditions: int = 1
    """How many finite differences it takes to leave one solution."""
    unit: int = 0
    """The entry that is scaled to 1."""
    _last: dict[tuple[bytes, int], list[Integers]] = field(default_factory=dict, init=False, compare=False)

    @property
    def inputs(self) -> int:
        return self.steps.inputs

    @property
    def outputs(self) -> int:
        return 2 * self.rank**2

    def fingerprint(self) -> str:
        return f"lines {self.steps.fingerprint()} {self.direction} {self.degree} {self.unit}"

    def evaluate(self, points: Integers, prime: int) -> tuple[Integers, Flags]:
        values = np.zeros((len(points), self.outputs), np.int64)
        if prime < _SMALLEST_PRIME:
            return values, np.zeros(len(points), np.bool_)
        starts, places = self.locate(points % prime, prime)
        distinct, lines = np.unique(starts, axis=0, return_inverse=True)
        for line, found in enumerate(self._remembered(distinct, prime)):
            if len(found) == 1:
                on_line = lines.ravel() == line
                ends = np.column_stack((places[on_line], add(places[on_line], 1, prime))).ravel()
                monomials = np.vstack((np.ones_like(ends), powers(ends, self.degree, prime))).T
                values[on_line] = matrix_product(monomials, found[0], prime).reshape(-1, self.outputs)
        flags = values[:, self.unit] != 0
        return multiply(values, invert(np.where(flags, values[:, self.unit], 1), prime)[:, None], prime), flags

    def locate(self, points: Integers, prime: int) -> tuple[Integers, Integers]:
        """For each point the start of its line, and its k."""
        first = points[:, -len(self.direction)]
        places = multiply(subtract(_START % prime, first, prime), pow(self.direction[0], -1, prime), prime)
        return subtract(points, multiply(places[:, None], self._step(prime), prime), prime), places

    def _step(self, prime: int) -> Integers:
        return -np.pad(self.direction, (self.inputs - len(self.direction), 0)) % prime

    def _remembered(self, starts: Integers, prime: int) -> Iterator[Integers]:
        """A single line is often asked for again, as more and more of its points are sampled."""
        if len(starts) != 1:
            return self.solve(starts, prime)
        key = (starts.tobytes(), prime)
        found = self._last.get(key) or list(self.solve(starts, prime))
        self._last.clear()
        self._last[key] = found
        return iter(found)

    def solve(self, starts: Integers, prime: int) -> Iterator[Integers]:
        """For each line, its polynomial solutions as [solution, power of k, entry]."""
        count, size = self.degree + 1, self.rank
        nodes = np.arange(count + self.conditions - 1)
        to_powers = lagrange_matrix(np.arange(count), prime)
        difference = np.array([(-1) ** k * comb(count, k) % prime for k in range(count + 1)])[:, None, None]
        batch = max(1, _BATCH_ENTRIES // (len(nodes) * self.outputs))
        for first in range(0, len(starts), batch):
            lefts, rights, regular = self._carried(starts[first : first + batch], nodes, prime)
            for left, right, is_regular in zip(lefts, rights, regular, strict=True):
                windows = [slice(k, k + count + 1) for k in range(self.conditions if is_regular else 0)]
                system = [sandwich(multiply(left[w], difference, prime), right[w], prime) for w in windows]
                initial = null_space(np.vstack(system), prime) if system else []
                solutions = np.empty((len(initial), count, size**2), np.int64)
                for solution, value in zip(solutions, initial, strict=True):
                    middle = np.broadcast_to(value.reshape(size, size), (count, size, size))
                    values = products(products(left[:count], middle, prime), right[:count], prime)
                    solution[:] = matrix_product(to_powers, values.reshape(count, -1), prime)
                yield solutions

    def _carried(self, starts: Integers, nodes: Integers, prime: int) -> tuple[Integers, Integers, Flags]:
        """The stacks [line, k] with Y(k) = left Y(0) right, and which lines meet no singular step."""
        values, flags = self.steps.evaluate(line_points(starts, self._step(prime), nodes, prime), prime)
        steps = values.reshape(len(starts), len(nodes), 2, self.rank, self.rank) % prime
        lefts, rights = np.empty((2, len(starts), len(nodes) + 1, self.rank, self.rank), np.int64)
        lefts[:, 0] = rights[:, 0] = np.eye(self.rank, dtype=np.int64)
        for k in nodes:
            lefts[:, k + 1] = products(steps[:, k, 0], lefts[:, k], prime)
            rights[:, k + 1] = products(rights[:, k], steps[:, k, 1], prime)
        return lefts, rights, flags.reshape(len(starts), -1).all(axis=1)


@dataclass(frozen=True)
class Solution:
    """The intersection matrix of the lattice basis, up to a factor."""

    equation: Contiguity
    poles: tuple[Pole, ...]
    degree: int
    conditions: int = 1
    unit: int = 0

    @cached_property
    def lines(self) -> Lines:
        recorder, inputs = self.equation.recorder()
        left, right = self.sides(recorder, inputs)
        steps = recorder.finish(flat(left) + flat(dense.invert(recorder, right)))
        return Lines(steps, self.equation.direction, len(left), self.degree, self.conditions, self.unit)

    def sides(self, recorder: Recorder, inputs: Sequence[Wire]) -> tuple[Matrix, Matrix]:
        """The Pfaffian L and its dual R, with Y(beta - v) R = L Y(beta)."""
        left, right = self.equation.sides(recorder, inputs)
        beta, above, below = inputs[-len(self.equation.direction) :], ONE, ONE
        for slopes, constant in self.poles:
            place = recorder.dot([recorder.constant(slope) for slope in slopes], beta, recorder.constant(constant))
            above, below = recorder.mul(above, place), recorder.mul(below, recorder.sub(place, ONE))
        return left, scaled(recorder, right, recorder.div(above, below))

    def matrices(self, recorder: Recorder, inputs: Sequence[Wire]) -> tuple[Matrix, Matrix]:
        """Y(beta) and Y(beta - v). Raises ZeroDivisionError where beta is resonant."""
        wires, size = recorder.apply(self.lines, inputs), self.lines.rank
        return square(wires[: size**2], size), square(wires[size**2 :], size)


@lru_cache(maxsize=64)
def solve(pfaffians: Pfaffians, offset: Point) -> Solution:
    """The pairing of F(beta) with F(offset - beta), along the first direction that determines it."""
    repair = "Use --route recurrence or --route ibp."
    if pfaffians.rank > MAX_RANK:
        raise JobError(f"the regulated basis has {pfaffians.rank} integrals, and the limit is {MAX_RANK}", repair)
    with stage("secondary equation"):
        for columns in _directions(pfaffians):
            equation = Contiguity(pfaffians, offset, columns)
            poles = possible_poles(equation)
            solution = _tightened(Solution(equation, tuple(poles), max(0, len(poles) + growth(equation))))
            if solution and _holds_across(solution):
                return solution
    raise JobError("the secondary equation has no unique rational solution in any direction tried", repair)


def _directions(pfaffians: Pfaffians) -> Iterator[tuple[int, ...]]:
    """Sums of columns that span the space. They lie on no facet, so every line leaves the resonant planes."""
    lattice, generator = pfaffians.lattice, random.Random(0)
    every = range(len(lattice.columns))
    for attempt in range(_DIRECTIONS):
        yield (*lattice.independent(generator.sample(every, len(every))), *generator.choices(every, k=attempt))


def _tightened(bounded: Solution) -> Solution | None:
    """The poles and the degree that the solution has on a random line; None unless it is unique.

    It must be so on the line through the ordinary integrals too, where symmetries may add solutions.
    """
    lines, size = bounded.lines, len(bounded.equation.direction)
    points = np.random.default_rng(0).integers(1, PRIME, (2, lines.inputs))
    points[1, 1 - size :] = 0
    starts, _ = lines.locate(points, PRIME)
    found = _only_solution(lines, starts[:1])
    if found is None:
        return None
    coefficients, beta = found[1], starts[0, -size:].tolist()
    weights = np.random.default_rng(1).integers(1, PRIME, (lines.rank**2, 1))
    mixture = nmod_poly(matrix_product(coefficients, weights, PRIME).ravel().tolist(), PRIME)
    poles = []
    for pole in bounded.poles:
        quotient, rest = divmod(mixture, nmod_poly([-pole.place(beta, PRIME), 1], PRIME))
        if rest:
            poles.append(pole)
        else:
            mixture = quotient
    tight = Solution(bounded.equation, tuple(poles), mixture.degree())
    found = _only_solution(tight.lines, starts[1:])
    return found and replace(tight, conditions=found[0], unit=int(np.flatnonzero(found[1].any(axis=0))[0]))


def _only_solution(lines: Lines, start: Integers) -> tuple[int, Integers] | None:
    """The number of conditions that leave one solution on a line, and that solution."""
    for conditions in range(1, _MOST_CONDITIONS + 1):
        [found] = replace(lines, conditions=conditions).solve(start, PRIME)
        if len(found) < 2:
            return (conditions, found[0]) if len(found) else None
    return None


def _holds_across(solution: Solution) -> bool:
    """Whether the solution is invertible, and obeys the equation from its line to another.

    The step goes along every column once. Each line has its own factor, so the two sides are proportional.
    """
    every = tuple(range(len(solution.equation.pfaffians.lattice.columns)))
    across = replace(solution.equation, columns=(*every, 0))
    recorder, inputs = across.recorder()
    left, right = across.sides(recorder, inputs)
    try:
        here, _ = solution.matrices(recorder, inputs)
        there, _ = solution.matrices(recorder, lowered(recorder, inputs, across.direction))
    except ZeroDivisionError:
        return False
    sides = [flat(dense.multiply(recorder, *pair)) for pair in ((left, here), (there, right))]
    return dense.independent_rows(recorder, sides) == [0] and len(dense.independent_rows(recorder, here)) == len(here)
