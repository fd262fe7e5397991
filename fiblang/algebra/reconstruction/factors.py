"""Finds all factors of the denominators, and some of the numerators, so that polynomials remain."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from fiblang.algebra.exact.primes import residue, small_fraction
from fiblang.algebra.reconstruction.denominators import denominator_factors
from fiblang.algebra.reconstruction.polynomials import Polynomials
from fiblang.algebra.reconstruction.rings import Ring
from fiblang.algebra.reconstruction.slices import Quotients, along_slice, degrees
from fiblang.algebra.reconstruction.sources import Source, Stripped
from fiblang.algebra.reconstruction.zippel import Bounds
from fiblang.algebra.sampling.sampler import Unlucky
from fiblang.algebra.tape.black_box import Flags, Integers

_NUMERATORS_SEARCHED = 24
"""Those of highest degree set the number of samples; the others still share the factors found."""


@dataclass(frozen=True)
class Factorisation:
    """Each output is a polynomial within `bounds` times the factors to their powers [output, factor].

    Factor v, for each variable v, is the variable itself.
    """

    factors: Polynomials
    powers: Integers
    bounds: Bounds


def factorise(source: Source, counted: Flags, ring: Ring) -> Factorisation:
    """For outputs that are not 0. The total degree is bounded in the `counted` variables."""
    base = ring.random.integers(1, ring.prime, source.inputs)
    unit = np.eye(source.inputs, dtype=np.int64)
    axes = [_Axis(along_slice(source, base * (1 - row), row, ring.prime, ring.random)) for row in unit]
    factors = [{tuple(row): 1} for row in unit.tolist()]
    columns = [axis.valuations for axis in axes]
    for row, axis in zip(unit.tolist(), axes, strict=True):
        factors += [{tuple(row): x.denominator, (0,) * len(row): -x.numerator} for x in axis.roots]
        columns += axis.roots.values()
    powers = np.column_stack(columns)
    above = np.column_stack([axis.above for axis in axes])
    below = np.column_stack([axis.below for axis in axes])
    if below.any():
        stripped = Stripped(source, Polynomials.of(factors, source.inputs), powers)
        more, more_powers = denominator_factors(stripped, below, ring)
        above = above - more_powers.clip(0) @ Polynomials.of(more, source.inputs).degrees()
        factors, powers = factors + more, np.hstack([powers, more_powers])
    pool = Polynomials.of(factors, source.inputs)
    totals = _total_degrees(Stripped(source, pool, powers), above, counted, ring)
    return Factorisation(
        pool, powers, Bounds(above, totals, counted, np.array([axis.stride for axis in axes]))
    )


class _Axis:
    """The outputs as functions of one variable, with the others at random values.

    A root that is a small fraction cannot depend on those values, so it belongs to a factor in this
    variable alone. `above` and `below` are the degrees left without such factors.
    """

    def __init__(self, sliced: Quotients) -> None:
        self.valuations = sliced.divide_out([0, 1])
        self.stride = 1 if sliced.numerators[:, 1::2].any() or sliced.denominators[:, 1::2].any() else 2
        self.roots: dict[Fraction, Integers] = {}
        seen: set[bytes] = set()
        for output in np.flatnonzero(degrees(sliced.denominators)):
            if (key := sliced.denominators[output].tobytes()) not in seen:
                self._remove_roots(sliced, sliced.denominators[output])
                seen |= {key, sliced.denominators[output].tobytes()}
        for output in np.argsort(-degrees(sliced.numerators), kind="stable")[:_NUMERATORS_SEARCHED]:
            self._remove_roots(sliced, sliced.numerators[output])
        self.above, self.below = degrees(sliced.numerators), degrees(sliced.denominators)

    def _remove_roots(self, sliced: Quotients, coefficients: Integers) -> None:
        if not coefficients[1:].any():
            return
        for root in sorted(int(root) for root, _ in sliced.polynomial(coefficients).roots()):
            if fraction := small_fraction(root, sliced.prime):
                self.roots[fraction] = sliced.divide_out([residue(-fraction, sliced.prime), 1])


def _total_degrees(polynomials: Source, own_degrees: Integers, counted: Flags, ring: Ring) -> Integers:
    if np.count_nonzero(own_degrees[:, counted].any(axis=0)) < 2:
        return own_degrees[:, counted].sum(axis=1)
    base, direction = ring.random.integers(1, ring.prime, (2, polynomials.inputs))
    sliced = along_slice(polynomials, base, direction * counted, ring.prime, ring.random)
    if degrees(sliced.denominators).any():
        raise Unlucky
    return degrees(sliced.numerators)
