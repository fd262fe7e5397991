"""`fib deq` against published matrices and closed formulas."""

from fractions import Fraction

import pytest
from equation_support import assert_letters, assert_matrix, equations, one_loop_text, write
from hypothesis import assume, given, settings
from random_families import graph_texts
from support import (
    HENN,
    case,
    case_text,
    family,
    family_path,
    rational,
    run_fib,
    same,
    with_masters,
    without_masters,
)

from fiblang.algebra.exact.rational import Field
from fiblang.algebra.tape.recorder import ONE
from fiblang.equations.conditions import agree, confirm_conditions
from fiblang.equations.system import connect
from fiblang.errors import CheckError
from fiblang.language.loader import load, parse_family
from fiblang.language.targets import parse_coefficient
from fiblang.settings import Settings

BOX = family_path("box")
BOX_IN_Z = family_path("box_ratio")

# arXiv:2204.12983, "Example: One-loop box", in z = t/s.
PAPER_BOX = [["-eps/z", 0, 0], [0, 0, 0], ["-2*eps/(z*(z+1))", "2*eps/(z+1)", "-eps/(z*(z+1))"]]

# The same paper, "Decomposition via cohomology intersection numbers": P times (3*delta + 1)*(z + 1)/eps.
PAPER_BOX_WITH_DELTA = [
    [
        "-(delta^2*(12*z+11) + 7*delta*(z+1) + z + 1)/z",
        "-delta^2",
        "delta^2*(delta*(z+2) + 1)/(2*z*(delta*eps + 1))",
    ],
    ["delta^2/z", "-delta^2", "-delta^2*(delta + 2*delta*z + z)/(2*z*(delta*eps + 1))"],
    [
        "-2*(2*delta+1)*(delta*eps+1)/z",
        "2*(2*delta+1)*(delta*eps+1)",
        "-(delta^2*(5*z+7) + delta*(2*z+5) + 1)/z",
    ],
]


def bubble(mass_line, *masters, invariants="s, m2", square="s"):
    text = one_loop_text(
        invariants, [f"p^2 = {square}"], [mass_line, mass_line.replace("l^2", "(l + p)^2")], "p"
    )
    return text + "masters {\n" + "\n".join(masters) + "\n}\n"


@pytest.mark.parametrize("route", ["recurrence", "ibp", "intersection"])
def test_the_box_is_the_papers(route):
    result = equations(BOX_IN_Z, "--variable", "z", "--route", route)
    assert (result["route"], result["canonical"], list(result["matrices"])) == (route, True, ["z"])
    assert_matrix(result["matrices"]["z"], PAPER_BOX, family("box_ratio").field)


def test_the_box_with_delta_is_the_papers():
    result = equations(BOX_IN_Z, "--variable", "z", "--keep-delta")
    expected = [[f"eps*({entry})/((3*delta+1)*(z+1))" for entry in row] for row in PAPER_BOX_WITH_DELTA]
    assert not result["canonical"]
    assert_matrix(result["matrices"]["z"], expected, family("box_ratio").field.extended("delta"))


def test_the_letters_of_the_box():
    assert_letters(equations(BOX)["letters"], ["s", "t", "s + t"], BOX)


def test_the_pentagon_in_the_papers_masters_of_mixed_dimension():
    result = equations(family_path("pentagon"), "--check")
    field = family("pentagon").field
    assert list(result["basis"]) == [f"e{k}" for k in range(1, 14)]
    assert result["checked_by"] != result["route"]
    # e3 is a massless bubble in d = 2 - 2*eps, so it is (-s12)^eps * (-s23)^(-1 - eps) times a constant.
    assert_matrix([result["matrices"]["s23"][2]], [[0, 0, "-(1 + eps)/s23", *[0] * 10]], field)
    assert_matrix([result["matrices"]["s12"][2]], [[0, 0, "eps/s12", *[0] * 10]], field)


@pytest.mark.parametrize("route", ["ibp", pytest.param("recurrence", marks=pytest.mark.slow)])
def test_the_pentabox_matrix_of_fuchsias_examples(route, tmp_path):
    data = case("deq_pentabox")
    masters = "\n".join(f"I({','.join(map(str, indices))})" for indices in data["deq"]["basis"])
    path = write(tmp_path, case_text(data) + f"masters {{\n{masters}\n}}\n")
    expected = [[entry.replace("ep", "eps") for entry in row] for row in data["deq"]["matrices"]["x"]]
    assert_matrix(equations(path, "--route", route)["matrices"]["x"], expected, load(path).field)


@pytest.mark.parametrize("route", ["ibp", pytest.param("recurrence", marks=pytest.mark.slow)])
def test_henns_double_box(route, tmp_path):
    path = write(tmp_path, with_masters("double_box", *(f"f{k} = {text}" for k, text in enumerate(HENN))))
    result = equations(path, "--at", "s=1", "--variable", "t", "--route", route)
    a, b = ("9/2", 3, -3, -1, -4, -18, 1, 1), ("-9/2", -3, 3, -1, 4, 18, -1, -1)
    expected = [f"eps*(({x})/t + ({y})/(1 + t))" for x, y in zip(a, b, strict=True)]
    assert result["canonical"]
    assert_matrix(result["matrices"]["t"][-1:], [expected], load(path).field)
    assert_letters(result["letters"], ["t", "1 + t"], path)


def test_a_root_in_the_basis(tmp_path):
    # By Feynman parameters, eps*T = 1 + O(eps) and I[2](1,1) = 1/m2 + O(s, eps). So at small s the root alone
    # varies, and dB/ds = -2/root.
    path = write(tmp_path, bubble("m2 - l^2", "T = I[2](1,0)", "B = sqrt(s*(s - 4*m2))*I[2](1,1)"))
    expected = [[0, 0], ["-2*eps/sqrt(s*(s - 4*m2))", "eps/(4*m2 - s)"]]
    assert_matrix(equations(path)["matrices"]["s"], expected, load(path).field)


def test_a_rational_parametrisation(tmp_path):
    # The previous matrix times ds/dx, with sqrt(s*(s - 4)) = (1 - x^2)/x.
    text = bubble(
        "1 - l^2", "T = I[2](1,0)", "B = (1 - x^2)/x*I[2](1,1)", invariants="x", square="-(1 - x)^2/x"
    )
    path = write(tmp_path, text)
    result = equations(path, "--check")
    assert_matrix(result["matrices"]["x"], [[0, 0], ["-2*eps/x", "eps/x - 2*eps/(1 + x)"]], load(path).field)
    assert_letters(result["letters"], ["x", "1 + x"], path)


def test_an_entry_may_add_different_roots(tmp_path):
    path = write(tmp_path, bubble("m2 - l^2", "T = (sqrt(s) + sqrt(m2))*I(1,0)"))
    # I(1,0) is a constant times m2^(1 - eps).
    expected = "(1 - eps)/m2 + (sqrt(s)/sqrt(m2) - 1)/(2*(s - m2))"
    assert_matrix(equations(path)["matrices"]["m2"], [[expected]], load(path).field)


def test_invariants_in_the_coefficient_of_a_loop_momentum(tmp_path):
    text = "family t\nloops l\ninvariants a\npropagators {\n1 - a*l^2\n}\n"
    for route in ("recurrence", "ibp"):
        result = equations(write(tmp_path, text), "--route", route)
        assert_matrix(result["matrices"]["a"], [["(eps - 2)/a"]], Field(("eps", "a")))


def test_a_point_and_a_modulus_give_the_values_of_the_symbolic_matrices():
    field, point = family("bubble").field, {"s": Fraction(-3, 7), "m2": 2, "eps": Fraction(1, 5)}
    symbolic = equations(family_path("bubble"))["matrices"]
    at = ["--at", "s=-3/7,m2=2,eps=1/5"]
    exact = equations(family_path("bubble"), *at)["matrices"]
    residues = equations(family_path("bubble"), *at, "--modulus", 1000003)["matrices"]
    for name, matrix in symbolic.items():
        values = [[rational(entry, field).substitute(point) for entry in row] for row in matrix]
        assert_matrix(exact[name], values, field)
        assert_matrix(residues[name], [[x.modulo([0] * 3, 1000003) for x in row] for row in values], field)


def test_eps_form_is_told_at_a_fixed_eps():
    assert equations(BOX, "--at", "s=1,t=2,eps=1/3")["canonical"]
    assert not equations(family_path("bubble"), "--at", "s=1,m2=2,eps=1/3")["canonical"]


def test_a_root_is_evaluated_at_a_point(tmp_path):
    path = write(tmp_path, bubble("m2 - l^2", "T = I[2](1,0)", "B = sqrt(s*(s - 4*m2))*I[2](1,1)"))
    field = load(path).field
    assert same(equations(path, "--at", "s=9,m2=2")["matrices"]["s"][1][0], "-2*eps/3", field)
    entry = parse_coefficient(equations(path, "--at", "s=5,m2=1")["matrices"]["s"][1][0], field)
    assert same(entry * entry, "4*eps^2/5", field)
    run = run_fib("deq", path, "--at", "s=4,m2=1")
    assert run.status in (2, 3) and "singular" in run.err and not run.out


@pytest.mark.parametrize("name", ["sunrise", "phase_space", "heavy_quark", "massive_box"])
def test_the_routes_agree_on_picked_masters(name, tmp_path):
    result = equations(write(tmp_path, without_masters(name)), "--check")
    assert {result["route"], result["checked_by"]} == {"recurrence", "ibp"}


def test_a_vanishing_gram_determinant(tmp_path):
    text = (
        one_loop_text("a, b", ["p^2 = 0"], ["a - l^2", "b - (l + p)^2"], "p")
        + "masters {\nI(1,0)\nI(1,1)\n}\n"
    )
    path = write(tmp_path, text)
    # I(1,1) = (I(1,0) - I(0,1))/(b - a), and the tadpoles are powers of the masses.
    expected = [[0, 0], ["(eps - 1)/(b*(b - a))", "(1 - eps)/b - 1/(b - a)"]]
    assert_matrix(equations(path, "--route", "ibp")["matrices"]["b"], expected, load(path).field)


@pytest.mark.parametrize(
    ("entries", "words"),
    [
        (["a = I(1,1,1,1)", "b = I(1,0,1,0)"], ["incomplete", "I(0,1,0,1)"]),
        (["a = I(1,0,1,0)", "b = I(2,0,1,0)"], ["spare", " b "]),
        (["a = I(1,1,0,0)"], ["spare", "zero"]),
    ],
)
def test_a_bad_basis_is_named(entries, words, tmp_path):
    run = run_fib("deq", write(tmp_path, with_masters("box", *entries)))
    assert (run.status, run.out) == (2, "")
    assert all(word in run.err for word in [*words, "family.fam:"])


def test_an_unknown_variable_is_refused():
    run = run_fib("deq", BOX, "--variable", "eps")
    assert run.status == 2 and "s, t" in run.err


def test_the_plain_matrix_is_nothing_but_a_mathematica_list():
    from sympy.parsing.mathematica import parse_mathematica

    text = run_fib("deq", BOX_IN_Z, "--variable", "z", "--format", "matrix").out
    assert text.startswith("{") and "=" not in text and "(*" not in text
    rows = [[str(entry) for entry in row] for row in parse_mathematica(text.replace("\n", " "))]
    assert_matrix(rows, PAPER_BOX, family("box_ratio").field)


def test_with_delta_the_second_route_is_that_of_intersection_numbers():
    result = equations(BOX_IN_Z, "--keep-delta", "--check", "--at", "s=1,z=2,eps=1/3")
    assert (result["route"], result["checked_by"]) == ("recurrence", "intersection")


def test_with_delta_too_few_masters_are_filled_up(tmp_path):
    path = write(tmp_path, with_masters("box", "top = I(1,1,1,1)"))
    basis = equations(path, "--keep-delta", "--at", "s=1,t=2,eps=1/3,delta=1/5")["basis"]
    assert len(basis) == 3 and next(iter(basis)) == "top"


@pytest.mark.parametrize(
    ("options", "status"), [(["--route", "ibp"], 3), (["--canonical"], 2), (["--at", "delta9=1"], 2)]
)
def test_options_that_contradict_keeping_delta(options, status):
    run = run_fib("deq", BOX, "--keep-delta", *options)
    assert (run.status, run.out) == (status, "")


@pytest.mark.parametrize(
    ("spoil", "condition"),
    [
        # Times the unit matrix: the first is no gradient, and the second changes the mass dimension.
        ({"s": "t/s^2", "t": "0"}, "integrable"),
        ({"s": "1/s", "t": "0"}, "mass dimensions"),
    ],
)
def test_a_wrong_system_is_caught(spoil, condition):
    box = family("box")
    connection = connect(box, Settings(), None)
    for name, text in spoil.items():
        ring, one = connection.ring, {0: ONE}
        extra = ring.of(parse_coefficient(text, box.field))
        rows = enumerate(connection.matrices[name])
        connection.matrices[name] = [ring.combine([(one, row), (extra, {k: one})]) for k, row in rows]
    with pytest.raises(CheckError, match=condition):
        confirm_conditions(connection)
    assert not agree(connection, connect(box, Settings(route="ibp"), None, seed=1))


@pytest.mark.parametrize(
    ("format", "root"), [("mathematica", "Sqrt["), ("form", ",1/2)"), ("latex", r"\sqrt{"), ("text", "sqrt(")]
)
def test_every_format_spells_algebraic_letters(format, root):
    run = run_fib("deq", family_path("massive_box"), "--canonical", "--format", format)
    assert run.status == 0 and root in run.out.partition("dlog")[2].partition("A_x")[0]


def test_a_singular_gram_matrix_whose_null_vector_moves(tmp_path):
    kinematics = ["p1^2 = s", "p2^2 = x^2*s", "p1*p2 = x*s"]
    lines = ["a - l^2", "-(l + p1)^2", "-(l + p2)^2"]
    result = equations(write(tmp_path, one_loop_text("s, x, a", kinematics, lines, "p1, p2")), "--check")
    assert {result["route"], result["checked_by"]} == {"recurrence", "ibp"}


@settings(max_examples=5)
@given(graph_texts(max_lines=4, max_legs=3))
def test_the_routes_agree_on_random_graphs(tmp_path_factory, text):
    assume(parse_family(text).invariants)
    assert equations(write(tmp_path_factory.mktemp("graph"), text), "--check")["checked_by"]


@pytest.mark.slow
def test_the_pentagon_with_delta_tends_to_the_ordinary_one():
    path, point = family_path("pentagon"), "s12=-1,s13=2,s14=3,s23=11,s24=5,M2=7,eps=1/13"
    limit = equations(path, "--keep-delta", "--at", f"{point},delta=0")["matrices"]
    for name, matrix in equations(path, "--at", point, "--route", "ibp")["matrices"].items():
        assert_matrix(limit[name], matrix, family("pentagon").field)


@pytest.mark.slow
def test_the_hexagon_is_symbolic_in_all_nine_invariants():
    result = equations(family_path("hexagon"), "--check")
    assert [len(matrix) for matrix in result["matrices"].values()] == [33] * 9
    # A massless bubble is a constant times (-s12)^-eps.
    row = list(result["basis"].values()).index("I(1,0,1,0,0,0)")
    assert same(result["matrices"]["s12"][row][row], "-eps/s12", family("hexagon").field)
