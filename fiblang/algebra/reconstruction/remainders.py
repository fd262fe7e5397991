"""The Chinese remainder theorem and the guessing of integers, compiled, for many polynomials at once.

With M the product of the primes, the integer with the residues r_i is M times the fractional part of
sum y_i/p_i, where y_i = r_i (M/p_i)^-1 modulo p_i. So doubles tell whether it is small, and it is
written out in limbs only if all of its polynomial is.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from fiblang.algebra.exact.primes import small_fraction
from fiblang.algebra.machine.kernels import allocating_kernel, kernel, mulmod
from fiblang.algebra.reconstruction.packed import Limbs
from fiblang.algebra.tape.black_box import Integers

_PREVIEW = 12
_TRIES = 4
_TOO_LARGE = -1
"""Marks a factor of a denominator that does not fit a word."""
_FACTORS = 16
_ZERO, _ONE = np.uint64(0), np.uint64(1)


class Moduli:
    """Primes below 2^50."""

    def __init__(self, primes: Sequence[int]) -> None:
        self.product = math.prod(primes)
        self._primes = np.array(primes, np.int64)
        self._width = self.product.bit_length() // 64 + 1
        cofactors = [self.product // prime for prime in primes]
        self._inverses = [pow(cofactor, -1, prime) for cofactor, prime in zip(cofactors, primes, strict=True)]
        data = b"".join(
            value.to_bytes(8 * self._width, "little", signed=True)
            for value in [*cofactors, -self.product, self.product]
        )
        self._tables = self._primes, np.frombuffer(data, "<u8").astype(np.uint64).reshape(-1, self._width)

    def guess(self, starts: Integers, residues: Integers) -> tuple[list[int], Limbs, Integers]:
        """Small integers over a common denominator, for polynomials with the residues [term, prime].

        Returns the denominators, 0 where the primes do not suffice; the integers [term, limb]; and how
        many of those limbs each polynomial needs. A denominator shows in any small coefficient. The others
        then need only as many bits as they have, and not twice as many as if each were a fraction.
        """
        count = len(starts) - 1
        weights = np.tile(np.array(self._inverses, np.int64), (count, 1))
        limbs, widths = np.zeros((len(residues), self._width), np.uint64), np.zeros(count, np.int64)
        denominators, pending = [1] * count, np.arange(count)
        threshold = float(self.product.bit_length() << 16)
        while len(pending):
            factors = np.ones((len(pending), _FACTORS), np.int64)
            _guess(pending, starts, residues, *self._tables, threshold, weights, factors, limbs, widths)
            for row in np.flatnonzero((factors[:, 0] != 1) & (widths[pending] != 0)).tolist():
                denominators[pending[row]] *= math.prod(factors[row].tolist())
            unfinished = np.flatnonzero(widths == _TOO_LARGE).tolist()
            widths[unfinished] = 0
            for index in unfinished:
                value = int.from_bytes(limbs[starts[index]].astype("<u8").tobytes(), "little")
                fraction = small_fraction(value, self.product)
                factor = fraction.denominator if fraction else 1
                denominators[index] *= factor if factor > 1 and denominators[index] < self.product else 0
                weights[index] = [
                    weight * factor % prime
                    for weight, prime in zip(weights[index].tolist(), self._primes.tolist(), strict=True)
                ]
            pending = np.array([index for index in unfinished if denominators[index]], np.int64)
        found = [value if width else 0 for value, width in zip(denominators, widths.tolist(), strict=True)]
        return found, limbs, widths


def reduced(limbs: Limbs, prime: int) -> Integers:
    """The residues of integers [term, limb] in two's complement, modulo a prime below 2^50."""
    values = np.empty(len(limbs), np.int64)
    _reduce(limbs, prime, pow(2, 64 * limbs.shape[1], prime), values)
    return values


@kernel
def _reduce(limbs: Any, prime: int, wrap: int, values: Any) -> None:
    shift, word = (1 << 32) % prime, np.uint64(prime)
    radix = mulmod(shift, shift, prime)
    for term in range(len(limbs)):
        value = 0
        for limb in range(limbs.shape[1] - 1, -1, -1):
            value = mulmod(value, radix, prime) + np.int64(limbs[term, limb] % word)
            value -= prime if value >= prime else 0
        value -= wrap if np.int64(limbs[term, -1]) < 0 else 0
        values[term] = value + (prime if value < 0 else 0)


@intrinsic
def _wide(typing: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """The low and the high word of a*b + c + d, without signs."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        double, word = ir.IntType(128), ir.IntType(64)
        a, b, c, d = (builder.zext(argument, double) for argument in arguments)
        total = builder.add(builder.add(builder.mul(a, b), c), d)
        halves = [builder.trunc(total, word), builder.trunc(builder.lshr(total, double(64)), word)]
        return context.make_tuple(builder, signature.return_type, halves)

    return types.UniTuple(types.uint64, 2)(*[types.uint64] * 4), generate


@kernel
def _size(residues: Any, weights: Any, primes: Any) -> float:
    """The integer nearest to 0, as a share of the modulus."""
    total = 0.0
    for i in range(len(primes)):
        total += mulmod(residues[i], weights[i], primes[i]) / primes[i]
    return abs(total - np.floor(total + 0.5))


@kernel
def _write_integer(residues: Any, weights: Any, primes: Any, table: Any, limbs: Any) -> None:
    """The one nearest to 0. The table has each M/p_i, and then -M."""
    total = 0.0
    for limb in range(len(limbs)):
        limbs[limb] = 0
    for i in range(len(primes) + 1):
        if i < len(primes):
            factor = mulmod(residues[i], weights[i], primes[i])
            total += factor / primes[i]
        else:
            factor = int(total + 0.5)
        carry = _ZERO
        for limb in range(len(limbs)):
            limbs[limb], carry = _wide(np.uint64(factor), table[i, limb], limbs[limb], carry)


@kernel
def _denominator(larger: Any, smaller: Any, threshold: float) -> int:
    """That of `small_fraction`, or 1 if there is none. Both arguments are used up."""
    top, before, denominator, size_before, size, quotient = len(larger) - 1, 0, 1, 0.0, 1.0, 0.0
    while True:
        while top and not larger[top]:
            top -= 1
        above, below = float(larger[top]), float(smaller[top])
        if top:
            above, below = above * 2.0**64 + larger[top - 1], below * 2.0**64 + smaller[top - 1]
        if above >= (threshold + 1 - quotient) * below:
            remains = False
            for limb in range(top + 1):
                remains |= smaller[limb] != 0
            if not remains:
                return 1
            return denominator if size < 2.0**62 else _TOO_LARGE
        # Rather too few times than too many; the rest follows in the next pass.
        times, carry, borrow = max(1, int(above / below * (1 - 1e-14))), _ZERO, _ZERO
        for limb in range(top + 1):
            low, carry = _wide(np.uint64(times), smaller[limb], carry, borrow)
            borrow = _ONE if larger[limb] < low else _ZERO
            larger[limb] -= low
        quotient, size_before = quotient + times, min(size_before + times * size, 2.0**63)
        if size_before < 2.0**62:
            before += times * denominator
        limb = top
        while limb and larger[limb] == smaller[limb]:
            limb -= 1
        if larger[limb] < smaller[limb]:
            larger, smaller, before, denominator = smaller, larger, denominator, before
            size_before, size, quotient = size, size_before, 0.0


@kernel
def _spread(count: int, wanted: int, index: int) -> int:
    """A few places among so many, with the two ends, where coefficients are smallest."""
    return index if count <= wanted else (count - 1) * index // (wanted - 1)


@allocating_kernel
def _guess(
    chosen: Any, starts: Any, residues: Any, primes: Any, table: Any, threshold: float,
    all_weights: Any, factors: Any, limbs: Any, widths: Any,
) -> None:  # fmt: skip
    """Multiplies the weights by the factors that it finds. A width stays 0 where no guess fits.

    Where the next factor is too much for `factors`, the polynomial's first limbs get the integer to look at.
    """
    work = np.empty((2, limbs.shape[1]), np.uint64)
    for row in range(len(chosen)):
        index = chosen[row]
        first, count, weights = starts[index], starts[index + 1] - starts[index], all_weights[index]
        bound, large = 0.5 ** (4 + 18 // count), np.empty(count, np.int64)
        wanted, found, factor = _PREVIEW if count > 2 * _PREVIEW else count, 0, 0
        while factor != 1 and factor != _TOO_LARGE:
            larges = 0
            for place in range(wanted):
                large[larges] = term = first + _spread(count, wanted, place)
                larges += _size(residues[term], weights, primes) >= bound
            if not larges and wanted == count:
                widths[index] = 1
                break
            if not larges:
                wanted = count
                continue
            for attempt in range(min(larges, _TRIES)):
                term = large[_spread(larges, _TRIES, attempt)]
                _write_integer(residues[term], weights, primes, table, work[1])
                negative, carry = np.int64(work[1, -1]) < 0, _ONE
                for limb in range(limbs.shape[1]):
                    if negative:
                        work[1, limb], carry = _wide(_ONE, ~work[1, limb], carry, _ZERO)
                    work[0, limb], limbs[first, limb] = table[-1, limb], work[1, limb]
                factor = _denominator(work[0], work[1], threshold)
                if factor != 1:
                    break
            if factor == _TOO_LARGE or (factor > 1 and found == _FACTORS):
                widths[index] = factor = _TOO_LARGE
            elif factor > 1:
                factors[row, found], found = factor, found + 1
                for i in range(len(primes)):
                    weights[i] = mulmod(weights[i], factor % primes[i], primes[i])
        if widths[index] > 0:
            for term in range(first, first + count):
                _write_integer(residues[term], weights, primes, table, limbs[term])
                for limb in range(widths[index], limbs.shape[1]):
                    if np.int64(limbs[term, limb]) != np.int64(limbs[term, limb - 1]) >> 63:
                        widths[index] = limb + 1
