"""What the writers print is read back by our parser, by sympy's Mathematica parser, and by LaTeX."""

import json
import re
from fractions import Fraction

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from support import run_fib
from sympy.parsing.mathematica import parse_mathematica
from writer_support import AWKWARD, AWKWARD_TEXT, FIELD, POINT, coefficients

from fiblang.api.symbolic import to_sympy
from fiblang.language.loader import parse_family
from fiblang.language.respelling import Renamer, form_candidates, mathematica_candidates, mathematica_names
from fiblang.language.spelling import spell
from fiblang.language.targets import parse_coefficient
from fiblang.output.report import Definition, Matrix, Note, Report, Text
from fiblang.output.writers import render
from fiblang.output.writers.latex import LatexNotation, latex_candidates
from fiblang.output.writers.mathematica import MathematicaNotation

EMPTY = Report([], {}, AWKWARD)


def at_point(expression, names):
    return expression.xreplace({sympy.Symbol(names[name]): sympy.Rational(v) for name, v in POINT.items()})


@settings(max_examples=60)
@given(coefficients())
def test_text_is_read_back_as_the_same_value(drawn):
    coefficient, _ = drawn
    assert not parse_coefficient(spell(coefficient), FIELD) - coefficient


@settings(max_examples=25)
@given(coefficients())
def test_mathematica_has_the_same_value(drawn):
    coefficient, value = drawn
    # sympy's parser lets a leading minus sign bind tighter than Mathematica does.
    text = re.sub(r"(^|\()-", r"\g<1>0 - ", MathematicaNotation(EMPTY).spell(coefficient))
    assert at_point(parse_mathematica(text), mathematica_names(AWKWARD)) == value


@settings(max_examples=25)
@given(coefficients())
def test_sympy_has_the_same_value(drawn):
    coefficient, value = drawn
    assert at_point(to_sympy(coefficient), {name: name for name in POINT}) == value


@pytest.mark.parametrize(
    ("text", "spelt", "typeset"),
    [
        ("E^2 - 1", "(E - 1)*(E + 1)", "(E - 1) (E + 1)"),
        ("1 - E", "-E + 1", "-E + 1"),
        (
            "(2 - 4*eps)/(6*μ*m_t^12)",
            "-(2*eps - 1)/(3*m_t^12*μ)",
            r"-\frac{2 \epsilon - 1}{3 m_{t}^{12} \mu}",
        ),
        ("3*2^eps/sqrt(E)", "3*2^eps*sqrt(E)/E", r"\frac{3 \cdot 2^{\epsilon} \sqrt{E}}{E}"),
        ("(-E)^(-eps)", "1/(-E)^eps", r"\frac{1}{(-E)^{\epsilon}}"),
    ],
)
def test_coefficients_are_factored_and_tidy(text, spelt, typeset):
    value = parse_coefficient(text, FIELD)
    assert (spell(value), LatexNotation(EMPTY).spell(value)) == (spelt, typeset)


def test_a_long_coefficient_is_typeset_over_lines_and_loses_nothing():
    above, below = (sum(FIELD.variable("E") ** k * (k + shift) for k in range(60)) for shift in (2, 3))
    for value in (above / FIELD.variable("μ"), -above / below):
        rows = render(Report([Definition("x", value)], {}, AWKWARD), "latex").splitlines()[2:-1]
        assert all(len(row) < 160 and row.count("{") == row.count("}") for row in rows)
        assert " ".join(rows).replace(r" \\ &\quad", "") == "x &= " + LatexNotation(EMPTY).spell(value)


def test_integers_of_any_length_are_written():
    assert spell(Fraction(1, 10**5000)) == "1/1" + "0" * 5000


@settings(max_examples=50)
@given(
    st.lists(st.text("mtEN_1μ", min_size=1, max_size=3) | st.sampled_from(["mu", "varE", "∂1"]), unique=True)
)
def test_distinct_names_stay_distinct_and_plain(names):
    for candidates in (mathematica_candidates, form_candidates, latex_candidates):
        spelt = list(map(Renamer(candidates, names), names))
        assert len(set(spelt)) == len(names)
        assert all(text.isascii() for text in spelt)
        if candidates is not latex_candidates:
            assert all(re.fullmatch("[A-Za-z][A-Za-z0-9]*", text) for text in spelt)


@pytest.mark.parametrize("name", ["E", "N", "D", "C", "Pi", "Gamma", "Exit", "Log10", "GCD", "j", "sp"])
def test_names_of_mathematica_and_litered_are_avoided(name):
    assert next(mathematica_candidates(name)) == f"var{name}"


@pytest.mark.parametrize("name", ["s", "mH", "MZ", "Mt", "Q2", "S", "gamma", "lambda"])
def test_harmless_names_are_kept(name):
    assert next(mathematica_candidates(name)) == name


def test_words_cannot_leave_a_comment():
    report = Report([Note("a *) Exit[] (* b"), Text("c\nd")], {})
    assert re.fullmatch(r"(\(\* ((?!\(\*|\*\)).)* \*\)\n)+", render(report, "mathematica"))
    assert all(line.startswith("%") for line in render(report, "latex").splitlines())


def test_a_block_never_assigns_to_a_symbol_of_the_family():
    report = Report([Definition("den", FIELD.variable("den") + 1)], {}, AWKWARD)
    assert render(report, "mathematica").endswith("\nvarden = den + 1\n")


def test_a_wide_matrix_lists_its_entries():
    long = sum(FIELD.variable("E") ** k * k for k in range(30))
    lines = render(Report([Matrix("A", [[0, long], [1, 0]])], {})).splitlines()
    assert [line.partition(" = ")[0] for line in lines[1:]] == ["A[1,2]", "A[2,1]"]


def test_json_is_valid_whatever_it_holds():
    data = {"empty": {}, "none": None, 'a "key"': ["μ", [], [{"x": True}]], "long": ["word " * 30] * 2}
    assert json.loads(render(Report([], data), "json")) == data


def test_a_printed_basis_can_be_pasted_into_a_family(tmp_path):
    (tmp_path / "odd.fam").write_text(AWKWARD_TEXT, encoding="utf-8")
    block = re.search(r"(?s)masters \{.*?\}", run_fib("reduce", tmp_path / "odd.fam", "2,1").out)[0]
    pasted = parse_family(AWKWARD_TEXT.partition("masters")[0] + block)
    assert [(m.name, m.terms) for m in pasted.masters] == [(m.name, m.terms) for m in AWKWARD.masters[:2]]
