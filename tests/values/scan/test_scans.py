"""Scans across thresholds, against closed formulas and against single points."""

from fractions import Fraction

import mpmath
import pytest
from flint import acb, ctx
from hypothesis import given, settings
from hypothesis import strategies as st
from support import family, one_loop, slow

from fiblang.errors import JobError
from fiblang.language.targets import parse_complex_point, parse_target
from fiblang.settings import Settings
from fiblang.values.plan import plan_values
from fiblang.values.scan.hull import hull_of, place_on_line
from fiblang.values.scan.plan import plan_scan

EPS = Fraction(2, 17)


def prepared(one, target, texts):
    [terms] = parse_target(target, one).by_radical().values()
    return [terms], [parse_complex_point(text, one.invariants) for text in texts]


def scanned(one, target, texts):
    """The values, the points, and how many of these were evaluated afresh."""
    sums, points = prepared(one, target, texts)
    plan = plan_scan(one, sums, points, Settings())
    with ctx.workdps(30):
        return plan.values(EPS), points, sum(len(tour.fresh) + len(tour.singular) for tour in plan.tours)


def assert_formula(one, target, texts, formula, afresh=1):
    values, points, count = scanned(one, target, texts)
    with mpmath.workdps(50):
        for value, point in zip(values, points, strict=True):
            numbers = {name: mpmath.mpc(*map(mpmath.mpmathify, parts)) for name, parts in point.items()}
            expected = formula(mpmath.mpmathify(EPS), mpmath.mpc(0, "1e-40"), **numbers)
            assert abs(mpmath.mpc(value.real.mid(), value.imag.mid()) - expected) <= 1e-22 * abs(expected), (
                point
            )
    assert count == afresh


def bubble(eps, i0, s, m2):
    """The Feynman parameter integral with one massive line is Euler's integral of 2F1."""
    return mpmath.gamma(eps) / (1 - eps) * (m2 - i0) ** -eps * mpmath.hyp2f1(1, eps, 2 - eps, s / (m2 - i0))


def box(eps, i0, s, t):
    """Bern, Dixon and Kosower's form to all orders, for massless lines and legs."""
    s, t = s + i0, t + mpmath.pi * i0
    factor = 2 * mpmath.gamma(1 + eps) * mpmath.gamma(1 - eps) ** 2 / mpmath.gamma(1 - 2 * eps) / eps**2
    return (
        factor
        / (s * t)
        * sum((-a) ** -eps * mpmath.hyp2f1(1, -eps, 1 - eps, 1 + a / b) for a, b in [(s, t), (t, s)])
    )


def static_bubble(eps, i0, w):
    """The one-loop integral of heavy-quark theory, from a Feynman parameter that runs to infinity."""
    return mpmath.gamma(2 * eps - 1) * mpmath.gamma(1 - eps) * (-2 * w - i0) ** (1 - 2 * eps)


def two_bodies(eps, i0, s, m2):
    """The discontinuity of the bubble."""
    return 2j * bubble(eps, i0, s, m2).imag if s.real > m2.real else 0


@pytest.mark.parametrize(
    "texts",
    [
        [f"s={k}/7,m2=1" for k in range(-9, 30, 2) if k != 7],
        ["s=9,m2=1", "s=1.000001,m2=1", "s=0.999999,m2=1", "s=-2,m2=1"],
        ["s=1/2,m2=1", "s=3,m2=1", "s=-4,m2=1", "s=3,m2=1", "s=2,m2=1"],
        ["s=2,m2=5", "s=2,m2=1", "s=2,m2=-1"],
        ["s=2,m2=-1", "s=2,m2=1", "s=2,m2=5"],
        ["s=-1,m2=1-I/1000", "s=1,m2=1-I/1000", "s=3,m2=1-I/1000"],
        ["s=3,m2=1-I", "s=3,m2=1", "s=1/2+I,m2=1", "s=1/2,m2=2"],
        ["s=1,m2=2", "s=5,m2=3", "s=7,m2=8", "s=-1,m2=1"],
    ],
    ids=["up", "down", "unsorted", "mass down", "mass up", "width", "complex", "both rise"],
)
def test_the_bubble_across_its_threshold(texts):
    assert_formula(family("bubble"), "1,1", texts, bubble)


@pytest.mark.parametrize(("lines", "sign"), [("l^2 - m2, (l + p)^2", 1), ("m2 - l^2, (l + p)^2", -1)])
def test_the_side_does_not_depend_on_the_spelling(lines, sign):
    one = one_loop(lines, "p", "s, m2", "p^2 = s")
    assert_formula(one, "1,1", ["s=-1,m2=1", "s=3,m2=1", "s=3,m2=4"], lambda *a, **k: sign * bubble(*a, **k))


def test_an_invariant_that_runs_against_the_momentum():
    one = one_loop("1 - l^2, -(l + p)^2", "p", "Q2", "p^2 = -Q2")
    assert_formula(one, "1,1", ["Q2=1", "Q2=-3"], lambda eps, i0, **k: bubble(eps, i0, -k["Q2"], 1))


def test_two_thresholds_with_opposite_sides_between_two_points():
    assert_formula(family("box"), "1,1,1,1", ["s=-4,t=3", "s=2,t=-3", "s=-1/3,t=-2/3"], box)


def test_a_point_where_opposite_sides_meet_is_not_passed():
    assert_formula(family("box"), "1,1,1,1", ["s=-1,t=2", "s=1,t=-2", "s=2,t=-4"], box, afresh=2)


def test_a_point_on_the_threshold_is_evaluated_afresh():
    def formula(eps, i0, s, m2):
        return bubble(eps, 0 if s == m2 else i0, s, m2)

    assert_formula(family("bubble"), "1,1", ["s=1,m2=1", "s=1/2,m2=1", "s=2,m2=1"], formula, afresh=2)


def test_a_scan_along_the_threshold_has_its_own_equations():
    texts = ["s=1,m2=1", "s=2,m2=2", "s=7,m2=7"]
    assert_formula(family("bubble"), "1,1", texts, lambda eps, i0, s, m2: bubble(eps, 0, s, m2))


@pytest.mark.parametrize("lines", ["-2*(l*v + w), -l^2", "2*(l*v + w), l^2"])
def test_a_linear_line(lines):
    assert_formula(one_loop(lines, "v", "w", "v^2 = 1"), "1,1", ["w=-1", "w=2", "w=3"], static_bubble)


def test_a_cut_is_not_continued_across_its_threshold():
    one = one_loop("cut l^2 - m2, cut (p - l)^2", "p", "s, m2", "p^2 = s")
    assert_formula(one, "1,1", [f"s={s},m2=1" for s in ("5", "2", "1/2", "1/3")], two_bodies, afresh=2)


def test_a_cut_is_not_continued_out_of_the_physical_region():
    kinematics = "p^2 = 1\nq^2 = 1\np*q = y"
    one = one_loop("cut l^2, cut (p - l)^2, (l + q)^2 - 2", "p, q", "y", kinematics)
    with pytest.raises(JobError, match="at y = 1/2: no real momenta"):
        scanned(one, "1,1,1", ["y=2", "y=1/2"])


def test_a_mass_with_the_wrong_width_is_refused_as_at_a_single_point():
    with pytest.raises(JobError, match="positive imaginary part"):
        scanned(family("bubble"), "1,1", ["s=3,m2=1-I", "s=3,m2=1+I"])


@pytest.mark.parametrize(
    ("name", "target", "texts"),
    [
        ("sunrise", "2,1,1", ["s=-3,m2=1", "s=5,m2=1", "s=12,m2=1"]),
        slow("crossed_boxes", "A(1,1,1,1) + s*Ax12(1,1,1,1)", ["s=3,t=-1", "s=-2,t=-1", "s=-2,t=5"]),
        slow("massive_box", "1,1,1,1", ["s=-1,t=-2,m2=1", "s=9,t=-2,m2=1", "s=11,t=7,m2=1", "s=-3,t=9,m2=1"]),
        slow("triangle", "1,1,1", ["s1=1,s2=2,s3=9,m=1", "s1=7,s2=5,s3=-1,m=1", "s1=7,s2=5,s3=-1,m=3"]),
        slow("heavy_quark", "1,1,1,1,1", ["w=1", "w=-2"]),
        slow("phase_space", "1,1,1,-1,0", ["s=2,m2=1", "s=9,m2=2", "s=1,m2=3"]),
    ],
)
def test_carried_values_equal_fresh_ones(name, target, texts):
    values, points, _ = scanned(family(name), target, texts)
    sums, _ = prepared(family(name), target, texts)
    with ctx.workdps(30):
        for value, point in zip(values[1:], points[1:], strict=True):
            [fresh] = plan_values(family(name), sums, point, Settings()).values(EPS)
            assert abs(value - fresh).mid() <= abs(acb(fresh)).mid() * 1e-20, point


@settings(max_examples=30, derandomize=True)
@given(st.lists(st.fractions(-9, 9, max_denominator=5), min_size=2, max_size=5, unique=True))
def test_points_on_a_line_leave_one_invariant_free(xs):
    zero = Fraction(0)
    points = [{"m": (Fraction(2), zero), "s": (x, zero), "t": (1 - 3 * x, zero)} for x in xs]
    hull = hull_of(points)
    assert hull.images == {"m": 2, "s": hull.field.variable("s"), "t": 1 - 3 * hull.field.variable("s")}
    assert place_on_line(points[0], points[1], points[-1]) == (xs[-1] - xs[0]) / (xs[1] - xs[0])
    assert place_on_line(points[0], points[1], {**points[0], "m": (Fraction(2), Fraction(1))}) is None
