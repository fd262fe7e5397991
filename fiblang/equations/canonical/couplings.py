"""Removing the higher poles that couple a sector to a lower one, by adding the lower masters to it.

Both diagonal blocks are normal, so their residues vanish with eps, and the leading term of a pole is
always removed by one linear solve (arXiv:1411.0911, section 7). Orders count the square roots too.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from fiblang.algebra.exact.rational import RationalFunction
from fiblang.equations.canonical import matrices as mx
from fiblang.equations.canonical.failure import limit_growth, not_found
from fiblang.equations.canonical.matrices import Dense, Row
from fiblang.equations.canonical.singular_points import Infinity, SingularPoint, poles

Entry = tuple[int, int]


@dataclass(frozen=True)
class Pair:
    """The diagonal blocks, in the variable `name`, of a sector and of one below it, with their roots."""

    name: str
    upper: Dense
    lower: Dense
    upper_roots: Row
    lower_roots: Row

    def effect(self, shift: Dense) -> Dense:
        """What upper masters += shift * lower masters adds to the coupling."""
        commutator = mx.subtract(mx.multiply(shift, self.lower), mx.multiply(self.upper, shift))
        return mx.add(mx.derivative(shift, self.name), commutator)


def logarithmic_shift(pair: Pair, coupling: Dense, settled: Sequence[str]) -> tuple[Dense, Dense]:
    """(shift, new coupling): the coupling is left with simple poles only in the pair's variable."""
    field = coupling[0][0].field
    total = [[field.zero] * len(row) for row in coupling]
    branch_points = [[root.inverse() for root in pair.lower_roots]]
    # Infinity comes last: the shifts at finite points may grow there, but not the other way round.
    points = [
        *poles(coupling + branch_points, pair.name, settled),
        Infinity(field.variable(pair.name), pair.name),
    ]
    for point in points:
        previous = None
        while (order := _lowest_order(pair, coupling, point)) < 0:
            if previous is not None and order <= previous:
                raise not_found("a pole in the coupling to a lower sector cannot be removed")
            shift = _leading_shift(pair, coupling, point, order)
            total, coupling = mx.add(total, shift), limit_growth(mx.add(coupling, pair.effect(shift)))
            previous = order
    return total, coupling


def _root_order(pair: Pair, entry: Entry, point: SingularPoint) -> Fraction:
    return Fraction(point.order(pair.upper_roots[entry[0]]) - point.order(pair.lower_roots[entry[1]]), 2)


def _entries(matrix: Dense) -> list[Entry]:
    return [(a, c) for a, row in enumerate(matrix) for c in range(len(row))]


def _lowest_order(pair: Pair, coupling: Dense, point: SingularPoint) -> Fraction:
    """0 for a simple pole, and less for a worse one."""
    orders = [
        point.order(coupling[a][c]) + point.order(point.euler) + _root_order(pair, (a, c), point)
        for a, c in _entries(coupling)
        if coupling[a][c]
    ]
    return min(orders, default=Fraction(0))


def _shapes(
    pair: Pair, coupling: Dense, point: SingularPoint, order: Fraction
) -> dict[Entry, RationalFunction]:
    """For each entry that can have this order here, a shift that has it and no other finite pole."""
    shapes = {}
    for a, c in _entries(coupling):
        power = order - _root_order(pair, (a, c), point)
        if power.denominator == 1:
            regular = point.field.quotient((pair.lower_roots[c] / pair.upper_roots[a]).numerator)
            shapes[a, c] = regular * point.parameter ** (int(power) - point.order(regular))
    return shapes


def _leading_shift(pair: Pair, coupling: Dense, point: SingularPoint, order: Fraction) -> Dense:
    zero = point.field.zero
    shapes = _shapes(pair, coupling, point, order)
    equations = []
    for (a, c), shape in shapes.items():
        row = []
        for (i, j), other in shapes.items():
            factor = (pair.lower[j][c] if i == a else zero) - (pair.upper[a][i] if j == c else zero)
            if (i, j) == (a, c):
                factor += shape.derivative(pair.name) / shape
            row.append(factor * other if factor else zero)
        equations += mx.mapped(point.reduce, mx.scaled(point.euler / shape, [[*row, -coupling[a][c]]]))
    solution = mx.echelon(equations, point.reduce)
    shift = [[zero] * len(row) for row in coupling]
    for column, ((a, c), shape) in enumerate(shapes.items()):
        # At infinity, a shape with a denominator would bring a new pole at the origin.
        if column in solution and (not isinstance(point, Infinity) or shape.denominator.is_constant()):
            shift[a][c] = solution[column][-1] * shape
    return shift
