"""Linear lines, against Gamma functions and Feynman parameters."""

from fractions import Fraction
from math import cosh, exp, gamma, pi, sinh, sqrt

import mpmath
import pytest
from one_eps import D, below, values_of
from support import slow

from fiblang.errors import JobError


def close(value):
    return pytest.approx(complex(value), rel=1e-10)


def static(a, b, delta, square=1):
    """1/((-l^2)^b (delta - 2 l.v - i0)^a); Broadhurst and Grozin, Phys. Lett. B267 (1991) 105."""
    gammas = gamma(a + 2 * b - D) * gamma(D / 2 - b) / gamma(a) / gamma(b)
    return gammas * below(delta, D - a - 2 * b) * below(square, b - D / 2)


@pytest.mark.parametrize(("delta", "square"), [slow(3, 2), (-3, 2), (3, -2), slow(-3, -2)])
def test_a_static_line_in_each_spelling(delta, square):
    expected, own = static(2, 1, delta, square), {"externals": "v", "kinematics": f"v^2 = {square}"}
    assert values_of(f"-l^2; {delta} - 2*l*v", ["I(1,2)"], **own) == [close(expected)]
    assert values_of(f"3*l^2; l*v - ({delta})/2", ["I(1,2)"], **own) == [close(-4 * expected / 3)]
    own["kinematics"] = f"v^2 = {-square}"
    assert values_of(f"l^2; {delta} + 2*l*v", ["I(1,2)"], more="metric euclidean", **own) == [close(expected)]


@pytest.mark.parametrize(("delta", "square"), [slow(1, 1), slow(-5, 1), slow(1, -1), slow(7, 0), (-7, 0)])
def test_a_massive_line_with_a_momentum(delta, square):
    """The one Feynman parameter is bent so that F has a negative imaginary part."""
    kinematics = f"v^2 = {square}; p^2 = 5; p*v = 1/2"

    def integrand(t):
        def path(t):
            return t - 0.5j * t * mpmath.tanh(delta + 1 + 2 * square * t) / (1 + t)

        return mpmath.diff(path, t) * (2 + (delta + 1) * path(t) + square * path(t) ** 2) ** (D / 2 - 4)

    with mpmath.workdps(20):
        expected = mpmath.quad(integrand, [0, 0.3, 0.6, 1, 2, 3, 4, 8, 100, 1e4, mpmath.inf])
    found = values_of(f"2 - (l + p)^2; {delta} - 2*l*v", ["I(3,1)"], kinematics, externals="v, p")
    assert found == [close(gamma(4 - D / 2) / 2 * expected)]


def test_a_width_on_a_linear_line():
    own = {"externals": "v", "kinematics": "v^2 = 1"}
    assert values_of("-l^2; w - 2*l*v", ["I(1,1)"], w=(-1, -2), **own) == [close(static(1, 1, -1 - 2j))]
    assert values_of("l^2; w + 2*l*v", ["I(1,1)"], w=(-1, 2), **own) == [close(static(1, 1, 1 - 2j))]
    with pytest.raises(JobError, match="opposite to its i0"):
        values_of("l^2; w + 2*l*v", ["I(1,1)"], w=(-1, -2), **own)


@pytest.mark.slow
def test_a_cusp():
    """Two velocities: the scale of their parameters is integrated, and their ratio is left."""
    kinematics = "v^2 = 1; u^2 = 1; u*v = 3"
    found = values_of("-l^2; 1 - 2*l*v; 2 - 2*l*u", ["I(1,1,1)"], kinematics, externals="v, u")
    ratio = mpmath.quad(lambda y: (2 - y) ** (D - 4) * (1 + 4 * y * (1 - y)) ** (1 - D / 2), [0, 1])
    assert found == [close(static(2, 1, 1) * ratio)]


def test_two_loops():
    """The inner loop leaves a power of the outer static line."""
    lines = "-k^2; -(l - k)^2; 1 - 2*l*v; 1 - 2*k*v"
    found = values_of(lines, ["I(1,1,1,1)"], "v^2 = 1", "k, l", "v")
    assert found == [close(static(1, 1, 1) * static(4 - D, 1, 1))]


@pytest.mark.parametrize("sign", [1, -1])
def test_a_cut_linear_line_leaves_a_tadpole_of_one_dimension_less(sign):
    lines = f"{sign}*(3 - l^2); cut {sign}*(2 - 2*l*v)"
    found = values_of(lines, ["I(1,1)", "I(1,2)"], "v^2 = 1", externals="v")
    expected = sqrt(pi) * gamma((3 - D) / 2) * 2 ** ((D - 3) / 2)
    assert found == [close(expected), close(sign * expected * (D - 3) / 4)]


def test_both_spellings_stop_only_where_the_i0_matters():
    lines, own = "-k^2; l^2 - 1; 1 - 2*k*v", {"loops": "k, l", "externals": "v", "kinematics": "v^2 = 1"}
    with pytest.raises(JobError, match="depends on the i0"):
        values_of(lines, ["I(1,1,1)"], **own)
    assert values_of("1 - k^2; l^2 - 1; 1 - 2*k*v", ["I(1,1,0)"], **own) == [close(-(gamma(1 - D / 2) ** 2))]


@pytest.mark.parametrize(
    ("lines", "target", "cause"),
    [
        ("1 - k^2; 1 - l^2; 1 - k*l", "I(1,1,1)", "cannot be evaluated as a denominator"),
        ("1 - k^2; 1 - l^2; 1 - k*(n + p) - l*p", "I(1,1,1)", "with one momentum"),
        ("1 - k^2; 1 - l^2; -l*n; -l*p", "I(1,1,1,1)", "rapidity"),
    ],
)
def test_lines_without_a_value_are_refused(lines, target, cause):
    with pytest.raises(JobError, match=cause):
        values_of(lines, [target], "n^2 = 0; p^2 = 0; n*p = 1", "k, l", "n, p")


def test_a_region_without_eps_is_avoided():
    """With the same x in both linear lines, one hard and one soft loop would add to the limit.

    The inner loop leaves the power -a of the outer linear line, and one parameter gives a 2F1.
    """
    d, fp = 4 - 14 / 29, mpmath.fp
    a, n = 3 - d, 6 - 3 * d / 2

    def integrand(y, t):
        scale = y / (1 + y) ** 2 + t * t
        return t**a * scale**-n * fp.hyp2f1(n, a, a + 1, -t / scale) / gamma(a + 1)

    # Sums of trapezoids, after maps that take both ranges to the real line.
    steps = [(exp(2 * sinh(k / 24)), cosh(k / 24) / 12) for k in range(-96, 97)]
    outer = sum(integrand(u, t) * u / (1 + u) ** 2 * t * du * dt for u, du in steps for t, dt in steps)
    inner = gamma(3 - d) * gamma(d / 2 - 1)
    lines = "-(l + p)^2; -(k - l)^2; -l^2; 2*l*v; 1 + 2*k*v"
    found = values_of(
        lines, ["I(1,1,1,1,1)"], "p^2 = -1; v^2 = 1; v*p = 0", "k, l", "p, v", eps=Fraction(7, 29)
    )
    assert found == [pytest.approx(inner * gamma(n) * outer, rel=1e-6)]


def test_such_a_region_is_refused_if_the_polytope_misses_it(monkeypatch):
    monkeypatch.setattr("fiblang.values.linear_lines._has_mixed_region", lambda *_: False)
    lines, products = "-(l + p)^2; -(k - l)^2; -l^2; 2*l*v; 1 + 2*k*v", "p^2 = -1; v^2 = 1; v*p = 0"
    with pytest.raises(JobError, match="does not tell the regions"):
        values_of(lines, ["I(1,1,1,1,1)"], products, "k, l", "p, v", eps=Fraction(7, 29))
