"""Complex fixed-point numbers of any length, eight at a time.

A real number is the sum over l of limb[l] * 2^(-BITS*(l+1)), with signed limbs, and is at most about 1.
A bundle holds eight complex numbers: for each limb their real parts, then their imaginary parts.
An accumulator is a bundle of whole words, with one more limb at the end, whose carries are still due.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fiblang.algebra.machine.kernels import kernel
from fiblang.values.ode.lanes import (
    LANES,
    any_lane,
    either,
    left_shift,
    load,
    minus,
    plus,
    repeat,
    right_shift,
    store,
    times,
)

BITS = 27
PAIR = 2 * LANES
MOST_LIMBS = 1000
"""The products for one limb of the result must add up within a word."""

_HALF = 1 << (BITS - 1)


class Integers:
    """Integers of any size, in the form in which a kernel can read them."""

    def __init__(self, numbers: Sequence[int]) -> None:
        self.bits = np.array([number.bit_length() for number in numbers], np.int64)
        lengths = (self.bits + 31) // 32
        self._ends = np.concatenate([[0], np.cumsum(lengths)])
        self._signs = np.array([-1 if number < 0 else 1 for number in numbers], np.int64)
        parts = [
            abs(n).to_bytes(size, "little") for n, size in zip(numbers, (4 * lengths).tolist(), strict=True)
        ]
        self._words = np.frombuffer(b"".join(parts), "<u4")

    def write(self, shifts: Any, target: Any, places: Any, stride: int, limbs: int) -> None:
        """Limb l of number m, times 2^shifts[m], goes to target[places[m] + l*stride]."""
        _write(self._words, self._ends, self._signs, shifts, target, places, stride, limbs)


@kernel
def _write(
    words: Any, ends: Any, signs: Any, shifts: Any, target: Any, places: Any, stride: int, limbs: int
) -> None:
    for m in range(len(signs)):
        first, length, carry = ends[m], ends[m + 1] - ends[m], 0
        for limb in range(limbs - 1, -1, -1):
            position = -BITS * (limb + 1) - shifts[m]
            word = position >> 5
            low = np.int64(words[first + word]) if 0 <= word < length else 0
            high = np.int64(words[first + word + 1]) if 0 <= word + 1 < length else 0
            window = ((high << 32) | low) >> (position & 31)
            value = (window & ((1 << (BITS if limb else BITS + 2)) - 1)) + carry
            carry = (value + _HALF) >> BITS if limb else 0
            target[places[m] + limb * stride] = signs[m] * (value - (carry << BITS))


def read(bundles: Any) -> list[tuple[int, int]]:
    """Real and imaginary parts, in units of the last limb. The axes are bundle, limb, part, lane."""
    weights = np.array([1 << (BITS * limb) for limb in reversed(range(bundles.shape[1]))], object)
    return list(map(tuple, (bundles.transpose(0, 3, 2, 1).astype(object) @ weights).reshape(-1, 2).tolist()))


@kernel
def _rounded(value: Any) -> Any:
    """The carry and what is left."""
    carry = right_shift(plus(value, repeat(_HALF)), repeat(BITS))
    return carry, minus(value, left_shift(carry, repeat(BITS)))


@kernel
def deposit(sums: Any, at: int, value: Any) -> None:
    """Add a full word to a limb of an accumulator, other than the first."""
    carry, rest = _rounded(value)
    store(sums, at, plus(load(sums, at), rest))
    store(sums, at - PAIR, plus(load(sums, at - PAIR), carry))


@kernel
def add_product(
    sums: Any, a: Any, at_a: int, top_a: int, end_a: int, b: Any, at_b: int, top_b: int, limbs: int
) -> None:
    """Add the product of two bundles, of which the limbs before the tops and from end_a on are 0."""
    for diagonal in range(top_a + top_b, limbs):
        real = imag = repeat(0)
        for i in range(top_a, min(end_a, diagonal - top_b + 1)):
            p, q = at_a + i * PAIR, at_b + (diagonal - i) * PAIR
            ar, ai, br, bi = load(a, p), load(a, p + LANES), load(b, q), load(b, q + LANES)
            real = plus(real, minus(times(ar, br), times(ai, bi)))
            imag = plus(imag, plus(times(ar, bi), times(ai, br)))
        deposit(sums, (diagonal + 1) * PAIR, real)
        deposit(sums, (diagonal + 1) * PAIR + LANES, imag)


@kernel
def combine_short(
    factors: Any, at_f: int, at_g: int, a: Any, at_a: int, b: Any, at_b: int, at: int, top: int, limbs: int
) -> int:
    """Put f*a + g*b into `a` at `at`, where f and g have only their first limb. Returns as `settle` does."""
    fr, fi = load(factors, at_f), load(factors, at_f + LANES)
    gr, gi = load(factors, at_g), load(factors, at_g + LANES)
    up_real = up_imag = repeat(0)
    first = limbs
    for limb in range(limbs - 1, top - 1, -1):
        p = limb * PAIR
        ar, ai, br, bi = (
            load(a, at_a + p),
            load(a, at_a + p + LANES),
            load(b, at_b + p),
            load(b, at_b + p + LANES),
        )
        real = plus(minus(times(fr, ar), times(fi, ai)), minus(times(gr, br), times(gi, bi)))
        imag = plus(plus(times(fr, ai), times(fi, ar)), plus(times(gr, bi), times(gi, br)))
        up_real, real = _rounded(plus(real, up_real))
        up_imag, imag = _rounded(plus(imag, up_imag))
        if limb + 1 < limbs:
            store(a, at + p + PAIR, real)
            store(a, at + p + PAIR + LANES, imag)
            first = limb + 1 if any_lane(either(real, imag)) else first
    for limb in range(min(top, limbs - 1), -1, -1):
        real, imag = up_real, up_imag
        if limb:
            up_real, real = _rounded(real)
            up_imag, imag = _rounded(imag)
        store(a, at + limb * PAIR, real)
        store(a, at + limb * PAIR + LANES, imag)
        first = limb if any_lane(either(real, imag)) else first
    return first


@kernel
def settle(sums: Any, target: Any, at: int, limbs: int) -> int:
    """Move an accumulator into a bundle, and leave it 0. Returns the first limb that is not 0."""
    zero, top = repeat(0), limbs
    up_real = up_imag = zero
    for limb in range(limbs, -1, -1):
        p = limb * PAIR
        real, imag = plus(load(sums, p), up_real), plus(load(sums, p + LANES), up_imag)
        store(sums, p, zero)
        store(sums, p + LANES, zero)
        if limb:
            up_real, real = _rounded(real)
            up_imag, imag = _rounded(imag)
        if limb < limbs:
            store(target, at + p, real)
            store(target, at + p + LANES, imag)
            if any_lane(either(real, imag)):
                top = limb
    return top
