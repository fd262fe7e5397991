"""A finished polynomial in two compact arrays: the form in which the lifting hands it on."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fiblang.algebra.reconstruction.polynomials import Polynomials
from fiblang.algebra.tape.program import starts_of

Limbs = NDArray[np.uint64]


class Packed(NamedTuple):
    """A polynomial with integer coefficients, over a positive denominator.

    `exponents` is [term, variable]. `limbs` is [term, limb]: each coefficient in two's complement, lowest
    64 bits first. No coefficient is 0.
    """

    exponents: NDArray[np.uint16]
    limbs: Limbs
    denominator: int

    def coefficients(self) -> list[int]:
        if self.limbs.shape[1] == 1:
            return self.limbs[:, 0].view(np.int64).tolist()
        rows = np.ascontiguousarray(self.limbs, "<u8").view(f"V{8 * self.limbs.shape[1]}")[:, 0].tolist()
        return [int.from_bytes(row, "little", signed=True) for row in rows]


def as_limbs(values: Sequence[int]) -> Limbs:
    width = max(map(int.bit_length, values), default=0) // 64 + 1
    data = b"".join(value.to_bytes(8 * width, "little", signed=True) for value in values)
    return np.frombuffer(data, "<u8").astype(np.uint64).reshape(-1, width)


def unpacked(finished: Iterable[tuple[int, Packed]]) -> tuple[Polynomials, NDArray[np.object_]]:
    """In order, with Python integers as coefficients, in ten times the memory; and the denominators."""
    packed = [one for _, one in sorted(finished, key=lambda pair: pair[0])]
    starts = starts_of([len(one.limbs) for one in packed])
    coefficients = np.empty(starts[-1], object)
    for one, start in zip(packed, starts.tolist(), strict=False):
        coefficients[start : start + len(one.limbs)] = one.coefficients()
    exponents = np.concatenate([one.exponents for one in packed], dtype=np.int32)
    return Polynomials(starts, exponents, coefficients), np.array([one.denominator for one in packed], object)
