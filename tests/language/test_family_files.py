"""Files of several families. Crossings are held against lines written out by hand, and s + t + u = 0."""

from itertools import permutations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import family, family_path, family_text, rational

from fiblang.errors import InputError
from fiblang.family.integrals import Integral
from fiblang.family.vectors import dot
from fiblang.language.loader import parse_family

HEAD = family_path("crossed_boxes").read_text().split("family A")[0]
LINES = "-l^2; -(l - p1)^2; -(l - p1 - p2)^2; -(l + p4)^2"
BOX = f"family A {{ propagators {{ {LINES} }} }}\n"
GRAPH = "graph { p1 -> a; p2 -> b; p3 -> c; p4 -> e; e -> a; a -> b; b -> c; c -> e }"
OPEN = HEAD.replace("p1 + p2 + p3 + p4 = 0", "")


def shape(member):
    return member.externals, member.gram, [(line.products, line.constant) for line in member.lines]


def by_hand(lines, head=HEAD):
    return parse_family(f"{head}\nfamily one\npropagators {{ {lines} }}")


def crossed(substitutions, head=HEAD, lines=LINES):
    text = f"{head}\nfamily A {{ propagators {{ {lines} }} }}\nfamily B = A {{ {substitutions} }}"
    return parse_family(text).member("B")


def has_invariants(member, **values):
    expected = {name: rational(values.get(name, name), member.field) for name in member.invariants}
    return member.crossing.invariants == expected


def rules(order):
    return ", ".join(f"p{old} -> p{new}" for old, new in enumerate(order, 1))


def mandelstam(a, b):
    return {2: "s", 4: "t", 3: "-s - t"}[max(a, b) if 1 in (a, b) else 9 - a - b]


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.permutations([1, 2, 3, 4]), st.permutations([1, 2, 3, 4]))
def test_a_crossing_of_a_crossing_composes(first, second):
    text = f"{HEAD}{BOX}family B = A {{ {rules(first)} }}\nfamily C = B {{ {rules(second)} }}"
    member = parse_family(text).member("C")
    a, b, _, e = (second[k - 1] for k in first)
    assert shape(member) == shape(by_hand(f"-l^2; -(l - p{a})^2; -(l - p{a} - p{b})^2; -(l + p{e})^2"))
    assert shape(member) == shape(by_hand(";".join(line.text for line in member.lines)))
    assert member.crossing.parent == "B"
    assert has_invariants(member, s=mandelstam(*second[:2]), t=mandelstam(*second[1:3]))


@pytest.mark.parametrize(
    "substitution", ["p3 -> -p1 - p2 - p3", "p3 -> p4", "p4 -> p3", "p3 -> p4, p4 -> p3"]
)
def test_a_momentum_that_is_not_named_follows_from_conservation(substitution):
    member = crossed(substitution)
    assert shape(member) == shape(by_hand(LINES.replace("p4", "p3")))
    assert shape(member) == shape(by_hand(";".join(line.text for line in member.lines)))
    assert has_invariants(member, t="-s - t")


def legs(*squares, invariants):
    masses = "; ".join(f"p{k}^2 = {square}" for k, square in enumerate(squares, 1))
    return HEAD.replace("p1^2 = p2^2 = p3^2 = p4^2 = 0", masses).replace("s, t", f"s, t, {invariants}")


def test_masses_stay_unless_legs_alone_exchange_them():
    head = legs("a^2", "b^2", 0, 0, invariants="a, b")
    assert has_invariants(crossed("p1 -> p2, p2 -> p1", head), a="b", b="a", t="a^2 + b^2 - s - t")
    massive = f"a^2 {LINES}"
    assert crossed("p1 -> p2, p2 -> p1", head, massive).crossing.invariants is None
    assert has_invariants(crossed("p3 -> p4", head, massive), t="a^2 + b^2 - s - t")


@pytest.mark.parametrize("lines", [LINES, "l^2; (l + p4)^2", "l^2; (l + p3)^2"])
def test_no_values_exchange_an_off_shell_leg_with_an_on_shell_one(lines):
    assert (
        crossed("p3 -> p4, p4 -> p3", legs(0, 0, 0, "M2", invariants="M2"), lines).crossing.invariants is None
    )


def test_a_crossing_keeps_roles_directions_and_sectors():
    body = "propagators { cut (p1 - l)^2; (l + p2)^2; l^2; numerator l.p3 }\nsectors { 1,1,0,0; 1,0,1,0 }"
    member = parse_family(
        f"{HEAD}family A {{ {body} }}\nfamily B = A {{ p1 -> -p1, p3 -> -p3, p2 -> -p2 }}"
    ).member("B")
    assert (member.cuts, member.top_sector, member.tops) == (0b1, 0b111, (0b11, 0b101))
    assert member.lines[0].direction == -1
    assert member.crossing.invariants is None  # the energy of p1 has changed its sign


def test_members_with_their_own_loops_share_the_externals():
    file = parse_family(
        f"{OPEN}family B\n{{\n propagators {{ k^2; q^2; (k + q + p3 + p4)^2 }}\n loops k, q\n}}\n"
        f"family A {{ {GRAPH} }}\nfamily C = A {{ p3 -> p4 }}\nmasters {{ m = B[6](1,1,1) + j[C,1,0,1,0] }}"
    )
    assert (file.name, file.externals, file.weights) == ("B", ("p1", "p2", "p3"), (0, 2, 2))
    assert [member.loops for member in file.members] == [("k", "q"), ("l",), ("l",)]
    assert file.member("B").embedding == ((1, 1, 0),)
    for member in file.members:
        assert member.gram == tuple(
            tuple(dot(file, a, b) for b in member.embedding) for a in member.embedding
        )
    assert list(file.masters[0].terms) == [Integral((1, 1, 1), 6, "B"), Integral((1, 0, 1, 0), 4, "C")]


def test_a_product_that_no_member_needs_may_stay_open():
    head = "loops l\nexternals p, q\ninvariants a, b\nkinematics { p^2 = a; q^2 = b }"
    assert has_invariants(crossed("p -> q", head, "l^2; (l + p)^2"), a="b")
    with pytest.raises(InputError, match=r"leave \(p \+ q\)\^2 open"):
        crossed("p -> p + q", head, "l^2; (l + p)^2")


def test_dual_coordinates_need_no_origin():
    head = (
        "loops l\nexternals x, y, z\ninvariants a, b, c\nkinematics { (x-y)^2 = a; (y-z)^2 = b; (x-z)^2 = c }"
    )
    member = crossed("x -> y, y -> z, z -> x", head, "(l - x)^2; (l - y)^2; (l - z)^2")
    assert shape(member) == shape(by_hand("(l - y)^2; (l - z)^2; (l - x)^2", head))


def test_the_double_boxes_come_in_all_six_channels():
    file = family("advanced/double_boxes")
    channels = {
        tuple(rational(x, file.field) for x in pair) for pair in permutations(["s", "t", "-s - t"], 2)
    }
    for parent in "PN":
        found = [one.crossing.invariants for one in file.members if one.name.startswith(f"{parent}x")]
        own = tuple(map(file.field.variable, "st"))
        assert {own} | {(values["s"], values["t"]) for values in found} == channels


@pytest.mark.parametrize(
    "block", ["sectors { 1,1,0; 0,1,1; 0,1,0 }", "sectors # {a}\n{\n 1,1,0 # b}\n\n (* c *) 0 1 1\n}"]
)
def test_sectors_of_one_family_beside_an_invariant_of_that_name(block):
    lines = ["k^2 - sectors", "(k + p)^2 - G", "(k - p)^2 - INT"]
    text = family_text(lines, "k", "p", "G, INT,\nsectors", "p^2 = 1")
    assert parse_family(f"{text}\n{block}").tops == (0b011, 0b110)


@pytest.mark.parametrize(
    ("text", "says"),
    [
        (BOX + "family @A = A { }", "already the family on line"),
        (BOX + "family @s = A { }", "already an invariant"),
        (BOX + "family @l = A { }", "already a momentum"),
        (BOX + "family @I = A { }", "reserved"),
        (BOX + "family B = @a { }", "Did you mean A?"),
        (BOX + "family B = @C { }\nfamily C = A { }", "not defined before B"),
        ("family B = @A { }", "not defined before"),
        (BOX + "family B = A\n@family C = A { }", "substitutions in braces"),
        (BOX + "family B = A { p1 @= p2 }", "p1 -> p2"),
        (BOX + "family B = A { @l -> -l }", "not an external momentum"),
        (BOX + "family B = A { p1 -> @l + p1 }", "not a sum of external"),
        (BOX + "family B = A { p1 -> @s }", "not a sum of external"),
        (BOX + "family B = A { p1 -> p2, @p1 -> p3 }", "twice"),
        (BOX + f"family @B = A {{ {rules([2, 2, 3, 4])} }}", "contradicts p1 + p2 + p3 + p4 = 0"),
        (BOX + "family @B = A { p1 -> p2 }", "also moves p4"),
        (BOX + "family @B\npropagators { l^2 }", "has no braces"),
        (BOX + "@sectors { 1,1,1,1 }", "belongs to no family"),
        (BOX + "masters { @A = A(1,1,1,1) }", "already a family"),
        (BOX + "family B = A { }\nmasters { m = A(1,1,1,1); @m = B(1,1,1,1) }", "already names"),
        ("family @A { }", "no propagator"),
        ("family A @{ propagators { l^2 }\n", "never closed"),
        ("family A @{ propagators { l^2 }\n" + BOX, "never closed"),
        (BOX + "@}", "closes nothing"),
        ("family A { @invariants m; propagators { l^2 } }", "all families share"),
        ("family A { loops @s; propagators { s^2 } }", "already declared"),
        ("family @A { loops k, q; propagators { k^2 } }", "loop momentum q"),
        ("family A { propagators { l^2 }; sectors { @1,1 } }", "length of 2"),
        ("family A { propagators { l^2 }; sectors {\n 1\n @2 } }", "list of 0 and 1"),
        ("family A { propagators { l^2; numerator l*p1 }; sectors { @1,1 } }", "is a numerator"),
        ("family A { propagators { l^2; cut l*p1 }; sectors { @1,0 } }", "is cut"),
        ("family A { propagators { l^2 }; @sectors { } }", "no sector"),
        ("family A { propagators { l^2 }\n @sectors 1 }", "in one pair of braces"),
    ],
)
def test_place_and_cause(text, says):
    before, after = (HEAD + text).split("@")
    with pytest.raises(InputError) as caught:
        parse_family(before + after)
    where, lines = caught.value.location, before.split("\n")
    assert says in str(caught.value)
    assert (where.line, where.column) == (len(lines), len(lines[-1]) + 1)


def test_a_graph_does_not_quietly_change_the_kinematics_of_another():
    bubble = "graph { p1 -> a; p3 -> b; a -> b; a -> b }"
    with pytest.raises(InputError, match=r"imply p1 \+ p3 = 0, but"):
        parse_family(f"{OPEN}family A {{ {GRAPH} }}\nfamily B {{ {bubble} }}")
