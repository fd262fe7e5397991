"""`fib import` against the same families written as .fam text."""

import pytest
from peer_samples import BUBBLE, VERSION_1, VERSION_2, compared, saved_basis
from support import changed, run_fib, saved

from fiblang.language.loader import parse_family

TRIANGLE = """family tri
loops k
externals p, q
invariants m, s
kinematics {
    p^2 = q^2 = 0
    p*q = s/2
}
propagators {
    cut k^2 - m^2
    (k + p)^2
    numerator 2*k*q - 1
}
"""

SCRIPTS = {
    "LiteRed 2": """<< LiteRed2`
SetDim[d]; Declare[{k, p, q}, Vector, {m, s}, Number];
SetConstraints[{p, q}, sp[p] = sp[q] = 0; sp[p, q] = s/2];
NewDsBasis[tri, {sp[k] - m^2, k + p, 2 sp[k, q] - 1}, {k}, CutDs -> {1, 0, 0}, SectorsPattern -> {__, 0}];
Print[MIs[tri][[1]]];
""",
    "LiteRed 1": """Declare[{k, p, q}, Vector]
sp[p, p] = 0; sp[q, q] = 0; sp[p, q] = s/2;
lines = Join[{sp[k, k] - mm}, sp[#] & /@ {k + p}, -{1 - 2 sp[k, q]}] /. mm -> m^2;
NewBasis[tri, lines, {k}, Directory -> "tri"];
AnalyzeSectors[tri, {_, _, 0}, CutDs -> {1, 0, 0}];
""",
    "changed step by step": """Declare[{k, p, q}, Vector]
p\\[CenterDot]p = 0; sp[q] = 0; p\\[CenterDot]q = s/2;
lines = {k + p}; AppendTo[lines, 2 sp[k, q] - 1]; PrependTo[lines, sp[k] - m^2];
NewBasis[tri, lines, {k}]; CutDs[tri] = {1, 0, 0};
AnalyzeSectors[tri, {_, _, 0}];
""",
    "FIRE with values for symbols": """Internal = {k}; External = {p, q};
Propagators = {k^2 - mm, (k + p)^2, 2 k q - w};
Replacements = {p^2 -> 0, q^2 -> 0, p q -> w s/2, mm -> m^2, w -> 1};
RESTRICTIONS = {{-1, 0, 0}, {0, 0, 1}};
CreateNewBasis[tri];
""",
    "FIRE": """Get["FIRE6.m"];
Internal = {k}; External = {p, q};
Propagators = {k^2 - m^2, (k + p)^2, 2 k q - 1, Nothing};
Replacements = {p^2 -> 0, q^2 -> 0, p q -> s/2};
RESTRICTIONS = {{-1, 0, 0}, {0, 0, 1}};
Quiet[CreateNewBasis[tri], DiskSave::dir];
""",
}

FAMILIES_YAML = """integralfamilies:
  - name: "tri"
    loop_momenta: [k]
    top_level_sectors: [3]
    propagators:
      - ["k", "m^2"]
      - [(k + p)^2, 0]
      - {bilinear: [["2*k", "q"], 1]}
    cut_propagators: [1]
"""
KINEMATICS_YAML = """kinematics:
  incoming_momenta: [p, q]
  outgoing_momenta: [r]
  momentum_conservation: [r, p + q]
  kinematic_invariants: [[m, 1], [s, 2]]
  scalarproduct_rules:
    - [[p, p], 0]
    - [[q, q], 0]
    - [[p + q, p + q], s]
"""


def content(text):
    family = parse_family(text)
    lines = [(dict(line.products), line.constant, line.role) for line in family.lines]
    return family.name, family.field, family.loops, family.externals, family.gram, lines


def imported(*arguments):
    run = run_fib("import", *arguments)
    assert run.status == 0, run.err
    return run.out


def kira_config(folder, families=FAMILIES_YAML):
    saved(folder, "config/kinematics.yaml", KINEMATICS_YAML)
    return saved(folder, "config/integralfamilies.yaml", families)


@pytest.mark.parametrize("kinematics", [VERSION_1, VERSION_2])
def test_a_saved_basis_is_imported_and_then_compared(tmp_path, kinematics):
    basis = saved_basis(tmp_path, kinematics=kinematics)
    imported(basis, "-o", tmp_path / "bub.fam")
    assert content((tmp_path / "bub.fam").read_text()) == content(BUBBLE)
    assert compared(tmp_path / "bub.fam", basis)["agree"]


def test_open_kinematics_are_asked_for_by_name(tmp_path):
    basis = saved_basis(tmp_path, kinematics="")
    run = run_fib("import", basis, "-o", tmp_path / "bub.fam")
    assert run.status == 2
    assert "--kinematics 'p^2 = s'" in run.err
    assert not (tmp_path / "bub.fam").exists()
    assert content(imported(basis, "--kinematics", "p^2 = s")) == content(BUBBLE)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("program", SCRIPTS)
def test_scripts(tmp_path, program, encoding):
    assert content(imported(saved(tmp_path, "x.m", SCRIPTS[program].encode(encoding)))) == content(TRIANGLE)


def test_appended_numerators_complete_the_basis(tmp_path):
    script = (
        "Declare[{k, l, p}, Vector]; sp[p] = 1; NewDsBasis[sun, {k, l, k + l + p}, {k, l}, Append -> True]"
    )
    family = parse_family(imported(saved(tmp_path, "x.m", script)))
    assert (family.size, family.top_sector) == (5, 0b111)


def test_reserved_names_are_respelt(tmp_path):
    script = SCRIPTS["LiteRed 2"].replace("s/2", "delta/2").replace("m^2", "m[1]^2")
    assert parse_family(imported(saved(tmp_path, "x.m", script))).invariants == ("delta_", "m_1")


@pytest.mark.parametrize("source", [".", "config", "config/integralfamilies.yaml"])
def test_a_kira_configuration(tmp_path, source):
    kira_config(tmp_path)
    assert content(imported(tmp_path / source)) == content(TRIANGLE)


def test_one_of_several_families_is_chosen(tmp_path):
    second = FAMILIES_YAML.partition("\n")[2].replace('"tri"', "other").replace("[3]", "[b111]")
    path = kira_config(tmp_path, FAMILIES_YAML + second)
    assert [one.name for one in parse_family(imported(path)).members] == ["tri", "other"]
    assert parse_family(imported(path, "--name", "other")).top_sector == 0b111


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("[3]", "[3", "not valid YAML"),
        ("[3]", "[top]", "neither a sector nor"),
        ('"m^2"]', '"m^"]', "integralfamilies.yaml:6"),
        ('["k", "m^2"]', "k", "two entries"),
        ("(k + p)^2", "(k + p)^3", "can only be squared"),
    ],
)
def test_bad_configurations(tmp_path, old, new, words):
    run = run_fib("import", kira_config(tmp_path, changed(FAMILIES_YAML, old, new)))
    assert run.status == 2
    assert words in run.err


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("Print[1]", "no call of NewDsBasis"),
        ("Declare[{k}, Vector]; NewDsBasis[b, Table[sp[k] - i, {i, n}], {k}]", "never run"),
        ("NewDsBasis[b, {sp[k] - 1}, {k}]", "which symbols are momenta"),
        ("Declare[{k}, Vector]; NewDsBasis[b, {sp[k] - 1}, {k}, PowerShifts -> {a}]", "PowerShifts"),
        (
            "Declare[{k}, Vector]; a = m\n" + "a = a + a\n" * 60 + "NewDsBasis[b, {sp[k] - a}, {k}]",
            "cannot be followed",
        ),
        ("Notebook[{Cell[", "notebook"),
    ],
    ids=lambda value: value[-20:],
)
def test_bad_scripts(tmp_path, script, words):
    run = run_fib("import", saved(tmp_path, "x.m", script))
    assert run.status == 2
    assert words in run.err
