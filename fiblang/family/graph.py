"""The Feynman graph of a family or of one of its sectors: as declared, or recovered from the propagators."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

from fiblang.family.flows import External, Flow, flow_of, square
from fiblang.family.integrals import Sector, lines_of
from fiblang.family.model import Family
from fiblang.family.realisation import Cut, cheapest_vertices, minimal_cuts, orient


@dataclass(frozen=True)
class Edge:
    """A line, counted from 0, whose momentum flows from `tail` to `head`."""

    line: int
    tail: int
    head: int
    flow: Flow


class Leg(NamedTuple):
    vertex: int
    inflow: External


@dataclass(frozen=True)
class Graph:
    """A connected graph with momentum conserved at each of its vertices 0, 1, ..."""

    edges: tuple[Edge, ...]
    legs: tuple[Leg, ...]

    @property
    def vertices(self) -> range:
        return range(1 + max(max(edge.tail, edge.head) for edge in self.edges))

    @property
    def sector(self) -> Sector:
        return sum(1 << edge.line for edge in self.edges)

    @property
    def loops(self) -> int:
        return len(self.edges) - len(self.vertices) + 1

    def components(self, edges: Iterable[Edge]) -> list[set[int]]:
        """The sets of vertices that these edges connect."""
        return connected_sets(self.vertices, ((edge.tail, edge.head) for edge in edges))

    def contracted(self, sector: Sector) -> "Graph":
        """Shrink the lines outside a non-empty sector to points. Legs that cancel are dropped."""
        merged = self.components(edge for edge in self.edges if not sector >> edge.line & 1)
        position = {vertex: number for number, component in enumerate(merged) for vertex in component}
        kept = (edge for edge in self.edges if sector >> edge.line & 1)
        legs = [Leg(position[vertex], inflow) for vertex, inflow in self.legs]
        return Graph(
            tuple(replace(edge, tail=position[edge.tail], head=position[edge.head]) for edge in kept),
            tuple(
                leg
                for leg in legs
                if any(total(other.inflow for other in legs if other.vertex == leg.vertex))
            ),
        )


def connected_sets(nodes: Iterable[int], links: Iterable[tuple[int, int]]) -> list[set[int]]:
    import networkx

    network: Any = networkx.Graph()
    network.add_nodes_from(nodes)
    network.add_edges_from(links)
    return list(networkx.connected_components(network))


def total(momenta: Iterable[External]) -> External:
    return tuple(sum(parts[1:], parts[0]) for parts in zip(*momenta, strict=True))


def negated(momentum: External) -> External:
    return tuple(-part for part in momentum)


def graph_of(family: Family, sector: Sector | None = None) -> Graph | None:
    """The graph of a sector, by default of all lines but numerators. None if the lines form no graph."""
    sector = family.top_sector if sector is None else sector
    whole = _declared(family) or _recover(family, family.top_sector)
    if not (whole and sector) or sector & ~whole.sector:
        return _recover(family, sector)
    if sector == whole.sector:
        return whole
    part = whole.contracted(sector)
    if part.loops < whole.loops:
        return None
    # Numerators that are not marked as such give the whole graph legs that the sector does not need.
    needless = len(whole.legs) > len(family.externals) + 1 and _recover(family, sector)
    return needless if needless and len(needless.legs) < len(part.legs) else part


@lru_cache(maxsize=32)
def _declared(family: Family) -> Graph | None:
    edges = tuple(
        Edge(number, *line.ends, flow)
        for number, line in enumerate(family.lines)
        if line.ends and (flow := flow_of(family, number))
    )
    if not edges:
        return None
    legs = []
    for vertex in Graph(edges, ()).vertices:
        leaving = [edge.flow for edge in edges if edge.tail == vertex]
        leaving += [edge.flow.scaled(Fraction(-1)) for edge in edges if edge.head == vertex]
        if not leaving or any(map(sum, zip(*(flow.loops for flow in leaving), strict=True))):
            return None  # a family derived from the declared one, without some of its lines
        legs.append(Leg(vertex, total(flow.externals for flow in leaving)))
    return Graph(edges, tuple(leg for leg in legs if any(leg.inflow)))


@lru_cache(maxsize=256)
def _recover(family: Family, sector: Sector) -> Graph | None:
    """Of the graphs that fit the lines, the one with the fewest and simplest legs."""
    flows = {line: flow for line in lines_of(sector) if (flow := flow_of(family, line))}
    if not flows or len(flows) < sector.bit_count():
        return None
    cuts = minimal_cuts({line: flow.loops for line, flow in flows.items()}, len(family.loops))
    if cuts is None:
        return None
    graph = None
    blocks = connected_sets(flows, ((min(cut), line) for cut in cuts for line in cut))
    for lines in sorted(blocks, key=len, reverse=True):
        block = _block(
            family, {line: flows[line] for line in sorted(lines)}, [cut for cut in cuts if min(cut) in lines]
        )
        if block is None:
            return None
        graph = block if graph is None else _joined(family, graph, block)
    if graph is None or graph.loops != len(family.loops):
        return None
    return _tidied(graph)


def _block(family: Family, flows: Mapping[int, Flow], cuts: Sequence[Cut]) -> Graph | None:
    """A part of the graph that no vertex splits, with a leg at every vertex, though some carry nothing."""
    if not cuts:
        [(line, flow)] = flows.items()
        return Graph((Edge(line, 0, 0, flow),), (Leg(0, (family.field.zero,) * len(family.externals)),))

    def outflow(cut: Cut) -> External:
        return total(tuple(part * factor for part in flows[line].externals) for line, factor in cut.items())

    unoriented = cheapest_vertices(cuts, [_leg_cost(family, outflow(cut)) for cut in cuts])
    vertices = unoriented and orient(unoriented)
    if not vertices:
        return None
    edges = []
    for line, flow in flows.items():
        (_, head), (factor, tail) = sorted((cut[line], k) for k, cut in enumerate(vertices) if line in cut)
        edges.append(Edge(line, tail, head, flow.scaled(factor)))
    return Graph(tuple(edges), tuple(Leg(number, outflow(cut)) for number, cut in enumerate(vertices)))


def _leg_cost(family: Family, momentum: External) -> int:
    """No leg is best, then a momentum with a name, then a light-like one, then a short sum."""
    terms = sum(map(bool, momentum))
    if not terms:
        return 0
    if terms == 1 or any(momentum in (named, negated(named)) for _, named in family.declared_externals):
        return 4
    return 6 + terms if square(family, momentum) else 5


def _reversed(graph: Graph) -> Graph:
    return Graph(
        tuple(replace(edge, tail=edge.head, head=edge.tail) for edge in graph.edges),
        tuple(Leg(vertex, negated(inflow)) for vertex, inflow in graph.legs),
    )


def _joined(family: Family, graph: Graph, block: Graph) -> Graph:
    """Two graphs that share no loop, joined at the vertices whose legs cancel best."""

    def gain(choice: tuple[Graph, Leg, Leg]) -> int:
        a, b = choice[1].inflow, choice[2].inflow
        return _leg_cost(family, a) + _leg_cost(family, b) - _leg_cost(family, total([a, b]))

    choices = [(way, a, b) for way in (block, _reversed(block)) for a in graph.legs for b in way.legs]
    block, here, there = max(choices, key=gain)
    others = (vertex for vertex in block.vertices if vertex != there.vertex)
    position = {there.vertex: here.vertex} | {
        vertex: k for k, vertex in enumerate(others, len(graph.vertices))
    }
    edges = [replace(edge, tail=position[edge.tail], head=position[edge.head]) for edge in block.edges]
    legs = dict(graph.legs) | {position[vertex]: inflow for vertex, inflow in block.legs}
    legs[here.vertex] = total([here.inflow, there.inflow])
    return Graph((*graph.edges, *edges), tuple(map(Leg._make, legs.items())))


def _tidied(graph: Graph) -> Graph:
    """Most legs incoming, edges in the order of the lines, and vertices in the order of their legs."""
    leading = [next(filter(None, leg.inflow)) for leg in graph.legs if any(leg.inflow)]
    if 2 * sum(part.numerator.leading_coefficient() < 0 for part in leading) > len(leading):
        graph = _reversed(graph)

    def rank(leg: Leg) -> tuple[bool, list[int], bool]:
        support = [k for k, part in enumerate(leg.inflow) if part]
        outgoing = bool(support) and leg.inflow[support[0]].numerator.leading_coefficient() < 0
        return not support, [len(support), *support], outgoing

    legs = sorted(graph.legs, key=rank)
    position = {leg.vertex: number for number, leg in enumerate(legs)}
    edges = (replace(edge, tail=position[edge.tail], head=position[edge.head]) for edge in graph.edges)
    return Graph(
        tuple(sorted(edges, key=lambda edge: edge.line)),
        tuple(Leg(position[vertex], inflow) for vertex, inflow in legs if any(inflow)),
    )
