"""A search whose step does not end gives the sectors that it found."""

import ctypes
import json

import pytest
from support import run_fib, saved

from fiblang.equations.canonical import matrices, search
from fiblang.jobs import deq

LINES = ["m - k^2", "m - l^2", "-(k + l + p)^2"]


@pytest.fixture
def sunrise(tmp_path):
    """Two equal masses and none: a product of tadpoles, and two masters with all three lines."""
    lines = "\n".join(LINES)
    head = "family f\nloops k, l\nexternals p\ninvariants s, m\nkinematics { p^2 = s }\n"
    return saved(tmp_path, "f.fam", f"{head}propagators {{\n{lines}\n}}")


def canonical(path):
    run = run_fib("deq", path, "--canonical", "--format", "json")
    return run, json.loads(run.out)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("module", "name", "is_large"),
    [
        (search, "solve_cut", lambda family, engine, masters, declared: len(masters) > 1),
        (deq, "differential_equations", lambda family, settings, variables, basis: len(basis) > 1),
    ],
)
def test_a_call_that_never_returns(sunrise, monkeypatch, module, name, is_large):
    run_fib("deq", sunrise)
    original = getattr(module, name)

    def stuck(*arguments):
        while is_large(*arguments):
            ctypes.PyDLL(None).pause()  # holds the interpreter's lock, as FLINT does
        return original(*arguments)

    monkeypatch.setattr(module, name, stuck)
    monkeypatch.setenv("FIB_SEARCH_SECONDS", "6")
    run, result = canonical(sunrise)
    assert (run.status, len(result["basis"]), result["canonical"]) == (3, 1, False)
    [obstacle] = result["obstacles"]
    assert obstacle["sector"].startswith("I(1,1,1")
    assert "took more than 6 s" in obstacle["reason"]


def test_entries_that_swell_stop_a_sector(sunrise, monkeypatch):
    monkeypatch.setattr(matrices, "MOST_TERMS_IN_PASSING", 5)
    run, result = canonical(sunrise)
    assert (run.status, len(result["basis"])) == (3, 1)
    assert "grew beyond 5 terms" in run.err


def test_the_time_must_be_a_number(sunrise, monkeypatch):
    monkeypatch.setenv("FIB_SEARCH_SECONDS", "soon")
    assert run_fib("deq", sunrise, "--canonical").status == 2
