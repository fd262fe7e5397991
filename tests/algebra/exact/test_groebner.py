"""Counting solutions, against Bezout's theorem and systems that can be solved by eye."""

from itertools import product
from math import prod
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fiblang.algebra.exact.groebner import PRIME, count_solutions


@settings(max_examples=25)
@given(st.lists(st.integers(1, 3), min_size=1, max_size=4), st.integers(0, 99))
def test_dense_systems_have_the_product_of_their_degrees(degrees, seed):
    draw, size = Random(seed).randrange, len(degrees)
    system = [
        {
            powers: draw(1, PRIME)
            for powers in product(range(degree + 1), repeat=size)
            if sum(powers) <= degree
        }
        for degree in degrees
    ]
    assert count_solutions(system, size) == prod(degrees)


@pytest.mark.parametrize(
    ("system", "count"),
    [
        pytest.param([{(2, 0): 1}, {(0, 3): 1}], 6, id="multiplicity"),
        pytest.param([{(1, 1): 1, (0, 0): -1}, {(1, 0): 1, (0, 0): -2}], 1, id="one at infinity"),
        pytest.param([{(1, 1): 1, (0, 0): -1}, {(1, 0): 1}], 0, id="inconsistent"),
        pytest.param([{(1, 1): 1}, {(2, 0): 1, (1, 0): -1}], None, id="a line and a point"),
        pytest.param([{(1, 0): 1}], None, id="too few equations"),
    ],
)
def test_small_systems(system, count):
    assert count_solutions(system, 2) == count
