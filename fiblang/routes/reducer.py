"""Reduces integrals to masters on a recorder, by any of the routes."""

from collections.abc import Iterable, Sequence
from functools import cache, cached_property
from typing import NamedTuple

from fiblang.algebra.tape.recorder import ONE, ZERO, Formula, Recorder
from fiblang.family.combinations import Combination
from fiblang.family.integrals import Integral, Sector
from fiblang.family.model import Family
from fiblang.family.pinches import refuse_pinch
from fiblang.family.sectors import is_zero_throughout
from fiblang.progress import stage
from fiblang.routes.ibp.identities import MomentumIdentities
from fiblang.routes.light_like import cancel_light_like
from fiblang.routes.recurrence.euler_rows import ParametricIdentities
from fiblang.routes.recurrence.far_targets import walk_in
from fiblang.sectors.bases import SectorBases
from fiblang.sectors.identities import Identities
from fiblang.sectors.masters import MasterTable
from fiblang.sectors.partial_fractions import PartialFractions
from fiblang.sectors.points import level_of
from fiblang.sectors.relations import Definitions, residues
from fiblang.sectors.shared_bases import SharedBases
from fiblang.sectors.small_basis import SmallBasis
from fiblang.sectors.solver import Solver
from fiblang.sectors.unused_identities import confirm_unused
from fiblang.settings import Settings


class Prepared(NamedTuple):
    """The arguments of `Solver.express`, with that solver."""

    solver: Solver
    targets: Sequence[Combination]
    definitions: Definitions


class Reducer:
    """The recorder must have the family's variables. All calls on one reducer share their masters.

    In a family with offsets, all integrals are written as `anchored` does it.
    """

    def __init__(
        self, family: Family, recorder: Recorder, settings: Settings, shared: SharedBases | None = None
    ) -> None:
        self.family, self.recorder, self.settings, self.route = family, recorder, settings, settings.route
        sets: list[Identities] = [
            MomentumIdentities(family, recorder),
            ParametricIdentities(family, recorder),
        ]
        self.identities, other = sets if self.route == "ibp" else reversed(sets)
        self._fractions = PartialFractions(family, recorder)
        self._shared = shared
        self._small = settings.basis == "small" and not (family.masters or family.offsets)
        bases = SectorBases(family, self.identities, other, settings.symmetries, shared)
        self._table = MasterTable(
            family, self.identities, bases, self._fractions, settings.sampling, self._candidates
        )

    def masters(self, tops: Iterable[Sector]) -> list[Integral]:
        """A basis of the sectors at and below the tops, simplest first."""
        return [self._shortened(master) for master in self._table.masters_of(self._include(tops))]

    def masters_below(self, integrals: Iterable[Integral]) -> list[Integral]:
        """A basis of the sectors of these integrals and of all below."""
        return self.masters({integral.sector for integral in integrals})

    def spanning(self, tops: Iterable[Sector]) -> dict[Sector, list[Integral]]:
        """For one of each set of equal sectors below the tops, integrals with dots only that span it."""
        bases = self._table.bases
        sectors = sorted({bases.representative(sector) for sector in self._include(tops)})
        return {s: list(map(self._shortened, bases.spanning(s))) for s in sectors if bases.count(s)}

    def picked(self, sector: Sector) -> list[Integral]:
        """The candidates for the masters of a sector that this reducer has met."""
        return list(map(self._shortened, self._candidates(sector)))

    def express(self, combinations: Sequence[Combination], cut: Sector = 0) -> list[dict[Integral, Formula]]:
        """Each combination in terms of the masters.

        On the ibp route, integrals may also be those of `complete(family)`. With `cut`, a sector that
        holds masters, the result is that on its maximal cut.
        """
        solver, targets, definitions = self.prepared(combinations, cut)
        short = cache(self._shortened)
        return [
            {short(master): formula for master, formula in row.items()}
            for row in solver.express(targets, definitions)
        ]

    def remainder(self, combinations: Sequence[Combination]) -> list[Integral]:
        """The masters that `express` would give, without recording anything."""
        return sorted(self.residues(combinations))

    def residues(self, combinations: Sequence[Combination]) -> dict[Integral, int]:
        """One random sum of the combinations in terms of the masters, at the recorder's point.

        The weight of a combination depends only on its place in the list.
        """
        solver, targets, definitions = self.prepared(combinations)
        with stage("equations"):
            left = residues(self.recorder, solver.plan(targets).remainder, definitions)
        return {self._shortened(master): value for master, value in left.items()}

    def confirm_unused_identities(self, integrals: Iterable[Integral]) -> int:
        """Raise CheckError unless identities near the integrals reduce to zero. Counts the unused ones."""
        solver, targets, definitions = self.prepared([{integral: ONE} for integral in sorted(integrals)])
        reached = {one for target in targets for one in target if one.sector in self._table.natural}
        with stage("equations"):
            return confirm_unused(self.identities, solver, definitions, reached)

    def prepared(self, combinations: Sequence[Combination], cut: Sector = 0) -> Prepared:
        """The stages before the solver: partial fractions, light-like lines, masters, the route's steps."""
        targets: Sequence[Combination] = self._fractions.split(
            [self._nonzero_terms(one, cut) for one in combinations]
        )
        targets = cancel_light_like(self.identities.family, self.recorder, targets)
        tops = {integral.sector for combination in combinations for integral in combination}
        sectors = [sector for sector in self._include(tops) if not cut & ~sector]
        with stage("equations"):
            if self.route == "recurrence" and not self.family.offsets:
                targets = walk_in(self.family, self.recorder, targets)
            if self.route == "intersection":
                from fiblang.routes.intersection.projection import project

                masters = [master for master in self._table.masters_of(sectors) if not master.rank]
                spanning = [integral for sector in sectors for integral in self._table.bases.spanning(sector)]
                fixed = self.settings.sampling.at
                targets = project(self.family, self.recorder, targets, masters + spanning, fixed)
            targets = self.identities.rewrite(targets)
            levels = {0, *(level_of(integral) for target in targets for integral in target)}
            natural, definitions = self._table.definitions(sectors, cut, range(min(levels), max(levels) + 1))
        # A map need not keep the lines of the cut.
        copies = None if cut else self._table.copies
        return Prepared(
            Solver(self.identities, natural, self.settings.sampling, copies), targets, definitions
        )

    def _include(self, tops: Iterable[Sector]) -> list[Sector]:
        with stage("masters"):
            if self._small and self._small_basis:
                # Symmetries and relations reach across sectors, so a part of the family has other masters.
                self._table.include(self.family.tops)
            return self._table.include(tops)

    def _candidates(self, sector: Sector) -> list[Integral]:
        bases = self._table.bases
        if self._small:
            return list(map(bases.padded, self._small_basis.candidates(sector, self._table.natural)))
        if self.settings.basis == "small":
            # The declared masters replace these, so the cheapest will do.
            return bases.with_own_numerators(sector) or bases.spanning(sector)
        return bases.default(sector)

    @cached_property
    def _small_basis(self) -> SmallBasis:
        family, scratch, bases = self.family, Recorder(self.family.field), self._table.bases
        momentum = MomentumIdentities(family, scratch)
        if self.route != "ibp":
            other = ParametricIdentities(family, scratch)
            bases = SectorBases(family, momentum, other, self.settings.symmetries, self._shared)
        return SmallBasis(family, momentum, bases, self.settings.sampling)

    def _nonzero_terms(self, combination: Combination, cut: Sector) -> Combination:
        size = self.identities.family.size
        terms: dict[Integral, Formula] = {}
        for integral, formula in combination.items():
            if integral.offsets:
                raise ValueError(f"{integral} has offsets, which only the reducer's front takes")
            refuse_pinch(self.family, integral)
            sector = integral.sector
            if formula != ZERO and not cut & ~sector and not is_zero_throughout(self.family, sector):
                if any(integral.indices[size:]):
                    raise ValueError(f"{integral} has more indices than the {self.route} route knows")
                full = Integral((integral.indices + (0,) * size)[:size], integral.dimension)
                terms[full] = self.recorder.add(terms.get(full, ZERO), formula)
        return terms

    def _shortened(self, master: Integral) -> Integral:
        return Integral(master.indices[: self.family.size])
