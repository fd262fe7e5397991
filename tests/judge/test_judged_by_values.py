"""Reductions, symmetries and zero sectors, with both sides evaluated apart as `judge_flows.py` describes."""

import random
from fractions import Fraction
from itertools import product

import pytest
from judge_flows import KINDS, TOLERANCE, flowed, holds, reduction, seeded
from support import slow

SUNRISE = """
    loops k, l
    externals p
    kinematics { p^2 = 3 }
    family A { propagators { 1 - k^2, 2 - l^2, -(k + l + p)^2 } }
    family B { propagators { 2 - (k - l)^2, -(l - p)^2, 1 - k^2 } }
"""
TRIANGLES = """
    loops k
    externals p, q
    kinematics { p^2 = 2, q^2 = 2, p*q = 5 }
    family A { propagators { 1 - (k + p)^2, 1 - (k + q)^2, -k^2 } }
    family B { propagators { -(k - q)^2, 1 - k^2, 1 - (k + p - q)^2 } }
"""
VERTEX = """
    loops k, l
    externals p, q
    kinematics { p^2 = 0, q^2 = 0, p*q = -1 }
    family A { propagators { -k^2, -(k + p)^2, -(k - q)^2, -(k - l)^2, -l^2, -(l + p)^2 } }
"""


@pytest.mark.parametrize("kind", KINDS)
def test_a_reduction_holds(kind):
    assert_holds(kind, 0)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(1, 12))
@pytest.mark.parametrize("kind", KINDS)
def test_reductions_hold_in_a_wide_sweep(kind, seed):
    assert_holds(kind, seed)


def assert_holds(kind, seed):
    text, target, rng = seeded(kind, seed)
    terms = reduction(text, target)
    assert holds(text, target, terms, rng), f"{text}{target} = {terms}"


def test_a_spoilt_coefficient_is_found():
    rng, terms = random.Random(0), reduction(TRIANGLES, "A(2,1,1)")
    assert holds(TRIANGLES, "A(2,1,1)", terms, rng)
    master = min(terms)
    spoilt = Fraction(terms[master]) * (1 + Fraction(1, 10**15))
    assert not holds(TRIANGLES, "A(2,1,1)", terms | {master: str(spoilt)}, rng)


@pytest.mark.parametrize(
    ("text", "first", "second"),
    [
        (TRIANGLES, "A(1,0,2)", "A(0,1,2)"),
        (TRIANGLES, "A(2,1,1)", "B(1,1,2)"),
        slow(SUNRISE, "A(2,1,1)", "B(1,1,2)"),
    ],
    ids=["in one family", "across families", "across families of two loops"],
)
def test_symmetries_hold(text, first, second):
    assert not reduction(text, f"{first} - {second}")
    assert holds(text, first, {second: "1"}, random.Random(0))


def test_a_false_symmetry_is_found():
    assert not holds(TRIANGLES, "A(1,0,2)", {"A(2,0,1)": "1"}, random.Random(0))


def vanishes(sector):
    """Asserts that the reduction and the flow agree on it."""
    target = f"A({','.join(map(str, sector))})"
    is_dropped = not reduction(VERTEX, target)
    assert is_dropped == (abs(flowed(VERTEX, target)).mid() < TOLERANCE), target
    return is_dropped


def test_a_sunrise_vanishes_only_at_a_light_like_momentum():
    assert vanishes((0, 0, 1, 1, 1, 0))
    assert not vanishes((0, 0, 1, 1, 0, 1))


@pytest.mark.slow
def test_the_sectors_that_are_dropped_are_those_that_vanish():
    # The other sectors leave a loop without any line, and no mass gives those a scale.
    sectors = [s for s in product((0, 1), repeat=6) if any(s[:3]) + s[3] + any(s[4:]) > 1 and sum(s) < 5]
    assert set(map(vanishes, sectors)) == {True, False}
