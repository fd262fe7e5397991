"""The parts of the solver, against FLINT, the facets of A, and limits that can be read off."""

import numpy as np
import pytest
from flint import nmod_mat
from hypothesis import given
from hypothesis import strategies as st
from support import family, rational

from fiblang.algebra.exact.primes import PLANNING_PRIME
from fiblang.algebra.exact.rational import Field
from fiblang.algebra.reconstruction import reconstruct
from fiblang.algebra.tape.recorder import Recorder
from fiblang.gkz.lift import lift
from fiblang.gkz.macaulay import pfaffians
from fiblang.routes.intersection.contiguity import Contiguity
from fiblang.routes.intersection.limit import LimitBox, PoleError, orders
from fiblang.routes.intersection.matrices import null_space
from fiblang.routes.intersection.poles import possible_poles
from fiblang.routes.intersection.solution import Solution, solve

FIELD = Field(("x", "delta"))


def box_of(*texts):
    recorder = Recorder(FIELD)
    return recorder.box([recorder.rational(rational(text, FIELD)) for text in texts])


def steps(name):
    system = lift(family(name))
    return pfaffians(system.lattice, system.z)


@given(
    st.integers(1, 40),
    st.integers(1, 40),
    st.integers(0, 99),
    st.sampled_from([5, PLANNING_PRIME, 2**61 - 1]),
)
def test_null_spaces_against_flint(height, width, seed, prime):
    random = np.random.default_rng(seed)
    matrix = random.integers(0, prime, (height, width)) * (random.random((height, width)) < 0.2)
    exact, found = nmod_mat(matrix.tolist(), prime), null_space(matrix, prime)
    assert len(found) == width - exact.rank()
    if len(found):
        vectors = nmod_mat(found.tolist(), prime)
        assert vectors.rank() == len(found)
        assert (exact * vectors.transpose()).rank() == 0


def test_the_box_has_poles_only_on_the_facets_of_its_polytope():
    """Gelfand, Kapranov and Zelevinsky: a linear form is resonant only if it supports a facet."""
    columns = steps("box").lattice.array
    poles = solve(steps("box")).poles
    assert poles
    for pole in poles:
        heights = columns @ np.array(pole.slopes)
        assert (heights >= 0).all()
        assert np.linalg.matrix_rank(columns[heights == 0]) == columns.shape[1] - 1


def test_equal_regulators_leave_the_sunrise_several_solutions():
    """A permutation of its three lines takes one solution to another."""
    sunrise = steps("sunrise")
    equation = Contiguity(sunrise, tuple(range(len(sunrise.lattice.columns))))
    assert len(set(equation.direction[1:])) == 1
    slices = Solution(equation, tuple(possible_poles(equation)), conditions=3).slices
    [found] = slices.solve(np.array([[5, 7, 123456789, *[987654321] * 3]]), PLANNING_PRIME)
    assert len(found) > 1
    assert len(set(solve(sunrise).equation.direction[1:])) == 3


def test_a_limit_is_taken_through_a_removable_singularity():
    limit = LimitBox(box_of("(x + delta)/(x^2 - delta)", "delta", "0"))
    assert reconstruct(limit, Field(("x",))) == [Field(("x",)).variable("x").inverse(), 0, 0]


def test_a_limit_that_depends_on_the_order_is_flagged():
    values, flags = LimitBox(box_of("delta/(delta + x)")).evaluate(np.array([[0], [1]]), PLANNING_PRIME)
    assert flags.tolist() == [False, True]
    assert values[1, 0] == 0


def test_a_pole_is_never_dropped():
    box = box_of("x/delta^2", "x + delta", "delta^3")
    assert orders(box) == [-2, 0, 3]
    with pytest.raises(PoleError):
        LimitBox(box)
