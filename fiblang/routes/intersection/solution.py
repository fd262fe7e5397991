"""The rational solution of the secondary equation: the choice of a direction, and the tests of the result."""

import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from fiblang.algebra.exact.primes import PLANNING_PRIME
from fiblang.algebra.linear import dense
from fiblang.algebra.linear.dense import Matrix, flat, folded, scaled
from fiblang.algebra.tape.recorder import ONE, Formula, Recorder
from fiblang.errors import JobError
from fiblang.gkz.macaulay import Pfaffians
from fiblang.progress import note, stage
from fiblang.routes.intersection.contiguity import Contiguity, lowered
from fiblang.routes.intersection.poles import Pole, growth, possible_poles
from fiblang.routes.intersection.slices import SliceSolver

MAX_RANK = 80
"""The work for one slice grows like the sixth power of the rank."""

_DIRECTIONS = 12
_MOST_CONDITIONS = 4


@dataclass(frozen=True)
class Solution:
    """The intersection matrix X of the lattice basis, up to a number. Y = D X has no poles."""

    equation: Contiguity
    poles: tuple[Pole, ...]
    conditions: int = 1

    @cached_property
    def slices(self) -> SliceSolver:
        recorder, inputs = self.equation.recorder()
        left, right = self.sides(recorder, inputs)
        steps = recorder.finish(flat(left) + flat(dense.invert(recorder, right)))
        highest = max(point[0] for point in self.equation.pfaffians.basis)
        degree, first = (len(self.poles) + growth(self.equation, level) for level in (highest, 0))
        return SliceSolver(steps, self.equation.direction, len(left), degree, first, self.conditions)

    def sides(self, recorder: Recorder, inputs: Sequence[Formula]) -> tuple[Matrix, Matrix]:
        """The Pfaffian L and its dual R, with Y(beta - v) R = L Y(beta)."""
        left, right = self.equation.sides(recorder, inputs)
        there = self._denominator(recorder, lowered(recorder, inputs, self.equation.direction))
        return left, scaled(recorder, right, recorder.div(self._denominator(recorder, inputs), there))

    def intersections(self, recorder: Recorder, inputs: Sequence[Formula]) -> Matrix:
        """X(beta). Raises ZeroDivisionError where beta is too special."""
        scale = recorder.inv(self._denominator(recorder, inputs))
        return scaled(recorder, self.matrices(recorder, inputs)[0], scale)

    def _denominator(self, recorder: Recorder, inputs: Sequence[Formula]) -> Formula:
        beta, product = inputs[-len(self.equation.direction) :], ONE
        for slopes, constant in self.poles:
            position = recorder.dot(list(map(recorder.constant, slopes)), beta, recorder.constant(constant))
            product = recorder.mul(product, position)
        return product

    def matrices(self, recorder: Recorder, inputs: Sequence[Formula]) -> tuple[Matrix, Matrix]:
        """Y(beta) and Y(beta - v). Raises ZeroDivisionError where beta is too special."""
        formulas, size = recorder.apply(self.slices, inputs), self.slices.rank
        return folded(formulas[: size**2], size), folded(formulas[size**2 :], size)


@lru_cache(maxsize=64)
def solve(pfaffians: Pfaffians) -> Solution:
    """The pairing of F(beta) with F(-beta), along the first direction that determines it."""
    repair = "Use --route recurrence or --route ibp."
    if pfaffians.rank > MAX_RANK:
        raise JobError(
            f"the regulated basis has {pfaffians.rank} integrals, and the limit is {MAX_RANK}", repair
        )
    with stage("secondary equation"):
        for columns in _directions(pfaffians):
            solution = _unique(Contiguity(pfaffians, columns))
            if solution and _holds_in_all_directions(solution):
                return solution
    raise JobError("the secondary equation has no unique rational solution in any direction tried", repair)


def _directions(pfaffians: Pfaffians) -> Iterator[tuple[int, ...]]:
    """Sums of columns that span the space. They lie on no facet, so no slice stays in a resonant plane."""
    lattice, generator = pfaffians.lattice, random.Random(0)
    every = range(len(lattice.columns))
    for attempt in range(_DIRECTIONS):
        yield (
            *lattice.independent(generator.sample(every, len(every))),
            *generator.choices(every, k=attempt),
        )


def _unique(equation: Contiguity) -> Solution | None:
    """The solution, if it is the only one on the slice through the ordinary integrals.

    That slice is the least generic: a symmetry of the family that keeps it gives more solutions.
    """
    poles = possible_poles(equation)
    if len(poles) + growth(equation, 0) < 0:
        return None
    solution = Solution(equation, tuple(poles))
    point = np.random.default_rng(0).integers(1, PLANNING_PRIME, (1, equation.inputs))
    point[0, 1 - len(equation.direction) :] = 0
    start, _ = solution.slices.locate(point, PLANNING_PRIME)
    for conditions in range(1, _MOST_CONDITIONS + 1):
        [found] = replace(solution.slices, conditions=conditions).solve(start, PLANNING_PRIME)
        if len(found) == 1:
            return replace(solution, conditions=conditions)
        if not len(found):
            return None
    note(f"the secondary equation has {len(found)} independent solutions; taking other, distinct regulators")
    return None


def _holds_in_all_directions(solution: Solution) -> bool:
    """The first columns of the direction span the space, so their steps imply those of all variables."""
    equation = solution.equation
    return all(_holds_across(solution, column) for column in equation.columns[: len(equation.direction)])


def _holds_across(solution: Solution, column: int) -> bool:
    """Whether the solution is invertible, and obeys the equation from slice to slice along a column."""
    across = replace(solution.equation, columns=(column,))
    recorder, inputs = across.recorder()
    left, right = across.sides(recorder, inputs)
    try:
        here = solution.intersections(recorder, inputs)
        there = solution.intersections(recorder, lowered(recorder, inputs, across.direction))
    except ZeroDivisionError:
        return False
    invertible = len(dense.independent_rows(recorder, here)) == len(here)
    return invertible and dense.multiply(recorder, left, here) == dense.multiply(recorder, there, right)
