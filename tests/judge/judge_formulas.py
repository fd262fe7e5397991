"""Closed formulas for scalar integrals, in ball arithmetic.

Every quadratic line is m² − q² − i0, the measure is d^d l/(iπ^(d/2)), and h = d/2. Each formula follows from
Feynman parameters, and `test_judge_itself.py` holds them against each other and against plain quadrature.
"""

from flint import acb, arb, fmpq


def gammas(above, below):
    """A ratio of Gamma functions. A pole below gives zero, which is how scaleless integrals vanish."""
    value = arb(1)
    for argument in below:
        value *= arb(argument).rgamma()
    if value.is_zero():
        return value
    for argument in above:
        value *= arb(argument).gamma()
    return value


def tadpole(h, a, b, c, first, second):
    """The lines −l², first − l² and second − l². Only the massless index may be negative."""
    scale = arb(first) ** -b * arb(second) ** arb(h - a - c)
    ratio = gammas([h - a, a + b + c - h], [h, b + c])
    return ratio if ratio.is_zero() else ratio * scale * arb(1 - second / first).hypgeom_2f1(b, h - a, b + c)


def bubble(h, a, b, virtuality, c=0):
    """The lines −l², −(l − p)² and n·l/n·p, with p² = −virtuality and n² = 0."""
    return arb(virtuality) ** arb(h - a - b) * gammas(
        [a + b - h, h - a - c, h - b], [a, b, 2 * h - a - b - c]
    )


def on_shell(h, a, b, mass):
    """The lines −l² and mass − (l − p)², with p² = mass."""
    return arb(mass) ** arb(h - a - b) * gammas([a + b - h, 2 * h - 2 * a - b], [b, 2 * h - a - b])


def static(h, a, b, residual, v2):
    """The lines −l² and residual − 2 l·v − i0: the self-energy of heavy-quark effective theory."""
    power = 2 * h - 2 * a - b
    phase = acb(-power).exp_pi_i() if residual < 0 else 1
    return phase * arb(abs(residual)) ** arb(power) * arb(v2) ** arb(a - h) * gammas([-power, h - a], [a, b])


def massive_static(h, a, b, mass, v2):
    """The lines mass − l² and −2 l·v − i0."""
    scale = arb(mass) ** arb(h - a - arb(b) / 2) * (4 * arb(v2)).sqrt() ** -b * arb.pi().sqrt()
    return scale * gammas([a + arb(b) / 2 - h], [a, arb(b + 1) / 2])


def transverse_bubble(h, a, b, c, virtuality, v2):
    """The lines −l², −(l − p)² and −2 l·v − i0, with p² = −virtuality and p·v = 0."""
    g = h - fmpq(c, 2)
    scale = arb(virtuality) ** arb(g - a - b) * (4 * arb(v2)).sqrt() ** -c * arb.pi().sqrt()
    return scale * gammas([a + b - g, g - a, g - b], [a, b, 2 * g - a - b, fmpq(c + 1, 2)])


def vacuum_sunset(h, a, b, c, mass):
    """The lines mass − k², mass − (k − l)² and −l²."""
    above = [a + c - h, b + c - h, h - c, a + b + c - 2 * h]
    return arb(mass) ** arb(2 * h - a - b - c) * gammas(above, [a, b, h, a + b + 2 * c - 2 * h])
