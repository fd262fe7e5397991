"""`fib gkz` on matrices beyond the paper's, held against definitions and against sympy."""

from itertools import combinations

import pytest
import sympy
from gkz_support import APPELL, CURVE, GAUSS, entrywise, field_of, gkz, product
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from support import family_path, matrix_of, rational, run_fib

from fiblang.gkz.lattice import Lattice, has_full_rank
from fiblang.gkz.orders import KINDS, TermOrder
from fiblang.gkz.polytope import polytope
from fiblang.gkz.systems.module import Module
from fiblang.gkz.systems.system import read_system
from fiblang.gkz.toric import leading, toric_basis


@st.composite
def matrices(draw):
    height, top = draw(st.sampled_from([(1, 5), (2, 2)]))
    points = st.tuples(*[st.integers(-1, top)] * height)
    columns = [(1, *point) for point in draw(st.lists(points, min_size=height + 2, max_size=5, unique=True))]
    assume(has_full_rank(columns))
    return columns


def text_of(columns):
    return str([list(row) for row in zip(*columns, strict=True)])


@settings(max_examples=12)
@given(matrices(), st.sampled_from(KINDS))
def test_toric_basis_is_that_of_sympy(columns, kind):
    d, t = sympy.symbols(f"d:{len(columns)}"), sympy.symbols(f"t:{len(columns[0])}")
    images = [
        x - sympy.prod(map(pow, t, (1, *(k + 1 for k in a[1:])))) for x, a in zip(d, columns, strict=True)
    ]
    eliminated = [g for g in sympy.groebner(images, *t, *d, order="lex") if not g.has(*t)]
    expected = sympy.groebner(eliminated, *d, order=kind)
    found = [
        sympy.prod(map(pow, d, leading(v))) - sympy.prod(x ** max(-k, 0) for x, k in zip(d, v, strict=True))
        for v in toric_basis(Lattice(columns), TermOrder(kind, tuple(range(len(columns)))))
    ]
    assert set(found) == set(expected.exprs)


@settings(max_examples=15)
@given(matrices(), st.sampled_from([*KINDS, "weights"]))
def test_the_distraction_gives_a_basis_of_the_macaulay_matrix(columns, order):
    order = ",".join(str(j * j % 3) for j in range(len(columns))) if order == "weights" else order
    monomials = gkz("--matrix", text_of(columns), "--order", order, "--no-pfaffians")["standard_monomials"]
    module = Module(read_system(matrix=text_of(columns), order=order), {})
    assert len(module.independent(module.monomials(monomials))) == len(monomials) == module.pfaffians.rank


def test_volume_of_a_curve_is_its_degree():
    assert polytope(Lattice([(1, 0), (1, 4), (1, 6), (1, 14)])).volume == 7


@pytest.mark.parametrize(
    ("matrix", "options", "names"),
    [
        (CURVE, ["--beta", "1/3,b"], "b z3 z4"),
        (GAUSS, ["--beta", "1/3,1/5,1/7", "--fix", "none"], "z1 z2 z3 z4"),
        ("[[3,2,1,0],[0,1,2,3]]", ["--beta", "1/5,1/7", "--fix", "1,4"], "z2 z3"),
        (APPELL, ["--beta", "a,1/3,1/5,1/7", "--basis", "1; z5*d5 + a; z6^2*d5*d6"], "a z5 z6"),
    ],
)
def test_pfaffians_are_integrable(matrix, options, names):
    field = field_of(names)
    found = {z: matrix_of(rows, field) for z, rows in gkz("--matrix", matrix, *options)["pfaffians"].items()}

    def second_derivative(x, y):
        return entrywise(lambda p, q: p.derivative(y) + q, found[x], product(found[x], found[y]))

    assert len(found) > 1
    for x, y in combinations(found, 2):
        assert second_derivative(x, y) == second_derivative(y, x)


def test_root_of_a_quadratic():
    """x = (-1 + sqrt(1 - 4 z))/(2 z) solves 1 + x + z x^2 = 0, and the system at beta = (0, -1) (Mayr)."""
    result = gkz("--matrix", "[[1,1,1],[0,1,2]]", "--beta", "0,-1")
    z = sympy.Symbol("z3")
    root = (-1 + sympy.sqrt(1 - 4 * z)) / (2 * z)
    p, q = (sympy.sympify(entry) for entry in result["pfaffians"]["z3"][0])
    assert result["resonant"]
    assert sympy.simplify(root.diff(z, 2) - p * root.diff(z) - q * root) == 0


def test_contiguity_of_gauss():
    """d/dz F(a, b; c) = a b/c F(a + 1, b + 1; c + 1) (DLMF 15.5.1), and the steps undo one another."""
    field = field_of("a b c z4")
    result = gkz("--matrix", GAUSS, "--beta", "c-a-b-1,-a,-b", "--contiguity")
    down, up = (matrix_of(result["contiguity"]["z4"][way], field) for way in ("down", "up"))
    assert down == matrix_of(result["pfaffians"]["z4"], field)
    higher = {name: field.variable(name) + 1 for name in "abc"}
    assert product(entrywise(lambda entry: entry.substitute(higher), up), down) == [[1, 0], [0, 1]]
    assert list(result["contiguity"]) == ["z1", "z2", "z3", "z4"]


def test_far_operator_of_a_simplex():
    """For A = (1) the solution is z^b/Gamma(b + 1)."""
    result, field = gkz("--matrix", "[[1]]", "--beta", "b", "--operator=3", "--operator=-2"), field_of("b")
    assert rational(result["operators"]["3"], field) == rational("b*(b - 1)*(b - 2)", field)
    assert rational(result["operators"]["-2"], field) == rational("1/((b + 1)*(b + 2))", field)


def test_a_fixed_variable_may_take_another_value():
    """Gauss's function depends on z1*z4/(z2*z3)."""
    field, options = field_of("z4"), ["--matrix", GAUSS, "--beta", "1/3,1/5,1/7", "--basis", "1, z4*d4"]
    plain, scaled = (matrix_of(gkz(*options, *at)["pfaffians"]["z4"], field) for at in ([], ["--at", "z1=3"]))
    assert scaled == entrywise(lambda entry: 3 * entry.substitute({"z4": 3 * field.variable("z4")}), plain)


@pytest.mark.parametrize("form", ["text", "mathematica", "form", "latex"])
def test_every_format(form):
    run = run_fib("gkz", family_path("box"), "--contiguity", "6", "--operator", "1,1,1,1", "--format", form)
    assert run.status == 0 and "delta" in run.out


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        ([], 2, "either a .fam file or --matrix"),
        (["--matrix", "[[1,1],[0,1]"], 2, "not a list"),
        (["--matrix", "[[1,1],[0]]"], 2, "differ in length"),
        (["--matrix", "[[1,1],[0,0.5]]"], 2, "whole numbers"),
        (["--matrix", "[[1,2,3]]"], 2, "not homogeneous"),
        (["--matrix", "[[1,1,1],[2,2,2]]"], 2, "not of full rank"),
        (["--matrix", "[[1,1,1],[0,1,1]]"], 2, "columns 2 and 3"),
        (["--matrix", CURVE, "--beta", "1,2"], 3, "resonant"),
        (["--matrix", CURVE, "--beta", "1,2", "--no-pfaffians"], 3, "may exceed the generic rank"),
        (["--matrix", CURVE, "--beta", "a"], 2, "2 entries"),
        (["--matrix", CURVE, "--beta", "a,z1"], 2, "cannot hold z1"),
        (["--matrix", CURVE, "--beta", "a,1/0"], 2, "zero"),
        (["--matrix", CURVE, "--order", "best"], 2, "no term order"),
        (["--matrix", CURVE, "--fix", "1,2,3"], 2, "cannot fix z3"),
        (["--matrix", CURVE, "--variable", "z9"], 2, "column 9"),
        (["--matrix", GAUSS, "--at", "z4=1"], 3, "singular"),
        (["--matrix", GAUSS, "--at", "z1=0"], 2, "cannot make z1 zero"),
        (["--matrix", GAUSS, "--basis", "1"], 2, "the rank is 2"),
        (["--matrix", GAUSS, "--basis", "d1*d4; d2*d3"], 2, "entry 2 of --basis is spare"),
        (["--matrix", GAUSS, "--basis", "1; d4*z4"], 2, "to the left of z4"),
        (["--matrix", GAUSS, "--basis", "1; (z4*d4)^2"], 2, "to the left of z4"),
        (["--matrix", GAUSS, "--basis", "1; 1/d4"], 2, "divides by a derivative"),
        (["--matrix", "[[1,1,1],[0,2,4]]", "--operator", "0,1"], 3, "no operator"),
        (
            [family_path("double_box"), "--no-pfaffians", "--operator", "1,1,1,1,1,1,1,-1,0"],
            2,
            "numerator line",
        ),
    ],
)
def test_refusals(arguments, status, words):
    run = run_fib("gkz", *arguments)
    assert (run.status, run.out) == (status, "")
    assert words in run.err


def test_pfaffians_out_of_reach_leave_the_rest():
    run = run_fib("gkz", family_path("massive_box"))
    assert run.status == 3 and "--at" in run.err
    assert "rank = 15" in run.out and "P_" not in run.out


@pytest.mark.parametrize(("name", "rank"), [("sunrise", 10), ("double_box", 238)])
def test_pfaffians_out_of_reach_are_refused_and_the_rest_is_printed(name, rank):
    run = run_fib("gkz", family_path(name))
    assert run.status == 3 and "too large to write down" in run.err
    assert f"rank = {rank}" in run.out


def test_a_matrix_pasted_from_a_pdf_is_read():
    run = run_fib("gkz", "--matrix", "{{1, 1, 1}, {0, \u22121, 1},}", "--no-pfaffians", "--format", "json")
    assert run.json["A"] == [[1, 1, 1], [0, -1, 1]]
