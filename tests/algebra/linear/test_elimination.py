"""Sparse and dense elimination, against FLINT's modular matrices."""

import random

import numpy as np
import pytest
from flint import nmod_mat
from hypothesis import given, settings
from hypothesis import strategies as st

from fiblang.algebra.exact.rational import Field
from fiblang.algebra.linear import dense
from fiblang.algebra.linear.elimination import Elimination
from fiblang.algebra.linear.rows import Rows
from fiblang.algebra.tape.recorder import ONE, ZERO, Recorder

FIELD = Field(("x", "y"))
X, Y = FIELD.variable("x"), FIELD.variable("y")
PRIME = 2**50 - 27
seeded = settings(max_examples=25)


def random_entry(rng):
    return rng.randint(-3, 3) * X + rng.randint(-1, 1) * Y + rng.randint(-2, 2)


@seeded
@given(st.integers(0, 10**6), st.integers(1, 40), st.integers(1, 40))
def test_elimination_gives_the_reduced_echelon_form(seed, height, width):
    rng, recorder, prime = random.Random(seed), Recorder(FIELD), PRIME
    matrix = [{rng.randrange(width): random_entry(rng) for _ in range(4)} for _ in range(height)]
    rows = Rows.of([{column: recorder.rational(value) for column, value in row.items()} for row in matrix])
    targets = rng.sample(range(width), rng.randint(1, width))
    solved = Elimination(recorder, rows, width).express(Rows.of([{column: ONE} for column in targets]))
    point = np.array([rng.randrange(prime) for _ in FIELD.names])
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
