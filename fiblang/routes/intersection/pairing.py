"""Intersection numbers of regulated integrals, and the master decomposition formula."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property

from fiblang.algebra.linear import dense
from fiblang.algebra.linear.dense import Matrix, flat
from fiblang.algebra.tape.recorder import ONE, ZERO, Formula, Recorder
from fiblang.family.combinations import Combination
from fiblang.family.integrals import Integral, Sector, lines_of
from fiblang.family.model import Family
from fiblang.gkz.lattice import Point, moved
from fiblang.gkz.lift import lift
from fiblang.gkz.macaulay import pfaffians
from fiblang.gkz.matrix_factorial import ResonanceError
from fiblang.routes.intersection.contiguity import lowered
from fiblang.routes.intersection.limit import LimitBox, PoleError
from fiblang.routes.intersection.solution import Solution, solve
from fiblang.routes.recurrence.regulated import Regulated


class Block:
    """The secondary equation I' R = P I of the lattice basis in one coset, with its solution.

    A form is given by the row of the gauge transformation that brings it into the basis.
    """

    def __init__(self, recorder: Recorder, solution: Solution, inputs: Sequence[Formula]) -> None:
        self._recorder = recorder
        self._pfaffian, dual = solution.sides(recorder, inputs)
        self._matrix, shifted = solution.matrices(recorder, inputs)
        self._left_side = dense.multiply(recorder, shifted, dual)

    def master_row(self, form: Sequence[Formula]) -> list[Formula]:
        """The row of I in a basis that holds the form."""
        return dense.multiply(self._recorder, [form], self._matrix)[0]

    def auxiliary_row(self, form: Sequence[Formula]) -> list[Formula]:
        """The form's row of I^aux, the solution for the basis in which it replaces one element.

        That is the last element on which it has a component. To have 1 on the diagonal of I^aux I^-1, the
        other rows must be those of I. In the equation of any of them that couples to the form, the new row
        is then the only unknown.
        """
        recorder, indices = self._recorder, range(len(form))
        replaced = max((k for k in indices if form[k] != ZERO), default=None)
        if replaced is None:
            return [ZERO] * len(form)
        coupled = next((k for k in indices if k != replaced and self._pfaffian[k][replaced] != ZERO), None)
        if coupled is None:
            # At rank 1 there is no other row, and only the gauge transformation can fix the normalisation.
            return self.master_row(form)
        gauge = dense.identity(len(form))
        gauge[replaced] = list(form)
        [couplings] = dense.solve_left(recorder, gauge, [self._pfaffian[coupled]])
        scale = recorder.inv(couplings[replaced])
        factors = recorder.products(couplings, [recorder.neg(scale)] * len(form)).tolist()
        factors[replaced] = scale
        rows = [*self._matrix[:replaced], self._left_side[coupled], *self._matrix[replaced + 1 :]]
        return dense.multiply(recorder, [factors], rows)[0]


class Paired(Regulated):
    """Regulated integrals that are decomposed by their intersection numbers with the dual lattice basis."""

    def in_basis(self, basis: Sequence[Integral], combinations: Sequence[Combination]) -> Matrix:
        """The master decomposition formula: c_i = sum over j of <phi, h_j> (I^-1)_ji."""
        if not self.rank:
            return [[] for _ in combinations]
        return self.computed(lambda system, forms: system._decomposed(basis, forms), combinations)

    def computed(
        self, compute: Callable[[Paired, Sequence[Combination]], Matrix], forms: Sequence[Combination]
    ) -> Matrix:
        """compute(self, forms), or else its limit from generic regulators.

        The lattice basis can be singular at regulators that are regular for the integrals, as equal ones.
        """
        with suppress(ZeroDivisionError):
            return compute(self, forms)
        recorder, names = Recorder(self.recorder.field.extended(" distance")), self.recorder.field.names
        box = self.recorder.box([*self.beta, *(formula for form in forms for formula in form.values())])
        formulas = iter(recorder.apply(box, [recorder.variable(name) for name in names]))
        beside = Paired.along(self.family, recorder, self.sector, [next(formulas) for _ in self.beta])
        matrix = compute(beside, [{integral: next(formulas) for integral in form} for form in forms])
        try:
            limit = LimitBox(recorder.box(flat(matrix)))
        except PoleError:
            raise ResonanceError("an intersection number has a pole at these regulators") from None
        values = iter(self.recorder.apply(limit, [self.recorder.variable(name) for name in names]))
        return [[next(values) for _ in row] for row in matrix]

    @classmethod
    def along(cls, family: Family, recorder: Recorder, sector: Sector, beta: Sequence[Formula]) -> Paired:
        """The system at beta - k v, where k is the recorder's last variable.

        Each index then has its own regulator, and all k share one solution of the secondary equation.
        """
        system = lift(family, sector)
        direction = solve(pfaffians(system.lattice, system.z)).equation.direction
        distance = recorder.variable(recorder.field.names[-1])
        steps = zip(beta, direction, strict=True)
        return cls.at(
            family, recorder, sector, [recorder.dot([distance], [recorder.constant(-v)], b) for b, v in steps]
        )

    @classmethod
    def at(cls, family: Family, recorder: Recorder, sector: Sector, beta: Sequence[Formula]) -> Paired:
        shifts = dict(zip(lines_of(sector), map(recorder.neg, beta[1:]), strict=True))
        return cls(family, recorder, sector, [shifts.get(line, ZERO) for line in range(family.size)], beta[0])

    def gauge(self, combinations: Sequence[Combination], bases: Sequence[Point]) -> Matrix:
        """The rows by which the Macaulay matrix takes the lattice basis to the combinations.

        That basis is taken at one point of each coset.
        """
        points = [{moved(base, point): ONE} for base in bases for point in self.pfaffians.basis]
        own = self._factorial.coordinates(points, self._paths, self.base_points)
        return dense.solve_left(self.recorder, own, self.coordinates(combinations))

    def inputs(self, point: Point) -> list[Formula]:
        """The arguments of the Pfaffians at a lattice point."""
        variables = [self.recorder.variable(name) for name in self.pfaffians.variables]
        return lowered(self.recorder, [*variables, *self.beta], point)

    def _decomposed(self, basis: Sequence[Integral], combinations: Sequence[Combination]) -> Matrix:
        matrix = self._rows([{integral: ONE} for integral in basis], Block.master_row)
        return dense.solve_left(self.recorder, matrix, self._rows(combinations, Block.auxiliary_row))

    def _rows(
        self, combinations: Sequence[Combination], part: Callable[[Block, Sequence[Formula]], list[Formula]]
    ) -> Matrix:
        size = self.pfaffians.rank
        return [
            [
                formula
                for k, block in enumerate(self._blocks)
                for formula in part(block, row[k * size :][:size])
            ]
            for row in self.gauge(combinations, self.base_points)
        ]

    @cached_property
    def _blocks(self) -> list[Block]:
        """One for each coset of the lattice. Forms of different cosets do not mix."""
        return [
            Block(self.recorder, solve(self.pfaffians), self.inputs(base_point))
            for base_point in self.base_points
        ]
