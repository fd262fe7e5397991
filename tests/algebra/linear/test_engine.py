"""The recorder, the replay and the solver, against FLINT's exact and modular arithmetic."""

import random
from fractions import Fraction

import numpy as np
import pytest
from flint import nmod_mat
from hypothesis import given, settings
from hypothesis import strategies as st

from fiblang.algebra.exact.rational import Field
from fiblang.algebra.linear import dense
from fiblang.algebra.linear.elimination import Elimination
from fiblang.algebra.linear.rows import Rows
from fiblang.algebra.machine import memory
from fiblang.algebra.tape.recorder import ONE, ZERO, Recorder
from fiblang.errors import JobError

FIELD = Field(("x", "y"))
X, Y = FIELD.variable("x"), FIELD.variable("y")
PRIMES = [2**31 - 1, 2**50 - 27, 2**61 - 1, 2**63 - 25]
seeded = settings(max_examples=25)


def random_points(rng, prime, count):
    return np.array([[rng.randrange(prime) for _ in FIELD.names] for _ in range(count)])


def random_entry(rng):
    return rng.randint(-3, 3) * X + rng.randint(-1, 1) * Y + rng.randint(-2, 2)


@seeded
@given(st.integers(0, 10**6), st.sampled_from(PRIMES))
def test_a_tape_computes_what_exact_arithmetic_does(seed, prime):
    rng, recorder = random.Random(seed), Recorder(FIELD)
    exact = [X, Y, FIELD.constant(Fraction(-(10**40), 7)), (X**3 - Y) / (X * Y + 2)]
    formulas = [recorder.rational(value) for value in exact]
    for _ in range(12):
        i, j = rng.randrange(len(exact)), rng.randrange(len(exact))
        name = rng.choice(["add", "sub", "mul", "div"] if exact[j] else ["add"])
        formulas.append(getattr(recorder, name)(formulas[i], formulas[j]))
        exact.append(getattr(exact[i], f"__{name.replace('div', 'truediv')}__")(exact[j]))
    formulas.append(recorder.dot(formulas * 3, formulas[::-1] * 3))
    exact.append(3 * sum(a * b for a, b in zip(exact, exact[::-1], strict=True)))
    points = random_points(rng, prime, 19)
    values, flags = recorder.finish(formulas).evaluate(points, prime)
    assert flags.all()
    assert values.tolist() == [[value.modulo(point, prime) for value in exact] for point in points]


def test_equal_functions_are_one_formula():
    recorder = Recorder(FIELD)
    x, y = recorder.variable("x"), recorder.variable("y")
    product = recorder.mul(recorder.add(x, y), recorder.sub(x, y))
    assert product == recorder.rational(X**2 - Y**2)
    assert recorder.sub(product, product) == ZERO
    assert recorder.div(product, product) == ONE
    with pytest.raises(ZeroDivisionError):
        recorder.inv(ZERO)


@pytest.mark.parametrize("prime", [2017, *PRIMES])
def test_a_division_by_zero_flags_its_point_alone(prime):
    recorder = Recorder(FIELD)
    tape = recorder.finish([recorder.rational(1 / (X - Y)), recorder.rational(1 / X)])
    values, flags = tape.evaluate(np.array([[3, 2], [5, 5], [0, 1], [1, 2]]), prime)
    assert flags.tolist() == [True, False, False, True]
    assert values[flags].tolist() == [[1, pow(3, -1, prime)], [prime - 1, 1]]


def test_a_tape_can_be_called_at_other_arguments():
    recorder = Recorder(FIELD)
    tape = recorder.finish([recorder.rational((X + 3) / Y), ONE, recorder.variable("y")])
    called = recorder.call(tape, [recorder.rational(X * Y), recorder.constant(2)])
    assert called == [recorder.rational((X * Y + 3) / 2), ONE, recorder.constant(2)]


@seeded
@given(st.integers(0, 10**6), st.integers(1, 40), st.integers(1, 40))
def test_elimination_gives_the_reduced_echelon_form(seed, height, width):
    rng, recorder, prime = random.Random(seed), Recorder(FIELD), PRIMES[1]
    matrix = [{rng.randrange(width): random_entry(rng) for _ in range(4)} for _ in range(height)]
    rows = Rows.of([{column: recorder.rational(value) for column, value in row.items()} for row in matrix])
    targets = rng.sample(range(width), rng.randint(1, width))
    solved = Elimination(recorder, rows, width).express(Rows.of([{column: ONE} for column in targets]))
    [point] = random_points(rng, prime, 1)
    formulas = [row.get(column, ZERO) for row in solved for column in range(width)]
    found = recorder.finish(formulas).evaluate(point[None], prime)[0].reshape(len(targets), width)

    columns = range(width - 1, -1, -1)
    numbers = [[row.get(column, FIELD.zero).modulo(point, prime) for column in columns] for row in matrix]
    expected = np.identity(width, np.int64)
    for row in nmod_mat(numbers, prime).rref()[0].tolist():
        row = np.array([int(value) for value in reversed(row)])
        if row.any():
            pivot = np.flatnonzero(row)[-1]
            expected[pivot] = (expected[pivot] - row) % prime
    assert found.tolist() == expected[targets].tolist()


def test_a_matrix_times_its_inverse_is_the_identity():
    rng, recorder = random.Random(1), Recorder(FIELD)
    matrix = [[recorder.rational(random_entry(rng)) for _ in range(7)] for _ in range(7)]
    assert dense.multiply(recorder, matrix, dense.invert(recorder, matrix)) == dense.identity(7)
    assert dense.solve_left(recorder, matrix[:3], [matrix[1]]) == [[ZERO, ONE, ZERO]]
    with pytest.raises(ZeroDivisionError):
        dense.invert(recorder, [*matrix[:6], matrix[0]])


def test_a_job_too_large_for_memory_stops_with_advice():
    with pytest.raises(JobError, match="more memory"):
        memory.grown(np.empty(1), 2**45)
