"""Carry a solution from one regular point to another by Taylor series."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

from flint import acb, ctx

from fiblang.values.ode.numeric import NumericSystem
from fiblang.values.ode.path import ball, waypoints
from fiblang.values.ode.system import Complex

__all__ = ["NumericSystem", "transport"]

REACH = 0.45
"""The step as a share of the radius of convergence. Near a half, the number of terms in all is least."""


def transport(
    numeric: NumericSystem, values: list[acb], start: Complex, end: Complex, side: int = -1
) -> list[acb]:
    """The solution at `end` that has the given values at `start`. See `waypoints` for the path."""
    from fiblang.values.ode.taylor import advance  # It loads numba.

    if not values:
        return []
    with ctx.workprec(ctx.prec + 8):
        for here, there in pairwise(waypoints(numeric.roots, start, end, side, REACH)):
            values = advance(numeric, values, here, (there[0] - here[0], there[1] - here[1]))
    return [(+value).mid() for value in values]


def on_the_way(
    numeric: NumericSystem, values: list[acb], here: Complex, there: Complex, shares: Sequence[Fraction]
) -> list[list[acb]]:
    """The solution at here + share*(there - here) for shares up to 1, from one series, within REACH."""
    from fiblang.values.ode.taylor import advance, taylor

    if here == there or not values:
        return [list(values) for _ in shares]
    step = there[0] - here[0], there[1] - here[1]
    if list(shares) == [1]:
        return [advance(numeric, values, here, step)]
    series = taylor(numeric, values, here, step)
    with ctx.workprec(ctx.prec + 32):
        return [[one(t).mid() for one in series] for t in (ball((share, Fraction(0))) for share in shares)]
