"""A reduction that is recorded, and not yet reconstructed."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from fiblang.algebra.linear.surds import Surd, Surds
from fiblang.family.integrals import Expression


class RecordedReduction(NamedTuple):
    """Target i is the sum over k of rows[i][k] * masters[k]."""

    ring: Surds
    masters: Sequence[Expression]
    rows: Sequence[Mapping[int, Surd]]
    checked_by: str | None
    regulators: tuple[str, ...] = ()
