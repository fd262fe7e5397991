"""U and F: against printed formulas, and trees and 2-forests against determinants."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from random_families import graph_texts, rewritings, samples
from support import FAMILIES, family, one_loop, rational

from fiblang.family.forests import forest_polynomials
from fiblang.family.graph import graph_of
from fiblang.family.integrals import subsectors
from fiblang.family.symanzik import Symanzik, by_determinants, symanzik
from fiblang.language.loader import load, parse_family


def assert_polynomials(fam, u, f):
    ring = fam.field.extended(*(f"x{k + 1}" for k in range(fam.size)))
    found = symanzik(fam)
    for monomials, expected in ((found.u, u), (found.f, f)):
        total = ring.zero
        for powers, z in monomials.items():
            total += z.to(ring) * rational("*".join(f"x{k + 1}^{n}" for k, n in enumerate(powers)), ring)
        assert total == rational(expected, ring)


# The well-known sums over the spanning trees and 2-forests of these graphs.
@pytest.mark.parametrize(
    ("name", "u", "f"),
    [
        ("bubble", "x1 + x2", "m2*x1*(x1 + x2) - s*x1*x2"),
        ("box", "x1 + x2 + x3 + x4", "-s*x1*x3 - t*x2*x4"),
        ("sunrise", "x1*x2 + x2*x3 + x3*x1", "-s*x1*x2*x3 + m2*(x1 + x2 + x3)*(x1*x2 + x2*x3 + x3*x1)"),
        (
            "kite",
            "(x1 + x3)*(x2 + x4) + (x1 + x2 + x3 + x4)*x5",
            "-s*((x1 + x2)*(x3 + x4)*x5 + x1*x3*(x2 + x4) + x2*x4*(x1 + x3))",
        ),
    ],
)
def test_textbook_polynomials(name, u, f):
    assert_polynomials(family(name), u, f)


# By completing the square in -sum x_i D_i.
@pytest.mark.parametrize(
    ("lines", "head", "u", "f"),
    [
        ("-l^2 + m^2", "", "x1", "m^2*x1^2"),
        ("l^2 - m^2", "", "-x1", "m^2*x1^2"),
        ("l^2 + m^2, (l + p)^2", "metric euclidean", "x1 + x2", "m^2*x1*(x1 + x2) + s*x1*x2"),
        ("-l^2, -2*l*p - m", "", "x1", "s*x2^2 - m*x1*x2"),
        ("-l^2 + m^2, numerator -(l + p)^2", "", "x1 + x2", "m^2*x1*(x1 + x2) - s*x1*x2"),
    ],
)
def test_lines_count_exactly_as_written(lines, head, u, f):
    assert_polynomials(one_loop(lines, "p", "s, m", "p^2 = s", head), u, f)


def assert_formulas_agree(fam, sector):
    expected = by_determinants(fam).restricted(sector)
    graph = graph_of(fam, sector)
    if graph is None:
        assert not expected.u
    else:
        assert Symanzik(*forest_polynomials(fam, graph)) == expected


@pytest.mark.parametrize(
    "path", [path for path in FAMILIES if path.stem != "heavy_quark"], ids=lambda path: path.stem
)
def test_forests_match_determinants_on_the_examples(path):
    fam = load(path)
    assert_formulas_agree(fam, fam.top_sector)


def test_forests_match_determinants_in_every_sector():
    fam = family("vertex")
    for sector in subsectors(fam.top_sector):
        assert_formulas_agree(fam, sector)


@settings(max_examples=20)
@given(graph_texts(max_loops=4, max_lines=9), st.booleans())
def test_forests_match_determinants_on_declared_graphs(text, euclidean):
    fam = parse_family(text + "metric euclidean\n" * euclidean)
    assert_formulas_agree(fam, fam.top_sector)


@settings(max_examples=20)
@given(samples(max_loops=3, max_lines=8).flatmap(rewritings))
def test_the_graph_is_recovered_from_any_routing(rewriting):
    fam = rewriting.sample.family
    assert graph_of(fam) is not None
    assert_formulas_agree(fam, fam.top_sector)


@settings(max_examples=40)
@given(st.lists(st.tuples(*[st.integers(-2, 2)] * 4, st.sampled_from(["1", "-1", "3", "s/m"])), max_size=3))
def test_lines_of_any_normalisation_never_give_a_wrong_graph(rows):
    lines = [f"{w}*(({a}*k1 + {b}*k2 + {c}*p)^2 - {n}*m^2)" for a, b, c, n, w in rows if a or b]
    fam = parse_family(
        "family f\nloops k1, k2\nexternals p\ninvariants s, m\nkinematics { p^2 = s }\n"
        f"propagators {{ {', '.join(['k1^2', '(2*k2 - p)^2', *lines])} }}"
    )
    assert symanzik(fam) == by_determinants(fam)
