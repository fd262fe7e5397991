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


@pytest.mark.parametrize(
    ("kinematics", "lines", "pinched"),
    [
        ("v^2 = 1, p^2 = m^2, p*v = m", "2*l*p, -l*v", True),
        ("v^2 = 1, p^2 = m^2, p*v = m", "2*l*p, l*v", False),
        ("v^2 = 1, p^2 = 1, p*v = y", "l*v/m, -(m + y)*l*v", True),
        ("v^2 = 1, p^2 = 1, p*v = y", "l*v, (m - y)*l*v", True),
        ("v^2 = 1, p^2 = 1, p*v = y", "l*v + 1, -m*l*v", False),
        ("v^2 = p^2 = p*v = 1, q^2 = 1, q*v = y, q*p = m", "l*v, -l*p", True),
    ],
)
def test_invariants_count_as_positive_weights(tmp_path, kinematics, lines, pinched):
    path = tmp_path / "weights.fam"
    numerator = "l*q" if "q" in kinematics else "l^2"
    path.write_text(
        f"family f; loops l; externals v, p, q; invariants m, y, M2\nkinematics {{ {kinematics} }}\n"
        f"propagators {{ M2 - l^2, {lines}, numerator {numerator} }}\n"
    )
    run = run_fib("reduce", path, "1,1,1,0")
    assert (run.status, "pinched" in run.err) == ((3, True) if pinched else (0, False))


def test_bilinear_lines_share_their_i0_too(written):
    run = run_fib("reduce", written("k*l, -k*l, m2 - l^2, m2 - k^2", "k, l"), "1,1,1,1")
    assert (run.status, "pinched" in run.err) == (3, True)


def test_regulators_say_that_they_undo_a_cut(written):
    run = run_fib("reduce", written("cut l*v, m2 - l^2"), "0,1", "--keep-delta")
    assert (run.status, "`cut` has no effect" in run.err) == (0, True)
