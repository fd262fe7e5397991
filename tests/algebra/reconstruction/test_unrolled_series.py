"""Series from an unrolled tape, against FLINT's exact arithmetic, closed formulas and the route by slices."""

from fractions import Fraction
from math import comb

import pytest
from boxes import Counting, congruent, tape_of, variables
from hypothesis import given, settings
from hypothesis import strategies as st

from fiblang.algebra.reconstruction import coefficientwise, reconstruct
from fiblang.algebra.sampling import sampler
from fiblang.algebra.tape.recorder import Recorder
from fiblang.algebra.tape.unrolling import unroll
from fiblang.errors import JobError
from fiblang.settings import Sampling

FIELD, EPS, S, T = variables("eps s t")


@pytest.fixture
def taken(monkeypatch):
    """For each job, whether its result came from the unrolled tape."""
    answers, real = [], coefficientwise.coefficientwise

    def watched(*arguments):
        result = real(*arguments)
        answers.append(result is not None)
        return result

    monkeypatch.setattr(coefficientwise, "coefficientwise", watched)
    return answers


@pytest.fixture
def forced(monkeypatch, taken):
    monkeypatch.setattr(coefficientwise, "_is_cheaper", lambda *costs: True)
    monkeypatch.setattr(coefficientwise, "_MOST_GROWTH", 10**6)
    monkeypatch.setattr(coefficientwise, "_UNROLLING_SAMPLES", 0)
    return taken


def laurent(function, order):
    """The terms other than 0, by taking off one leading term after another."""
    terms = []
    while function:
        above, below = (
            min(int(k[0]) for k in p.monoms()) for p in (function.numerator, function.denominator)
        )
        if above - below > order:
            break
        power = EPS ** (above - below)
        terms.append((function / power).substitute({"eps": 0}) * power)
        function -= terms[-1]
    return terms


@st.composite
def computations(draw):
    """Random steps, done both exactly and on a tape. Some cancel their leading orders."""
    recorder = Recorder(FIELD)
    pool = [(f, recorder.rational(f)) for f in (EPS, S, T, FIELD.one, EPS**2, 1 / EPS, S + EPS, 1 - 2 * EPS)]
    for _ in range(draw(st.integers(2, 7))):
        (f, a), (g, b) = draw(st.sampled_from(pool[::-1])), draw(st.sampled_from(pool))
        kind = draw(st.sampled_from("+*/c"))
        if kind == "c":
            first = sum(laurent(f, draw(st.integers(0, 1))), FIELD.zero)
            step = (f - first, recorder.sub(a, recorder.rational(first)))
        elif kind == "+":
            step = (f + g, recorder.add(a, b))
        else:
            step = (f * g, recorder.mul(a, b)) if kind == "*" else (g / f, recorder.div(b, a))
        if step[0]:
            pool.append(step)
    functions, formulas = zip(*pool[-3:], (FIELD.zero, 0), pool[0], strict=True)
    return functions, recorder.finish(formulas)


@settings(max_examples=60)
@given(computations(), st.integers(-3, 3))
def test_the_unrolled_tape_computes_the_coefficients(drawn, order):
    functions, tape = drawn
    unrolled, prime, point = unroll(tape, FIELD, 0, order, 10**9), 2**61 - 1, [987654321, 1234567, 7654321]
    [values], _ = unrolled.tape.evaluate([point], prime)
    found = [[] for _ in functions]
    for owner, power, value in zip(unrolled.owners, unrolled.orders.tolist(), values.tolist(), strict=True):
        found[owner].append(value * pow(point[0], power, prime) % prime)
    assert found == [[term.modulo(point, prime) for term in laurent(f, order)] for f in functions]


def test_a_division_by_a_series_that_starts_late(forced):
    """1/(1 - x) less its first nine terms is x^9/(1 - x)."""
    recorder, x = Recorder(FIELD), EPS * S
    tail = recorder.sub(recorder.rational(1 / (1 - x)), recorder.rational(sum(x**k for k in range(9))))
    [series] = reconstruct(recorder.finish([recorder.inv(tail)]), FIELD, Sampling(expand=0))
    assert series.summands() == [x**-9, -(x**-8)] and forced == [True]


def test_steps_without_eps_are_not_repeated():
    tape = tape_of([(S + T + 1) ** 9 / (S - T)], FIELD)
    assert unroll(tape, FIELD, 0, 20, 10**9).tape.multiply_adds <= tape.multiply_adds


FUNCTIONS = [(1 + EPS * T) ** 3 / (EPS**2 * (2 * S - EPS) * (3 - EPS * T)), EPS**3 * S, FIELD.zero, S / T]


@pytest.mark.parametrize("order", [-3, -2, 0, 2])
@pytest.mark.parametrize("modulus", [None, 101, 2**61 - 1, 2**89 - 1])
def test_orders_and_moduli(forced, order, modulus):
    sampling = Sampling(modulus=modulus, expand=order)
    found = reconstruct(tape_of(FUNCTIONS, FIELD), FIELD, sampling)
    on_slices = reconstruct(Counting(FUNCTIONS, FIELD), FIELD, sampling)
    assert forced == [True, False]
    for series, other, function in zip(found, on_slices, FUNCTIONS, strict=True):
        assert series == other and series.summands() == other.summands()
        for term, expected in zip(series.summands(), laurent(function, order), strict=True):
            assert congruent(term, expected, modulus) if modulus else term == expected


def test_a_point_where_a_valuation_jumps(forced):
    """In general the series begins at eps^5, and so tells nothing of the pole at s = 2."""
    tape = tape_of([T * EPS**5 / (S - 2 + EPS) ** 7], FIELD)
    assert reconstruct(tape, FIELD, Sampling({"s": Fraction(2)}, expand=0)) == [T / EPS**2]
    assert forced == [True]


def test_a_point_where_only_a_step_divides_by_zero(forced):
    recorder = Recorder(FIELD)
    quotient = recorder.div(recorder.rational((S - 2) * (T + EPS)), recorder.rational((S - 2) * EPS))
    assert reconstruct(recorder.finish([quotient]), FIELD, Sampling({"s": Fraction(2)}, expand=-1)) == [
        T / EPS
    ]


def test_singular_points_and_moduli_are_refused(forced):
    with pytest.raises(JobError, match="pole at s = 0"):
        reconstruct(tape_of([T / (S * EPS)], FIELD), FIELD, Sampling({"s": Fraction(0)}, expand=0))
    with pytest.raises(JobError, match="result is singular modulo 3"):
        reconstruct(tape_of(FUNCTIONS, FIELD), FIELD, Sampling(modulus=3, expand=0))


def test_a_wrong_unrolling_does_not_pass(forced, monkeypatch):
    monkeypatch.setattr(
        coefficientwise, "unroll", lambda tape, f, v, n, most: unroll(tape, f, v, n - 1, most)
    )
    [series] = reconstruct(tape_of(FUNCTIONS[:1], FIELD), FIELD, Sampling(expand=0))
    assert series.summands() == laurent(FUNCTIONS[0], 0) and forced == [False]


def test_the_cheaper_way_is_taken(taken, monkeypatch):
    [short] = reconstruct(tape_of([(1 + EPS * (S + T)) ** 12], FIELD), FIELD, Sampling(expand=2))
    assert short.summands() == [comb(12, k) * (EPS * (S + T)) ** k for k in range(3)]
    assert reconstruct(tape_of([S / (1 - EPS)], FIELD), FIELD, Sampling(expand=0)) == [S]
    monkeypatch.setattr(coefficientwise, "_UNROLLING_SAMPLES", 0)
    for order in (5, 30):
        [long] = reconstruct(tape_of([1 / (1 - EPS * (S + T))], FIELD), FIELD, Sampling(expand=order))
        assert long.summands() == [(EPS * (S + T)) ** k for k in range(order + 1)]
    assert taken == [True, False, False, False]


def test_a_checkpoint_spares_every_sample(forced, tmp_path, monkeypatch):
    tape, sampling = tape_of(FUNCTIONS, FIELD), Sampling(expand=0, checkpoint=tmp_path)
    first = reconstruct(tape, FIELD, sampling)
    monkeypatch.setattr(sampler, "evaluate_chunk", lambda *_: pytest.fail("a sample was computed again"))
    assert reconstruct(tape, FIELD, sampling) == first and forced == [True, True]


@pytest.mark.slow
def test_a_cluster_samples_the_unrolled_tape(forced):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "protocol": "tcp://", "processes": False, "dashboard_address": None}
    with distributed.LocalCluster(
        n_workers=1, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}, **local
    ) as cluster:
        sampling = Sampling(expand=0, scheduler=cluster.scheduler_address)
        [series] = reconstruct(tape_of(FUNCTIONS[:1], FIELD), FIELD, sampling)
    assert series.summands() == laurent(FUNCTIONS[0], 0) and forced == [True]
