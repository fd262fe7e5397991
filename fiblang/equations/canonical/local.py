"""Normalising a system at one point: a simple pole, and exponents in [0, 1) as eps goes to 0.

The masters with that property span a unique lattice (Deligne's), and a canonical basis lies in it.
The steps are the halves of Lee's balances (arXiv:1411.0911) that act at a single point.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from fiblang.algebra.exact.rational import RationalFunction, factored
from fiblang.equations.canonical import matrices as mx
from fiblang.equations.canonical.failure import limit_growth, not_found
from fiblang.equations.canonical.matrices import Dense, Row
from fiblang.equations.canonical.singular_points import SingularPoint, factors

_MOST_STEPS = 100


@dataclass(frozen=True)
class Frame:
    """The basis `change` * (the first basis), and the matrix of its derivative in one variable."""

    connection: Dense
    change: Dense

    @staticmethod
    def start(connection: Dense) -> Frame:
        return Frame(connection, mx.identity(connection[0][0].field, len(connection)))

    def moved(self, name: str, step: Dense) -> Frame:
        connection = mx.gauged(self.connection, name, step, mx.invert(step))
        return Frame(limit_growth(connection), mx.multiply(step, self.change))


class Residue:
    """The residue of a simple pole. Its eigenvalues are grouped by their limit at eps = 0."""

    def __init__(self, connection: Dense, point: SingularPoint) -> None:
        self.point = point
        self.matrix = mx.mapped(point.reduce, mx.scaled(point.euler, connection))
        self.factors = self._factor(self._characteristic())
        """Each exponent, with the coefficients (highest first) of the polynomials whose roots tend to it."""

    def annihilator(self, exponents: Sequence[Fraction]) -> Dense:
        """A matrix whose left kernel is the generalised eigenspace of these exponents."""
        total = mx.identity(self.point.field, len(self.matrix))
        for exponent in exponents:
            for coefficients in self.factors[exponent]:
                value = mx.scaled(coefficients[0], total)
                for coefficient in coefficients[1:]:
                    value = mx.add(self._times(value), mx.scaled(coefficient, total))
                total = value
        return total

    def _times(self, matrix: Dense) -> Dense:
        return mx.mapped(self.point.reduce, mx.multiply(matrix, self.matrix))

    def _characteristic(self) -> Row:
        """By the recursion of Faddeev and LeVerrier."""
        field, size = self.point.field, len(self.matrix)
        coefficients, power = [field.one], self.matrix
        for step in range(1, size + 1):
            coefficients.append(-sum((power[i][i] for i in range(size)), field.zero) / step)
            if step < size:
                power = self._times(mx.add(power, mx.diagonal([coefficients[-1]] * size)))
        return coefficients

    def _factor(self, coefficients: Row) -> dict[Fraction, list[Row]]:
        field = self.point.field
        if any(set(coefficient.variables()) - {field.names[0]} for coefficient in coefficients):
            raise not_found("an exponent depends on the kinematics")
        # The point's own variable is free to stand for the eigenvalue.
        unknown, polynomial = field.variable(self.point.name), field.zero
        for coefficient in coefficients:
            polynomial = polynomial * unknown + coefficient
        grouped: dict[Fraction, list[Row]] = {}
        for factor, multiplicity in factored(polynomial.numerator)[1]:
            terms = [field.quotient(term) for term in reversed(self.point.coefficients(factor))]
            exponent = self._limit(field.quotient(factor), len(terms) - 1)
            grouped.setdefault(exponent, []).extend([terms] * multiplicity)
        return grouped

    def _limit(self, factor: RationalFunction, degree: int) -> Fraction:
        [[limit]] = mx.evaluated([[factor]], {factor.field.names[0]: 0})
        match [self.point.coefficients(root.numerator) for root in factors(limit)]:
            case [[constant, slope]] if self.point.degree(limit.numerator) == degree:
                return (-factor.field.quotient(constant, slope)).as_fraction() or Fraction(0)
        raise not_found("an exponent is not rational at eps = 0")


def normalise(frame: Frame, point: SingularPoint) -> tuple[Frame, Residue]:
    """Change the basis so that it is normal here. At the other finite points the change is invertible."""
    for _ in range(_MOST_STEPS):
        local = mx.scaled(point.euler, frame.connection)
        if (order := point.lowest_order(local)) < 0:
            # Adding the most singular part of the derivatives ends, because the singularity is regular.
            leading = mx.mapped(point.reduce, mx.scaled(point.parameter**-order, local))
            frame = frame.moved(point.name, _dividing(leading, point))
            continue
        residue = Residue(frame.connection, point)
        if lowest := math.floor(min(residue.factors)):
            step = mx.diagonal([point.parameter**-lowest] * len(local))
        elif high := [exponent for exponent in residue.factors if exponent >= 1]:
            step = _dividing(mx.left_kernel(residue.annihilator(high), point.reduce), point)
        else:
            return frame, residue
        frame = frame.moved(point.name, step)
    raise not_found("a pole could not be made simple")


def _dividing(rows: Dense, point: SingularPoint) -> Dense:
    """The change that divides the span of `rows` by the point's parameter, and keeps a complement."""
    step = mx.identity(point.field, len(rows[0]))
    for column, row in mx.echelon(rows, point.reduce).items():
        [step[column]] = mx.scaled(point.parameter.inverse(), [row])
    return step
