"""Against Gauss's function as Arb computes it, and against systems that are built around their solutions."""

import pickle
from fractions import Fraction

import pytest
from flint import acb, arb, ctx, fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

from fiblang.algebra.exact.rational import Field
from fiblang.equations.canonical import matrices as mx
from fiblang.errors import CheckError, JobError
from fiblang.values.ode import summation
from fiblang.values.ode.local import AtInfinity, AtZero
from fiblang.values.ode.system import LinearSystem, number
from fiblang.values.ode.transport import NumericSystem

FIELD = Field(("eps", "i", "x"))
EPS, UNIT, X = map(FIELD.variable, FIELD.names)
ZERO, ONE = FIELD.zero, FIELD.one
SMALL = Fraction(1, 1000)
NEAR, FAR = -UNIT / 8, -8 * UNIT


@pytest.fixture(autouse=True)
def precision():
    with ctx.workdps(60):
        yield


def system_of(matrix, change=None):
    if change:
        matrix = mx.gauged(matrix, "x", change, mx.invert(change))
    return LinearSystem(FIELD, "x", [{c: f for c, f in enumerate(row) if f} for row in matrix])


def applied(change, vector, eps, x):
    return [
        sum(number(f.substitute({"x": x}), eps) * value for f, value in zip(row, vector, strict=True))
        for row in change
    ]


def limit(system, eps, values, rows=None):
    solver = pickle.loads(pickle.dumps(AtZero(system)))
    return solver.limit(NumericSystem(system, eps), values, number(NEAR, eps), rows)


def assert_close(found, expected, lost=8):
    size = max(abs(acb(value)).mid() for value in [*expected, 1e-3])
    for a, b in zip(found, expected, strict=True):
        assert abs(a - b).mid() < size * arb(10) ** (lost - ctx.dps)


def gauss_matrix(a, b, c):
    """For F and its derivative (DLMF 15.10.1)."""
    return [[ZERO, ONE], [a * b / (X * (1 - X)), ((a + b + 1) * X - c) / (X * (1 - X))]]


def gauss(a, b, c, eps, x, power=ZERO):
    """x^power F(a, b; c; x) and its derivative."""
    a, b, c, x, power = (number(f, eps) for f in (a, b, c, x, power))
    value, slope = x.hypgeom_2f1(a, b, c), a * b / c * x.hypgeom_2f1(a + 1, b + 1, c + 1)
    return [x**power * value, x**power * (slope + power * value / x)]


HIGHER_POLES = mx.multiply([[ONE, ZERO], [(1 + EPS) / X**3, ONE]], [[ONE, X**2 + UNIT / X], [ZERO, ONE]])


@pytest.mark.parametrize(("eps", "digits"), [(SMALL, 60), (-SMALL, 60), (SMALL, 300)])
@pytest.mark.parametrize("c", [2 + EPS, -1 - EPS / 2, Fraction(1, 2) + 3 * EPS])
def test_the_limit_keeps_the_regular_solution_of_gauss(c, eps, digits):
    a, b = 1 + 2 * EPS, Fraction(1, 2) - EPS
    with ctx.workdps(digits):
        regular, other = gauss(a, b, c, eps, NEAR), gauss(a - c + 1, b - c + 1, 2 - c, eps, NEAR, 1 - c)
        values = applied(
            HIGHER_POLES, [3 * u + 5 * v for u, v in zip(regular, other, strict=True)], eps, NEAR
        )
        rows = [dict(enumerate(row)) for row in mx.invert(HIGHER_POLES)]
        # This combination has a pole that only the series cancels: it is the second derivative.
        rows.append(dict(enumerate(mx.multiply(gauss_matrix(a, b, c), mx.invert(HIGHER_POLES))[1])))
        found = limit(system_of(gauss_matrix(a, b, c), HIGHER_POLES), eps, values, rows)
        expected = [ONE, a * b / c, a * (a + 1) * b * (b + 1) / (c * (c + 1))]
        assert_close(found, [3 * number(f, eps) for f in expected], lost=12)


def test_a_logarithm_of_gauss_is_refused_only_if_it_is_there():
    a, b = 1 + EPS, EPS
    system = system_of(gauss_matrix(a, b, ONE))
    assert_close(limit(system, SMALL, gauss(a, b, ONE, SMALL, NEAR)), [1, number(a * b, SMALL)])
    with pytest.raises(JobError, match="logarithm"):
        limit(system, SMALL, [acb(1), acb(1)], [{0: ONE}])


@pytest.mark.parametrize("power", [-1, Fraction(-1, 2)])
def test_a_pole_that_eps_does_not_regulate_is_refused(power):
    with pytest.raises(JobError, match="pole"):
        limit(system_of([[power / X]]), SMALL, [acb(1)])


def test_a_pole_of_a_combination_is_refused():
    with pytest.raises(JobError, match="pole"):
        limit(system_of([[1 / (1 - X)]]), SMALL, [acb(1)], [{0: 1 / X}])


@pytest.mark.parametrize(("entry", "cause"), [(1 / X**2, "irregular"), (EPS**2 / X, "not linear")])
def test_other_singularities_are_refused(entry, cause):
    with pytest.raises(JobError, match=cause):
        AtZero(system_of([[entry]]))


@pytest.mark.parametrize(
    "matrix",
    [[[ZERO, ZERO], [1 / X, 2 * EPS / X]], [[ZERO, ZERO], [1 / (X + 2 * EPS - 1), ZERO]]],
)
def test_a_special_eps_is_refused(matrix):
    with pytest.raises(ZeroDivisionError):
        limit(system_of(matrix), Fraction(1, 2), [acb(1)] * len(matrix))


def test_slow_series_are_lengthened(monkeypatch):
    system, values = system_of([[60 / (1 - X)]]), [number((1 - NEAR) ** -60, SMALL)]
    assert_close(limit(system, SMALL, values), [1], lost=2)
    monkeypatch.setattr(summation, "_ATTEMPTS", 1)
    with pytest.raises(CheckError):
        limit(system, SMALL, values)


def gauss_at_infinity(a, b, c, eps):
    """x^-a F(a, a - c + 1; a - b + 1; 1/x) and its derivative (DLMF 15.10.15)."""
    value, slope = gauss(a, a - c + 1, a - b + 1, eps, 1 / FAR)
    x, a = number(FAR, eps), number(a, eps)
    return [x**-a * value, x**-a * (-a * value / x - slope / x**2)]


def from_infinity(system, classes, leading, coefficient, eps, spoil=0):
    solver = pickle.loads(pickle.dumps(AtInfinity(system, classes, leading)))
    known = [acb(coefficient(*name)) for name in solver.needed]
    known[-1] *= 1 + acb(spoil)
    return solver.values(NumericSystem(system, eps), known, number(FAR, eps))


@pytest.mark.parametrize(("eps", "digits"), [(SMALL, 60), (-SMALL, 300)])
def test_both_solutions_of_gauss_at_infinity(eps, digits):
    a, b, c = 1 + EPS, Fraction(1, 2) - EPS / 2, 3 * EPS
    change = [[ONE, X**3], [ZERO, ONE]]
    arguments = system_of(gauss_matrix(a, b, c), change), [-a, -b], [[2, -1], [2, -1]]

    def coefficient(k, r, n):
        assert n == [2, -1][r]
        return number([-2 * a, -7 * b][k], eps)

    with ctx.workdps(digits):
        pairs = zip(gauss_at_infinity(a, b, c, eps), gauss_at_infinity(b, a, c, eps), strict=True)
        expected = applied(change, [2 * u + 7 * v for u, v in pairs], eps, FAR)
        assert_close(from_infinity(*arguments, coefficient, eps), expected)
        with pytest.raises(CheckError):
            from_infinity(*arguments, coefficient, eps, spoil=1e-6)


def test_the_absence_of_a_logarithm_is_a_condition():
    """The exponents differ by 2, and the solution with the higher one has a logarithm."""
    a, b, c = 2 + EPS, EPS, 3 * EPS
    system = system_of(gauss_matrix(a, b, c))
    known = {(0, 0, -2): ONE, (0, 0, 0): ZERO, (0, 1, -1): ZERO}
    found = from_infinity(system, [-EPS], [[0, -1]], lambda *name: number(known[name], SMALL), SMALL)
    assert_close(found, gauss_at_infinity(a, b, c, SMALL))


def test_coefficients_above_the_leading_power_cost_nothing_and_are_checked():
    system = system_of([[EPS / X, ZERO], [ONE, (EPS + 3) / X]])
    assert AtInfinity(system, [EPS], [[0, 1]]).needed == [(0, 0, 0), (0, 1, 1)]
    x = number(FAR, SMALL)
    power = x ** number(EPS, SMALL)
    assert_close(
        from_infinity(system, [EPS], [[0, 1]], lambda k, r, n: [2, -1][r], SMALL), [2 * power, -x * power]
    )
    for wrong in (0, None):
        with pytest.raises(CheckError):
            from_infinity(system, [EPS], [[0, wrong]], lambda k, r, n: [2, 0][r], SMALL)


def test_an_eps_at_which_the_needed_coefficients_say_nothing_is_refused():
    change = [[1 - 10 * EPS, ONE], [ONE, ONE]]
    system = system_of([[EPS / X, ZERO], [ZERO, 3 * EPS / X]], change)
    with pytest.raises(ZeroDivisionError):
        from_infinity(system, [EPS], [[0, 0]], lambda k, r, n: r, Fraction(1, 10))


SIZE = 4
PLACES, POWERS = st.integers(0, SIZE - 1), st.integers(-2, 2)
MOVES = st.lists(
    st.tuples(PLACES, PLACES, POWERS, st.sampled_from([ONE, 2 + EPS, UNIT, 1 / EPS])), max_size=6
)
EXPONENTS = st.lists(st.tuples(POWERS, st.integers(0, 2)), min_size=SIZE, max_size=SIZE)


def scrambling(moves):
    change = mx.identity(FIELD, SIZE)
    for r, c, power, factor in moves:
        step = mx.identity(FIELD, SIZE)
        step[r][c] = factor * X**power
        change = mx.multiply(step, change)
    return change


@settings(max_examples=15, deadline=None, derandomize=True)
@given(EXPONENTS, MOVES, st.lists(st.booleans(), min_size=SIZE, max_size=SIZE))
def test_scrambled_powers_and_logarithms_at_zero(exponents, moves, chained):
    """u_r = x^(a + b eps) (1 - x)^eps times a polynomial in log(x), which grows along a chain."""
    x, eps = number(NEAR, SMALL), number(EPS, SMALL)
    matrix, vector, logs = mx.identity(FIELD, SIZE), [], []
    for r, (a, b) in enumerate(exponents):
        matrix[r][r] = (a + b * EPS) / X - EPS / (1 - X)
        if r and b and b == exponents[r - 1][1] and chained[r]:
            matrix[r][r - 1] = X ** (a - exponents[r - 1][0] - 1)
            logs = [r + 1, *(term / fmpq(j + 1) for j, term in enumerate(logs))]
        else:
            logs = [r + 1]
        vector.append(x ** (a + b * eps) * (1 - x) ** eps * sum(c * x.log() ** j for j, c in enumerate(logs)))
    change = scrambling(moves)
    rows = [
        {c: f / X**a for c, f in enumerate(row)}
        for row, (a, _) in zip(mx.invert(change), exponents, strict=True)
    ]
    found = limit(system_of(matrix, change), SMALL, applied(change, vector, SMALL, NEAR), rows)
    assert_close(found, [0 if b else r + 1 for r, (_, b) in enumerate(exponents)], lost=25)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(EXPONENTS, MOVES, st.integers(0, 2))
def test_scrambled_powers_at_infinity(exponents, moves, slack):
    """u_r = x^(a + b eps) (1 - 1/x)^3, so that each class of each unknown is a Laurent polynomial."""
    change = scrambling(moves)
    matrix = mx.diagonal([(a + b * EPS - 3) / X + 3 / (X - 1) for a, b in exponents])
    columns = [[(X**a * (1 - 1 / X) ** 3 if b == k else ZERO) for a, b in exponents] for k in range(3)]
    exact = mx.multiply(columns, [list(column) for column in zip(*change, strict=True)])
    leading = [
        [int(f.numerator.degrees()[2] - f.denominator.degrees()[2]) + slack if f else None for f in row]
        for row in exact
    ]

    def coefficient(k, r, n):
        polynomial = exact[k][r] * X**30
        for order in range(30 + n):
            polynomial = polynomial.derivative("x") / (order + 1)
        return number(polynomial.substitute({"x": 0}), SMALL)

    found = from_infinity(system_of(matrix, change), [ZERO, EPS, 2 * EPS], leading, coefficient, SMALL)
    powers = [number(FAR, SMALL) ** number(k * EPS, SMALL) for k in range(3)]
    assert_close(found, applied(list(zip(*exact, strict=True)), powers, SMALL, FAR), lost=15)
