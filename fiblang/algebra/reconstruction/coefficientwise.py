"""Laurent series from an unrolled tape, each of whose outputs is one coefficient; and when that pays."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from math import comb
from typing import Any

import numpy as np

from fiblang import progress
from fiblang.algebra.exact.rational import Field, RationalFunction, Series
from fiblang.algebra.reconstruction.rings import Rationals, Residues, Ring, reduced_modulo
from fiblang.algebra.reconstruction.series import sampled_series
from fiblang.algebra.reconstruction.slices import along_slice, degrees
from fiblang.algebra.reconstruction.sources import Restricted, Sampled, Source
from fiblang.algebra.sampling.checkpoint import SAMPLES
from fiblang.algebra.sampling.records import job_of_format_1
from fiblang.algebra.sampling.sampler import Unlucky, open_sampler
from fiblang.algebra.tape.black_box import BlackBox
from fiblang.algebra.tape.tape import Tape
from fiblang.algebra.tape.unrolling import Unrolled, unroll, with_values
from fiblang.settings import Sampling

Solver = Callable[[Source, dict[int, Fraction]], list[RationalFunction]]
"""Reconstructs the outputs of a source with some inputs fixed."""

_PRODUCTS_A_VALUE = 50
"""Interpolating one sampled value takes about as long as so many products of a tape."""
_UNROLLING_SAMPLES = 500
"""Unrolling a tape takes at least as long as so many samples of it."""
_MOST_GROWTH = 4
"""A tape that costs so many times a whole slice is given up before it is finished."""
_OWN_ATTEMPT = 7
"""Its primes and points are those of no attempt at the reconstruction."""


def coefficientwise(
    box: BlackBox, field: Field, variable: int, sampling: Sampling, prime: int | None, solve: Solver
) -> list[RationalFunction] | None:
    """The series, or None where they are to be taken from slices in the variable instead.

    `solve` works modulo `prime`, or exactly if that is None.
    """
    fixed = {index: sampling.at[name] for index, name in enumerate(field.names) if name in sampling.at}
    order = sampling.expand
    # With no other variable, one slice for each prime is cheaper than unrolling.
    if order is None or not isinstance(box, Tape) or box.inputs - len(fixed) < 2 or _in_format_1(sampling):
        return None
    # A cluster holds one box at a time, and these few slices do not need it.
    with open_sampler(box, replace(sampling, scheduler=None)) as own:
        original = Restricted(Sampled(own), fixed)
        try:
            if (found := _unrolled_if_cheaper(box, original, field, variable, order, sampling)) is None:
                return None
            with open_sampler(found.tape, sampling) as sampler:
                ignored = dict.fromkeys([variable, *fixed], Fraction(1))
                coefficients = solve(Sampled(sampler), ignored) if found.tape.outputs else []
            series = _collected(found, coefficients, box.outputs, field, variable, prime)
            with progress.stage("testing the result"):
                ring = Residues(prime, _OWN_ATTEMPT) if prime else Rationals(_OWN_ATTEMPT)
                _test(series, original, variable, order, ring)
            if sampling.modulus in (None, prime):
                return series
            residues = [reduced_modulo(coefficient, sampling.modulus or 0) for coefficient in coefficients]
            return _collected(found, residues, box.outputs, field, variable, sampling.modulus)
        except Unlucky:
            # Slices reach a special point as a limit, and tell what is singular about a point or a modulus.
            return None


def _in_format_1(sampling: Sampling) -> bool:
    """Whether the checkpoint holds samples of that format, which are all on slices."""
    try:
        return bool(
            sampling.checkpoint and any(map(job_of_format_1, sampling.checkpoint.glob("*" + SAMPLES)))
        )
    except OSError:
        return False


def _unrolled_if_cheaper(
    tape: Tape, original: Restricted, field: Field, variable: int, order: int, sampling: Sampling
) -> Unrolled | None:
    """Either way costs the terms of its longest numerator, times the cost of a sample."""
    ring, fixed = Rationals(_OWN_ATTEMPT + 1), {i: Fraction(value) for i, value in original.fixed.items()}
    axis = (np.array(original.free) == variable).astype(np.int64)
    base, direction = ring.random.integers(1, ring.prime, (2, original.inputs)) * (1 - axis)
    sliced = along_slice(original, base, axis, ring.prime, ring.random)
    length = sliced.lengths().max()
    if order - sliced.divide_out([0, 1]).min() >= 2 * length:
        return None
    slice_cost = _cost(tape) * int(degrees(sliced.numerators).max() + 1)

    def terms(source: Source) -> int:
        point = base + axis * ring.random.integers(1, ring.prime)
        numerators = along_slice(source, point, direction, ring.prime, ring.random).numerators
        return comb(int(degrees(numerators).max(initial=0)) + source.inputs - 1, source.inputs - 1)

    on_slices = slice_cost * terms(original)
    if on_slices < _UNROLLING_SAMPLES * tape.multiply_adds:
        return None
    with progress.stage("unrolling the series"):
        try:
            found = unroll(with_values(tape, field, fixed), field, variable, order, _MOST_GROWTH * slice_cost)
        except ZeroDivisionError:
            return None
    if found is None or not found.tape.outputs:
        return found
    with open_sampler(found.tape, replace(sampling, scheduler=None)) as sampler:
        cost = _cost(found.tape) * terms(Restricted(Sampled(sampler), fixed))
    return found if _is_cheaper(cost, on_slices) else None


def _cost(tape: Tape) -> int:
    return tape.multiply_adds + _PRODUCTS_A_VALUE * tape.outputs


def _is_cheaper(unrolled: int, on_slices: int) -> bool:
    return unrolled <= on_slices


def _collected(
    unrolled: Unrolled,
    coefficients: Sequence[RationalFunction],
    outputs: int,
    field: Field,
    variable: int,
    prime: int | None,
) -> list[RationalFunction]:
    x = field.context.gen(variable)
    terms: list[list[RationalFunction]] = [[] for _ in range(outputs)]
    for owner, order, c in zip(unrolled.owners.tolist(), unrolled.orders.tolist(), coefficients, strict=True):
        if c:
            above, below = c.numerator * x ** max(order, 0), c.denominator * x ** max(-order, 0)
            terms[owner].append(RationalFunction(field, above, below))
    ring = Residues(prime) if prime else Rationals(0)
    return [Series(_total(own, field, ring), own) for own in terms]


def _total(terms: list[RationalFunction], field: Field, ring: Ring) -> RationalFunction:
    """Over the least common denominator nothing cancels, as the terms are of different orders."""
    if len(terms) < 2:
        return terms[0] if terms else field.zero
    context = ring.context(len(field.names))

    def own(polynomial: Any) -> Any:
        return polynomial if context is field.context else context.from_dict(polynomial.to_dict())

    above, below = context.constant(0), context.constant(1)
    for term in terms:
        denominator = own(term.denominator)
        common = below.gcd(denominator)
        lacking = denominator / common
        above, below = above * lacking + own(term.numerator) * (below / common), below * lacking
    return ring.quotient(field, above, below, coprime=True)


def _test(
    series: list[RationalFunction], original: Restricted, variable: int, order: int, ring: Ring
) -> None:
    """Against a slice of the original tape, which owes nothing to the unrolling."""
    position = original.free.index(variable)
    for prime in ring.test_primes():
        point = ring.random.integers(1, prime, original.inner.inputs)
        expected = sampled_series(original, point[original.free], position, order, prime, ring.random)
        try:
            if [total.modulo(point.tolist(), prime) for total in series] != expected:
                raise Unlucky
        except ZeroDivisionError:
            raise Unlucky from None
