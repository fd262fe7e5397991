"""Several families with one set of masters, against closed formulas and each family on its own."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ROOT, run_fib, same, saved

from fiblang.family.integrals import Integral
from fiblang.jobs.masters import list_masters
from fiblang.jobs.reduce import reduce
from fiblang.language.loader import load, parse_family
from fiblang.language.targets import parse_target
from fiblang.routes import joint
from fiblang.routes.reducer import Reducer
from fiblang.settings import Settings

FOUR_POINTS = """
loops l
externals p1, p2, p3
invariants s, t, m2
kinematics {
    p1^2 = p2^2 = p3^2 = (p1 + p2 + p3)^2 = 0
    (p1 + p2)^2 = s
    (p2 + p3)^2 = t
}
"""


def box(name, a, b, c, mass="0"):
    momenta = ["0", a, f"{a} + {b}", f"{a} + {b} + {c}"]
    lines = ", ".join(f"{mass} - (l + {q})^2".replace("(l + 0)", "l") for q in momenta)
    return f"family {name} {{\npropagators {{ {lines} }}\n}}\n"


def boxes(mass="0"):
    crossings = "family B = A { p1 -> p2, p2 -> p1 }\nfamily C = B { p1 -> p3, p3 -> p1 }\n"
    return FOUR_POINTS + box("A", "p1", "p2", "p3", mass) + crossings


def written_out(mass="0"):
    legs = {"A": ("p1", "p2", "p3"), "B": ("p2", "p1", "p3"), "C": ("p2", "p3", "p1")}
    return FOUR_POINTS + "".join(box(name, *order, mass) for name, order in legs.items())


def reduced(text, *targets, **options):
    file = parse_family(text)
    result = reduce(file, [parse_target(target, file) for target in targets], Settings(**options))
    names = [master.name or str(*master.terms) for master in result.masters]
    return [{names[master]: value for master, value in row.items()} for row in result.rows]


def masters(text, **options):
    return list(map(str, list_masters(parse_family(text), Settings(**options)).masters))


@pytest.mark.parametrize("route", ["ibp", "recurrence"])
@pytest.mark.parametrize("text", [boxes(), written_out()])
def test_three_boxes_have_three_bubbles_and_three_boxes(text, route):
    bubbles = ["A(1,0,1,0)", "A(0,1,0,1)", "B(0,1,0,1)"]
    assert sorted(masters(text, route=route, check=True)) == sorted(
        [*bubbles, *(f"{f}(1,1,1,1)" for f in "ABC")]
    )
    assert len(masters(text, route=route, symmetries=False)) == 9


@pytest.mark.parametrize("route", ["ibp", "recurrence", "intersection"])
def test_a_crossed_bubble_has_the_master_of_the_first_family(route):
    """The ratio of Gamma functions gives I(2,1) = (d - 3)/q^2 I(1,1) for the lines -l^2, -(l + q)^2."""
    first, second = reduced(boxes(), "C(2,0,1,0)", "C(0,2,0,1)", route=route)
    field = parse_family(boxes()).field
    assert list(first) == ["A(0,1,0,1)"] and same(first["A(0,1,0,1)"], "(d - 3)/t", field)
    assert list(second) == ["B(0,1,0,1)"] and same(second["B(0,1,0,1)"], "(d - 3)/(-s - t)", field)


@settings(max_examples=8, derandomize=True, deadline=None)
@given(
    st.lists(st.tuples(st.sampled_from("ABC"), st.tuples(*[st.integers(-2, 2)] * 4)), min_size=1, max_size=3)
)
def test_a_crossing_equals_the_family_written_out(terms):
    target = " + ".join(
        f"(s + {k}*t)*{Integral(indices, 4, name)}" for k, (name, indices) in enumerate(terms)
    )
    assert reduced(boxes("m2"), target, check=True) == reduced(written_out("m2"), target, route="recurrence")


def test_crossings_and_renamed_families_are_not_solved(monkeypatch):
    solved = []
    monkeypatch.setattr(joint, "Reducer", lambda *given: solved.append(given[0].name) or Reducer(*given))
    shifted = "family D {\npropagators { (l - p1)^2, l^2, (l + p2)^2, (l + p2 + p3)^2 }\n}\n"
    rows = reduced(boxes() + shifted, "C(2,1,1,-1)", "D(2,1,1,1)", "A(2,1,1,1)", "D(1,-2,1,0) - A(1,-2,1,0)")
    assert solved == ["A"]
    assert rows[1] == {master: -value for master, value in rows[2].items()} and rows[3] == {}


def test_the_check_sees_a_wrong_crossing():
    file = parse_family(boxes())
    first, second, third = file.members
    wrong = replace(second, crossing=replace(second.crossing, invariants={"t": -file.field.variable("t")}))
    file = replace(file, members=(first, wrong, third))
    with pytest.raises(Exception, match="differ on B"):
        reduce(file, [parse_target("B(2,1,1,1)", file)], Settings(check=True))


def test_a_linear_line_takes_the_i0_of_its_family():
    """B has 2 l.v + w - i0, which is not A's line; C has the negative of A's."""
    head = "loops l\nexternals v\ninvariants m2, w\nkinematics { v^2 = 1 }\n"
    lines = {"A": "l^2 - m2, 2*l*v + w", "B": "m2 - l^2, 2*l*v + w", "C": "m2 - l^2, -2*l*v - w"}
    text = head + "".join(f"family {name} {{\npropagators {{ {own} }}\n}}\n" for name, own in lines.items())
    assert masters(text) == ["A(1,0)", "A(1,1)", "B(1,1)"]
    assert reduced(text, "C(1,1) - A(1,1)", "C(1,0) + A(1,0)") == [{}, {}]


def test_a_cut_is_not_reversed_between_families():
    head = "loops l\nexternals p\ninvariants s, m2\nkinematics { p^2 = s }\n"
    others = {"A": "(l + p)^2", "B": "(l - p)^2", "C": "2*(l + p)^2"}
    text = head + "".join(
        f"family {n} {{\npropagators {{ cut l^2 - m2, {own} }}\n}}\n" for n, own in others.items()
    )
    assert masters(text) == ["A(1,0)", "A(1,1)", "B(1,1)"]
    assert reduced(text, "2*C(1,1) - A(1,1)") == [{}]


def test_declared_masters_may_lie_in_any_family():
    text = boxes() + "masters { b = t*C(1,0,1,0) }\n"
    [row] = reduced(text, "A(0,2,0,1)")
    assert same(row["b"], "(d - 3)/t^2", parse_family(text).field)


def test_a_checkpoint_resumes_with_the_families_of_its_masters(tmp_path):
    job = ("reduce", saved(tmp_path, "boxes.fam", boxes()), "C(2,1,1,1)", "--format", "json")
    runs = [run_fib(*job, *more).json for more in ((), *[("--checkpoint", tmp_path / "kept")] * 2)]
    assert runs[0] == runs[1] == runs[2]


def test_the_list_of_masters_gives_the_changes_of_momenta(tmp_path):
    listed = run_fib("masters", saved(tmp_path, "boxes.fam", boxes()), "--format", "json").json
    copies = {copy["sector"]: copy for copy in listed["equal_sectors"]}
    assert copies["B(1,0,1,0)"]["original"] == "A(1,0,1,0)" and copies["B(1,0,1,0)"]["momenta"] == "l -> l"
    assert copies["C(1,0,1,0)"]["original"] == "A(0,1,0,1)"


@pytest.mark.slow
def test_all_crossings_of_the_double_boxes_have_39_masters():
    """By graphs: three each of sunrises, double bubbles, two vertices and diagonal boxes; six boxes with a
    bubble; and two masters each for six planar and three non-planar double boxes."""
    assert (
        len(list_masters(load(ROOT / "families/advanced/double_boxes.fam"), Settings(check=True)).masters)
        == 39
    )
