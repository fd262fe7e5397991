"""Refuses sectors with divergences that eps does not regulate.

Each facet of the Newton polytope of U + F brings poles in one linear form of d and the indices. Where d
drops out of that form, the identities multiply an infinite integral by 0, and so imply false relations
among finite ones.
"""

from flint import fmpz_mat

from fiblang.errors import JobError
from fiblang.family.flows import flow_of
from fiblang.family.integrals import Integral, Sector, lines_of
from fiblang.family.model import Family
from fiblang.gkz.lattice import TooLargeError
from fiblang.gkz.lift import QUICK_SIMPLICES, Lift, lift
from fiblang.gkz.polytope import polytope


def refuse_rapidity_divergence(family: Family, sector: Sector) -> None:
    """Only lines that are no squares cause one, and a cut line fixes the rapidity."""
    flows = [flow_of(family, line) for line in lines_of(sector)]
    if all(flow and not flow.linear for flow in flows):
        return
    for form in _forms_without_d(lift(family, sector)):
        lines = [line for line, weight in zip(lines_of(sector), form, strict=True) if weight]
        if min(form) < 0 < max(form) and not any(family.cuts >> line & 1 for line in lines):
            numbers = " and ".join(str(line + 1) for line in lines)
            raise JobError(
                f"the sector of {Integral.corner(sector, family.size)} has a rapidity divergence "
                f"in the lines {numbers}, which eps does not regulate",
                "Use --keep-delta, which regulates every line, or tilt the lines off the light cone.",
            )


def _forms_without_d(system: Lift) -> list[list[float]]:
    if system.scaleless:
        kernel, nullity = fmpz_mat(system.matrix[1:]).transpose().nullspace()
        return [list(map(float, form)) for form in kernel.transpose().tolist()[:nullity]]
    try:
        facets = polytope(system.lattice, QUICK_SIMPLICES).facets
    except TooLargeError:
        return []
    return [list(map(float, facet.form[1:])) for facet in facets if not facet.form[0]]
