"""Far targets, tables, amplitudes, the second route, and jobs that do not fit."""

from fractions import Fraction
from itertools import product

import pytest
from reduction_support import assert_terms
from support import family, family_path, rational, reduced, run_fib

from fiblang.algebra.exact.radicals import Coefficient
from fiblang.algebra.machine import memory
from fiblang.algebra.tape.recorder import ONE
from fiblang.routes.ibp.identities import CompleteSet

POINT = {"eps": Fraction(123456), "s": Fraction(98765), "t": Fraction(54321)}
PRIME = 2**31 - 1


@pytest.mark.parametrize("target", ["I(20,20,20,20)", "I(60,1,1,2)", "I(30,-12,25,1)"])
def test_far_targets_by_both_routes(target):
    first, second = (reduced(family("box"), [target], r, POINT, PRIME)[0] for r in ("ibp", "recurrence"))
    assert first
    assert_terms(family("box"), first, second)


def test_auto_walks_only_to_far_targets():
    def route(target):
        return run_fib("reduce", family_path("box"), target, "--at", "s=1,t=2,eps=1/7", "--format", "json")

    assert route("20,20,20,20").json["route"] == "recurrence"
    assert route("2,1,1,-1").json["route"] == "ibp"


def test_high_numerators_are_checked_by_the_other_route():
    run = run_fib(
        "reduce", family_path("double_box"), "1,1,1,1,1,1,1,-2,-2", "1,-1,1,1,1,1,2,0,-1", "--check"
    )
    assert run.status == 0
    assert "confirmed by the recurrence route" in run.out


def test_the_check_notices_a_wrong_identity(monkeypatch):
    right = CompleteSet._terms

    def in_another_dimension(complete_set, operator):
        terms = right(complete_set, operator)
        return {
            key: formula if key[1] else complete_set.recorder.add(formula, ONE)
            for key, formula in terms.items()
        }

    monkeypatch.setattr(CompleteSet, "_terms", in_another_dimension)
    run = run_fib("reduce", family_path("box"), "2,1,1,1", "--route", "ibp", "--check")
    assert (run.status, run.out) == (1, "")
    assert "routes differ" in run.err


def test_an_amplitude_is_the_sum_of_its_table():
    box = family("massive_box")
    table = [f"I({','.join(map(str, indices))})" for indices in product((-1, 0, 1, 2), repeat=4)]
    weights = [f"({number} + eps)*s/(t - {number % 3})" for number in range(len(table))]
    at = {"m2": Fraction(1)}
    (amplitude,) = reduced(box, [" + ".join(map("*".join, zip(weights, table, strict=True)))], at=at)
    total = {}
    for weight, row in zip(weights, reduced(box, table, at=at), strict=True):
        for master, value in row.items():
            term = Coefficient.of(rational(weight, box.field)) * value
            total[master] = total[master] + term if master in total else term
    assert len(amplitude) == 6
    assert_terms(box, amplitude, total)


def test_a_job_that_does_not_fit_stops_with_advice(monkeypatch, tmp_path):
    monkeypatch.setattr(memory, "available", lambda: 2**26)
    run = run_fib("reduce", family_path("double_box"), "3,3,2,1,2,1,2,-30,-30", "-o", tmp_path / "out.txt")
    assert run.status == 3
    assert "memory" in run.err
    assert not list(tmp_path.iterdir())
