"""The twist of a sector in as few variables as Euler's Beta integral leaves."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from flint import fmpz_mpoly_ctx

from fiblang.algebra.exact.rational import Polynomial
from fiblang.algebra.tape.black_box import Integers
from fiblang.family.integrals import Sector
from fiblang.family.model import Family
from fiblang.gkz.lift import lift


class Twist(NamedTuple):
    """The integral of x^nu G^(-d/2) dx/x, as Gamma functions times that of a product of powers.

    Each exponent and argument is a linear form in (d/2, nu). The polynomials' variables are the parameters,
    then those of the family's field. The measure is dx/x in the `variables` that are left.
    """

    variables: tuple[int, ...]
    powers: list[tuple[Polynomial, Integers]]
    gammas: list[tuple[Integers, int]]
    """Arguments, with 1 for the numerator and -1 for the denominator."""


@lru_cache(maxsize=64)
def smallest_twist(family: Family, sector: Sector) -> Twist:
    system = lift(family, sector)
    size = len(system.lines)
    ring = fmpz_mpoly_ctx.get(("x", size + len(family.field.names)), "lex")
    axes = np.eye(size + 1, dtype=np.int64)

    def placed(polynomial: Polynomial, powers: tuple[int, ...]) -> Polynomial:
        return ring.from_dict({(*powers, *own): c for own, c in polynomial.to_dict().items()})

    def start(monomials: list[tuple[int, ...]], exponents: Integers) -> Twist:
        below = system.z[0].denominator
        for z in system.z:
            below = below * (z.denominator / below.gcd(z.denominator))
        terms = [
            placed(z.numerator * (below / z.denominator), m) for z, m in zip(system.z, monomials, strict=True)
        ]
        powers = [(sum(terms[1:], terms[0]), -axes[0]), (placed(below, (0,) * size), axes[0])]
        return Twist(tuple(range(size)), _factored([*powers, *zip(ring.gens(), exponents, strict=False)]), [])

    monomials = [column[1:] for column in system.columns]
    starts = [start(monomials, axes[1:])]
    for k in range(size):
        # The other parameters are measured in units of this one, and G is then linear in it.
        exponents = axes[1:].copy()
        exponents[k] = exponents.sum(axis=0)
        starts.append(start([(*m[:k], sum(m), *m[k + 1 :]) for m in monomials], exponents))
    return min((end for one in starts for end in _integrated(one, size)), key=lambda end: _cost(end, size))


def _cost(twist: Twist, size: int) -> tuple[int, int]:
    return len(twist.variables), sum(max(sum(m[:size]) for m in p.monoms()) for p, _ in twist.powers)


def _integrated(twist: Twist, size: int, first: int = 0) -> Iterator[Twist]:
    """The twist, and what is left of it after integrals of the form x^a (A + B x)^b dx/x."""
    yield twist
    for k in twist.variables:
        holding = [(p, e) for p, e in twist.powers if p.degrees()[k]]
        if k < first or len(holding) != 2:
            continue
        (x, a), (linear, b) = sorted(holding, key=lambda power: len(power[0]))
        if len(x) != 1 or linear.degrees()[k] != 1 or not (a + b).any():
            continue
        slope = linear.derivative(k)
        others = [(p, e) for p, e in twist.powers if not p.degrees()[k]]
        powers = _factored([*others, (linear - slope * x, a + b), (slope, -a)])
        gammas = [*twist.gammas, (a, 1), (-a - b, 1), (-b, -1)]
        left = tuple(other for other in twist.variables if other != k)
        yield from _integrated(Twist(left, powers, gammas), size, k if len(left) < size - 1 else 0)


def _factored(powers: list[tuple[Polynomial, Integers]]) -> list[tuple[Polynomial, Integers]]:
    found: dict[str, tuple[Polynomial, Integers]] = {}
    for polynomial, exponent in powers:
        content, factors = polynomial.factor()
        for factor, times in [(polynomial.context().constant(content), 1), *factors]:
            _, before = found.get(str(factor), (factor, 0))
            found[str(factor)] = (factor, before + int(times) * exponent)
    return [(factor, exponent) for factor, exponent in found.values() if exponent.any() and factor != 1]
