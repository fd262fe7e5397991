"""The secondary equation in its difference form.

Let F(beta) be the basis of lattice points, and S(beta) the product of the Pfaffians along a lattice vector v,
so that F(beta - v) = S(beta) F(beta). The dual basis is F(-beta). Moving a monomial from one side of
an intersection number to the other changes nothing, so the matrix X of the two bases obeys

    X(beta - v) S(-beta + v)^T = (-1)^level(v) S(beta) X(beta).

The sign is what remains of the Gamma functions by which the Euler integrals are divided.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fiblang.algebra.exact.rational import Field
from fiblang.algebra.linear import dense
from fiblang.algebra.linear.dense import Matrix, flat, folded, scaled, transposed
from fiblang.algebra.tape.recorder import Formula, Recorder
from fiblang.algebra.tape.tape import Tape
from fiblang.gkz.lattice import Point
from fiblang.gkz.macaulay import Pfaffians


@dataclass(frozen=True)
class Contiguity:
    """The equation along the sum of some columns of A. Its inputs are the Pfaffians' variables, then beta."""

    pfaffians: Pfaffians
    columns: tuple[int, ...]

    @cached_property
    def direction(self) -> Point:
        return tuple(self.pfaffians.lattice.array[list(self.columns)].sum(axis=0).tolist())

    @property
    def inputs(self) -> int:
        return len(self.pfaffians.variables) + len(self.direction)

    def recorder(self) -> tuple[Recorder, list[Formula]]:
        """A recorder whose variables are the inputs, and their formulas."""
        recorder = Recorder(Field(tuple(map(str, range(self.inputs)))))
        return recorder, list(recorder.variables)

    def sides(self, recorder: Recorder, inputs: Sequence[Formula]) -> tuple[Matrix, Matrix]:
        """L and R with X(beta - v) R = L X(beta)."""
        variables, beta = inputs[: -len(self.direction)], inputs[-len(self.direction) :]
        negated = [*variables, *map(recorder.neg, beta)]
        left = self._product(recorder, inputs)
        right = self._product(recorder, lowered(recorder, negated, self.direction, -1))
        return left, scaled(recorder, transposed(right), recorder.constant((-1) ** self.direction[0]))

    def _product(self, recorder: Recorder, inputs: Sequence[Formula]) -> Matrix:
        rank = self.pfaffians.rank
        product = dense.identity(rank)
        for column in self.columns:
            step = folded(recorder.call(self.pfaffians.step(column), inputs), rank)
            product = dense.multiply(recorder, step, product)
            inputs = lowered(recorder, inputs, self.pfaffians.lattice.columns[column])
        return product

    def singularities(self) -> Tape:
        """Four functions with the poles of L, R^-1, L^-1 and R: random sums of each one's entries."""
        recorder, inputs = self.recorder()
        left, right = self.sides(recorder, inputs)
        weights = recorder.constants(np.random.default_rng(0).integers(1, 2**40, len(left) ** 2))
        matrices = (left, dense.invert(recorder, right), dense.invert(recorder, left), right)
        return recorder.finish([recorder.dot(weights, flat(matrix)) for matrix in matrices])


def lowered(recorder: Recorder, inputs: Sequence[Formula], by: Point, times: int = 1) -> list[Formula]:
    """The inputs with beta - times * by in place of beta."""
    beta = zip(inputs[-len(by) :], by, strict=True)
    return [*inputs[: -len(by)], *(recorder.add(b, recorder.constant(-times * u)) for b, u in beta)]
