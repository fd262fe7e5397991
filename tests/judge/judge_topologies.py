"""Sets of denominators whose scalar integrals the judge knows. Masses are squared masses."""

from dataclasses import replace
from math import prod

import judge_formulas as formulas
import judge_quadrature as quadrature
import sympy
from flint import arb, fmpq
from judge_values import Line, Topology, exact

k, l, p, q, n, v = sympy.symbols("k l p q n v")  # noqa: E741
m1, m2, m3, s, w = sympy.symbols("m1 m2 m3 s w")
V2 = 4  # v², not 1, so that its powers count


def at(point, expression):
    """The value of a sum of invariants with rational weights."""
    terms = sympy.sympify(expression).as_coefficients_dict().items()
    return sum((exact(weight) * point.get(str(name), 1) for name, weight in terms), fmpq(0))


def tadpole(loop, mass, other):
    def formula(h, point, indices):
        return formulas.tadpole(h, *indices, at(point, mass), at(point, other))

    return Topology([Line(loop), Line(loop, mass), Line(loop, other)], formula, {loop: ()})


def massive_tadpole(loop, mass):
    def formula(h, point, indices):
        return arb(at(point, mass)) ** arb(h - indices[0]) * formulas.gammas([indices[0] - h], indices)

    return Topology([Line(loop, mass)], formula, {loop: ()})


def bubble(loop):
    """Needs p² = −s."""
    return Topology(
        [Line(loop), Line(loop - p)], lambda h, x, nu: formulas.bubble(h, *nu, x["s"]), {loop: (p,)}
    )


def collinear_bubble(loop):
    """Needs p² = −s, n² = 0, n·p = 1 and no other external momentum."""

    def formula(h, point, indices):
        return formulas.bubble(h, *indices[:2], point["s"], indices[2])

    return Topology([Line(loop), Line(loop - p), Line(linear=loop * n)], formula, {loop: (p, n)})


def on_shell(loop):
    """Needs p² = m1."""
    lines = [Line(loop), Line(loop - p, m1)]
    return Topology(lines, lambda h, x, nu: formulas.on_shell(h, *nu, x["m1"]), {loop: (p,)})


def static(loop, residual, direction=1):
    def formula(h, point, indices):
        return formulas.static(h, *indices, at(point, residual), V2)

    return Topology([Line(loop), Line(linear=residual - 2 * direction * loop * v)], formula, {loop: (v,)})


def massive_static(loop, mass, direction=1):
    def formula(h, point, indices):
        return formulas.massive_static(h, *indices, at(point, mass), V2)

    return Topology([Line(loop, mass), Line(linear=-2 * direction * loop * v)], formula, {loop: (v,)})


def transverse_bubble(loop, direction=1):
    """Needs p² = −s, p·v = 0 and no other external momentum."""
    lines = [Line(loop), Line(loop - p), Line(linear=-2 * direction * loop * v)]
    return Topology(lines, lambda h, x, nu: formulas.transverse_bubble(h, *nu, x["s"], V2), {loop: (p, v)})


def with_linear_cut(topology, opposite):
    """Cut the last line, which is linear and has the other sign in `opposite`: 1/(D − i0) − 1/(D + i0)."""

    def formula(h, point, indices):
        if indices[-1] <= 0:
            return arb(0)
        return topology.formula(h, point, indices) - (-1) ** indices[-1] * opposite.formula(h, point, indices)

    return Topology([*topology.lines[:-1], replace(topology.lines[-1], cut="linear")], formula, topology.axes)


def with_bubble(outer):
    """Insert a massless bubble in k into the line −l², which `outer` has first."""

    def formula(h, point, indices):
        a, b, c, *rest = indices
        if min(a, b) <= 0:
            return arb(0)
        return formulas.bubble(h, a, b, 1) * outer.formula(h, point, (a + b + c - h, *rest))

    return Topology([Line(k), Line(k - l), *outer.lines], formula, {k: (l,)} | outer.axes)


def rainbow():
    """A static self-energy in k, inserted into the static line of another."""
    outer = static(l, w)

    def formula(h, point, indices):
        a, b, c, e = indices
        if min(a, b) <= 0:
            return arb(0)
        return formulas.static(h, a, b, 1, V2) * outer.formula(h, point, (c, e + 2 * a + b - 2 * h))

    return Topology([Line(k), Line(linear=w - 2 * (k + l) * v), *outer.lines], formula, {k: (v,), l: (v,)})


def vacuum_sunset():
    lines = [Line(k, m1), Line(k - l, m1), Line(l)]
    return Topology(lines, lambda h, x, nu: formulas.vacuum_sunset(h, *nu, x["m1"]), {k: (l,), l: ()})


def one_cut(loop, mass, uncut, direction, energy):
    """A cut line along direction·loop, and lines M − (loop + j p)² for (j, M) in `uncut`.

    Needs p² = s, and no pole on the phase space. `energy` is the sign of p⁰.
    """

    def formula(h, point, indices):
        lines = [
            (at(point, other) - j * j * point["s"], 2 * j * direction * energy, index)
            for (j, other), index in zip(uncut, indices[1:], strict=True)
        ]

        def integrand(l2, lp):
            return prod((constant - l2 - slope * lp) ** -index for constant, slope, index in lines)

        def phase_space(moved):
            return quadrature.one_particle(h, moved, point["s"], integrand, sum(indices[1:]))

        return quadrature.dotted(phase_space, [at(point, mass)], indices[:1])

    lines = [Line(direction * loop, mass, cut="directed"), *(Line(loop + j * p, other) for j, other in uncut)]
    return Topology(lines, formula, {loop: (p,)})


def two_particle_cut(loop, first, second, pq, q2):
    """The cut of p into two particles, with an exchange in the t and in the u channel. Needs p² = s."""

    def formula(h, point, indices):
        s_, pq_, q2_, exchanged = (at(point, value) for value in (s, pq, q2, m3))

        def integrand(l2, lp, lq):
            t = l2 - 2 * lq + q2_
            u = l2 - 2 * lp + 2 * lq + s_ - 2 * pq_ + q2_
            lines = exchanged - t, exchanged - u, -arb(l2 + 2 * lp + s_)
            return prod(line**-index for line, index in zip(lines, indices[2:], strict=True))

        def phase_space(*masses):
            return quadrature.two_particles(h, *masses, s_, pq_, q2_, integrand)

        return quadrature.dotted(phase_space, [at(point, first), at(point, second)], indices[:2])

    cuts = [Line(loop, first, cut="physical"), Line(p - loop, second, cut="physical")]
    lines = [*cuts, Line(loop - q, m3), Line(loop - p + q, m3), Line(loop + p)]
    return Topology(lines, formula, {loop: (p, q)})


def three_particle_cut(masses):
    """The cut of p into three particles, with the massless propagator of the first two. Needs p² = s."""

    def formula(h, point, indices):
        def phase_space(*moved):
            return quadrature.three_particles(h, *moved, point["s"], lambda pair: (-pair) ** -indices[0])

        return quadrature.dotted(phase_space, [at(point, mass) for mass in masses], indices[1:])

    cuts = [
        Line(momentum, mass, cut="physical") for momentum, mass in zip((k, l - k, p - l), masses, strict=True)
    ]
    return Topology([Line(l), *cuts], formula, {k: (l,), l: (p,)})
