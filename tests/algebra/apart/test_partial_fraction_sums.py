"""Partial fractions, against sums worked by hand and exact addition."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import rational

from fiblang.algebra.apart import fractions
from fiblang.algebra.apart.fractions import Decomposer
from fiblang.algebra.exact.rational import Field
from fiblang.errors import CheckError
from fiblang.language.spelling import spell

FIELD = Field(("eps", "s", "t"))
FACTORS = ["eps", "2*eps-1", "s", "t", "s+t", "s-1", "t+7", "s*t-1", "s^2+t^2-1", "eps*s+3*t", "s^3-t^2"]


def apart(text):
    return Decomposer("eps").decomposed(rational(text, FIELD))


@pytest.mark.parametrize(
    "expected",
    [
        ["1/s", "-1/(s+1)"],
        ["1/eps", "-1/(eps+1)"],
        ["s+2", "3/(s-1000003)^2", "(s+5)/(7*s^2+123456789)", "1/(s^3-99991)"],
        ["1/(s*t-1)", "-1/s"],
        ["1/(s*t)", "1/(s-1)^2", "2/(t+1)"],
        ["1/(s*t*(s+t))"],
        ["2/3"],
    ],
    ids=" + ".join,
)
def test_a_sum_is_found_again(expected):
    assert set(apart("+".join(f"({one})" for one in expected)).summands()) == {
        rational(one, FIELD) for one in expected
    }


def test_factors_without_a_common_zero_are_separated():
    """1 = s*t - (s*t - 1)."""
    assert set(apart("1/(s*(s*t-1))").summands()) == {rational("t/(s*t-1)", FIELD), rational("-1/s", FIELD)}


@st.composite
def functions(draw):
    def product(most):
        return "*".join(
            f"({one})" for one in draw(st.lists(st.sampled_from(FACTORS), min_size=1, max_size=most))
        )

    count = draw(st.integers(1, 4))
    terms = [f"({draw(st.integers(-99, 99))})*{product(3)}/({product(4)})" for _ in range(count)]
    return rational("+".join(terms), FIELD)


@settings(max_examples=60)
@given(functions(), functions())
def test_the_sum_is_exact_and_has_no_new_pole(function, earlier):
    decomposer = Decomposer("eps")
    decomposer.decomposed(earlier)
    result = decomposer.decomposed(function)
    assert sum(result.summands(), FIELD.zero) == function
    for fraction in result.summands():
        assert FIELD.quotient(function.denominator, fraction.denominator).denominator.is_constant()
        assert fraction == FIELD.quotient(fraction.numerator, fraction.denominator)
    assert rational(spell(result), FIELD) == function
    assert spell(result) == spell(Decomposer("eps").decomposed(function))


@pytest.mark.parametrize("last", ["s^2+t^2-1", "eps*s+3*t"])
def test_a_long_function_reads_back(last):
    text = f"(eps+s+2*t+3)^7/(eps^2*s^2*(s+t)^3*(t-1)) - (s-t)^5/((2*eps-1)*(s-1)*({last}))"
    assert rational(spell(apart(text)), FIELD) == rational(text, FIELD)


def test_a_wrong_sum_is_never_given(monkeypatch):
    split = fractions.split
    monkeypatch.setattr(fractions, "split", lambda *arguments: split(*arguments)[1:])
    with pytest.raises(CheckError, match="do not add up"):
        apart("1/(s*(s+1))")
