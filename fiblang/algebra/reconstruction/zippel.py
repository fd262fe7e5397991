"""Sparse polynomials modulo one prime, a variable at a time (Zippel, EUROSAM 1979).

With the monomials in the earlier variables known, each has a coefficient that is a polynomial in the next
variable y. Round j samples at y = y_j, with the earlier variables in geometric progression, and gives the
j-th Newton coefficient of all these polynomials from one transposed Vandermonde system. A monomial drops
out when its degree bound is reached or its Newton coefficient is 0, so a round takes one point for each
monomial that is left, and a dense polynomial takes as many points as it has terms. All outputs share the
same points, and each uses only as many as it needs.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fiblang.algebra.machine import memory
from fiblang.algebra.reconstruction import loops, vandermonde
from fiblang.algebra.reconstruction.modular import Random, invert, powers, subtract
from fiblang.algebra.reconstruction.polynomials import Polynomials
from fiblang.algebra.reconstruction.sources import Source, points_at_once
from fiblang.algebra.tape.black_box import Flags, Integers
from fiblang.algebra.tape.program import ranges, starts_of

_SAMPLES_AT_ONCE = 96
"""Short rounds are sampled together, at the risk of a few points that prove unnecessary."""

_BYTES_A_TERM = 64
_SPARSE_FROM_VARIABLES = 3
_FEWEST_POINTS = 256


@dataclass(frozen=True)
class Bounds:
    """degrees[output, variable]; totals[output] in the `counted` variables; exponents' common divisors."""

    degrees: Integers
    totals: Integers
    counted: Flags
    strides: Integers

    def order(self, of_format_1: bool = False) -> list[int]:
        """The variable of highest degree comes last, which keeps the Vandermonde systems small.

        But absent terms cost samples, most of all in the last variable. Polynomials in many invariants lack
        many terms, and hardly any in eps, which is not counted. So then eps comes last.
        """
        highest = self.degrees.max(axis=0, initial=0) // self.strides
        order = np.argsort(highest, kind="stable").tolist()
        if of_format_1 or np.count_nonzero(highest[self.counted]) < _SPARSE_FROM_VARIABLES:
            return order
        return sorted(order, key=lambda variable: not self.counted[variable])


def discover(source: Source, bounds: Bounds, prime: int, random: Random) -> Polynomials:
    """The outputs, which must be polynomials within the bounds."""
    anchor = random.integers(1, prime, source.inputs)
    constants = source.all_values(anchor[None], prime)[:, 0]
    exponents = np.zeros((np.count_nonzero(constants), source.inputs), np.int32)
    known = Polynomials(starts_of(constants != 0), exponents, constants[constants != 0])
    order = bounds.order(source.sampler.in_order_of_format_1)
    for position, variable in enumerate(order):
        highest = bounds.degrees[known.owners, variable]
        if bounds.counted[variable]:
            used = known.exponents[:, bounds.counted].sum(axis=1)
            highest = np.minimum(highest, bounds.totals[known.owners] - used)
        stride = int(bounds.strides[variable])
        if highest.max(initial=0) > 0:
            step = _Step(
                source, known, highest // stride, order[: position + 1], stride, anchor, prime, random
            )
            known = _with_variable(known, step.from_anchor(), variable, stride)
    return known


def refit(source: Source, support: Polynomials, bounds: Bounds, prime: int, random: Random) -> Integers:
    """The coefficients modulo another prime, for terms in the order in which `discover` gives them."""
    order = bounds.order(source.sampler.in_order_of_format_1)
    stride = int(bounds.strides[order[-1]])
    last = support.exponents[:, order[-1]].astype(np.int64) // stride
    rest = support.exponents.copy()
    rest[:, order[-1]] = 0
    closes = np.ones(len(rest), np.bool_)
    closes[:-1] = (rest[1:] != rest[:-1]).any(axis=1) | (np.diff(support.owners) != 0)
    counts = np.bincount(support.owners[closes], minlength=len(support))
    monomials = Polynomials(starts_of(counts), rest[closes], np.empty(0))
    anchor = random.integers(1, prime, source.inputs)
    step = _Step(source, monomials, last[closes], order, stride, anchor, prime, random)
    return step.from_nothing()[last, np.cumsum(closes) - closes]


def _with_variable(known: Polynomials, table: Integers, variable: int, stride: int) -> Polynomials:
    terms, degrees = np.nonzero(table.T)
    exponents = known.exponents[terms]
    exponents[:, variable] = degrees * stride
    counts = np.bincount(known.owners[terms], minlength=len(known))
    return Polynomials(starts_of(counts), exponents, table[degrees, terms])


class _Step:
    """Finds, for each known monomial, its coefficients [power, monomial] in the last of `variables`."""

    def __init__(
        self,
        source: Source,
        known: Polynomials,
        highest: Integers,
        variables: Sequence[int],
        stride: int,
        anchor: Integers,
        prime: int,
        random: Random,
    ) -> None:
        self.source, self.known, self.highest, self.anchor, self.prime = source, known, highest, anchor, prime
        *self.earlier, self.variable = variables
        self.ratios = random.integers(2, prime, source.inputs)
        self.monomial_nodes = Polynomials.monomials(known.exponents).at(self.ratios[None], prime)[:, 0]
        self.coordinates = random.integers(1, prime, highest.max(initial=0) + 1)
        self.coordinates[0] = anchor[self.variable]
        self.nodes = powers(self.coordinates, stride, prime)[-1]
        memory.require(16 * len(self.nodes) * len(highest) + _BYTES_A_TERM * len(highest))
        self.newton = np.zeros((len(self.nodes), len(highest)), np.int64)
        # Of the rounds so far: the samples' divided differences, and where each [round, output] begins.
        self.differences = np.empty(0, np.int64)
        self.starts = np.empty((0, len(known) + 1), np.int64)

    @property
    def done(self) -> int:
        """The number of rounds so far."""
        return len(self.starts)

    def from_anchor(self) -> Integers:
        """When the known coefficients are those at the anchor, and the degrees are only bounded."""
        self.newton[0] = self.known.coefficients
        active = np.flatnonzero(self.highest > 0)
        starts = starts_of(np.bincount(self.known.owners[active], minlength=len(self.known)))
        sampler = self.source.sampler
        self.differences = vandermonde.power_sums(
            sampler, self.known, self.monomial_nodes, starts, self.prime
        )
        self.starts = starts[None]
        while len(active):
            counts = self._counts(active)
            points = np.cumsum(counts.max(axis=1)) * self.source.cost
            self._run(active, counts[: 1 + np.searchsorted(points, _SAMPLES_AT_ONCE)])
            active = active[(self.newton[self.done - 1, active] != 0) & (self.highest[active] >= self.done)]
        return self._table()

    def from_nothing(self) -> Integers:
        """When only the monomials and their degrees are known."""
        active = np.arange(len(self.highest))
        self._run(active, self._counts(active))
        return self._table()

    def _table(self) -> Integers:
        table = self.newton[: self.done]
        loops.from_newton_form(self.nodes, table, self.prime)
        return table

    def _counts(self, active: Integers) -> Integers:
        """How many of these monomials are within their degree bound, for each [coming round, output]."""
        last, outputs = self.highest[active] - self.done, len(self.known)
        ending = np.bincount(last * outputs + self.known.owners[active], minlength=(last.max() + 1) * outputs)
        return ending.reshape(-1, outputs)[::-1].cumsum(axis=0)[::-1]

    def _run(self, active: Integers, counts: Integers) -> None:
        """One round for each row of counts."""
        memory.require(_BYTES_A_TERM * int(counts.sum()))
        first, starts = self.done, starts_of(counts.reshape(-1))
        offsets = starts[:-1].reshape(counts.shape)
        sums = self._differenced(
            self._sample(counts, offsets), np.c_[offsets, offsets[:, -1] + counts[:, -1]]
        )
        rounds, positions = np.nonzero(self.highest[active] >= np.arange(first, self.done)[:, None])
        nodes = self.monomial_nodes[active[positions]]
        solution = vandermonde.from_power_sums(self.source.sampler, starts, nodes, sums, self.prime)
        self.newton[first + rounds, active[positions]] = solution

    def _differenced(self, samples: Integers, starts: Integers) -> Integers:
        """Add rounds to the record, and return their divided differences."""
        first, before = self.done, len(self.differences)
        self.starts = np.vstack([self.starts, starts + before])
        self.differences = np.concatenate([self.differences, samples])
        gaps = subtract(self.nodes[first : self.done, None], self.nodes[: self.done], self.prime)
        np.fill_diagonal(gaps[:, first:], 1)
        loops.divided_differences(self.starts, self.differences, first, invert(gaps, self.prime), self.prime)
        return self.differences[before:]

    def _sample(self, counts: Integers, offsets: Integers) -> Integers:
        """The first counts[round, output] values of each progression, placed from offsets[round, output]."""
        lengths, needs = counts.max(axis=1), counts.max(axis=0)
        progression = powers(self.ratios[self.earlier], lengths.max(), self.prime)
        samples = np.empty(counts.sum(), np.int64)
        self.source.sampler.expect(int(lengths.sum()) * self.source.cost)
        begin = 0
        while begin < lengths.max():
            outputs, rounds = np.flatnonzero(needs > begin), np.flatnonzero(lengths > begin)
            end = begin + points_at_once(len(outputs) * len(rounds) * self.source.cost)
            if not self.source.sampler.in_order_of_format_1:
                # Until half of the outputs have what they need; the others then take a shorter tape.
                least = begin + -(-_FEWEST_POINTS // len(rounds))
                end = min(end, max(least, int(np.median(needs[outputs]))))
            widths = np.minimum(lengths[rounds], end) - begin
            points = np.tile(self.anchor, (widths.sum(), 1))
            points[:, self.earlier] = progression[ranges(np.full(len(rounds), begin), widths)]
            points[:, self.variable] = np.repeat(self.coordinates[self.done + rounds], widths)
            values = self.source.values(points, self.prime, outputs)
            taken = (counts[np.ix_(rounds, outputs)].clip(begin, end) - begin).reshape(-1)
            origins = starts_of(widths)[:-1, None] + len(points) * np.arange(len(outputs))
            positions = offsets[np.ix_(rounds, outputs)] + begin
            samples[ranges(positions.reshape(-1), taken)] = values.reshape(-1)[
                ranges(origins.reshape(-1), taken)
            ]
            begin = end
        return samples
