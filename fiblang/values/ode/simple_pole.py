"""A basis in which each diagonal block has a simple pole at 0 or at infinity."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from fiblang.algebra.exact.rational import Field, Polynomial, RationalFunction
from fiblang.equations.canonical import matrices as mx
from fiblang.equations.canonical.matrices import Dense
from fiblang.errors import REPORT_FAULT, JobError
from fiblang.values.ode.arithmetic import Coefficients, ExactRow
from fiblang.values.ode.system import IMAGINARY_UNIT, LinearSystem


@dataclass(frozen=True)
class Point:
    """The local parameter is t = x^sign."""

    field: Field
    variable: str
    sign: int

    def power(self, exponent: int) -> RationalFunction:
        return self.field.variable(self.variable) ** (self.sign * exponent)

    def order(self, function: RationalFunction) -> int:
        return self._order(function.numerator) - self._order(function.denominator)

    def leading(self, function: RationalFunction) -> RationalFunction:
        """The coefficient of the lowest power of t."""
        lowest = self._lowest(function.numerator), self._lowest(function.denominator)
        return self.field.quotient(*lowest)

    def row(self, entries: Mapping[int, RationalFunction]) -> ExactRow:
        entries = {column: entry for column, entry in entries.items() if entry}
        common = self.field.context.constant(1)
        for entry in entries.values():
            common *= entry.denominator / entry.denominator.gcd(common)
        numerators = {
            column: (self.order(entry), self._coefficients(entry.numerator * (common / entry.denominator)))
            for column, entry in entries.items()
        }
        return ExactRow(numerators, self._coefficients(common))

    def _order(self, polynomial: Polynomial) -> int:
        extreme = polynomial.term_content() if self.sign > 0 else polynomial
        return self.sign * int(extreme.degrees()[self.field.names.index(self.variable)])

    def _lowest(self, polynomial: Polynomial) -> Polynomial:
        index, degree = self.field.names.index(self.variable), self.sign * self._order(polynomial)
        return (polynomial // self.field.context.gen(index) ** degree).subs({index: 0})

    def _coefficients(self, polynomial: Polynomial) -> Coefficients:
        names, degrees = self.field.names, [int(degree) for degree in polynomial.degrees()]
        x, eps = names.index(self.variable), names.index("eps")
        unit = names.index(IMAGINARY_UNIT) if IMAGINARY_UNIT in names else None
        if any(degree for index, degree in enumerate(degrees) if index not in (x, eps, unit)):
            raise ValueError(f"{polynomial} has a variable without a value")
        parts: list[list[list[Any]]] = [
            [[0] * (degrees[eps] + 1) for _ in range(degrees[x] + 1)]
            for _ in range(2 if unit is not None and degrees[unit] else 1)
        ]
        for powers, value in zip(polynomial.monoms(), polynomial.coeffs(), strict=True):
            turns = 0 if unit is None else int(powers[unit])
            parts[turns & 1][powers[x]][powers[eps]] += -value if turns & 2 else value
        start = self.sign * self._order(polynomial)
        return Coefficients([part[start :: self.sign] for part in parts])


@dataclass(frozen=True)
class Block:
    """Some unknowns J in the basis y, where t dy/dt = own * y + sources * (the y of earlier blocks).

    The columns of `sources` are the numbers of unknowns, all others are places in `members`.
    """

    members: Sequence[int]
    own: Sequence[ExactRow]
    sources: Sequence[ExactRow]
    forth: Sequence[ExactRow]
    """y = forth * J. This and its inverse are Laurent polynomials, so they bring no new singular points."""
    back: Sequence[ExactRow]


def simple_blocks(system: LinearSystem, point: Point) -> list[Block]:
    zero, euler = system.field.zero, point.sign * system.field.variable(system.variable)
    blocks: list[Block] = []
    old: dict[int, dict[int, RationalFunction]] = {}
    for members in system.blocks:
        diagonal = [[euler * system.rows[r].get(c, zero) for c in members] for r in members]
        own, forth, back = _reduced(diagonal, point)
        lower = [
            _combined([(entry, old[c]) for c, entry in system.rows[r].items() if c in old]) for r in members
        ]
        sources = [_combined(list(zip(row, lower, strict=True))) for row in mx.scaled(euler, forth)]
        old |= {r: dict(zip(members, row, strict=True)) for r, row in zip(members, back, strict=True)}
        rows = [[point.row(dict(enumerate(row))) for row in matrix] for matrix in (own, forth, back)]
        blocks.append(Block(members, rows[0], [point.row(row) for row in sources], rows[1], rows[2]))
    return blocks


def _combined(
    terms: Sequence[tuple[RationalFunction, Mapping[int, RationalFunction]]],
) -> dict[int, RationalFunction]:
    total: dict[int, RationalFunction] = {}
    for factor, row in terms:
        for column, entry in row.items():
            if factor and entry:
                product = factor * entry
                total[column] = total[column] + product if column in total else product
    return total


def _reduced(matrix: Dense, point: Point) -> tuple[Dense, Dense, Dense]:
    """The matrix of t d/dt without a pole, the change of basis, and its inverse.

    Adding the most singular part of the derivatives to the basis ends if the singularity is regular (Levelt).
    """
    size, field = len(matrix), point.field
    shifts, rank = _shearing(matrix, point)
    forth, back = (mx.diagonal([point.power(sign * shift) for shift in shifts]) for sign in (1, -1))
    matrix = mx.multiply(mx.multiply(forth, matrix), back)
    matrix = mx.add(matrix, mx.diagonal([field.constant(shift) for shift in shifts]))
    euler = point.sign * field.variable(point.variable)
    for _ in range(size * size * rank + 1):
        order = min((point.order(entry) for row in matrix for entry in row if entry), default=0)
        if order >= 0:
            return matrix, forth, back
        leading = [
            [point.leading(f) if f and point.order(f) == order else field.zero for f in r] for r in matrix
        ]
        step, inverse = mx.identity(field, size), mx.identity(field, size)
        for column, row in mx.echelon(leading).items():
            step[column] = [entry * point.power(-1) for entry in row]
            inverse[column] = [point.power(1) if c == column else -entry for c, entry in enumerate(row)]
        moved = mx.add(mx.multiply(step, matrix), mx.scaled(euler, mx.derivative(step, point.variable)))
        matrix = mx.multiply(moved, inverse)
        forth, back = mx.multiply(step, forth), mx.multiply(back, inverse)
    raise JobError("a differential equation has an irregular singular point", REPORT_FAULT)


def _shearing(matrix: Dense, point: Point) -> tuple[list[int], int]:
    """The powers of t for the unknowns that leave the lowest pole, and its order: by shortest paths."""
    edges = [(r, c, point.order(f)) for r, row in enumerate(matrix) for c, f in enumerate(row) if f]
    rank = 0
    while True:
        shifts = [0] * len(matrix)
        for _ in range(len(matrix) + 1):
            before = list(shifts)
            for r, c, order in edges:
                shifts[c] = min(shifts[c], shifts[r] + order + rank)
            if shifts == before:
                return shifts, rank
        rank += 1
