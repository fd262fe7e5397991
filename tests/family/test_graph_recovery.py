"""Declared and recovered graphs, against graphs written down as lists of edges."""

from dataclasses import replace

import networkx
import pytest
from support import family

from fiblang.family.graph import graph_of
from fiblang.family.model import Role
from fiblang.family.symanzik import by_determinants, symanzik
from fiblang.language.legs import leg_label
from fiblang.language.loader import parse_family

TWO_POINT = "family f\nexternals p\ninvariants s, m\nkinematics { p^2 = s }\n"
FOUR_POINT = (
    "family f\nexternals p1, p2, p3, p4\ninvariants s, t\nkinematics { p1 + p2 + p3 + p4 = 0\n"
    "p1^2 = p2^2 = p3^2 = p4^2 = 0, 2*p1*p2 = s, 2*p2*p3 = t }\n"
)


def squares(head, loops, momenta):
    lines = ", ".join(f"({momentum})^2" for momentum in momenta.split())
    return parse_family(f"{head}loops {loops}\npropagators {{ {lines} }}")


def has_shape(graph, edges):
    """`edges` are pairs of characters; the legs all meet at the vertex *."""
    links = [(edge.tail, edge.head) for edge in graph.edges] + [("*", leg.vertex) for leg in graph.legs]
    found, expected = networkx.MultiGraph(links), networkx.MultiGraph(list(map(tuple, edges.split())))
    return networkx.is_isomorphic(found, expected)


DOUBLE_BOX = "*1 *2 *3 *4 12 2a a3 34 4b b1 ab"


@pytest.mark.parametrize(
    ("name", "edges"),
    [
        ("box", "*1 *2 *3 *4 12 23 34 41"),
        ("banana", "*1 *2 12 12 12 12"),
        ("kite", "*1 *2 1a 1b 2a 2b ab"),
        ("heavy_quark", "*1 *2 1a 1b 2a 2b ab"),
        ("double_box", DOUBLE_BOX),
        ("nonplanar_box", "*1 *2 *3 *4 12 1a 2b a3 b3 a4 b4"),
        ("vertex", "*1 *2 *3 1a 1b 2a 2b 3a 3b"),
    ],
)
def test_the_examples(name, edges):
    assert has_shape(graph_of(family(name)), edges)


def test_three_loops():
    ladder = squares(FOUR_POINT, "a, b, c", "c-p4 a a+p1+p2 a-b b b+p1+p2 b-c c c+p1+p2 a+p1")
    assert has_shape(graph_of(ladder), "*1 *2 *3 *4 12 2a ac c3 34 4e eb b1 ab ce")
    crossed = squares(TWO_POINT, "a, b, c", "a b c a-p a-b b-c c-p a-b+c-p")
    assert has_shape(graph_of(crossed), "*1 *2 1a 1b 2c 2e ac ae bc be")


def test_long_chains_of_lines():
    chains = " ".join(f"{k} {k}+p1 {k}+p1+p2 {k}-p4" for k in "abc")
    graph = graph_of(squares(FOUR_POINT, "a, b, c", f"{chains} a-b b-c a-c"))
    assert (len(graph.edges), graph.loops) == (15, 3)


def test_a_sector_of_a_family_with_unmarked_numerators():
    marked = family("double_box")
    unmarked = replace(marked, lines=tuple(replace(line, role=Role.PROPAGATOR) for line in marked.lines))
    assert has_shape(graph_of(unmarked, marked.top_sector), DOUBLE_BOX)


def test_a_sector_is_a_contraction():
    assert has_shape(graph_of(family("kite"), 0b01111), "*1 *2 1a 1a 2a 2a")
    assert graph_of(family("kite"), 0b00101) is None


@pytest.mark.parametrize("lines", ["a^2, b^2, a*b", "a^2, b^2, (a + b)^2, (a - b)^2", "a^2 + b^2"])
def test_lines_that_form_no_graph(lines):
    assert graph_of(parse_family(f"family f\nloops a, b\npropagators {{ {lines} }}")) is None


def test_momenta_are_routed_through_a_declared_graph():
    graph = "graph { p -> a, b -> p, a -> b : mass = m, cut a -> b, b -> a : mass^2 = m^2 + s }"
    fam = parse_family(f"{TWO_POINT}loops k, l\n{graph}\npropagators {{ numerator k*p }}")
    lines = "m^2 - k^2, cut -l^2, m^2 + s - (k + l - p)^2, numerator k*p"
    expected = parse_family(f"{TWO_POINT}loops k, l\npropagators {{ {lines} }}")
    assert [replace(line, text="", ends=None) for line in fam.lines] == [
        replace(line, text="") for line in expected.lines
    ]


def test_a_euclidean_graph_has_positive_lines():
    fam = parse_family("family f\nmetric euclidean\nloops k\ninvariants m\ngraph { a -> a : mass = m }")
    assert (fam.lines[0].products, fam.lines[0].constant) == ({(0, 0): 1}, fam.field.variable("m") ** 2)


def test_a_declared_graph_keeps_the_direction_of_its_legs():
    fam = family("vertex")
    assert [leg_label(fam, leg) for leg in graph_of(fam).legs] == [("q", True), ("p1", False), ("p2", False)]


def test_a_declared_graph_keeps_its_order_along_a_chain():
    fam = parse_family(f"{TWO_POINT}loops k, l\ngraph {{ p->x, y->p, x->y, x->u, u->v, u->v, v->y }}")
    assert has_shape(graph_of(fam), "*x *y xy xu uv uv vy")


def test_a_declared_graph_is_dropped_with_one_of_its_lines():
    fewer = replace(family("vertex"), lines=family("vertex").lines[1:])
    assert symanzik(fewer) == by_determinants(fewer)
