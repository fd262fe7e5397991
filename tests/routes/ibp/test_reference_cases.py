"""The tables of LiteRed, FIRE, Kira and FiniteFlow in ../shared, each compared by reducing both sides."""

from fractions import Fraction

import pytest
from reduction_support import assert_terms
from support import case, case_family, reduced

QUICK = ["fire_box", "litered1_loop2", "litered2_compton_cut", "kira_asyR1", "fire_doublebox"]
LONGER = ["litered2_triangle", "kira_ggh_1C", "fire_asyR2", "litered2_hqet1", "kira_dbox_modp"]
BENCHMARKS = ["dbox_rank4", "dbox_offshell_rank4", "xbox_rank6", "dbox_rank8", "dbox_massive_rank4"]

RUNS = [(name, "ibp") for name in QUICK + LONGER + BENCHMARKS]
RUNS += [(name, "recurrence") for name in [*QUICK, "litered2_triangle"]]
RUNS += [pytest.param(name, "recurrence", marks=pytest.mark.slow) for name in LONGER[1:4]]


def integral(indices):
    return f"I({','.join(map(str, indices))})"


def combination(terms, key="master"):
    return " + ".join(f"({term['coefficient']})*{integral(term[key])}" for term in terms) or "0"


@pytest.mark.parametrize(("name", "route"), RUNS)
def test_every_reduction_holds(name, route):
    data = case(name)
    family, modulus = case_family(data), int(data.get("modulus", 0)) or None
    at = {name: Fraction(value) for name, value in data.get("point", {}).items()}
    if at:
        at["eps"] = 2 - at.pop("d") / 2
    entries = data["reductions"] + data.get("derived_reductions", [])
    ours = [integral(entry["target"]) for entry in entries]
    theirs = [combination(entry["terms"]) for entry in entries if entry["terms"]]
    rows = reduced(family, ours + theirs, route, at, modulus)
    others = iter(rows[len(ours) :])
    for entry, row in zip(entries, rows, strict=False):
        assert bool(row) == bool(entry["terms"])
        assert_terms(family, row, next(others) if entry["terms"] else {})


def test_litereds_dependent_set():
    """Its masters belong to two other families. They are ours after a shift of the loop momenta."""
    data = case("litered2_hqet5_set")
    family, (fractions,), (value,) = case_family(data), data["partial_fractions"], data["reductions"]
    ours = {
        (0, 0, 1, 1, 1, 0, 1, 0, 0): [0, 0, 1, 0, 0, 1, 1, 1, 0, 0, 0],
        (0, 1, 1, 1, 1, 0, 0, 1, 0): [1, 0, 0, 1, 0, 1, 1, 1, 0, 0, 0],
        (1, 0, 1, 0, 1, 1, 1, 0, 0): [0, 1, 0, 1, 0, 1, 1, 1, 0, 0, 0],
        (1, 1, 1, 1, 0, 1, 0, 1, 0): [1, 0, 1, 0, 1, 1, 1, 1, 0, 0, 0],
    }
    mapped = [{**term, "master": ours[tuple(term["master"])]} for term in value["terms"]]
    sides = [integral(value["target"]), combination(fractions["terms"], "integral"), combination(mapped)]
    target, *others = reduced(family, sides, "ibp")
    assert len(target) == 4
    for other in others:
        assert_terms(family, target, other)
