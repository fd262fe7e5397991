"""`fib evaluate` against closed formulas and one-dimensional integrals.

The formulas are those of Smirnov, Analytic Tools for Feynman Integrals, appendix A, for lines m^2 - q^2 - i0,
with h = d/2.
"""

import mpmath
import pytest
from flint import acb, arb, ctx
from mpmath import gammaprod, mpf
from series import assert_series, evaluated, laurent
from support import family_path, family_text, run_fib, saved, slow


def tadpole(h, a, mass):
    return gammaprod([a - h], [a]) * mpmath.mpmathify(mass) ** (h - a)


def bubble(h, a, b, s):
    """Massless. Above the threshold, -s lies below the cut."""
    power = h - a - b
    phase = mpmath.expjpi(-power) if s > 0 else 1
    return gammaprod([-power, h - a, h - b], [a, b, 2 * h - a - b]) * mpf(abs(s)) ** power * phase


def on_shell(h, a, b, mass):
    """The line a is massless, and p^2 is the squared mass of the line b."""
    return gammaprod([a + b - h, 2 * h - 2 * a - b], [b, 2 * h - a - b]) * mpf(mass) ** (h - a - b)


def triangle(h, a, b, c, s):
    """Massless, with the line c between two light-like legs."""
    above = [h - a - c, h - b - c, a + b + c - h]
    return gammaprod(above, [a, b, 2 * h - a - b - c]) * mpf(-s) ** (h - a - b - c)


def equal_masses(h, s):
    """The bubble with unit masses, from its Feynman parameter."""
    return mpmath.gamma(2 - h) * mpmath.hyp2f1(2 - h, 1, 1.5, mpmath.mpmathify(s) / 4)


@pytest.fixture
def check(tmp_path):
    """Holds each target of a family, given by its text, against its function of h."""

    def compare(text, at, formulas, dimension=4):
        found = evaluated(saved(tmp_path, "family.fam", text), formulas, at, order=1)
        for series, formula in zip(found, formulas.values(), strict=True):
            assert_series(series, laurent(lambda eps, f=formula: f(mpf(dimension) / 2 - eps), order=1))

    return compare


def self_energy(*lines, loops="k", more=""):
    return family_text(lines, loops, "p", "s", "p^2 = s", more)


@pytest.mark.parametrize("s", [-3, 2])
def test_dots_numerators_and_shifted_dimensions(check, s):
    formulas = {
        "I(1,1,0)": lambda h: bubble(h, 1, 1, s),
        "I(3,2,0)": lambda h: bubble(h, 3, 2, s),
        "I(1,1,-1)": lambda h: s / 2 * bubble(h, 1, 1, s),
        "I[6](2,1,0)": lambda h: bubble(h + 1, 2, 1, s),
        "I[2](1,1,0)": lambda h: bubble(h - 1, 1, 1, s),
        "eps*s*I(2,1,0) - I(1,1,0)": lambda h: (2 - h) * s * bubble(h, 2, 1, s) - bubble(h, 1, 1, s),
        "I(2,0,0)": lambda h: 0,
    }
    check(self_energy("-k^2", "-(k - p)^2", "numerator k*p"), f"s={s}", formulas)


@pytest.mark.parametrize(("first", "factor"), [("k^2", -1), ("-k^2", 1), ("3*k^2", -3)])
def test_a_line_of_either_sign_has_feynman_s_i0(check, first, factor):
    check(self_energy(first, "(k - p)^2"), "s=5", {"I(1,1)": lambda h: -bubble(h, 1, 1, 5) / factor})


def test_three_dimensions(check):
    text = self_energy("-k^2", "-(k - p)^2", more="dimension 3 - 2*eps")
    formulas = {"I(1,1)": lambda h: bubble(h, 1, 1, -2), "I[5](2,1)": lambda h: bubble(h + 1, 2, 1, -2)}
    check(text, "s=-2", formulas, dimension=3)


def test_the_euclidean_metric(check):
    text = self_energy("k^2 + 1", "(k - p)^2 + 1", more="metric euclidean")
    check(text, "s=3", {"I(1,1)": lambda h: equal_masses(h, -3), "I(3,0)": lambda h: tadpole(h, 3, 1)})


def test_a_complex_mass(check):
    text = family_text(["m2 - k^2"], invariants="m2")
    check(text, "m2=1-I/4", {"I(1)": lambda h: tadpole(h, 1, 1 - 0.25j)})


@pytest.mark.parametrize(("at", "s"), [("s=5+I", 5 + 1j), ("s=3-I", 3 - 1j)])
def test_a_complex_momentum_on_the_physical_sheet(check, at, s):
    check(self_energy("1 - k^2", "1 - (k - p)^2"), at, {"I(1,1)": lambda h: equal_masses(h, s)})


@pytest.mark.parametrize(("mass", "at"), [(1, "s=5-I"), (0, "s=1-I"), (0, "s=-I")])
def test_a_point_below_a_cut_is_refused(tmp_path, mass, at):
    path = saved(tmp_path, "family.fam", self_energy(f"{mass} - k^2", f"{mass} - (k - p)^2"))
    run = run_fib("evaluate", path, "1,1", "--at", at)
    assert run.status == 3 and "sheet" in run.err


def test_light_like_legs(check):
    text = family_text(
        ["-(k + p)^2", "-(k - q)^2", "-k^2"], "k", "p, q", "s", "p^2 = 0, q^2 = 0, (p + q)^2 = s"
    )
    check(text, "s=-7", {f"I({a},1,{c})": lambda h, a=a, c=c: triangle(h, a, 1, c, -7)
                         for a, c in [(1, 1), (2, 1), (1, -2)]})  # fmt: skip


def test_several_families(check):
    text = """
        loops k
        externals p
        invariants s
        kinematics { p^2 = s }
        family light { propagators { -k^2, -(k - p)^2 } }
        family heavy { propagators { 1 - k^2, 1 - (k - p)^2 } }
    """
    formulas = {
        "heavy(1,1)": lambda h: equal_masses(h, 2),
        "light(1,1) - 2*heavy(0,1)": lambda h: bubble(h, 1, 1, 2) - 2 * tadpole(h, 1, 1),
    }
    check(text, "s=2", formulas)


def test_on_the_threshold_of_a_massless_and_a_massive_line(check):
    formulas = {"I(1,1)": lambda h: on_shell(h, 1, 1, 3), "I(1,2)": lambda h: on_shell(h, 1, 2, 3)}
    check(self_energy("-k^2", "3 - (k - p)^2"), "s=3", formulas)


def test_on_the_threshold_of_two_masses(check):
    """F is (1 - 2x)^2 there."""
    check(
        self_energy("1 - k^2", "1 - (k - p)^2"),
        "s=4",
        {"I(1,1)": lambda h: mpmath.gamma(2 - h) / (2 * h - 3)},
    )


@pytest.mark.parametrize(
    ("at", "formula"),
    [
        ("s=0", lambda h: mpmath.gamma(3 - h) / (2 * h - 4)),
        ("s=4", lambda h: mpmath.gamma(3 - h) / (2 * h - 4) / (2 * h - 5)),
    ],
)
def test_an_on_shell_vertex_whose_gram_determinant_vanishes(check, at, formula):
    """F is the square of the sum or of the difference of the massive lines' parameters."""
    lines = ["-k^2", "1 - (k + p)^2", "1 - (k + q)^2"]
    check(family_text(lines, "k", "p, q", "s", "p^2 = 1, q^2 = 1, (p - q)^2 = s"), at, {"I(1,1,1)": formula})


def test_a_product_of_loops_with_a_jacobian(check):
    text = family_text(["1 - (2*k + l)^2", "2 - (k - l)^2"], "k, l")
    check(text, "", {"I(1,1)": lambda h: tadpole(h, 1, 1) * tadpole(h, 1, 2) / 9**h})


@pytest.mark.slow
def test_a_large_ratio_of_scales(check):
    check(
        self_energy("1 - k^2", "1 - (k - p)^2"),
        f"s=-{10**15}",
        {"I(1,1)": lambda h: equal_masses(h, -(10**15))},
    )


def test_the_sunrise_on_shell(check):
    text = self_energy("2 - (k - p)^2", "-l^2", "-(k - l)^2", loops="k, l")
    check(text, "s=2", {"I(1,1,1)": lambda h: bubble(h, 1, 1, -1) * on_shell(h, 2 - h, 1, 2)})


def bessel_integral(digits):
    """The sunrise in two dimensions at p^2 = m^2 / 4 is 4 times the integral of x I0(x/2) K0(x)^3.

    That is its form in position space (arXiv:0801.0891). With x = exp(t - exp(-t)), the trapezoidal rule
    converges exponentially.
    """
    with ctx.workdps(2 * digits + 20):
        per_unit, total = digits // 2 + 4, arb(0)
        for node in range(-6 * per_unit, int(mpmath.log(digits + 10) * per_unit)):
            t = arb(node) / per_unit
            x = (t - (-t).exp()).exp()
            total += x * x * (1 + (-t).exp()) * (x / 2).bessel_i(0) * acb(x).bessel_k(0).real.mid() ** 3
        return (4 * total / per_unit).str(digits + 5, radius=False)


@pytest.mark.parametrize("digits", [20, slow(200)])
def test_the_sunrise_is_a_bessel_integral(digits):
    [found] = evaluated(family_path("sunrise"), ["I[2](1,1,1)"], "s=1/4,m2=1", digits)
    assert_series(found, {0: bessel_integral(digits)}, digits)
