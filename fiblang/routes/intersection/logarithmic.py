"""The pairing of the logarithmic form dx/x with its dual, and the constant kappa0 that it fixes.

Logarithmic forms pair by their residues at the points where n divisors cross (Matsumoto, Osaka J. Math. 35
(1998) 873). Those of dx/x lie at the fixed points of the torus, where G is a vertex's monomial times a unit.
Special coefficients make G singular only elsewhere, and dx/x has no pole on the divisors that resolve this.
So the pairing depends on the Newton polytope alone, also where the rank is below the volume. It is the
polytope's canonical function (arXiv:1912.08707), which is additive under triangulation.
"""

import random
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache

from flint import fmpq, fmpq_mat

from fiblang.algebra.exact.rational import RationalFunction, from_fmpq
from fiblang.algebra.reconstruction import reconstruct
from fiblang.algebra.tape.recorder import Formula
from fiblang.errors import REPORT_FAULT, CheckError
from fiblang.family.integrals import Integral
from fiblang.gkz.lattice import Lattice
from fiblang.gkz.polytope import polytope
from fiblang.routes.intersection.form import dual_system
from fiblang.routes.intersection.pairing import Paired
from fiblang.settings import Sampling


def kappa0(system: Paired, reference: Integral, value: Formula) -> RationalFunction:
    """<dx/x, dx/x> over `value`, which the secondary equation gave for the integral of that form.

    That equation fixes the pairing of the Euler integrals over Gamma(1 - h) up to a number. So the quotient
    is a number times h over the factors that make Feynman integrals of those. The residues at one point give
    the number, and those at another test the equation's solution.
    """
    recorder, field, draw = system.recorder, system.recorder.field, random.Random(0).randrange
    factors = recorder.mul(system.normalisation(reference), dual_system(system).normalisation(reference))
    product, *beta = reconstruct(recorder.box([factors, *system.beta]), field)
    shape, numbers = beta[0] / product, set()
    for _ in range(2):
        at = {name: Fraction(draw(2**20, 2**30)) for name in field.names}
        scale, *exponents = (entry.substitute(at).as_fraction() or Fraction(0) for entry in (shape, *beta))
        direct = self_intersection(system.pfaffians.lattice, exponents)
        quotient = recorder.mul(value, recorder.constant(scale / direct))
        numbers.update(reconstruct(recorder.box([quotient]), field, Sampling(at=at)))
    if len(numbers) != 1 or not all(numbers):
        raise CheckError("the intersection matrix disagrees with the residues of dx/x", REPORT_FAULT)
    return shape / numbers.pop()


def self_intersection(lattice: Lattice, beta: Sequence[Fraction]) -> Fraction:
    """<dx/x, dx/x> / (2 pi i)^n for the twist G^-h x^a, where (h, a) = -beta and G has these columns.

    A simplex adds h over its volume and over the coordinates of (h, a) in its columns. Equal regulators can
    lie on a wall between simplices, whose poles cancel, so the sum is a limit from a generic direction.
    Raises ZeroDivisionError at a pole of the sum.
    """
    draw = random.Random(0).getrandbits
    line = fmpq_mat([[-fmpq(entry.numerator, entry.denominator), draw(62)] for entry in beta])
    orders = [fmpq(0)] * (len(beta) + 1)
    for simplex in _simplices(lattice):
        corners = fmpq_mat([list(lattice.columns[j]) for j in simplex]).transpose()
        for order, term in enumerate(_principal_part(corners.solve(line).tolist())):
            orders[order] += term / abs(corners.det())
    if any(orders[1:]):
        raise ZeroDivisionError("the exponents lie on a facet of the Newton polytope")
    return -beta[0] * from_fmpq(orders[0])


@lru_cache(maxsize=1)
def _simplices(lattice: Lattice) -> tuple[tuple[int, ...], ...]:
    return polytope(lattice).simplices


def _principal_part(factors: Sequence[Sequence[fmpq]]) -> list[fmpq]:
    """The coefficients of t^0, t^-1, ... in the product of 1 / (value + slope t)."""
    series = [fmpq(1), *(fmpq(0) for value, _ in factors if not value)]
    for value, slope in factors:
        for k, term in enumerate(series):
            series[k] = (term - slope * series[k - 1] if k else term) / value if value else term / slope
    return series[::-1]
