"""Finds vertices for edges of which only the loop momenta are known.

The minimal sets of edges whose loop momenta are dependent are the minimal cuts of the graph. In a graph
that no vertex splits, the edges at each vertex form such a cut. So the vertices are minimal cuts that hold
every edge twice and are independent but for their sum. Many choices may do (the order of the edges along
a loop is free); a cost picks among them.
"""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import combinations, pairwise

from flint import fmpz_mat

Cut = Mapping[int, Fraction]
"""For some edges, the coefficients with which their loop momenta add up to zero."""

_MOST_SUBSETS = 300_000
_STEPS_TO_IMPROVE = 3_000
_STEPS_TO_FIND = 200_000


def minimal_cuts(momenta: Mapping[int, Sequence[Fraction]], loops: int) -> list[Cut] | None:
    """Every minimal dependent set of the edges' loop momenta; None if there are too many sets to try."""
    sizes = range(2, loops + 2)
    if sum(math.comb(len(momenta), size) for size in sizes) > _MOST_SUBSETS:
        return None
    common = math.lcm(*(part.denominator for momentum in momenta.values() for part in momentum))
    whole = {edge: [int(part * common) for part in momentum] for edge, momentum in momenta.items()}
    cuts: dict[int, Cut] = {}
    for size in sizes:
        for edges in combinations(whole, size):
            bits = sum(1 << edge for edge in edges)
            if any(known & bits == known for known in cuts):
                continue
            kernel, nullity = fmpz_mat([whole[edge] for edge in edges]).transpose().nullspace()
            if nullity:
                cuts[bits] = {
                    edge: Fraction(int(kernel[k, 0]), int(kernel[0, 0])) for k, edge in enumerate(edges)
                }
    return list(cuts.values())


def cheapest_vertices(cuts: Sequence[Cut], costs: Sequence[int]) -> list[Cut] | None:
    """Vertices for the edges of `cuts`, which must link them all. None if they form no graph."""
    by_bits = {sum(1 << edge for edge in cut): (cost, cut) for cut, cost in zip(cuts, costs, strict=True)}
    prices = {bits: cost for bits, (cost, _) in by_bits.items()}
    first = _any_vertices(prices)
    return [by_bits[bits][1] for bits in _Search(prices, first).run()] if first else None


def _any_vertices(costs: Mapping[int, int]) -> list[int]:
    """Search with one edge for each chain of edges in series, and then put the others back in a row."""
    chains: dict[int, list[int]] = {}
    for bits in sorted(bits for bits in costs if bits.bit_count() == 2):
        lower = bits & -bits
        if not any(lower in chain[1:] for chain in chains.values()):
            chains.setdefault(lower, [lower]).append(bits ^ lower)
    links = [a | b for chain in chains.values() for a, b in pairwise(chain)]
    later = sum(edge for chain in chains.values() for edge in chain[1:])
    junctions = {bits: cost for bits, cost in costs.items() if not bits & later}
    if not junctions:
        [ring] = chains.values()
        return [*links, ring[0] | ring[-1]]
    vertices = _Search(junctions).run()
    if not vertices:
        return []
    for first, *_, last in chains.values():
        ends = (k for k, bits in enumerate(vertices) if bits & first)
        end = min(ends, key=lambda k: costs[vertices[k] ^ first | last] - costs[vertices[k]])
        vertices[end] ^= first | last
    return vertices + links


class _Search:
    """Branch and bound over sets of edges, held as bits. It settles for the best within a fixed effort."""

    def __init__(self, costs: Mapping[int, int], known: Sequence[int] = ()) -> None:
        self.costs = costs
        self.order = sorted(costs, key=lambda bits: (costs[bits], bits.bit_count(), bits))
        self.basis: list[int] = []
        for bits in costs:
            if rest := _reduced(bits, self.basis):
                self.basis.append(rest)
        self.best = list(known)
        self.bound = sum(costs[bits] for bits in known) if known else math.inf
        self.steps = 0

    def run(self) -> list[int]:
        self.extend([], [], 0, 0, 0)
        return self.best

    def extend(self, chosen: list[int], basis: list[int], once: int, twice: int, cost: int) -> None:
        self.steps += 1
        if len(chosen) == len(self.basis):
            if cost + self.costs.get(once, math.inf) < self.bound:
                self.best, self.bound = [*chosen, once], cost + self.costs[once]
            return
        wanted = once or self.order[0]
        edge = wanted & -wanted
        for bits in self.order:
            patience = _STEPS_TO_IMPROVE if self.best else _STEPS_TO_FIND
            if cost + self.costs[bits] >= self.bound or self.steps > patience:
                return
            if bits & edge and not bits & twice and (rest := _reduced(bits, basis)):
                price = cost + self.costs[bits]
                self.extend([*chosen, bits], [*basis, rest], once ^ bits, twice | once & bits, price)


def _reduced(bits: int, basis: Sequence[int]) -> int:
    for other in basis:
        bits = min(bits, bits ^ other)
    return bits


def orient(vertices: Sequence[Cut]) -> list[Cut] | None:
    """Rescale the vertices so that every edge has opposite coefficients at its two ends, if possible."""
    lowest = min(min(vertex) for vertex in vertices)
    wanted = {lowest: Fraction(1)}
    done: list[Cut] = []
    waiting = list(vertices)
    while waiting:
        vertex = waiting.pop(next(k for k, cut in enumerate(waiting) if wanted.keys() & cut.keys()))
        [factor, *others] = {wanted[edge] / vertex[edge] for edge in wanted.keys() & vertex.keys()}
        if others:
            return None
        done.append({edge: factor * value for edge, value in vertex.items()})
        wanted |= {edge: -value for edge, value in done[-1].items()}
    return done
