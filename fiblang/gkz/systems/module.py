"""The GKZ system as a vector space on a recorder: operators, Pfaffians and contiguity relations."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from fiblang.algebra.exact.rational import RationalFunction
from fiblang.algebra.linear import dense
from fiblang.algebra.linear.dense import Matrix
from fiblang.algebra.tape.recorder import ONE, ZERO, Formula, Recorder
from fiblang.family.combinations import collect
from fiblang.family.integrals import Integral
from fiblang.gkz.euler_form import EulerForm
from fiblang.gkz.lattice import Point, moved
from fiblang.gkz.lift import lift
from fiblang.gkz.macaulay import pfaffians
from fiblang.gkz.matrix_factorial import MatrixFactorial
from fiblang.gkz.orders import Exponents, staircase
from fiblang.gkz.paths import Paths
from fiblang.gkz.shifted_macaulay import ShiftedMacaulay
from fiblang.gkz.systems.elements import Element, Operator, point_of
from fiblang.gkz.systems.system import GkzSystem

Vector = Mapping[Point, Formula]
"""A sum of coefficient * f(beta - u)."""


class Module:
    """The fixed variables are 1, unless `at` gives them other values."""

    def __init__(self, system: GkzSystem, at: Mapping[str, Fraction]) -> None:
        self._system, self._lattice = system, system.lattice
        field = system.field
        self.held = {system.variables[j]: at.get(system.variables[j], Fraction(1)) for j in system.fixed}
        self.recorder = Recorder(field)
        self.pfaffians = pfaffians(
            self._lattice, tuple(self._fix(field.variable(z)) for z in system.variables)
        )
        self._beta = [self.recorder.rational(entry) for entry in system.beta]
        self._factorial = MatrixFactorial(self.pfaffians, self.recorder, self._beta)

    def has_generic_rank(self, beta: Sequence[RationalFunction]) -> bool:
        """Whether the Macaulay matrix proves it. The rank is never below the generic one."""
        macaulay = ShiftedMacaulay(
            self.pfaffians, self.recorder, [self.recorder.rational(entry) for entry in beta]
        )
        return macaulay.is_regular(self._lattice.origin)

    def independent(self, vectors: Sequence[Vector]) -> list[int]:
        return dense.independent_rows(self.recorder, self._coordinates(vectors))

    def standard_monomials(self) -> list[Exponents]:
        """The smallest monomials that are a basis at this very beta, the largest first."""
        return staircase(self._system.order, lambda offered: self.independent(self.monomials(offered)))[::-1]

    def monomials(self, exponents: Sequence[Exponents]) -> list[Vector]:
        return [{self._lattice.point(powers): ONE} for powers in exponents]

    def vector(self, element: Element) -> Vector:
        return self._summed(list(self._terms(element)))

    def derivative(self, element: Element, column: int) -> Vector:
        """By the product rule, since d_j f(u) = f(u + a_j)."""
        name, step = self._system.variables[column], self._lattice.columns[column]
        terms = list(self._terms(element))
        return self._summed(
            [(moved(point, step), factor, weight) for point, factor, weight in terms]
            + [(point, factor.derivative(name), weight) for point, factor, weight in terms]
        )

    def form(self, shift: Integral | Point) -> Vector:
        """A lattice point as it is; an integral as its Euler integral over the one with no shift."""
        if not isinstance(shift, Integral):
            return {shift: ONE}
        point, beta = point_of(self._system, shift), self._system.beta[0]
        factor = beta.field.one
        for k in range(min(point[0], 0), max(point[0], 0)):
            factor = factor / (beta - k) if k >= 0 else factor * (beta - k)
        return {point: self.recorder.rational(factor)}

    def express(
        self, basis: Sequence[Vector], vectors: Sequence[Vector], base_point: Point | None = None
    ) -> Matrix:
        rows = self._coordinates([*basis, *vectors], base_point)
        return dense.solve_left(self.recorder, rows[: len(basis)], rows[len(basis) :])

    def contiguity(self, monomials: Sequence[Exponents], column: int) -> tuple[Matrix, Matrix]:
        """P with F(beta - a_j) = P F(beta), and Q with F(beta + a_j) = Q F(beta).

        Raises ZeroDivisionError or ResonanceError if Q does not exist.
        """
        step, basis = self._lattice.columns[column], self.monomials(monomials)
        lowered, raised = (
            [{moved(u, step, sign): ONE} for vector in basis for u in vector] for sign in (1, -1)
        )
        below = moved(self._lattice.origin, step, -1)
        return self.express(basis, lowered), self.express(basis, raised, below)

    def _coordinates(self, vectors: Sequence[Vector], base_point: Point | None = None) -> Matrix:
        base_point = base_point or self._lattice.origin
        return self._factorial.coordinates(vectors, Paths(self._lattice, base_point), [base_point])

    def _terms(self, element: Element) -> Iterator[tuple[Point, RationalFunction, Formula]]:
        """Each term's point, its coefficient, and a further factor that is free of z."""
        if isinstance(element, Operator):
            yield from (
                (self._lattice.point(powers), factor, ONE) for powers, factor in element.terms.items()
            )
            return
        family, recorder = self._system.family, self.recorder
        assert family is not None
        shifts = dict(zip(lift(family).lines, map(recorder.neg, self._beta[1:]), strict=True))
        gammas = EulerForm(
            family, recorder, {}, self._beta[0], [shifts.get(i, ZERO) for i in range(family.size)]
        )
        corner = Integral.corner(family.top_sector, family.size)
        for terms in element.by_radical().values():
            for integral, factor in terms.items():
                yield point_of(self._system, integral), factor, gammas.ratio(integral, corner)

    def _summed(self, terms: Sequence[tuple[Point, RationalFunction, Formula]]) -> Vector:
        rational = self.recorder.rational
        return collect(self.recorder, ((point, rational(self._fix(c)), weight) for point, c, weight in terms))

    def _fix(self, function: RationalFunction) -> RationalFunction:
        return function.substitute(self.held) if set(function.variables()) & set(self.held) else function
