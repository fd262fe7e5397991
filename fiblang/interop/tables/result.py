"""Another program's result, as relations between integrals in that program's own symbols."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from fiblang.algebra.exact.radicals import Coefficient
from fiblang.algebra.exact.rational import Field
from fiblang.errors import Location
from fiblang.family.integrals import Integral
from fiblang.interop.families.dimension import Dimension

Terms = Mapping[Integral, Coefficient]
Point = Mapping[str, Fraction]

FUNCTIONS = ("num", "den", "rat", "pow")
"""x, 1/x, x/y and x^y, in a FORM table."""

FOREIGN = "involving another family"
UNASKED = "of a family that was not chosen"
LACKING = "involving a family that is not among ours"
UNSTATED = "without a left side"
"""Reasons for which rules are skipped."""

GAPS = (LACKING, UNSTATED)
"""Rules that are skipped for these reasons were asked for, so the result is not confirmed."""


@dataclass(frozen=True, eq=False)
class Relation:
    """left = right, at the result's point with this number."""

    left: Terms
    right: Terms
    location: Location
    point: int = 0

    @property
    def integrals(self) -> list[Integral]:
        return [*self.left, *self.right]


@dataclass(frozen=True)
class PeerResult:
    """`field` holds the symbols of the coefficients. Integrals bear the names of our families."""

    source: str
    kind: str
    """What the file is, in words."""
    field: Field
    relations: tuple[Relation, ...]
    masters: tuple[Integral, ...] | None = None
    """Stated only where right sides hold other integrals too."""
    rules: int | None = None
    """The number of symbolic rules of which the relations are samples."""
    singular: tuple[Relation, ...] = ()
    """Samples for which their rule divides by zero. They have no right side."""
    skipped: Mapping[str, int] = dataclasses.field(default_factory=dict)
    """The number of rules that are not compared, for each reason."""
    points: tuple[Point, ...] = ({},)
    """The values that the program gave to its symbols."""
    modulus: int | None = None
    notes: tuple[str, ...] = ()
    dimension: Dimension | None = None
    """The symbol that their SetDim names."""
    euclidean_measure: bool = False
    """Whether shifts of the dimension are LiteRed's, which take every scalar product as Euclidean."""

    @cached_property
    def families(self) -> set[str]:
        """Ours that the relations involve."""
        return {one.family for relation in (*self.relations, *self.singular) for one in relation.integrals}

    @cached_property
    def basis(self) -> list[Integral]:
        """Their masters, simplest first."""
        on_the_right = {integral for relation in self.relations for integral in relation.right}
        return sorted(
            on_the_right if self.masters is None else self.masters,
            key=lambda master: (master.sector.bit_count(), master.sector, master.dots + master.rank, master),
        )


@dataclass(frozen=True)
class Reading:
    """What the user adds to a file that does not say everything."""

    family: str | None = None
    """The family to take from a file with several."""
    target: str | None = None
    """What a single expression is the reduction of."""
    variables: tuple[str, ...] = ()
    """The names of the coordinates of Kira's numeric points."""
    functions: Mapping[str, str] = dataclasses.field(default_factory=dict)
    """Which of `FUNCTIONS` their own functions are."""
    families: Mapping[str, str] = dataclasses.field(default_factory=dict)
    """Our family for those of theirs that have another name."""
