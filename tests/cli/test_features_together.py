"""Several families, dimensions, offsets, top-level sectors and the small basis, in combination."""

import pickle

import pytest
from support import run_fib, saved

import fiblang

SUNRISES = """dimension 3 - 2*eps
loops k, l
externals p, q
invariants s, m2
indices a
kinematics { p^2 = s }
family A {
    propagators { m2 - k^2; m2 - l^2; m2 - (k + l + p)^2; -(k + p)^2; -(l + p)^2 }
    sectors { 1,1,1,0,0; 1,1,0,1,0 }
}
family B = A { p -> -p }
"""


def test_small_basis_outside_the_top_sectors(tmp_path):
    path = saved(tmp_path, "sunrises.fam", SUNRISES)
    job = ("reduce", path, "A(1,1,1,1,0)", "B(0,1,1,2,1)", "--basis", "small", "--at", "s=3,m2=2,eps=1/7")
    ibp, recurrence = (
        run_fib(*job, "--route", route, "--format", "json").json["reductions"]
        for route in ("ibp", "recurrence")
    )
    assert ibp == recurrence
    assert all(row["terms"] for row in ibp)


@pytest.mark.parametrize(
    ("more", "arguments", "words"),
    [
        ("", ["B[5](a,1,1,0,0)", "--family", "B", "--keep-delta"], "and B[5](a,1,1,0,0) has"),
        ("", ["B[5](1,1,1,1,0)", "--family", "B", "--amplitude"], "beside B[5](1,1,1,1,0) cannot"),
        ("", ["INT(B,1,1,1,1,1,1,1,0,0)", "--family", "B"], "write B(1,1,1,0,0)"),
        ("", ["B(1,1,0,d/2,0)"], "the indices of B("),
        ("masters { B(1,1,0,0,0) }", ["1,1,0,1,0", "--family", "B"], "sector of B(1,1,0,1,0)"),
    ],
)
def test_messages_spell_integrals_as_results_do(tmp_path, more, arguments, words):
    if "--amplitude" in arguments:
        arguments = [*arguments[1:], saved(tmp_path, "sum.txt", f"(k.q)*{arguments[0]}")]
    status, _, err = run_fib("reduce", saved(tmp_path, "sunrises.fam", SUNRISES + more), *arguments)
    assert status and words in err, err


def test_obstacle_bears_the_name_of_its_family(tmp_path):
    text = SUNRISES.replace("indices a\n", "").replace("dimension 3", "dimension 4")
    status, _, err = run_fib("deq", saved(tmp_path, "sunrises.fam", text), "--family", "B", "--canonical")
    assert status == 3 and "the sector of B(1,1,1,0,0)" in err


def test_a_result_in_another_dimension_can_be_pickled():
    result = fiblang.parse(SUNRISES).reduce("B[5](a,1,0,0,0)", at="m2=1")
    copy = pickle.loads(pickle.dumps(result))
    assert copy.rules() == result.rules()
    assert "B[5](a,1,0,0,0) =" in copy.format("text")
