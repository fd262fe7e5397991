"""Scripts for pySecDec, against the same families written as .fam text."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from import_support import TRIANGLE, assert_family, assert_refused, imported
from support import rational, run_fib, saved

from fiblang.algebra.exact.rational import Field
from fiblang.language.loader import parse_family

START = """import pySecDec as psd
lines = ['k**2 - m*m', '(k + p)^2', '(k - q)**2']
rules = [('p*p', 0), ('q**2', '0'), ('p*q', 's/2')]
"""
CALL = "\nli = psd.loop_integral.LoopIntegralFromPropagators(lines, ['k'], replacement_rules=rules)\n"


@pytest.mark.parametrize(
    "code",
    [
        "",
        "lines = [f'({x})**2' + mass for x, mass in zip(['k', 'k+p', 'k-q'], ['-m**2', '', ''])]",
        "alias = lines = lines[:1]\nfor x in 'p', '-q':\n    alias += ['(k + %s)**2' % x]",
        "def line(x, mass=0):\n    return '(k+{})**2-{}**2'.format(x, mass)\nlines[1] = line('p')",
        "import sympy as sp\nk, p = sp.symbols('k p')\nlines[1] = (k + p)**2",
        "lines[0] = 'k**2 - M**2'\nrules.append(('M**2', 'x'))\nrules.append(('x', 'm**2'))",
        "if __name__ != '__main__':\n    lines = []\nprint(lines, len(rules))\nx = input()",
        "open('made', 'w').write('x')",
    ],
)
def test_followed(tmp_path, monkeypatch, code):
    monkeypatch.chdir(tmp_path)
    assert_family(imported(tmp_path, "generate_tri.py", START + code + CALL))
    assert [path.name for path in tmp_path.iterdir()] == ["generate_tri.py"]


@pytest.mark.parametrize(
    ("code", "line_number", "words"),
    [
        ("shuffle(lines)", 4, "cannot be followed"),
        ("alias = {1: lines}; alias[n].pop()", 4, "cannot be followed"),
        ("if heavy: lines = lines[:2]", 4, "cannot be followed"),
        ("if heavy: lines.pop()", 4, "cannot be followed"),
        ("while more(): del lines[0]", 4, "cannot be followed"),
        ("for x in 'pq':\n    if done(): break\n    lines.append(x)", 6, "cannot be followed"),
        ("later(lambda: lines.pop())", 4, "cannot be followed"),
        ("from mine import *", 4, "cannot be followed"),
        ("from mine import key; lines = {'a': []}.get(key, lines)", 4, "cannot be followed"),
        ("exec(text)", 4, "cannot be followed"),
        ("lines = ['k'] * 10**9", 4, "cannot be followed"),
        ("lines[0] = '__import__(\"os\").getcwd()'", 5, "not understood"),
        ("lines[0] = 'k**2 - eps'", 5, "regulator"),
        ("lines[0] = 'k**2 - I*m'", 5, "imaginary"),
        ("lines[0] = 'k**2 - m'; rules += [('m**2', 's')]", 5, "cannot be carried out"),
        ("lines[1] = 'x*k*n'", 5, "external_momenta"),
        ("print 'old'", 4, "Python 3"),
    ],
)
def test_refused(tmp_path, code, line_number, words):
    assert_refused(tmp_path, "generate.py", START + code + CALL, line_number, words)


@pytest.mark.parametrize(
    "code",
    [
        "li.propagators.append('k*p')",
        "li.powerlist[0] = 0",
        "del li.propagators[0]",
        "alias = li.propagators; alias += ['k*p']",
        "li.replacement_rules[0].pop()",
        "shuffle(li.propagators)",
    ],
)
def test_changed_after_it_is_built(tmp_path, code):
    assert_refused(tmp_path, "generate.py", START + CALL + code, 6, "cannot be followed")


def test_read_after_it_is_built(tmp_path):
    code = "print(li.propagators[0], len(li.powerlist), sorted(li.powerlist))\nshow(li.U, li.F)"
    assert_family(imported(tmp_path, "generate_tri.py", START + CALL + code))


def test_several_integrals_and_their_powers(tmp_path):
    script = START + (
        "for name, count, powers in ('a', 3, [1, 2, 0]), ('b', 3, [1, -1, 1]), ('c', 2, []):\n"
        "    li = psd.LoopIntegralFromPropagators(lines[:count], ['k'], ['p', 'q'], powerlist=powers,\n"
        "                                         replacement_rules=rules)\n"
        "    psd.loop_package(name, li)\n"
    )
    first, second = imported(tmp_path, "generate.py", script).members
    assert (first.name, set(first.tops), second.name, len(second.lines)) == ("a", {0b011, 0b101}, "c", 2)
    assert_family(imported(tmp_path, "generate.py", script, "--name", "b"))
    assert_refused(tmp_path, "generate.py", script.replace("-1", "'1/eps'"), 5, "not linear")


def graph_script(edges, legs, rules):
    return f"from pySecDec import LoopIntegralFromGraph as G\nG({edges}, {legs}, {rules})"


def test_legs_that_share_a_name(tmp_path):
    """Up to three legs, pySecDec uses only the square of each."""
    edges = [["m", [1, 2]], [0, [2, 3]], ["0", [3, 1]]]
    script = graph_script(edges, [["p", 1], ["p", 2], ["r", 3]], [("p*p", 0), ("r*r", "s"), ("p*r", 0)])
    assert_same_polynomials(tmp_path, run_fib("import", saved(tmp_path, "g.py", script)).out, TRIANGLE)
    script = graph_script(edges, [["p", 1], ["p", 2], ["r", 3], ["r", 3]], [])
    assert_refused(tmp_path, "g.py", script, 2, "sum to zero")


def assert_same_polynomials(folder, *texts):
    size = len(parse_family(texts[0]).lines)
    field = Field((*(f"x{n + 1}" for n in range(size)), "m", "s", "t", "u"))
    reports = [json.loads(run_fib("info", saved(folder, "x.fam", t), "--format", "json").out) for t in texts]
    ours, theirs = ([rational(report[key], field) for key in "UF"] for report in reports)
    assert ours[1] / ours[0] in (theirs[1] / theirs[0], -theirs[1] / theirs[0])
    assert ours[0] in (theirs[0], -theirs[0])


@settings(max_examples=8, derandomize=True, deadline=None)
@given(chord=st.permutations([1, 2, 3]), order=st.permutations(range(4)), heavy=st.integers(0, 3))
def test_routing_against_the_graph_block(tmp_path_factory, chord, order, heavy):
    folder = tmp_path_factory.mktemp("graph")
    ends = [[(1, 2), (3, 2), (3, 1), tuple(chord[:2])][n] for n in order]
    edges = [["m" if n == heavy else 0, list(pair)] for n, pair in enumerate(ends)]
    rules = [("p*p", "s"), ("q*q", "t"), ("r*r", "u")]
    script = graph_script(edges, [["p", 1], ["q", 2], ["r", 3]], rules)
    block = "; ".join(f"{a} -> {b}" + " : mass = m" * (n == heavy) for n, (a, b) in enumerate(ends))
    expected = (
        "family g\nloops k, l\nexternals p, q, r\ninvariants m, s, t, u\n"
        f"kinematics {{ p^2 = s; q^2 = t; r^2 = u }}\ngraph {{ p -> 1; q -> 2; r -> 3; {block} }}"
    )
    assert_same_polynomials(folder, run_fib("import", saved(folder, "g.py", script)).out, expected)
