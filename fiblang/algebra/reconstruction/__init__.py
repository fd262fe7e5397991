"""Exact rational functions from their values modulo primes. docs/reconstruction.md describes the method."""

from fiblang.algebra.reconstruction.driver import reconstruct
from fiblang.algebra.reconstruction.lines import on_line, slopes

__all__ = ["on_line", "reconstruct", "slopes"]
