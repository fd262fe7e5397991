"""What a comparison found. Integrals are theirs, in their order of lines, unless said otherwise."""

from collections.abc import Mapping
from dataclasses import dataclass

from fiblang.algebra.exact.rational import RationalFunction
from fiblang.errors import Location
from fiblang.family.integrals import Integral
from fiblang.family.model import Family
from fiblang.interop.comparison.conventions import Conventions, numbering
from fiblang.interop.tables.result import GAPS, PeerResult, Terms


@dataclass(frozen=True)
class Mismatch:
    target: Terms
    location: Location
    suspects: tuple[Integral, ...] = ()
    """The integrals on the right whose coefficients are to blame; none if no change of them would help."""
    is_single: bool = False
    """Whether changing the coefficient of any one of the suspects mends the relation."""
    masters: tuple[Integral, ...] = ()
    """Our masters on which the two sides differ; none if their rule divides by zero."""
    theirs: RationalFunction | None = None
    ours: RationalFunction | None = None
    """For a single first suspect: its coefficient as it is and as it would have to be, in our variables."""


@dataclass(frozen=True)
class Cause:
    """Further conventions, under which this many of the relations agree."""

    conventions: Conventions
    agreeing: int


@dataclass(frozen=True)
class Comparison:
    family: Family
    result: PeerResult
    conventions: Conventions
    compared: int = 0
    """The number of relations, apart from those that say that a master is itself."""
    differing: int = 0
    mismatches: tuple[Mismatch, ...] = ()
    """One for each place in the result."""
    cause: Cause | None = None
    bases: Mapping[Integral, Mapping[Integral, RationalFunction | None]] | None = None
    """Each of their masters in terms of ours, with None for a coefficient that would be long to find."""
    route: str | None = None
    checked_by: str | None = None

    @property
    def size(self) -> int:
        """The number of lines that the conventions count."""
        return numbering(self.family, self.result).size

    @property
    def gaps(self) -> dict[str, int]:
        """The numbers of rules that were asked for and not compared, by the reason."""
        return {reason: count for reason, count in self.result.skipped.items() if reason in GAPS}
