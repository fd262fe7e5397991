"""The numbers of masters, and bases that the user declares."""

import re

import pytest
from reduction_support import assert_terms, both_routes
from support import case, case_family, family, reduced, small_family, with_masters

from fiblang.errors import InputError
from fiblang.jobs.masters import list_masters
from fiblang.language.loader import parse_family
from fiblang.settings import Settings


def count(family, route="ibp", symmetries=True):
    return len(list_masters(family, Settings(route, symmetries=symmetries)).masters)


@both_routes
@pytest.mark.parametrize(
    ("name", "with_symmetries", "without"),
    [
        ("sunrise", 3, 7),  # Laporta and Remiddi, hep-ph/0406160
        ("double_box", 8, 12),  # Henn, arXiv:1304.1806
        ("nonplanar_box", 12, 16),  # Argeri et al., arXiv:1401.2979
        ("offshell_double_box", 18, 19),  # Gehrmann and Remiddi, hep-ph/0008287
        ("massive_box", 6, 8),  # Caron-Huot and Henn, arXiv:1404.2922
    ],
)
def test_known_counts(route, name, with_symmetries, without):
    """The counts without symmetries are FiniteFlow's."""
    assert count(family(name), route) == with_symmetries
    assert count(family(name), route, symmetries=False) == without


def test_no_unreduced_integral_passes_as_a_master():
    """Caron-Huot and Henn (arXiv:1404.2922) have 29 masters.

    Without symmetries FiniteFlow finds 71. Its seeds have no dots, and those with one relate 7 of them.
    """
    massive = case_family(case("dbox_massive_rank4"))
    assert count(massive) == 29
    assert count(massive, "ibp", symmetries=False) == count(massive, "recurrence", symmetries=False) == 64


def test_denominators_do_not_mix_eps_with_the_kinematics():
    kite = family("massive_kite")
    for row in reduced(kite, ["I(2,1,1,1,1)", "I(1,1,1,2,2)", "I(3,0,0,1,2)"]):
        for value in row.values():
            for factor, _ in value.as_rational().denominator.factor()[1]:
                names = kite.field.quotient(factor).variables()
                assert "eps" not in names or names == ("eps",)


def box_with(*entries):
    return parse_family(with_masters("box", *entries))


@both_routes
def test_a_spare_master_is_named(route):
    box = box_with("a = I(1,0,1,0)", "b = I(0,1,0,1)", "c = I(2,0,1,0)", "e = I(1,1,1,1)")
    with pytest.raises(InputError, match="master c is spare"):
        reduced(box, ["I(2,1,1,1)"], route)


@both_routes
def test_a_missing_sector_is_named_only_if_the_job_needs_it(route):
    box = box_with("a = I(1,0,1,0)", "e = I(1,1,1,1)")
    assert list(reduced(box, ["I(1,1,2,0)"], route)[0]) == ["a"]
    with pytest.raises(InputError, match=re.escape("sector of I(0,1,0,1)")):
        reduced(box, ["I(2,1,1,1)"], route)


def test_a_relation_that_needs_the_euler_rows_of_a_higher_level():
    """A two-loop family of classical gravity. Its top sector has one critical point."""
    lines = ["k*u", "-k*v", "-l*u", "l*v", "cut k^2", "cut l^2", "cut (k + l - q)^2"]
    kinematics = "u^2 = v^2 = 1, u*v = y, u*q = v*q = 0, q^2 = -1"
    gravity = small_family(lines, "k, l", "u, v, q", "y", kinematics)
    first, second = (reduced(gravity, ["I(1,1,1,1,2,1,1)"], route)[0] for route in ("ibp", "recurrence"))
    assert_terms(gravity, first, second)
    assert [master for master in first if "0" not in master] == ["I(1,1,1,1,1,1,1)"]
