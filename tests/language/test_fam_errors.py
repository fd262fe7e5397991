"""Broken files. In each sample, @ marks the place at which the caret must point."""

import contextlib
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from language_samples import BOX
from support import family_path, run_fib

from fiblang.errors import InputError
from fiblang.language.loader import parse_family

VERTEX = family_path("vertex").read_text()

BROKEN_BOXES = [
    ("family box", "@famly box", "not a keyword", "Did you mean family?"),
    ("family box", "family one@-loop", "one name", "family box"),
    ("family box", 'family @"box"', "has no meaning", "quotes"),
    ("family box", "family box\n@family other", "already stands on line 2", "one family"),
    ("loops      l", "loops l @k", "comma is missing", "k1, k2"),
    ("loops      l", "loops l, @k", "no propagator holds the loop momentum k", "externals"),
    ("loops      l", "loops l\nmetric @euclidian", "no metric", "Did you mean euclidean?"),
    ("p2, p3, p4", "p2\n @p3, p4", "not a keyword", "comma"),
    *[
        ("s, t", f"s, t, @{name}", "is reserved", "another name")
        for name in ("I", "d", "eps", "ε", "delta", "sqrt")
    ],
    ("s, t", "s, t, @cut", "is a keyword", "another name"),
    ("s, t", "s, t, @p1", "already declared in externals", "Remove"),
    ("s, t", "s, t, m@^2", "name alone", "m2"),
    ("kinematics {", "@kinematic {", "not a keyword", "Did you mean kinematics?"),
    ("kinematics {", "@kinematics (", "braces", "kinematics {"),
    ("= t\n}", "= t\n}@}", "closes nothing", "Remove"),
    ("= t", "= @T", "T is not declared", "Did you mean t?"),
    ("= t", "= 2@t", "operator is missing", "with *"),
    ("= t", "= @st", "st is not declared", "Did you mean s*t?"),
    ("= t", "= t/@0", "divides by zero", "divisor"),
    ("= t", "= @sqrt(t)", "a root", "rational"),
    ("= t", "= t*@eps", "cannot depend on eps", "another name"),
    ("= t", "@-> t", "needs an = sign", "p1*p2 = s/2"),
    ("= t", "@=", "missing after =", "Complete"),
    ("= t", "= t\n@p1*p2 = s", "p1*p2 = s disagrees with", "Correct or remove"),
    ("= t", "= t\n@(p2 + p1)^2 = t", "(p1 + p2)^2 = s (line 11)", "independent"),
    ("= t", "= t\n@s + t = 0", "cannot hold", "in terms of the others"),
    ("= t", "= t\n@l^2 = 0", "loop momentum l", "cut"),
    ("(p2 + p3)^2", "@p2 + p3", "momentum equal to a scalar", "square"),
    ("(p2 + p3)^2", "@(p2 + p3^2", "never closed", ")"),
    ("(p2 + p3)^2", "@[p2 + p3]^2", "square brackets", "parentheses"),
    ("(p2 + p3)^2", "2*@sp[p2,p3]", "no function sp", "p*q"),
    ("-l^2", "@-l", "is a momentum", "Did you mean -l^2?"),
    ("-l^2", "-@l2", "not declared", "Did you mean l^2?"),
    ("-l^2", "1/@l^2", "divisor", "denominator alone"),
    ("-l^2", "-l^@4", "only be squared", "index"),
    ("-l^2", "l^2@*l*p1", "degree above two", "one scalar product"),
    ("-l^2", "l^2 @+ p1", "adds a momentum to a scalar", "Square"),
    ("-l^2", "-l^2 + @mass", "mass is not declared", "invariants"),
    ("-l^2", "-l^2 + @i0", "not declared", "implied"),
    ("-l^2", "D1 @= -l^2", "has no name", "alone"),
    ("-l^2", "@numerater -l^2", "not declared", "Did you mean numerator?"),
    ("-l^2", "-l^2 @cut", "start of a propagator", "cut (l + p)^2"),
    ("-l^2", "-l^2\n @+ s", "new entry begins", "end the line before"),
    ("-l^2", "-l^2\n @- s", "no loop momentum", "end the line before"),
    ("-l^2", "-l^2 @% photon", "no meaning", "#"),
    ("e2 =", "@e1 =", "already names the entry at box.fam:23", "Rename"),
    ("e1 =", "@s =", "already an invariant", "another name"),
    ("I(0,1,0,2)", "@I(0,1,0)", "3 indices, but box has 4 lines", "one index for each line"),
    ("I(0,1,0,2)", "I(0,1,0,@1.5)", "whole number", "I(2,1)"),
    ("I(0,1,0,2)", "@I[5](0,1,0,2)", "odd", "even"),
    ("I(0,1,0,2)", "@I(0,1,0,2)^2", "power cannot hold an integral", "sum of integrals"),
    ("I(0,1,0,2)", "I(0,1,0,2)*@I(1,1,1,1)", "multiplies two integrals", "sum of integrals"),
    ("I(0,1,0,2)", "I(0,1,0,2) + @1", "no integral", "sum of integrals"),
    ("(-s)^eps", "(-s)^@ep", "not declared", "Did you mean eps?"),
    ("(-s)^eps", "(-s)^@t", "polynomial in eps", ""),
    ("(-s)^eps", "@exp(eps)", "no function exp", "sqrt"),
    ("(-s)^eps", "@p1", "momentum p1", "negative index"),
]
BROKEN_GRAPHS = [
    ("b -> right", "@b -> rihgt", "only one edge ends at rihgt", "Did you mean right?"),
    ("q -> top", "q -> @tpo", "no edge ends at tpo", "Did you mean top?"),
    ("q -> top", "@q -> p1", "joins neither", "a leg is p -> a"),
    ("q -> top", "q -> top @: mass = 1", "a leg has neither", "kinematics"),
    ("top -> a", "top -> a @mass = 1", "colon is missing", ": mass = m"),
    ("top -> a", "top -> a : @m = 1", "only a mass", "mass^2 = m2"),
    ("top -> a", "@numerator top -> a", "cannot be a numerator", "propagators block"),
    ("graph {", "@graph {\n a -> b", "3 loops, but loops names 2", "one momentum for each loop"),
]


def refusal(text):
    with pytest.raises(InputError) as caught:
        parse_family(text, "box.fam")
    return caught.value


@pytest.mark.parametrize(
    ("base", "old", "new", "cause", "repair"),
    [
        pytest.param(base, *sample, id=sample[1])
        for base, samples in ((BOX, BROKEN_BOXES), (VERTEX, BROKEN_GRAPHS))
        for sample in samples
    ],
)
def test_place_cause_and_repair(base, old, new, cause, repair):
    before, after = base.replace(old, new, 1).split("@")
    error = refusal(before + after)
    lines = before.split("\n")
    assert (error.location.line, error.location.column) == (len(lines), len(lines[-1]) + 1)
    assert cause in error.cause
    assert repair in error.repair


def test_an_open_product_is_named():
    assert "p1*p3 and p2*p3 open" in refusal(BOX.replace("(p2 + p3)^2 = t", "")).cause
    assert "conservation" in refusal(BOX.replace("p1 + p2 + p3 + p4 = 0", "")).repair


def test_a_block_left_open_is_blamed_where_it_begins():
    error = refusal(BOX.replace("= t\n}", "= t"))
    assert (error.location.line, error.cause) == (8, "this { is never closed")


def test_a_numerator_cannot_have_a_positive_index():
    assert "is a numerator" in refusal(BOX.replace("-l^2", "numerator -l^2")).cause


def test_an_invariant_is_no_regulator_whatever_its_name():
    text = BOX.replace("s, t", "s, t, delta1").replace("(-s)^eps", "(-s)^delta1")
    assert "exponent" in refusal(text).cause


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("# nothing", "empty"),
        ("loops l", "name a family"),
        ("family f\nloops l", "no propagator"),
    ],
)
def test_missing_statements(text, cause):
    assert cause in refusal(text).cause


def test_the_command_shows_file_line_caret_cause_and_repair(tmp_path):
    path = tmp_path / "typo.fam"
    path.write_text("family f\nloops l\ninvariants m2\npropagators { mm2 - l^2 }\n")
    run = run_fib("reduce", path, "2")
    assert (run.status, run.out) == (2, "")
    assert run.err.endswith(
        f"{path}:4:15: mm2 is not declared\n"
        "    propagators { mm2 - l^2 }\n"
        "                  ^\n"
        "  Did you mean m2?\n"
    )


FRAGMENTS = [
    *"(){}[],;:=+-*/^.#\n",
    "",
    "->",
    "0",
    "l",
    "p1",
    "s",
    "I",
    "I(1)",
    "sqrt",
    "cut",
    "graph",
    "{1,2}",
]


@settings(max_examples=300)
@given(
    st.sampled_from([BOX, VERTEX]),
    st.lists(st.tuples(st.integers(0, 999), st.sampled_from(FRAGMENTS)), min_size=1, max_size=3),
)
def test_a_mangled_file_is_read_or_refused_but_never_crashes(text, edits):
    fragments = re.findall(r"\w+ *|\S *|\n *", text.partition("\n")[2])
    for position, fragment in edits:
        fragments[position % len(fragments)] = fragment + " "
    with contextlib.suppress(InputError):
        assert parse_family("".join(fragments)).lines
