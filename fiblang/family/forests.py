"""The Symanzik polynomials of a graph, from its spanning trees and 2-forests."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations

from flint import fmpq, fmpq_mat

from fiblang.algebra.exact.rational import RationalFunction, from_fmpq
from fiblang.family.flows import square
from fiblang.family.graph import Edge, Graph, total
from fiblang.family.model import Family, Monomials

_Term = tuple[Sequence[Edge], RationalFunction]


def forest_polynomials(family: Family, graph: Graph) -> tuple[Monomials, Monomials] | None:
    """U and F in the parameters of the graph's lines; None if one of these is linear.

    U sums over spanning trees the parameters of the edges left out. F does so over 2-forests, times minus
    the squared momentum that passes between the two trees, and adds U * sum of x * mass^2. A line's weight
    multiplies its parameter, so that the result is that of the lines as written.
    """
    if any(edge.flow.linear for edge in graph.edges):
        return None
    chords = [removed for removed, _ in _forests(graph, 1)]
    jacobian = family.field.constant(_determinant(chords[0]) ** 2)
    u: list[_Term] = [(removed, jacobian) for removed in chords]
    f: list[_Term] = [
        ((*removed, edge), jacobian * edge.flow.squared_mass) for removed in chords for edge in graph.edges
    ]
    for removed, side in _forests(graph, 2):
        passing = square(family, total(leg.inflow for leg in graph.legs if leg.vertex in side))
        f.append((removed, jacobian * (passing if family.euclidean else -passing)))
    return _monomials(family, u), _monomials(family, f)


def _forests(graph: Graph, trees: int) -> Iterator[tuple[tuple[Edge, ...], set[int]]]:
    """For each spanning forest of so many trees, the edges left out and the vertices of one tree."""
    for removed in combinations(graph.edges, graph.loops + trees - 1):
        lines = {edge.line for edge in removed}
        components = graph.components(edge for edge in graph.edges if edge.line not in lines)
        if len(components) == trees:
            yield removed, components[0]


def _determinant(chords: Sequence[Edge]) -> Fraction:
    """1 or -1, unless the loop momenta are normalised oddly, as in (2*l)^2."""
    value = fmpq_mat([[fmpq(*part.as_integer_ratio()) for part in edge.flow.loops] for edge in chords]).det()
    return from_fmpq(value)


def _monomials(family: Family, terms: Sequence[_Term]) -> Monomials:
    polynomial: dict[tuple[int, ...], RationalFunction] = {}
    for edges, factor in terms:
        lines = [edge.line for edge in edges]
        powers = tuple(map(lines.count, range(family.size)))
        weighted = math.prod((edge.flow.weight for edge in edges), start=factor)
        polynomial[powers] = weighted + polynomial.get(powers, 0)
    return {powers: polynomial[powers] for powers in sorted(polynomial, reverse=True) if polynomial[powers]}
