"""Places the vertices of a small graph in the plane. Points are complex numbers; edges are about 1 long."""

import cmath
import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import combinations
from statistics import fmean
from typing import Any

import networkx
import numpy as np

Link = tuple[int, int]
_RANDOM_STARTS = 6
_SWEEPS = 150
_SLACK = 0.11


@lru_cache(maxsize=256)
def place(count: int, links: tuple[Link, ...], outer: tuple[int, ...]) -> tuple[complex, ...]:
    """Points for the vertices 0 ... count - 1, with few crossings and those in `outer` reachable by legs."""
    if count < 3:
        return (0j, 1.25 + 0j)[:count]
    network = networkx.Graph(links)
    ends = [vertex for vertex, degree in network.degree if degree == 1]
    if len(links) == count - 1 and len(ends) == 2:  # a row of bubbles
        steps = networkx.shortest_path_length(network, min(ends))
        return tuple(complex(steps[vertex]) for vertex in range(count))
    candidates = [*_relaxed(network, outer), *_inscribed(network)]
    best = min(candidates, key=lambda points: round(_ugliness(points, links, outer), 3))
    return _aligned(_upright(best, links, outer))


def _aligned(points: Sequence[complex]) -> tuple[complex, ...]:
    """Vertices that are nearly level, or nearly above one another, made exactly so."""

    def settled(values: Sequence[float]) -> list[float]:
        return [fmean(other for other in values if abs(other - value) < _SLACK) for value in values]

    xs, ys = settled([point.real for point in points]), settled([point.imag for point in points])
    return tuple(map(complex, xs, ys))


def _relaxed(network: Any, outer: Sequence[int]) -> Iterator[list[complex]]:
    """Stress majorisation (Gansner, Koren and North, 2004) from several starts, with and without legs."""
    count = len(network)
    with_legs = networkx.Graph([*network.edges, *((vertex, count + k) for k, vertex in enumerate(outer))])
    random = np.random.default_rng(0)
    for shape in (network, with_legs):
        distance = networkx.floyd_warshall_numpy(shape, range(len(shape)))
        weight = np.divide(1, distance**2, out=np.zeros_like(distance), where=distance > 0)
        solver = np.linalg.pinv(np.diag(weight.sum(axis=1)) - weight)
        starts = random.normal(size=(_RANDOM_STARTS, len(shape), 2)) @ np.array([1, 1j])
        for _ in range(_SWEEPS):
            apart = starts[:, :, None] - starts[:, None, :]
            starts = (weight * distance * apart / (abs(apart) + 1e-12)).sum(axis=2) @ solver
        yield from (_normalised(points[:count], network.edges) for points in starts)


def _inscribed(network: Any) -> Iterator[list[complex]]:
    """Tutte's drawings: a cycle on a regular polygon, and every other vertex amid its neighbours."""
    count = len(network)
    laplacian = -networkx.to_numpy_array(network, range(count))
    laplacian -= np.diag(laplacian.sum(axis=1))
    for _, cycle in zip(range(40), networkx.simple_cycles(network), strict=False):
        matrix, fixed = laplacian.copy(), np.zeros(count, complex)
        matrix[cycle] = np.eye(count)[cycle]
        fixed[cycle] = np.exp(2j * np.pi * np.arange(len(cycle)) / len(cycle))
        yield _normalised(np.linalg.solve(matrix, fixed), network.edges)


def _normalised(points: Any, links: Sequence[Link]) -> list[complex]:
    scale = np.mean([abs(points[a] - points[b]) for a, b in links])
    return list(map(complex, (points - points.mean()) / scale))


def distance_to_segment(point: complex, start: complex, end: complex) -> float:
    along = ((point - start) / (end - start)).real if abs(end - start) > 1e-9 else 0
    return abs(point - start - min(max(along, 0), 1) * (end - start))


def cross(a: complex, b: complex, c: complex, d: complex) -> bool:
    """Whether the segments ab and cd cross away from their ends."""

    def separates(start: complex, end: complex, p: complex, q: complex) -> bool:
        normal = (end - start).conjugate()
        return ((p - start) * normal).imag * ((q - start) * normal).imag < -1e-9

    return separates(a, b, c, d) and separates(c, d, a, b)


def _ugliness(points: Sequence[complex], links: Sequence[Link], outer: Sequence[int]) -> float:
    segments = [(points[a], points[b]) for a, b in links]
    crossings = sum(
        1.1 if outer and outer[0] in (a, b, c, d) else 1  # by custom, the first leg is away from a crossing
        for (a, b), (c, d) in combinations(links, 2)
        if cross(points[a], points[b], points[c], points[d])
    )
    crowding = sum(
        max(0, 0.35 - distance_to_segment(point, points[a], points[b]))
        for vertex, point in enumerate(points)
        for a, b in links
        if vertex not in (a, b)
    )
    rays = [9 * cmath.rect(1, math.tau * (k + 0.3) / 12) for k in range(12)]
    shut_in = sum(
        all(
            any(cross(points[vertex], points[vertex] + ray, *segment) for segment in segments) for ray in rays
        )
        for vertex in outer
    )
    unevenness = sum((abs(a - b) - 1) ** 2 for a, b in segments)
    return 3 * crossings + 30 * crowding + 5 * shut_in + unevenness


def _upright(points: Sequence[complex], links: Sequence[Link], outer: Sequence[int]) -> tuple[complex, ...]:
    """Turn the drawing so that it is symmetric and wide, with level edges and the first leg at the left."""

    def awkwardness(turned: Sequence[complex]) -> float:
        lopsided = min(
            sum(min(abs(sign * point.conjugate() - other) for other in turned) for point in turned)
            for sign in (1, -1)
        )
        steps = [turned[a] - turned[b] for a, b in links]
        level = sum(min(abs(step.real), abs(step.imag)) < 0.08 for step in steps)
        tall = sum(point.imag**2 - point.real**2 for point in turned) / len(turned)
        legs = [turned[vertex] for vertex in outer]
        sideways = abs(legs[0].imag - legs[1].imag) if len(legs) == 2 else 0
        leftwards = sum(0.3**k * (leg.real - 0.2 * leg.imag) for k, leg in enumerate(legs))
        return round(2 * lopsided - 0.5 * level + 2 * tall + 3 * sideways + 0.3 * leftwards, 3)

    axes = [a - b for a, b in combinations(points, 2) if abs(a - b) > 1e-6]
    turns = [quarter * abs(axis) / axis for axis in axes for quarter in (1, 1j, -1, -1j)]
    images = [tuple(point * turn for point in points) for turn in turns]
    return min([*images, *(tuple(point.conjugate() for point in image) for image in images)], key=awkwardness)
