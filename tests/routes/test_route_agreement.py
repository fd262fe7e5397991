"""The recurrence and ibp routes derive their identities apart, so each is a source for the other."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from random_families import rewritings, samples
from reduction_support import assert_terms
from support import family, reduced

from fiblang.algebra.tape.recorder import ONE, Recorder
from fiblang.routes.reducer import Reducer
from fiblang.settings import Settings


def at_a_point(family, combinations, route):
    """Recorders of one field share their random point, so residues can be compared."""
    recorder = Recorder(family.field)
    recorded = [{integral: recorder.constant(c) for integral, c in terms.items()} for terms in combinations]
    rows = Reducer(family, recorder, Settings(route)).express(recorded)
    return [{master: recorder.value(formula) for master, formula in row.items()} for row in rows]


@settings(max_examples=30)
@given(samples())
def test_the_routes_agree_on_random_graphs(sample):
    ours, targets = sample.family, [{target: 1} for target in sample.targets]
    assert at_a_point(ours, targets, "ibp") == at_a_point(ours, targets, "recurrence")


@settings(max_examples=12)
@given(samples(max_lines=3))
def test_the_intersection_route_agrees_on_random_graphs(sample):
    ours, targets = sample.family, [{target: 1} for target in sample.targets]
    assert at_a_point(ours, targets, "intersection") == at_a_point(ours, targets, "ibp")


@pytest.mark.slow
@settings(max_examples=60)
@given(samples(max_lines=4))
def test_all_three_routes_agree_on_random_graphs(sample):
    ours, targets = sample.family, [{target: 1} for target in sample.targets]
    first, second, third = (
        at_a_point(ours, targets, route) for route in ("intersection", "ibp", "recurrence")
    )
    assert first == second == third


@settings(max_examples=20)
@given(st.data(), samples(), st.sampled_from(["ibp", "recurrence"]))
def test_rerouting_and_reordering_change_nothing(data, sample, route):
    rewriting = data.draw(rewritings(sample))
    before = at_a_point(sample.family, [{target: 1} for target in sample.targets], "ibp")
    moved = rewriting.sample.family
    recorder = Recorder(moved.field)
    targets = [{target: ONE} for target in rewriting.sample.targets]
    masters = [{rewriting.forward(master): ONE} for row in before for master in row]
    rows = iter(Reducer(moved, recorder, Settings(route)).express(targets + masters))
    for after, row in zip([next(rows) for _ in targets], before, strict=True):
        left = {master: recorder.value(formula) for master, formula in after.items()}
        for coefficient in row.values():
            for master, formula in next(rows).items():
                left[master] = (left.get(master, 0) - coefficient * recorder.value(formula)) % recorder.prime
        assert bool(after) == bool(row)
        assert not any(left.values())


@pytest.mark.parametrize(
    ("name", "targets", "masters"),
    [
        ("pentagon", ["I(2,1,1,1,1)"], 13),
        ("sunrise", ["I(2,2,1)", "I(3,1,-1)"], 3),
        ("double_box", ["I(2,1,1,1,1,1,1,0,0)"], 8),
        ("massive_box", ["I(2,1,1,1)", "I[6](1,1,1,1)", "I(1,-1,2,1)"], 6),
        ("heavy_quark", ["I(2,1,1,1,1)", "I[6](1,1,2,1,-1)"], 2),
        ("phase_space", ["I(1,2,2,-1,0)", "I[2](1,1,1,0,0)"], 2),
    ],
)
def test_the_routes_agree_symbolically(name, targets, masters):
    first, second = (reduced(family(name), targets, route) for route in ("ibp", "recurrence"))
    assert 0 < len({master for row in first for master in row}) <= masters
    for ours, theirs in zip(first, second, strict=True):
        assert_terms(family(name), ours, theirs)
