"""The kernels' modular arithmetic at its extremes, against Python's integers."""

import os
import random
import re
import subprocess
import sys
from itertools import product

import numba
import numpy as np
import pytest

from fiblang.algebra.exact.rational import Field
from fiblang.algebra.machine import kernels
from fiblang.algebra.reconstruction import loops
from fiblang.algebra.tape import direct, replay
from fiblang.algebra.tape.recorder import ONE, Recorder
from fiblang.errors import JobError
from fiblang.gkz import toric
from fiblang.gkz.lattice import TooLargeError
from fiblang.gkz.orders import TermOrder
from fiblang.sectors.points import PointTable
from fiblang.sectors.templates import Identity, Templates, index_factor

SMALL_PRIMES = [3, 2**31 - 1, 2**32 + 15, 2**50 - 27]
PRIMES = [*SMALL_PRIMES, 2**50 + 55, 2**61 - 1, 2**62 + 135, 2**63 - 25]


def extremes(prime):
    rng = random.Random(prime)
    centres = [0, prime // 2, 2**31, 2**32, 2**49, 2**53, 2**62]
    values = {(centre + step) % prime for centre in centres for step in (-2, -1, 0, 1)}
    return sorted(values | {rng.randrange(prime) for _ in range(8)})


def pairs(prime):
    """With products next to a multiple of the prime, where an estimated quotient is most easily wrong."""
    values = extremes(prime)
    close = [(a, sign * pow(a, -1, prime) % prime) for a in values if a for sign in (1, -1)]
    return [*product(values, values), *close]


def test_a_wrapping_product_wraps():
    wrapping = numba.njit(lambda a, b, c: kernels.wrapping_multiply_add(a, b, c))
    for a, b, c in product([-(2**63), -1, 0, 3, 2**32, 2**63 - 1], repeat=3):
        assert wrapping(a, b, c) == (a * b + c + 2**63) % 2**64 - 2**63


def test_the_compiler_may_not_assume_that_a_modular_product_fits_a_word():
    """With `*`, LLVM takes the square of any word to be positive, and flags each product `nsw`."""
    is_negative = numba.njit(lambda a: kernels.wrapping_multiply_add(a, a, 0) < 0)
    assert is_negative(2**32 - 1)
    times = numba.njit(loops._times.py_func)
    times(2, 3, 5)
    code = times.inspect_llvm(times.signatures[0])
    assert " = mul " in code
    assert not re.search(r"mul (nuw )?nsw", code)


@pytest.mark.parametrize("prime", SMALL_PRIMES)
def test_products_and_sums_below_2_to_the_50(prime):
    for a, b in pairs(prime):
        assert (kernels.mulmod(a, b, prime), kernels.addmod(a, b, prime)) == (a * b % prime, (a + b) % prime)


@pytest.mark.parametrize("prime", PRIMES)
def test_inverses(prime):
    for a in extremes(prime):
        assert kernels.invmod(a, prime) == (pow(a, -1, prime) if a else 0)


@pytest.mark.parametrize(
    ("prime", "kind"), [*product(PRIMES, [np.int64]), *product(SMALL_PRIMES, [np.float64])]
)
def test_the_loops_of_reconstruction(prime, kind):
    for constant in (0, prime - 1):
        values, nodes = np.array(pairs(prime), kind).T.copy()
        loops.horner_step(values, nodes, kind(constant), prime)
        assert [int(value) % prime for value in values] == [
            (a * b + constant) % prime for a, b in pairs(prime)
        ]


@pytest.mark.parametrize(
    ("prime", "run"),
    [
        *product(PRIMES, [replay.in_words, replay.one_at_a_time]),
        *product(SMALL_PRIMES, [replay.in_vectors, direct.evaluate]),
    ],
)
def test_every_replay_gives_the_same_values(prime, run):
    recorder = Recorder(Field(("x", "y")))
    x, y = recorder.variable("x"), recorder.variable("y")
    long_sum = recorder.dot([x] * 41, [y] * 41)
    tape = recorder.finish([long_sum, recorder.div(recorder.add(x, recorder.constant(-7)), y)])
    code = (
        (tape.program, tape.integers, tape.results)
        if run is direct.evaluate
        else (tape.schedule, tape.integers)
    )
    values, flags = run(*code, np.array(pairs(prime)), prime)
    assert flags.tolist() == [b != 0 for _, b in pairs(prime)]
    assert values[flags].tolist() == [
        [41 * a * b % prime, (a - 7) * pow(b, -1, prime) % prime] for a, b in pairs(prime) if b
    ]


def test_without_fused_multiply_add_the_replay_is_in_integers(monkeypatch):
    monkeypatch.setattr(kernels, "has_fused_multiply_add", lambda: False)
    monkeypatch.delattr(replay, "in_vectors")
    recorder = Recorder(Field(("x",)))
    tape = recorder.finish([recorder.inv(recorder.variable("x"))])
    assert tape.evaluate(np.array([[2]]), 101)[0].tolist() == [[51]]


@pytest.mark.skipif(os.uname().machine != "x86_64", reason="the others always have it")
def test_a_generic_processor_has_no_fused_multiply_add():
    program = "from fiblang.algebra.machine.kernels import fits_doubles; print(fits_doubles(101))"
    environment = {**os.environ, "NUMBA_CPU_NAME": "generic"}
    assert subprocess.check_output([sys.executable, "-c", program], env=environment) == b"False\n"


def test_a_product_of_indices_is_exact_or_refused():
    recorder = Recorder(Field(("x",)))
    templates = Templates(recorder, 1, [Identity({(0, 0): [(ONE, (index_factor(1, 0),) * 5)]})])
    rows = templates.all_rows(templates.numeric.at(np.array([[0, 5000]], np.int16)), PointTable(1))
    assert rows.formulas.tolist() == [recorder.constant(5000**5)]
    with pytest.raises(JobError, match="indices are too large"):
        templates.all_rows(templates.numeric.at(np.array([[0, 7000]], np.int16)), PointTable(1))


def test_the_weight_of_a_binomial_is_exact_or_refused():
    """The ideal of the columns (1,0), (1,1), (1,5) is that of the one relation (4, -5, 1)."""
    relation = np.array([[4, -5, 1]])
    assert toric._groebner(relation, TermOrder("grevlex", (0, 1, 2), (0, 2**59, 0))).tolist() == [[-4, 5, -1]]
    with pytest.raises(TooLargeError, match="weight"):
        toric._groebner(relation, TermOrder("grevlex", (0, 1, 2), (0, 2**61, 0)))
