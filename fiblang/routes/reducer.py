"""Reduces integrals to masters on a recorder, by any of the routes."""

from collections.abc import Iterable, Sequence
from functools import cache, partial

from fiblang.algebra.tape.recorder import ZERO, Formula, Recorder
from fiblang.family.combinations import Combination, shifted
from fiblang.family.integrals import Integral, Sector
from fiblang.family.model import Family
from fiblang.family.pinches import refuse_pinch
from fiblang.family.sectors import is_zero_throughout
from fiblang.progress import stage
from fiblang.routes.ibp.identities import MomentumIdentities
from fiblang.routes.light_like import cancel_light_like
from fiblang.routes.recurrence.euler_rows import ParametricIdentities, dimension_shift
from fiblang.routes.recurrence.far_targets import walk_in
from fiblang.sectors.identities import Identities
from fiblang.sectors.masters import MasterTable
from fiblang.sectors.partial_fractions import PartialFractions
from fiblang.sectors.points import level_of
from fiblang.sectors.solve import solve
from fiblang.sectors.system import System


class Reducer:
    """The recorder must have the family's variables. All calls on one reducer share their masters."""

    def __init__(
        self, family: Family, recorder: Recorder, route: str = "ibp", symmetries: bool = True
    ) -> None:
        self.family, self.recorder, self.route = family, recorder, route
        sets: list[Identities] = [
            MomentumIdentities(family, recorder),
            ParametricIdentities(family, recorder),
        ]
        self._identities, other = sets if route == "ibp" else reversed(sets)
        self._fractions = PartialFractions(family, recorder)
        self._table = MasterTable(family, self._identities, other, self._fractions, symmetries)

    def masters(self, tops: Iterable[Sector]) -> list[Integral]:
        """A basis of the sectors at and below the tops, simplest first."""
        return [self._shortened(master) for master in self._masters(self._include(tops))]

    def express(self, combinations: Sequence[Combination], cut: Sector = 0) -> list[dict[Integral, Formula]]:
        """Each combination in terms of the masters.

        On the ibp route, integrals may also be those of `complete(family)`. With `cut`, a sector that
        holds masters, the result is that on its maximal cut.
        """
        system = self.system(combinations, cut)
        with stage("recording"):
            rows = system.express()
        short = cache(self._shortened)
        return [{short(master): formula for master, formula in row.items()} for row in rows]

    def system(self, combinations: Sequence[Combination], cut: Sector = 0) -> System:
        """The solved system that `express` records."""
        targets: Sequence[Combination] = self._fractions.split(
            [self._nonzero_terms(combination, cut) for combination in combinations]
        )
        targets = cancel_light_like(self._identities.family, self.recorder, targets)
        tops = {integral.sector for combination in combinations for integral in combination}
        sectors = [sector for sector in self._include(tops) if not cut & ~sector]
        with stage("equations"):
            if self.route == "recurrence":
                targets = walk_in(self.family, self.recorder, targets)
            spanning = [integral for sector in sectors for integral in self._table.spanning[sector]]
            if self.route == "intersection":
                from fiblang.routes.intersection.projection import project

                targets = project(self.family, self.recorder, targets, self._masters(sectors) + spanning)
            targets = self._identities.rewrite(targets)
            links = self._dimension_links(spanning, targets)
            wanted = spanning + [integral for link in links for integral in link]
            masters = [master for master in self._masters(sectors) if not cut & ~master.sector]
            known = [self._definition(integral) for integral in spanning if integral not in masters]
            return solve(self._identities, targets, known + links, wanted, set(sectors), masters)

    def _include(self, tops: Iterable[Sector]) -> list[Sector]:
        with stage("masters"):
            return self._table.include(tops)

    def _masters(self, sectors: Iterable[Sector]) -> list[Integral]:
        table = self._table
        used = {
            master for sector in sectors for one in table.spanning[sector] for master in table.on_masters[one]
        }
        return [master for master in table.masters if master in used]

    def _definition(self, integral: Integral) -> Combination:
        return {**self._table.on_masters[integral], integral: self.recorder.constant(-1)}

    def _dimension_links(
        self, spanning: Sequence[Integral], targets: Sequence[Combination]
    ) -> list[Combination]:
        """The spanning integrals below targets of other levels, in terms of those two dimensions higher."""
        identity = cache(partial(dimension_shift, self._identities.family, self.recorder))
        reached = {(level_of(integral), integral.sector) for target in targets for integral in target}
        steps = {(level, top) for far, top in reached for level in range(min(far, 0), max(far, 0))}
        return [
            identity(integral.sector).at(self.recorder, shifted(integral, levels=level))
            for level in sorted({level for level, _ in steps})
            for integral in spanning
            if any(step == level and not integral.sector & ~top for step, top in steps)
        ]

    def _nonzero_terms(self, combination: Combination, cut: Sector) -> Combination:
        size = self._identities.family.size
        terms: dict[Integral, Formula] = {}
        for integral, formula in combination.items():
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
