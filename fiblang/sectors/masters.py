"""The masters of all the sectors that a job has met, and the relations that make them a basis."""

from collections import defaultdict
from collections.abc import Iterable

from fiblang.algebra.tape.recorder import ONE, Formula
from fiblang.errors import JobError
from fiblang.family.integrals import Integral, Sector
from fiblang.family.model import Family
from fiblang.family.pinches import is_pinched
from fiblang.family.rapidity import RAPIDITY_REPAIR, refuse_rapidity_divergence
from fiblang.family.sectors import nonzero_sectors
from fiblang.family.symmetries import SectorMap, find_symmetries
from fiblang.sectors.identities import Identities
from fiblang.sectors.partial_fractions import PartialFractions
from fiblang.sectors.sector_basis import SectorBasis, sector_basis, symmetry_relations
from fiblang.sectors.solve import solve


class MasterTable:
    """Each sector is spanned by a few integrals. Three things relate those further: symmetries, partial
    fractions, and identities of higher sectors that hold no integral of their own sector.
    """

    def __init__(
        self,
        family: Family,
        identities: Identities,
        other: Identities,
        fractions: PartialFractions,
        symmetries: bool,
    ) -> None:
        self._family, self._identities, self._other = family, identities, other
        self._fractions, self._symmetries = fractions, symmetries
        self._nonzero: set[Sector] = set()
        self._bases: dict[Sector, SectorBasis] = {}
        self.spanning: dict[Sector, list[Integral]] = {}
        """For each sector of independent lines that is not zero."""
        self.masters: list[Integral] = []
        self.on_masters: dict[Integral, dict[Integral, Formula]] = {}
        """Each spanning integral in terms of the masters."""

    def include(self, tops: Iterable[Sector]) -> list[Sector]:
        """Take in the sectors at and below the tops; returns those of them that can hold masters."""
        sectors = [one for one in nonzero_sectors(self._family, tops) if not is_pinched(self._family, one)]
        if not self._nonzero.issuperset(sectors):
            self._nonzero.update(sectors)
            self._rebuild()
        return [sector for sector in sectors if sector in self.spanning]

    def _rebuild(self) -> None:
        recorder, size = self._identities.recorder, self._identities.family.size
        sectors = sorted(filter(self._fractions.is_independent, self._nonzero))
        maps: dict[Sector, list[SectorMap]] = defaultdict(list)
        for found in find_symmetries(self._family, sectors) if self._symmetries else []:
            maps[found.source].append(found)
        self.spanning = {sector: self._spanning(sector, maps) for sector in sectors}
        spanning = [integral for sector in sectors for integral in self.spanning[sector]]
        relations = [row for s in sectors for row in symmetry_relations(recorder, maps[s], self.spanning[s])]
        relations += [
            row for integral in spanning for row in self._fractions.relations(integral, self._nonzero)
        ]
        # Masters that were handed out before stay masters.
        candidates = dict.fromkeys(
            self.masters + [m for s in sorted(self._bases) for m in self._bases[s].masters]
        )
        preferred = sorted(candidates, key=lambda master: master.sector.bit_count())
        wanted = [Integral.corner(sector, size) for sector in sectors]
        wanted += preferred + [integral for row in relations for integral in row]
        targets = [{integral: ONE} for integral in spanning]
        system = solve(self._identities, targets, relations, wanted, set(sectors), preferred)
        self.masters = system.remaining()
        self.on_masters = dict(zip(spanning, system.express(), strict=True))
        self._refuse_lost_masters()

    def _refuse_lost_masters(self) -> None:
        """An identity that makes a positive integral vanish is false. On a cut, one with dots can be odd."""
        size = self._family.size
        lost = [Integral(integral.indices[:size]) for integral, terms in self.on_masters.items() if not terms]
        if lost := [integral for integral in lost if not (self._family.cuts and integral.dots)]:
            raise JobError(
                f"the identities set {lost[0]} to zero, though it has a scale: "
                "a sector above it has a divergence that eps does not regulate",
                RAPIDITY_REPAIR,
            )

    def _spanning(self, sector: Sector, maps: dict[Sector, list[SectorMap]]) -> list[Integral]:
        if maps[sector] and (onto := maps[sector][0]).target != sector:
            back = SectorMap(onto.target, sector, {image: line for line, image in onto.lines.items()})
            return [back.apply(integral)[1] for integral in self._spanning(onto.target, maps)]
        if sector not in self._bases:
            refuse_rapidity_divergence(self._family, sector)
            self._bases[sector] = sector_basis(
                self._family, sector, self._identities, self._other, maps[sector]
            )
        return self._bases[sector].spanning
