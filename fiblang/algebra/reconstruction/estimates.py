"""What a reconstruction will cost, foreseen from the degrees that a few slices show."""

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fiblang import progress
from fiblang.algebra.reconstruction.factors import Factorisation
from fiblang.algebra.reconstruction.rings import Rationals, Ring
from fiblang.algebra.reconstruction.slices import along_slice, degrees
from fiblang.algebra.reconstruction.sources import Selected, Source
from fiblang.algebra.reconstruction.zippel import Bounds

LONG_SECONDS = 30.0
"""A job is told of beforehand if it would take longer on one thread."""

_SPARSE_FROM_VARIABLES = 4
_MOST_SLICES = 56
_PROBED_OUTPUTS = 4
_DRAWS = 2**15

# Measured on two-loop tables in two to seven variables.
_FILLED = 0.7
"""The share of the monomials within the bounds that occur."""
_PRUNED = 0.4
"""A sample's mean time, against that of one for all outputs."""
_SECONDS_A_TERM = 6e-7
_SECONDS_A_PAIR_OF_MONOMIALS = 5e-10
_BITS_A_PRIME = 46


class Estimate(NamedTuple):
    """The samples, the seconds on one thread, and the bytes of the coefficients as text.

    `sampling_seconds` is the part of the seconds that goes into samples.
    """

    samples: int
    seconds: float
    bytes: int
    sampling_seconds: float = 0.0


def foresee(remainders: Source, known: Factorisation, ring: Ring, refined: bool = True) -> Estimate:
    """For the polynomials that the factors leave. It draws no random number from the ring."""
    bounds = known.bounds
    terms = term_counts(bounds)
    if refined and np.count_nonzero(bounds.degrees[:, bounds.counted].any(axis=0)) >= _SPARSE_FROM_VARIABLES:
        terms **= _thinning(remainders, bounds, terms, ring.prime)
    bits = _bits(known) if isinstance(ring, Rationals) else np.full(len(terms), ring.prime.bit_length())
    primes = np.ceil(bits / _BITS_A_PRIME) if isinstance(ring, Rationals) else np.ones(len(terms))
    samples = remainders.cost * sum(terms[primes > prime].max() for prime in range(int(primes.max())))
    sampling = samples * remainders.sampler.sample_seconds * _PRUNED
    monomials = _FILLED * terms / (bounds.degrees[:, bounds.order()[-1]] + 1)
    solving = primes @ (terms * (_SECONDS_A_TERM + _SECONDS_A_PAIR_OF_MONOMIALS * monomials))
    # A term has its digits, a sign, and a name and a power for each variable.
    letters = 0.7 * bits * math.log10(2) + 3 + 5 * np.count_nonzero(bounds.degrees, axis=1)
    size = _FILLED * terms @ letters + 16 * np.count_nonzero(known.powers)
    return Estimate(int(samples), float(sampling + solving), int(size), float(sampling))


def announce(remainders: Source, known: Factorisation, ring: Ring, foreseen: Estimate | None = None) -> None:
    """Tell the user what is to come, if that is much."""
    sampler = remainders.sampler
    if sampler.in_order_of_format_1 or not sampler.sample_seconds:
        return
    if foresee(remainders, known, ring, refined=False).seconds < LONG_SECONDS:
        return
    samples, seconds, size, _ = foreseen or foresee(remainders, known, ring)
    if seconds >= LONG_SECONDS:
        threads = sampler.cluster.threads() if sampler.cluster else sampler.jobs
        progress.note(
            f"this may take about {_rounded(samples):,} samples and {_duration(seconds / threads)} "
            f"on {threads} thread{'s' * (threads > 1)}, and give about {_size(size)} of distinct coefficients"
        )


def in_words(estimate: Estimate) -> str:
    return (
        f"about {_rounded(estimate.samples):,} samples for {_size(estimate.bytes)} of distinct coefficients"
    )


def _rounded(value: float) -> int:
    return max(1, int(float(f"{value:.2g}")))


def _duration(seconds: float) -> str:
    units = (("days", 86400), ("hours", 3600), ("minutes", 60))
    name, unit = next(((name, unit) for name, unit in units if seconds >= 2 * unit), ("seconds", 1))
    return f"{_rounded(seconds / unit):,} {name}"


def _size(size: int) -> str:
    name, unit = next(
        ((name, unit) for name, unit in (("GB", 1e9), ("MB", 1e6)) if size >= unit), ("kB", 1e3)
    )
    return f"{_rounded(size / unit):,} {name}"


def _bits(known: Factorisation) -> NDArray[np.float64]:
    """Of each output's largest integer. No slice shows them, but they are about those of its denominator."""
    factors = known.factors
    sums = [
        sum(map(abs, factors.coefficients[factors.span(index)].tolist())) for index in range(len(factors))
    ]
    return 8 + (-known.powers @ np.array([math.log2(total) for total in sums])).clip(0)


def _thinning(remainders: Source, bounds: Bounds, terms: NDArray[np.float64], prime: int) -> float:
    """The power of their counts that gives the terms of the longest polynomials, which are sparse.

    A slice that scales some variables shows the least and the greatest total degree in those. Random
    monomials tell how many keep within all these limits.
    """
    random = np.random.default_rng(len(terms))
    longest = np.argsort(-terms, kind="stable")[:_PROBED_OUTPUTS]
    variables = np.flatnonzero(bounds.counted & bounds.degrees[longest].any(axis=0)).tolist()
    sizes = sorted({len(variables), len(variables) - 1, 2, 3, 4})
    subsets = [list(subset) for size in sizes if size > 0 for subset in combinations(variables, size)]
    strides, highest = bounds.strides[:, None], bounds.degrees[longest][:, :, None]
    drawn = strides * random.integers(0, highest // strides + 1, (len(longest), len(strides), _DRAWS))
    fits = drawn[:, variables].sum(axis=1) <= bounds.totals[longest, None]
    before = fits.sum(axis=1)
    for index in random.permutation(len(subsets))[:_MOST_SLICES]:
        scaled, point = (
            np.isin(np.arange(len(strides)), subsets[index]),
            random.integers(1, prime, len(strides)),
        )
        sliced = along_slice(Selected(remainders, longest), point * ~scaled, point * scaled, prime, random)
        least, greatest = (sliced.numerators != 0).argmax(axis=1), degrees(sliced.numerators)
        total = drawn[:, scaled].sum(axis=1)
        fits &= (least[:, None] <= total) & (total <= greatest[:, None])
    left = terms[longest] * (fits.sum(axis=1) + 1) / (before + 1)
    return math.log(max(2.0, left.max())) / math.log(max(2.0, terms.max()))


def term_counts(bounds: Bounds) -> NDArray[np.float64]:
    """For each output, the number of monomials within its bounds."""
    shapes, which = np.unique(np.column_stack([bounds.degrees, bounds.totals]), axis=0, return_inverse=True)
    totals, everyone = shapes[:, -1], np.arange(len(shapes))
    free = np.ones(len(shapes))
    by_total = np.tile(np.arange(totals.max() + 1) == 0, (len(shapes), 1)).astype(float)
    for own, counted, stride in zip(shapes.T, bounds.counted, bounds.strides.tolist(), strict=False):
        if counted:
            before = by_total.copy()
            for power in range(stride, min(own.max(), totals.max()) + 1, stride):
                by_total[:, power:] += before[:, :-power] * (own >= power)[:, None]
        else:
            free *= own // stride + 1
    return (free * by_total.cumsum(axis=1)[everyone, totals])[which.reshape(-1)]
