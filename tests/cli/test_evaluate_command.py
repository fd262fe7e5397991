"""`fib evaluate` and `Family.evaluate`, against formulas for the tadpole and the massless bubble."""

import pickle
import shutil
import subprocess
from fractions import Fraction

import mpmath
import pytest
import sympy
from mpmath import gamma, mpc, mpf
from support import family_path, family_text, run_fib, saved, slow, with_masters

import fiblang

BOX, BUBBLE = family_path("box"), family_path("bubble")


@pytest.fixture(autouse=True)
def many_digits():
    with mpmath.workdps(50):
        yield


def massless(e, minus_s):
    """eps times the bubble with lines -q^2."""
    return gamma(1 + e) * gamma(1 - e) ** 2 / gamma(2 - 2 * e) * mpc(minus_s, "-1e-60") ** -e


def tadpole(e, m2):
    """eps times the tadpole with the line m2 - q^2."""
    return gamma(1 + e) / (e - 1) * mpc(m2) ** (1 - e)


def assert_series(series, function, lowest=-1, order=0, digits=20):
    expected = mpmath.taylor(function, 0, order - lowest, chop=False)
    assert set(series) <= set(map(str, range(lowest, order + 1)))
    for n, value in enumerate(expected):
        found = mpc(*series.get(str(lowest + n), "00"))
        assert abs(found - value) < max(map(abs, expected[: n + 1])) / mpf(10) ** digits


def values(*arguments):
    return run_fib("evaluate", *arguments, "--format", "json").json["values"]


def test_the_json_at_a_complex_mass():
    data = run_fib(
        "evaluate", BUBBLE, "1,0", "0,1", "--at", "s=2,m2=1-I/4", "--order", 2, "--format", "json"
    ).json
    massive, scaleless = data.pop("values")
    assert data == {"family": "bubble", "at": {"s": "2", "m2": "1 - I/4"}, "digits": 20}
    assert scaleless == {"target": "I(0,1)", "series": {}}
    assert_series(massive["series"], lambda e: tadpole(e, 1 - 0.25j), order=2)


def test_declared_masters_keep_their_powers_on_the_right_side():
    first, second, _ = values(BOX, "--at", "s=2,t=-3", "--order", 1, "--digits", 30)
    assert (first["target"], second["target"]) == ("e1", "e2")
    # (-s)^eps cancels the bubble's own power only if both are taken at s + i0.
    assert_series(second["series"], lambda e: (2 * e - 1) * massless(e, 1), order=1, digits=30)
    ratio = mpc(-2, "-1e-60") / 3
    assert_series(first["series"], lambda e: (2 * e - 1) * massless(e, 1) * ratio**e, order=1, digits=30)


@pytest.mark.parametrize(
    ("factor", "at", "root"),
    [
        ("4*m2 - s", "s=8,m2=1", -2j),
        ("s - 8", "s=4,m2=1", 2j),
        ("m2 - 5", "s=4,m2=1", -2j),
        ("-4", "s=4,m2=1", 2j),
    ],
)
def test_roots_take_the_i0_of_the_invariants(factor, at, root):
    [one] = values(BUBBLE, f"sqrt({factor})*I(1,0)", "--at", at)
    assert_series(one["series"], lambda e: root * tadpole(e, 1))


@pytest.mark.parametrize(("square", "more", "sign"), [("-Q2", "", "-"), ("Q2", "euclidean", "")])
def test_a_spacelike_invariant_has_the_opposite_i0(tmp_path, square, more, sign):
    lines = [f"{sign}k^2", f"{sign}(k + p)^2"]
    text = family_text(lines, "k", "p", "Q2", f"p^2 = {square}", more and f"metric {more}")
    [one] = values(saved(tmp_path, "q.fam", text), "Q2^eps*I(1,1)", "--at", "Q2=-3")
    assert_series(one["series"], lambda e: massless(e, 1))


@pytest.mark.parametrize(("at", "eps"), [("eps=1/7", Fraction(1, 7)), ("d=3", Fraction(1, 2))])
def test_a_fixed_eps(at, eps):
    [one] = values(BOX, "1,0,1,0", "--at", f"s=2,t=-1,{at}")
    e = mpf(eps.numerator) / eps.denominator
    assert_series(one["series"], lambda _: massless(e, -2) / e, lowest=0)


def test_a_finite_sum_at_eps_0_and_a_sum_that_cancels():
    finite, zero = values(
        BOX, "I(1,0,1,0) - I(0,1,0,1)", "I(1,0,1,0) - 3^eps*I(0,1,0,1)", "--at", "s=-1,t=-3,d=4"
    )
    assert_series(finite["series"], lambda _: mpmath.log(3), lowest=0)
    assert zero["series"] == {}


def test_an_amplitude_has_a_series_for_each_carried_factor(tmp_path):
    text = "one = Nc*j[bubble,1,0] + I*(4*Pi)^eps*j[bubble,1,0] + j[bubble,1,0]/(1 + I); two = j[bubble,0,1];"
    amplitude = saved(tmp_path, "a.m", text)
    found = {
        (one["target"], one.get("factor")): one["series"]
        for one in values(BUBBLE, "--amplitude", amplitude, "--at", "s=1,m2=2")
    }
    assert found.keys() == {("one", "Nc"), ("one", "1"), ("two", None)}
    assert_series(found["one", "Nc"], lambda e: tadpole(e, 2))
    assert_series(found["one", "1"], lambda e: (1j * (4 * mpmath.pi) ** e + 0.5 - 0.5j) * tadpole(e, 2))
    amplitude.write_text("Exp[eps*EulerGamma]*Log[-s]/Gamma[1 + eps]*j[bubble,1,0]")
    [one] = values(BUBBLE, "--amplitude", amplitude, "--at", "s=1,m2=2")
    factor = -1j * mpmath.pi
    assert_series(
        one["series"], lambda e: factor * mpmath.exp(e * mpmath.euler) / gamma(1 + e) * tadpole(e, 2)
    )
    amplitude.write_text("mu^eps*j[bubble,1,0]")
    run = run_fib("evaluate", BUBBLE, "--amplitude", amplitude, "--at", "s=1,m2=2")
    assert run.status == 3
    assert "depends on eps" in run.err


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("1,0,1,0", 2, "no value to s and t"),
        ("1,0,1,0 --at s=1", 2, "no value to t"),
        ("1,0,1,0 --at s=1,t=1,eps=I", 2, "must be real"),
        ("1,0,1,0 --at s=1,t=1/(1+I^2)", 2, "divides by zero"),
        ("1,0,1,0 --at s=1,t=s", 2, "not a rational number"),
        ("1,0,1,0 --at s=1,t=1 --digits 0", 2, "--digits"),
        ("1,0,1,0 --at s=1,t=1,eps=1/5 --order 2", 2, "--order needs eps"),
        ("1,0,1,0 --at s=1,t=1,eps=0", 3, "I(1,0,1,0) has a pole at eps = 0"),
        ("(-s)^eps*I(0,1,0,1) --at s=0,t=1", 3, "singular for the factor"),
        ("sqrt(s-t)*I(1,0,1,0) --at s=1,t=2", 3, "do not fix its side"),
        slow("sqrt(eps)*I(1,0,1,0) --at s=1,t=2 --digits 3", 3, "cannot be confirmed"),
    ],
)
def test_refusals(arguments, status, message):
    run = run_fib("evaluate", BOX, *arguments.split())
    assert (run.status, run.out) == (status, "")
    assert message in run.err


def test_a_checkpoint_serves_its_own_point_only(tmp_path, monkeypatch):
    def job(at, *more):
        return run_fib("evaluate", BUBBLE, "1,0", "--at", at, *more)

    first = job("s=1,m2=2", "--checkpoint", tmp_path, "--jobs", 3)
    assert job("s=1,m2=3", "--checkpoint", tmp_path).out == job("s=1,m2=3", "--jobs", 1).out != first.out
    monkeypatch.setattr("fiblang.values.samples._sample", lambda *_: b"singular")
    again = job("s=1,m2=2", "--checkpoint", tmp_path)
    assert (again.status, again.out) == (0, first.out)


@pytest.mark.slow
def test_a_cluster_gives_the_same_output():
    distributed = pytest.importorskip("distributed")
    job = "evaluate", BUBBLE, "--at", "s=2,m2=1-I/4"
    with distributed.LocalCluster(n_workers=1, threads_per_worker=2, dashboard_address=None) as cluster:
        run = run_fib(*job, "--scheduler", cluster.scheduler_address)
    assert (run.status, run.out) == (0, run_fib(*job).out)


def test_python_gives_mpmath_sympy_and_a_table():
    result = fiblang.load(BUBBLE).evaluate((1, 0), at={"s": Fraction(1, 3), "m2": 1 - 0.25j}, digits=30)
    exact = mpmath.taylor(lambda e: tadpole(e, 1 - 0.25j), 0, 1)[1]
    with mpmath.workdps(15):
        found = pickle.loads(pickle.dumps(result)).mpmath()["I(1,0)"][0]
    assert abs(found - exact) < 1e-30
    [series] = result.rules().values()
    assert abs(complex(series.coeff(sympy.Symbol("eps"), 0)) - exact) < 1e-14
    assert "| `I(1,0)` | -1 | -1.0000" in result._repr_markdown_()


def test_numbers_in_other_languages(tmp_path):
    result = fiblang.load(BUBBLE).evaluate("1,0", "10^20*I(1,0)", at="s=1,m2=1e-9-1e-9*I", order=-1, digits=3)
    assert "j[bubble,1,0] -> (-1.000`4*^-9 + 1.000`4*^-9*I)*eps^(-1)" in result.format("mathematica")
    assert r"1.000 \cdot 10^{11} \mathrm{i}) \epsilon^{-1}" in result.format("latex")
    if not shutil.which("form"):
        pytest.skip("needs FORM")
    program = "Local z = bubble(1,0) + (1 - i_)/10^9/eps;\n#call bubbleValues\nPrint;\n.end\n"
    path = saved(tmp_path, "z.frm", result.format("form") + program)
    assert "z = 0;" in subprocess.run(["form", path], capture_output=True, text=True, cwd=tmp_path).stdout


@pytest.mark.skipif(not shutil.which("form"), reason="needs FORM")
def test_form_puts_the_values_into_a_reduction(tmp_path):
    family = fiblang.parse(with_masters("bubble", "a = I(1,1)", "b = I(2,0)"))
    saved(tmp_path, "rules.h", family.reduce("1,0", at="s=1,m2=1/2").format("form"))
    saved(tmp_path, "values.h", family.evaluate(at="s=1,m2=1/2", order=-1).format("form"))
    # The tadpole is m2/(eps - 1) times the dotted one, which starts with 1/eps.
    program = (
        "#include rules.h\n#include values.h\nLocal z = bubble(1,0) - den(eps - 1)/eps/2;\n"
        "#call bubbleReduce\n#call bubbleValues\nPrint;\n.end\n"
    )
    path = saved(tmp_path, "z.frm", program)
    assert "z = 0;" in subprocess.run(["form", path], capture_output=True, text=True, cwd=tmp_path).stdout
