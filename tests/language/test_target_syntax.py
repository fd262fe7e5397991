"""Targets, lists and points. Coefficients are held against Python's own exact arithmetic."""

from fractions import Fraction
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import family, family_path, run_fib, same

from fiblang.errors import InputError
from fiblang.family.integrals import Integral
from fiblang.language.targets import parse_coefficient, parse_point, parse_target, parse_targets

BOX = family("box")
FIRST, SECOND = Integral((-1, 2, 2, 1)), Integral((1, 1, 1, 0))


def integrals(targets):
    assert all(same(value, 1, BOX.field) for target in targets for value in target.terms.values())
    return [integral for target in targets for integral in target.terms]


@pytest.mark.parametrize(
    "text",
    [
        "I(-1,2,2,1)",
        "I( -1, +2, 2, 1, )",
        "-1,2,2,1",
        "-1 2 2 1",
        "(-1, 2, 2, 1)",
        "{-1, 2, 2, 1}",
        '"-1";"2.0";"2";"1"',
        "box[-1,2,2,1]",
        "box(-1,2,2,1)",
        "j[box, -1, 2, 2, 1]",
    ],
)
def test_the_spellings_of_an_integral(text):
    target = parse_target(text, BOX)
    assert (integrals([target]), target.text) == ([FIRST], "I(-1,2,2,1)")


@pytest.mark.parametrize(
    "text",
    [
        "-1,2,2,1\n\n1,1,1,0 # a triangle",
        "box[-1,2,2,1], box[1,1,1,0]",
        "(* saved :( *)\n{j[box, -1, 2,\n  2, 1],\n j[box, 1, 1, 1, 0],\n}",
        "list = {{box[-1,2,2,1]}, {box[1,1,1,0]}};",
        "{{-1,2,2,1},{1,1,1,0}}",
        "{{7,{-1,2,2,1}},{7,{1,1,1,0}}}",
    ],
)
def test_the_spellings_of_a_list(text):
    assert integrals(parse_targets(text, BOX)) == [FIRST, SECOND]


def test_a_combination_is_collected_and_respelt_in_eps():
    target = parse_target("d*box[1,1,1,0] - s*(I(1,1,1,0) - I[-2](1,1,1,0)/t)", BOX)
    assert same(target.terms[SECOND], "4 - 2*eps - s", BOX.field)
    assert same(target.terms[Integral(SECOND.indices, -2)], "s/t", BOX.field)
    assert target.text.startswith("(4 - 2*eps)*I(1,1,1,0)")
    assert parse_target(target.text, BOX).terms == target.terms


def test_a_master_by_its_name():
    assert parse_target("e3", BOX).terms == BOX.masters[2].terms


def test_a_combination_may_cancel():
    assert not parse_target("I(1,1,1,1) - box[1,1,1,1]", BOX).terms


def test_a_long_integer_as_mathematica_breaks_it():
    [target] = parse_targets("1" + "0" * 2500 + "\\\n" + "0" * 2500 + "*I(1,1,1,0)", BOX)
    assert same(target.terms[SECOND], "10^5000", BOX.field)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1,1,1", "3 indices"),
        ("j[triangle,1,1,1,1]", "the family is box"),
        ("s", "holds no integral"),
        ("I(1,1,1,1), I(2,1,1,1)", "2 targets"),
        ("", "empty"),
        ("__import__(os)", "no function"),
    ],
)
def test_bad_targets(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_target(text, BOX)


A, B, C = "s*I(2,1,1,1)", "t*I(1,2,1,1)", "I(1,1,1,0)"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f"   + {A}\n   - {B}\n", [f"{A} - {B}"]),
        (f"{A}\n  - {B}\n  + {C}\n{C}", [f"{A} - {B} + {C}", C]),
        (f"{A} # first\n\n(* a (\n b *)\n\t-{B}\n-{C}", [f"{A} - {B}", f"-{C}"]),
        (f"F =\n+ {A}\n- {B};\nG = {C}\n - {B}", [f"{A} - {B}", f"{C} - {B}"]),
        (f"  - {A}\n  - {B}\n  + {C}\n  - {A}", [f"-2*{A} - {B} + {C}"]),
        (f"      {A}\n    - {B}", [f"{A} - {B}"]),
        (f"{A} +\n    {B}\n  - {C}", [f"{A} + {B} - {C}"]),
        (f"  {A}\n  -{B}", [A, f"-{B}"]),
        (f"  -{A}\n  -{B}", [f"-{A}", f"-{B}"]),
        (f"{A},\n  - {B}", [A, f"-{B}"]),
        (f"{A}\n(* next *) -{B}", [A, f"-{B}"]),
        (f"+{A}\n  -1,2,2,1\n    -{B}", [A, "I(-1,2,2,1)", f"-{B}"]),
        (" 1,1,1,0\n-1,2,2,1\n   -1 2 2 1", [C, "I(-1,2,2,1)", "I(-1,2,2,1)"]),
        (f"#NOTE!\n# #REF! was here\n{A}", [A]),
    ],
)
def test_sums_over_several_lines(text, expected):
    assert [each.terms for each in parse_targets(text, BOX)] == [parse_target(e, BOX).terms for e in expected]


@pytest.mark.parametrize("target", ["3,2,1,1", "-I(3,2,1,1)", "I(3,1,1,1) + I(1,3,1,1)"])
def test_a_printed_reduction_is_one_target(target):
    right = run_fib("reduce", family_path("box"), target).out.partition(" =\n")[2]
    assert right.count("\n") > 1
    for text in (f"F =\n{right}", f"{right};"):
        [found] = parse_targets(text, BOX)
        assert found.terms == parse_target(" ".join(right.split()), BOX).terms


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1,1,1,1\n#REF!,1,1,1", ":2:1: #REF! is the error value"),
        ("#NAME?\n1,1,1,1", ":1:1: #NAME"),
        ("1,1,1,1\n #N/A;#N/A", ":2:2: #N/A"),
        ("1,1,1,1,#DIV/0!", ":1:9: #DIV/0!"),
        (f"{C}\n\n{C},\n  - {A}\n  - {B}", ":4: .* one sum or several"),
        (f"{A}\n+ {B}", ":2:1: a new entry"),
        (f"{A}\n  - x*{B}", ":2:5: x is not declared"),
    ],
)
def test_doubtful_lists_are_refused(text, words):
    with pytest.raises(InputError, match=words):
        parse_targets(text, BOX)


def test_an_error_in_a_list_has_its_line():
    with pytest.raises(InputError, match="list.txt:3:"):
        parse_targets("1,1,1,1\n\n1,1,1\n", BOX, "list.txt")


@pytest.mark.parametrize("width", [6, pytest.param(15, marks=pytest.mark.slow)])
def test_long_lists_and_long_sums(width):
    expected = list(map(Integral, product(range(width), repeat=4)))
    assert integrals(parse_targets("\n".join(map(str, expected)), BOX)) == expected
    [amplitude] = parse_targets(" +\n".join(f"{k}*{each}" for k, each in enumerate(expected, 1)), BOX)
    assert [amplitude.terms[each].as_rational() for each in expected] == list(range(1, len(expected) + 1))


@pytest.mark.parametrize(
    ("text", "value"),
    [("-2^2", -4), ("2^3^2", 512), ("2^-1*6", 3), ("12/2/3", 2), ("1 - 2 - 3", -4), ("sqrt(9/4)*2", 3)],
)
def test_precedence(text, value):
    assert parse_coefficient(text, BOX.field).as_rational() == value


def test_roots_in_a_divisor():
    assert same("1/(1 + sqrt(s))", "(1 - sqrt(s))/(1 - s)", BOX.field)


def _combined(parts):
    (left, a), operator, (right, b) = parts
    if operator == "/" and b:
        return f"({left})/({right})", a / b
    return (f"({left})*({right})", a * b) if operator == "*" else (f"{left} - ({right})^2", a - b * b)


LEAVES = [("s", Fraction(3, 7)), ("t^2", Fraction(25)), ("d", Fraction(-18)), ("0.25", Fraction(1, 4))]


@given(
    st.recursive(
        st.sampled_from(LEAVES),
        lambda inner: st.tuples(inner, st.sampled_from("*/-"), inner).map(_combined),
        max_leaves=8,
    )
)
def test_a_coefficient_has_the_value_of_its_text(sample):
    text, value = sample
    point = {"s": Fraction(3, 7), "t": -5, "eps": 11}
    assert parse_coefficient(text, BOX.field).as_rational().substitute(point) == value


def test_a_point():
    assert parse_point("s=1, t=-3/7, d=3.5", BOX.field.names) == {"s": 1, "t": Fraction(-3, 7), "eps": 0.25}


@pytest.mark.parametrize(
    ("text", "cause"),
    [("S=1", "Did you mean s"), ("s=t", "not a rational"), ("eps=1,d=2", "twice"), ("s", "name=value")],
)
def test_bad_points(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_point(text, BOX.field.names)
