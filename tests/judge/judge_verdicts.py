"""Put the judge's values into both sides of what fiblang prints."""

import re

from flint import acb, ctx, fmpq
from judge_values import exact
from sympy import Rational

import fiblang

ROUTES = ["ibp", "recurrence"]
BITS = 400
TOLERANCE = 1e-11
# What rounding and the differences in the masses leave of an integral that is zero by cancellation.
NOISE = 1e-14


def spelt(indices, dimension=4):
    return f"I{'' if dimension == 4 else [dimension]}({','.join(map(str, indices))})"


def read(integral):
    dimension, indices = re.fullmatch(r"I(?:\[(\d+)\])?\((.*)\)", integral).groups()
    return [int(index) for index in indices.split(",")], int(dimension or 4)


def value_of(case, integral, moved=None):
    with ctx.workprec(BITS):
        return case.value(*read(integral), moved)


def balanced(left, terms):
    with ctx.workprec(BITS):
        size = abs(left) + sum(abs(term) for term in terms)
        return abs(left - sum(terms, acb(0))).mid() < TOLERANCE * size.mid() + NOISE


def judge_reductions(case, targets, route):
    """Assert that every reduction holds. Returns how many relate a non-zero integral to other integrals."""
    try:
        result = fiblang.parse(case.text).reduce(*targets, route=route, at=case.at)
    except fiblang.JobError as refusal:
        if len(targets) > 1:
            return sum(judge_reductions(case, [target], route) for target in targets)
        assert "rapidity" in str(refusal) and case.may_be_refused(read(targets[0])[0]), (
            f"{case.text}{targets}"
        )
        return 0
    real = 0
    for target, reduction in zip(targets, result["reductions"], strict=True):
        left, terms = value_of(case, target), reduction["terms"]
        right = [fmpq(coefficient) * value_of(case, master) for master, coefficient in terms.items()]
        assert balanced(left, right), (
            f"{case.text}at {case.at}, by {route}: {target} = {terms}\n"
            f"but the sides are {complex(left)} and {complex(sum(right, acb(0)))}"
        )
        real += bool(terms) and target not in terms
    return real


def judge_equations(case, route):
    """Assert that the masters obey their differential equations. Returns how many rows were compared."""
    result = fiblang.parse(case.text).deq(route=route, at=case.at)
    basis = list(result["basis"].values())
    values = [value_of(case, master) for master in basis]
    step, rows = Rational(1, 10**10), 0
    for name, value in case.point.items():
        for master, row in zip(basis, result["matrices"][str(name)], strict=True):
            above, below = (value_of(case, master, {name: value + side * step}) for side in (1, -1))
            with ctx.workprec(BITS):
                left = (above - below) / exact(2 * step)
            right = [fmpq(entry) * other for entry, other in zip(row, values, strict=True)]
            assert balanced(left, right), (
                f"{case.text}at {case.at}, by {route}: d{master}/d{name} = {row} in {basis}\n"
                f"but the sides are {complex(left)} and {complex(sum(right, acb(0)))}"
            )
            rows += 1
    return rows


def random_targets(case, count):
    """Integrals with dots and numerators, and two in other dimensions."""
    targets = [spelt(case.random_indices()) for _ in range(count - 2)]
    return targets + [spelt(case.random_indices(dots=1, rank=2), dimension) for dimension in (2, 6)]
