"""Widens the seeds until nothing but masters is left."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence

from fiblang.errors import JobError
from fiblang.family.combinations import Combination
from fiblang.family.integrals import Integral, Sector
from fiblang.sectors.identities import Identities
from fiblang.sectors.system import System

_WIDENINGS = 8


def solve(
    identities: Identities,
    targets: Sequence[Combination],
    relations: Sequence[Combination],
    wanted: Iterable[Integral],
    sectors: Collection[Sector],
    masters: Sequence[Integral],
) -> System:
    """A system in which the targets reduce to the masters.

    The targets and the wanted integrals are seeded, in the given sectors. Other sectors count as zero,
    but for those of the masters.
    """
    seeded_for = {*wanted, *(integral for target in targets for integral in target)}
    columns = {*sectors, *(master.sector for master in masters)}
    slack: Counter[Sector] = Counter()
    for _ in range(_WIDENINGS):
        seeded = identities.seeded(seeded_for, sectors, slack)
        system = System(
            identities.recorder, identities.family.size, seeded, relations, columns, masters, targets
        )
        unreduced = sorted(set(system.remaining()) - set(masters))
        if not unreduced:
            return system
        del system
        blocked = {integral.sector for integral in unreduced}
        slack.update(sector for sector in sectors if any(not sector & ~above for above in blocked))
    raise JobError(
        f"{unreduced[0]} is no master, yet does not reduce, even with seeds widened {_WIDENINGS} times",
        "Try the other of --route ibp and --route recurrence.",
    )
