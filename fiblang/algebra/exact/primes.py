"""The primes at which samples are taken, and the way back from residues to fractions."""

from collections.abc import Iterator
from fractions import Fraction

from flint import fmpz

# Far from any round number, so that nobody's coefficients are multiples of these primes.
VECTOR_START = 1_118_033_988_749_894
"""Primes just below this are replayed in vector instructions."""

SCALAR_START = 8_660_254_037_844_386_467
"""Primes just below this give the most bits when there is only one point to sample."""


PLANNING_PRIME = 2**50 - 27
"""For samples that plan or test, and become no part of a result."""


def primes_below(bound: int) -> Iterator[int]:
    """The odd primes below a bound, largest first."""
    return (candidate for candidate in range(bound - 1 - bound % 2, 2, -2) if fmpz(candidate).is_prime())


def residue(value: int | Fraction, prime: int) -> int:
    """Raises ZeroDivisionError if the prime divides the denominator."""
    if value.denominator % prime == 0:
        raise ZeroDivisionError(f"{prime} divides a denominator")
    return value.numerator * pow(value.denominator, -1, prime) % prime


def small_fraction(value: int, modulus: int) -> Fraction | None:
    """The fraction with this residue whose size is too small to be chance, if there is one.

    A large quotient in Euclid's algorithm marks it (Monagan's maximal quotient rule), so numerator and
    denominator need not be of equal size. A random residue passes once in 10^5 tries.
    """
    threshold = modulus.bit_length() << 16
    larger, smaller, before, denominator = modulus, value % modulus, 0, 1
    if not smaller:
        return Fraction(0)
    while smaller:
        quotient, rest = divmod(larger, smaller)
        if quotient > threshold:
            return Fraction(smaller, denominator)
        larger, smaller, before, denominator = smaller, rest, denominator, before - quotient * denominator
    return None
