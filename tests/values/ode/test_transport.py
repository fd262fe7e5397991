"""Transport against closed forms, which Arb evaluates by its own methods."""

import random
from fractions import Fraction

import pytest
from flint import acb, arb, ctx

from fiblang.algebra.exact.rational import Field
from fiblang.values.ode.path import ball
from fiblang.values.ode.system import LinearSystem
from fiblang.values.ode.transport import NumericSystem, on_the_way, transport

FIELD = Field(("eps", "i", "x"))
E, I, X = map(FIELD.variable, FIELD.names)  # noqa: E741
EPS = Fraction(1, 7)


def at(real, imag=0):
    return Fraction(real), Fraction(imag)


def check(rows, solution, start, end, side=-1, bits=200):
    with ctx.workprec(2 * bits + 200):
        given, expected = solution(ball(start)), solution(ball(end))
    with ctx.workprec(bits):
        found = transport(NumericSystem(LinearSystem(FIELD, "x", rows), EPS), given, start, end, side)
        for own, right in zip(found, expected, strict=True):
            assert abs(own - right) <= abs(right) * arb(2) ** (12 - bits)


@pytest.mark.parametrize("bits", [64, 200, 1000])
@pytest.mark.parametrize("end", [at(-50), at(3, -2), at(1 - Fraction(1, 10**25))])
def test_hypergeometric_function(bits, end):
    rows = [{1: FIELD.one}, {0: E * (1 - 2 * E) / (X * (1 - X)), 1: ((2 - E) * X - 3 * E) / (X * (1 - X))}]

    def solution(x):
        a, b, c = acb(1) / 7, acb(5) / 7, acb(3) / 7
        return [x.hypgeom_2f1(a, b, c), a * b / c * x.hypgeom_2f1(a + 1, b + 1, c + 1)]

    check(rows, solution, at("1/3", "-1/5"), end, bits=bits)


@pytest.mark.parametrize("side", [-1, 1])
@pytest.mark.parametrize("backward", [False, True])
def test_polylogarithms_across_their_cut(side, backward):
    rows = [{}, {0: 1 / (1 - X)}, {1: 1 / X}, {2: 1 / X}]

    def solution(x):
        return [acb(1), *((x + acb(0, side) * arb(2) ** -300).polylog(n) for n in (1, 2, 3))]

    check(rows, solution, *[at("1/10"), at(7)][:: -1 if backward else 1], side)


def test_a_detour_crosses_no_other_pole():
    gap = Fraction(1, 10**9)
    rows = [{0: E / (X - 1)}, {1: E / (X - 1 + I * gap)}]

    def solution(x):
        return [(x - 1 - acb(0, arb(2) ** -400)) ** (acb(1) / 7), (x - ball(at(1, -gap))) ** (acb(1) / 7)]

    check(rows, solution, at(0), at(2))


def test_poles_that_are_complex_clustered_or_move_with_eps():
    rows = [{0: 1 / ((X - I * E) ** 2 * (X**2 + 4))}, {1: 1 / (X * ((X - 1) ** 2 - Fraction(2, 10**20)))}]
    poles = NumericSystem(LinearSystem(FIELD, "x", rows), EPS).poles
    expected = [1j / 7, 2j, -2j, 0, 1 + 2**0.5 * 1e-10, 1 - 2**0.5 * 1e-10]
    assert len(poles) == len(expected)
    assert all(min(abs(pole - right) for pole in poles) < 1e-15 for right in expected)


def test_singular_input_is_refused():
    with pytest.raises(ZeroDivisionError):
        NumericSystem(LinearSystem(FIELD, "x", [{0: 1 / (X * (7 * E - 1))}]), EPS)
    with pytest.raises(ZeroDivisionError):
        transport(
            NumericSystem(LinearSystem(FIELD, "x", [{0: E / (3 * X - 1)}]), EPS), [acb(1)], at(0), at("1/3")
        )


@pytest.mark.parametrize("seed", range(4))
def test_powers_in_a_random_basis_with_spurious_poles_and_wild_scales(seed):
    """J_r = f_r * K_r + g_r * K_0, where each K is a power of x - pole."""
    rng, size = random.Random(seed), 19
    poles = [(Fraction(rng.randint(-9, 9), 3), Fraction(rng.randint(1, 9), 5)) for _ in range(size)]
    powers = [rng.randint(-40, 40) for _ in range(size)]
    zeros = [[rng.randint(1, 12) for _ in range(rng.randint(0, 12))] for _ in range(size)]
    scales = [rng.randint(-60, 60) for _ in range(size)]

    def weights(x, one, r):
        f = one * 10 ** (scales[r] + 60) / 10**60
        for zero in zeros[r]:
            f *= 4 * x - zero
        return f, f * (x**3 + r) * (r > 0)

    rates = [E * n / (X - re - I * im) for n, (re, im) in zip(powers, poles, strict=True)]
    first = weights(X, FIELD.one, 0)[0]
    rows = []
    for r in range(size):
        f, g = weights(X, FIELD.one, r)
        own = f.derivative("x") / f + rates[r]
        rows.append({0: (g.derivative("x") + g * (rates[0] - own)) / first, r: own})

    def solution(x):
        plain = [(acb(0, 1) * (x - ball(p))) ** (acb(n) / 7) for n, p in zip(powers, poles, strict=True)]
        pairs = [weights(x, acb(1), r) for r in range(size)]
        return [f * k + g * plain[0] for (f, g), k in zip(pairs, plain, strict=True)]

    check(rows, solution, at(-100), at("31/7"))


def test_unknowns_that_start_at_zero_or_stay_there():
    rows = [{}, *({r: 1 / X} for r in range(11)), {12: 1 / X}]
    check(rows, lambda x: [*(x.log() ** n / arb.fac_ui(n) for n in range(12)), acb(0)], at(1), at(9))


@pytest.mark.parametrize("end", [-150, 150])
def test_terms_that_grow_before_they_fall(end):
    check([{0: FIELD.one}], lambda x: [x.exp()], at(0), at(end))


def test_a_series_with_gaps_is_not_cut_short():
    check([{0: 12 * E * X**11 / (X**12 + 1)}], lambda x: [(1 + x**12) ** (acb(1) / 7)], at(0), at(2))


def test_one_series_serves_many_points():
    numeric = NumericSystem(LinearSystem(FIELD, "x", [{0: E / X}]), EPS)
    shares = [Fraction(n, 3) for n in range(4)]
    with ctx.workprec(200):
        for share, [value] in zip(
            shares, on_the_way(numeric, [acb(1)], at(1), at("4/3"), shares), strict=True
        ):
            assert abs(value - ball(at(1 + share / 3)) ** (acb(1) / 7)) < arb(2) ** -195


def test_a_path_across_many_orders_of_magnitude():
    rows = [{0: E / X + 2 * E / (X - 1)}]
    ends = at(0, -(10**40)), at(0, -Fraction(1, 10**40))
    check(rows, lambda x: [x ** (acb(1) / 7) * (x - 1) ** (acb(2) / 7)], *ends, bits=64)
