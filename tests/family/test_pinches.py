"""Pinched sectors are refused, and imply nothing about the sectors below them."""

import pytest
from support import run_fib


@pytest.fixture
def written(tmp_path):
    def write(lines, loops="l"):
        path = tmp_path / "lines.fam"
        path.write_text(
            f"family f; loops {loops}; externals v; invariants m2\n"
            f"kinematics {{ v^2 = 1 }}\npropagators {{ {lines} }}\n"
        )
        return path

    return write


@pytest.mark.parametrize("route", ["ibp", "recurrence"])
def test_a_pinched_top_sector_keeps_the_masters_below_it(written, route):
    # 1/(l*v + i0) is -i pi delta(l*v) under an even integrand, so I(1,0,1) is a tadpole in d - 1.
    path = written("l*v, -l*v, m2 - l^2")
    found = run_fib("masters", path, "--route", route, "--format", "json").json
    assert found["masters"] == ["I(0,0,1)", "I(1,0,1)"]
    assert "I(1,1,1)" not in found["nonzero_sectors"] + found["zero_sectors"]
    assert len(run_fib("deq", path, "--route", route, "--format", "json").json["basis"]) == 2


@pytest.mark.parametrize(
    ("lines", "loops", "target"),
    [
        ("cut m2 - l^2, l^2 - m2", "l", "1,1"),
        ("cut l*v, l*v, m2 - l^2", "l", "1,1,1"),
        ("cut k*v, l*v, (k - l)*v, m2 - l^2, m2 - k^2", "k, l", "1,1,1,1,1"),
        ("k*v, l*v, -(k + l)*v, m2 - l^2, m2 - k^2", "k, l", "1,1,1,1,1"),
    ],
)
def test_poles_that_meet_are_refused(written, lines, loops, target):
    run = run_fib("reduce", written(lines, loops), target)
    assert (run.status, "pinched" in run.err) == (3, True)


def test_poles_on_one_side_are_not(written):
    path = written("cut k*v, l*v, (k + l)*v, m2 - l^2, m2 - k^2", "k, l")
    run = run_fib("reduce", path, "I(1,1,1,1,1) - I(1,2,0,1,1)", "--format", "json")
    assert run.json["reductions"][0]["terms"] == {}


def test_a_cut_tadpole_is_not_erased_silently(tmp_path):
    # On the cut the second line is 2*l*p with p^2 = 0, which diverges in the rapidity of l.
    path = tmp_path / "cut.fam"
    path.write_text(
        "family f; loops l; externals p, q; invariants m2\nkinematics { p^2 = q^2 = 0; p*q = 1 }\n"
        "propagators { cut m2 - l^2, m2 - (l + p)^2, numerator l*q }\n"
    )
    assert run_fib("reduce", path, "1,0,0", "--format", "json").json["reductions"][0]["terms"]
    assert "rapidity divergence on the cut" in run_fib("reduce", path, "1,0,0", "1,1,0").err


def test_regulators_say_that_they_undo_a_cut(written):
    run = run_fib("reduce", written("cut l*v, m2 - l^2"), "0,1", "--keep-delta")
    assert (run.status, "`cut` has no effect" in run.err) == (0, True)
