"""Carry a solution from one regular point to another by Taylor series."""

from itertools import pairwise

from flint import acb, ctx

from fiblang.values.ode.numeric import NumericSystem
from fiblang.values.ode.path import waypoints
from fiblang.values.ode.system import Complex

__all__ = ["NumericSystem", "transport"]

_REACH = 0.45
"""The step as a share of the radius of convergence. Near a half, the number of terms in all is least."""


def transport(
    numeric: NumericSystem, values: list[acb], start: Complex, end: Complex, side: int = -1
) -> list[acb]:
    """The solution at `end` that has the given values at `start`. See `waypoints` for the path."""
    from fiblang.values.ode.taylor import advance  # It loads numba.

    if not values:
        return []
    with ctx.workprec(ctx.prec + 8):
        for here, there in pairwise(waypoints(numeric.roots, start, end, side, _REACH)):
            values = advance(numeric, values, here, (there[0] - here[0], there[1] - here[1]))
    return [(+value).mid() for value in values]
