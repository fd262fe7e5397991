"""LiteRed's bases and the tables of FIRE and Kira, for the massless bubble of peer_samples."""

import pytest
from peer_samples import BUBBLE, BUBBLE_RULES, VERSION_1, compared, saved_basis
from support import changed, run_fib, saved

FIRE = '{{{7,{{5,"VALUE"}}},{5,{{5,"1"}}},{9,{}}},{{7,{1,{2,1}}},{5,{1,{1,1}}},{9,{1,{1,0}}}}}'


@pytest.fixture
def bubble(tmp_path):
    return saved(tmp_path, "bubble.fam", BUBBLE)


def test_a_basis_of_either_version(tmp_path, bubble):
    first = compared(bubble, saved_basis(tmp_path, BUBBLE_RULES.replace(":>", "->"), VERSION_1))
    second = compared(bubble, saved_basis(tmp_path, "Last[{{{1, 1}, {0, 1}}, " + BUBBLE_RULES + "}]"))
    assert first == second
    assert first["compared"] >= 4


@pytest.mark.parametrize(
    ("old", "new", "line"),
    [("2*n1 + 2*n2", "2*n1 + 3*n2", 1), ("(d - 1 - n2)", "(d - 3)", 3), ("-1 + n1)", "-2 + n1)", 1)],
)
def test_a_changed_rule_is_named(tmp_path, bubble, old, new, line):
    """The second change is right for the simplest integral, and the third divides by zero for it."""
    report = compared(bubble, saved_basis(tmp_path, changed(BUBBLE_RULES, old, new)), status=1)
    assert {mismatch["place"] for mismatch in report["mismatches"]} == {
        f"{tmp_path}/bub/jRules[bub, 1, 1]:{line}:2"
    }


def test_a_rule_that_an_earlier_one_hides_is_tested(tmp_path, bubble):
    rules = changed(BUBBLE_RULES, "}", ",\nj[bub, n1_, n2_] /; n1 == 3 :> FACTOR*j[bub, n2, 3]}")
    assert compared(bubble, saved_basis(tmp_path, rules.replace("FACTOR", "1")))["agree"]
    assert compared(bubble, saved_basis(tmp_path, rules.replace("FACTOR", "2")), status=1)["differing"]


def test_a_mapping_multiplies_integrals_by_adding_indices(tmp_path, bubble):
    rule = "j[bub, n1_, n2_] :> Expand[j[bub, 0, 0]/((FACTOR*j[bub, 0, -1])^n1*j[bub, -1, 0]^n2)]"
    assert compared(bubble, saved_basis(tmp_path, rule.replace("FACTOR", "1")))["agree"]
    assert compared(bubble, saved_basis(tmp_path, rule.replace("FACTOR", "2")), status=1)["differing"]


def test_rules_into_another_basis_are_counted(tmp_path, bubble):
    rules = changed(BUBBLE_RULES, "}", ", j[bub, n1_, n2_] :> j[other, n2, n1]}")
    assert compared(bubble, saved_basis(tmp_path, rules))["not_compared"] == 1


def test_an_empty_or_missing_file_of_rules_is_an_error(tmp_path, bubble):
    assert "this file of rules is empty" in run_fib("compare", bubble, saved_basis(tmp_path, rules="")).err
    (saved_basis(tmp_path) / "jRules[bub, 1, 1]").unlink()
    run = run_fib("compare", bubble, tmp_path / "bub")
    assert run.status == 2
    assert "'jRules[bub, 1, 1]' is missing" in run.err


@pytest.mark.parametrize(
    ("value", "config"),
    [
        ("(d-3)/s", "#variables d,s"),
        ("d-3", "#variables d,s->1"),
        (97 * pow(7, -1, 2017) % 2017, "#variables d->100,s->7\n#prime 0"),
        (97 * pow(7, -1, 2**64 - 59) % (2**64 - 59), "#variables d->100,s->7\n#prime 1"),
    ],
)
def test_fire_tables_at_the_point_of_their_configuration(tmp_path, bubble, value, config):
    saved(tmp_path, "run.config", f"{config}\n#output ../out/bub.tables\n")
    assert compared(bubble, saved(tmp_path, "bub.tables", FIRE.replace("VALUE", str(value))))["compared"] == 2
    wrong = compared(bubble, saved(tmp_path, "bub.tables", FIRE.replace("VALUE", f"{value}+1")), status=1)
    assert wrong["mismatches"][0]["coefficients_of"] == ["I(1,1)"]


def test_a_directory_stands_for_its_one_result(tmp_path, bubble):
    saved(tmp_path, "run/results/bub/kira_bub.m", "{bub[2,1] -> + bub[1,1]*((d-3)/s)}")
    assert compared(bubble, tmp_path / "run")["agree"]
    saved(tmp_path, "run/bub.tables", FIRE)
    assert "several results" in run_fib("compare", bubble, tmp_path / "run").err


def test_a_modular_table_without_its_configuration(tmp_path, bubble):
    path = saved(tmp_path, "bub.tables", FIRE.replace("VALUE", str(97 * pow(7, -1, 2017) % 2017)))
    assert compared(bubble, path, "--at", "d=100,s=7", "--modulus", "2017")["agree"]
    assert "--modulus" in run_fib("compare", bubble, path).out


def kira_numbers(error=0):
    prime = 2147483647
    runs = [
        f"{{{{{s}, {d}}},\n{{{{bub[2,1],\n{{bub[1,1], {(d - 3) * pow(s, -1, prime) % prime + e}}}}}}}}}"
        for s, d, e in ((1234, 56789, 0), (4321, 98765, error))
    ]
    return f"{{{prime},\n{','.join(runs)}}}"


def test_kira_numbers_at_every_point(tmp_path, bubble):
    path = saved(tmp_path, "results/bub/points_2147483647_0.m", kira_numbers())
    assert compared(bubble, path, "--variables", "s,d")["compared"] == 2
    saved(tmp_path, "points", "prime 2147483647\ns d\n1234 56789\n4321 98765\n")
    assert compared(bubble, path)["compared"] == 2
    path.write_text(kira_numbers(error=1))
    [mismatch] = compared(bubble, path, status=1)["mismatches"]
    assert int(mismatch["theirs"]) - int(mismatch["ours"]) == 1


def test_kira_symbol_set_to_one(tmp_path, bubble):
    saved(tmp_path, "config/kinematics.yaml", "kinematics:\n  symbol_to_replace_by_one: s\n")
    path = saved(tmp_path, "results/bub/kira_bub.m", "{bub[2,1] -> + bub[1,1]*(d-3)}")
    assert compared(bubble, path)["agree"]
