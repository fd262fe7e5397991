"""Compiled functions, and the modular arithmetic that they share."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numba
from numba.core.registry import cpu_target
from numba.extending import intrinsic

from fiblang.algebra.machine.compilation import cached
from fiblang.algebra.tape.black_box import VECTOR_PRIME_BOUND


def kernel(function: Callable[..., Any], allocates: bool = False) -> Any:
    """Compile on first use. A kernel that allocates nothing is spared counting references to its arrays."""
    return cached(
        numba.njit(function, nogil=True, error_model="numpy", no_cfunc_wrapper=True, _nrt=allocates)
    )


def allocating_kernel(function: Callable[..., Any]) -> Any:
    return kernel(function, allocates=True)


@cache
def has_fused_multiply_add() -> bool:
    """Whether the processor that kernels are compiled for has it. Otherwise each is a slow library call."""
    triple, _, features = cpu_target.target_context.codegen().magic_tuple()
    if not triple.startswith("x86_64"):
        return True  # It belongs to the base instructions of the other 64-bit processors.
    present = set(features.split(","))
    return "+avx" in present and bool(present & {"+fma", "+fma4"})


def fits_doubles(prime: int) -> bool:
    """Whether residues modulo this prime are best multiplied as doubles."""
    return prime < VECTOR_PRIME_BOUND and has_fused_multiply_add()


@intrinsic
def wrapping_multiply_add(typing: Any, a: Any, b: Any, c: Any) -> Any:
    """a*b + c modulo 2^64, as a signed word. With `*` and `+`, LLVM may assume that nothing overflows."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.add(builder.mul(arguments[0], arguments[1]), arguments[2])

    word = numba.int64
    return (word(word, word, word), generate) if all(_is_integer(x) for x in (a, b, c)) else None


def _is_integer(kind: Any) -> bool:
    return isinstance(kind, numba.types.Integer)


@kernel
def product_less_multiple(a: int, b: int, quotient: int, prime: int) -> int:
    """a*b - quotient*prime, where that fits a word although the products need not."""
    return wrapping_multiply_add(a, b, wrapping_multiply_add(quotient, -prime, 0))


@kernel
def mulmod(a: int, b: int, prime: int) -> int:
    """a*b for residues modulo a prime below 2^50."""
    rest = product_less_multiple(a, b, int(float(a) * float(b) * (1.0 / prime)), prime)
    rest += prime if rest < 0 else 0
    return rest - prime if rest >= prime else rest


@kernel
def addmod(a: int, b: int, prime: int) -> int:
    """a + b for residues modulo a prime below 2^62."""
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
