"""Between a polynomial's terms and its values along a geometric progression, for many polynomials.

The cost is quadratic in the number of terms, so large jobs share it between cores and checkpoint it.
"""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from fiblang.algebra.machine.kernels import fits_doubles
from fiblang.algebra.machine.threads import in_threads
from fiblang.algebra.reconstruction import loops
from fiblang.algebra.reconstruction.modular import invert, multiply
from fiblang.algebra.reconstruction.polynomials import Polynomials
from fiblang.algebra.sampling.checkpoint import digest
from fiblang.algebra.sampling.sampler import Sampler
from fiblang.algebra.tape.black_box import Integers

_PRODUCTS_A_PORTION = 2**24


def power_sums(
    sampler: Sampler, known: Polynomials, nodes: Integers, starts: Integers, prime: int
) -> Integers:
    """Each polynomial's first values; `starts` says how many, and `nodes` holds its monomials' ratios."""

    def arguments(first: int, last: int) -> tuple[Integers, ...]:
        terms = slice(known.starts[first], known.starts[last])
        return (
            _part(known.starts, first, last),
            nodes[terms],
            known.coefficients[terms],
            _part(starts, first, last),
        )

    def work(term_starts: Integers, ratios: Integers, terms: Integers, sum_starts: Integers) -> Integers:
        sums = np.empty(sum_starts[-1], np.int64)
        loops.power_sums(term_starts, ratios, terms.copy(), sum_starts, sums, prime)
        return sums

    return _in_portions(sampler, known.counts * np.diff(starts), arguments, work, prime)


def from_power_sums(
    sampler: Sampler, starts: Integers, nodes: Integers, sums: Integers, prime: int
) -> Integers:
    """The coefficients of polynomials with as many values as monomials."""

    def arguments(first: int, last: int) -> tuple[Integers, ...]:
        terms = slice(starts[first], starts[last])
        return _part(starts, first, last), nodes[terms], sums[terms]

    def work(own_starts: Integers, ratios: Integers, values: Integers) -> Integers:
        kind = np.float64 if fits_doubles(prime) else np.int64
        parts = np.zeros((2, len(ratios)), kind)
        loops.from_power_sums(own_starts, ratios.astype(kind), values.astype(kind), *parts, prime)
        above, below = parts.astype(np.int64) % prime
        return multiply(above, invert(multiply(below, ratios, prime), prime), prime)

    return _in_portions(sampler, 3 * np.diff(starts) ** 2, arguments, work, prime)


def _part(starts: Integers, first: int, last: int) -> Integers:
    return starts[first : last + 1] - starts[first]


def _in_portions(
    sampler: Sampler,
    costs: Integers,
    arguments: Callable[[int, int], tuple[Integers, ...]],
    work: Callable[..., Integers],
    prime: int,
) -> Integers:
    cuts = np.flatnonzero(np.diff(np.cumsum(costs) // _PRODUCTS_A_PORTION)) + 1
    checkpoint = sampler.checkpoint if len(cuts) else None

    def portion(groups: tuple[int, int]) -> Integers:
        given = arguments(*groups)
        if checkpoint is None:
            return work(*given)
        key = digest(prime, *given)
        if (result := checkpoint.load(key)) is None:
            checkpoint.save(key, result := work(*given))
        return result

    portions = pairwise([0, *cuts.tolist(), len(costs)])
    return np.concatenate(list(in_threads(portion, portions, min(sampler.jobs, len(cuts) + 1))))
