"""FORM tables, kira2file and lists of identities, for the massless bubble of peer_samples.

Its closed formula in Gamma functions gives I(2,1) = I(1,2) = (d-3)/s I(1,1), and I(1,0) = 0.
"""

import pytest
from peer_samples import BUBBLE, compared
from support import changed, family_path, run_fib, saved

KIRA = "bub[2,1]*(-1)\nbub[1,1]*((d-3)/s)\n\nbub[1,0]*(-1)\n\n"
TABLES = {
    "kira2file": KIRA,
    "unsolved": "bub[2,1]*(s)\nbub[1,1]*(-(d-3))\n\nbub[1,0]*(2)",
    "kira2form": "id bub(2,1) = \n + bub(1,1)*((d-3)/s)\n;\n\nid bub(1,0) = 0\n;\n",
    "num and den": "id,once bub(2,1) = num(d-3)*den(s)*bub(1,1);\nAl bub(1,0) = 0;",
    "rat": "CF prf;\nPolyRatFun prf;\nid bub(2,1) = prf(d-3,1)*rat(1,s)*bub(1,1); id bub(1,0) = 0;\n.sort",
    "fill": "*--#[ names:\nbub\n*--#] names:\n* (* id x(1) = 2;\nCTable sparse, tab(2);"
    "\nFill tab(2,1) = (d-3)*s^-1*bub(1,1);\nfill tab(1,0) = 0;",
    "look-up": "#-\nfill t(2,1) = (d-3)/s*bub(1,1);\nfill t(1,0) = 0;\nid bub(a?,b?) = t(a,b);\n",
    "sums": "{s*G[2, 1] - (d-3)*G[1, 1], G[2, 1] - G[1, 2]}",
    "equations": "{s G[2, 1] == (d-3) G[1, 1], G[2, 1] - G[1, 2] == 0}",
    "both": "ibps = {s*G[2, 1] - (d-3)*G[1, 1], 0, G[2, 1] == G[1, 2]};",
}


@pytest.fixture
def bubble(tmp_path):
    return saved(tmp_path, "bubble.fam", BUBBLE)


@pytest.mark.parametrize("kind", TABLES)
def test_agrees_until_a_coefficient_is_changed(tmp_path, bubble, kind):
    report = compared(bubble, saved(tmp_path, "table", TABLES[kind]))
    assert (report["compared"], report["not_compared"]) == (2, 0)
    spoilt = saved(tmp_path, "table", changed(TABLES[kind], "d-3", "d-2"))
    [mismatch] = compared(bubble, spoilt, status=1)["mismatches"]
    assert "I(1,1)" in mismatch["coefficients_of"]
    assert mismatch["place"].startswith(f"{spoilt}:")


def test_a_projects_own_names(tmp_path, bubble):
    table = saved(tmp_path, "table.frm", "fill tabbub(2,1) = myDen(s)*(myNum(myD) + myNum(-3))*MI(1,1);")
    assert "--rename myDen=den" in run_fib("compare", bubble, table).err
    assert compared(bubble, table, "--rename", "myNum=num,myDen=den,myD=d,MI=bub,tabbub=bub")["agree"]
    compared(bubble, table, "--rename", "myNum=num,myDen=num,myD=d,MI=bub,tabbub=bub", status=1)


@pytest.mark.parametrize(
    ("text", "place", "cause"),
    [
        ("id bub(1,0) = 0;\nid bub(2,1) = bub(1,1)", "2:1", "no ';'"),
        ("id bub(1,0) = 0\nid bub(2,1) = bub(1,1);", "2:1", "missing"),
        ("id bub(1,0) = 0;\nid bub(n?,0) = 0;", "2:9", "wildcards"),
        ("id bub(1,0) = 0;\nmultiply 2;", "2:1", "not understood"),
        ("id bub(1,0) = 0;\n#include more.inc\n", "2:1", "#include"),
        ("id bub(2,1) = `F'*bub(1,1);", "1:15", "not expanded"),
        ("id bub(2,1) = 12\n 34*bub(1,1);", "2:2", "missing"),
        ("id bub(2,1) = (d-3*bub(1,1);", "1:27", "ends too early"),
        ("id bub(2,1) = den(s,1)*bub(1,1);", "1:15", "known function"),
        (KIRA + "bub[1,2]*(-1)\n1234*(d-3)\n", "7:1", "weights"),
        (KIRA + "bub[1,2]*(-1)\nbub[1,1]*((d-3)/", "7:16", "ends too early"),
        ("{G[1,1], G[1,0]}", "1:2", "list of integrals"),
        ("{G[2,1] - G[1,2],\n G[1,0] + 1}", "2:2", "no integral"),
    ],
)
def test_what_is_not_understood_is_refused_with_its_place(tmp_path, bubble, text, place, cause):
    run = run_fib("compare", bubble, saved(tmp_path, "table", text))
    assert run.status == 2
    assert f"table:{place}" in run.err
    assert cause in run.err


@pytest.mark.parametrize("options", [(), ("--at", "s=2"), ("--in", "d")])
def test_our_own_form_output_reads_back(tmp_path, options):
    box = family_path("box")
    text = run_fib("reduce", box, "2,1,1,1", "I[6](1,1,1,1)", "--format", "form", *options).out
    assert compared(box, saved(tmp_path, "box.inc", text))["compared"] == 2
    compared(box, saved(tmp_path, "box.inc", changed(text, "1,1,1) = ", "1,1,1) = 2*")), status=1)


def test_an_expression_without_its_target_is_not_confirmed(tmp_path, bubble):
    text = run_fib("reduce", bubble, "2,1", "I(2,1) + I(1,1)", "--format", "form").out
    report = compared(bubble, saved(tmp_path, "bub.inc", text), status=3)
    assert (report["agree"], report["compared"], report["not_compared"]) == (False, 1, 1)


def test_a_table_of_another_family_is_not_taken_for_ours(tmp_path, bubble):
    table = saved(tmp_path, "bub.inc", "fill bub(1,0) = 0;\nfill bubx12(2,1) = (d-3)/s*bub(1,1);")
    assert compared(bubble, table, status=3)["not_compared"] == 1
    assert compared(bubble, table, "--name", "bub")["compared"] == 1
    table.write_text("id bub(1,0) = 0;\nid bub(2,1) = other(1,1);")
    assert not compared(bubble, table, "--name", "bub", status=3)["agree"]


def test_a_run_of_kira_stands_for_its_table(tmp_path, bubble):
    saved(tmp_path, "run/results/bub/kira_list.kira", KIRA)
    assert compared(bubble, tmp_path / "run")["compared"] == 2
