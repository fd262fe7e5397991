"""What the driver needs from a set of identities."""

from collections.abc import Collection, Mapping, Sequence
from typing import Protocol

from fiblang.algebra.tape.recorder import Recorder
from fiblang.family.combinations import Combination
from fiblang.family.integrals import Integral, Sector
from fiblang.family.model import Family
from fiblang.sectors.system import Seeded


class Identities(Protocol):
    family: Family
    """The family whose integrals the rows hold: the user's, or its completion."""
    recorder: Recorder

    def rewrite(self, combinations: Sequence[Combination]) -> Sequence[Combination]:
        """The same combinations, of integrals with independent lines, in the integrals that rows hold."""

    def seeded(
        self, wanted: Collection[Integral], sectors: Collection[Sector], slack: Mapping[Sector, int]
    ) -> Seeded:
        """Rows that are likely to reduce the wanted integrals. Slack widens the seeds of a sector."""
