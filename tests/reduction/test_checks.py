"""Each kind of `--check` says that it ran, and fails when something is broken on purpose."""

import pytest
from support import family, family_path, run_fib

import fiblang
from fiblang.algebra.tape.recorder import ONE, Recorder
from fiblang.family.integrals import Integral
from fiblang.routes import choice
from fiblang.routes.ibp.identities import CompleteSet
from fiblang.routes.reducer import Reducer
from fiblang.sectors.masters import MasterTable
from fiblang.sectors.probes import Probe
from fiblang.sectors.templates import index_factor, step
from fiblang.settings import Settings

JOBS = {
    "reduce": ("reduce", family_path("sunrise"), "1,1,1", "2,2,1", "0,2,1", "--at", "s=3,m2=1,eps=1/7"),
    "masters": ("masters", family_path("sunrise")),
    "deq": ("deq", family_path("sunrise"), "--at", "s=3,m2=1,eps=1/7"),
}


@pytest.fixture(params=["recurrence", "identities"])
def kind(request, monkeypatch):
    if request.param == "identities":
        monkeypatch.setattr(choice, "_MOST_EULER_TERMS", 0)
    return request.param


def assert_fails(job, message):
    run = run_fib(*JOBS[job], "--check")
    assert (run.status, run.out) == (1, "")
    assert message in run.err


@pytest.mark.parametrize("job", JOBS)
def test_the_output_names_the_check(job, kind):
    checked = run_fib(*JOBS[job], "--check", "--format", "json").json
    assert checked.pop("checked_by") == kind
    assert checked == run_fib(*JOBS[job], "--format", "json").json
    words = "unused identities" if kind == "identities" else "the recurrence route"
    assert f"confirmed by {words}" in run_fib(*JOBS[job], "--check").out


def test_python_names_the_check(kind):
    assert fiblang.load(family_path("sunrise")).reduce("2,1,1", check=True)["checked_by"] == kind


def test_the_second_route_is_given_up_only_on_large_jobs():
    def check(name, *indices, route="ibp"):
        return choice.chosen_check(family(name), [Integral(indices)], route)

    assert check("double_box", *[1] * 7, -2, -2) == "recurrence"
    assert check("box", 90, 90, 90, 90) == "recurrence"
    assert check("double_box", *[1] * 7, -20, -20) == "identities"
    assert check("double_box", *[1] * 7, -20, -20, route="recurrence") == "ibp"


def test_a_wrong_coefficient_is_noticed(kind, monkeypatch):
    right = Reducer.express

    def wrong(reducer, *arguments):
        rows = right(reducer, *arguments)
        master = max(rows[1])
        rows[1][master] = reducer.recorder.add(rows[1][master], ONE)
        return rows

    monkeypatch.setattr(Reducer, "express", wrong)
    assert_fails("reduce", "differ on I(2,2,1)")


@pytest.mark.parametrize("job", ["reduce", "masters"])
def test_a_wrong_relation_among_masters_is_noticed(job, kind, monkeypatch):
    right, tables = MasterTable._relations, []

    def wrong_in_the_first_table(table, sectors):
        tables.append(table)
        false = {Integral((1, 1, 1, 0, 0)): ONE, Integral((1, 1, 0, 0, 0)): ONE}
        return right(table, sectors) + ([false] if table is tables[0] else [])

    monkeypatch.setattr(MasterTable, "_relations", wrong_in_the_first_table)
    assert_fails(job, "differ")


def test_a_wrong_identity_is_noticed(kind, monkeypatch):
    right = CompleteSet._terms

    def wrong_far_from_the_masters(complete_set, operator):
        size = complete_set.family.size
        zero_nearby = tuple(index_factor(size, 0, -index) for index in range(-2, 5))
        return right(complete_set, operator) | {(step(size, down=[0]), zero_nearby): ONE}

    monkeypatch.setattr(CompleteSet, "_terms", wrong_far_from_the_masters)
    job = ("reduce", family_path("sunrise"), "7,1,1", "--route", "ibp", "--at", "s=3,m2=1,eps=1/7")
    assert run_fib(*job).status == 0
    run = run_fib(*job, "--check")
    assert (run.status, run.out) == (1, "")
    assert ("do not reduce to zero" if kind == "identities" else "routes differ") in run.err


@pytest.mark.parametrize("job", JOBS)
def test_an_identity_that_does_not_vanish_fails_every_job(job, monkeypatch):
    right = Probe.vector

    def wrong(probe):
        vector = right(probe)
        vector.values[-1] += 1
        return vector

    monkeypatch.setattr(choice, "_MOST_EULER_TERMS", 0)
    monkeypatch.setattr(MasterTable, "_finds_relations", lambda *_: False)
    monkeypatch.setattr(Probe, "vector", wrong)
    assert_fails(job, "do not reduce to zero")


@pytest.mark.parametrize(
    ("name", "target"),
    [
        ("double_box", Integral((1, 1, 1, 1, 1, 1, 1, 0, -4))),
        ("sunrise", Integral((3, 1, 1), 6)),
        ("phase_space", None),
    ],
)
def test_some_identities_are_really_unused(name, target):
    chosen = family(name)
    reducer = Reducer(chosen, Recorder(chosen.field), Settings("ibp"))
    assert reducer.confirm_unused_identities([target or Integral.corner(chosen.top_sector, chosen.size)]) > 0
