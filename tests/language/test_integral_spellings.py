"""Integrals as other programs spell them, in files of one family and of several."""

import pytest
from support import family, family_text

from fiblang.errors import InputError
from fiblang.family.integrals import Integral
from fiblang.language.loader import parse_family
from fiblang.language.narrowing import narrowed
from fiblang.language.targets import parse_target, parse_targets

BOX, BOXES = family("box"), family("crossed_boxes")
INTEGRAL = Integral((2, -1, 0, 1))
# Reduze's t, id, r, s: two lines, the first and the fourth, with indices that add up to 3; one numerator.
NAMED = [
    "NAME(2,-1,0,1)",
    "NAME(+2,-1,0,1)",
    "NAME[4](2,-1,0,1)",
    "NAME[2, -1, 0, 1]",
    "j[NAME, 2,-1,0,1]",
    "GLI[NAME, {2, -1, 0, 1}]",
    "GLI[NAME, {+2, -1, 0, 1}]",
    'GLI["NAME",\n {2,-1,\n 0,1}]',
    "G[NAME, {2,-1,0,1}]",
    "G[2, {2,-1,0,1}]",
    "{2, {2,-1,0,1}}",
    'INT("NAME",2,9,3,1,[2,-1,0,1])',
    'INT["NAME", 2, 9, 3, 1, {2,-1,0,1}]',
    "INT(NAME,2,9,3,1,2,-1,0,1)",
    "  NAME\t2 9 3 1  2 -1 0 1",
]
NAMELESS = ["I(2,-1,0,1)", "G[2,-1,0,1]", "2,-1,0,1", "{2,-1,0,1}"]


def integral(text, file):
    target = parse_target(text, file)
    [(found, coefficient)] = target.terms.items()
    assert coefficient.as_rational() == 1
    assert parse_target(target.text, file).terms == target.terms
    return found


@pytest.mark.parametrize("text", NAMED)
def test_a_spelling_that_names_the_family(text):
    assert integral(text.replace("NAME", "box"), BOX) == INTEGRAL
    text = text.replace("NAME", "Ax12")
    assert integral(text, BOXES) == INTEGRAL.of("Ax12")
    assert integral(text, narrowed(BOXES, "Ax12")) == INTEGRAL
    with pytest.raises(InputError, match="of Ax12, but --family takes A alone"):
        parse_target(text, narrowed(BOXES, "A"))


@pytest.mark.parametrize("text", NAMELESS)
def test_a_spelling_that_does_not(text):
    assert integral(text, BOX) == integral(text, narrowed(BOXES, "Ax23")) == INTEGRAL
    with pytest.raises(InputError, match="--family"):
        parse_target(text, BOXES)


def test_spellings_mix_in_sums_and_lists():
    text = '{s*GLI["A",{1,1,1,1}] - G[3,{1,1,1,1}],\n INT["Ax12",4,15,4,0,{1,1,1,1}]}'
    expected = "s*A(1,1,1,1) - Ax23(1,1,1,1)\nAx12(1,1,1,1)"
    found, meant = ([one.terms for one in parse_targets(each, BOXES)] for each in (text, expected))
    assert found == meant


@pytest.mark.parametrize("name", ["G", "GLI", "INT", "sectors", "j"])
def test_the_heads_stay_free_as_names(name):
    massive = parse_family(family_text([f"k^2 - {name}"], invariants=name))
    [coefficient] = parse_target(f"{name}*G[1,{{2}}]", massive).terms.values()
    assert coefficient.as_rational() == massive.field.variable(name)
    file = parse_family(
        f"loops k\nfamily A {{ propagators {{ k^2 }} }}\nfamily {name} {{ propagators {{ k^2; k^2 - 1 }} }}"
    )
    assert integral(f"{name}[1,2]", file) == integral(f"{name}(1,2)", file) == Integral((1, 2), 4, name)


def test_an_invariant_before_a_parenthesis_is_no_integral():
    with pytest.raises(InputError, match="operator is missing after G"):
        parse_target("G(2)", parse_family(family_text(["k^2 - G"], invariants="G")))


@pytest.mark.parametrize(
    ("text", "file", "says"),
    [
        ("Ax21(1,1,1,1)", BOXES, "there is no family Ax21.*Did you mean Ax"),
        ('GLI["a",{1,1,1,1}]', BOXES, "Did you mean A?"),
        ("Ax12(1,1,1)", BOXES, "3 indices, but Ax12 has 4"),
        ("G[4,{1,1,1,1}]", BOXES, "no family number 4"),
        ("G[0,{1,1,1,1}]", BOXES, "no family number 0"),
        ("GLI[A,{1,1,1,n}]", BOXES, "whole number, not n"),
        ("A 4 15 4 0 1 1 1 2", BOXES, "the indices have 4, 15, 5, 0"),
        ("Ax12", BOXES, "needs its indices"),
        ("GLI[tri,{1,1,1,1}]", BOX, "the family is box"),
        ("G[1,{1,1,1,1}] + G[2,{1,1,1,1}]", BOX, "problem 2"),
    ],
)
def test_refusals_have_their_place(text, file, says):
    with pytest.raises(InputError, match="(?s)^list:2:.*" + says):
        parse_targets(f"# targets\n{text}", file, "list")
