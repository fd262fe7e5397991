"""The master decomposition formula with direct pairings: no relation is applied to a target."""

from collections.abc import Collection, Sequence
from functools import cached_property
from itertools import count
from math import comb

import numpy as np

from fiblang.algebra.exact.rational import Polynomial
from fiblang.algebra.linear import dense
from fiblang.algebra.linear.dense import Matrix, transposed
from fiblang.algebra.tape.black_box import Integers
from fiblang.algebra.tape.recorder import ONE, ZERO, Formula
from fiblang.family.combinations import Combination
from fiblang.family.integrals import Integral, Sector
from fiblang.family.model import Family
from fiblang.gkz.lattice import Point
from fiblang.routes.intersection.polynomials import Terms, degree, monomials
from fiblang.routes.intersection.residues import OutOfReachError, pairings
from fiblang.routes.intersection.twist import Twist, smallest_twist
from fiblang.routes.recurrence.regulated import Regulated

_MOST_LINES = 5
_MOST_SYMBOLS = {3: 3, 4: 0}
"""For a twist in so many variables, how many invariants may stay symbolic. A variable costs a factor 30."""

_MOST_DEGREES = {1: 100, 2: 40, 3: 20, 4: 16}
"""Of the forms over their common denominator, for a twist in so many variables."""

_MORE_DEGREES = (2, 4, 6)
"""Duals are taken this far past the degree at which they are enough in number, until they span."""


def is_within_reach(family: Family, sector: Sector, fixed: Collection[str]) -> bool:
    """`fixed` are the variables that have values."""
    if sector.bit_count() > _MOST_LINES:
        return False
    size = len(smallest_twist(family, sector).variables)
    if size > 2 and len(family.loops) > 1:
        return False
    return size <= 2 or len(set(family.invariants) - set(fixed)) <= _MOST_SYMBOLS.get(size, -1)


class Direct(Regulated):
    """Regulated integrals that are paired by residues. Raises OutOfReachError where that fails."""

    def in_basis(self, basis: Sequence[Integral], combinations: Sequence[Combination]) -> Matrix:
        """c_i = sum over j of <phi, h_j> (I^-1)_ji."""
        forms = [self._on_lattice(one) for one in [*({master: ONE} for master in basis), *combinations]]
        points = sorted({point for form in forms for point in form})
        weights = [[form.get(point, ZERO) for point in points] for form in forms]
        size = len(self._twist.variables)
        least = next(k for k in count() if not size or comb(k + size, k) >= len(basis))
        for more in _MORE_DEGREES:
            rows = dense.multiply(
                self.recorder, weights, self._pairings(points, least + more, len(basis) + 1)
            )
            duals = dense.independent_rows(self.recorder, transposed(rows[: len(basis)]))
            if len(dense.independent_rows(self.recorder, rows)) > len(basis):
                break
            if len(duals) == len(basis):
                rows = [[row[j] for j in duals] for row in rows]
                return dense.multiply(self.recorder, rows[len(basis) :], self.inverse(rows[: len(basis)]))
        raise OutOfReachError

    def inverse(self, intersections: Matrix) -> Matrix:
        return dense.invert(self.recorder, intersections)

    @cached_property
    def _twist(self) -> Twist:
        return smallest_twist(self.family, self.sector)

    def _pairings(self, points: Sequence[Point], most: int, mixtures: int) -> Matrix:
        """Of the Euler integrals at lattice points, each divided by a factor that is common to all.

        The duals are random sums of the monomials up to the degree `most`.
        """
        recorder, twist, lattice = self.recorder, self._twist, np.array(points)
        factors = [recorder.constant((-1) ** (point[0] % 2)) for point in points]
        for argument, side in [(np.eye(len(self.beta), dtype=np.int64)[0], 1), *twist.gammas]:
            shifts = lattice @ argument
            rising = [ONE]
            for shift in range(shifts.min(), shifts.max()):
                rising.append(recorder.mul(rising[-1], self._linear(argument, shift)))
            ratios = [rising[k] if side > 0 else recorder.inv(rising[k]) for k in shifts - shifts.min()]
            factors = recorder.products(factors, ratios).tolist()
        divisors: list[tuple[Terms, Formula]] = []
        powers, coordinates = [], []
        for polynomial, exponent in twist.powers:
            terms, shifts = self._terms(polynomial), lattice @ exponent
            if not degree(terms):
                for k, power in enumerate(shifts - shifts.min()):
                    for _ in range(power):
                        factors[k] = recorder.mul(factors[k], *terms.values())
                continue
            if len(terms) == 1:
                coordinates.append(len(divisors))
                shifts = shifts - 1  # The measure is dx/x.
            divisors.append((terms, self._linear(exponent, int(shifts.min()))))
            powers.append(shifts - shifts.min())
        if not twist.variables:
            return [[factor] for factor in factors]
        degrees = [degree(terms) for terms, _ in divisors]
        if (
            len(coordinates) != len(twist.variables)
            or (degrees @ np.array(powers)).max() > _MOST_DEGREES[len(twist.variables)]
        ):
            raise OutOfReachError
        raised = [dict(zip(coordinates, m, strict=True)) for m in monomials(len(coordinates), most)]
        duals = [[one.get(k, 0) for k in range(len(divisors))] for one in raised]
        rows = pairings(recorder, divisors, np.array(powers).T.tolist(), duals, mixtures)
        return [recorder.products(row, [f] * len(row)).tolist() for row, f in zip(rows, factors, strict=True)]

    def _linear(self, form: Integers, shift: int) -> Formula:
        """A linear form in (d/2, nu) at the origin of the lattice, where these are -beta, plus a shift."""
        return self.recorder.dot(self.recorder.constants(-form), self.beta, self.recorder.constant(shift))

    def _terms(self, polynomial: Polynomial) -> Terms:
        recorder, size = self.recorder, len(self.beta) - 1
        terms: Terms = {}
        for powers, coefficient in polynomial.to_dict().items():
            term = recorder.constant(int(coefficient))
            for name, power in zip(self.family.field.names, powers[size:], strict=True):
                for _ in range(power):
                    term = recorder.mul(term, recorder.variable(name))
            monomial = tuple(int(powers[k]) for k in self._twist.variables)
            terms[monomial] = recorder.add(terms.get(monomial, ZERO), term)
        return terms
