"""Where coefficients live: in the rational numbers, or modulo the prime that the user chose."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpz_mod_mpoly_ctx, fmpz_mpoly_ctx, nmod_mpoly_ctx, nmod_poly

from fiblang.algebra.exact.primes import SCALAR_START, VECTOR_START, primes_below, residue
from fiblang.algebra.exact.rational import Field, RationalFunction, factored
from fiblang.algebra.reconstruction.lifting import Numbers, first_image, lift_constants, lift_polynomials
from fiblang.algebra.reconstruction.limits import Singular
from fiblang.algebra.reconstruction.packed import Packed, unpacked
from fiblang.algebra.reconstruction.polynomials import Polynomials, Terms
from fiblang.algebra.reconstruction.sources import Source
from fiblang.algebra.reconstruction.zippel import Bounds
from fiblang.algebra.tape.black_box import WORD_PRIME_BOUND

_ROOM_AN_ATTEMPT = 10**12


class Rationals:
    """Each attempt has its own primes and random points. The structure is found modulo `prime`."""

    def __init__(self, attempt: int, vectors: bool = False) -> None:
        self._start = VECTOR_START if vectors else SCALAR_START
        self._offset = attempt * _ROOM_AN_ATTEMPT
        self._primes = primes_below(VECTOR_START - self._offset)
        self.prime = next(self._primes)
        self.random = np.random.default_rng(attempt)

    def context(self, variables: int) -> Any:
        return fmpz_mpoly_ctx.get(("v", variables), "degrevlex")

    def polynomials(
        self, source: Source, bounds: Bounds, up_to_scale: bool = False
    ) -> tuple[Polynomials, Numbers]:
        """The outputs as integer polynomials, and a denominator for each."""
        return unpacked(self.packed(source, bounds, up_to_scale))

    def packed(
        self, source: Source, bounds: Bounds, up_to_scale: bool = False
    ) -> Iterator[tuple[int, Packed]]:
        """Each output once, with its index, in the order in which they are finished."""
        return lift_polynomials(source, bounds, self.prime, self._primes, self.random, up_to_scale)

    def for_factoring(self, variables: int) -> "Ring":
        return self

    def factors(self, terms: Terms) -> list[Terms]:
        polynomial = self.context(len(next(iter(terms)))).from_dict(terms)
        return [factor.to_dict() for factor, _ in factored(polynomial)[1]]

    def constants(self, source: Source) -> list[Fraction]:
        return lift_constants(source, primes_below(self._start - self._offset))

    def quotient(self, field: Field, above: Any, below: Any, coprime: bool) -> RationalFunction:
        if not coprime:
            return field.quotient(above, below)
        if below.leading_coefficient() < 0:
            above, below = -above, -below
        return RationalFunction(field, above, below)

    def test_primes(self) -> list[int]:
        """One for each point of the final test."""
        return [next(self._primes)]


class Residues:
    """Coefficients from 0 to prime - 1, and monic denominators."""

    def __init__(self, prime: int, attempt: int = 0) -> None:
        self.prime, self._attempt = prime, attempt
        self.random = np.random.default_rng(attempt)

    def context(self, variables: int) -> Any:
        return _modular_context(variables, self.prime)

    def polynomials(
        self, source: Source, bounds: Bounds, up_to_scale: bool = False
    ) -> tuple[Polynomials, Numbers]:
        return unpacked(self.packed(source, bounds, up_to_scale))

    def packed(
        self, source: Source, bounds: Bounds, up_to_scale: bool = False
    ) -> Iterator[tuple[int, Packed]]:
        for outputs, image in first_image(source, bounds, self.prime, self.random, up_to_scale)[0]:
            exponents, limbs = (
                image.exponents.astype(np.uint16),
                image.coefficients.astype(np.uint64)[:, None],
            )
            for index, output in enumerate(outputs.tolist()):
                yield output, Packed(exponents[image.span(index)], limbs[image.span(index)], 1)

    def for_factoring(self, variables: int) -> "Ring":
        """python-flint 0.9 overflows as it factors in several variables modulo a prime above 2^31."""
        return self if variables == 1 else Rationals(self._attempt)

    def factors(self, terms: Terms) -> list[Terms]:
        """In one variable."""
        polynomial = nmod_poly([terms.get((power,), 0) for power in range(max(terms)[0] + 1)], self.prime)
        return [
            {(k,): int(c) for k, c in enumerate(base.coeffs()) if c} for base, _ in polynomial.factor()[1]
        ]

    def constants(self, source: Source) -> list[Fraction]:
        return [Fraction(x) for x in source.all_values(np.empty((1, 0), np.int64), self.prime)[:, 0].tolist()]

    def quotient(self, field: Field, above: Any, below: Any, coprime: bool) -> RationalFunction:
        return _monic_quotient(field, above, below, self.prime, coprime)

    def test_primes(self) -> list[int]:
        """Enough points to make up for a small prime."""
        return [self.prime] * (1 + 80 // self.prime.bit_length())


def reduced_modulo(function: RationalFunction, prime: int) -> RationalFunction:
    """In the form that `Residues` gives, for any prime. Raises Singular if it divides the denominator."""
    field = function.field
    if (value := function.as_fraction()) is not None:
        if value.denominator % prime == 0:
            raise Singular
        return field.constant(residue(value, prime))
    context = _modular_context(len(field.names), prime)
    # python-flint keeps a term whose coefficient is a multiple of the prime, and later aborts on it.
    above, below = (
        context.from_dict({powers: int(c) % prime for powers, c in part.terms() if c % prime})
        for part in (function.numerator, function.denominator)
    )
    return _monic_quotient(field, above, below, prime, coprime=False)


def _modular_context(variables: int, prime: int) -> Any:
    kind = nmod_mpoly_ctx if prime < WORD_PRIME_BOUND else fmpz_mod_mpoly_ctx
    return kind.get(("v", variables), ordering="degrevlex", modulus=prime)


def _monic_quotient(field: Field, above: Any, below: Any, prime: int, coprime: bool) -> RationalFunction:
    if below.is_zero():
        raise Singular
    if not coprime:
        common = above.gcd(below)
        above, below = above / common, below / common
    unit = pow(int(below.leading_coefficient()), -1, prime)
    return RationalFunction(field, *(_convert(part * unit, field.context) for part in (above, below)))


def _convert(polynomial: Any, context: Any) -> Any:
    return context.from_dict(dict(zip(polynomial.monoms(), map(int, polynomial.coeffs()), strict=True)))


Ring = Rationals | Residues
