"""What only large tables reach, with its thresholds lowered. FLINT and Python's integers give the values."""

import math
import pickle
from itertools import islice

import numpy as np
import pytest
from boxes import Counting, tape_of, variables
from hypothesis import example, given, settings
from hypothesis import strategies as st
from support import Notes

from fiblang import progress
from fiblang.algebra.exact.primes import SCALAR_START, VECTOR_START, primes_below
from fiblang.algebra.reconstruction import (
    estimate,
    estimates,
    product_trees,
    reconstruct,
    vandermonde,
    zippel,
)
from fiblang.algebra.reconstruction.packed import Packed
from fiblang.algebra.reconstruction.remainders import Moduli, reduced
from fiblang.algebra.sampling.sampler import Sampler
from fiblang.algebra.tape import pruning
from fiblang.settings import Sampling

PRIMES = list(islice(primes_below(VECTOR_START), 20))
FIELD, EPS, S, T = variables("eps s t")
TABLE = [(3 * EPS + k * S - 7 * T + 10**k) ** k / (S + T) ** (k % 3) for k in range(1, 11)] + [S, 1 / EPS]


def guessed(polynomials, primes):
    starts = np.cumsum([0] + [len(values) for values, _ in polynomials])
    rows = [
        [value * pow(below, -1, p) % p for p in primes] for values, below in polynomials for value in values
    ]
    return starts, *Moduli(primes).guess(starts, np.array(rows))


@settings(max_examples=60)
@given(
    st.lists(
        st.tuples(
            st.lists(st.integers(0, 400).flatmap(lambda n: st.integers(-(2**n), 2**n)), max_size=40),
            st.integers(0, 300).flatmap(lambda n: st.integers(1, 2**n)),
        ),
        min_size=1,
        max_size=3,
    )
)
@example([([0, 0], 32582561)])
def test_integers_over_a_denominator_come_back(drawn):
    """By chance a fraction can look like a small integer. A further prime exposes and mends that."""
    polynomials = [([1, *values], below) for values, below in drawn]
    found = set()
    for count in (17, 18, 19):
        starts, denominators, limbs, widths = guessed(polynomials, PRIMES[:count])
        for index, (values, below) in enumerate(polynomials):
            own, spare = limbs[starts[index] : starts[index + 1], : widths[index]].copy(), PRIMES[-1]
            is_right = (Packed(None, own, 1).coefficients(), denominators[index]) == (values, below)
            expected = [value * denominators[index] * pow(below, -1, spare) % spare for value in values]
            assert is_right == (reduced(own, spare).tolist() == expected)
            found |= {index} if is_right else set()
    assert len(found) == len(polynomials)


def test_a_denominator_costs_its_bits_once_and_too_few_primes_give_no_guess():
    polynomial = [1, *(7**49 + k * 5**58 for k in range(30))], 3**70
    assert guessed([polynomial], PRIMES[:3])[1] == [3**70]
    assert guessed([polynomial], PRIMES[:2])[1] == [0]


@pytest.mark.parametrize("prime", [PRIMES[0], next(primes_below(SCALAR_START))])
@pytest.mark.parametrize("count", [1, 8, 37])
def test_product_trees_against_the_sums_themselves(prime, count, monkeypatch):
    monkeypatch.setattr(product_trees, "_LEAF", 4)
    nodes, terms = np.random.default_rng(count).integers(1, prime, (2, count))
    pairs = list(zip(nodes.tolist(), terms.tolist(), strict=True))
    sums = [sum(term * pow(node, k + 1, prime) for node, term in pairs) % prime for k in range(count)]
    assert product_trees.power_sums(nodes, terms, count, prime).tolist() == sums
    assert product_trees.from_power_sums(nodes, np.array(sums), prime).tolist() == terms.tolist()


def test_batches_trees_and_pruning_on_any_number_of_threads(monkeypatch, tmp_path):
    monkeypatch.setattr(zippel, "_TERMS_A_BATCH", 50)
    monkeypatch.setattr(zippel, "_FEWEST_POINTS", 16)
    monkeypatch.setattr(vandermonde, "_TREES_FROM", 30)
    monkeypatch.setattr(pruning, "_PAYS_FROM_OPERANDS", 0)
    monkeypatch.setattr(pruning, "_PAYS_FROM_POINTS", 8)
    monkeypatch.setattr("fiblang.algebra.reconstruction.sources._VALUES_A_THREAD", 1)
    monkeypatch.setattr("fiblang.algebra.reconstruction.sources._FEWEST_ROWS", 5)
    assert reconstruct(tape_of(TABLE, FIELD), FIELD, Sampling(jobs=3, checkpoint=tmp_path)) == TABLE
    assert reconstruct(tape_of(TABLE, FIELD), FIELD, Sampling(jobs=1, checkpoint=tmp_path)) == TABLE
    assert len(list(tmp_path.iterdir())) == 1


def test_a_pruned_tape_is_shorter_and_gives_the_same_values(monkeypatch):
    monkeypatch.setattr(pruning, "_PAYS_FROM_OPERANDS", 0)
    tape, prime = tape_of(TABLE, FIELD), PRIMES[0]
    points = np.random.default_rng(0).integers(1, prime, (pruning._PAYS_FROM_POINTS + 44, 3))
    for outputs in ([4, 0, 11, 2], [2, 4], [11, 9], [4]):
        values, flags = tape.evaluate_some(points, prime, np.array(outputs))
        assert flags.all()
        assert values[-1].tolist() == [TABLE[output].modulo(points[-1].tolist(), prime) for output in outputs]
    assert 5 * len(tape._prunings.plan(np.array([2]), 1, None).code) < len(tape.schedule.code)
    assert pickle.loads(pickle.dumps(tape)).fingerprint() == tape.fingerprint()


def sparse_in_invariants():
    field, eps, s, t, u, v = variables("eps s t u v")
    return field, [(eps + 2) ** 3 * (s * t + u * v + s * u + t + 1) ** 6 + eps]


def test_eps_comes_last_among_many_invariants_except_for_format_1(monkeypatch):
    field, functions = sparse_in_invariants()
    samples = []
    for of_format_1 in (False, True):
        monkeypatch.setattr(Sampler, "in_order_of_format_1", of_format_1)
        box = Counting(functions, field)
        assert reconstruct(box, field) == functions
        samples.append(box.samples)
    assert 1.5 * samples[0] < samples[1]


def test_dense_invariants_keep_the_highest_degree_last():
    field, eps, s, t, u = variables("eps s t u")
    functions, terms = [(eps + 2**60) * (s + t + u + 1) ** 12 + eps], 2 * math.comb(15, 3)
    box = Counting(functions, field)
    assert reconstruct(box, field) == functions
    assert box.samples < 2 * terms + 250


def test_monomials_are_counted():
    degrees, counted = np.array([[2, 9, 9, 9], [0, 4, 1, 0]]), np.array([False, True, True, True])
    bounds = zippel.Bounds(degrees, np.array([9, 5]), counted, np.ones(4, int))
    assert estimates.term_counts(bounds).tolist() == [3 * math.comb(12, 3), 10]


@pytest.mark.parametrize("sparse", [False, True])
def test_an_estimate_is_near_what_happens(sparse):
    field, functions = sparse_in_invariants() if sparse else (FIELD, [(EPS + 1) ** 5 * (S + T + 1) ** 20 + 1])
    box = Counting(functions, field)
    foreseen, box.samples = estimate(box, field), 0
    reconstruct(box, field)
    assert box.samples / 3 < foreseen.samples < 3 * box.samples
    assert 1 / 3 < foreseen.bytes / len(str(functions[0].numerator)) < 3


@pytest.mark.parametrize("long", [False, True])
def test_only_a_long_job_is_announced(long, monkeypatch):
    monkeypatch.setattr(estimates, "LONG_SECONDS", 0 if long else math.inf)
    with progress.listening(notes := Notes()):
        assert reconstruct(tape_of(TABLE, FIELD), FIELD) == TABLE
    assert ("samples" in notes.text) == long
