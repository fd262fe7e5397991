"""`--basis small`. The values to meet are those in the default basis."""

from fractions import Fraction

import pytest
from support import family_path, family_text, run_fib, shared, slow, without_masters

import fiblang

SUNRISE = ["k^2 - m2", "l^2 - m2", "(k + l + p)^2 - m2"]
NUMERATORS = ["numerator (k + p)^2", "numerator (l + p)^2"]


def two_point(lines):
    return family_text(lines, "k, l", "p", "s, m2", "p^2 = s")


CASES = {
    "complete": (two_point(SUNRISE + NUMERATORS), ["2,2,1,0,0", "1,1,1,-2,-1", "I[6](1,1,1,0,0)"]),
    "incomplete": (two_point(SUNRISE + NUMERATORS[:1]), ["2,2,1,0", "1,1,1,-2", "I[2](1,1,1,0)"]),
    "no numerators": (two_point(SUNRISE), ["2,2,1"]),
    "cut": (two_point([f"cut {line}" for line in SUNRISE] + NUMERATORS), ["2,2,1,0,0", "1,1,1,-2,0"]),
    "dependent": (two_point([*SUNRISE, "k^2", *NUMERATORS]), ["1,1,1,1,0,0", "2,1,1,-1,-1,0"]),
}
AT = {"s": 7, "m2": 3, "eps": Fraction(2, 11)}


def values(family, targets, **options):
    rows = family.reduce(targets, at=AT, **options)["reductions"]
    return [{master: Fraction(value) for master, value in row["terms"].items()} for row in rows]


@pytest.mark.parametrize("route", ["ibp", "recurrence", slow("intersection")])
@pytest.mark.parametrize("case", CASES)
def test_it_gives_the_same_values_in_the_same_masters_on_every_route(case, route):
    family, targets = fiblang.parse(CASES[case][0]), CASES[case][1]
    masters = family.masters(basis="small")["masters"]
    assert len(masters) == len(family.masters()["masters"])
    on_dots = dict(zip(masters, values(family, masters), strict=True))
    small = values(family, targets, basis="small", route=route)
    for row, expected in zip(small, values(family, targets), strict=True):
        total = {}
        for master, value in row.items():
            for dotted, factor in on_dots[master].items():
                total[dotted] = total.get(dotted, 0) + value * factor
        assert {master: value for master, value in total.items() if value} == expected


@pytest.mark.parametrize("name", [slow("double_box"), slow("nonplanar_box"), slow("offshell_double_box")])
def test_it_depends_on_the_family_alone(name):
    family = fiblang.parse(without_masters(name))
    masters = family.masters(basis="small", check=True)["masters"]
    assert any("-" in master for master in masters)
    for master in masters:
        [row] = family.reduce(master, basis="small")["reductions"]
        assert row["terms"] == {master: "1"}


@pytest.mark.parametrize("target", ["0,2,1,0,0", "1,0,1,-1,0", "1,1,0,0,0"])
def test_equal_sectors_share_their_masters_whatever_the_target(target):
    family = fiblang.parse(CASES["complete"][0])
    [row] = values(family, target, basis="small")
    assert row
    assert set(row) <= set(family.masters(basis="small")["masters"])


def test_its_block_reads_back(tmp_path):
    text, targets = CASES["complete"]
    (tmp_path / "plain.fam").write_text(text)
    printed = run_fib("masters", tmp_path / "plain.fam", "--basis", "small").out
    block = printed[printed.index("masters {") :]
    plain, pinned = fiblang.parse(text), fiblang.parse(text + block)
    assert values(pinned, targets) == values(plain, targets, basis="small")
    assert pinned.deq(at=AT)["matrices"] == plain.deq(at=AT, basis="small", check=True)["matrices"]


def test_declared_and_canonical_masters_win():
    declared = "masters { I(0,1,1,0,0), I(2,1,1,0,0), I(2,2,1,0,0) }"
    family, target = fiblang.parse(CASES["complete"][0] + declared), "1,1,1,-1,-1"
    assert family.reduce(target, basis="small") == family.reduce(target)
    box = fiblang.parse(without_masters("box"))
    assert box.deq(canonical=True, basis="small") == box.deq(canonical=True)


@pytest.mark.parametrize("job", [("reduce", "2,1"), ("deq",)])
def test_it_is_refused_with_regulators(job):
    run = run_fib(job[0], family_path("bubble"), *job[1:], "--basis", "small", "--keep-delta")
    assert (run.status, run.out) == (2, "")
    assert "Leave out --basis" in run.err


TRIANGLE_WITH_BUBBLE = family_text(
    [
        "(k - q)^2",
        "l^2 - 1",
        "(k + p - q)^2 - 1",
        "(k - l)^2 - 1",
        "numerator k^2",
        "numerator (l + p)^2",
        "numerator (l + q)^2",
    ],
    "k, l",
    "p, q",
    "s, t, m2",
    "p^2 = s; q^2 = t; (p + q)^2 = m2",
)


def test_the_search_shortens_a_table(monkeypatch):
    targets = ["1,1,1,2,-1,0,0", "2,1,1,1,0,-1,0", "1,1,1,1,0,-1,-1", "1,2,1,1,0,0,-1"]

    def length():
        return len(str(fiblang.parse(TRIANGLE_WITH_BUBBLE).reduce(targets, basis="small")["reductions"]))

    searched = length()
    monkeypatch.setattr(
        "fiblang.sectors.small_basis.cheapest_masters", lambda _, masters, *rest: list(masters)
    )
    assert searched < 0.8 * length()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["tth2l_b16", "xbox2l2m"])
def test_it_beats_the_published_basis(name):
    """The bases are those of github.com/magv/ibp-benchmark."""
    folder = shared("benchmarks/large")
    [targets] = folder.glob(f"{name}.targets*")
    ours = run_fib("reduce", folder / f"{name}.fam", "--targets", targets, "--basis", "small")
    theirs = run_fib("reduce", folder / f"{name}_basis.fam", "--targets", targets)
    assert ours.status == theirs.status == 0 and len(ours.out) < len(theirs.out)
