"""The kinds of random family. Each takes a random generator, and gives a `RandomFamily`."""

import random
from dataclasses import replace
from itertools import combinations_with_replacement

import judge_topologies as known
import sympy
from judge_families import RandomFamily
from judge_topologies import V2, k, l, m1, m2, m3, n, p, q, s, v, w
from judge_values import Line
from sympy import Rational

# The ranges keep the poles of uncut lines well away from phase space, so that the quadrature converges fast.
RANGES = {m1: (2, 3), m2: (4, 5), m3: (10, 12), s: (3, 4), w: (1, 2)}
ABOVE_THRESHOLD = RANGES | {s: (50, 60)}


def family(rng, topology, fixed, spectators=(), numerators=(), ranges=RANGES):
    """Complete the scalar products in `fixed` with small numbers, so that Gram determinants often vanish."""
    vectors = dict.fromkeys([*(vector for pair in fixed for vector in pair), *spectators])
    gram = {
        pair: sympy.sympify(fixed.get(pair, fixed.get(pair[::-1], rng.choice([0, 0, 1, -2, 3]))))
        for pair in combinations_with_replacement(vectors, 2)
    }
    used = sympy.Tuple(
        *gram.values(), *(x.expression for x in [*topology.denominators, *numerators])
    ).free_symbols
    point = {
        name: rng.randint(low * 101 + 1, high * 101 - 1) / Rational(101)
        for name, (low, high) in ranges.items()
    }
    return RandomFamily(rng, topology, gram, {x: point[x] for x in point if x in used}, numerators)


def sign(rng):
    return rng.choice([1, -1])


def maybe(rng, *vectors):
    return vectors[: rng.randint(0, len(vectors))]


def self_energies(rng):
    """Scalar products, and a maker of one-loop topologies that have them."""

    def tadpole(loop):
        return known.tadpole(loop, m1, rng.choice([m2, 2 * m1]))

    def static(loop):
        if rng.random() < 0.6:
            return known.static(loop, sign(rng) * w, sign(rng))
        return known.massive_static(loop, m1, sign(rng))

    fixed, maker = rng.choice(
        [({}, tadpole), ({(p, p): -s}, known.bubble), ({(p, p): m1}, known.on_shell), ({(v, v): V2}, static)]
    )
    return fixed, lambda loop: (maker if rng.random() < 0.8 else tadpole)(loop)


def one_loop(rng):
    fixed, maker = self_energies(rng)
    return family(rng, maker(l), fixed, maybe(rng, q, n))


def products(rng):
    fixed, maker = self_energies(rng)
    return family(rng, maker(k) * maker(l), fixed, maybe(rng, q))


def insertions(rng):
    topology, fixed = rng.choice(
        [
            (known.with_bubble(known.tadpole(l, m1, m2)), {}),
            (known.with_bubble(known.bubble(l)), {(p, p): -s}),
            (known.with_bubble(known.on_shell(l)), {(p, p): m1}),
            (known.with_bubble(known.static(l, sign(rng) * w)), {(v, v): V2}),
            (known.rainbow(), {(v, v): V2}),
            (known.vacuum_sunset(), {}),
        ]
    )
    return family(rng, topology, fixed, maybe(rng, q))


def cancelling(rng, loop):
    """A numerator that holds n·loop."""
    return rng.choice([Line(linear=loop * n), Line(linear=loop * n + 1), Line(loop + n), Line(loop - n, m1)])


def light_like_one_loop(rng):
    topology, fixed = rng.choice(
        [
            (known.tadpole(l, m1, m2), {}),
            (known.tadpole(l, m1, m2), {(q, q): 0, (q, n): 2}),
            (known.tadpole(l, m1, m2), {(q, q): 3}),
            (known.bubble(l), {(p, p): -s, (p, n): 0}),
            (known.on_shell(l), {(p, p): m1, (p, n): 0}),
            (known.massive_static(l, m1), {(v, v): V2, (v, n): 0}),
        ]
    )
    lines = [(l, n, offset) for offset in rng.choice([[0], [0], [0], [w], [0, w]])]
    return family(rng, replace(topology, light_like=lines), fixed | {(n, n): 0}, (), [cancelling(rng, l)])


def light_like_two_loops(rng):
    tadpoles = known.massive_tadpole(k, rng.choice([m1, m2])) * known.massive_tadpole(l, m1)
    topology, loops = rng.choice(
        [
            (known.vacuum_sunset(), [l]),
            (known.with_bubble(known.tadpole(l, m1, m2)), [l]),
            (tadpoles, [l]),
            (tadpoles, [k, l]),
        ]
    )
    lines = [(loop, n, rng.choice([0, 0, 0, w])) for loop in loops]
    fixed = {(n, n): 0} | rng.choice([{}, {}, {(q, q): 0, (q, n): 2}])
    numerators = [cancelling(rng, k), rng.choice([cancelling(rng, l), Line(linear=k * l)])]
    return family(rng, replace(topology, light_like=lines), fixed, (), numerators)


def degenerate(rng):
    """Lines that differ by a light-like vector orthogonal to the rest: the Gram determinant vanishes."""
    topology, fixed, place = rng.choice(
        [
            (known.massive_tadpole(l, m1), {(q, q): rng.choice([0, 3]), (q, n): rng.choice([0, 2])}, 0),
            (known.tadpole(l, m1, m2), {}, rng.randrange(3)),
            (known.bubble(l), {(p, p): -s, (p, n): 0}, rng.randrange(2)),
            (known.on_shell(l), {(p, p): m1, (p, n): 0}, rng.randrange(2)),
            (known.static(l, w), {(v, v): V2, (v, n): 0}, 0),
            (known.massive_tadpole(k, m1) * known.massive_tadpole(l, m1), {}, 1),
            (known.vacuum_sunset(), {}, 2),
        ]
    )
    moved = [(l, n, place, j) for j in rng.choice([[1], [1], [1, -1], [1, 2]])]
    spectators = maybe(rng, q) if len(topology.axes) == 1 else ()
    return family(rng, replace(topology, moved=moved), fixed | {(n, n): 0}, spectators)


def collinear(rng):
    topology = known.collinear_bubble(l)
    topology = rng.choice([topology, known.with_bubble(topology), known.bubble(k) * topology])
    numerators = [cancelling(rng, loop) for loop in topology.axes]
    return family(rng, topology, {(p, p): -s, (n, n): 0, (p, n): 1}, (), numerators)


def eikonal(rng):
    """Linear lines in both directions, cut or not, as in classical gravity."""
    transverse = rng.random() < 0.5

    def loop_with_linear_line(loop):
        direction, residual = sign(rng), sign(rng) * w
        if transverse:
            pair = [known.transverse_bubble(loop, side * direction) for side in (1, -1)]
        elif rng.random() < 0.5:
            pair = [known.massive_static(loop, m1, side * direction) for side in (1, -1)]
        else:
            pair = [known.static(loop, side * residual, side * direction) for side in (1, -1)]
        return known.with_linear_cut(*pair) if rng.random() < 0.6 else pair[0]

    topology = loop_with_linear_line(l)
    if rng.random() < 0.5:
        topology = known.with_bubble(topology) if transverse else loop_with_linear_line(k) * topology
    if transverse:
        return family(rng, topology, {(p, p): -s, (v, v): V2, (p, v): 0})
    return family(rng, topology, {(v, v): V2}, maybe(rng, q))


def one_cut(rng):
    mass = rng.choice([m1, m2])
    uncut = [(1, mass), (-1, rng.choice([mass, mass, m2]))]
    # Real momenta only: what is orthogonal to a time-like p is space-like.
    spectator = rng.choice([{}, {(p, q): 0, (q, q): -2}, {(p, q): 1, (q, q): 0}, {(p, q): -3, (q, q): 1}])
    return family(rng, known.one_cut(l, m1, uncut, sign(rng), sign(rng)), {(p, p): s} | spectator)


def cuts_in_two_loops(rng):
    """Two loops that differ at most in the direction of the energy, or in that only one is cut."""
    mass, energy = rng.choice([m1, m2]), sign(rng)

    def cut(loop):
        uncut = rng.choice([[(1, mass)], [(-1, mass)], [(1, mass), (-1, mass)]])
        return known.one_cut(loop, m1, uncut, sign(rng), energy)

    first = cut(k) if rng.random() < 0.75 else known.massive_tadpole(k, m1)
    return family(rng, first * cut(l), {(p, p): s})


def two_particle_cut(rng):
    masses = rng.choice([(m1, m1), (m1, m1), (0, 0), (m1, m2), (0, m1)])
    pq, q2 = rng.choice([(s / 2, 0), (s / 2, 0), (s / 2, m1), (s / 3, 0), (0, -1), (s / 2, s / 4)])
    topology = known.two_particle_cut(l, *masses, pq, q2)
    return family(rng, topology, {(p, p): s, (p, q): pq, (q, q): q2}, ranges=ABOVE_THRESHOLD)


def three_particle_cut(rng):
    masses = [rng.choice([m1, m1, m2]) for _ in range(3)]
    return family(rng, known.three_particle_cut(masses), {(p, p): s}, ranges=ABOVE_THRESHOLD)


GAMMA_KINDS = [one_loop, products, insertions]
LIGHT_LIKE_KINDS = [light_like_one_loop, light_like_two_loops, collinear, degenerate]
CUT_KINDS = [eikonal, one_cut, cuts_in_two_loops, two_particle_cut, three_particle_cut]
KINDS = GAMMA_KINDS + LIGHT_LIKE_KINDS + CUT_KINDS


def seeded(kind, seed):
    return kind(random.Random(f"{kind.__name__} {seed}"))
