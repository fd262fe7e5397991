"""The exchange of equal particles on a physical cut is a true symmetry, however the momenta are written."""

import pytest
from judge_verdicts import ROUTES

import fiblang

TWO_PARTICLES = """
family exchange
loops l
externals p, q
invariants s, m2, M2, M3
kinematics {{ p^2 = s, q^2 = -1, p*q = s/3 }}
propagators {{ cut {}, cut {}, M3 - (l - q)^2, M3 - (l - p + q)^2 }}
"""


def difference_of_channels(first, second, route):
    family = fiblang.parse(TWO_PARTICLES.format(first, second))
    result = family.reduce("I(1,1,1,0) - I(1,1,0,1)", route=route, at="s=53,m2=2,M2=5,M3=11,eps=1/17")
    return result["reductions"][0]["terms"]


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("first", ["l^2 - m2", "(-l)^2 - m2", "m2 - l*l"])
@pytest.mark.parametrize("second", ["(p - l)^2 - m2", "m2 - (l - p)^2", "l^2 - 2*l*p + s - m2"])
def test_equal_particles_are_exchanged(first, second, route):
    assert not difference_of_channels(first, second, route)


@pytest.mark.parametrize("route", ROUTES)
def test_unequal_particles_are_not(route):
    assert difference_of_channels("l^2 - m2", "(p - l)^2 - M2", route)
