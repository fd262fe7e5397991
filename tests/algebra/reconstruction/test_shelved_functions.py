"""Shelved functions are those from which the tape was recorded, and are spelt as FLINT's own are."""

import pickle
from fractions import Fraction
from unittest.mock import patch

import pytest
from boxes import tape_of
from hypothesis import given, settings
from hypothesis import strategies as st

from fiblang.algebra.exact.primes import primes_below
from fiblang.algebra.exact.radicals import Coefficient
from fiblang.algebra.exact.rational import Field
from fiblang.algebra.exact.stored import Stored
from fiblang.algebra.machine import spill
from fiblang.algebra.reconstruction import digits, reconstruct, shelving
from fiblang.errors import CheckError
from fiblang.language.spelling import spell
from fiblang.language.targets import parse_coefficient
from fiblang.settings import Sampling

FIELD = Field(("eps", "s", "t"))
EPS, S, T = map(FIELD.variable, FIELD.names)
LONG = (EPS + 2 * S - 3 * T + 1) ** 5 + 7


def shelved(functions, field=FIELD, **keywords):
    with patch.object(shelving, "SMALL_TABLE", 0), patch.object(spill, "IN_MEMORY", 300):
        return reconstruct(tape_of(functions, field), field, **keywords)


def assert_same(found, functions):
    assert found == functions
    for ours, theirs in zip(found, functions, strict=True):
        assert spell(ours) == spell(Coefficient.of(ours)) == spell(theirs)
        assert parse_coefficient(spell(ours), theirs.field).as_rational() == theirs


@st.composite
def tables(draw):
    # The edges of words and of digits are where carries go wrong.
    edges = [
        sign * base**k + d for sign in (1, -1) for base in (2**32, 10**9) for k in (1, 2, 4) for d in (-1, 0)
    ]
    numbers = st.one_of(st.integers(-9, 9).filter(bool), st.sampled_from([*edges, -(2**63)]))
    terms = st.dictionaries(st.tuples(*[st.integers(0, 2)] * 3), numbers, min_size=1, max_size=5)
    pool = [FIELD.quotient(FIELD.context.from_dict(some)) for some in draw(st.lists(terms, max_size=2))]
    functions = []
    for _ in range(draw(st.integers(1, 3))):
        function = draw(st.sampled_from([FIELD.one, LONG])) * Fraction(draw(numbers), draw(numbers))
        for factor in [*pool, S, 2 * EPS - 3, T - S]:
            function *= factor ** draw(st.integers(-1, 2))
        functions.append(function)
    return functions


@settings(max_examples=25)
@given(tables())
def test_shelved_functions_come_back_and_are_spelt_alike(functions):
    assert_same(shelved(functions), functions)


def test_polynomials_keep_their_look():
    functions = [LONG, -LONG, -S * LONG, 1 - EPS, -S, FIELD.one, (1 - EPS) ** 2, FIELD.zero, 6 * LONG]
    found = shelved(functions)
    assert [type(one) is Stored for one in found] == list(map(bool, functions))
    assert_same(found, functions)


def test_a_numerator_is_short_or_long_as_a_whole():
    """The known factor eps - 1 cancels most terms of the first, and multiplies those of the second."""
    functions = [EPS**45 - 1, (EPS - 1) ** 30 * (S + T + 1), 1 / (EPS - 1)]
    found = shelved(functions)
    assert [one.is_long for one in found] == [False, True, False]
    assert_same(found, functions)


def test_scales_and_fixed_variables():
    functions = [((EPS + 1) * S - 3 * T) ** 9 / (S**4 * (T - S) ** 2 * (EPS - 2)), (T - S) * T / S**7]
    assert_same(shelved(functions, gradings=[(0, 1, 1)]), functions)
    at = {"s": Fraction(-3, 7)}
    assert_same(shelved(functions, sampling=Sampling(at)), [one.substitute(at) for one in functions])


def test_what_the_kernels_cannot_hold_stays_in_memory():
    field = Field(("eps", *"abcfghijklm"))
    eps, a, b = map(field.variable, ("eps", "a", "b"))
    functions = [a**16 + b + 1, (a + 2**40 * b) * (eps + a), 1 / (a + 2**40 * b), a**14 + b]
    found = shelved(functions, field)
    assert [type(found[k]) is Stored for k in (0, 2, 3)] == [False, True, True]
    assert_same(found, functions)


@pytest.mark.parametrize("prime", [101, next(primes_below(2**31)), next(primes_below(2**50)), 2**61 - 1])
def test_values_and_copies(prime):
    function = 10**30 * LONG**2 * (EPS - 2) / (3 * (S - T) ** 2) + 1
    [found] = shelved([function])
    assert found.modulo([5, prime - 2, 77], prime) == function.modulo([5, prime - 2, 77], prime)
    assert found.denominator_factors() == function.denominator_factors()
    assert pickle.loads(pickle.dumps(found)) == function
    with pytest.raises(ZeroDivisionError):
        found.modulo([1, 2, 2], prime)


def test_the_final_test_sees_what_is_on_the_shelf(monkeypatch):
    def spoilt(*arguments, expanded=digits.expanded):
        rows, sign = expanded(*arguments)
        rows[-1, 2] += 1
        return rows, sign

    monkeypatch.setattr(digits, "expanded", spoilt)
    with pytest.raises(CheckError):
        shelved([LONG / (EPS - 1)])
