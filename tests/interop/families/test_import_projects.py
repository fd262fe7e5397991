"""Whole projects: all families in one file, with Reduze's crossings.

The crossings' invariants are worked out by hand. That x123 takes p1 to p2, p2 to p3 and p3 to p1, and so s to
t, is in the extract of Reduze's crossings.yaml that GoSam's two-loop scripts quote.
"""

import gzip
import json
import shutil

import pytest
from support import changed, rational, run_fib, saved, shared

from fiblang.errors import InputError
from fiblang.family.model import Role
from fiblang.interop.families import reduze_crossings
from fiblang.jobs.import_family import import_family
from fiblang.language.loader import parse_family

FAMILIES = """integralfamilies:
  - name: B
    loop_momenta: [k]
    propagators: [[k, 0], [k+p1, 0], [k+p1+p2, 0], [k%sp4, 0]]
    permutation_symmetries: [[[1, 3]]]
"""
KINEMATICS = """kinematics:
  %s
  kinematic_invariants: [[s, 2], [t, 2]]
  scalarproduct_rules:
    - [[p1, p1], 0]
    - [[p2, p2], 0]
    - [[p3, p3], 0]
    - [[p4, p4], 0]
    - [[p1, p2], s/2]
    - [[p2, p3], %st/2]
"""
INCOMING = "incoming_momenta: [p1, p2, p3, p4]\n  momentum_conservation: [p4, -p1-p2-p3]"
SCATTERING = (
    "incoming_momenta: [p1, p2]\n  outgoing_momenta: [p3, p4]\n  momentum_conservation: [p4, p1+p2-p3]"
)
CHANNELS = {
    "B": ("s", "t"),
    "Bx12": ("s", "-s-t"),
    "Bx13": ("t", "s"),
    "Bx34": ("s", "-s-t"),
    "Bx123": ("t", "-s-t"),
    "Bx132": ("-s-t", "s"),
    "Bx124": ("-s-t", "s"),
    "Bx12x34": ("s", "t"),
    "Bx1243": ("-s-t", "t"),
}


def project(folder, outgoing=False, **files):
    saved(folder, "config/integralfamilies.yaml", FAMILIES % "-+"[outgoing])
    saved(folder, "config/kinematics.yaml", KINEMATICS % ((SCATTERING, "-") if outgoing else (INCOMING, "")))
    for name, text in files.items():
        saved(folder, name, text)
    return folder


def names(source):
    return [one.name for one in parse_family(import_family(source)).members]


def distance(family, first, second):
    """The square of the difference of the momenta of two lines of one loop."""
    a, b = (family.lines[line].products for line in (first, second))
    zero, size = family.field.zero, len(family.externals)
    shift = [(a.get((0, i + 1), zero) - b.get((0, i + 1), zero)) / 2 for i in range(size)]
    return sum((shift[i] * shift[j] * family.gram[i][j] for i in range(size) for j in range(size)), zero)


@pytest.mark.parametrize("outgoing", [False, True])
def test_crossings_permute_the_legs_as_reduze_does(tmp_path, outgoing):
    project(tmp_path, outgoing, targets="\n".join(f"{name} 4 15 4 0  1 1 1 1" for name in CHANNELS))
    file = parse_family(import_family(tmp_path))
    assert {one.name for one in file.members} == set(CHANNELS)
    assert {one.crossing.parent for one in file.members[1:]} == {"B"}
    for name, channels in CHANNELS.items():
        for box in (file.member(name), parse_family(import_family(tmp_path, name))):
            assert box.name == name
            assert [distance(box, 0, 2), distance(box, 1, 3)] == [rational(c, box.field) for c in channels]
            assert not any(distance(box, line, (line + 1) % 4) for line in range(4))


@pytest.mark.parametrize("source", [".", "config", "config/kinematics.yaml", "jobs.yaml"])
def test_where_a_project_names_its_crossings(tmp_path, monkeypatch, source):
    jobs = "jobs:\n  - a: {sectors: [[Bx12, 15]], input_file: ./lists/my.list}  # not Bx14\n"
    files = {
        "jobs.yaml": jobs,
        "lists/my.list": '{INT["Bx13",4,15,4,0,{1,1,1,1}]}',
        "amp.inc.gz": gzip.compress(b"+ INT(Bx123,4,15,4,0,[],1,1,1,1)*x12*ABx23*Bx24a"),
        "old.fam": "family Bx34",
        "state.db": b"\0Bx234",
    }
    monkeypatch.chdir(project(tmp_path, **files))
    monkeypatch.setattr(reduze_crossings, "_BLOCK", 9 if source == "." else 1000)
    assert names(source) == ["B", "Bx12", "Bx13", "Bx123"]


DECLARED = """crossings:
  - name: ""
    ordered_crossings:
      - permutation: [[1, 2, 3]]
        name: x123
        rules_momenta: [[p2, p3], [p1, p2], [p3, p1]]
        rules_invariants: [[t, -t-s], [s, t]]
      - {name: x14, rules_momenta: [[p1, -p1-p2-p3]]}
"""


def test_declared_crossings(tmp_path):
    file = parse_family(import_family(project(tmp_path, **{"sectormappings/crossings.yaml": DECLARED})))
    assert [distance(one, 0, 2) for one in file.members] == [
        rational(channel, file.field) for channel in ("s", "-s-t", "t")
    ]
    saved(tmp_path, "sectormappings/crossings.yaml", changed(DECLARED, "[p2, p3]", "[p2, p5]"))
    assert "crossings.yaml:6:30: p5 is neither" in run_fib("import", tmp_path).err


@pytest.mark.parametrize("name", ["Bx15", "Bx11", "Bx12x23", "Bx01"])
def test_a_name_that_permutes_no_legs(tmp_path, name):
    run = run_fib("import", project(tmp_path, targets=f"B\n{name}"))
    assert not parse_family(run.out).members and f"targets:2: {name}" in run.err
    assert run_fib("import", tmp_path, "--name", name).status == 2


def test_a_crossing_must_conserve_momentum(tmp_path):
    kinematics = KINEMATICS % (changed(INCOMING, "-p1-p2-p3", "p1+p2-p3"), "-")
    project(tmp_path, True, **{"config/kinematics.yaml": kinematics, "targets": "Bx12 Bx13"})
    assert names(tmp_path) == ["B", "Bx12"]
    assert "Bx13 contradicts momentum_conservation" in run_fib("import", tmp_path, "--name", "Bx13").err


def test_a_family_may_be_named_like_a_crossing(tmp_path):
    own = "  - {name: Bx12, loop_momenta: [l], propagators: [[l, s]], cut_propagators: [1]}\n"
    project(tmp_path, targets="Bx12[1]")
    saved(tmp_path, "config/integralfamilies.yaml", FAMILIES % "-" + own)
    for family in (
        parse_family(import_family(tmp_path)).members[1],
        parse_family(import_family(tmp_path, "Bx12")),
    ):
        assert (family.loops, [line.role for line in family.lines]) == (("l",), [Role.CUT])


def fire(*problems):
    return "\n".join(
        f"Internal = {{{loop}}}; External = {{{leg}}}; Propagators = {{{loop}^2, ({loop} + {leg})^2}};"
        f'Replacements = {{{rules}}}; PrepareIBP[]; Prepare[]; SaveStart["F{number}"];'
        for number, (loop, leg, rules) in enumerate(problems)
    )


@pytest.mark.parametrize(
    ("second", "square", "renamed"),
    [
        (("k", "p", "p^2 -> s"), "s", ""),
        (("l", "q", "q^2 -> t"), "t", ""),
        (("l", "p", "p^2 -> t"), "t", "p to p_F1"),
        (("p", "q", "q^2 -> t"), "t", "p to p_F1"),
        (("l", "s", "s^2 -> t"), "t", "s to s_F1"),
    ],
)
def test_families_keep_their_own_kinematics(tmp_path, second, square, renamed):
    run = run_fib("import", saved(tmp_path, "x.m", fire(("l", "p", "p^2 -> s"), second)))
    file = parse_family(run.out)
    assert [distance(one, 0, 1) for one in file.members] == [rational(x, file.field) for x in ("s", square)]
    assert renamed in run.err and ("renamed" in run.out) == bool(renamed)


def test_an_open_product_is_not_taken_from_another_family(tmp_path):
    script = saved(tmp_path, "x.m", fire(("l", "p", "p^2 -> s"), ("l", "p", "")))
    with pytest.raises(InputError, match=r"in the family F1, the kinematics leave p\^2 open"):
        import_family(script)
    assert len(parse_family(import_family(script, None, ["p^2 = s"])).members) == 2


def test_a_directory_of_saved_bases(tmp_path):
    for basis in ("litered2_triangle/triangle", "litered1_loop2/loop2"):
        shutil.copytree(shared(f"reference/files/{basis}"), tmp_path / basis.partition("/")[2])
    file = parse_family(import_family(tmp_path))
    assert sorted(one.name for one in file.members) == ["loop2", "triangle"]
    for one in file.members:
        alone = parse_family(import_family(tmp_path, one.name))
        assert [line.constant for line in one.lines] == [line.constant.to(file.field) for line in alone.lines]


@pytest.mark.parametrize(
    ("source", "tops"),
    [
        ("reduze_ggh/config_2loop", dict.fromkeys(["F4", "F3", "F2", "F1"], {127})),
        ("kira_hqet2l", {"III": {0b001111111, 0b111110110}, "IX": {0b001111111}}),
        ("kira_antenna_a31", {f"A31Basis{number}": {511} for number in range(1, 5)}),
    ],
)
def test_public_projects(source, tops):
    file = parse_family(import_family(shared(f"reference/files/{source}")))
    assert {one.name: set(one.tops) for one in file.members} == tops


@pytest.mark.parametrize("case", ["fire_two_families", "second_basis", "second_basis_indexed"])
def test_the_collected_scripts_with_two_families(case):
    folder = shared(f"inputs/misread/{case}")
    for step in json.loads((folder / "case.json").read_text())["steps"]:
        _, script, _, name = step["command"]
        file = parse_family(import_family(folder / script))
        expected = parse_family((folder / step["family"]).read_text())
        assert len(file.members) == 2
        assert [line.constant for line in file.member(name).lines] == [
            line.constant.to(file.field) for line in expected.lines
        ]


def test_two_saved_bases_of_one_name_are_refused(tmp_path):
    for folder in ("old", "new"):
        saved(tmp_path, f"{folder}/b", "b /: Ds[b] := {sp[l, l]}\n")
    run = run_fib("import", tmp_path)
    assert run.status == 2 and "both hold a basis b" in run.err
