"""Reductions against the paper, textbooks and closed formulas."""

from math import factorial

import pytest
from reduction_support import assert_equal, assert_terms, both_routes
from support import family, reduced, small_family


@both_routes
def test_the_papers_bubble(route):
    """arXiv:2204.12983, "Example: One-loop bubble"."""
    (found,) = reduced(family("bubble"), ["I(1,2)"], route)
    expected = {"I(1,1)": "(1 - 2*eps)*(s + m2)/(s - m2)^2", "I(2,0)": "-2*m2/(s - m2)^2"}
    assert_terms(family("bubble"), found, expected)


@both_routes
def test_the_papers_box(route):
    """arXiv:2204.12983, "Example: One-loop box", where z = t/s and the integrals are taken at s = -1."""
    (found,) = reduced(family("box"), ["eps*(-s)^eps*(-s)^3*(t/s)*I(2,1,1,1)"], route)
    expected = {"e1": "-2*eps*(2*eps + 1)/((t/s)*(eps + 1))", "e3": "2*eps + 1"}
    assert_terms(family("box"), found, expected)


@both_routes
def test_the_massless_kite(route):
    """Grozin, Lectures on QED and QCD: the two-loop massless propagator in its two masters."""
    expected = "2*(3*d - 8)*(3*d - 10)/((d - 4)^2*s^2)*I(1,0,0,1,1) + 2*(d - 3)/((d - 4)*s)*I(1,1,1,1,0)"
    assert_equal(family("kite"), "I(1,1,1,1,1)", expected, route)


def _gamma_over(whole, base, eps):
    """Gamma(whole + eps) / Gamma(base + eps), as text."""
    factors = "*".join(["1", *(f"({k} + {eps})" for k in range(min(whole, base), max(whole, base)))])
    return f"({factors})" if whole >= base else f"(1/({factors}))"


@both_routes
@pytest.mark.parametrize(("a", "b", "dimension"), [(3, 2, 4), (1, 1, 8), (2, 1, 0), (7, 12, 4), (4, 1, 6)])
def test_the_massless_bubble_in_any_dimension(route, a, b, dimension):
    """Gamma(h - a) Gamma(h - b) Gamma(a + b - h) (-s)^(h - a - b) / (Gamma(a) Gamma(b) Gamma(2h - a - b))."""
    bubble, h = small_family(["-k^2", "-(k + p)^2"], "k", "p", "s", "p^2 = s"), dimension // 2
    above = [_gamma_over(h - a, 1, "-eps"), _gamma_over(h - b, 1, "-eps"), _gamma_over(a + b - h, 0, "eps")]
    below = f"{_gamma_over(2 * h - a - b, 2, '-2*eps')}*{factorial(a - 1) * factorial(b - 1)}"
    (found,) = reduced(bubble, [f"I[{dimension}]({a},{b})"], route)
    assert_terms(bubble, found, {"I(1,1)": f"{'*'.join(above)}*(-s)^({h - a - b})/({below})"})


@both_routes
@pytest.mark.parametrize(
    ("line", "metric", "dotted", "raised"),
    [
        ("m2 - k^2", "", "(eps - 1)/m2", "m2/(eps - 2)"),
        ("k^2 - m2", "", "(1 - eps)/m2", "m2/(eps - 2)"),
        ("k^2 + m2", "metric euclidean", "(eps - 1)/m2", "m2/(eps - 2)"),
    ],
)
def test_the_tadpole_in_each_convention(route, line, metric, dotted, raised):
    """(+-1)^n Gamma(n - h) m2^(h - n) / Gamma(n)."""
    tadpole = small_family([line], invariants="m2", more=metric)
    found = reduced(tadpole, ["I(2)", "I[6](1)"], route)
    assert_terms(tadpole, found[0], {"I(1)": dotted})
    assert_terms(tadpole, found[1], {"I(1)": raised})


@both_routes
def test_a_numerator_of_the_sunrise(route):
    """Odd powers of each loop momentum average out, which leaves D3 = D1 + D2 - m2 - s."""
    assert_equal(family("sunrise"), "I(3,1,-1)", "(eps - 1)/m2*(1 - (m2 + s)*eps/(2*m2))*I(1,1,0)", route)


@both_routes
def test_the_two_loop_vacuum_with_one_massless_line(route):
    """Vladimirov's formula gives a product of tadpoles."""
    lines = ["m2 - k^2", "m2 - l^2", "-(k + l)^2"]
    vacuum = small_family(lines, "k, l", invariants="m2")
    assert_equal(vacuum, "I(1,1,1)", "-(d - 2)/(2*(d - 3)*m2)*I(1,1,0)", route)


@both_routes
def test_the_bubble_on_shell_and_at_threshold(route):
    """Smirnov, Analytic Tools for Feynman Integrals: both are multiples of the tadpole."""
    on_shell = small_family(["m2 - k^2", "-(k + p)^2"], "k", "p", "m2", "p^2 = m2")
    threshold = small_family(["m2 - k^2", "m2 - (k + p)^2"], "k", "p", "m2", "p^2 = 4*m2")
    for bubble in (on_shell, threshold):
        assert_equal(bubble, "I(1,1)", "-(d - 2)/(2*(d - 3)*m2)*I(1,0)", route)


@both_routes
def test_the_static_self_energy(route):
    """Grozin, Heavy Quark Effective Theory: Gamma(a + 2b - d) Gamma(h - b) / (Gamma(a) Gamma(b))."""
    static = small_family(["-2*(k*v + w)", "-k^2"], "k", "v", "w", "v^2 = 1")
    assert_equal(static, "I(2,1)", "(3 - d)/(-2*w)*I(1,1)", route)
    assert_equal(static, "I(1,2)", "(3 - d)*(4 - d)/((d/2 - 2)*4*w^2)*I(1,1)", route)


@both_routes
def test_the_two_particle_phase_space(route):
    """It goes as (s - m2)^(d - 3), and a dot is the derivative in m2. Without a cut line nothing is left."""
    cut = small_family(["cut k^2 - m2", "cut (k + p)^2"], "k", "p", "s, m2", "p^2 = s")
    dotted, uncut = reduced(cut, ["I(2,1)", "I(1,0)"], route)
    assert_terms(cut, dotted, {"I(1,1)": "-(d - 3)/(s - m2)"})
    assert uncut == {}
