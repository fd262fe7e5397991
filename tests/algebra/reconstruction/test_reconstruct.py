"""Reconstruction gives back the functions from which a tape was recorded, which FLINT computed exactly."""

from fractions import Fraction
from math import comb

import numpy as np
import pytest
from boxes import Counting, congruent, sample_functions, tape_of, variables
from hypothesis import given, settings
from hypothesis import strategies as st

from fiblang.algebra.exact.primes import primes_below, residue, small_fraction
from fiblang.algebra.exact.rational import Field
from fiblang.algebra.reconstruction import on_slice, reconstruct
from fiblang.errors import CheckError, JobError
from fiblang.settings import Sampling

PRIME = next(primes_below(2**49))


@st.composite
def function_lists(draw):
    """Functions that share some of their factors, as the coefficients of a reduction do."""
    field = Field(("eps", "s", "t", "m")[: draw(st.integers(1, 4))])
    numbers = st.one_of(st.integers(-9, 9), st.integers(-(10**6), 10**6).map(lambda n: n**7 + 1)).filter(bool)
    monomials = st.tuples(*[st.integers(0, 2)] * len(field.names))
    terms = st.dictionaries(monomials, numbers, min_size=1, max_size=4)
    pool = [field.quotient(field.context.from_dict(t)) for t in draw(st.lists(terms, min_size=1, max_size=4))]
    functions = []
    for _ in range(draw(st.integers(1, 4))):
        function = field.constant(draw(st.fractions(-1000, 1000, max_denominator=1000)))
        for factor in pool:
            function *= factor ** draw(st.integers(-2, 2))
        functions.append(function + draw(st.sampled_from([0, 0, *pool])))
    return field, functions


@settings(max_examples=40)
@given(function_lists())
def test_functions_come_back(drawn):
    field, functions = drawn
    assert reconstruct(tape_of(functions, field), field) == functions


@settings(max_examples=40)
@given(function_lists(), st.data())
def test_fixing_variables_is_substitution(drawn, data):
    field, functions = drawn
    values = st.one_of(st.integers(-1, 1).map(Fraction), st.fractions(max_denominator=10**12))
    at = data.draw(st.dictionaries(st.sampled_from(field.names), values, min_size=1))
    try:
        expected = [function.substitute(at) for function in functions]
    except ZeroDivisionError:
        with pytest.raises(JobError, match="singular"):
            reconstruct(tape_of(functions, field), field, Sampling(at))
    else:
        assert reconstruct(tape_of(functions, field), field, Sampling(at)) == expected


@settings(max_examples=20)
@given(function_lists(), st.integers(-3, 3))
def test_a_series_differs_from_its_function_only_at_higher_order(drawn, order):
    field, functions = drawn
    found = reconstruct(tape_of(functions, field), field, Sampling(expand=order))
    for series, function in zip(found, functions, strict=True):
        assert sum(series.summands()) == series
        assert not series - function or valuation(series - function) > order
        assert len({powers[0] for powers in series.denominator.monoms()}) == 1
        assert not series or series.numerator.degrees()[0] - series.denominator.degrees()[0] <= order


@settings(max_examples=20)
@given(function_lists())
def test_sampling_modulo_a_prime_gives_the_exact_result_reduced(drawn):
    field, functions = drawn
    found = reconstruct(tape_of(functions, field), field, Sampling(modulus=2**61 - 1))
    assert all(congruent(*pair, 2**61 - 1) for pair in zip(found, functions, strict=True))


def valuation(function):
    above, below = (min(k[0] for k in part.monoms()) for part in (function.numerator, function.denominator))
    return above - below


def test_the_geometric_series():
    field, eps, s = variables("eps s")
    [series] = reconstruct(tape_of([1 / (eps * (s - eps))], field), field, Sampling(expand=1))
    assert series.summands() == [1 / (eps * s), 1 / s**2, eps / s**3]


@pytest.mark.parametrize("modulus", [None, PRIME])
def test_a_short_series_of_a_long_function(modulus):
    field, eps, s, t = variables("eps s t")
    box = Counting([(1 + eps * (s + t)) ** 20 / (eps * s)], field)
    [series] = reconstruct(box, field, Sampling(modulus=modulus, expand=1))
    assert series == (1 / eps + 20 * (s + t) + 190 * eps * (s + t) ** 2) / s


def test_zeros_constants_and_repeats():
    field, x, y = variables("x y")
    functions = [field.zero, x / y, field.constant(Fraction(-7, 3)), x / y, field.zero]
    assert reconstruct(tape_of(functions, field), field) == functions
    assert reconstruct(tape_of([field.zero], field), field) == [0]
    assert reconstruct(tape_of([], field), field) == []


def test_no_variables_and_a_thousand_digits():
    field, value = Field(()), Fraction(3**2000 + 1, 7**900)
    assert reconstruct(tape_of([value, 0, -1], field), field) == [value, 0, -1]


def test_coefficients_of_a_hundred_primes():
    field, x = variables("x")
    function = (3**3000 * x**2 - 7) / (5**200 * (x + 2**100))
    assert reconstruct(tape_of([function], field), field) == [function]


def test_a_degree_of_hundreds():
    field, x, y = variables("x y")
    function = (x**201 + 2 * y) / (x**20 - y)
    assert reconstruct(tape_of([function], field), field) == [function]


def test_a_coefficient_that_vanishes_modulo_the_first_prime():
    field, x, y = variables("x y")
    probe = Counting([x + y], field)
    reconstruct(probe, field)
    function = (max(probe.primes) * x**3 + y) / (x + y)
    assert reconstruct(tape_of([function], field), field) == [function]


def test_ten_variables_cost_by_their_terms():
    field, *x = variables("eps a b c d e f g h i")
    chain = sum(x[k] * x[k + 1] for k in range(1, 9))
    functions = [(x[0] + k) * (chain + x[k] ** 2) / (chain * (x[k] - x[k - 1])) for k in range(2, 10)]
    box = Counting(functions, field)
    assert reconstruct(box, field) == functions
    assert box.samples < 2000


def test_a_dense_polynomial_takes_about_a_sample_a_term():
    field, x, y, z = variables("x y z")
    function = ((x + y + z + 1) ** 14 + x) / ((x - 3) ** 4 * (2 * y + 1))
    box = Counting([function], field)
    assert reconstruct(box, field) == [function]
    assert box.samples < comb(17, 3) + 250


def test_a_grading_saves_a_variable_and_a_wrong_one_does_no_harm():
    field, eps, s, t, m = variables("eps s t m")
    function = ((s + eps * t + m**2) ** 6 + s**6) / (s * (t - 4 * m**2))
    samples = []
    for gradings in ([], [(0, 2, 2, 1)], [(0, 1, 1, 1)]):
        box = Counting([function], field)
        assert reconstruct(box, field, gradings=gradings) == [function]
        samples.append(box.samples)
    assert samples[1] < samples[0]


def test_the_result_is_tested_modulo_a_prime_that_gave_no_coefficient():
    field, functions = sample_functions()
    honest = Counting(functions, field)
    reconstruct(honest, field)

    class Faulty(Counting):
        """Right for as many primes of each attempt as it takes to find the result."""

        def evaluate(self, points, prime):
            values, flags = super().evaluate(points, prime)
            earlier = sum(0 < other - prime < 10**6 for other in self.primes)
            return (values + (earlier >= len(honest.primes) - 1)) % prime, flags

    with pytest.raises(CheckError, match="fresh point"):
        reconstruct(Faulty(functions, field), field)


def test_a_box_that_always_fails():
    class Failing(Counting):
        def evaluate(self, points, prime):
            return super().evaluate(points, prime)[0], np.zeros(len(points), bool)

    field, x = variables("x")
    with pytest.raises(JobError, match="divides by zero"):
        reconstruct(Failing([x], field), field)


def test_on_slice():
    field, x, y = variables("x y")
    [(above, below), (zero, one)] = on_slice(tape_of([x**2 / y, 0], field), [1, 0], [1, 2], PRIME)
    assert [int(c) for c in (2 * above).coeffs()] == [1, 2, 1]
    assert [int(c) for c in below.coeffs()] == [0, 1]
    assert zero == 0 and one == 1


@given(st.integers(-(10**30), 10**30), st.integers(1, 10**30))
def test_a_small_fraction_is_recognised(numerator, denominator):
    value, modulus = Fraction(numerator, denominator), 2**521 - 1
    assert small_fraction(residue(value, modulus), modulus) == value
