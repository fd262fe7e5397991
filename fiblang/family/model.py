"""The checked family that every later stage starts from."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum

from fiblang.algebra.exact.rational import Field, RationalFunction
from fiblang.family.integrals import Expression, Integral, Sector, as_stated
from fiblang.family.offsets import Offsets

Product = tuple[int, int]
"""The scalar product of momenta i <= j, counted through the loops and then the externals."""

Monomials = Mapping[tuple[int, ...], RationalFunction]
"""A polynomial in the Feynman parameters: exponents, one for each line, to a non-zero coefficient."""


class Role(Enum):
    PROPAGATOR = "propagator"
    CUT = "cut"
    NUMERATOR = "numerator"
    AUXILIARY = "auxiliary"
    """A numerator added to complete the family. It is never part of a picked master."""


@dataclass(frozen=True)
class Line:
    """D = constant + sum of coefficient * product, over products that hold a loop momentum."""

    products: Mapping[Product, RationalFunction]
    constant: RationalFunction
    role: Role = Role.PROPAGATOR
    text: str = ""
    ends: tuple[int, int] | None = None
    """In a declared graph, the vertices from and to which the line's first loop momentum flows."""
    direction: int = 1
    """-1 for a cut line that is written as the square of a momentum whose first loop momentum is negative."""


@dataclass(frozen=True)
class Crossing:
    """A family that is its parent with the external momenta substituted."""

    parent: str
    invariants: Mapping[str, RationalFunction] | None
    """Its integrals are the parent's at these values of the invariants; None if there are no such values."""


@dataclass(frozen=True)
class DeclaredMomenta:
    """All externals of a file, also those on which no line depends."""

    names: tuple[str, ...]
    """A basis that begins with the file's `externals`."""
    rows: Mapping[str, tuple[RationalFunction, ...]]
    """Each declared external in that basis."""
    gram: tuple[tuple[RationalFunction | None, ...], ...]
    """None where the kinematics leave a product open."""


@dataclass(frozen=True, eq=False)
class Family:
    """A family of Feynman integrals. Hashed by identity, so what is derived from it can be cached.

    A file of several families is one of these with `members`. It has no lines of its own, and the first
    member's name. Its externals span those of all members, and its integrals name their families.
    """

    name: str
    field: Field
    """Q(eps, invariants, index symbols), in that order."""
    loops: tuple[str, ...]
    externals: tuple[str, ...]
    """Independent external momenta on which the lines depend."""
    gram: tuple[tuple[RationalFunction, ...], ...]
    """The scalar products of the externals, as the user wrote them."""
    lines: tuple[Line, ...]
    euclidean: bool = False
    masters: tuple[Expression, ...] = ()
    weights: tuple[int, ...] | None = None
    """The mass dimension of each variable of `field` (a momentum has 1); None if not homogeneous."""
    declared_externals: tuple[tuple[str, tuple[RationalFunction, ...]], ...] = ()
    """Each declared external that is a combination of `externals`, with its coefficients; for labels."""
    members: tuple["Family", ...] = ()
    """In the order of the file. They share its field, and declare no masters."""
    embedding: tuple[tuple[RationalFunction, ...], ...] = ()
    """Of a member: each of its externals as a combination of the file's."""
    crossing: Crossing | None = None
    declared_tops: tuple[Sector, ...] = ()
    """The top-level sectors, if the file names them."""
    file: "Family | None" = None
    """Of a member that stands alone, as after --family: the file, whose names its results keep."""
    momenta: DeclaredMomenta | None = None
    """Of a file; for the scalar products in an amplitude."""
    index_symbols: tuple[str, ...] = ()
    """The last names of `field`. They have the weight 0."""
    offsets: Offsets = ()
    """Those that the lines declare; below the reducer's front, those of the integrals at hand."""
    origin: tuple[int, ...] = ()
    """The whole parts of the declared indices, from which a bare list counts."""
    dimension: int = 4
    """The n of d = n - 2*eps. The members of a file share it."""

    def member(self, name: str) -> "Family":
        """The family of an integral that bears this name."""
        return next(one for one in self.members if one.name == name) if self.members else self

    def spelt(self, integral: Integral) -> str:
        """One of its integrals for a message: in the declared dimension, and named in a file of several."""
        is_member = bool(self.file or self.embedding)
        return str(as_stated(integral.of(self.name) if is_member else integral, self.dimension))

    @property
    def d(self) -> RationalFunction:
        return self.dimension - 2 * self.field.variable("eps")

    @property
    def deficit(self) -> RationalFunction:
        """(4 - d)/2. It takes the place of eps in every formula that is written for d = 4 - 2*eps."""
        return (4 - self.d) / 2

    @property
    def tops(self) -> tuple[Sector, ...]:
        """Where a job without targets starts."""
        return self.declared_tops or (self.top_sector,)

    @property
    def invariants(self) -> tuple[str, ...]:
        return self.field.names[1 : len(self.field.names) - len(self.index_symbols)]

    @property
    def size(self) -> int:
        return len(self.lines)

    @property
    def top_sector(self) -> Sector:
        """The lines that may have a positive index."""
        return self._with_role(Role.PROPAGATOR) | self.cuts

    @property
    def cuts(self) -> Sector:
        return self._with_role(Role.CUT)

    @property
    def offset_lines(self) -> Sector:
        """The lines with an offset. They belong to every sector."""
        return sum(1 << line for line, offset in enumerate(self.offsets) if offset)

    @property
    def declares_offsets(self) -> bool:
        return any(one.offsets for one in (self, *self.members))

    @property
    def gradings(self) -> tuple[tuple[int, ...], ...]:
        """Weights under which coefficients are likely to be homogeneous, as a hint for reconstruction."""
        return (self.weights,) if self.weights and any(self.weights) else ()

    def is_linear(self, line: int) -> bool:
        """Whether the line holds no product of two loop momenta."""
        return all(second >= len(self.loops) for _, second in self.lines[line].products)

    def _with_role(self, role: Role) -> Sector:
        return sum(1 << index for index, line in enumerate(self.lines) if line.role is role)


def top_corners(family: Family) -> list[Integral]:
    """The corners of the top-level sectors of a family, or of all families in a file."""
    if family.members:
        return [corner.of(member.name) for member in family.members for corner in top_corners(member)]
    return [
        Integral.corner(top | family.offset_lines, family.size)._replace(offsets=family.offsets)
        for top in family.tops
    ]
