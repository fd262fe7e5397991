"""`fib intersect`, against arXiv:2204.12983 ("Example: One-loop box") and the equations of `fib deq`."""

import re
from fractions import Fraction
from itertools import product

import pytest
from flint import fmpq, fmpq_mat
from support import family_path, matrix_of, rational, run_fib, saved

from fiblang.algebra.exact.rational import Field
from fiblang.language.targets import parse_coefficient

BOX = Field(("eps", "s", "t", "delta"))
DIAGONAL = "-(2*delta + 1)*(4*delta + 1)/delta"
PAPER = [
    [DIAGONAL, "delta", "-2*(delta*eps - 1)"],
    ["delta", DIAGONAL, "-2*(delta*eps - 1)"],
    [
        "2*(delta*eps + 1)",
        "2*(delta*eps + 1)",
        "-4*(10*delta^2 + 6*delta + 1)*(delta*eps - 1)*(delta*eps + 1)/delta^3",
    ],
]
PAPER_AUXILIARY = [
    "2*(3*delta*eps + eps + 1)*((6*delta^2 + 5*delta + 1)*eps + delta*z*(2*delta*eps + eps + 1))/(delta*z)",
    "2*(2*(6*delta^2 + 5*delta + 1)*eps^2 + (5*delta + 2)*eps + 1)",
    "-4*(delta*eps - 1)/(delta^3*z)*(delta*(6*delta^2 + 5*delta + 1)*eps*(3*delta*eps + eps + 1)"
    " + z*(66*delta^4*eps^2 + delta^3*eps*(91*eps + 50) + delta^2*(47*eps^2 + 50*eps + 10)"
    " + delta*(11*eps^2 + 17*eps + 6) + (eps + 1)^2))",
]
PAPER_AUXILIARY_FACTOR = "((4*delta + 2)*eps + 1)/(2*delta*eps + eps + 1)^2"


def intersect(path, *options):
    return run_fib("intersect", path, "--format", "json", *options).json


def written(folder, lines, head="", tail=""):
    return saved(folder, "own.fam", f"family own\nloops l\n{head}\npropagators {{ {lines} }}\n{tail}\n")


@pytest.fixture(scope="module")
def box():
    return matrix_of(intersect(family_path("box"), "--keep-delta")["matrix"], BOX)


def test_the_box_is_the_papers_up_to_a_constant(box):
    paper = matrix_of(PAPER, BOX)
    factor = box[0][0] / paper[0][0]
    assert set(factor.variables()) <= {"eps", "delta"}
    assert box == [[factor * entry for entry in row] for row in paper]


def test_the_auxiliary_row_is_the_papers_up_to_the_same_constant(box):
    """The route's coefficients are I^aux I^-1, so multiplying by I gives the last row of I^aux back."""
    options = ["--route", "intersection", "--keep-delta", "--format", "json"]
    result = run_fib("reduce", family_path("box"), "-eps*(-s)^eps*s^2*t*I(2,1,1,1)", *options).json
    [row] = matrix_of([[result["reductions"][0]["terms"][name] for name in ("e1", "e2", "e3")]], BOX)
    factor = box[0][0] / rational(DIAGONAL, BOX) * rational(PAPER_AUXILIARY_FACTOR, BOX)
    for column, text in enumerate(PAPER_AUXILIARY):
        found = sum((row[k] * box[k][column] for k in range(3)), BOX.zero)
        assert found == factor * rational(text.replace("z", "(t/s)"), BOX)


def test_without_keep_delta_each_entry_is_its_leading_term():
    leading = matrix_of(intersect(family_path("box"))["matrix"], BOX)
    paper = matrix_of([["-1/delta", "delta", "2"], ["delta", "-1/delta", "2"], ["2", "2", "4/delta^3"]], BOX)
    assert leading == [[leading[0][2] / 2 * entry for entry in row] for row in paper]


def test_the_stated_constant_is_the_same_at_a_point_and_modulo_a_prime(box):
    at, prime = {"eps": Fraction(1, 5), "s": 2, "t": -3, "delta": Fraction(2, 7)}, 2**61 - 1
    options = ["--keep-delta", "--check", "--at", ",".join(f"{name}={value}" for name, value in at.items())]
    exact = [[entry.substitute(at) for entry in row] for row in box]
    assert matrix_of(intersect(family_path("box"), *options)["matrix"], BOX) == exact
    residues = intersect(family_path("box"), *options, "--modulus", prime)["matrix"]
    assert matrix_of(residues, BOX) == [[entry.modulo([0] * 4, prime) for entry in row] for row in exact]


def test_the_stated_constant_is_that_of_the_logarithmic_form(tmp_path):
    head, tail = "invariants m2", "masters { I[0](0) }"
    result = intersect(written(tmp_path, "m2 - l^2", head, tail), "--keep-delta")
    assert result["normalisation"] == {"integral": "I[0](0)", "value": result["matrix"][0][0]}


def assert_secondary_equation(path, invariants, size, fixed=None):
    """With the Pfaffians of the recurrence route, exactly, in every invariant."""
    at = ["--at", ",".join(f"{name}={value}" for name, value in fixed.items())] if fixed else []
    result = intersect(path, "--keep-delta", *at)
    system = run_fib("deq", path, "--keep-delta", "--route", "recurrence", "--format", "json").json
    assert result["basis"] == system["basis"]
    assert len(result["basis"]) == size
    field = Field(("eps", *invariants, *result["regulators"]))
    matrix, indices = matrix_of(result["matrix"], field), range(size)
    for name in set(invariants) - set(fixed or ()):
        pfaffian = matrix_of(system["matrices"][name], field)
        dual = [[entry.substitute({"eps": -field.variable("eps")}) for entry in row] for row in pfaffian]
        pfaffian, dual = ([[x.substitute(fixed or {}) for x in row] for row in m] for m in (pfaffian, dual))
        for i, j in product(indices, indices):
            terms = (pfaffian[i][k] * matrix[k][j] + matrix[i][k] * dual[j][k] for k in indices)
            assert matrix[i][j].derivative(name) == sum(terms, field.zero)
    point = {name: Fraction(3 + 7 * k * k, 11) for k, name in enumerate(field.names)}
    numbers = [entry.substitute(point).as_fraction() for row in matrix for entry in row]
    assert fmpq_mat(size, size, [fmpq(x.numerator, x.denominator) for x in numbers]).det()


def test_the_bubble_obeys_the_secondary_equation():
    assert_secondary_equation(family_path("bubble"), ["s", "m2"], 2)


def test_the_sunrise_has_seven_regulated_masters():
    assert_secondary_equation(
        family_path("sunrise"), ["s", "m2"], 7, {"eps": Fraction(1, 7), "delta": Fraction(2, 5)}
    )


@pytest.mark.slow
def test_the_sunrise_symbolically():
    assert_secondary_equation(family_path("sunrise"), ["s", "m2"], 7)


@pytest.mark.slow
def test_singular_equal_regulators_give_way_to_distinct_ones():
    fixed = {"eps": Fraction(1, 7), "delta1": 2, "delta2": 3, "delta3": 5, "delta4": 11}
    assert_secondary_equation(family_path("massive_box"), ["s", "t", "m2"], 7, fixed)


@pytest.mark.slow
def test_a_pole_of_the_matrix_alone_at_equal_regulators_brings_distinct_ones(tmp_path):
    head = """externals p, q, r
invariants s
kinematics { p^2 = (p + q)^2 = s, (p + q + r)^2 = 1, q^2 = r^2 = 0, (q + r)^2 = 2 }"""
    path = written(tmp_path, "l^2, (l + p)^2, (l + p + q)^2 - 2, (l + p + q + r)^2 - 2", head)
    report = run_fib("intersect", path, "--at", "s=3,eps=2/9", "--format", "json").json
    assert report["regulators"] == ["delta1", "delta2", "delta3", "delta4"]


def test_a_single_scale_family(tmp_path):
    head = "externals p\ninvariants m2\nkinematics { p^2 = m2 }"
    assert_secondary_equation(written(tmp_path, "m2 - l^2, m2 - (l + p)^2", head), ["m2"], 3)


def test_equal_regulators_at_which_the_lattice_basis_is_singular():
    assert_secondary_equation(family_path("kite"), ["s"], 3)


def test_a_lattice_with_two_cosets(tmp_path):
    head = "externals v\ninvariants m2\nkinematics { v^2 = 1 }"
    assert_secondary_equation(written(tmp_path, "m2 - l^2, 2*l*v", head), ["m2"], 2)


def test_roots_in_the_basis_multiply(tmp_path):
    field, lines = Field(("eps", "m2", "delta")), "m2 - l^2"
    [[plain]] = intersect(written(tmp_path, lines, "invariants m2", "masters { I(1) }"), "--keep-delta")[
        "matrix"
    ]
    tail = "masters { (1 + eps)*m2^eps*sqrt(m2)*I(1) }"
    [[scaled]] = intersect(written(tmp_path, lines, "invariants m2", tail), "--keep-delta")["matrix"]
    assert parse_coefficient(scaled, field) == parse_coefficient(f"(1 - eps^2)*m2*({plain})", field)


@pytest.mark.parametrize("name", ["text", "mathematica", "form", "latex"])
def test_every_format_states_the_constant(name):
    run = run_fib("intersect", family_path("bubble"), "--format", name)
    assert run.status == 0
    assert "normalisation" in run.out
    assert "intersections" in run.out


def test_the_plain_matrix_holds_the_entries_alone():
    text = run_fib("intersect", family_path("bubble"), "--format", "matrix").out
    rows = [row.split(", ") for row in re.findall(r"\{(.+)\}", text)]
    assert rows == intersect(family_path("bubble"))["matrix"]


def test_a_scaleless_family_is_refused(tmp_path):
    run = run_fib("intersect", written(tmp_path, "-l^2"))
    assert (run.status, run.out) == (3, "")
    assert "vanish" in run.err
