"""Rules between families. A is the bubble of peer_samples, and the triangle B has it in lines 1 and 3.

The bubble's closed formula gives A(2,1) = (d-3)/s A(1,1).
"""

import pytest
from peer_samples import compared, saved_basis
from support import changed, run_fib, saved

FAMILIES = """
loops l
externals p, q
invariants s
kinematics { p^2 = 0; q^2 = 0; (p + q)^2 = s }
family bub { propagators { -l^2; -(l + p + q)^2 } }
family B { propagators { -(l - p)^2; -l^2; -(l + q)^2 } }
"""
TABLES = {
    "rules": "{j[bub,2,1] -> (d-3)/s*j[bub,1,1],\nj[B,2,0,1] -> (d-3)/s*j[bub,1,1]}",
    "mappings": '{{GLI["B",{1,0,1}] -> GLI["bub",{1,1}],\n'
    'GLI["B",{1,0,2}] -> GLI["bub",{2,1}]}, {GLI["bub",{1,1}]}}',
    "form": "fill tabbub(2,1) = (d-3)/s*B(1,0,1);\nfill tabB(1,0,1) = bub(1,1);",
    "kira2file": "B[1,0,1]*(-1)\nbub[1,1]*(1)\n\nbub[2,1]*(-1)\nB[1,0,2]*(1)\n",
    "identities": "{B[1,0,1] - bub[1,1],\ns*B[2,0,1] - (d-3)*bub[1,1]}",
}
SPOILT = {
    "rules": ("j[B,2,0,1]", "j[B,1,0,1]", 2),
    "mappings": ("{1,0,2}", "{0,1,2}", 2),
    "form": ("= bub", "= 2*bub", 2),
    "kira2file": ("B[1,0,2]", "B[1,0,3]", 4),
    "identities": ("(d-3)", "(d-2)", 2),
}


@pytest.fixture
def families(tmp_path):
    return saved(tmp_path, "both.fam", FAMILIES)


@pytest.mark.parametrize("kind", TABLES)
def test_a_spoilt_rule_between_families_is_named(tmp_path, families, kind):
    report = compared(families, saved(tmp_path, "table", TABLES[kind]))
    assert (report["compared"], report["not_compared"], report["families"]) == (2, 0, ["bub", "B"])
    old, new, line = SPOILT[kind]
    spoilt = saved(tmp_path, "table", changed(TABLES[kind], old, new))
    [mismatch] = compared(families, spoilt, status=1)["mismatches"]
    assert mismatch["place"].startswith(f"{spoilt}:{line}:")


def test_a_table_of_another_name_needs_to_be_told(tmp_path, families):
    table = saved(tmp_path, "table.m", "{G[7,{2,0,1}] -> (d-3)/s*G[7,{1,0,1}]}")
    run = run_fib("compare", families, table)
    assert (run.status, "--family" in run.err) == (2, True)
    for options in (("--family", "B"), ("--name", "B"), ("--rename", "7=B")):
        assert compared(families, table, *options)["compared"] == 1


def test_a_family_that_we_lack_is_no_success(tmp_path, families):
    table = saved(tmp_path, "table.m", "{B[1,0,1] -> bub[1,1], bub[2,1] -> C[1,2], C[1,1] -> bub[1,1]}")
    report = compared(families, table, status=3)
    assert (report["agree"], report["compared"], report["not_compared"]) == (False, 1, 2)
    assert compared(families, table, "--name", "B")["compared"] == 1


def test_conventions_are_found_in_several_families(tmp_path, families):
    table = saved(tmp_path, "table.m", TABLES["rules"].replace("/s", ""))
    assert compared(families, table, status=1)["cause"]["options"] == ["--at", "s=1"]
    assert compared(families, table, "--at", "s=1", "--check")["agree"]
    assert compared(families, table, "--at", "s=-1", "--flip", "all")["agree"]
    assert run_fib("compare", families, table, "--order", "3,2,1").status == 2


def test_a_crossing_at_a_point(tmp_path):
    crossed = changed(changed(FAMILIES, "invariants s", "invariants s, t"), "q^2 = 0", "q^2 = t")
    crossed = changed(crossed, "p^2 = 0", "p^2 = s").replace("(p + q)^2 = s", "p*q = 0")
    crossed += "family A { propagators { -l^2; -(l + p)^2 } }\nfamily Ax = A { p -> q, q -> p }\n"
    families = saved(tmp_path, "crossed.fam", crossed)
    table = saved(tmp_path, "table.m", "{A[2,1] -> (d-3)*A[1,1], Ax[2,1] -> (d-3)/t*Ax[1,1]}")
    assert compared(families, table, "--at", "s=1")["compared"] == 2


def test_litereds_rules_into_another_basis(tmp_path, families):
    rule = "j[bub, n1_, n2_] :> Expand[j[B, n2, 0, 0]/(FACTOR*j[B, 0, 0, -1])^n1]"
    report = compared(families, saved_basis(tmp_path, rule.replace("FACTOR", "1")))
    assert (report["agree"], report["not_compared"]) == (True, 0)
    compared(families, saved_basis(tmp_path, rule.replace("FACTOR", "2")), status=1)


@pytest.mark.parametrize("form", ["mathematica", "form"])
def test_our_own_output_reads_back(tmp_path, form):
    text = FAMILIES.replace("family B", "family Box_1") + "masters { m1 = eps*Box_1(2,0,1) }"
    families = saved(tmp_path, "both.fam", text)
    run = run_fib("reduce", families, "bub(2,2)", "Box_1(1,1,1)", "Box_1[6](1,1,1)", "--format", form)
    assert compared(families, saved(tmp_path, "table", run.out))["compared"] == 3
    compared(families, saved(tmp_path, "table", changed(run.out, "*m1", "*2*m1")), status=1)
