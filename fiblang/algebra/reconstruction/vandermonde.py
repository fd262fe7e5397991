"""Between a polynomial's terms and its values along a geometric progression, for many polynomials.

The cost grows faster than the number of terms, so large jobs share it between cores or a cluster's workers,
and checkpoint it.
"""

from collections.abc import Callable
from functools import partial
from itertools import pairwise

import numpy as np

from fiblang.algebra.machine.kernels import fits_doubles
from fiblang.algebra.reconstruction import loops, product_trees
from fiblang.algebra.reconstruction.modular import invert, multiply, residues
from fiblang.algebra.reconstruction.polynomials import Polynomials
from fiblang.algebra.sampling.checkpoint import digest
from fiblang.algebra.sampling.sampler import Sampler
from fiblang.algebra.tape.black_box import Integers

_PRODUCTS_A_PORTION = 2**24
_PRODUCTS_A_TASK = 2**27
"""For a worker, which is worth the journey only for more."""
_TREES_FROM = 40_000
"""So many terms are solved faster by products of polynomials than by the quadratic loops."""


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

    return _in_portions(sampler, known.counts * np.diff(starts), arguments, _summed, prime)


def from_power_sums(
    sampler: Sampler, starts: Integers, nodes: Integers, sums: Integers, prime: int
) -> Integers:
    """The coefficients of polynomials with as many values as monomials."""

    def arguments(first: int, last: int) -> tuple[Integers, ...]:
        terms = slice(starts[first], starts[last])
        return _part(starts, first, last), nodes[terms], sums[terms]

    return _in_portions(sampler, 3 * np.diff(starts) ** 2, arguments, _solved, prime)


def _summed(prime: int, starts: Integers, nodes: Integers, terms: Integers, sum_starts: Integers) -> Integers:
    sums = np.empty(sum_starts[-1], np.int64)
    for first, last, long in _runs(np.minimum(np.diff(starts), np.diff(sum_starts))):
        own, wanted = slice(starts[first], starts[last]), sums[sum_starts[first] : sum_starts[last]]
        if long:
            wanted[:] = product_trees.power_sums(nodes[own], terms[own], len(wanted), prime)
        else:
            own_starts, wanted_starts = _part(starts, first, last), _part(sum_starts, first, last)
            loops.power_sums(
                own_starts, residues(nodes[own]), terms[own].copy(), wanted_starts, wanted, prime
            )
    return sums


def _solved(prime: int, starts: Integers, nodes: Integers, sums: Integers) -> Integers:
    terms, kind = np.empty(len(nodes), np.int64), np.float64 if fits_doubles(prime) else np.int64
    for first, last, long in _runs(np.diff(starts)):
        own = slice(starts[first], starts[last])
        ratios, values = nodes[own], sums[own]
        if long:
            terms[own] = product_trees.from_power_sums(ratios, values, prime)
        else:
            parts = np.zeros((2, len(ratios)), kind)
            loops.from_power_sums(
                _part(starts, first, last), ratios.astype(kind), values.astype(kind), *parts, prime
            )
            above, below = parts.astype(np.int64) % prime
            terms[own] = multiply(above, invert(multiply(below, ratios, prime), prime), prime)
    return terms


def _runs(lengths: Integers) -> list[tuple[int, int, bool]]:
    """Each long system by itself, and the short ones between them together."""
    long = np.flatnonzero(lengths >= _TREES_FROM).tolist()
    cuts = sorted({0, len(lengths), *long, *(index + 1 for index in long)})
    return [(first, last, first in long) for first, last in pairwise(cuts)]


def _on_worker(work: Callable[..., Integers], prime: int, given: tuple[Integers, ...]) -> Integers:
    return work(prime, *map(residues, given))


def _part(starts: Integers, first: int, last: int) -> Integers:
    return starts[first : last + 1] - starts[first]


def _in_portions(
    sampler: Sampler,
    costs: Integers,
    arguments: Callable[[int, int], tuple[Integers, ...]],
    work: Callable[..., Integers],
    prime: int,
) -> Integers:
    totals = np.cumsum(costs)
    remote = sampler.cluster is not None and costs.sum() >= _PRODUCTS_A_TASK
    cuts = np.flatnonzero(np.diff(totals // (_PRODUCTS_A_TASK if remote else _PRODUCTS_A_PORTION))) + 1
    checkpoint = sampler.checkpoint if len(cuts) else None

    def done(given: tuple[Integers, ...]) -> Integers:
        return sampler.on_cluster(partial(_on_worker, work, prime), given) if remote else work(prime, *given)

    def portion(groups: tuple[int, int]) -> Integers:
        given = arguments(*groups)
        if checkpoint is None:
            return done(given)
        key = digest(prime, *given)
        if (result := checkpoint.load(key)) is None:
            checkpoint.save(key, result := done(given))
        return result

    return np.concatenate(
        sampler.each(portion, list(pairwise([0, *cuts.tolist(), len(costs)])), waiting=remote)
    )
