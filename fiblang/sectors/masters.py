"""The masters of all the sectors that a job has met, and the relations that make them a basis."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import groupby

from fiblang.algebra.tape.recorder import ONE, Formula
from fiblang.errors import JobError
from fiblang.family.anchors import dots_of, dotted_up_to, released
from fiblang.family.combinations import Combination, shifted
from fiblang.family.critical_points import has_isolated_critical_points
from fiblang.family.flows import is_square
from fiblang.family.integrals import Integral, Sector, lines_of
from fiblang.family.model import Family
from fiblang.family.pinches import is_pinched
from fiblang.family.rapidity import RAPIDITY_REPAIR
from fiblang.family.sectors import nonzero_sectors
from fiblang.sectors.bases import SectorBases
from fiblang.sectors.copies import Copies
from fiblang.sectors.dimensions import in_all_levels
from fiblang.sectors.identities import Identities
from fiblang.sectors.partial_fractions import PartialFractions
from fiblang.sectors.probes import Probe
from fiblang.sectors.relations import Definitions, Quotient, residues, symmetry_relations
from fiblang.sectors.solver import Solver
from fiblang.settings import Sampling


class MasterTable:
    """Each sector is spanned by a few integrals. Three things relate those further: symmetries, partial
    fractions, and identities of higher sectors that hold no integral of their own sector.
    """

    def __init__(
        self,
        family: Family,
        identities: Identities,
        bases: SectorBases,
        fractions: PartialFractions,
        sampling: Sampling,
        candidates: Callable[[Sector], list[Integral]],
    ) -> None:
        """The masters of a sector are the first of its `candidates` that are independent."""
        self._family, self._identities, self._fractions = family, identities, fractions
        self._sampling, self._candidates, self.bases = sampling, candidates, bases
        self._nonzero: set[Sector] = set()
        self.natural: dict[Sector, list[Integral]] = {}
        """For each sector of independent lines that is not zero, the basis that its equations reduce to."""
        self.copies = Copies(identities, {})
        self.masters: list[Integral] = []
        self.on_masters: dict[Integral, dict[Integral, Formula]] = {}
        """Each integral of those bases in terms of the masters."""
        self._shifted: dict[tuple[Sector, range], Definitions] = {}

    def include(self, tops: Iterable[Sector]) -> list[Sector]:
        """Take in the sectors at and below the tops; returns those of them that can hold masters."""
        sectors = [one for one in nonzero_sectors(self._family, tops) if not is_pinched(self._family, one)]
        if not self._nonzero.issuperset(sectors):
            self._nonzero.update(sectors)
            self._rebuild()
        return [sector for sector in sectors if sector in self.natural]

    def masters_of(self, sectors: Iterable[Sector]) -> list[Integral]:
        """Those that the integrals of these sectors need. A symmetry may put one into another sector."""
        used = {
            master for sector in sectors for one in self.natural[sector] for master in self.on_masters[one]
        }
        return [master for master in self.masters if master in used]

    def definitions(
        self, sectors: Sequence[Sector], cut: Sector, levels: range
    ) -> tuple[dict[Sector, list[Integral]], Definitions]:
        """The natural integrals of these sectors at some levels, and each in the masters on the cut."""
        everywhere = {sector: basis for sector, basis in self.natural.items() if not cut & ~sector}
        definitions: Definitions = {
            one: {
                master: formula
                for master, formula in self.on_masters[one].items()
                if not cut & ~master.sector
            }
            for basis in everywhere.values()
            for one in basis
        }
        if len(levels) > 1:
            if (cut, levels) not in self._shifted:
                self._shifted[cut, levels] = in_all_levels(
                    self._identities, everywhere, definitions, levels, self._sampling
                )
            definitions = self._shifted[cut, levels]
        natural = {
            s: [shifted(one, levels=level) for level in levels for one in everywhere[s]] for s in sectors
        }
        return natural, definitions

    def _rebuild(self) -> None:
        sectors = sorted(
            filter(self._fractions.is_independent, self._nonzero), key=lambda s: (s.bit_count(), s)
        )
        self._shifted.clear()
        self.bases.include(sectors)
        self.natural = {sector: self.bases.natural(sector) for sector in sectors}
        representatives = [sector for sector in sectors if self.bases.representative(sector) == sector]
        self.copies = Copies(
            self._identities, {s: self.bases.maps[s][0] for s in sectors if self.bases.representative(s) != s}
        )
        # Masters that were handed out before stay masters.
        candidates = dict.fromkeys(
            self.masters + [master for sector in representatives for master in self._candidates(sector)]
        )
        preferred = sorted(candidates, key=lambda master: master.sector.bit_count())
        solver = Solver(self._identities, self.natural, self._sampling)
        sums = [*({master: ONE} for master in preferred), *self._relations(sectors)]
        reduced = solver.express(self._identities.rewrite(sums))
        on_natural, vanishing = dict(zip(preferred, reduced, strict=False)), reduced[len(preferred) :]
        self._settle(on_natural, vanishing)
        suspects = [sector for sector in representatives if self._may_relate_lower_masters(sector)]
        if self._finds_relations(solver, suspects):
            for _, group in groupby(suspects, key=int.bit_count):
                if self._finds_relations(solver, level := list(group)):
                    vanishing += filter(None, solver.express(self._probe(level).sums()))
                    self._settle(on_natural, vanishing)
        self._refuse_lost_masters()

    def _relations(self, sectors: Sequence[Sector]) -> list[Combination]:
        relations: list[Combination] = []
        for sector in sectors:
            if maps := self.bases.maps[sector]:
                relations += symmetry_relations(self._identities.recorder, maps, self.bases.spanning(sector))
            for integral in self.bases.spanning(sector) if self._fractions.are_needed else []:
                relations += self._fractions.relations(integral, self._nonzero)
        return relations

    def _settle(self, candidates: Mapping[Integral, Combination], vanishing: Sequence[Combination]) -> None:
        natural = [integral for basis in self.natural.values() for integral in basis]
        quotient = Quotient(self._identities.recorder, natural, vanishing, candidates)
        self.masters = quotient.masters
        self.on_masters = dict(zip(natural, quotient.express([{one: ONE} for one in natural]), strict=True))

    def _may_relate_lower_masters(self, sector: Sector) -> bool:
        """That takes cohomology below the top degree on the cut, which isolated critical points rule out.

        Cuts and linear lines have divergences that only such relations reveal, so they are always tried.
        """
        family = self._family
        plain = not family.cuts and all(is_square(family, line) for line in lines_of(sector))
        return not (plain and has_isolated_critical_points(family, sector, self.bases.count(sector)))

    def _probe(self, sectors: Sequence[Sector]) -> Probe:
        family = self._identities.family
        return Probe(self._identities, [one for sector in sectors for one in dotted_up_to(family, sector, 1)])

    def _finds_relations(self, solver: Solver, sectors: Sequence[Sector]) -> bool:
        return bool(
            sectors
            and residues(
                self._identities.recorder,
                solver.plan_vector(self._probe(sectors).vector()).remainder,
                self.on_masters,
            )
        )

    def _refuse_lost_masters(self) -> None:
        """An identity that makes a positive integral vanish is false. On a cut, one with dots can be odd."""
        for integral, terms in self.on_masters.items():
            if not (terms or integral.rank or (self._family.cuts and dots_of(self._family, integral))):
                lost = released(self._family, Integral(integral.indices[: self._family.size]))
                raise JobError(
                    f"the identities set {lost} to zero, "
                    "though it has a scale: a sector above it has a divergence that eps does not regulate",
                    RAPIDITY_REPAIR,
                )
