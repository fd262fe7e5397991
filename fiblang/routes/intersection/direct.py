"""The master decomposition formula with direct pairings: no relation is applied to a target."""

from collections.abc import Callable, Collection, Sequence
from functools import cached_property, partial
from itertools import count
from math import comb

import numpy as np

from fiblang.algebra.exact.rational import Polynomial
from fiblang.algebra.linear import dense
from fiblang.algebra.linear.dense import Matrix, transposed
from fiblang.algebra.tape.black_box import Integers
from fiblang.algebra.tape.recorder import ONE, ZERO, Formula, Recorder
from fiblang.family.combinations import Combination
from fiblang.family.integrals import Integral, Sector
from fiblang.family.model import Family
from fiblang.gkz.lattice import Point
from fiblang.routes.intersection.polynomials import Terms, degree, sums
from fiblang.routes.intersection.residues import OutOfReachError, generic_duals, pairings
from fiblang.routes.intersection.twist import Twist, smallest_twist
from fiblang.routes.recurrence.regulated import Regulated

_MOST_LINES = 5
_MOST_SYMBOLS = {3: 3, 4: 0}
"""For a twist in so many variables, how many invariants may stay symbolic. A variable costs a factor 30."""

MOST_DEGREES = {1: 100, 2: 40, 3: 20, 4: 16}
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


def decomposed(recorder: Recorder, pair: Callable[[list[Terms]], Matrix], size: int, rank: int) -> Matrix:
    """c_i = sum over j of <phi, h_j> (I^-1)_ji. `pair` gives the rows of the basis, then the targets'."""
    least = next(k for k in count() if not size or comb(k + size, k) >= rank)
    for more in _MORE_DEGREES:
        rows = pair(generic_duals(size, least + more, rank + 1))
        duals = dense.independent_rows(recorder, transposed(rows[:rank]))
        if len(dense.independent_rows(recorder, rows)) > rank:
            break
        if len(duals) == rank:
            rows = [[row[j] for j in duals] for row in rows]
            return dense.multiply(recorder, rows[rank:], inverse(recorder, rows[:rank]))
    raise OutOfReachError


def inverse(recorder: Recorder, intersections: Matrix) -> Matrix:
    return dense.invert(recorder, intersections)


class Direct(Regulated):
    """Regulated integrals that are paired by residues. Raises OutOfReachError where that fails."""

    def in_basis(self, basis: Sequence[Integral], combinations: Sequence[Combination]) -> Matrix:
        forms = [self._on_lattice(one) for one in [*({master: ONE} for master in basis), *combinations]]
        points = sorted({point for form in forms for point in form})
        weights = [[form.get(point, ZERO) for point in points] for form in forms]
        pair = partial(self._pairings, points, weights)
        return decomposed(self.recorder, pair, len(self._twist.variables), len(basis))

    @cached_property
    def _twist(self) -> Twist:
        return smallest_twist(self.family, self.sector)

    def _pairings(self, points: Sequence[Point], weights: Matrix, duals: list[Terms]) -> Matrix:
        """Of sums of the Euler integrals at lattice points, divided by a factor that is common to all."""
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
            return [[recorder.dot(row, factors)] for row in weights]
        degrees = [degree(terms) for terms, _ in divisors]
        if (
            len(coordinates) != len(twist.variables)
            or (degrees @ np.array(powers)).max() > MOST_DEGREES[len(twist.variables)]
        ):
            raise OutOfReachError
        keys = list(map(tuple, np.array(powers).T.tolist()))
        forms = [
            sums(recorder, (term for term in zip(keys, row, factors, strict=True) if term[1]))
            for row in weights
        ]
        return pairings(recorder, divisors, forms, duals)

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
