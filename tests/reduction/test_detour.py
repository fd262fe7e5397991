"""The advice to use `--basis small`, and the conversion from it. Direct sampling gives the values to meet."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import family_text, run_fib, slow

from fiblang.algebra.exact.products import Products
from fiblang.algebra.exact.rational import Field
from fiblang.algebra.sampling.sampler import Sampler
from fiblang.errors import CheckError
from fiblang.reduction import detour

LINES = ["k^2 - m2", "l^2 - m2", "(k + l + p)^2 - M2", "numerator (k + p)^2", "numerator (l + p)^2"]
SUNRISE = family_text(LINES, "k, l", "p", "s, m2, M2", "p^2 = s")
TARGETS = ["1,1,1,-2,-1", "2,1,1,-1,0", "1,1,1,0,0", "1,1,0,-1,0", "sqrt(s)*I(1,1,1,-1,0) + I(1,1,1,0,-2)"]
ADVICE, CONVERTING, FAILED = "--basis small would take", "converting", "failed its test"


@pytest.fixture
def job(tmp_path):
    def run(*options):
        (tmp_path / "sunrise.fam").write_text(SUNRISE)
        done = run_fib("reduce", tmp_path / "sunrise.fam", *TARGETS, *options)
        assert done.status == 0, done.err
        return done

    return run


@pytest.fixture
def eager(monkeypatch):
    def lower(**rules):
        names = ("FEWEST_SAMPLES", "FEWEST_SECONDS", "SECONDS_A_SECTOR", "ADVISED_FROM", "CONVERTED_FROM")
        for name, value in (dict.fromkeys(names, 0) | {"SECONDS_A_BYTE": -1} | rules).items():
            monkeypatch.setattr(detour, name, value)

    return lower


@pytest.mark.parametrize(
    "options",
    ["", "--at m2=3", "--format json", slow("--format latex"), slow("--format form"), slow("--apart")],
)
def test_a_converted_table_is_the_same(options, job, eager):
    direct = job(*options.split())
    eager()
    converted = job(*options.split())
    assert CONVERTING in converted.err and FAILED not in converted.err
    assert converted.out == direct.out


def test_a_short_job_is_planned_once(job, monkeypatch):
    monkeypatch.delattr(detour, "record")
    assert ADVICE not in job().err


def test_the_advice_gives_both_estimates_and_needs_a_gain(job, eager):
    eager(ADVISED_FROM=1, CONVERTED_FROM=1000)
    notes = job().err
    small, default = (int(n.replace(",", "")) for n in re.findall(r"([\d,]+) samples for \d+ kB", notes))
    assert ADVICE in notes and small < default and CONVERTING not in notes
    eager(ADVISED_FROM=1000)
    assert ADVICE not in job().err


def test_a_table_that_is_dear_to_multiply_out_is_sampled_directly(job, eager):
    eager(SECONDS_A_BYTE=1)
    notes = job().err
    assert ADVICE in notes and CONVERTING not in notes


def test_a_modulus_gets_only_the_advice(job, eager):
    eager()
    notes = job("--modulus", 2**31 - 1).err
    assert ADVICE in notes and CONVERTING not in notes


def test_the_small_basis_and_format_1_are_left_alone(job, eager, monkeypatch):
    eager()
    assert ADVICE not in job("--basis", "small").err
    monkeypatch.setattr(Sampler, "in_order_of_format_1", True)
    assert ADVICE not in job().err


def test_a_wrong_conversion_is_dropped(job, eager, monkeypatch):
    direct, right = job(), Products.sum
    eager()
    monkeypatch.setattr(Products, "sum", lambda self, pairs: right(self, [*pairs, pairs[0]]))
    again = job()
    assert FAILED in again.err and again.out == direct.out


def test_a_conversion_resumes_with_no_new_record(job, eager, tmp_path):
    direct, folder = job(), tmp_path / "kept"
    eager()
    first = job("--checkpoint", folder)
    sizes = {path: path.stat().st_size for path in folder.iterdir()}
    second = job("--checkpoint", folder)
    assert CONVERTING in second.err and "another job" not in first.err + second.err
    assert first.out == second.out == direct.out
    assert sizes == {path: path.stat().st_size for path in folder.iterdir()}


FIELD = Field(("x", "y"))
X, Y = map(FIELD.variable, FIELD.names)
FACTORS = st.lists(st.sampled_from([X, Y, X - Y, 2 * X + 1, FIELD.constant(-6), X * Y - 1]), max_size=3)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(st.tuples(FACTORS, FACTORS, FACTORS), min_size=1, max_size=4))
def test_a_sum_of_products_is_in_lowest_terms(drawn):
    def product(factors):
        return factors[0] * product(factors[1:]) if factors else FIELD.one

    pairs = [(product(a) / product(b), (X + Y) / product(c)) for a, b, c in drawn]
    rest = sum(left * right for left, right in pairs)
    pairs.append((X / (2 * Y) - rest, FIELD.one))
    assert Products(FIELD).sum(pairs) == X / (2 * Y)


def test_a_sum_is_tested_as_it_is_multiplied_out(monkeypatch):
    total = Products(FIELD).sum([(X, 1 / Y), (Y, 1 / X)])
    assert total.modulo([1, 2], 101) == 5 * pow(2, -1, 101) % 101
    monkeypatch.setattr(Products, "_added", lambda self, one, other: one)
    with pytest.raises(CheckError):
        total.expanded()


@pytest.mark.slow
def test_a_cluster_serves_both_bases(job, eager, tmp_path):
    distributed, direct = pytest.importorskip("distributed"), job()
    eager()
    local = {"host": "127.0.0.1", "protocol": "tcp://", "processes": False, "dashboard_address": None}
    with distributed.LocalCluster(
        n_workers=1, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}, **local
    ) as cluster:
        done = job("--scheduler", cluster.scheduler_address, "--checkpoint", tmp_path / "kept")
    assert CONVERTING in done.err and FAILED not in done.err and done.out == direct.out
