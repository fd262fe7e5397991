"""What the pictures show, counted in their SVG elements."""

from itertools import combinations
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings
from random_families import graph_texts
from support import FAMILIES, family, family_path, run_fib

from fiblang.family.graph import graph_of
from fiblang.language.loader import load, parse_family
from fiblang.language.targets import parse_targets
from fiblang.output.drawing.layout import lay_out
from fiblang.output.drawing.placement import cross
from fiblang.output.drawing.sheets import draw


def elements(picture, *classes):
    return [element for element in ElementTree.fromstring(picture).iter() if element.get("class") in classes]


def words(picture):
    texts = ElementTree.fromstring(picture).iterfind(".//{*}text")
    return ["".join(text.itertext()) for text in texts]


def sheet(name, targets):
    return draw(family(name), parse_targets(targets, family(name)), graph=False)


@pytest.mark.parametrize("path", FAMILIES, ids=lambda path: path.stem)
def test_each_line_is_drawn_in_the_graph_and_in_the_key(path):
    fam = load(path)
    assert len(elements(draw(fam), "massless", "massive", "linear")) == 2 * fam.top_sector.bit_count()


@pytest.mark.parametrize(
    ("name", "target", "counts"),
    [
        ("box", "2,1,3,1", {"massless": 4, "leg": 4, "vertex": 4, "dot": 3}),
        ("box", "1,0,1,0", {"massless": 2, "leg": 4, "vertex": 2}),
        ("massive_kite", "1,1,1,1,1", {"massive": 3, "massless": 2, "leg": 2}),
        ("massive_kite", "1,0,0,1,0", {"massive": 2, "leg": 0, "vertex": 1}),
        ("phase_space", "1,1,1,-1,0", {"cut": 3, "massive": 1, "dot": 0}),
        ("heavy_quark", "1,1,1,1,1", {"linear": 2, "massless": 3}),
    ],
)
def test_masses_cuts_legs_and_dots(name, target, counts):
    picture = sheet(name, target)
    assert {role: len(elements(picture, role)) for role in counts} == counts


def test_legs_carry_their_declared_names():
    assert {"p1", "p2", "p3", "p4"} <= set(words(draw(family("double_box"))))


def test_equal_masses_share_a_colour():
    fam = parse_family(
        "family f\nloops k, l\ninvariants a, b\npropagators { k^2 - a, l^2 - b, a - (k + l)^2 }"
    )
    first, second, third = (line.get("stroke") for line in elements(draw(fam), "massive")[:3])
    assert first == third != second


@pytest.mark.parametrize(
    ("name", "crossings"),
    [("hexagon", 0), ("kite", 0), ("double_box", 0), ("nonplanar_box", 1), ("vertex", 1)],
)
def test_lines_cross_no_more_than_they_must(name, crossings):
    layout = lay_out(graph_of(family(name)))
    pairs = combinations([*layout.edges, *layout.legs], 2)
    assert sum(cross(a.start, a.end, b.start, b.end) for a, b in pairs) == crossings


@settings(max_examples=25)
@given(graph_texts(max_loops=4, max_lines=9))
def test_any_graph_is_drawn_with_its_vertices_apart(text):
    fam = parse_family(text)
    graph = graph_of(fam)
    assert all(abs(a - b) > 0.25 for a, b in combinations(lay_out(graph).vertices, 2))
    assert len(elements(draw(fam), "vertex")) == len(graph.vertices)


def test_lines_without_a_graph_get_a_note():
    fam = parse_family("family f\nloops k, l\npropagators { k^2, l^2, k*l }")
    assert "flows through line 3." in words(draw(fam))
    assert "no graph" in words(sheet("kite", "1,0,0,0,0"))


@pytest.mark.parametrize(
    ("arguments", "tiles"),
    [(["box"], 3), (["sunrise"], 3), (["box", "--no-masters"], 0), (["box", "-1,2,2,1"], 1)],
)
def test_the_command(tmp_path, arguments, tiles):
    output = tmp_path / "picture.svg"
    assert run_fib("draw", family_path(arguments[0]), *arguments[1:], "-o", output).status == 0
    assert len(elements(output.read_text(encoding="utf-8"), "integral")) == tiles


def test_only_svg_is_written(tmp_path):
    run = run_fib("draw", family_path("box"), "-o", tmp_path / "box.png")
    assert (run.status, list(tmp_path.iterdir())) == (2, [])
    assert "SVG" in run.err
