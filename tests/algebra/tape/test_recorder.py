"""The recorder and the replay, against FLINT's exact arithmetic."""

import random
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fiblang.algebra.exact.rational import Field
from fiblang.algebra.tape.recorder import ONE, ZERO, Recorder

FIELD = Field(("x", "y"))
X, Y = FIELD.variable("x"), FIELD.variable("y")
PRIMES = [2**31 - 1, 2**50 - 27, 2**61 - 1, 2**63 - 25]
seeded = settings(max_examples=25)


def random_points(rng, prime, count):
    return np.array([[rng.randrange(prime) for _ in FIELD.names] for _ in range(count)])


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
