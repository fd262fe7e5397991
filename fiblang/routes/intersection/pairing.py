"""Intersection numbers of regulated integrals, and the master decomposition formula."""

from collections.abc import Sequence
from functools import cached_property

from fiblang.algebra import dense
from fiblang.algebra.recorder import ONE, ZERO, Recorder, Wire
from fiblang.family.integrals import Integral
from fiblang.gkz.lattice import Point, moved
from fiblang.gkz.walk import ResonanceError
from fiblang.routes.euler_form import Combination
from fiblang.routes.intersection.contiguity import Matrix, lowered
from fiblang.routes.intersection.solution import OTHER_REGULATORS, Solution, solve
from fiblang.routes.regulated import Regulated


class Auxiliary:
    """The secondary equation I' R = P I for bases in which one element is replaced by another form."""

    def __init__(self, recorder: Recorder, solution: Solution, inputs: Sequence[Wire]) -> None:
        self._recorder = recorder
        self._pfaffian, dual = solution.sides(recorder, inputs)
        self._matrix, shifted = solution.matrices(recorder, inputs)
        self._left_side = dense.multiply(recorder, shifted, dual)

    def new_row(self, form: Sequence[Wire]) -> list[Wire]:
        """The row of I^aux for a form, given the row of the gauge transformation that brings it in.

        The form replaces the last element on which it has a component. To have 1 on the diagonal of
        I^aux I^-1, the other rows must be those of I. In the equation of any of them that couples to the
        form, the new row is then the only unknown.
        """
        recorder, size = self._recorder, len(form)
        replaced = max((k for k in range(size) if form[k] != ZERO), default=None)
        if replaced is None:
            return [ZERO] * size
        witness = next(
            (k for k in range(size) if k != replaced and self._pfaffian[k][replaced] != ZERO), None
        )
        if witness is None:
            # At rank 1 no other row exists, and the gauge transformation alone fixes the normalisation.
            return dense.multiply(recorder, [form], self._matrix)[0]
        gauge = dense.identity(size)
        gauge[replaced] = list(form)
        [couplings] = dense.solve_left(recorder, gauge, [self._pfaffian[witness]])
        scale = recorder.inv(couplings[replaced])
        factors = recorder.products(couplings, [recorder.neg(scale)] * size).tolist()
        factors[replaced] = scale
        rows = [*self._matrix[:replaced], self._left_side[witness], *self._matrix[replaced + 1 :]]
        return dense.multiply(recorder, [factors], rows)[0]


class Paired(Regulated):
    """Regulated integrals that are told apart by their intersection numbers with a dual basis."""

    def intersections(self, combinations: Sequence[Combination]) -> Matrix:
        """For each combination, its intersection numbers with the dual basis of lattice points."""
        size = self.pfaffians.rank
        return [
            [wire for k, block in enumerate(self._blocks) for wire in block.new_row(row[k * size :][:size])]
            for row in self.gauge(combinations, self.homes)
        ]

    def gauge(self, combinations: Sequence[Combination], bases: Sequence[Point]) -> Matrix:
        """The rows by which the Macaulay matrix takes the Pfaffians' basis to the combinations.

        That basis is taken at one point of each coset.
        """
        points = [{moved(base, point): ONE} for base in bases for point in self.pfaffians.basis]
        try:
            own = self._walk.coordinates(points, self._compass, self.homes)
            return dense.solve_left(self.recorder, own, self.coordinates(combinations))
        except ZeroDivisionError:
            raise ResonanceError(
                "the basis of the Pfaffians collapses for these regulators", OTHER_REGULATORS
            ) from None

    def in_basis(self, basis: Sequence[Integral], combinations: Sequence[Combination]) -> Matrix:
        """The master decomposition formula: c_i = sum over j of <phi, h_j> (I^-1)_ji."""
        if not self.rank:
            return [[] for _ in combinations]
        matrix = self.intersections([{integral: ONE} for integral in basis])
        if len(dense.independent_rows(self.recorder, matrix)) < len(basis):
            raise ResonanceError("the intersection matrix is singular for these regulators", OTHER_REGULATORS)
        return dense.solve_left(self.recorder, matrix, self.intersections(combinations))

    @cached_property
    def _blocks(self) -> list[Auxiliary]:
        """One for each coset of the lattice. Forms of different cosets do not mix."""
        solution = solve(self.pfaffians)
        return [Auxiliary(self.recorder, solution, self.inputs(home)) for home in self.homes]

    def inputs(self, point: Point) -> list[Wire]:
        """The arguments of the Pfaffians at a lattice point."""
        variables = [self.recorder.variable(name) for name in self.pfaffians.variables]
        return lowered(self.recorder, [*variables, *self.beta], point)
