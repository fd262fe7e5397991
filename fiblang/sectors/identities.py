"""What the solver needs from a route."""

from collections.abc import Collection, Hashable, Sequence
from typing import Protocol

from fiblang.algebra.tape.recorder import Recorder
from fiblang.family.combinations import Combination
from fiblang.family.integrals import Sector
from fiblang.family.model import Family
from fiblang.sectors.seeds import Seeding
from fiblang.sectors.templates import Templates


class Identities(Hashable, Protocol):
    family: Family
    """The family whose integrals the equations hold: the user's, or its completion."""
    recorder: Recorder
    numerators: Sector
    """The lines on which numerators are cheaper to reduce to than dots are."""

    def rewrite(self, combinations: Sequence[Combination]) -> Sequence[Combination]:
        """The same combinations, of integrals with independent lines, in those that the equations hold."""

    def seedings(self, sectors: Collection[Sector], numerators: Sector) -> list[tuple[Templates, Seeding]]:
        """Identities that reduce the integrals of these sectors, with negative indices on these lines."""
