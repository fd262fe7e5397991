"""The normal form in which the recursion works: lines m^2 - q^2 - i0, at one point in the kinematics."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from flint import fmpz_mat

from fiblang.algebra.exact.rational import Field, RationalFunction
from fiblang.errors import JobError
from fiblang.family.flows import flow_of
from fiblang.family.integrals import Integral, Sector, lines_of
from fiblang.family.model import Family, Line, Role
from fiblang.family.vectors import Vector
from fiblang.values.ode.system import number


class Propagator(NamedTuple):
    """mass - (loops + externals)^2, where the whole coefficients of the loops have no common divisor."""

    loops: tuple[int, ...]
    externals: Vector
    mass: RationalFunction
    cut: bool = False


Weighted = tuple[RationalFunction, Propagator | None]
"""A line as a factor times a propagator, or as a constant."""


@dataclass(frozen=True)
class Diagram:
    """Distinct propagators in d = dimension - 2*eps. The field has eps, and perhaps i."""

    field: Field
    dimension: int
    loops: int
    lines: tuple[Propagator, ...]
    gram: tuple[Vector, ...]

    @property
    def half_d(self) -> RationalFunction:
        return (self.dimension - 2 * self.field.variable("eps")) / 2

    @cached_property
    def family(self) -> Family:
        return self.with_mass(0, self.field, self.field.zero)

    def with_mass(self, sector: Sector, field: Field, mass: RationalFunction) -> Family:
        """The family in which the lines of a sector have so much more squared mass."""
        gram = tuple(tuple(value.to(field) for value in row) for row in self.gram)
        lines = tuple(
            as_line(line, gram, field, mass if sector >> number & 1 else field.zero)
            for number, line in enumerate(self.lines)
        )
        loops, externals = (
            tuple(f"{stem}{k + 1}" for k in range(n)) for stem, n in (("k", self.loops), ("p", len(gram)))
        )
        return Family("auxiliary", field, loops, externals, gram, lines, dimension=self.dimension)


def as_line(line: Propagator, gram: Sequence[Vector], field: Field, more: RationalFunction) -> Line:
    """The propagator multiplied out, with so much more squared mass."""
    loops, externals = len(line.loops), [part.to(field) for part in line.externals]
    momentum = [*map(field.constant, line.loops), *externals]
    products = {
        (i, j): -(1 + (i != j)) * momentum[i] * momentum[j]
        for i in range(loops)
        for j in range(i, len(momentum))
        if momentum[i] and momentum[j]
    }
    constant = line.mass.to(field) + more - _square(externals, gram, field)
    return Line(products, constant, Role.CUT if line.cut else Role.PROPAGATOR)


def _square(momentum: Sequence[RationalFunction], gram: Sequence[Vector], field: Field) -> RationalFunction:
    terms = (a * b * gram[i][j] for i, a in enumerate(momentum) for j, b in enumerate(momentum))
    return sum(terms, field.zero)


def sum_of_lines(*terms: tuple[RationalFunction, Line]) -> Line:
    """Of multiples of lines, in the field of the factors, with the role and the text of the first."""
    field = terms[0][0].field
    products = {
        key: sum((c * line.products[key].to(field) for c, line in terms if key in line.products), field.zero)
        for key in sorted({key for _, line in terms for key in line.products})
    }
    constant = sum((c * line.constant.to(field) for c, line in terms), field.zero)
    return replace(terms[0][1], products={k: c for k, c in products.items() if c}, constant=constant)


def weighted(
    loops: Sequence[int], externals: Vector, mass: RationalFunction, gram: Sequence[Vector], cut: bool = False
) -> Weighted:
    """The line mass - (loops + externals)^2, with the first coefficient of its momentum made positive."""
    if not (divisor := math.gcd(*loops)):
        return mass - _square(externals, gram, mass.field), None
    divisor *= 1 if next(filter(None, loops)) > 0 else -1
    momentum = tuple(part // divisor for part in loops), tuple(part / divisor for part in externals)
    return mass.field.constant(divisor**2), Propagator(*momentum, mass / divisor**2, cut)


class Embedding:
    """Lines in any form as those of a diagram, which has each once, and only the externals that they use."""

    def __init__(
        self, like: Diagram, loops: int, lines: Sequence[Weighted | None], gram: Sequence[Vector]
    ) -> None:
        """A line that is None belongs to another factor, and its index is passed over."""
        found = [line[1] for line in lines if line and line[1]]
        used = [k for k in range(len(gram)) if any(line.externals[k] for line in found)]
        short = {line: line._replace(externals=tuple(line.externals[k] for k in used)) for line in found}
        self._numbers = {line: number for number, line in enumerate(short)}
        self._lines = lines
        kept = tuple(tuple(gram[i][j] for j in used) for i in used)
        self.diagram = Diagram(like.field, like.dimension, loops, tuple(short.values()), kept)

    def image(self, integral: Integral) -> tuple[RationalFunction, Integral]:
        """(c, image) with integral = c * image."""
        factor, indices = self.diagram.field.one, [0] * len(self._numbers)
        for line, index in zip(self._lines, integral.indices, strict=True):
            if line and index:
                factor *= line[0] ** -index
                if line[1]:
                    indices[self._numbers[line[1]]] += index
        return factor, Integral(tuple(indices), integral.dimension)


def as_diagram(family: Family, sector: Sector) -> Embedding:
    """The lines of a sector, which must be squares. A Euclidean metric only changes the products' sign."""
    gram = [tuple(-value if family.euclidean else value for value in row) for row in family.gram]
    lines: list[Weighted | None] = [None] * family.size
    for line in lines_of(sector):
        flow = flow_of(family, line)
        if flow is None or flow.linear:
            raise JobError(
                f"the line {family.lines[line].text} cannot be evaluated as a denominator",
                "A denominator must be a multiple of q^2 - m^2, or of the form v*q + Delta.",
            )
        if number(flow.squared_mass, Fraction(0)).imag > 0:
            raise JobError(
                f"the squared mass of the line {family.lines[line].text} has a positive imaginary part",
                "A width makes it negative, as in m2=1-I/4.",
            )
        flow = flow.scaled(Fraction(math.lcm(*(part.denominator for part in flow.loops))))
        is_cut = bool(family.cuts >> line & 1)
        weight, propagator = weighted(
            list(map(int, flow.loops)), flow.externals, flow.squared_mass, gram, is_cut
        )
        lines[line] = weight * flow.weight, propagator
    return Embedding(Diagram(family.field, family.dimension, 0, (), ()), len(family.loops), lines, gram)


def rank_of(momenta: Sequence[Sequence[int]]) -> int:
    return int(fmpz_mat([list(row) for row in momenta]).rank()) if momenta else 0


def rerouted(lines: Sequence[Propagator], first: Sequence[Propagator]) -> list[tuple[int, ...]]:
    """The lines' loop momenta after a change with Jacobian 1, by which `first` hold only the first loops."""
    loops = len(lines[0].loops)
    columns = [[line.loops[k] for line in first] + [int(k == j) for j in range(loops)] for k in range(loops)]
    change = [list(map(int, row[len(first) :])) for row in fmpz_mat(columns).hnf().tolist()]
    return [tuple(sum(map(int.__mul__, row, line.loops)) for row in change) for line in lines]
