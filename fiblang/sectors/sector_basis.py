"""The masters of one sector, found on its maximal cut and counted a second time by other means.

Masters carry dots, never numerators: those span every sector, mean the same in every complete set, and map
under symmetries without a shift of the momenta. The choice depends on the integrals alone, so all routes
make the same one.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from fiblang.algebra.tape.recorder import ONE, Formula, Recorder
from fiblang.errors import JobError
from fiblang.family.combinations import summed
from fiblang.family.critical_points import count_masters
from fiblang.family.integrals import Integral, Sector, up_to_dots
from fiblang.family.model import Family
from fiblang.family.symmetries import SectorMap
from fiblang.sectors.identities import Identities
from fiblang.sectors.mixing import better_master
from fiblang.sectors.system import System

_ATTEMPTS = 7


class SectorBasis(NamedTuple):
    spanning: list[Integral]
    """A basis if no symmetry is used."""
    masters: list[Integral]


class _Attempt(NamedTuple):
    basis: list[Integral]
    slack: int


def sector_basis(
    family: Family, sector: Sector, identities: Identities, other: Identities, maps: Sequence[SectorMap]
) -> SectorBasis:
    """`maps` are the sector's own symmetries. `other` does the second count where critical points cannot."""
    spanning, slack = _confirmed(family, sector, identities, other)
    if all(integral.dots == 0 for integral in spanning):
        return SectorBasis(spanning, spanning)
    candidates = up_to_dots(sector, identities.family.size, spanning[-1].dots + 1)
    relations = symmetry_relations(identities.recorder, maps, spanning)
    targets = [{integral: ONE} for integral in candidates]

    def system(preferred: Sequence[Integral]) -> System:
        seeded = identities.seeded(candidates, {sector}, {sector: slack})
        return System(
            identities.recorder, identities.family.size, seeded, relations, {sector}, preferred, targets
        )

    solved = system(candidates)
    masters = solved.remaining()
    while family.invariants and (swap := better_master(identities.recorder, candidates, solved.express())):
        masters = sorted({*masters, swap[0]} - {swap[1]}, key=candidates.index)
        solved = system(masters)
    return SectorBasis(spanning, masters)


def symmetry_relations(
    recorder: Recorder, maps: Sequence[SectorMap], integrals: Sequence[Integral]
) -> list[dict[Integral, Formula]]:
    """For each map and integral, the integral minus its image."""
    rows = []
    for integral in integrals:
        for factor, image in (sector_map.apply(integral) for sector_map in maps):
            rows.append({integral: [(ONE, ONE)]})
            rows[-1].setdefault(image, []).append((ONE, recorder.constant(-factor)))
    return [row for row in summed(recorder, rows) if row]


def _confirmed(family: Family, sector: Sector, identities: Identities, other: Identities) -> _Attempt:
    """Widen the seeds until the number of masters agrees with an independent count."""
    expected, before = count_masters(family, sector), None
    for attempt in _attempts(sector, identities, expected):
        count = len(attempt.basis)
        if count == expected:
            return attempt
        if before and count == len(before.basis) and _counts(sector, other, count):
            return before
        before = attempt
    raise JobError(
        f"the masters of the sector {Integral.corner(sector, family.size)} could not be confirmed: "
        f"its identities leave {len(before.basis) if before else 'no finite number'}, "
        f"and its critical points give {'no count' if expected is None else expected}",
        "Try the other of --route ibp and --route recurrence.",
    )


def _counts(sector: Sector, identities: Identities, count: int) -> bool:
    """Whether these identities arrive at the count too."""
    before = None
    for attempt in _attempts(sector, identities, count):
        if len(attempt.basis) in (count, before):
            return len(attempt.basis) == count
        before = len(attempt.basis)
    return False


def _attempts(sector: Sector, identities: Identities, expected: int | None) -> Iterator[_Attempt]:
    """With ever wider seeds, the independent integrals below a number of dots at which all reduce."""
    size = identities.family.size
    for attempt in range(_ATTEMPTS):
        dots, slack = attempt + 1, attempt // 2
        candidates = up_to_dots(sector, size, dots)
        seeded = identities.seeded(candidates[-1:], {sector}, {sector: slack})
        free = System(identities.recorder, size, seeded, [], {sector}, candidates).free(len(candidates))
        gaps = sorted(set(range(1, dots + 1)) - {integral.dots for integral in free})
        bases = [[integral for integral in free if integral.dots < gap] for gap in gaps]
        if bases:
            yield _Attempt(next((basis for basis in bases if len(basis) == expected), bases[0]), slack)
