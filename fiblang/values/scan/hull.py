"""The smallest affine space that holds the points of a scan, and exact functions at its complex points."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from flint import fmpq, fmpq_mat

from fiblang.algebra.exact.rational import Field, Polynomial, RationalFunction, from_fmpq
from fiblang.values.ode.system import IMAGINARY_UNIT, Complex

Point = Mapping[str, Complex]

NUMBERS = Field(("eps", IMAGINARY_UNIT))


@dataclass(frozen=True)
class Hull:
    """Relations that hold at all points, such as equal masses, are put in before the reduction."""

    field: Field
    """eps, and those invariants that stay free."""
    images: Mapping[str, RationalFunction]
    """Every invariant, as a linear function of the free ones with rational coefficients."""

    @property
    def free(self) -> tuple[str, ...]:
        return self.field.names[1:]


def hull_of(points: Sequence[Point]) -> Hull:
    names = list(points[0])
    rows = [
        [fmpq(1 - part), *(fmpq(*point[name][part].as_integer_ratio()) for name in names)]
        for point in points
        for part in (0, 1)
    ]
    echelon, rank = fmpq_mat(rows).rref()
    rows = echelon.tolist()[:rank]
    pivots = [next(column for column, entry in enumerate(row) if entry) for row in rows]
    field = Field(("eps", *(names[column - 1] for column in pivots[1:])))
    basis = [field.one, *map(field.variable, field.names[1:])]
    images = {
        name: sum((one * from_fmpq(row[column]) for one, row in zip(basis, rows, strict=True)), field.zero)
        for column, name in enumerate(names, 1)
    }
    return Hull(field, images)


def box_of(points: Sequence[Point]) -> Hull:
    """The larger space in which only the real invariants that never change are fixed."""
    fixed = {
        name: real for name, (real, _) in points[0].items() if all(one[name] == (real, 0) for one in points)
    }
    field = Field(("eps", *(name for name in points[0] if name not in fixed)))
    return Hull(
        field,
        {name: field.constant(fixed[name]) if name in fixed else field.variable(name) for name in points[0]},
    )


def constant(value: Complex, field: Field) -> RationalFunction:
    return value[0] + value[1] * field.variable(IMAGINARY_UNIT)


def put_in(
    function: RationalFunction, values: Mapping[str, RationalFunction], field: Field
) -> RationalFunction:
    """Substitute, with i^2 = -1. Raises ZeroDivisionError where the denominator vanishes."""
    above, below = (
        function.field.quotient(part).substitute(values, field)
        for part in (function.numerator, function.denominator)
    )
    return field.quotient(
        _folded(above.numerator * below.denominator, field),
        _folded(below.numerator * above.denominator, field),
    )


def _folded(polynomial: Polynomial, field: Field) -> Polynomial:
    return polynomial % (field.variable(IMAGINARY_UNIT).numerator ** 2 + 1)


def place_on_line(start: Point, end: Point, point: Point) -> Fraction | None:
    """The real x for which the point is start + x*(end - start), if there is one."""
    steps = [
        (point[name][part] - start[name][part], end[name][part] - start[name][part])
        for name in start
        for part in (0, 1)
    ]
    x = next(own / whole for own, whole in steps if whole)
    return x if all(own == x * whole for own, whole in steps) else None
