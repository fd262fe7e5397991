"""Square roots of rational functions, with every square taken out."""

from flint import fmpz

from fiblang.algebra.exact.radicals import Coefficient
from fiblang.algebra.exact.rational import RationalFunction, factored

_SMOOTH_BITS = 32
"""Squares of primes beyond this size may stay under the root: factoring must not take long."""


def split_square(value: RationalFunction) -> tuple[RationalFunction, RationalFunction]:
    """(outside, inside) with value = outside^2 * inside, and inside a square-free polynomial."""
    field = value.field
    content, factors = factored(value.numerator * value.denominator)
    outside, inside = field.quotient(value.denominator).inverse(), field.constant(1 if content > 0 else -1)
    primes = fmpz(abs(content)).factor_smooth(_SMOOTH_BITS)
    parts = [(field.constant(int(prime)), power) for prime, power in primes]
    for part, power in parts + [(field.quotient(factor), power) for factor, power in factors]:
        outside *= part ** (int(power) // 2)
        inside *= part ** (int(power) % 2)
    return outside, inside


def square_root(value: RationalFunction) -> Coefficient:
    """One of the two square roots of a non-zero function."""
    outside, inside = split_square(value)
    return Coefficient.product(outside, [(inside, value.field.one / 2)])
