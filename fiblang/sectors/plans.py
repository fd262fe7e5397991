"""The plan of one sector: which equations reduce what was handed down to it, and what they hand on."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fiblang.errors import REPORT_FAULT, CheckError, JobError
from fiblang.family.integrals import Integral, Sector
from fiblang.sectors.equations import Equations, Vector, VectorSum
from fiblang.sectors.maximal_cut import MaximalCut
from fiblang.sectors.points import Points, integrals_of, measure, unfolded
from fiblang.sectors.seeds import Seeding

_WIDENINGS = 16
_TUBE_RANK, _THICKENINGS = 12, 2
"""From this rank on the seeds are long tubes, which first thicken evenly: that keeps fewer equations."""


class SectorTask(NamedTuple):
    """All that a thread or a cluster's worker needs to plan a sector."""

    seedings: Sequence[Seeding]
    sector: Sector
    pinched: Sector
    masters: Points
    wanted: Vector
    """One random sum of all that the targets need in this sector."""


class SectorPlan(NamedTuple):
    equations: Sequence[Equations]
    """For each seeding."""
    unknowns: Points
    """The integrals for which they are solved."""
    tail: Vector
    """The wanted sum, in terms of the sector's masters and of integrals in its subsectors."""
    eliminated: int
    """How many equations were looked at."""


def plan_sector(task: SectorTask) -> SectorPlan:
    """Each widening seeds only around what is still unreduced, and keeps the elimination so far.

    Only the equations that are kept get their terms in the subsectors.
    """
    cut = MaximalCut(task.seedings, task.sector, task.pinched, task.masters, task.masters[:0])
    unreduced, offset_lines = task.wanted.points, task.seedings[0].offset_lines
    thickenings = _THICKENINGS if measure(unfolded(unreduced, offset_lines))[3].max() >= _TUBE_RANK else 0
    for budget in range(_WIDENINGS):
        cut.seed(
            np.concatenate((task.wanted.points, unreduced)) if 0 < budget <= thickenings else unreduced,
            budget,
        )
        unreduced, weights = cut.reduce(task.wanted)
        if not len(unreduced):
            break
    else:
        [stuck] = integrals_of(unreduced[:1])
        corner = Integral.corner(task.sector, len(stuck.indices))
        label = f"an integral with offsets in the sector of {corner}" if offset_lines else stuck
        raise JobError(
            f"{label} is no master, yet does not reduce, even with its seeds widened {_WIDENINGS} times",
            "Try the other of --route ibp and --route recurrence.",
        )
    chosen = cut.chosen(weights)
    total = VectorSum(task.masters.shape[1] - 1, task.seedings[0].identities.prime)
    total.add(task.wanted)
    for seeding, (equations, multiples) in zip(task.seedings, chosen, strict=True):
        total.add_equations(seeding.identities, equations, multiples)
    tail = total.total()
    if np.count_nonzero(measure(tail.points)[0] == task.sector) > len(task.masters):
        raise CheckError(
            "the equations of a sector do not give what their elimination promised", REPORT_FAULT
        )
    kept = [equations for equations, _ in chosen]
    return SectorPlan(kept, cut.unknowns(kept), tail, cut.eliminated)
