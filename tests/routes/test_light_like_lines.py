"""Light-like lines that drop out of U + F, and rapidity divergences on cuts."""

import pytest
from reduction_support import assert_equal, both_routes
from support import family_text, reduced, run_fib, saved, small_family

from fiblang.errors import JobError

NESTED = ["m2 - k^2", "m2 - (l - k)^2", "M2 - l^2", "n*l", "numerator n*k"]
CUT_TADPOLE = (
    ["cut m2 - l^2", "m2 - (l + p)^2", "-(l + q)^2"],
    *("l", "p, q", "m2, s, t", "p^2 = 0, q^2 = t, p*q = s"),
)


@both_routes
@pytest.mark.parametrize(
    ("lines", "left", "right"),
    [
        (["m2 - l^2", "l*n", "numerator 2*l*n"], "I(1,1,-1)", "2*I(1,0,0)"),
        (["m2 - l^2", "l*n", "numerator (l + n)^2"], "I[6](2,2,-2)", "4*I[6](2,0,0)"),
        (["m2 - (l + n)^2", "l*n", "numerator 3*l*n + 1"], "I(1,1,-2)", "6*I(1,0,0)"),
        (["m2 - l^2", "l*n", "l*n + m2"], "I(1,1,1)", "-I(1,0,0)/m2^2"),
        (["cut m2 - l^2", "l*n", "numerator 2*l*n"], "I(1,1,-1)", "2*I(1,0,0)"),
    ],
)
def test_other_lines_cancel_it(route, lines, left, right):
    """Expand the integrand in n*l. Only the term without n survives a rescaling of n."""
    assert_equal(small_family(lines, "l", "n", "m2", "n^2 = 0"), left, right, route)


@pytest.mark.parametrize("route", ["ibp", "recurrence", "intersection"])
def test_an_inner_loop_turns_its_numerator_into_the_line(route):
    """The two lines of the bubble share its momentum evenly, so k becomes l/2."""
    assert_equal(
        small_family(NESTED, "k, l", "n", "m2, M2", "n^2 = 0"), "I(1,1,1,1,-1)", "I(1,1,1,0,0)/2", route
    )


@both_routes
def test_the_moments_of_a_massless_bubble(route):
    """n*k/n*l is the Feynman parameter x, whose weight is (x*(1 - x))^-eps."""
    lines = ["-k^2", "-(l - k)^2", *NESTED[2:]]
    ours = small_family(lines, "k, l", "n", "M2", "n^2 = 0")
    assert_equal(ours, "I(1,1,1,2,-2)", "(2 - eps)/(2*(3 - 2*eps))*I(1,1,1,0,0)", route)


@pytest.mark.parametrize(
    ("lines", "loops", "target", "cause"),
    [
        (["m2 - k^2", "2*m2 - (l - k)^2", *NESTED[2:]], "k, l", "I(1,1,1,1,-1)", "no sum of this family's"),
        (["m2 - l^2", "l*n", "numerator l*q"], "l", "I(1,1,-1)", "rapidity"),
        (["m2 - l^2", "m2 - (l + n)^2", "l*n"], "l", "I(1,0,1)", "rapidity"),
        (["cut m2 - l^2", "l*n"], "l", "I(1,1)", "rapidity"),
    ],
)
def test_what_cannot_be_cancelled_is_refused(lines, loops, target, cause):
    ours = small_family(lines, loops, "n, q", "m2, M2", "n^2 = 0, n*q = 1, q^2 = 1")
    with pytest.raises(JobError, match=cause):
        reduced(ours, [target], "ibp")


def test_such_a_sector_is_not_listed_as_zero(tmp_path):
    path = saved(tmp_path, "nested.fam", family_text(NESTED, "k, l", "n", "m2, M2", "n^2 = 0"))
    assert "I(1,1,1,1,0)" in run_fib("masters", path, "--format", "json").json["nonzero_sectors"]


@pytest.mark.parametrize("route", ["ibp", "recurrence", "intersection"])
def test_a_line_that_is_light_like_on_the_cut_is_refused(route):
    """On the cut the second line is -2*l*p with p^2 = 0. The phase space of one particle is not zero."""
    ours = small_family(*CUT_TADPOLE)
    assert set(reduced(ours, ["I(1,0,0)"], route)[0]) == {"I(1,0,0)"}
    for targets in (["I(1,1,0)"], ["I(1,0,0)", "I(1,1,0)"], ["I(1,1,1)"]):
        with pytest.raises(JobError, match="rapidity divergence in the line 2 on the cut"):
            reduced(ours, targets, route)


def test_a_physical_cut_bounds_the_rapidity():
    lines = ["cut l^2 - m2", "cut (p + q - l)^2", "(l - p)^2 - m2"]
    ours = small_family(lines, "l", "p, q", "m2, s", "p^2 = q^2 = 0, 2*p*q = s")
    assert all(reduced(ours, ["I(1,1,0)", "I(1,1,2)"], "ibp"))


def test_a_hard_cut_particle_beside_a_soft_line_is_refused():
    """The powers of d cancel between a hard l and a soft k - l. The identities would erase I(1,1,2,0)."""
    lines = ["m2 - k^2", "cut -l^2", "cut -2*(k - l)*q", "-2*(k - l)*p"]
    ours = small_family(lines, "k, l", "p, q", "m2, s, t", "p^2 = 0, q^2 = t, p*q = s")
    assert reduced(ours, ["I(1,1,2,0)"], "ibp")[0]
    with pytest.raises(JobError, match="rapidity"):
        reduced(ours, ["I(1,1,2,0)", "I(1,1,1,1)"], "ibp")
