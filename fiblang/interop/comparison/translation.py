"""A result's relations and points, restated in our family's lines and variables."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from fiblang.algebra.exact.radicals import RATIONAL, Coefficient, Radical
from fiblang.algebra.exact.rational import RationalFunction
from fiblang.errors import InputError, JobError, Location
from fiblang.family.integrals import Integral
from fiblang.family.model import Family, Line
from fiblang.interop.comparison.conventions import Conventions, Meaning
from fiblang.interop.tables.result import PeerResult, Point, Relation
from fiblang.language import limits


class Term(NamedTuple):
    """factor * ours, a part of right side minus left side. `theirs` is the integral as they wrote it."""

    factor: RationalFunction
    ours: Integral
    theirs: Integral
    radical: Radical


class Translation:
    """Raises InputError for a symbol without a meaning, and for lines that do not fit."""

    def __init__(self, result: PeerResult, family: Family, conventions: Conventions) -> None:
        self.result, self.conventions = result, conventions
        self._meanings = conventions.meanings(symbols(result), family)
        self._field = family.field
        self._require_meanings(family)
        self.points = [self._point(point) | dict(conventions.at) for point in result.points]
        # Equal invariants bring more symmetries and fewer masters, so they belong in the family itself.
        fixed = self.points[0] if len(self.points) == 1 else {}
        self._fixed = {name: value for name, value in fixed.items() if name != "eps"}
        self.family = _specialised(family, tuple(sorted(self._fixed.items())))
        self._in_radicals = fixed
        self._known: dict[RationalFunction, RationalFunction] = {}

    def terms(self, relation: Relation) -> list[Term]:
        terms = []
        for side, sign in ((relation.left, -1), (relation.right, 1)):
            for theirs, coefficient in side.items():
                flip, ours = self.integral(theirs, relation.location)
                for radical, value in self._parts(coefficient, relation.location).items():
                    terms.append(Term(value if sign == flip else -value, ours, theirs, radical))
        return terms

    def integral(self, theirs: Integral, location: Location | None = None) -> tuple[int, Integral]:
        family, order = self.family.member(theirs.family), self.conventions.order
        size = len(order) or family.size
        if not any(theirs.indices[size:]):
            # The other programs need a complete list of lines, and a .fam file does not.
            theirs = theirs._replace(indices=theirs.indices[:size])
        if len(theirs.indices) != size:
            lines = f"--order names {len(order)}" if order else f"the family {family.name} has {family.size}"
            repair = "Give the family the lines of the result, numerators too. `fib import` writes that file."
            raise InputError(
                f"this integral has {len(theirs.indices)} indices, but {lines} lines", repair, location
            )
        limits.enforce(max(map(abs, theirs.indices)), limits.INDEX, "the size of an index", location)
        limits.enforce(abs(theirs.dimension), limits.DIMENSION, "the size of the dimension", location)
        if theirs.dimension % 2:
            raise InputError(f"the dimension {theirs.dimension} is odd", "", location)
        sign, ours = self.conventions.integral(theirs, family.size)
        if self.result.euclidean_measure and not family.euclidean:
            # Wick rotation turns the sign of every scalar product, and so of the determinant in a shift by 2.
            sign *= -1 if len(family.loops) * (theirs.dimension - 4) // 2 % 2 else 1
        if above := ours.sector & ~family.top_sector:
            cause = f"{theirs} has a positive index on line {above.bit_length()}, which is a numerator here"
            raise InputError(cause, "If the lines are in another order, say so with --order.", location)
        return sign, ours

    def _parts(self, coefficient: Coefficient, location: Location) -> Mapping[Radical, RationalFunction]:
        try:
            if list(coefficient.parts) == [RATIONAL]:
                return {RATIONAL: self._rational(coefficient.parts[RATIONAL])}
            total = Coefficient(self._field, {})
            for radical, value in coefficient.parts.items():
                powers = [(self._in_radical(base), self._in_radical(power)) for base, power in radical.powers]
                total += Coefficient.product(self._rational(value), powers)
            return total.parts
        except ZeroDivisionError:
            cause = "a coefficient here divides by zero, with the given values of its symbols"
            raise InputError(cause, "", location) from None

    def _in_radical(self, value: RationalFunction) -> RationalFunction:
        return self._rational(value).substitute(self._in_radicals)

    def _rational(self, value: RationalFunction) -> RationalFunction:
        if value not in self._known:
            used = {name: self._meanings[name] for name in value.variables()}
            images = {name: meaning.value for name, meaning in used.items()}
            self._known[value] = _deflated(value, used).substitute(images, self._field)
        return self._known[value]

    def _require_meanings(self, family: Family) -> None:
        if unknown := unknown_symbols(self.result, family, self.conventions):
            ours = ", ".join(family.field.names)
            raise InputError(
                f"the result has the symbol {unknown[0]}, which the family {family.name} does not have",
                f"Say what it is with --rename {unknown[0]}=..., in terms of {ours}.",
                Location(self.result.source),
            )

    def _point(self, theirs: Point) -> dict[str, Fraction]:
        """Our variables at their point. A symbol that is fixed there and that we lack is of no concern."""
        point = {}
        for name in (name for name in theirs if name in self._meanings):
            value, power = self._meanings[name]
            for variable in value.variables():
                slope = value.derivative(variable).as_fraction()
                offset = value.substitute({variable: 0}).as_fraction() if slope else None
                if slope is None or offset is None:
                    cause = (
                        f"the result fixes {name}, which then must be renamed to a multiple of one variable"
                    )
                    raise InputError(
                        cause, f"Give the family an invariant {name}.", Location(self.result.source)
                    )
                point[variable] = (theirs[name] ** power - offset) / slope
        return point


def symbols(result: PeerResult) -> list[str]:
    return list(dict.fromkeys([*result.field.names, *result.points[0]]))


def unknown_symbols(result: PeerResult, family: Family, conventions: Conventions) -> list[str]:
    """The symbols of the coefficients that mean nothing yet."""
    known = conventions.meanings(result.field.names, family)
    return [name for name in result.field.names if name not in known]


def _deflated(value: RationalFunction, meanings: Mapping[str, Meaning]) -> RationalFunction:
    """With each symbol that is renamed through its square standing for that square."""
    strides = [meanings[name].power if name in meanings else 1 for name in value.field.names]
    if all(stride == 1 for stride in strides):
        return value
    parts = (value.numerator, value.denominator)
    if any(part.deflate(strides).inflate(strides) != part for part in parts):
        raise InputError("a symbol is renamed through its square, but odd powers of it occur")
    return value.field.quotient(*(part.deflate(strides) for part in parts))


@lru_cache(maxsize=32)
def _specialised(family: Family, fixed: Sequence[tuple[str, Fraction]]) -> Family:
    """The family with values for some invariants. Its field stays, and declared masters play no part."""
    if not fixed:
        return replace(family, masters=()) if family.masters else family
    values = dict(fixed)

    def line_at(line: Line) -> Line:
        products = {product: value.substitute(values) for product, value in line.products.items()}
        kept = {product: value for product, value in products.items() if value}
        return replace(line, products=kept, constant=line.constant.substitute(values))

    def rows_at(rows: Sequence[Sequence[RationalFunction]]) -> tuple[tuple[RationalFunction, ...], ...]:
        return tuple(tuple(entry.substitute(values) for entry in row) for row in rows)

    try:
        return replace(
            family,
            gram=rows_at(family.gram),
            lines=tuple(map(line_at, family.lines)),
            masters=(),
            weights=None,
            members=tuple(_specialised(member, fixed) for member in family.members),
            embedding=rows_at(family.embedding),
            # With values put in, a crossing is no longer its parent at other values of the invariants.
            crossing=family.crossing and replace(family.crossing, invariants=None),
        )
    except ZeroDivisionError:
        raise JobError("the point is singular: the family's kinematics divide by zero there") from None
