"""What one family of a file has found out about a sector, for the others that have it too."""

from dataclasses import dataclass, field
from typing import NamedTuple

from fiblang.family.integrals import Integral, Sector
from fiblang.family.matching import Match, SectorMatcher
from fiblang.family.model import Family


@dataclass
class _Known:
    count: int | None = None
    spanning: list[Integral] | None = None
    """In the lines of the original."""


class SharedSector(NamedTuple):
    match: Match
    known: _Known

    @property
    def is_original(self) -> bool:
        return self.match.target is self.match.source

    def spanning(self, size: int) -> list[Integral] | None:
        back = self.match.renaming.inverse()
        return self.known.spanning and [back.apply(one, size)[1] for one in self.known.spanning]

    def keep(self, spanning: list[Integral]) -> None:
        self.known.spanning = [self.match.image(one)[1].of("") for one in spanning]


@dataclass(frozen=True, eq=False)
class SharedBases:
    matcher: SectorMatcher
    _known: dict[tuple[str, Sector], _Known] = field(default_factory=dict)

    def of(self, family: Family, sector: Sector) -> SharedSector | None:
        """None for a sector with cuts or linear lines, whose count can depend on more than U + F."""
        if family.cuts or not (match := self.matcher.plain_original(family, sector)):
            return None
        return SharedSector(
            match, self._known.setdefault((match.target.name, match.renaming.target), _Known())
        )
