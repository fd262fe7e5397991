"""The fit on functions whose series are known: FLINT's power series of Gamma, and geometric series."""

from fractions import Fraction

import pytest
from flint import acb, acb_series, arb, ctx
from hypothesis import given, settings
from hypothesis import strategies as st

from fiblang.errors import JobError
from fiblang.settings import Sampling
from fiblang.values.decimals import decimals
from fiblang.values.fit import Fit
from fiblang.values.laurent import PoleError, confirmed_series


def series_of(function, digits=20, order=0, eps=None):
    def values(at):
        return [acb(function(acb(at.numerator) / at.denominator)).mid()]

    [series] = confirmed_series(values, digits, order, eps, sampling=Sampling(jobs=1))
    return series


def assert_agrees(found, expected, digits=20):
    assert min(found) == min(expected)
    largest = 0
    with ctx.workdps(digits + 50):
        for power in sorted({*found, *expected}):
            largest = max(largest, abs(acb(expected.get(power, 0))).mid())
            assert abs(found.get(power, 0) - expected.get(power, 0)) < largest * arb(10) ** -(digits + 1), (
                power
            )


def bubble(e):
    return (1 + e).gamma() * (1 - e).gamma() ** 2 / (2 - 2 * e).gamma() * (acb(0, 1) * arb.pi() * e).exp()


@pytest.mark.parametrize(
    ("digits", "order", "lowest"),
    [(20, 0, -1), (3, 2, -2), (200, 1, -4), (20, 10, -2), (20, 0, -11), (30, 6, 4)],
)
def test_gamma_functions_with_any_pole(digits, order, lowest):
    found = series_of(lambda e: bubble(e) * e**lowest, digits, order)
    with ctx.workdps(digits + 50), pytest.MonkeyPatch.context() as patch:
        patch.setattr(ctx, "cap", 20)
        exact = bubble(acb_series([0, 1])).coeffs()
    assert_agrees(found, dict(zip(range(lowest, order + 1), exact, strict=False)), digits)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(-6, 2), st.integers(0, 7), st.integers(0, 60), st.integers(-300, 300), st.integers(0, 12))
def test_a_near_pole_lost_digits_and_a_small_leading_pole(lowest, nearness, lost, scale, smallness):
    def function(e):
        value = arb(10) ** scale * e**lowest * (1 / (1 + 3 * 10**nearness * e) + 1 / (10**smallness * e))
        large = (value * arb(10) ** lost * (1 + e).exp()).mid()
        return (value + large).mid() - large

    with ctx.workdps(100):
        exact = {lowest + n: arb(10) ** scale * (-3 * 10**nearness) ** n for n in range(3)}
        exact[lowest - 1] = arb(10) ** (scale - smallness)
    assert_agrees(series_of(function, order=lowest + 2), exact)


def test_a_steep_series_does_not_hide_its_first_term():
    found = series_of(lambda e: e**3 * (92 - 35 * 10**15 * e**4 + 65 * 10**15 * e**5) / (1 - e), 8, 3)
    assert_agrees(found, {3: 92}, 8)


def test_one_fit_finds_a_small_pole_behind_the_next():
    with ctx.workdps(80):
        fit = Fit(10007, 4)
        fitted = fit.series([acb(10007) / t / 2**40 + 1 for t in fit.nodes], 0, 20, -70)
    assert fitted.missing <= 0
    assert_agrees(fitted.series, {-1: 2.0**-40, 0: 1})


def test_rounding_errors_alone_are_zero():
    assert series_of(lambda e: (1 + e).gamma() - e * e.gamma()) == {}
    assert series_of(lambda e: 0) == {}
    assert series_of(lambda e: (1 + e).gamma() - e * e.gamma(), eps=Fraction(1, 9)) == {}


@pytest.mark.parametrize("eps", [None, Fraction(1, 9)])
def test_a_small_difference_is_not_zero(eps):
    found = series_of(lambda e: (bubble(e).mid() + arb(10) ** -120).mid() - bubble(e).mid(), eps=eps)
    with ctx.workdps(50):
        assert_agrees(found, {0: arb(10) ** -120})


def test_a_series_that_starts_past_the_order_is_empty():
    assert series_of(lambda e: e**3 * bubble(e)) == {}
    assert series_of(lambda e: bubble(e) / e, order=-3) == {}


@pytest.mark.parametrize(
    "function",
    [
        lambda e: e.sqrt(),
        lambda e: 1 + e.log() / 10**15,
        lambda e: 1 + arb(1) / ctx.prec**4,
    ],
)
def test_what_cannot_be_confirmed_is_refused(function):
    with pytest.raises(JobError, match="cannot be confirmed"):
        series_of(function)


@pytest.mark.parametrize("eps", [Fraction(0), Fraction(1, 2), Fraction(3, 64)])
def test_a_singular_eps_is_reached_as_a_limit(eps):
    def shift(e):
        return e - arb(eps.numerator) / eps.denominator

    assert_agrees(series_of(lambda e: (3 * shift(e)).sin() / shift(e), eps=eps), {0: 3})
    with pytest.raises(PoleError):
        series_of(lambda e: shift(e).gamma(), eps=eps)


def test_decimals_stop_at_the_place_of_the_largest_coefficient():
    series = {-2: acb(1) / 3000000, -1: acb(-200, 1) / 3, 0: acb(1e-9), 1: acb(0, 0.01), 2: acb(123456789)}
    assert decimals(series, 4) == {
        -2: ("3.3333e-7", "0"),
        -1: ("-66.667", "0.333"),
        1: ("0", "0.010"),
        2: ("1.2346e8", "0"),
    }
