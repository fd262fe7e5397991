"""Numerical values as a judge of reductions, on random families that have no formula.

`fib evaluate` reduces its targets first. Here each integral is flowed as it stands, in a plan of its own,
without symmetries, and with the auxiliary mass on a line that is drawn at random. The equations of such a
flow belong to another family than the reduction that is judged, and hold none of its coefficients.
"""

import random
from fractions import Fraction
from itertools import combinations_with_replacement
from unittest import mock

from flint import acb, ctx, fmpq

import fiblang
from fiblang.algebra.exact.rational import Field
from fiblang.family.integrals import lines_of
from fiblang.language.loader import parse_family
from fiblang.language.targets import parse_target
from fiblang.settings import Sampling, Settings
from fiblang.values import flow
from fiblang.values.plan import at_point, master_terms
from fiblang.values.planner import Planner
from fiblang.values.steps import Plan

EPS = Fraction(3, 101)
BITS = 200
TOLERANCE = 1e-25


def flowed(text, target, rng=None):
    """An integral with dots only. Without `rng`, all its lines carry the mass, so that it has a scale."""
    family, planner = parse_family(text), Planner(Settings(symmetries=False, sampling=Sampling(jobs=1)))
    [integral] = parse_target(target, family).terms
    member, own = at_point(family.member(integral.family), {}, Field(("eps",))), integral.of("")

    def drawn(diagram, integrals):
        lines = {line for one in integrals for line in lines_of(one.sector) if not diagram.lines[line].cut}
        return 1 << rng.choice(sorted(lines)) if rng else sum(1 << line for line in lines)

    with mock.patch.object(flow, "_heavy_lines", drawn):
        term = master_terms(member, [own], planner)[own]
    planner.finish()
    with ctx.workprec(BITS):
        return Plan(planner.steps, [[term]], len(member.loops)).values(EPS)[0]


def reduction(text, target):
    return fiblang.parse(text).reduce(target, at=f"eps={EPS}")["reductions"][0]["terms"]


def holds(text, target, terms, rng):
    """Whether the target, which must not vanish, is the sum of these masters with their coefficients."""
    with ctx.workprec(BITS):
        left = flowed(text, target, rng)
        right = sum((fmpq(value) * flowed(text, master, rng) for master, value in terms.items()), acb(0))
        return abs(left - right).mid() < TOLERANCE * abs(left).mid()


def _text(loops, products, lines):
    externals = ", ".join(dict.fromkeys(vector for pair in products for vector in pair))
    kinematics = ", ".join(f"{a}*{b} = {value}" for (a, b), value in products.items())
    return (
        f"loops {loops}\nexternals {externals}\nkinematics {{ {kinematics} }}\n"
        f"family A {{ propagators {{ {', '.join(lines)} }} }}\n"
    )


def _massive(rng, momenta, masses=(0, 1, 1, 2)):
    return [f"{rng.choice(masses)} - ({momentum})^2" for momentum in momenta]


def polygon(rng):
    """Small scalar products put the point on thresholds, and make Gram determinants vanish."""
    legs = ["p", "q", "r"][: rng.randint(1, 3)]
    products = {pair: rng.randint(-2, 4) for pair in combinations_with_replacement(legs, 2)}
    return _text("k", products, ["1 - k^2", *_massive(rng, [f"k + {leg}" for leg in legs])])


def self_energy(rng):
    momenta = ["k - l", "l + p", *rng.sample(["l", "k + p"], rng.randint(0, 1))]
    return _text("k, l", {("p", "p"): rng.choice([-3, 1, 2, 11])}, ["1 - k^2", *_massive(rng, momenta)])


def linear(rng):
    products = {("p", "p"): rng.choice([-3, -1, 1]), ("p", "v"): rng.choice([0, 1]), ("v", "v"): 1}
    line = f"{rng.choice([-1, 1, 3])} {rng.choice('+-')} 2*k*v"
    if rng.random() < 0.5:
        return _text("k", products, [*_massive(rng, ["k", "k + p"]), line])
    return _text("k, l", {("v", "v"): 1}, [*_massive(rng, ["l", "k - l"], (0, 0, 1)), line])


def cut(rng):
    products = {("p", "p"): rng.choice([25, 30])}
    if rng.random() < 0.5:
        products |= {("p", "q"): rng.randint(1, 9), ("q", "q"): rng.choice([0, -1])}
        loops, cuts, other = "k", ["k", "p - k"], "k - q"
    else:
        loops, cuts, other = "k, l", ["k", "l - k", "p - l"], "l"
    lines = [f"cut {line}" for line in _massive(rng, cuts, (0, 0, 1))]
    return _text(loops, products, [*lines, *_massive(rng, [other], (40, 50))])


KINDS = [polygon, self_energy, linear, cut]


def seeded(kind, seed):
    """A family, an integral of its top sector with a dot or two, and the generator that drew them."""
    rng = random.Random(f"{kind.__name__} {seed}")
    text = kind(rng)
    indices = [1] * parse_family(text).member("A").size
    for line in rng.choices(range(len(indices)), k=rng.randint(1, 2)):
        indices[line] += 1
    return text, f"A{rng.choice(['', '', '[6]'])}({','.join(map(str, indices))})", rng
