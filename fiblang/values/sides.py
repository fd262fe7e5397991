"""On which side of the contour the poles of a family's lines lie."""

from fiblang.errors import JobError
from fiblang.family.flows import flow_of
from fiblang.family.integrals import lines_of
from fiblang.family.model import Family


def side_of(family: Family, line: int) -> int | None:
    """1 for a positive multiple of m^2 - q^2, which has -i0, and -1 for a negative one. Else None."""
    flow = flow_of(family, line)
    weight = flow.weight.as_fraction() if flow else None
    return (1 if weight > 0 else -1) if weight else None


def linear_sides(family: Family) -> list[int]:
    """The sides that the linear lines can have: those of the quadratic denominators, as they are written."""
    sides = {side_of(family, line) for line in lines_of(family.top_sector)}
    if not (found := sorted(side for side in sides if side)):
        raise JobError(
            "no line is a real multiple of q^2 - m^2, so the linear lines have no i0",
            "Write the quadratic lines with real factors.",
        )
    return found
