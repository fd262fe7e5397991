"""Cuts, against integrals over the angle and the energy of the particles."""

from math import gamma, pi

import mpmath
import pytest
from one_eps import D, below, values_of
from support import slow

from fiblang.errors import JobError

BEAMS = {"externals": "p, q", "kinematics": "p^2 = 0; q^2 = 0; p*q = 8"}
PAIR = "cut 1 - l^2; cut 4 - (p + q - l)^2"


def close(value):
    return pytest.approx(complex(value), rel=1e-8)


def two_bodies(s, first, second, weight=None):
    """(2 pi i)^2 delta delta / (i pi^(d/2)) in the rest frame; the weight takes the first's E and k cos."""
    energy = (s + first - second) / (2 * mpmath.sqrt(s))
    k = mpmath.sqrt(energy**2 - first)
    if weight:
        angles = mpmath.quad(lambda c: (1 - c * c) ** (D / 2 - 2) * weight(energy, k * c), [-1, 0.3j, 1])
    else:
        angles = mpmath.beta(0.5, D / 2 - 1)
    return 2j * pi * k ** (D - 3) / mpmath.sqrt(s) / gamma(D / 2 - 1) * angles


@pytest.mark.parametrize(
    ("lines", "factor", "dotted"),
    [
        ("cut 1 - l^2; cut 4 - (p - l)^2", 1, 1),
        ("cut (-l)^2 - 1; cut (p + l)^2 - 4", 1, -1),
        ("cut 4*l^2 - 4; cut 4 - (l - p)^2", -1 / 4, -1 / 4),
    ],
)
def test_two_particles_with_a_dot(lines, factor, dotted):
    found = values_of(lines, ["I(1,1)", "I(2,1)"], "p^2 = 16", externals="p")
    slope = mpmath.diff(lambda mass: two_bodies(16, mass, 4), 1)
    assert found == [close(factor * two_bodies(16, 1, 4)), close(-factor * dotted * slope)]


@pytest.mark.parametrize("square", [9, 8, 1, "1/2", 0, -20])
def test_no_phase_space(square):
    assert values_of("cut 1 - l^2; cut 4 - (p - l)^2", ["I(1,1)"], f"p^2 = {square}", externals="p") == [0]


def test_three_particles():
    """The mass of two of them is integrated; a third loop costs 2 pi i / (i pi^(d/2)) as well."""
    found = values_of("cut 1 - k^2; cut -l^2; cut 4 - (p - k - l)^2", ["I(1,1,1)"], "p^2 = 16", "k, l", "p")
    expected = mpmath.quad(lambda m: two_bodies(m, 0, 1) * two_bodies(16, m, 4), [1, 4]) / (2j * pi)
    assert found == [close(expected)]


@pytest.mark.parametrize("mass", [slow((3, 0)), (-5, 0), slow((-5, -1))])
def test_an_exchange_that_may_be_singular_in_the_phase_space(mass):
    """The line falls as the cosine grows, so its -i0 is a path above the axis."""
    expected = two_bodies(16, 1, 4, lambda e, z: 1 / (complex(*mass) - 1 + 4 * (e - z)))
    assert values_of(f"{PAIR}; m - (l - p)^2", ["I(1,1,1)"], m=mass, **BEAMS) == [close(expected)]
    lines = "cut l^2 - 1; cut (p + q - l)^2 - 4; (l - p)^2 - m"
    assert values_of(lines, ["I(1,1,1)"], m=mass, **BEAMS) == [close(-expected)]


def test_a_linear_line_beside_a_cut():
    singular = two_bodies(16, 1, 4, lambda e, z: 1 / (2 * (e - z) - 3))
    assert values_of(f"{PAIR}; l*p - 3", ["I(1,1,1)"], **BEAMS) == [close(singular)]
    lines = "cut l^2 - 1; cut (p + q - l)^2 - 4; l*p - 3"
    assert values_of(lines, ["I(1,1,1)"], **BEAMS) == [close(-singular.conjugate())]
    mixed = "cut l^2 - 1; cut 4 - (p + q - l)^2; l*p "
    regular = two_bodies(16, 1, 4, lambda e, z: 1 / (2 * (e - z) + 3))
    assert values_of(mixed + "+ 3", ["I(1,1,1)"], **BEAMS) == [close(-regular)]
    with pytest.raises(JobError, match="depends on the i0"):
        values_of(mixed + "- 3", ["I(1,1,1)"], **BEAMS)


def test_a_loop_beside_the_cut_is_not_conjugated():
    lines = "cut 1 - l^2; cut 4 - (p - l)^2; -k^2; -(k + l + p)^2"
    bubble = gamma(2 - D / 2) * gamma(D / 2 - 1) ** 2 / gamma(D - 2) * below(-30, D / 2 - 2)
    found = values_of(lines, ["I(1,1,1,1)"], "p^2 = 16", "k, l", "p")
    assert found == [close(bubble * two_bodies(16, 1, 4))]


def test_a_cut_tadpole():
    """The residue in the energy makes it equal to the uncut one."""
    tadpole = gamma(1 - D / 2) * 3 ** (D / 2 - 1)
    assert values_of("cut l^2 - 3", ["I(1)", "I(2)"]) == [close(-tadpole), close(tadpole * (1 - D / 2) / 3)]
    found = values_of(f"{PAIR}; cut 3 - (l - k)^2", ["I(1,1,1)"], loops="k, l", **BEAMS)
    assert found == [close(tadpole * two_bodies(16, 1, 4))]


@pytest.mark.parametrize("sign", [slow(1), -1])
def test_a_single_cut_beside_a_spacelike_momentum(sign):
    """On the cut, the other line is 9 - m + 2*z, where z is the momentum along p. The rest is a tadpole."""

    def single_cut(mass):
        def integrand(z):
            return (mass + z * z) ** (D / 2 - 1.5) / (9 - mass + 2 * z) ** 4

        return (
            gamma(1.5 - D / 2)
            / pi**0.5
            * mpmath.quad(integrand, [-mpmath.inf, -8, -4 - 2j, 0, 3, mpmath.inf])
        )

    lines = f"cut {sign}*(3 - l^2); {sign}*(8 - (l + p)^2)"
    found = values_of(lines, ["I(1,4)", "I(2,4)"], "p^2 = -1", externals="p")
    assert found == [close(sign * single_cut(3)), close(-mpmath.diff(single_cut, 3))]


@pytest.mark.parametrize(
    ("lines", "mass", "cause"),
    [
        (f"{PAIR}; cut m - (l - p)^2", (1, 0), "generalised"),
        ("cut m - l^2; cut -(p + q - l)^2; 1 - (l - p)^2", (1, -1), "complex squared mass"),
        ("cut m - l^2; cut -(p + q - l)^2; 1 - (l - p)^2", (-1, 0), "negative squared mass"),
        ("cut m - l^2; 2 - (p + q - l)^2; 3 - (l - p)^2", (1, 0), "sign of an energy"),
        (f"{PAIR}; m - (l - p)^2; m - (l - q)^2", ("-11/2", 0), "pinch"),
    ],
)
def test_cuts_without_a_value_are_refused(lines, mass, cause):
    with pytest.raises(JobError, match=cause):
        values_of(lines, [f"I({'1,' * lines.count(';')}1)"], m=mass, **BEAMS)


def test_momenta_that_cannot_be_real_are_refused():
    with pytest.raises(JobError, match="no real momenta"):
        values_of(f"{PAIR}; 1 - (l - p)^2", ["I(1,1,1)"], "p^2 = 8; q^2 = 8; p*q = 0", externals="p, q")
