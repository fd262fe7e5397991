"""`--basis small`: where the search for cheap masters starts, what it may try, and what it is judged on."""

from collections.abc import Collection, Sequence

from fiblang.algebra.tape.recorder import ONE, Recorder
from fiblang.family.combinations import Combination
from fiblang.family.flows import flow_of
from fiblang.family.integrals import Integral, Sector, lines_of, up_to_dots, with_dots
from fiblang.family.model import Family
from fiblang.family.pinches import is_pinched
from fiblang.family.sectors import nonzero_sectors
from fiblang.progress import stage
from fiblang.sectors.bases import SectorBases
from fiblang.sectors.cheap_masters import cheapest_masters
from fiblang.sectors.equations import random_weights
from fiblang.sectors.identities import Identities
from fiblang.sectors.masters import MasterTable
from fiblang.sectors.partial_fractions import PartialFractions
from fiblang.sectors.seeds import with_rank
from fiblang.sectors.solver import Solver
from fiblang.settings import Sampling

_MOST_SECTORS, _MOST_MASTERS, _MOST_MASSLESS = 600, 250, 100
"""In a larger family the search would cost more than most jobs at a point, so the simplest masters stay.

Without masses those are close to the best: on the double pentagon, a search gains less than a factor of 2.
"""


class SmallBasis:
    """Found in momentum space. It needs a recorder of its own, or the search would lengthen a job's tape."""

    def __init__(
        self, family: Family, identities: Identities, bases: SectorBases, sampling: Sampling
    ) -> None:
        self._family, self._bases, self._size = family, bases, identities.family.size
        fractions = PartialFractions(family, identities.recorder)
        sectors = [
            sector
            for sector in nonzero_sectors(family, family.tops)
            if fractions.is_independent(sector) and not is_pinched(family, sector)
        ]
        bases.include(sectors)
        self._holding = [s for s in sectors if bases.representative(s) == s and bases.count(s)]
        counts = list(map(bases.count, self._holding))
        most = _MOST_MASTERS if self._is_massive(family.top_sector) else _MOST_MASSLESS
        affordable = sum(counts) <= most and len(sectors) <= _MOST_SECTORS and bool(identities.numerators)
        self._is_sought = affordable and bool(family.invariants) and max(counts, default=0) > 1
        self._masters: list[Integral] = []
        if self._is_sought:
            table = MasterTable(family, identities, bases, fractions, sampling, self._simplest)
            natural, definitions = table.definitions(table.include(family.tops), 0, range(1))
            tried, recorder = self._tried(), identities.recorder
            sums = [*({integral: ONE} for integral in tried), self._test(recorder)]
            rows = Solver(identities, natural, sampling, table.copies).express(
                identities.rewrite(sums), definitions
            )
            with stage("choosing the masters"):
                self._masters = cheapest_masters(
                    recorder, table.masters, dict(zip(tried, rows, strict=False)), rows[-1], sampling.jobs
                )

    def candidates(self, sector: Sector, among: Collection[Sector]) -> list[Integral]:
        """Integrals that span one of a job's sectors, in the order of preference."""
        # A target may lie outside the top-level sectors, which are all that the search has seen.
        self._bases.include(among)
        return [master for master in self._masters if master.sector == sector] + self._simplest(sector)

    def _simplest(self, sector: Sector) -> list[Integral]:
        # Dots cost a reduction of their own, which they repay beside massive lines.
        tries_dots = self._is_sought and self._is_massive(sector)
        if tries_dots or (found := self._bases.with_own_numerators(sector)) is None:
            spanning = self._bases.spanning(sector)
            return up_to_dots(sector, self._size, spanning[-1].dots) if spanning else []
        return found

    def _tried(self) -> list[Integral]:
        found: list[Integral] = []
        for sector in self._holding:
            if self._bases.count(sector) > 1:
                ranks = range(self._highest_rank(sector) + 1)
                found += [*self._simplest(sector), *(one for r in ranks for one in self._ranked(sector, r))]
        return list(dict.fromkeys(found))

    def _test(self, recorder: Recorder) -> Combination:
        """A random sum from the highest sectors with masters, of one rank more than their candidates."""
        terms: list[Integral] = []
        for sector in self._holding:
            if not any(sector != other and not sector & ~other for other in self._holding):
                higher = self._ranked(sector, self._highest_rank(sector) + 1)
                terms += higher or with_dots(sector, self._size, self._simplest(sector)[-1].dots + 1)
        return dict(zip(terms, recorder.constants(random_weights(len(terms), 2**30)).tolist(), strict=True))

    def _highest_rank(self, sector: Sector) -> int:
        return max([1, *(one.rank for one in self._simplest(sector))])

    def _ranked(self, sector: Sector, rank: int) -> Sequence[Integral]:
        lines = lines_of(~sector & (1 << self._family.size) - 1)
        lines.sort(key=lambda line: self._family.top_sector >> line & 1)
        return with_rank(Integral.corner(sector, self._size), lines, rank)

    def _is_massive(self, sector: Sector) -> bool:
        flows = (flow_of(self._family, line) for line in lines_of(sector))
        return any(flow and flow.squared_mass for flow in flows)
