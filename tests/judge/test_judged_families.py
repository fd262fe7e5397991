"""Zero sectors, symmetries, partial fractions and shifts of dimension are shared by all routes, so `--check`
cannot see a fault in them. Here Gamma functions and quadrature judge them, on seeded random families.

A refusal fails the test too, unless a light-like line can make the integral rapidity divergent.
"""

import pytest
from judge_kinds import KINDS, light_like_two_loops, seeded
from judge_verdicts import ROUTES, judge_equations, judge_reductions, random_targets

EVERY_KIND = pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.__name__)
TARGETS = 8


def compared_reductions(kind, seeds):
    compared = 0
    for seed in seeds:
        case = seeded(kind, seed)
        targets = random_targets(case, TARGETS)
        compared += min(judge_reductions(case, targets, route) for route in ROUTES)
    return compared


@EVERY_KIND
def test_reductions_hold(kind):
    # Many integrals of two loops with a light-like line are zero, so that kind needs more families.
    assert compared_reductions(kind, range(8 if kind is light_like_two_loops else 3)) >= 6


@pytest.mark.slow
@EVERY_KIND
def test_reductions_hold_in_a_wide_sweep(kind):
    assert compared_reductions(kind, range(8, 20)) >= 12


@pytest.mark.slow
@EVERY_KIND
@pytest.mark.parametrize("route", ROUTES)
def test_masters_obey_their_differential_equations(kind, route):
    assert sum(judge_equations(seeded(kind, seed), route) for seed in range(4)) >= 2
