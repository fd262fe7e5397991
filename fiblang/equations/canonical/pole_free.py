"""In one variable, the combinations of a sector's masters that have no pole anywhere.

After one normalisation at each point, that is linear algebra over the constants for each choice of the root
in front. It is done on a recorder, so that a wrong choice costs only a rank modulo a prime.
"""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache

from fiblang.algebra.exact.rational import RationalFunction
from fiblang.algebra.linear import dense
from fiblang.algebra.tape.recorder import ONE, ZERO, Formula, Recorder
from fiblang.equations.canonical import matrices as mx
from fiblang.equations.canonical.local import Frame, Residue, normalise
from fiblang.equations.canonical.matrices import Dense, Row
from fiblang.equations.canonical.recorded import Formulas, reconstruct_matrix, record_matrix
from fiblang.equations.canonical.singular_points import Infinity, SingularPoint

Twist = Mapping[SingularPoint, Fraction]
"""The factor prod parameter^(-exponent) in front of a master."""

Unknown = tuple[int, int]
"""A master, and a power of the variable that multiplies it."""


class NormalBasis:
    """A basis that is normal at the finite points, and at infinity up to a power for each master."""

    def __init__(self, connection: Dense, points: Sequence[SingularPoint], name: str) -> None:
        self._field = connection[0][0].field
        self._variable = self._field.variable(name)
        self._recorder = Recorder(self._field)
        frame, branches = Frame.start(connection), []
        for point in points:
            frame, residue = normalise(frame, point)
            if any(residue.factors):
                branches.append(point)
        self._residues = {point: Residue(frame.connection, point) for point in branches}
        infinity = Infinity(self._variable, name)
        far, self._far_residue = normalise(Frame.start(frame.connection), infinity)
        self._reducing, self._orders, self._leading = _reduced_rows(mx.invert(far.change), infinity)
        self._change = mx.multiply(self._reducing, frame.change)
        self._at_point = cache(self._conditions_at_point)
        self._at_infinity = cache(self._conditions_at_infinity)

    @property
    def exponents(self) -> dict[SingularPoint, list[Fraction]]:
        """At eps = 0 and up to whole numbers, for each finite point where not all of them are 0."""
        return {point: sorted(residue.factors) for point, residue in self._residues.items()}

    def twists(self) -> Iterator[Twist]:
        """The factors that make at least one exponent 0 at every finite point."""
        for choice in itertools.product(*self.exponents.values()):
            yield {point: value for point, value in zip(self._residues, choice, strict=True) if value}

    def has_zero(self, twist: Twist) -> bool:
        """Whether some combination, times the twist, has no pole and vanishes at infinity."""
        unknowns, conditions = self._system(twist, vanishing=True)
        return bool(unknowns) and len(dense.independent_rows(self._recorder, conditions)) < len(unknowns)

    def combinations(self, twist: Twist) -> Dense:
        """A basis, over the constants, of the rows that have no pole when multiplied by the twist."""
        unknowns, conditions = self._system(twist, vanishing=False)
        if not unknowns or not (kernel := _left_kernel(self._recorder, conditions)):
            return []
        monomials = [mx.scaled(self._variable**power, [self._change[a]])[0] for a, power in unknowns]
        return mx.multiply(reconstruct_matrix(self._recorder, kernel), monomials)

    def _system(self, twist: Twist, vanishing: bool) -> tuple[list[Unknown], Formulas]:
        """The unknowns, and for each a row of its coefficients in the conditions."""
        decay = sum(
            (point.degree(point.parameter.numerator) * value for point, value in twist.items()), Fraction(0)
        )
        degrees, excess = [order + math.ceil(decay) for order in self._orders], -decay % 1
        enough = tuple(e for e in self._far_residue.factors if e > excess or (e == excess and not vanishing))
        unknowns = [(a, power) for a, degree in enumerate(degrees) for power in range(degree + 1)]
        conditions = []
        for a, power in unknowns:
            far = self._at_infinity(enough)[a] if power == degrees[a] else [ZERO] * len(degrees)
            conditions.append(far + [w for item in twist.items() for w in self._at_point(*item, power)[a]])
        return unknowns, conditions

    def _conditions_at_infinity(self, allowed: tuple[Fraction, ...]) -> Formulas:
        """A row in the left kernel of this matrix has only the allowed exponents."""
        return record_matrix(
            self._recorder, mx.multiply(self._leading, self._far_residue.annihilator(allowed))
        )

    def _conditions_at_point(self, point: SingularPoint, least: Fraction, power: int) -> Formulas:
        """For each master times a power of the variable, what must cancel if no exponent is below `least`."""
        degree, recorder = point.degree(point.parameter.numerator), self._recorder
        if power:
            overflow = self._coordinates(point, self._variable**degree)
            return [
                [
                    recorder.dot(
                        [row[k - k % degree + degree - 1]],
                        [overflow[k % degree]],
                        row[k - 1] if k % degree else ZERO,
                    )
                    for k in range(len(row))
                ]
                for row in self._at_point(point, least, power - 1)
            ]
        residue = self._residues[point]
        annihilator = residue.annihilator([exponent for exponent in residue.factors if exponent >= least])
        conditions = mx.multiply(mx.mapped(point.reduce, self._reducing), annihilator)
        return [
            [formula for entry in row for formula in self._coordinates(point, entry)] for row in conditions
        ]

    def _coordinates(self, point: SingularPoint, value: RationalFunction) -> list[Formula]:
        """The coefficients of the value's remainder at the point, from the lowest power up."""
        remainder, degree = point.reduce(value), point.degree(point.parameter.numerator)
        terms = [
            self._field.quotient(c, remainder.denominator) for c in point.coefficients(remainder.numerator)
        ]
        return [self._recorder.rational(term) for term in terms] + [ZERO] * (degree - len(terms))


def _left_kernel(recorder: Recorder, rows: Formulas) -> Formulas:
    independent = dense.independent_rows(recorder, rows)
    others = [k for k in range(len(rows)) if k not in independent]
    if not others:
        return []
    solved = dense.solve_left(recorder, [rows[k] for k in independent], [rows[k] for k in others])
    relations = [
        {**dict(zip(independent, map(recorder.neg, row), strict=True)), k: ONE}
        for k, row in zip(others, solved, strict=True)
    ]
    return [[relation.get(k, ZERO) for k in range(len(rows))] for relation in relations]


def _reduced_rows(matrix: Dense, infinity: Infinity) -> tuple[Dense, list[int], Dense]:
    """A unimodular polynomial u that makes the degrees in u * matrix least, its orders and leading rows."""
    size = len(matrix)
    rows, change = list(matrix), mx.identity(infinity.field, size)
    while True:
        orders = [infinity.lowest_order([row]) for row in rows]
        leading = [
            [infinity.reduce(entry / infinity.parameter**order) for entry in row]
            for row, order in zip(rows, orders, strict=True)
        ]
        relations = mx.left_kernel(leading)
        if not relations:
            return change, orders, leading
        relation = relations[0]
        worst = min((i for i in range(size) if relation[i]), key=orders.__getitem__)
        step: Row = [
            relation[i] / relation[worst] * infinity.parameter ** (orders[worst] - orders[i])
            for i in range(size)
        ]
        [rows[worst]], [change[worst]] = mx.multiply([step], rows), mx.multiply([step], change)
