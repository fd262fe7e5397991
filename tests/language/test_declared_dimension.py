"""The statement `dimension n - 2*eps`."""

import json

import mpmath
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from support import run_fib

from fiblang.errors import InputError
from fiblang.language.loader import parse_family

SUNRISE = """family sun
loops k, l
externals p
invariants s
metric euclidean
kinematics { p^2 = s }
propagators { k^2; l^2; (k + l + p)^2 }
"""
BUBBLE = """family b
loops k
externals p
invariants s, m
kinematics { p^2 = s }
propagators { k^2 - m; (k + p)^2 - m }
"""
EPS = sympy.Symbol("eps")


def written(folder, text, n):
    path = folder / f"in{n}.fam"
    path.write_text(f"{text}dimension {n} - 2*eps\n")
    return path


def result(*arguments):
    status, out, err = run_fib(*arguments, "--format", "json")
    assert status == 0, err
    return json.loads(out)


def rows(*arguments):
    return [one["terms"] for one in result("reduce", *arguments)["reductions"]]


def sunrise(text, eps):
    """The Gamma functions of the massless sunrise at p^2 = 1 (Smirnov, Analytic Tools, appendix A)."""
    head, _, indices = text.rstrip(")").partition("(")
    h, nu = mpmath.mpf(head[2:-1] or 3) / 2 - eps, list(map(int, indices.split(",")))
    return mpmath.gammaprod([*(h - a for a in nu), sum(nu) - 2 * h], [*nu, 3 * h - sum(nu)])


@pytest.mark.parametrize("route", ["ibp", "recurrence", "intersection"])
def test_the_sunrise_in_three_dimensions(tmp_path, route):
    targets = ["I(2,1,1)", "I(2,2,3)", "I[5](1,1,1)", "I[1](2,1,1)"]
    targets += ["I(30,1,2)"] * (route == "recurrence")
    found = rows(written(tmp_path, SUNRISE, 3), *targets, "--route", route, "--at", "s=1,d=19/7")
    eps = mpmath.mpf(1) / 7
    for target, terms in zip(targets, found, strict=True):
        value = sum(float(sympy.Rational(c)) * sunrise(master, eps) for master, c in terms.items())
        assert mpmath.almosteq(value, sunrise(target, eps), 1e-10, 0)


@settings(max_examples=8, deadline=None, derandomize=True)
@given(
    st.integers(0, 7),
    st.integers(-1, 1),
    st.integers(1, 3),
    st.integers(-2, 2),
    st.sampled_from(["ibp", "recurrence"]),
)
def test_another_dimension_is_a_shift_of_eps(tmp_path_factory, n, level, a, b, route):
    folder = tmp_path_factory.mktemp("shift")
    [ours], [usual] = (
        rows(written(folder, BUBBLE, k), f"d*I[{k + 2 * level}]({a},{b})", "--route", route) for k in (n, 4)
    )
    assert ours.keys() == usual.keys()
    for master, value in usual.items():
        shifted = sympy.sympify(value).subs(EPS, EPS + sympy.Rational(4 - n, 2))
        assert sympy.cancel(shifted - sympy.sympify(ours[master])) == 0


def test_results_in_d_do_not_depend_on_the_dimension(tmp_path):
    three, four = (rows(written(tmp_path, BUBBLE, n), "I(2,1)", "--in", "d") for n in (3, 4))
    assert three == four


def test_a_checkpoint_keeps_the_dimensions_apart(tmp_path):
    for n in (4, 3):
        job = written(tmp_path, BUBBLE, n), "I(2,1)"
        assert rows(*job, "--checkpoint", tmp_path / "kept") == rows(*job)


@pytest.mark.parametrize("n", [2, 3])
@pytest.mark.parametrize("format", ["mathematica", "form"])
def test_shifted_integrals_are_written_and_read_back(tmp_path, n, format):
    family, table = written(tmp_path, BUBBLE, n), tmp_path / "table"
    out = run_fib("reduce", family, f"I[{n + 2}](1,1)", "I(2,1)", "--format", format, "--in", "d")[1]
    assert f"b[{n + 2}]" in out or f"dim({n + 2})" in out
    table.write_text(out)
    verdict = result("compare", family, table)
    assert verdict["agree"] and verdict["compared"] == 2


@pytest.mark.parametrize("n", [2, 3])
def test_one_loop_is_canonical(tmp_path, n):
    assert "# in eps-form" in run_fib("deq", written(tmp_path, BUBBLE, n), "--canonical")[1]


@pytest.mark.parametrize("text", ["3", "3 - eps", "7/2 - 2*eps", "3 - 2*eps\nmasters { I[4](1,1) }"])
def test_refusals_have_a_place(text):
    with pytest.raises(InputError) as refusal:
        parse_family(f"{BUBBLE}dimension {text}\n")
    assert refusal.value.location.line == 7 + text.count("\n")


def test_the_word_stays_a_name():
    text = BUBBLE.replace("s, m", "s, dimension").replace("- m", "- dimension - 2*s")
    assert parse_family(text).invariants == ("s", "dimension")


SCRIPTS = {
    "litered.m": "SetDim[3 - 2 ep]; Declare[{k}, Vector, {m}, Number]; NewDsBasis[b, {sp[k] - m}, {k}];",
    "amflow.wl": 'SetAMFOptions["D0" -> 3]; AMFlowInfo["Family"] = b; AMFlowInfo["Loop"] = {k};'
    'AMFlowInfo["Leg"] = {}; AMFlowInfo["Conservation"] = {}; AMFlowInfo["Replacement"] = {};'
    'AMFlowInfo["Propagator"] = {k^2 - m};',
    "secdec.py": "import pySecDec as psd\nli = psd.LoopIntegralFromPropagators(propagators=['k**2-m'], "
    "loop_momenta=['k'], dimensionality='3-2*eps')\n",
}


@pytest.mark.parametrize("name", SCRIPTS)
def test_imports_keep_the_dimension(tmp_path, name):
    script = tmp_path / name
    script.write_text(SCRIPTS[name])
    assert parse_family(run_fib("import", script)[1]).dimension == 3
    script.write_text(SCRIPTS[name].replace("3", "7/2"))
    assert run_fib("import", script)[0]


def test_a_picture_names_the_stated_dimension(tmp_path):
    assert "I[5]" in run_fib("draw", written(tmp_path, BUBBLE, 3), "I[5](1,1)")[1]


def test_d_in_an_index_is_that_of_the_family():
    [master] = parse_family(
        BUBBLE + "dimension 3 - 2*eps\nmasters { I(d/2,1) - I(3/2-eps,1) + I(1,1) }"
    ).masters
    assert len(master.terms) == 1
