"""The bases of each sector that a job needs. Each is found once, and equal sectors share the search."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from functools import cache

from fiblang.algebra.tape.recorder import ONE
from fiblang.family.anchors import dots_of, dotted_up_to
from fiblang.family.critical_points import count_masters
from fiblang.family.integrals import Integral, Sector
from fiblang.family.model import Family
from fiblang.family.rapidity import refuse_rapidity_divergence
from fiblang.family.resonances import refuse_resonance
from fiblang.family.symmetries import SectorMap, find_symmetries
from fiblang.progress import each_sector
from fiblang.sectors.identities import Identities
from fiblang.sectors.mixing import better_master
from fiblang.sectors.relations import Quotient, symmetry_relations
from fiblang.sectors.sector_basis import dotted_basis, numerator_basis
from fiblang.sectors.shared_bases import SharedBases
from fiblang.sectors.solver import Solver
from fiblang.settings import Sampling


class SectorBases:
    """No basis here knows of relations to other sectors. `identities` are the route's own."""

    def __init__(
        self,
        family: Family,
        identities: Identities,
        other: Identities,
        symmetries: bool,
        shared: SharedBases | None = None,
    ) -> None:
        self._shared = cache(lambda sector: shared and shared.of(family, sector))
        self._family, self._identities, self._other, self._symmetries = family, identities, other, symmetries
        self.maps: dict[Sector, list[SectorMap]] = defaultdict(list)
        """A sector's map to its representative, or a representative's own symmetries."""
        self.natural = cache(self._natural)
        self._defaults = cache(self._default)
        self._with_numerators = cache(numerator_basis)
        self._dotted: dict[Sector, list[Integral]] = {}
        self._included: set[Sector] = set()
        self._counts: dict[Sector, int] = {}

    def include(self, sectors: Collection[Sector]) -> None:
        if set(sectors) == self._included:
            return
        self._included, self.maps = set(sectors), defaultdict(list)
        for found in find_symmetries(self._family, sectors) if self._symmetries else []:
            self.maps[found.source].append(found)
        for sector in each_sector(sectors):
            if self.representative(sector) == sector and sector not in self._counts:
                shared = self._shared(sector)
                if not shared or (count := shared.known.count) is None:
                    refuse_rapidity_divergence(self._family, sector)
                    refuse_resonance(self._family, sector)
                    count = self._count(sector)
                if shared:
                    shared.known.count = count
                self._counts[sector] = count

    def representative(self, sector: Sector) -> Sector:
        return self.maps[sector][0].target if self.maps[sector] else sector

    def count(self, sector: Sector) -> int:
        return self._counts[self.representative(sector)]

    def spanning(self, sector: Sector) -> list[Integral]:
        """Integrals with dots only. Those of equal sectors are each other's images."""
        if (representative := self.representative(sector)) != sector:
            return self._in_copy(sector, self.spanning(representative))
        if self._is_simple(sector):
            return self.natural(sector)
        return self._with_dots(sector, self.count(sector))

    def default(self, sector: Sector) -> list[Integral]:
        """The candidates for the sector's masters in the default basis, in the order of preference."""
        if (shared := self._shared(sector)) and not shared.is_original:
            # Another family keeps the masters, so the cheapest ones will do here.
            return self.spanning(sector)
        representative = self.representative(sector)
        found = self._defaults(representative)
        return found if representative == sector else self._in_copy(sector, found)

    def _in_copy(self, sector: Sector, integrals: Sequence[Integral]) -> list[Integral]:
        """Integrals of the representative, as those of a copy."""
        back = self.maps[sector][0].inverse()
        return [back.apply(integral)[1] for integral in integrals]

    def with_own_numerators(self, sector: Sector) -> list[Integral] | None:
        """The simplest integrals with the family's own lines as numerators, if they span the sector."""
        momentum = self._identities if self._identities.numerators else self._other
        lines = momentum.numerators & (1 << self._family.size) - 1
        if self._is_simple(sector):
            return self.spanning(sector)
        found = self._with_numerators(momentum, sector, lines, self.count(sector)) if lines else None
        return found and [self.padded(one) for one in found]

    def _is_simple(self, sector: Sector) -> bool:
        """Whether the sector has no master, or only its corner."""
        family = self._family
        return self.count(sector) < 2 and not any(dots_of(family, k) or k.rank for k in self.natural(sector))

    def _count(self, sector: Sector) -> int:
        """The number of critical points if the identities agree with it, and else what two routes find."""
        count, lines = count_masters(self._family, sector), self._identities.numerators
        if (
            lines
            and count is not None
            and self._with_numerators(self._identities, sector, lines, count) is not None
        ):
            return count
        return len(self._with_dots(sector, count))

    def _natural(self, sector: Sector) -> list[Integral]:
        """What the route's equations reduce to most cheaply."""
        representative, count, lines = (
            self.representative(sector),
            self.count(sector),
            self._identities.numerators,
        )
        if representative != sector and (not lines or self._is_simple(representative)):
            return self.spanning(sector)
        found = self._with_numerators(self._identities, sector, lines, count) if lines else None
        if found is None and representative != sector:
            return self.spanning(sector)
        return self._with_dots(sector, count) if found is None else found

    def _default(self, sector: Sector) -> list[Integral]:
        """A representative's spanning integrals, less what its symmetries remove, and free of mixing."""
        spanning, recorder = self.spanning(sector), self._identities.recorder
        if not any(dots_of(self._family, integral) for integral in spanning):
            return spanning
        candidates = dotted_up_to(self._identities.family, sector, dots_of(self._family, spanning[-1]) + 1)
        relations = symmetry_relations(recorder, self.maps[sector], spanning)
        solver = Solver(self._identities, {sector: self.natural(sector)}, Sampling(jobs=1))
        reduced = solver.express([*({integral: ONE} for integral in candidates), *relations])
        on_natural, vanishing = dict(zip(candidates, reduced, strict=False)), reduced[len(candidates) :]
        masters: Sequence[Integral] = candidates
        while True:
            quotient = Quotient(
                recorder, self.natural(sector), vanishing, {one: on_natural[one] for one in masters}
            )
            masters = quotient.masters
            # An offset mixes with eps in nearly every denominator, and no choice of masters avoids that.
            if (
                not self._family.invariants
                or self._family.offsets
                or not (
                    swap := better_master(recorder, candidates, quotient.express(list(on_natural.values())))
                )
            ):
                return list(masters)
            masters = sorted({*masters, swap[0]} - {swap[1]}, key=candidates.index)

    def _with_dots(self, sector: Sector, count: int | None) -> list[Integral]:
        if sector not in self._dotted:
            shared = self._shared(sector)
            found = shared and shared.spanning(self._identities.family.size)
            self._dotted[sector] = found or dotted_basis(
                self._family, sector, self._identities, self._other, count
            )
            if shared and not found:
                shared.keep(self._dotted[sector])
        return self._dotted[sector]

    def padded(self, integral: Integral) -> Integral:
        """With as many indices as the route's own family has."""
        size = self._identities.family.size
        return Integral((integral.indices + (0,) * size)[:size])
