"""Compiled functions, and the modular arithmetic that they share."""

from collections.abc import Callable
from typing import Any

import numba

from fiblang.algebra.compilation import cached


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first use."""
    return cached(numba.njit(function, nogil=True, error_model="numpy", no_cfunc_wrapper=True))


@kernel
def mulmod(a: int, b: int, prime: int) -> int:
    """a*b for residues modulo a prime below 2^50. The products wrap around; their difference does not."""
    rest = a * b - int(float(a) * float(b) * (1.0 / prime)) * prime
    rest += prime if rest < 0 else 0
    return rest - prime if rest >= prime else rest


@kernel
def addmod(a: int, b: int, prime: int) -> int:
    total = a + b
    return total - prime if total >= prime else total


@kernel
def invmod(a: int, prime: int) -> int:
    """The inverse of a residue modulo a prime below 2^63; 0 for 0."""
    larger, smaller, before, factor = prime, a, 0, 1
    while smaller:
        quotient = larger // smaller
        larger, smaller = smaller, larger - quotient * smaller
        before, factor = factor, before - quotient * factor
    return before + prime if before < 0 else before
