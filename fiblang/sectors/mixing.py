"""Finds masters that bring no denominator in which eps mixes with the kinematics (arXiv:2002.08042)."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

from flint import nmod_poly

from fiblang.algebra.reconstruction import on_slice
from fiblang.algebra.tape.recorder import Formula, Recorder
from fiblang.family.integrals import Integral


def better_master(
    recorder: Recorder, candidates: Sequence[Integral], rows: Sequence[Mapping[Integral, Formula]]
) -> tuple[Integral, Integral] | None:
    """A candidate and the master that it should replace, given the candidates' reductions.

    The exchange multiplies the determinant of the basis by the coefficient between the two, so it helps
    if more mixed factors stand below that coefficient than above it.
    """
    entries = [
        (one, master, formula)
        for one, row in zip(candidates, rows, strict=True)
        for master, formula in row.items()
    ]
    if not entries:
        return None
    direction = [int(name == "eps") for name in recorder.field.names]
    base = [0 if moves else value for value, moves in zip(recorder.point, direction, strict=True)]
    slices = on_slice(recorder.box([formula for _, _, formula in entries]), base, direction, recorder.prime)
    gains = [_mixed_degree(below) - _mixed_degree(above) for above, below in slices]
    best = max(range(len(gains)), key=gains.__getitem__)
    return entries[best][:2] if gains[best] > 0 else None


def _mixed_degree(polynomial: Any) -> int:
    """The degree in eps, at random kinematics, without the factors a*eps + b of small integers."""
    while (common := polynomial.gcd(_pure_factors(polynomial.modulus()))).degree() > 0:
        polynomial //= common
    return int(polynomial.degree())


@cache
def _pure_factors(prime: int) -> Any:
    roots = {b * pow(a, -1, prime) % prime for a in range(1, 9) for b in range(-12 * a, 12 * a + 1)}
    product = nmod_poly([1], prime)
    for root in sorted(roots):
        product *= nmod_poly([prime - root, 1], prime)
    return product
