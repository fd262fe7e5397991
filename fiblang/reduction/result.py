"""What a reduction job returns."""

from collections.abc import Mapping
from dataclasses import dataclass

from fiblang.algebra.radicals import Coefficient
from fiblang.family.integrals import Expression
from fiblang.family.model import Family
from fiblang.settings import Sampling


@dataclass(frozen=True)
class Reduction:
    """targets[i] = sum over k of rows[i][k] * masters[k]."""

    family: Family
    route: str
    targets: tuple[Expression, ...]
    masters: tuple[Expression, ...]
    rows: tuple[Mapping[int, Coefficient], ...]
    sampling: Sampling
    regulators: tuple[str, ...] = ()
    """With delta kept: `delta`, or one name for each line."""
    checked_by: str | None = None
    """The second route that confirmed the result."""
