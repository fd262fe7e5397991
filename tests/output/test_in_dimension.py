"""--in d. Expected values are the closed formula of the massless bubble, or sympy's own substitution."""

import re
from fractions import Fraction

import pytest
import sympy
from hypothesis import given, settings
from support import changed, family_path, rational, run_fib, same, saved
from writer_support import AWKWARD_TEXT, FIELD, coefficients

import fiblang
from fiblang.algebra.exact.rational import Field
from fiblang.language.spelling import spell
from fiblang.language.targets import parse_coefficient
from fiblang.output.presentation import presented
from fiblang.output.report import Definition, Report

BOX, BUBBLE = family_path("box"), family_path("bubble")
MASSLESS = (
    "family b\nloops l\nexternals p\ninvariants s\nkinematics { p^2 = s }\npropagators { -l^2; -(l+p)^2 }"
)
eps, d = sympy.symbols("eps d")


def in_d(value):
    return presented(Report([Definition("x", value)], {"x": value}), "d").data["x"]


def leaves(data):
    if isinstance(data, dict | list):
        return [leaf for item in (data.values() if isinstance(data, dict) else data) for leaf in leaves(item)]
    return [data] if isinstance(data, sympy.Basic) else []


def numbers_below(text, bound):
    return all(int(number) < bound for number in re.findall(r"\d+", text))


@pytest.mark.parametrize("letter", ["d", "D"])
def test_the_massless_bubble(letter):
    """G(2,1)/G(1,1) = (3 - d)/(-s), from the ratio of Gamma functions."""
    result = fiblang.parse(MASSLESS).reduce("2,1", in_=letter)
    [value] = result["reductions"][0]["terms"].values()
    assert result["in"] == letter and same(value, f"({letter} - 3)/s", Field((letter, "s")))


@settings(max_examples=25, deadline=None, derandomize=True)
@given(coefficients())
def test_a_coefficient_reads_back(drawn):
    text = spell(in_d(drawn[0]))
    assert "eps" not in text and parse_coefficient(text, FIELD) == drawn[0]


def test_a_long_numerator_shows_its_power_of_d_minus_4():
    value = rational("eps^3*((eps + E + m_t + 2)^6 + 1)/(2*eps - 1)", FIELD)
    text = spell(in_d(value))
    assert "(d - 4)^3*" in text and text.endswith("(d - 3))") and rational(text, FIELD) == value


@pytest.mark.parametrize(
    "job",
    [
        lambda f, **k: f.reduce("eps*I(3,1)", "I[6](1,1)", **k),
        lambda f, **k: f.reduce("3,1", expand=2, **k),
        lambda f, **k: f.reduce("2,1", keep_delta=True, **k),
        lambda f, **k: f.deq(**k),
        lambda f, **k: f.intersect(**k),
        lambda f, **k: f.gkz(**k),
    ],
    ids=["reduce", "expand", "keep_delta", "deq", "intersect", "gkz"],
)
def test_every_value_of_a_result_is_converted(job):
    family = fiblang.load(BUBBLE)
    before, after = leaves(job(family).sympy()), leaves(job(family, in_="d").sympy())
    assert any(value.has(d) for value in after) and not any(value.has(eps) for value in after)
    for old, new in zip(before, after, strict=True):
        assert sympy.cancel(old - new.subs(d, 4 - 2 * eps)) == 0


def test_residues_stay_residues_and_masters_stay_exact():
    field, point = Field(("eps", "s", "t")), (17, 5, 31)
    command = ("reduce", BOX, "2,2,1,1", "--in", "d", "--format", "json")
    exact, modular = (run_fib(*command, *more).json for more in ((), ("--modulus", 101)))
    assert modular["masters"] == exact["masters"] and modular["reductions"] != exact["reductions"]
    for master, text in modular["reductions"][0]["terms"].items():
        assert numbers_below(text, 101)
        [ours], [right] = (
            parse_coefficient(value, field).parts.values()
            for value in (text, exact["reductions"][0]["terms"][master])
        )
        assert ours.modulo(point, 101) == right.modulo(point, 101)


def test_a_fixed_eps_is_stated_as_d():
    result = fiblang.parse(MASSLESS).reduce("2,1", at="s=2,eps=1/7", in_="d")
    assert result["at"] == {"s": "2", "d": "26/7"} and "# at s = 2, d = 26/7" in repr(result)
    assert Fraction(result["reductions"][0]["terms"]["I(1,1)"]) == (Fraction(26, 7) - 3) / 2


@pytest.mark.parametrize(
    "options",
    [["d"], ["D"], ["D", "--at", "D=10/3"], ["d", "--modulus", "2147483647"], ["d", "--at", "t=3"]],
    ids=" ".join,
)
def test_compare_reads_it_back(options, tmp_path):
    text = run_fib("reduce", BOX, "2,1,1,1", "I[6](1,1,1,1)", "--format", "mathematica", "--in", *options).out
    assert "var" not in text
    assert run_fib("compare", BOX, saved(tmp_path, "rules.m", text)).status == 0
    spoilt = changed(text, f"({options[0]} - 4)/2", f"({options[0]} - 2)/2")
    assert run_fib("compare", BOX, saved(tmp_path, "rules.m", spoilt)).status == 1


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (MASSLESS.replace(" s", " D"), ["D"], "name of a variable"),
        (AWKWARD_TEXT, ["D"], "name of a master"),
        (MASSLESS, ["d", "--modulus", "2"], "no residue"),
        (MASSLESS, ["n"], "invalid choice"),
    ],
)
def test_what_cannot_be_written_is_refused(text, options, cause, tmp_path):
    run = run_fib("reduce", saved(tmp_path, "a.fam", text), "2,1", "--in", *options)
    assert run.status == 2 and cause in run.err
