"""What could change a Kira family is understood, or refused with its place. The keys are Kira's own."""

import json
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import run_fib, saved, shared

from fiblang.errors import InputError
from fiblang.family.model import Role
from fiblang.interop.families.definition import Definition
from fiblang.interop.families.writing import family_text
from fiblang.interop.mathematica.syntax import Call
from fiblang.language.loader import parse_family

FAMILIES = """integralfamilies:
  - name: bub
    loop_momenta: [l]
    top_level_sectors: [3]
    propagators:
      - [l, m2]
      - [l+p, 0]
"""
KINEMATICS = """kinematics:
  incoming_momenta: [p]
  kinematic_invariants: [[s, 2], [m2, 2], [m2_, 2], [m_t, 1]]
  scalarproduct_rules:
    - [[p, p], s]
"""
BUBBLE = """family bub; loops l; externals p; invariants m2, s
kinematics { p^2 = s }
propagators { l^2 - m2, (l + p)^2 }"""
END, SECOND = "[l+p, 0]\n", FAMILIES.partition("\n")[2]


def imported(folder, old="", new="", *options):
    assert old in FAMILIES + KINEMATICS
    for name, text in (("integralfamilies", FAMILIES), ("kinematics", KINEMATICS)):
        saved(folder, f"config/{name}.yaml", text.replace(old, new))
    return run_fib("import", folder, *options)


def content(text):
    family = parse_family(text)
    return family.field, family.gram, [(dict(e.products), e.constant, e.role) for e in family.lines]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (END, END + "    symbolic_ibp: [3]", "families.yaml:8:20: 3 is not the number of a line"),
        (END, END + "    zero_sectors: [2, b10]", ":8:23: zero_sectors drops the sector b10"),
        (END, END + "    cut_propagator: [1]", ":8:5: .*Did you mean cut_propagators"),
        (END, END + "cut_propagators: [1]", ":8:1: .*indentation"),
        (END, END + "  - cut_propagators: [1]", ":8:5: the key name is missing"),
        (END, END + "    cut_propagators: [3]", ":8:23: 3 is not the number of a line"),
        (END, END + "    cut_propagators: 1", ":8:22: cut_propagators must be a list"),
        (END, END + "    <<: {cut_propagators: [1]}", ":8:5: '<<' is no key"),
        (END, END + SECOND, ":8:11: a second family is named bub"),
        (END, END + SECOND.replace("bub", "b2") + "    symbolic_ibp: [3]", ":14:20: 3 is not the number"),
        (END, END + SECOND.replace("- name", "  name"), ":8:5: the key name is given twice"),
        (END, END + FAMILIES, ":8:1: the key integralfamilies is given twice"),
        (END, END + "---\n" + FAMILIES, ":8: a second YAML document"),
        (END, "{bilinear: [[l, p], 0], cut: true}", ":7:33: 'cut' is no key"),
        ("[3]", "[7]", ":4:25: the sector 7 holds line 3"),
        ("[l, m2]", "[l, mm2]", ":6:13: mm2 is neither.*Did you mean m2"),
        ("[l, m2]", '[l, "m2; s"]', ":6:13: ';' cannot stand"),
        ("[l+p, 0]", "[l+q, 0]", ":7:10: q is neither"),
        ("[l+p, 0]", "[l+p, m2_]", "m2 and m2_ would both be spelt m2"),
        ("[l]", "[l, s]", ":3:23: s is declared with two meanings"),
        ("[l]", '["l\\nmetric euclidean"]', ":3:20: .* is not a name"),
        ("bub", '"bub\\rmetric euclidean"', ":2:11: .* is not a name"),
        ("p], s]", "p], S]", "kinematics.yaml:5:16: S is neither"),
        ("p], s]", "l], s]", "kinematics.yaml:5:12: l is neither"),
        ("  incoming", "  momentum_conservaton: []\n  incoming", "Did you mean momentum_conservation"),
        ("  scalarproduct", "scalarproduct", "kinematics.yaml:4:1: .*no key"),
    ],
)
def test_refusals(tmp_path, old, new, words):
    run = imported(tmp_path, old, new)
    assert (run.status, run.out) == (2, "")
    assert re.search(words, run.err, re.DOTALL), run.err


@pytest.mark.parametrize(
    "more",
    ["symbolic_ibp: []", "zero_sectors: [0, b01]", "magic_relations: true", "permutation: [2, 1]"],
)
def test_what_changes_no_integral_is_accepted(tmp_path, more):
    """The sector b01 is a massless tadpole."""
    run = imported(tmp_path, END, f"{END}    {more}")
    assert (content(run.out), run.err) == (content(BUBBLE), "")


def test_names_with_underscores(tmp_path):
    expected = BUBBLE.replace("m2, s", "m_t, s").replace("m2", "m_t^2")
    assert content(imported(tmp_path, "[l, m2]", "[l, m_t**2]").out) == content(expected)


@pytest.mark.parametrize(
    ("sectors", "tops"), [("[1, b01]", {1, 2}), ('["b1", 2, 2, 0]', {1, 2}), ("[1, 3, 3]", {3}), ("[0]", {3})]
)
def test_top_level_sectors(tmp_path, sectors, tops):
    run = imported(tmp_path, "[3]", sectors)
    assert (content(run.out), run.err) == (content(BUBBLE), "")
    assert set(parse_family(run.out).tops) == tops


@pytest.mark.parametrize(("symbol", "told"), [("m2", True), ("m_t", False)])
def test_a_scale_that_is_set_to_one_is_told(tmp_path, symbol, told):
    run = imported(tmp_path, "  incoming", f"  symbol_to_replace_by_one: {symbol}\n  incoming")
    assert content(run.out) == content(BUBBLE)
    assert (f"--at {symbol}=1" in run.err) == (f"--at {symbol}=1" in run.out) == told


@pytest.mark.parametrize("text", [FAMILIES, None])
def test_a_named_file_does_not_stand_for_its_neighbour(tmp_path, text):
    imported(tmp_path)
    if text:
        saved(tmp_path, "config/other.yaml", text)
    assert run_fib("import", tmp_path / "config/other.yaml").status == 2
    assert content(run_fib("import", saved(tmp_path, "run.yaml", "jobs: []")).out) == content(BUBBLE)


FRAGMENTS = ["\n", "\r", "\u2028", "\x85", "metric euclidean", ";", "#", "(*", "*)", "\\", "}", "²", "½", "d"]
hostile = st.lists(st.sampled_from(FRAGMENTS) | st.characters(), max_size=6).map("".join)


@given(hostile, hostile)
def test_names_stay_names_whatever_the_importer(name, mass):
    line = Call("Plus", (Call("Power", ("ll", 2)), f"m{mass}"))
    definition = Definition(name, f"the file {name}", ("ll",), (), (line,), (Role.PROPAGATOR,), (), (name,))
    text = family_text(definition, "source")
    assert len(parse_family(text).invariants) == 1
    statements = [row for row in text.splitlines() if row and not row.startswith("#")]
    assert re.fullmatch(
        r"family \w+\|loops +ll\|invariants \w+\|propagators \{\|.*\|\}", "|".join(statements)
    )


def test_kinematics_from_the_command_line_stay_equations():
    definition = Definition("a", "b", ("l",), ("p",), (Call("Power", ("l", 2)),), (Role.PROPAGATOR,), ())
    with pytest.raises(InputError, match="not an equation"):
        family_text(definition, "source", ["p^2 = s } metric euclidean; masters {"])


@pytest.mark.parametrize(
    "case",
    [
        "kira_misspelt_key",
        "kira_undeclared_mass",
        "kira_zero_sectors",
        "newline_in_name",
    ],
)
def test_the_collected_cases(case):
    folder = shared(f"inputs/misread/{case}")
    [step] = json.loads((folder / "case.json").read_text())["steps"]
    run = run_fib("import", folder / "config")
    assert run.status == 2
    assert re.search(step.get("says", "not a name"), run.err)
