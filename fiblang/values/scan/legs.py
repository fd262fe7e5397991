"""Carry the masters along a line, to many stops."""

from dataclasses import dataclass, field
from fractions import Fraction

from flint import acb, ctx

from fiblang.values.ode.numeric import POLE_BITS, NumericSystem
from fiblang.values.ode.path import ball
from fiblang.values.ode.system import LinearSystem
from fiblang.values.ode.transport import REACH, on_the_way, transport

_ZERO = Fraction(0)


@dataclass(frozen=True)
class Leg:
    """A walk in one direction, from the point `origin`, which lies at x = `start`."""

    system: LinearSystem
    origin: int
    start: Fraction
    stops: list[tuple[Fraction, int]] = field(default_factory=list)
    """Each x, with the side on which the poles before it are passed."""
    reached: dict[int, int] = field(default_factory=dict)
    """For each point, the number of its stop."""

    def carry(self, values: list[acb], eps: Fraction) -> dict[int, list[acb]]:
        """From the masters at the origin, those at the points reached."""
        numeric, here, found = NumericSystem(self.system, eps), self.start, list[list[acb]]()
        while len(found) < len(self.stops):
            if near := self._within_reach(numeric, here, len(found)):
                there, shares = near[-1], [(x - here) / (near[-1] - here) for x in near]
                found += on_the_way(numeric, values, (here, _ZERO), (there, _ZERO), shares)
            else:
                there, side = self.stops[len(found)]
                found.append(transport(numeric, values, (here, _ZERO), (there, _ZERO), side))
            here, values = there, found[-1]
        return {point: found[stop] for point, stop in self.reached.items()}

    def _within_reach(self, numeric: NumericSystem, here: Fraction, first: int) -> list[Fraction]:
        near = []
        with ctx.workprec(POLE_BITS):
            distances = [abs(root - ball((here, _ZERO))).mid() for root in numeric.roots]
            for x, _ in self.stops[first:]:
                if distances and not abs(ball((x - here, _ZERO))) < min(distances) * REACH:
                    break
                near.append(x)
        return near
