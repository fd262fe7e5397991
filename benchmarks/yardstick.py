"""The speed of this machine: a chain of 10^8 dependent products modulo 2^61 - 1."""

import time
from typing import Any

from llvmlite import ir
from numba import int64, njit
from numba.extending import intrinsic

_BITS = 61
_PRIME = 2**_BITS - 1


@intrinsic
def _folded_product(_context: Any, _a: Any, _b: Any) -> Any:
    """The low 61 bits of a*b plus the others, which is a*b modulo the prime, and below twice the prime."""

    def build(_context: Any, builder: Any, _signature: Any, operands: Any) -> Any:
        word, wide = ir.IntType(64), ir.IntType(128)
        product = builder.mul(*(builder.zext(operand, wide) for operand in operands))
        parts = (builder.and_(product, wide(_PRIME)), builder.lshr(product, wide(_BITS)))
        return builder.add(*(builder.trunc(part, word) for part in parts))

    return int64(int64, int64), build


@njit
def chain(factor: int, length: int) -> int:
    """factor^length modulo the prime, one product at a time."""
    value = 1
    for _ in range(length):
        value = _folded_product(value, factor)  # type: ignore[call-arg]
        value = value - _PRIME if value >= _PRIME else value
    return value


def seconds() -> float:
    """The best of three."""
    times = []
    for length in (1, 10**8, 10**8, 10**8):
        start = time.process_time()
        chain(1234567890123456789, length)
        times.append(time.process_time() - start)
    return min(times[1:])
