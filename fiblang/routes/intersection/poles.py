"""Bounds on the poles and the growth of the intersection matrix along a slice beta - k v.

An intersection number has poles only where an exponent of the integrand along some divisor is an integer.
Those exponents are linear in beta, and they show as the linear factors in the denominators of the equation.
"""

import random
from collections import Counter
from fractions import Fraction
from functools import cache
from math import floor
from typing import NamedTuple

from fiblang.algebra.exact.primes import PLANNING_PRIME, residue, small_fraction
from fiblang.algebra.reconstruction import on_slice
from fiblang.routes.intersection.contiguity import Contiguity

_SLOPE_NUMERATORS, _SLOPE_DENOMINATORS = range(-24, 25), range(1, 400)


class Pole(NamedTuple):
    """The position k = slopes . beta + constant on the slice. This linear form is 0 on the pole itself."""

    slopes: tuple[Fraction, ...]
    constant: Fraction

    def position(self, beta: list[int], prime: int) -> int:
        terms = zip((*self.slopes, self.constant), (*beta, 1), strict=True)
        return sum(residue(factor, prime) * value for factor, value in terms) % prime


def possible_poles(equation: Contiguity) -> list[Pole]:
    """The factors of a denominator of every solution with such poles, each as often as it may occur.

    Far along the slice a solution is regular. Its order falls by at most that of the equation's pole at each
    step inwards, and this holds from both ends (Abramov's universal denominator).
    """
    left, right_inverse, left_inverse, right = _singular_points(equation)
    forward, backward = _chains(left + right_inverse), _chains(left_inverse + right)
    poles = []
    for (slopes, start), ahead in sorted(forward.items()):
        behind = backward.get(Pole(slopes, start), {})
        for k in range(min(ahead) + 1, max(behind, default=min(ahead)) + 1):
            order = min(
                sum(n for j, n in ahead.items() if j < k), sum(n for j, n in behind.items() if j >= k)
            )
            poles += [Pole(slopes, start + k)] * order
    return poles


def growth(equation: Contiguity, level: int) -> int:
    """The highest power of k with which an entry grows, for integrals up to a level.

    For large exponents an intersection number of n-forms is a sum over saddle points, and falls like k^-n.
    The Gamma functions of the two integrals take away one power, and add one for each level.
    """
    return 2 * level - len(equation.direction)


def _chains(orders: Counter[Pole]) -> dict[Pole, dict[int, int]]:
    """Poles that are whole steps apart, as the order at each number of steps from a common start."""
    chains: dict[Pole, dict[int, int]] = {}
    for (slopes, constant), order in orders.items():
        chains.setdefault(Pole(slopes, constant % 1), {})[floor(constant)] = order
    return chains


def _singular_points(equation: Contiguity) -> list[Counter[Pole]]:
    """The linear factors of the four denominators, found by how their roots move with each entry of beta."""
    tape, size = equation.singularities(), len(equation.direction)
    draw = random.Random(0).randrange
    base, distance = [draw(PLANNING_PRIME) for _ in range(tape.inputs)], draw(1, PLANNING_PRIME)
    direction = [0] * (tape.inputs - size) + [-entry for entry in equation.direction]

    def roots(point: list[int]) -> list[dict[int, int]]:
        functions = on_slice(tape, point, direction, PLANNING_PRIME)
        return [{int(root): order for root, order in below.roots()} for _, below in functions]

    here = roots(base)
    axes = range(tape.inputs - size, tape.inputs)
    beside = [set().union(*roots([x + distance * (k == axis) for k, x in enumerate(base)])) for axis in axes]
    poles = {root: _linear_form(root, base[-size:], beside, distance) for root in set().union(*here)}
    return [Counter({pole: n for root, n in found.items() if (pole := poles[root])}) for found in here]


def _linear_form(root: int, beta: list[int], beside: list[set[int]], distance: int) -> Pole | None:
    """None for a root of any other factor: there the basis is singular, and not the integrals."""
    table, scale = _slopes(), pow(distance, -1, PLANNING_PRIME)
    slopes = []
    for others in beside:
        found = table.keys() & {(other - root) * scale % PLANNING_PRIME for other in others}
        if not found:
            return None
        slopes.append(table[min(found)])
    constant = small_fraction(
        root - Pole(tuple(slopes), Fraction(0)).position(beta, PLANNING_PRIME), PLANNING_PRIME
    )
    return None if constant is None else Pole(tuple(slopes), constant)


@cache
def _slopes() -> dict[int, Fraction]:
    inverses = {below: pow(below, -1, PLANNING_PRIME) for below in _SLOPE_DENOMINATORS}
    return {
        a * inverse % PLANNING_PRIME: Fraction(a, b)
        for b, inverse in inverses.items()
        for a in _SLOPE_NUMERATORS
    }
