"""The plan of a scan: which points are evaluated afresh, and along which lines the others are reached."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice, pairwise
from typing import NamedTuple

from flint import acb, ctx

from fiblang.algebra.exact.rational import RationalFunction
from fiblang.errors import FibError
from fiblang.family.integrals import Integral, lines_of
from fiblang.family.model import Family
from fiblang.progress import note
from fiblang.settings import Settings
from fiblang.values.exact import Row
from fiblang.values.ode.system import number
from fiblang.values.phase_space import refuse_opposite_lines
from fiblang.values.plan import at_point, plan_values
from fiblang.values.scan.equations import Equations
from fiblang.values.scan.hull import Hull, Point, box_of, hull_of, place_on_line
from fiblang.values.scan.legs import Leg
from fiblang.values.scan.segment import Segment
from fiblang.values.scan.sides import BITS, Sides
from fiblang.values.steps import Plan

_GUARD_BITS = 32
_MOST_WIDENED = 3
"""Equations in more invariants are likely to cost more than a fresh evaluation."""


@dataclass(frozen=True)
class Tour:
    """The share of one family in the sums. Points are known by their numbers."""

    singular: dict[int, Plan]
    """Plans of the sums themselves."""
    fresh: dict[int, Plan]
    """Plans of the masters."""
    legs: list[Leg]
    sums: dict[int, list[dict[int, RationalFunction]]]
    """At each regular point, the sums in terms of the masters."""
    zeros: set[int]
    """Where all masters vanish, as below the threshold of a cut."""

    def is_zero(self, point: int, k: int) -> bool:
        if point in self.singular:
            return self.singular[point].is_zero(k)
        return point in self.zeros or not any(self.sums[point][k].values())

    def values(self, eps: Fraction) -> dict[int, list[acb]]:
        masters = {point: plan.values(eps) for point, plan in self.fresh.items()}
        for leg in self.legs:
            masters |= leg.carry(masters[leg.origin], eps)
        values = {point: plan.values(eps) for point, plan in self.singular.items()}
        for point, rows in self.sums.items():
            values[point] = [
                sum((number(value, eps) * masters[point][k] for k, value in row.items()), acb(0))
                for row in rows
            ]
        return values


@dataclass(frozen=True)
class ScanPlan:
    tours: list[Tour]
    order: list[int]
    """The number of each given point; equal points share one."""
    size: int
    loops: int

    def is_zero(self, position: int) -> bool:
        """Whether that one of the values is known to be exactly 0."""
        point, k = self.order[position // self.size], position % self.size
        return all(tour.is_zero(point, k) for tour in self.tours)

    def values(self, eps: Fraction) -> list[acb]:
        """All sums at the first point, then all at the second, and so on."""
        with ctx.workprec(ctx.prec + _GUARD_BITS):
            shares = [tour.values(eps) for tour in self.tours]
        return [
            sum((one[point][k] for one in shares), acb(0)) for point in self.order for k in range(self.size)
        ]


def plan_scan(
    family: Family,
    sums: Sequence[Row],
    points: Sequence[Point],
    settings: Settings,
    eps: Fraction | None = None,
) -> ScanPlan:
    """`eps` is its value, if the user fixes it. Each family has its own F, and so its own tour."""
    keys = [tuple(sorted(point.items())) for point in points]
    distinct = dict(zip(keys, points, strict=True))
    numbers = {key: number for number, key in enumerate(distinct)}
    tours = []
    for name in dict.fromkeys(integral.family for terms in sums for integral in terms):
        own = [{one: value for one, value in terms.items() if one.family == name} for terms in sums]
        tours.append(_Guide(family, name, own, list(distinct.values()), settings, eps).tour())
    afresh = {point for tour in tours for point in (*tour.fresh, *tour.singular)}
    if len(afresh) > 1:
        note(
            f"{len(afresh)} of the {len(distinct)} points are evaluated afresh, as no safe path leads to them"
        )
    loops = max(len(one.loops) for one in family.members or (family,))
    return ScanPlan(tours, [numbers[key] for key in keys], len(sums), loops)


class _Route(NamedTuple):
    masters: list[Integral]
    sums: dict[int, list[dict[int, RationalFunction]]]
    starts: list[int]
    """The regular points that no leg reaches."""
    legs: list[Leg]


@dataclass
class _Guide:
    """Plans the tour of one family."""

    file: Family
    name: str
    sums: Sequence[Row]
    points: Sequence[Point]
    settings: Settings
    eps: Fraction | None

    def tour(self) -> Tour:
        hull, box = hull_of(self.points), box_of(self.points)
        route = self._route(hull)
        # With more invariants free, one of them alone may fix a side that the line leaves open.
        if len(route.starts) > 1 and len(hull.free) < len(box.free) <= _MOST_WIDENED:
            route = min(route, self._route(box), key=lambda one: len(one.starts) - len(one.sums))
        singular = {
            k: self._afresh(self.sums, point) for k, point in enumerate(self.points) if k not in route.sums
        }
        masters = [{one.of(self.name): self.file.field.one} for one in route.masters]
        fresh = {k: self._afresh(masters, self.points[k]) for k in route.starts}
        zeros = {k for k, plan in fresh.items() if not any(plan.results)}
        for leg in route.legs:
            if leg.origin in zeros:
                zeros.update(leg.reached)
        return Tour(singular, fresh, route.legs, route.sums, zeros)

    def _route(self, hull: Hull) -> _Route:
        route, equations = _Route([], {}, [], []), self._equations(hull)
        # Without masters there is nothing to carry, but single points may have their refusals.
        if equations is None or not equations.masters:
            return route
        route.masters.extend(equations.masters)
        for k, point in enumerate(self.points):
            with suppress(ZeroDivisionError):
                route.sums[k] = equations.sums_at(point, self.eps)
        route.starts.extend(islice(route.sums, 1))
        for places in self._lines(list(route.sums)):
            route.starts.extend(self._walk(equations, places, route.legs))
        return route

    def _equations(self, hull: Hull) -> Equations | None:
        """None for a single point, and where the weight of a line could change its sign on the way."""
        if len(self.points) < 2 or any(one.offsets for terms in self.sums for one in terms):
            return None
        family = at_point(self.file.member(self.name), hull.images, hull.field)
        weights = (one for k in lines_of(family.top_sector) for one in family.lines[k].products.values())
        if any(one.variables() for one in weights):
            return None
        refuse_opposite_lines(family, (one for terms in self.sums for one in terms))
        try:
            return Equations(family, self.sums, hull, self.settings)
        except ZeroDivisionError:
            return None

    def _lines(self, numbers: Sequence[int]) -> Iterator[dict[int, Fraction]]:
        """Runs of points on one line, with their x. Each begins with the last point of the one before."""
        places: dict[int, Fraction] = {}
        for last, following in pairwise(numbers):
            if len(places) > 1:
                start, end = (self.points[one] for one in islice(places, 2))
                if (x := place_on_line(start, end, self.points[following])) is not None:
                    places[following] = x
                    continue
                yield places
            places = {last: Fraction(0), following: Fraction(1)}
        if len(places) > 1:
            yield places

    def _walk(self, equations: Equations, places: Mapping[int, Fraction], legs: list[Leg]) -> list[int]:
        """Add the legs that lead from the first point of a run to the others; return those not reached."""
        first, second, *_ = places
        segment = Segment(self.points[first], self.points[second], equations.free)
        system, unreached = equations.along(segment), []
        with ctx.workprec(BITS):
            sides = Sides(segment, equations.letters, equations.rule)
            for heading in (1, -1):
                leg, here = Leg(system, first, Fraction(0)), Fraction(0)
                for _, point in sorted(
                    (heading * x, point) for point, x in places.items() if heading * x > 0
                ):
                    stops, here = sides.route(here, places[point]), places[point]
                    if stops is None:
                        unreached.append(point)
                        leg = Leg(system, point, here)
                        continue
                    if not leg.stops:
                        legs.append(leg)
                    leg.stops.extend(stops)
                    leg.reached[point] = len(leg.stops) - 1
        return unreached

    def _afresh(self, sums: Sequence[Mapping[Integral, RationalFunction]], point: Point) -> Plan:
        try:
            return plan_values(self.file, sums, point, self.settings)
        except FibError as error:
            place = ", ".join(f"{name} = {_spelt(value)}" for name, value in point.items())
            raise type(error)(f"at {place}: {error.cause}", error.repair, error.location) from None


def _spelt(value: tuple[Fraction, Fraction]) -> str:
    return f"{value[0]} {'-' if value[1] < 0 else '+'} {abs(value[1])}*I" if value[1] else str(value[0])
