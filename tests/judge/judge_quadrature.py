"""Cut integrals as integrals over phase space, by quadrature at a fixed non-integer d = 2h.

A factor that depends only on the number of cut lines is left out: it is common to both sides of a reduction.
"""

from functools import cache
from itertools import product
from math import comb, factorial, prod

from flint import arb, arb_mat, fmpq

NODES = 96
STEP = fmpq(1, 10**10)


@cache
def _cosines():
    angles = [fmpq(2 * node + 1, 2 * NODES) for node in range(NODES)]
    return arb_mat([[arb.cos_pi_fmpq(order * angle) for order in range(NODES)] for angle in angles])


@cache
def _rule(alpha, beta):
    """Chebyshev nodes in (0, 1), with weights from the moments of the Chebyshev polynomials."""
    moments = [arb(alpha + 1).gamma() * arb(beta + 1).gamma() * arb(alpha + beta + 2).rgamma()]
    moments.append(moments[0] * (alpha - beta) / (alpha + beta + 2))
    for order in range(1, NODES - 1):
        step = 2 * (alpha - beta) * moments[-1] - (alpha + beta - order + 2) * moments[-2]
        moments.append((step / (alpha + beta + order + 2)).mid())
    weights = _cosines() * arb_mat([[moments[0]], *([2 * moment] for moment in moments[1:])])
    return [((1 + _cosines()[node, 1]) / 2, weights[node, 0] / NODES) for node in range(NODES)]


def jacobi(alpha, beta, function):
    """∫ u^alpha (1 − u)^beta function(u) du over (0, 1), continued analytically where an end diverges."""
    return sum(weight * function(node) for node, weight in _rule(alpha, beta))


def dotted(function, masses, indices):
    """Raise cut lines m² − q² to their powers, by central differences in m² of `function(*masses)`."""
    if min(indices) <= 0:
        return arb(0)
    orders = [index - 1 for index in indices]
    total = arb(0)
    for steps in product(*(range(order + 1) for order in orders)):
        pairs = list(zip(orders, steps, strict=True))
        moved = [mass + (order - 2 * step) * STEP for mass, (order, step) in zip(masses, pairs, strict=True)]
        total += prod((-1) ** step * comb(order, step) for order, step in pairs) * function(*moved)
    return total / prod((-2 * STEP) ** order * factorial(order) for order in orders)


def one_particle(h, mass, s, integrand, falloff):
    """∫ δ(l² − mass) θ(l⁰) integrand(l², l·p), with p = (√s, 0). The integrand falls like (l·p)^−falloff."""
    alpha, growth = h - fmpq(3, 2), max(-falloff, 0)
    threshold = arb(mass * s).sqrt()
    integral = jacobi(
        alpha,
        -2 * alpha - 2 - growth,
        lambda u: (1 - u) ** growth * integrand(mass, threshold * (1 + u) / (1 - u)),
    )
    return arb(4 * mass) ** arb(h - 1) * arb(h - fmpq(1, 2)).rgamma() * integral


def two_particles(h, first, second, s, pq, q2, integrand):
    """∫ δ₊(l² − first) δ₊((p − l)² − second) integrand(l², l·p, l·q), over the angle between l and q."""
    lp = (s + first - second) / 2
    momentum2 = lp**2 / s - first
    middle, swing = lp * pq / s, arb(momentum2 * (pq**2 / s - q2)).sqrt()
    integral = jacobi(h - 2, h - 2, lambda u: integrand(first, lp, middle + swing * (2 * u - 1)))
    return arb(4 * momentum2) ** arb(h - fmpq(3, 2)) / arb(s).sqrt() * arb(h - 1).rgamma() * integral


def three_particles(h, first, second, third, s, integrand):
    """The phase space of p → k, l − k, p − l, with these masses, over the mass l² of the first pair."""
    m1, m2, m3, energy = (arb(square).sqrt() for square in (first, second, third, s))
    low, high, alpha = (m1 + m2) ** 2, (energy - m3) ** 2, h - fmpq(3, 2)
    other_roots = first + second - 2 * m1 * m2, (energy + m3) ** 2

    def density(u):
        pair = low + (high - low) * u
        kallen = (pair - other_roots[0]) * (other_roots[1] - pair) / (16 * pair * s)
        return kallen ** arb(alpha) / (pair * s).sqrt() * integrand(pair)

    return (
        (high - low) ** arb(2 * alpha + 1) * arb(h - fmpq(1, 2)).rgamma() ** 2 * jacobi(alpha, alpha, density)
    )
