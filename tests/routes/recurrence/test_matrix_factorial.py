"""Walks at delta = 0, against momentum-space identities and closed formulas."""

import mpmath
import pytest
from hypothesis import given, settings
from random_families import samples
from support import family, family_path, run_fib

from fiblang.algebra.tape.recorder import ONE, Recorder
from fiblang.family.integrals import Integral
from fiblang.routes.recurrence.far_targets import prefers_walk, walk_in
from fiblang.routes.reducer import Reducer
from fiblang.settings import Settings


def assert_the_walk_agrees_with_ibp(the_family, integral):
    recorder = Recorder(the_family.field)
    [landed] = walk_in(the_family, recorder, [{integral: ONE}])
    direct, by_walk = Reducer(the_family, recorder, Settings("ibp")).express([{integral: ONE}, landed])
    assert direct == by_walk
    return landed


@pytest.mark.parametrize(
    ("name", "indices", "dimension"),
    [
        ("box", (5, 4, 3, 2), 4),
        ("box", (4, 4, 4, 3), 10),
        ("box", (6, 5, 4, -9), 4),
        ("box", (9, -6, 7, -8), 4),
        ("bubble", (20, 21), 4),
        ("massive_box", (4, 4, 4, 4), 4),
        ("massive_box", (8, 1, 1, 6), 4),
        ("massive_box", (9, 1, 4, 2), 4),
        ("sunrise", (5, 6, 4), 4),
        ("sunrise", (9, 8, -20), 4),
        ("phase_space", (5, 5, 5), 4),
        ("kite", (3, 3, 2, 3, 3), 4),
        ("banana", (4, 4, 4, 4), 4),
        pytest.param("pentagon", (3, 3, 3, 3, 2), 4, marks=pytest.mark.slow),
        pytest.param("double_box", (2, 2, 2, 2, 2, 2, 2), 4, marks=pytest.mark.slow),
    ],
)
def test_a_walk_lands_near_the_corner_and_agrees_with_ibp(name, indices, dimension):
    the_family = family(name)
    landed = assert_the_walk_agrees_with_ibp(
        the_family, Integral((indices + (0,) * 9)[: the_family.size], dimension)
    )
    assert landed and all(one.dots <= 4 and not one.rank for one in landed)


@settings(max_examples=12)
@given(samples(max_lines=4, max_targets=1, indices=(9, 6, 4, 7, 1, -1, -4)))
def test_walks_in_random_families(sample):
    the_family = sample.family
    for integral in sample.targets:
        assert_the_walk_agrees_with_ibp(the_family, integral)


def test_a_far_bubble_against_its_gamma_functions():
    """I(a, 0, b, 0) is (-s)^(h - a - b) G(a, b), with G as in Chetyrkin and Tkachov's formula."""
    run = run_fib("reduce", family_path("box"), "60,0,45,0", "--at", "s=-1,t=-2,eps=2/7", "--format", "json")
    [(master, value)] = run.json["reductions"][0]["terms"].items()
    h, gamma = 2 - mpmath.mpf(2) / 7, mpmath.gamma

    def g(a, b):
        return gamma(h - a) * gamma(h - b) * gamma(a + b - h) / (gamma(a) * gamma(b) * gamma(2 * h - a - b))

    assert (run.json["route"], master) == ("recurrence", "e2")
    assert mpmath.almosteq(mpmath.mpmathify(value), g(60, 45) / g(1, 2), 1e-10)


def test_the_cost_is_linear_in_the_distance():
    def cost(n):
        recorder = Recorder(family("box").field)
        [landed] = walk_in(family("box"), recorder, [{Integral((n,) * 4): ONE}])
        return recorder.finish(list(landed.values())).multiply_adds

    assert cost(100) <= 15 * cost(10)


def test_only_far_targets_prefer_a_walk():
    assert prefers_walk(family("box"), [Integral((10,) * 4), Integral((2, 1, 1, 1))])
    assert not prefers_walk(family("box"), [Integral((2, 1, 1, 1))])
    assert not prefers_walk(family("double_box"), [Integral((1,) * 7 + (-4, -4))])
