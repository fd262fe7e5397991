"""Arithmetic on rational functions agrees with Python's fractions at a point."""

import operator
from fractions import Fraction
from math import prod

import pytest
from boxes import variables
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from fiblang.algebra.exact.rational import Field, factored

FIELD, X, Y = variables("x y")
POINT = {"x": Fraction(101, 103), "y": Fraction(-107, 109)}
TERMS = st.dictionaries(
    st.tuples(st.integers(0, 2), st.integers(0, 2)), st.sampled_from([-6, -1, 1, 2, 3]), max_size=3
)
POLYNOMIALS = TERMS.map(FIELD.context.from_dict)
FUNCTIONS = st.builds(FIELD.quotient, POLYNOMIALS, POLYNOMIALS.filter(len))


def value(function):
    above, below = (
        sum(int(c) * POINT["x"] ** int(i) * POINT["y"] ** int(j) for (i, j), c in part.terms())
        for part in (function.numerator, function.denominator)
    )
    return Fraction(above) / below


@given(FUNCTIONS, FUNCTIONS, st.sampled_from([operator.add, operator.sub, operator.mul, operator.truediv]))
def test_arithmetic_keeps_lowest_terms(a, b, operation):
    assume(b or operation is not operator.truediv)
    result = operation(a, b)
    assert value(result) == operation(value(a), value(b))
    assert result.numerator.gcd(result.denominator) == 1
    assert result.denominator.leading_coefficient() > 0


@settings(max_examples=30)
@given(FUNCTIONS)
def test_substitution_and_change_of_field(function):
    assert function.substitute(POINT) == value(function)
    assert function.substitute({"x": Y, "y": X}).substitute({"x": Y, "y": X}) == function
    assert function.to(Field(("y", "z", "x"))).to(FIELD) == function


def test_a_derivative():
    assert (X**2 / (X + Y)).derivative("x") == X * (X + 2 * Y) / (X + Y) ** 2


def test_poles_raise():
    with pytest.raises(ZeroDivisionError):
        (1 / (X - Y)).substitute({"x": Y})
    with pytest.raises(ZeroDivisionError):
        (1 / (X - Y)).modulo([1, 8], 7)


@pytest.mark.parametrize("large", [5, 2**40, 2**80])
def test_factors_with_large_coefficients(large):
    bases = [(large * X + 1).numerator, (2 * large * X + 3).numerator, (3 * large * X - 7 * Y).numerator]
    content, powers = factored(-6 * prod(bases))
    assert content == -6
    assert len(powers) == 3 and all((base, 1) in powers for base in bases)
