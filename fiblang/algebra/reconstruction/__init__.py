"""Exact rational functions from their values modulo primes. docs/method/reconstruction.md has the method."""

from fiblang.algebra.reconstruction.driver import estimate, reconstruct
from fiblang.algebra.reconstruction.slices import on_slice, slopes

__all__ = ["estimate", "on_slice", "reconstruct", "slopes"]
