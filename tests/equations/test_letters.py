"""Letters are recovered from one-forms that were made by differentiating known logarithms."""

from fractions import Fraction

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from fiblang.algebra.exact.radicals import Coefficient
from fiblang.algebra.exact.rational import Field
from fiblang.algebra.exact.square_roots import split_square
from fiblang.equations.letters import dlog_form
from fiblang.language.spelling import spell
from fiblang.language.targets import parse_coefficient

FIELD = Field(("eps", "x", "y"))
NAMES = ("x", "y")
EPS = Coefficient.of(FIELD.variable("eps"))


def dlog(text, name):
    """Of a polynomial, or of (even - odd)/(even + odd) given as a pair."""
    if isinstance(text, str):
        value = parse_coefficient(text, FIELD)
        return value.derivative(name) * value.inverse()
    even, odd = (parse_coefficient(part, FIELD) for part in text)
    minus, plus = even - odd, even + odd
    return (minus.derivative(name) * plus - plus.derivative(name) * minus) * (minus * plus).inverse()


def row_of(entries):
    """One-row matrices whose entries are sums of constant * dlog(letter)."""

    def total(entry, name):
        terms = (Coefficient.of(FIELD.constant(c)) * dlog(letter, name) for letter, c in entry.items())
        return EPS * sum(terms, Coefficient(FIELD, {}))

    return {
        name: ({k: value for k, entry in enumerate(entries) if (value := total(entry, name))},)
        for name in NAMES
    }


def assert_same_logarithms(entries, form):
    """Differentiate both sums of logarithms by sympy, at a point."""

    def logarithm(letter):
        if isinstance(letter, str):
            return sympy.log(sympy.sympify(letter))
        even, odd = map(sympy.sympify, letter)
        return sympy.log(even - odd) - sympy.log(even + odd)

    found = [(spell(x.even), spell(x.odd)) if x.odd else spell(x.even) for x in form.letters]
    for column, entry in enumerate(entries):
        difference = sum(c * logarithm(letter) for letter, c in entry.items())
        difference -= sum(
            sympy.sympify(spell(c.get((0, column), 0))) * logarithm(x)
            for x, c in zip(found, form.constants, strict=True)
        )
        for name in NAMES:
            assert abs(sympy.diff(difference, name).subs({"x": 37, "y": 11}).evalf(40, chop=True)) < 1e-25


CASES = {
    "rational": ([{"x": 1, "x + y": -2}, {"y": Fraction(1, 3)}], 3),
    "pole at infinity only": ([{("x", "sqrt(x^2 - 4*x)"): 1}], 1),
    "ramified factor in the norm": ([{("x*(x + y)", "sqrt(x*(x + 4*y))*(x - y)"): 3}], 1),
    "two roots": ([{("x*y + 2*x + 2*y", "sqrt(x*(x + 4))*sqrt(y*(y + 4))"): -1}], 1),
    "constant root": ([{("2*x - y", "sqrt(-3)*y"): 1, ("y + 1", "sqrt(-3)"): 2}], None),
    "roots with a common factor": ([{("x*(y + 1)", "sqrt(x*(x + 4))*sqrt(x*y)"): 1}], 1),
    "mixed entries": (
        [
            {("1 + x - y", "sqrt((1 - x - y)^2 - 4*x*y)"): a, ("1 - x + y", "sqrt((1 - x - y)^2 - 4*x*y)"): b}
            for a, b in ((7, 30), (-50, 3), (1, 1))
        ],
        2,
    ),
}


@pytest.mark.parametrize(("entries", "count"), CASES.values(), ids=CASES)
def test_known_logarithms_are_recovered(entries, count):
    form = dlog_form(row_of(entries), FIELD.variable("eps"))
    assert count in (None, len(form.letters))
    assert_same_logarithms(entries, form)


@settings(max_examples=12)
@given(st.lists(st.integers(-3, 3), min_size=6, max_size=6), st.integers(1, 5))
def test_random_algebraic_letters_are_recovered(numbers, constant):
    a, b, c, d, e, f = numbers
    root = f"sqrt(x^2 + ({a})*x*y + ({b})*y + 7)"
    entries = [{(f"({c})*x + ({d})*y + 5", root): constant}, {(f"x*y + ({e})", f"(x + ({f}))*{root}"): 1}]
    assert_same_logarithms(entries, dlog_form(row_of(entries), FIELD.variable("eps")))


@pytest.mark.parametrize(
    "entry",
    [
        "1/x^2",
        "1/(x^3 + 2)",
        "y/x",
        "1/sqrt(x^3 + x + 1)",
        "1/(x^2*sqrt(x + 1))",
        "1/((x - 1)*sqrt(x^3 + 3))",
        "x^(1/3)",
    ],
)
def test_forms_that_are_no_dlog_are_refused(entry):
    assert dlog_form({"x": ({0: EPS * parse_coefficient(entry, FIELD)},)}, FIELD.variable("eps")) is None


@pytest.mark.parametrize("entry", ["1/sqrt(x*(4 - x))", "sqrt(2)/x + 1/x", "sqrt(x)*sqrt(y)/sqrt(x*y)/x"])
def test_a_constant_root_goes_into_the_constants(entry):
    form = dlog_form({"x": ({0: EPS * parse_coefficient(entry, FIELD)},)}, FIELD.variable("eps"))
    [letter], [constants] = form.letters, form.constants
    even, odd = (sympy.sympify(spell(part or 0)) for part in (letter.even, letter.odd))
    logarithm = sympy.log((even - odd) / (even + odd) if odd else even)
    slope = sympy.sympify(spell(constants[0, 0])) * sympy.diff(logarithm, "x")
    assert abs((slope - sympy.sympify(entry)).subs({"x": 3, "y": 11}).evalf(30, chop=True)) < 1e-20


def test_squares_are_taken_out_of_a_root():
    value = parse_coefficient("-12*x^3*(x + y)^2/(5*y)", FIELD).as_rational()
    outside, inside = split_square(value)
    assert outside**2 * inside == value
    assert inside == parse_coefficient("-15*x*y", FIELD).as_rational()
