"""The points at which a solution is expanded on its way past the poles."""

from collections.abc import Sequence
from fractions import Fraction

from flint import acb, arb, ctx, fmpq

from fiblang.values.ode.numeric import POLE_BITS
from fiblang.values.ode.system import Complex

_SAME = 2.0 ** (32 - POLE_BITS)
"""Relative distances below this are rounding errors."""

_GRID_BITS = 7


def ball(point: Complex) -> acb:
    return acb(*(fmpq(part.numerator, part.denominator) for part in point))


def waypoints(poles: Sequence[acb], start: Complex, end: Complex, side: int, reach: float) -> list[Complex]:
    """Points from start to end, each within about `reach` times the radius of convergence at the one before.

    The path passes each pole as the straight line does, and a pole on the line at `side`: -1 is below,
    or to the left of a vertical line. Raises ZeroDivisionError if an end is a pole.
    """
    if start == end:
        return [start]
    if not poles:
        return [start, end]
    sizes = [abs(point).mid() for point in (*poles, ball(start), ball(end)) if not point.is_zero()]
    # Positions along the line must resolve the smallest of these beside the largest.
    spread = int(float((max(sizes) / min(sizes)).log_base(2)))
    with ctx.workprec(POLE_BITS + spread):
        finest = arb(2) ** -spread * _SAME
        origin, span = ball(start), ball(end) - ball(start)
        for point in (start, end):
            if any(abs(pole - ball(point)).mid() <= abs(pole).mid() * _SAME for pole in poles):
                raise ZeroDivisionError(f"the differential equations have a pole at {complex(ball(point))}")
        # In these coordinates the line runs from 0 to 1.
        places = [((pole - origin) / span).mid() for pole in poles]
        forward = end[0] > start[0] if end[0] != start[0] else end[1] < start[1]
        blur = [(abs(pole) * _SAME + abs(origin) * finest) / abs(span) for pole in poles]
        detours = _detours(places, blur, side if forward else -side)
        points, here = [start], acb(0)
        while True:
            stride = min(abs(place - here).mid() for place in places) * reach
            if abs(1 - here) < stride * 1.1:
                return [*points, end]
            advance = min(stride.mid(), ((1 - here.real) * 0.9).mid())
            while abs((there := _on_path(here.real + advance, detours)) - here) > stride * 1.01:
                advance *= 0.9
            if not advance > finest:
                raise ZeroDivisionError("the path is pinched between poles of the differential equations")
            here = there
            points.append(_rounded(origin + span * here, abs(span) * advance))


def _detours(places: Sequence[acb], blur: Sequence[arb], side: int) -> list[tuple[arb, arb, int]]:
    """Centre, size and side of triangles around poles near the line. Those of opposite sides are apart."""
    sides = [
        side if abs(place.imag) < error else -1 if place.imag > 0 else 1
        for place, error in zip(places, blur, strict=True)
    ]
    detours = []
    for place, own in zip(places, sides, strict=True):
        if 0 < place.real < 1:
            opposite = (abs(place - p) / 3 for p, other in zip(places, sides, strict=True) if other != own)
            size = min(room.mid() for room in (place.real, 1 - place.real, *opposite))
            if abs(place.imag) < size / 2:
                detours.append((place.real, size, own))
    return detours


def _on_path(along: arb, detours: Sequence[tuple[arb, arb, int]]) -> acb:
    heights = (((size - abs(along - centre)).mid(), side) for centre, size, side in detours)
    height, side = max([(arb(0), 0), *heights])
    return acb(along, height * side).mid()


def _rounded(point: acb, step: arb) -> Complex:
    """A point nearby with few bits, which is cheap to multiply with."""
    mantissa, exponent = step.mid().man_exp()
    shift = int(exponent) + mantissa.bit_length() - _GRID_BITS
    real, imag = (
        int((part * arb(2) ** -shift + 0.5).mid().floor().mid().unique_fmpz()) * Fraction(2) ** shift
        for part in (point.real, point.imag)
    )
    return real, imag
