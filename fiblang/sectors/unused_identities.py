"""Tests a solver with identities that it does not use: they must reduce to zero like those that it does."""

from collections.abc import Collection, Iterable
from heapq import nlargest

from fiblang.errors import REPORT_FAULT, CheckError, JobError
from fiblang.family.anchors import corner, dots_of
from fiblang.family.combinations import shifted
from fiblang.family.integrals import Integral, complexity, lines_of
from fiblang.sectors.identities import Identities
from fiblang.sectors.probes import Probe
from fiblang.sectors.relations import Definitions, residues
from fiblang.sectors.solver import Solver

_MOST_CENTRES = 256
_WIDENINGS = 3


def confirm_unused(
    identities: Identities, solver: Solver, definitions: Definitions, integrals: Collection[Integral]
) -> int:
    """Reduce one random sum of all identities at and near the hardest of the integrals.

    Those that the solver keeps for that vanish by construction. So the seeds widen until it leaves some out,
    and their number is returned.
    """
    centres = nlargest(
        _MOST_CENTRES,
        integrals,
        key=lambda one: (one.rank + dots_of(identities.family, one), complexity(one), one),
    )
    if not centres:
        return 0
    corners = [corner(identities.family, one.sector)._replace(dimension=one.dimension) for one in centres]
    # A probe adds a numerator to each, so these reach the integrals' own rank and no further.
    inner = _distinct([*corners, *(below for one in centres for below in _one_numerator_less(one))])
    for _ in range(_WIDENINGS):
        probe = Probe(identities, inner)
        plan = solver.plan_vector(probe.vector())
        if left := residues(identities.recorder, plan.remainder, definitions):
            raise CheckError(
                f"identities near the targets do not reduce to zero: a multiple of {max(left)} is left",
                REPORT_FAULT,
            )
        if unused := probe.count_unused(plan):
            return unused
        inner = _distinct([*inner, *(shifted(one, up=[k]) for one in inner for k in lines_of(one.sector))])
    raise JobError("no unused identity was found to check the result with", "Leave out --check.")


def _one_numerator_less(integral: Integral) -> list[Integral]:
    return [shifted(integral, up=[k]) for k, index in enumerate(integral.indices) if index < 0] or [integral]


def _distinct(integrals: Iterable[Integral]) -> list[Integral]:
    return list(dict.fromkeys(integrals))
