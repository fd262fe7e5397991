"""Compiled functions, and the modular arithmetic that they share."""

from collections.abc import Callable
from typing import Any

import numba
from numba.core import event

from fiblang import progress


class _CompileNotice(event.Listener):
    """numba announces only real compilations, not loads from its cache."""

    told = False

    def on_start(self, started: Any) -> None:
        if not self.told and started.data["dispatcher"].py_func.__module__.startswith("fiblang."):
            self.told = True
            progress.note("compiling the kernels for this processor; they are kept for later runs")

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first use. The result is cached on disk if any cache directory can be written."""
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return numba.njit(function, cache=True, **options)
    except RuntimeError:
        return numba.njit(function, **options)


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
