"""One system for several families, against each family's own system and the published counts."""

import json

import pytest
from equation_support import assert_letters, assert_matrix, equations, write
from support import changed, family, family_path, run_fib, same, slow, without_masters

from fiblang.algebra.tape.recorder import ONE
from fiblang.equations.conditions import confirm_conditions
from fiblang.equations.system import connect
from fiblang.errors import CheckError
from fiblang.language.loader import load
from fiblang.language.targets import parse_coefficient
from fiblang.settings import Settings

BOXES = family_path("crossed_boxes")
DOUBLE_BOXES = family_path("advanced/double_boxes")

SELF_ENERGIES = """
loops k, l
externals p
invariants s, m2
kinematics { p^2 = s }
family Two { propagators { m2 - k^2; m2 - l^2; -(k + l - p)^2 } }
family Bubble {
    loops k
    propagators { m2 - k^2; m2 - (k + p)^2 }
}
family Kite { propagators { m2 - k^2; m2 - l^2; -(k - l)^2; m2 - (k - p)^2; m2 - (l - p)^2 } }
"""


def with_block(text, entries):
    return text + "\nmasters {\n" + "\n".join(entries) + "\n}\n"


def massive_boxes():
    head, _, lines = family_path("massive_box").read_text().partition("propagators")
    crossings = "family B = A { p1 -> p2, p2 -> p1 }\nfamily C = A { p2 -> p3, p3 -> p2 }\n"
    return changed(head, "family massive_box", "") + "family A {\npropagators" + lines + "}\n" + crossings


def product(left, right, field):
    def value(entry):
        return parse_coefficient(str(entry), field)

    left, right = ([list(map(value, row)) for row in matrix] for matrix in (left, right))
    columns = list(zip(*right, strict=True))
    return [[sum((a * b for a, b in zip(r, c, strict=True)), value(0)) for c in columns] for r in left]


def assert_subsystem(path, name):
    """With own = T * joint, the family's own matrices B obey B * T = dT/dx + T * A."""
    field, joint = load(path).field, equations(path, "--canonical")
    own = equations(path, "--family", name)
    targets = [text.replace("I(", f"{name}(") for text in own["basis"].values()]
    reduced = run_fib("reduce", path, *targets, "--canonical", "--format", "json").json
    change = [[one["terms"].get(master, 0) for master in joint["basis"]] for one in reduced["reductions"]]
    for x, matrix in joint["matrices"].items():
        expected = [
            [parse_coefficient(str(t), field).derivative(x) + a for t, a in zip(*rows, strict=True)]
            for rows in zip(change, product(change, matrix, field), strict=True)
        ]
        assert_matrix(product(own["matrices"][x], change, field), expected, field)


@pytest.mark.parametrize("route", ["recurrence", "ibp"])
def test_the_crossed_boxes_have_six_canonical_masters(route):
    result = equations(BOXES, "--canonical", "--check", "--route", route)
    assert (len(result["basis"]), result["canonical"], result["route"]) == (6, True, route)
    assert result["checked_by"] != route
    assert_letters(result["letters"], ["s", "t", "s + t"], BOXES)


def test_a_crossing_is_a_subsystem():
    assert_subsystem(BOXES, "Ax12")


def test_a_declared_basis_is_repaired_under_its_names(tmp_path):
    """The bubbles go as s^-eps, t^-eps and u^-eps, in whichever family they are written."""
    entries = ["bs = eps*s*Ax12(2,0,1,0)", "bt = eps*t*Ax23(0,2,0,1)", "bu = Ax23(1,0,1,0)"]
    entries += ["st = eps^2*s*t*A(1,1,1,1)", "su = eps^2*Ax12(1,1,1,1)", "tu = Ax23(1,1,1,1)"]
    path = write(tmp_path, with_block(BOXES.read_text(), entries))
    assert not equations(path)["canonical"]
    result, field = equations(path, "--canonical"), load(path).field
    assert (list(result["basis"]), result["canonical"]) == (["bs", "bt", "bu", "st", "su", "tu"], True)
    assert "Ax12(2,0,1,0)" in result["basis"]["bs"]
    for k, slope in enumerate(["-eps/s", 0, "-eps/(s + t)"]):
        assert same(result["matrices"]["s"][k][k], slope, field)


def test_a_missing_master_is_named_with_its_family(tmp_path):
    entries = ["a = A(1,0,1,0)", "b = Ax12(1,1,1,1)"]
    run = run_fib("deq", write(tmp_path, with_block(BOXES.read_text(), entries)))
    assert run.status == 2 and "sector of Ax12(0,1,0,1)" in run.err


@pytest.mark.parametrize(("slope", "condition"), [("t/s^2", "integrable"), ("1/s", "mass dimensions")])
def test_a_wrong_row_of_a_later_family_is_caught(slope, condition):
    connection = connect(family("crossed_boxes"), Settings(), None)
    [last], ring, rows = connection.basis[-1].terms, connection.ring, connection.matrices["s"]
    assert last.family == "Ax23" and confirm_conditions(connection) == ("integrability", "scaling")
    extra = ring.of(parse_coefficient(slope, connection.family.field))
    # A multiple of the unit matrix commutes with all, so only the condition under test can object.
    spoilt = range(len(rows)) if condition != "integrable" else [len(rows) - 1]
    for k in spoilt:
        rows[k] = ring.combine([({0: ONE}, rows[k]), (extra, {k: {0: ONE}})])
    with pytest.raises(CheckError, match=condition):
        confirm_conditions(connection)


def test_regulators_need_one_family():
    run = run_fib("deq", BOXES, "--keep-delta")
    assert run.status == 2 and "--family" in run.err


def test_top_level_sectors_bound_the_system_but_not_the_targets(tmp_path):
    path = write(tmp_path, without_masters("massive_box") + "sectors {\n1,1,1,0\n}\n")
    for options in ([], ["--canonical"]):
        assert len(equations(path, *options)["basis"]) == 3  # The tadpole, a bubble and a triangle.
    found, expected = (
        run_fib("reduce", file, "I(2,1,1,1)", "--canonical", "--format", "json").json["reductions"][0][
            "terms"
        ]
        for file in (path, family_path("massive_box"))
    )
    assert found.keys() == expected.keys()
    assert all(same(found[name], expected[name], load(path).field) for name in found)


@pytest.mark.parametrize("name", ["Bubble", slow("Kite")])
def test_different_numbers_of_loops(tmp_path, name):
    text = SELF_ENERGIES if name == "Kite" else SELF_ENERGIES.partition("family Kite")[0]
    assert_subsystem(write(tmp_path, text), name)


def test_declared_masters_keep_their_places_across_numbers_of_loops(tmp_path):
    entries = ["Bubble(1,1)", "Two(1,1,0)", "Bubble(1,0)"]
    result = equations(write(tmp_path, with_block(SELF_ENERGIES, entries)), "--canonical")
    assert result["canonical"] and ["Two" in text for text in result["basis"].values()] == [
        False,
        True,
        False,
    ]


def test_an_elliptic_sector_names_its_family_and_spares_the_others(tmp_path):
    """The sunrise of three equal masses is elliptic (Laporta and Remiddi, hep-ph/0406160)."""
    lines = "m2 - k^2; m2 - l^2; m2 - (k + l - p)^2"
    more = f"family Three {{ propagators {{ {lines} }} }}\n"
    more += f"family Above {{ propagators {{ {lines}; -(k - p)^2 }} }}"
    path = write(tmp_path, SELF_ENERGIES.partition("family Kite")[0] + more + "\n")
    run = run_fib("deq", path, "--canonical", "--format", "json")
    result = json.loads(run.out)
    assert run.status == 3 and "Three(1,1,1" in run.err and "elliptic" in run.err
    assert [obstacle["sector"][:11] for obstacle in result["obstacles"]] == ["Three(1,1,1"]
    assert [sum(name in text for text in result["basis"].values()) for name in ("Two", "Bubble")] == [3, 2]
    assert run_fib("reduce", path, "Bubble(2,1)", "--canonical").status == 0


@pytest.mark.slow
def test_massive_crossings(tmp_path):
    """Light by light: a tadpole, and a bubble, a triangle and a box for each channel."""
    path = write(tmp_path, massive_boxes())
    result = equations(path, "--canonical", "--check")
    assert (len(result["basis"]), result["canonical"], bool(result["letters"])) == (10, True, True)
    assert_subsystem(path, "C")


@pytest.mark.slow
def test_the_double_boxes_in_all_crossings():
    """The 39 masters of massless two-loop scattering of four legs."""
    result = equations(DOUBLE_BOXES, "--canonical")
    assert (len(result["basis"]), result["canonical"]) == (39, True)
    assert_letters(result["letters"], ["s", "t", "s + t"], DOUBLE_BOXES)
    assert_subsystem(DOUBLE_BOXES, "Nx13")
