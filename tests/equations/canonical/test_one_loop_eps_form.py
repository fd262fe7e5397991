"""`--canonical` at one loop, against known alphabets and numerical integration."""

import re

import mpmath
import pytest
import sympy
from equation_support import assert_letters, equations, one_loop_text, write
from hypothesis import given, settings
from hypothesis import strategies as st
from support import family, family_path, run_fib, same, with_masters, without_masters

from fiblang.language.loader import load, parse_family
from fiblang.language.targets import parse_target

BUBBLE = one_loop_text("s, a, b", ["p^2 = s"], ["a - l^2", "b - (l + p)^2"], "p")
TRIANGLE = one_loop_text(
    "s1, s2, s3, a, b, c",
    ["p1^2 = s1", "p2^2 = s2", "(p1 + p2)^2 = s3"],
    ["a - l^2", "b - (l + p1)^2", "c - (l - p2)^2"],
    "p1, p2",
)
OFF_SHELL_BOX = one_loop_text(
    "s, t, a, b, c, e",
    ["p1^2 = a", "p2^2 = b", "p3^2 = c", "(p1 + p2 + p3)^2 = e", "(p1 + p2)^2 = s", "(p2 + p3)^2 = t"],
    ["-l^2", "-(l + p1)^2", "-(l + p1 + p2)^2", "-(l + p1 + p2 + p3)^2"],
)
CUSP = one_loop_text("x", ["u^2 = v^2 = 1", "u*v = (x + 1/x)/2"], ["-l^2", "1 - 2*l*u", "1 - 2*l*v"], "u, v")
THRESHOLD = one_loop_text("a, b", ["p^2 = (a + b)^2"], ["a^2 - l^2", "b^2 - (l + p)^2"], "p")


def canonical(directory, text, *options):
    result = equations(write(directory, text), "--canonical", *options)
    assert result["canonical"]
    return result


def test_the_alphabet_of_the_box(tmp_path):
    result = canonical(tmp_path, without_masters("box"))
    assert_letters(result["letters"], ["s", "t", "s + t"], family_path("box"))


def test_the_alphabet_of_the_off_shell_triangle(tmp_path):
    # In these variables the triangle is the Bloch-Wigner dilogarithm over z - w.
    kinematics = ["p1^2 = z*w", "p2^2 = (1 - z)*(1 - w)", "(p1 + p2)^2 = 1"]
    text = one_loop_text("z, w", kinematics, ["-l^2", "-(l + p1)^2", "-(l - p2)^2"], "p1, p2")
    letters = canonical(tmp_path, text)["letters"]
    assert_letters(letters, ["z", "w", "1 - z", "1 - w", "z - w"], write(tmp_path, text))


@pytest.mark.parametrize(
    ("text", "size"),
    [
        pytest.param(TRIANGLE, 7, id="triangle with all masses different"),
        pytest.param(OFF_SHELL_BOX, 11, id="box with four off-shell legs"),
        pytest.param(without_masters("massive_box"), 6, id="box with four equal masses"),
        pytest.param(CUSP, 2, id="linear lines"),
        pytest.param(THRESHOLD, 2, id="bubble at threshold"),
        pytest.param(without_masters("pentagon"), 13, id="pentagon", marks=pytest.mark.slow),
        pytest.param(without_masters("hexagon"), 33, id="hexagon", marks=pytest.mark.slow),
    ],
)
def test_an_eps_form_is_found_and_the_second_route_agrees(text, size, tmp_path):
    result = canonical(tmp_path, text, "--check")
    assert len(result["basis"]) == size
    assert len(result["letters"]) == len(result["constants"]) > 0
    assert all(
        re.fullmatch(r"-?\d+(/\d+)?", c) for matrix in result["constants"] for row in matrix for c in row
    )


def by_feynman_parameters(text, s, a, b, eps):
    """A master of BUBBLE, with its integrals in d = 2 - 2*eps done numerically."""
    values = {
        "I[2](1,0)": mpmath.gamma(eps) * a**-eps,
        "I[2](0,1)": mpmath.gamma(eps) * b**-eps,
        "I[2](1,1)": mpmath.gamma(1 + eps)
        * mpmath.quad(lambda x: (a * x + b * (1 - x) - s * x * (1 - x)) ** (-1 - eps), [0, 1]),
    }
    factor, _, integral = text.rpartition("*")
    return numerical(factor)(s, a, b, eps) * values[integral]


def numerical(text):
    return sympy.lambdify(sympy.symbols("s a b eps"), sympy.sympify(text), "mpmath")


@mpmath.workdps(25)
def test_the_dlog_form_of_the_bubble_holds_for_its_numerical_values(tmp_path):
    result = canonical(tmp_path, BUBBLE)
    step = mpmath.mpf(10) ** -8
    ends = [(-3 + 2 * h, 2 + h, 5 - 3 * h, mpmath.mpf(1) / 7) for h in (-step, step)]
    before, after = (
        mpmath.matrix([by_feynman_parameters(e, *x) for e in result["basis"].values()]) for x in ends
    )
    change = mpmath.zeros(3)
    for letter, constants in zip(map(numerical, result["letters"]), result["constants"], strict=True):
        matrix = mpmath.matrix([[numerical(c)(*ends[0]) for c in row] for row in constants])
        change += matrix * mpmath.log(letter(*ends[1]) / letter(*ends[0])) / 7
    assert mpmath.norm(after - before - change * (before + after) / 2) < 1e-10 * mpmath.norm(after - before)


@settings(max_examples=8)
@given(st.lists(st.sampled_from(["0", "a", "b", "4*a", "-3"]), min_size=5, max_size=5))
def test_degenerate_triangles(tmp_path_factory, values):
    kinematics = [f"{p}^2 = {value}" for p, value in zip(["p1", "p2", "(p1 + p2)"], values, strict=False)]
    lines = ["a + b - l^2", f"{values[3]} - (l + p1)^2", f"{values[4]} - (l - p2)^2"]
    text = one_loop_text("a, b", kinematics, lines, "p1, p2")
    assert canonical(tmp_path_factory.mktemp("t"), text, "--check")["letters"]


def test_the_printed_block_can_be_pasted_into_the_file(tmp_path):
    first = run_fib("deq", write(tmp_path, BUBBLE), "--canonical").out
    [block] = re.findall(r"masters \{.*?\}\n", first, re.DOTALL)
    assert run_fib("deq", write(tmp_path, BUBBLE + block)).out == first


def assert_entries(result, expected, of):
    for name, text in expected.items():
        assert parse_target(result["basis"][name], of).terms == parse_target(text, of).terms, name


def test_a_canonical_basis_is_kept():
    assert equations(family_path("box"), "--canonical") == equations(family_path("box"))


def test_a_nearly_canonical_basis_is_repaired(tmp_path):
    right = {
        "T": "m2^eps*eps*I(2,0,0,0)",
        "Bs": "m2^eps*eps*sqrt(-s)*sqrt(4*m2 - s)*I(2,0,1,0)",
        "Cs": "m2^eps*eps^2*s*I(1,1,1,0)",
        "Ct": "m2^eps*eps^2*(t*I(1,1,0,1) + s*I(1,1,1,0))",
    }
    wrong = {"Bt": "I(0,1,0,1)", "D": "I(1,1,1,1)"}
    result = canonical(tmp_path, with_masters("massive_box", *map(" = ".join, (right | wrong).items())))
    assert list(result["basis"]) == [*right, *wrong]
    assert_entries(result, right, family("massive_box"))


def test_a_reduction_onto_the_canonical_basis(tmp_path):
    path = write(tmp_path, BUBBLE)
    result = run_fib("reduce", path, "I[2](1,1)", "I(0,1)", "--canonical", "--format", "json").json
    assert result["masters"] == equations(path, "--canonical")["basis"]
    # A tadpole is Gamma(1 - d/2) b^(d/2 - 1).
    [(name, coefficient)] = result["reductions"][1]["terms"].items()
    assert_entries({"basis": result["masters"]}, {name: "eps*I[2](0,1)"}, parse_family(BUBBLE))
    assert same(coefficient, "b/(eps*(eps - 1))", load(path).field)


def test_an_elliptic_sector_leaves_the_others_written_out():
    run = run_fib("deq", family_path("sunrise"), "--canonical")
    assert run.status == 3 and "elliptic" in run.err and "I(1,1,1)" in run.err
    assert "incomplete" in run.out and "masters {" in run.out


def test_a_reduction_fails_only_if_it_needs_the_elliptic_sector():
    assert run_fib("reduce", family_path("sunrise"), "2,1,0", "--canonical").status == 0
    run = run_fib("reduce", family_path("sunrise"), "2,1,1", "--canonical")
    assert (run.status, run.out) == (3, "") and "elliptic" in run.err
