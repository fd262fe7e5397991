"""`fib deq --canonical` beyond one loop. The alphabets are the known singularities of each family."""

import json
import re

import pytest
from support import HENN, case, case_text, family_path, rational, run_fib, saved, slow

from fiblang.language.loader import load


def canonical(path, *options):
    return run_fib("deq", path, "--canonical", "--format", "json", *options)


def written(directory, text, masters=None):
    entries = "".join(f"{name} = {entry}\n" for name, entry in (masters or {}).items())
    return saved(directory, "family.fam", text + (f"\nmasters {{\n{entries}}}\n" if masters else ""))


def assert_eps_form(result, path):
    """Read back from the printed text: with every root set to 1, an entry over eps is free of eps."""
    field = load(path).field
    entries = {entry for matrix in result["matrices"].values() for row in matrix for entry in row}
    for entry in entries - {"0"}:
        assert "eps" not in (rational(entry.replace("sqrt", ""), field) / field.variable("eps")).variables()


def polynomial_letters(result, path):
    field = load(path).field
    letters = [rational(letter, field) for letter in result["letters"] if "sqrt" not in letter]
    return {frozenset((letter, -letter)) for letter in letters}


def constant_reductions(path, targets, *options):
    rows = run_fib("reduce", path, *targets, "--format", "json", *options).json["reductions"]
    return all(re.fullmatch(r"-?\d+(/\d+)?", value) for row in rows for value in row["terms"].values())


@pytest.mark.parametrize(
    ("name", "masters", "letters", "odd"),
    [
        ("sunrise_one_mass", 2, "s, m2, s - m2", 0),
        ("sunrise_two_masses", 3, "s, m2, s - 4*m2", 1),
        ("banana", 3, "s, m2, s - 4*m2", 1),
        ("double_box", 8, "s, t, s + t", 0),
        ("nonplanar_box", 12, "s, t, s + t", 0),
        ("offshell_double_box", 18, "s, t, M2, s + t, s - M2, t - M2, s + t - M2", 0),
        slow("advanced/heavy_form_factor", 16, "s, m2, s - 4*m2", 1),
        slow("advanced/offshell_nonplanar_box", 29, "s, t, M2, s + t, s - M2, t - M2, s + t - M2", 0),
        slow("advanced/bhabha", 23, "s, t, m2, s + t, s - 4*m2, t - 4*m2, s + t - 4*m2", 6),
        slow("advanced/triple_box", 26, "s, t, s + t", 0),
    ],
)
def test_the_known_alphabet_is_found(name, masters, letters, odd):
    path = family_path(name)
    result = canonical(path).json
    assert len(result["basis"]) == masters
    assert_eps_form(result, path)
    assert polynomial_letters(result, path) == polynomial_letters({"letters": letters.split(",")}, path)
    assert sum("sqrt" in letter for letter in result["letters"]) == odd


@pytest.mark.slow
@pytest.mark.parametrize(("name", "masters"), [("diboson", 31), ("light_by_light", 29), ("pentabox", 61)])
def test_families_of_many_scales(name, masters):
    path = family_path(f"advanced/{name}")
    result = canonical(path).json
    assert len(result["basis"]) == masters
    assert result["letters"]
    assert_eps_form(result, path)


def test_higgs_production_has_as_many_masters_as_in_kira(tmp_path):
    data = case("kira_ggh_1C")
    path = written(tmp_path, case_text({**data, "lines": 6}))
    result = canonical(path).json
    assert len(result["basis"]) == len(data["masters"])
    assert_eps_form(result, path)


@pytest.mark.parametrize("name", ["sunrise_two_masses", slow("banana"), "phase_space"])
def test_a_pasted_basis_is_canonical_by_the_other_route(name, tmp_path):
    found = canonical(family_path(name)).json
    path = written(tmp_path, family_path(name).read_text(), found["basis"])
    again = run_fib("deq", path, "--route", "recurrence", "--format", "json").json
    assert again["canonical"]
    assert again["constants"] == found["constants"]


def test_the_double_box_is_a_constant_rotation_of_henns_basis():
    assert constant_reductions(family_path("double_box"), HENN, "--canonical")


def test_masters_of_one_scale_have_uniform_weight():
    # By the one-loop formula, these are powers of s times ratios of Gamma(1 + k*eps).
    pure = ["eps^2*s*I(0,2,2,0,1)", "eps^2*s^2*I(2,2,1,1,0)"]
    assert constant_reductions(family_path("kite"), pure, "--canonical")


def test_a_canonical_block_is_kept(tmp_path):
    declared = {f"f{k}": entry for k, entry in enumerate(HENN)}
    path = written(tmp_path, family_path("double_box").read_text(), declared)
    assert canonical(path).json["basis"] == run_fib("deq", path, "--format", "json").json["basis"]


@pytest.mark.parametrize(
    "spoilt",
    [
        {0: "eps^3*t*I(0,2,0,0,0,1,2,0,0)", 6: "I(1,1,1,1,1,1,1,0,0)"},
        {7: f"{HENN[7]} + eps*t*I(0,2,0,0,0,1,2,0,0)/(s + t)"},
        {4: "I(1,1,1,0,0,1,1,0,0)", 7: "I(1,1,1,1,1,1,2,0,0)"},
    ],
    ids=["factors", "subsector", "other integrals"],
)
def test_a_nearly_canonical_block_is_repaired(spoilt, tmp_path):
    declared = {f"f{k}": spoilt.get(k, entry) for k, entry in enumerate(HENN)}
    text = family_path("double_box").read_text()
    before = run_fib("deq", written(tmp_path, text, declared), "--format", "json").json
    after = canonical(written(tmp_path, text, declared)).json
    assert not before["canonical"]
    assert list(after["basis"]) == list(declared)
    changed = {name for name in declared if after["basis"][name] != before["basis"][name]}
    assert changed == {f"f{k}" for k in spoilt}
    assert constant_reductions(written(tmp_path, text, after["basis"]), HENN)


def test_a_repair_keeps_the_declared_roots_and_powers(tmp_path):
    declared = {
        "T": "m2^(2*eps)*eps^2*I(2,2,0)",
        "A": "m2^(2*eps)*eps^2*s*I(2,2,1)/3",
        "B": "m2^(2*eps)*sqrt(-s)*sqrt(4*m2 - s)*I[2](1,1,1)",
    }
    path = written(tmp_path, family_path("sunrise_two_masses").read_text(), declared)
    before, after = run_fib("deq", path, "--format", "json").json["basis"], canonical(path).json["basis"]
    assert (after["T"], after["A"]) == (before["T"], before["A"])
    assert after["B"] == "eps^2*" + before["B"]


@pytest.mark.parametrize(
    ("name", "sector", "kept"),
    [
        ("sunrise", "I(1,1,1)", 1),
        ("massive_kite", "I(1,0,0,1,1)", 5),
        slow("advanced/elliptic_vertex", "I(1,1,1,1,1,1,0)", 9),
    ],
)
def test_an_elliptic_sector_is_named_and_the_others_are_written(name, sector, kept):
    run = canonical(family_path(name))
    result = json.loads(run.out)
    assert run.status == 3
    assert f"{sector}: it is elliptic" in run.err
    assert [obstacle["sector"] for obstacle in result["obstacles"]] == [sector]
    assert len(result["basis"]) == kept
    assert_eps_form(result, family_path(name))


def test_a_family_with_nothing_but_an_elliptic_sector(tmp_path):
    text = family_path("sunrise").read_text().replace("    m2 -", "    cut m2 -")
    run = canonical(written(tmp_path, text))
    assert run.status == 3
    assert "I(1,1,1): it is elliptic" in run.err


def test_the_sunrise_at_its_pseudo_threshold_is_not_elliptic(tmp_path):
    text = family_path("sunrise").read_text().replace("p^2 = s", "p^2 = m2").replace("s, m2", "m2")
    assert canonical(written(tmp_path, text)).json["letters"] == ["m2"]


VERTEX = """
family vertex
loops k1, k2
externals p1, p2
invariants s, m2
kinematics {
    p1^2 = p2^2 = m2
    (p1 + p2)^2 = s
}
propagators {
    -(k1 + p1)^2
    -(k1 - p2)^2
    m2 - k2^2
    m2 - (k1 - k2)^2
}
"""


def test_the_change_of_variable_that_is_named_works(tmp_path):
    run = canonical(written(tmp_path, VERTEX))
    assert run.status == 3
    [value] = re.findall(r"I\(1,1,1,1\): it needs the change of variable s = (.*) \(as it is", run.err)
    path = written(tmp_path, VERTEX.replace("invariants s", "invariants y").replace("= s", f"= {value}"))
    result = canonical(path).json
    assert_eps_form(result, path)
    assert result["letters"]


def test_sixth_roots_of_unity_leave_the_constants_rational():
    # The equal-mass vacuum is Clausen's function at pi/3 over sqrt(3).
    result = canonical(family_path("advanced/boson_self_energy")).json
    constants = {value for matrix in result["constants"] for row in matrix for value in row}
    assert all(re.fullmatch(r"-?\d+(/\d+)?", str(value)) for value in constants)
    assert any("sqrt(-3)" in entry for entry in result["basis"].values())


def test_a_family_without_numerators_gets_the_same_alphabet(tmp_path):
    path = written(tmp_path, re.sub(r".*numerator.*\n", "", family_path("double_box").read_text()))
    assert canonical(path).json["letters"] == ["s", "t", "s + t"]


def test_bare_integrals_are_given_the_customary_factors(tmp_path):
    declared = {"a": "I(1,1,0)", "b": "I(1,1,1)", "c": "I(2,1,1)"}
    found = canonical(written(tmp_path, family_path("sunrise_two_masses").read_text(), declared)).json[
        "basis"
    ]
    path = written(tmp_path, family_path("sunrise_two_masses").read_text(), found)
    assert list(found) == list(declared)
    assert constant_reductions(path, ["eps^2*I(2,2,0)", "eps^2*s*I(2,2,1)"])


@pytest.mark.slow
def test_sectors_that_decouple_without_symmetries():
    path = family_path("advanced/heavy_form_factor")
    assert_eps_form(canonical(path, "--no-symmetries").json, path)
