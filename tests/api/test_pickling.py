"""Results, families and errors survive pickling and copying, and the way out of a worker."""

import copy
import multiprocessing
import pickle

import pytest
from support import family_path

import fiblang

CALLS = {
    "info": lambda family: family.info(),
    "masters": lambda family: family.masters(),
    "reduce": lambda family: family.reduce("I(2,1)"),
    "series": lambda family: family.reduce("I(2,1)", expand=1),
    "modular": lambda family: family.reduce("I(2,1)", at="s=3,m2=5,eps=7", modulus=2**31 - 1),
    "deq": lambda family: family.deq(canonical=True),
    "gkz": lambda family: family.gkz(pfaffians=False),
    "intersect": lambda family: family.intersect(),
}


def copies(value):
    return pickle.loads(pickle.dumps(value)), copy.copy(value), copy.deepcopy(value)


def bubble():
    return fiblang.load(family_path("bubble"))


@pytest.mark.parametrize("call", CALLS)
def test_a_copy_is_whole(call):
    result = CALLS[call](bubble())
    for other in copies(result):
        assert type(other) is type(result)
        assert other.sympy() == result.sympy()
        assert all(other.format(f) == result.format(f) for f in ("text", "json", "mathematica"))


def test_families_and_pictures():
    for family in copies(bubble()):
        assert family.reduce("I(2,1)") == bubble().reduce("I(2,1)")
    picture = bubble().draw()
    assert {str(other) for other in copies(picture)} == {str(picture)}


def test_an_error_keeps_its_result():
    with pytest.raises(fiblang.JobError) as caught:
        fiblang.load(family_path("sunrise")).deq(canonical=True)
    for other in copies(caught.value):
        assert str(other) == str(caught.value)
        assert other.result.format() == caught.value.result.format()


def test_a_result_leaves_a_spawned_worker():
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        result = pool.apply_async(bubble().reduce, ["I(2,1)"]).get(120)
    assert result.rules() == bubble().reduce("I(2,1)").rules()
