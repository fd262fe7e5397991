"""What a job for differential equations returns."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from fiblang.algebra.exact.radicals import RATIONAL, Coefficient
from fiblang.algebra.exact.rational import RationalFunction
from fiblang.family.integrals import Expression, Sector
from fiblang.family.model import Family
from fiblang.settings import Sampling

Matrix = tuple[Mapping[int, Coefficient], ...]
"""A square matrix: each row maps a column to its non-zero entry."""

Constants = Mapping[tuple[int, int], Coefficient]
"""A constant matrix: (row, column) to a non-zero entry, rational unless the basis holds a constant root."""


@dataclass(frozen=True)
class Letter:
    """The polynomial `even`, or (even - odd)/(even + odd) where `odd` is a multiple of square roots."""

    even: RationalFunction
    odd: Coefficient | None = None

    def dlog(self, names: Iterable[str]) -> dict[str, Coefficient]:
        even, field = self.even, self.even.field
        if self.odd is None:
            return {name: Coefficient.of(even.derivative(name) / even) for name in names}
        [(radical, factor)] = self.odd.parts.items()
        scale = 2 / (even * even - (self.odd * self.odd).parts[RATIONAL])
        slopes = {x: factor.derivative(x) + factor * radical.log_derivative(field, x) for x in names}
        return {
            x: Coefficient.of(scale * (factor * even.derivative(x) - even * slope), radical)
            for x, slope in slopes.items()
        }


@dataclass(frozen=True)
class DlogForm:
    """d(basis) = eps * sum over k of constants[k] * dlog(letters[k]) * basis."""

    letters: tuple[Letter, ...]
    constants: tuple[Constants, ...]
    variables: tuple[str, ...]
    """Those on which d acts."""


@dataclass(frozen=True)
class Obstacle:
    """A sector for which no canonical masters were found."""

    sector: Sector
    reason: str
    """A clause such as "it is elliptic", which follows the sector's name."""
    repair: str = ""
    family: str = ""
    """The name of the sector's family, in a file of several."""


@dataclass(frozen=True)
class System:
    """d(basis)/dx = matrices[x] * basis."""

    family: Family
    route: str
    basis: tuple[Expression, ...]
    matrices: Mapping[str, Matrix]
    canonical: bool
    """Whether every matrix is eps times a matrix free of eps."""
    sampling: Sampling
    dlog: DlogForm | None = None
    regulators: tuple[str, ...] = ()
    """With delta kept: `delta`, or one name for each line."""
    tests: tuple[str, ...] = ()
    """The conditions that were tested at a random point: "integrability", "scaling"."""
    checked_by: str | None = None
    """The second route that confirmed the result."""
    obstacles: tuple[Obstacle, ...] = ()
    """Where the search for a canonical basis failed. The basis then spans the other sectors only."""
