"""A sector that is equal to another is written in that one. The reference is the solver without maps."""

from dataclasses import replace

import pytest
from support import family, slow

from fiblang.algebra.tape.recorder import ONE, Recorder
from fiblang.family.integrals import Integral, lines_of
from fiblang.routes.reducer import Reducer
from fiblang.sectors import copies
from fiblang.sectors.seeds import with_rank
from fiblang.settings import Settings


def job(name):
    one = family(name)
    reducer = Reducer(one, Recorder(one.field), Settings("ibp"))
    size = reducer.identities.family.size
    corner = Integral(tuple(one.top_sector >> line & 1 for line in range(size)))
    dotted = Integral((2, *corner.indices[1:]))
    numerators = lines_of((1 << size) - 1 & ~one.top_sector)
    return reducer, [{target: ONE} for target in [dotted, *with_rank(dotted, numerators, 2)]]


def without_maps(reducer, targets, monkeypatch):
    monkeypatch.setattr(copies, "MOST_TERMS", 0)
    return reducer.express(targets)


def test_a_copy_gets_no_equations(monkeypatch):
    reducer, targets = job("double_box")
    solver, sums, _ = reducer.prepared(targets)
    plan = solver.plan(sums)
    assert plan.mapped
    assert not plan.mapped.keys() & plan.sectors.keys()
    assert reducer.express(targets) == without_maps(reducer, targets, monkeypatch)
    assert plan.mapped.keys() <= solver.plan(sums).sectors.keys()


@pytest.mark.parametrize("name", ["sunrise", slow("nonplanar_box"), slow("massive_box")])
def test_long_images_are_right_too(name, monkeypatch):
    monkeypatch.setattr(copies, "MOST_TERMS", 10**9)
    reducer, targets = job(name)
    solver, sums, _ = reducer.prepared(targets)
    assert solver.plan(sums).mapped
    assert reducer.express(targets) == without_maps(reducer, targets, monkeypatch)


def test_a_spoilt_map_changes_the_result(monkeypatch):
    find = copies.find_momentum_map

    def spoilt(*arguments, **options):
        found = find(*arguments, **options)
        return found and replace(found, matrix=2 * found.matrix)

    monkeypatch.setattr(copies, "find_momentum_map", spoilt)
    reducer, targets = job("double_box")
    assert reducer.express(targets) != without_maps(reducer, targets, monkeypatch)


def test_a_representative_outside_the_job_is_not_used(monkeypatch):
    reducer, targets = job("double_box")
    solver, sums, _ = reducer.prepared(targets)
    inside = [
        {Integral(tuple(row[1:])): ONE for row in points.tolist()}
        for points in solver.plan(sums).mapped.values()
    ]
    found = [reducer.express([one])[0] for one in inside]
    assert found == without_maps(reducer, inside, monkeypatch)
