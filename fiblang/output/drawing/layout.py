"""The geometry of a drawn graph: a curve for each edge and leg, and free positions for their labels."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from fiblang.family.graph import Graph
from fiblang.output.drawing.placement import cross, place

_LEG_LENGTH = 0.5
_LOOP_RADIUS = 0.42
_DIRECTIONS = [cmath.rect(1, math.pi + math.tau * k / 120) for k in range(120)]


@dataclass(frozen=True)
class Curve:
    """An arc that turns through the angle `sweep`. With equal ends, the circle around `centre`."""

    start: complex
    end: complex
    sweep: float = 0
    centre: complex = 0

    @staticmethod
    def arc(start: complex, end: complex, bulge: float) -> "Curve":
        """`bulge` is the height over half the chord: 0 is straight, and 1 or -1 a half circle."""
        if not bulge:
            return Curve(start, end)
        turn = cmath.rect(1, sweep := 4 * math.atan(bulge))
        return Curve(start, end, sweep, (end - turn * start) / (1 - turn))

    def at(self, share: float) -> complex:
        if not self.sweep:
            return self.start + share * (self.end - self.start)
        return self.centre + (self.start - self.centre) * cmath.rect(1, share * self.sweep)

    def heading(self, share: float) -> complex:
        step = self.at(share + 1e-3) - self.at(share - 1e-3)
        return step / abs(step)

    def samples(self, count: int = 12) -> list[complex]:
        return [self.at(k / count) for k in range(count + 1)]


@dataclass(frozen=True)
class Layout:
    """Curves in the order of the graph's edges and legs. A leg's curve starts at its vertex."""

    vertices: Sequence[complex]
    edges: Sequence[Curve]
    legs: Sequence[Curve]

    def outline(self) -> list[complex]:
        return [point for curve in (*self.edges, *self.legs) for point in curve.samples()]

    def clear_share(self, curve: Curve) -> float:
        """Where along an edge a mark may go: the middle, unless another edge crosses there."""
        others = [point for other in self.edges if other is not curve for point in other.samples(24)]
        return max((0.5, 0.28, 0.72), key=lambda share: min(0.13, clearance(curve.at(share), others)))

    def beside(self, curve: Curve, share: float, gap: float, taken: Sequence[complex]) -> complex:
        """A point `gap` away from an edge, on the side with more room; on a tie, the outer one."""
        others = [
            point for other in (*self.edges, *self.legs) if other is not curve for point in other.samples()
        ]
        middle = sum(self.vertices) / len(self.vertices)

        def room(point: complex) -> float:
            return (
                min(clearance(point, [*others, *taken]), 1.6 * gap)
                + 0.01 * abs(point - middle)
                + 1e-4 * point.real
            )

        return max((curve.at(share) + side * gap * curve.heading(share) for side in (1j, -1j)), key=room)


def clearance(point: complex, others: Sequence[complex]) -> float:
    return min((abs(point - other) for other in others), default=math.inf)


def lay_out(graph: Graph) -> Layout:
    bundles: dict[tuple[int, int], list[int]] = {}
    for number, edge in enumerate(graph.edges):
        bundles.setdefault((min(edge.tail, edge.head), max(edge.tail, edge.head)), []).append(number)
    links = tuple(sorted((a, b) for a, b in bundles if a != b))
    outer = tuple(dict.fromkeys(leg.vertex for leg in graph.legs))
    points = place(len(graph.vertices), links, outer)
    if len(points) == 2 and outer[:1] == (1,):
        points = points[::-1]
    curves: dict[int, Curve] = {}
    for a, b in links:
        bulges = _bulges(len(bundles[a, b]), alone=len(links) == len(points) - 1)
        curves |= {
            number: Curve.arc(points[a], points[b], bulge)
            for number, bulge in zip(bundles[a, b], bulges, strict=True)
        }
    for vertex, point in enumerate(points):
        numbers = bundles.get((vertex, vertex), [])
        curves |= dict(
            zip(numbers, _petals(point, len(numbers), list(curves.values()), vertex in outer), strict=True)
        )
    edges = [curves[number] for number in range(len(graph.edges))]
    fans = {
        vertex: _fan(points[vertex], sum(leg.vertex == vertex for leg in graph.legs), edges)
        for vertex in outer
    }
    return Layout(points, edges, [fans[leg.vertex].pop() for leg in graph.legs])


def _bulges(count: int, alone: bool) -> list[float]:
    """Edges with the same ends fill a circle if nothing else is near, and otherwise a lens."""
    widest = 1 if alone else min(0.36 * (count - 1), 0.6)
    return [widest * (2 * k / (count - 1) - 1) for k in range(count)] if count > 1 else [0]


def _petals(point: complex, count: int, edges: Sequence[Curve], has_legs: bool) -> list[Curve]:
    """Edges that return to their vertex: a figure of eight, or circles within one another."""
    if not count:
        return []
    if not edges and count == 2:
        offsets: Sequence[complex] = [-_LOOP_RADIUS, _LOOP_RADIUS]
    else:
        first = _petal_offset(point, edges, has_legs) if edges else -1j * _LOOP_RADIUS
        offsets = [first * (1 + 0.55 * k) for k in range(count)]
    return [Curve(point, point, math.tau, point + offset) for offset in offsets]


def _petal_offset(point: complex, edges: Sequence[Curve], has_legs: bool) -> complex:
    """Legs get the freest direction. The petal then goes inside a loop if it fits, or else beside them."""
    outward = 0.62 * _LOOP_RADIUS * _freest(point, edges)
    if not has_legs:
        return outward
    outline = [other for curve in edges for other in curve.samples()]
    return (
        -outward if clearance(point - outward, outline) > 0.9 * abs(outward) else outward * cmath.rect(1, 1)
    )


def _freest(point: complex, edges: Sequence[Curve]) -> complex:
    """The direction from a vertex that crosses the fewest edges, and then keeps farthest from them."""
    chords = [chord for curve in edges for chord in pairwise(curve.samples(7 if curve.sweep else 1))]
    outline = [other for curve in edges for other in curve.samples()]

    def obstruction(direction: complex) -> tuple[int, float]:
        blocked = sum(cross(point, point + 9 * direction * (1 + 1e-3j), *chord) for chord in chords)
        tip = point + _LEG_LENGTH * direction
        return blocked, round(sum(1 / (abs(tip - other) ** 2 + 0.01) for other in outline), 4)

    return min(_DIRECTIONS, key=obstruction)


def _fan(point: complex, count: int, edges: Sequence[Curve]) -> list[Curve]:
    direction = _freest(point, edges)
    step = min(0.95, 2.0 / max(count - 1, 1))
    turns = [cmath.rect(1, step * (k - (count - 1) / 2)) for k in range(count)]
    return [Curve(point, point + _LEG_LENGTH * direction * turn) for turn in reversed(turns)]
