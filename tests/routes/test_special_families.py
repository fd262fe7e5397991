"""Dependent lines, light-like momenta, linear lines and awkward names."""

import json

import pytest
from reduction_support import assert_equal, assert_terms, both_routes
from support import reduced, run_fib, same, small_family

from fiblang.errors import JobError

LIGHT_LIKE = "family light\nloops k\nexternals p\nkinematics { p^2 = 0 }\npropagators {\nk^2\n(k + p)^2\n}\n"


@both_routes
def test_three_masses_on_one_momentum(route):
    """Elementary partial fractions."""
    masses = small_family(["k^2 - a", "k^2 - b", "k^2 - c"], invariants="a, b, c")
    expected = {
        "I(1,0,0)": "1/((a - b)*(a - c))",
        "I(0,1,0)": "1/((b - a)*(b - c))",
        "I(0,0,1)": "1/((c - a)*(c - b))",
    }
    assert_terms(masses, reduced(masses, ["I(1,1,1)"], route)[0], expected)


@both_routes
def test_bubbles_at_a_light_like_momentum(route):
    """F does not see p, so these are the tadpoles that they are at p = 0."""
    equal = small_family(["k^2 - m^2", "(k + p)^2 - m^2"], "k", "p", "m", "p^2 = 0")
    assert_terms(equal, reduced(equal, ["I(2,1)"], route)[0], {"I(1,0)": "eps*(eps - 1)/(2*m^4)"})
    unequal = small_family(["k^2 - a", "(k + p)^2 - b"], "k", "p", "a, b", "p^2 = 0")
    assert_equal(unequal, "I(1,1)", "(I(1,0) - I(0,1))/(a - b)", route)


@both_routes
def test_a_job_of_zeros_still_writes_its_file(route, tmp_path):
    (tmp_path / "light.fam").write_text(LIGHT_LIKE)
    options = ["--route", route, "--check", "--format", "json", "-o", tmp_path / "out.json"]
    assert run_fib("reduce", tmp_path / "light.fam", "1,1", "2,-1", "I[6](3,1)", *options).status == 0
    reductions = json.loads((tmp_path / "out.json").read_text())["reductions"]
    assert [entry["terms"] for entry in reductions] == [{}] * 3


@both_routes
def test_a_reflection_does_not_cancel_a_linear_line(route):
    """l -> q - l turns l.u + i0 into -l.u + i0, which is another line."""
    kinematics = "u^2 = 1, u*q = 0, q^2 = s"
    eikonal = small_family(["l*u", "l^2", "(l - q)^2"], "l", "u, q", "s", kinematics)
    assert_terms(eikonal, reduced(eikonal, ["I(1,1,1)"], route)[0], {"I(1,1,1)": 1})


@both_routes
def test_opposite_linear_lines_pinch(route):
    pinched = small_family(["l*v", "-l*v", "l^2 - m2"], "l", "v", "m2", "v^2 = 1")
    with pytest.raises(JobError, match="pinched"):
        reduced(pinched, ["I(1,1,1)"], route)


@both_routes
def test_any_name_comes_back_as_itself(route, tmp_path):
    def terms(names):
        a, b, c, e, f = names
        lines = f"{a} - k^2\n{b} + {c} - (k + p)^2"
        head = f"family named\nloops k\nexternals p\ninvariants {', '.join(names)}\n"
        (tmp_path / "named.fam").write_text(
            f"{head}kinematics {{ p^2 = {e}*{f} }}\npropagators {{\n{lines}\n}}\n"
        )
        run = run_fib("reduce", tmp_path / "named.fam", "2,1", "--route", route, "--format", "json")
        return run.json["reductions"][0]["terms"]

    names = ["S", "N", "E", "gamma", "lambda"]
    awkward, plain = terms(names), terms([f"v{k}" for k in range(5)])
    field = small_family(["k^2"], invariants=", ".join(names)).field
    assert len(plain) == 3
    assert set(awkward) == set(plain)
    for master, text in plain.items():
        for number, name in enumerate(names):
            text = text.replace(f"v{number}", name)
        assert same(awkward[master], text, field)


@both_routes
@pytest.mark.parametrize("second", ["(l + p)^2", "p*l"])
def test_a_rapidity_divergence_is_refused(route, second):
    """The identities of the first family would set the massive tadpole to zero."""
    sudakov = small_family(["l^2 - M2", second, "n*l"], "l", "n, p", "a, M2", "n^2 = p^2 = 0, n*p = a")
    with pytest.raises(JobError, match="rapidity divergence in the lines 2 and 3"):
        reduced(sudakov, ["I(1,0,0)", "I(1,1,1)"], route)
    assert_terms(sudakov, reduced(sudakov, ["I(2,0,0)"], route)[0], {"I(1,0,0)": "(1 - eps)/M2"})


@both_routes
def test_a_light_like_line_that_meets_no_other_momentum(route):
    """Rescaling n shows that the line makes an integral vanish. The tadpole below it stays."""
    lonely = small_family(["m2 - l^2", "2*l*n"], "l", "n", "m2", "n^2 = 0")
    with_line, tadpole = reduced(lonely, ["I(1,2)", "I(2,0)"], route)
    assert with_line == {}
    assert_terms(lonely, tadpole, {"I(1,0)": "(eps - 1)/m2"})


@both_routes
def test_lines_that_differ_by_a_null_momentum_pinch_too(route):
    static = small_family(["l*u", "-l*v", "l^2 - m2"], "l", "u, v", "m2", "u^2 = v^2 = u*v = 1")
    with pytest.raises(JobError, match="pinched"):
        reduced(static, ["I(1,1,1)"], route)
