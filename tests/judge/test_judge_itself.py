"""The judge's formulas against each other and against plain quadrature."""

import judge_formulas as formulas
import judge_quadrature as quadrature
import mpmath
import pytest
from flint import arb, ctx, fmpq
from judge_topologies import l, m1, one_cut
from judge_verdicts import BITS, balanced

H = fmpq(12, 7)


@pytest.fixture(autouse=True)
def precision():
    with ctx.workprec(BITS):
        yield


def plain(integrand, *limits):
    with mpmath.workdps(30):
        return pytest.approx(float(mpmath.quad(integrand, limits)), rel=1e-8)


def test_the_tadpole_is_a_radial_integral():
    h = float(H)
    radial = plain(lambda x: x ** (h - 1) / (x + 2) ** 2 / (x + 3) ** 2 / mpmath.gamma(h), 0, 1, mpmath.inf)
    assert float(formulas.tadpole(H, 0, 2, 2, fmpq(2), fmpq(3))) == radial


def test_self_energies_are_integrals_over_one_parameter():
    h, power = float(H), float(H) - 3
    front = mpmath.gamma(-power)
    assert float(formulas.on_shell(H, 1, 1, 3)) == plain(
        lambda x: mpmath.gamma(2 - h) * (3 * x * x) ** (h - 2), 0, 1
    )
    massive = plain(lambda x: front * (3 + 4 * x * x) ** power, 0, 1, mpmath.inf)
    assert float(formulas.massive_static(H, 2, 1, 3, 4)) == massive
    static = plain(
        lambda x: mpmath.gamma(5 - h) / 6 * x**3 * (3 * x + 4 * x * x) ** (h - 5), 0, 1, mpmath.inf
    )
    assert float(formulas.static(H, 1, 4, 3, 4)) == static


def test_a_sunset_without_its_massless_line_is_two_tadpoles():
    tadpoles = formulas.tadpole(H, 0, 2, 0, fmpq(3), fmpq(3)) * formulas.tadpole(H, 0, 1, 0, fmpq(3), fmpq(3))
    assert balanced(formulas.vacuum_sunset(H, 2, 1, 0, 3), [tadpoles])


def test_quadrature_continues_euler_s_integral():
    alpha, beta = fmpq(-9, 7), fmpq(-17, 5)
    euler = formulas.gammas([alpha + 1, beta + 1], [alpha + beta + 2])
    euler *= arb(-2).hypgeom_2f1(2, alpha + 1, alpha + beta + 2)
    assert balanced(quadrature.jacobi(alpha, beta, lambda u: (1 + 2 * u) ** -2), [euler])


def test_the_two_directions_of_a_cut_have_different_values():
    point = {"m1": fmpq(2), "s": fmpq(3)}
    forward, backward = (
        one_cut(l, m1, [(1, m1)], direction, 1).formula(H, point, (1, 1)) for direction in (1, -1)
    )
    assert balanced(forward, [one_cut(l, m1, [(-1, m1)], -1, 1).formula(H, point, (1, 1))])
    assert not balanced(forward, [backward])
