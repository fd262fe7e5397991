"""Sparse polynomials modulo one prime, a variable at a time (Zippel, EUROSAM 1979).

With the monomials in the earlier variables known, each has a coefficient that is a polynomial in the next
variable y. Round j samples at y = y_j, with the earlier variables in geometric progression, and gives the
j-th Newton coefficient of all these polynomials from one transposed Vandermonde system. A monomial drops
out when its degree bound is reached or its Newton coefficient is 0, so a round takes one point for each
monomial that is left, and a dense polynomial takes as many points as it has terms. All outputs share the
same points, and each uses only as many as it needs. Between the requests they are worked on in batches, one
to a thread, which also keeps the temporary arrays small.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from fiblang.algebra.machine import memory
from fiblang.algebra.reconstruction import loops, vandermonde
from fiblang.algebra.reconstruction.modular import Random, invert, powers, subtract
from fiblang.algebra.reconstruction.polynomials import Polynomials
from fiblang.algebra.reconstruction.sources import Source, points_at_once
from fiblang.algebra.sampling.sampler import Sampler
from fiblang.algebra.tape.black_box import Flags, Integers
from fiblang.algebra.tape.program import ranges, starts_of

_SAMPLES_AT_ONCE = 96
"""Short rounds are sampled together, at the risk of a few points that prove unnecessary."""

_BYTES_A_TERM = 64
_SPARSE_FROM_VARIABLES = 3
_SPARSE_FROM_POINTS_A_TERM = 1.4
_FEWEST_POINTS = 256
_TERMS_A_BATCH = 2**17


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
        many terms, and hardly any in eps, which is not counted. So then eps comes last, unless `discover`
        finds that few are absent.
        """
        highest = self.degrees.max(axis=0, initial=0) // self.strides
        order = np.argsort(highest, kind="stable").tolist()
        if of_format_1 or np.count_nonzero(highest[self.counted]) < _SPARSE_FROM_VARIABLES:
            return order
        return sorted(order, key=lambda variable: not self.counted[variable])


def discover(
    source: Source, bounds: Bounds, prime: int, random: Random
) -> tuple[list[Polynomials], list[int]]:
    """The outputs, which must be polynomials within the bounds, in batches; and the variables' order."""
    anchor = random.integers(1, prime, source.inputs)
    constants = source.all_values(anchor[None], prime)[:, 0]
    exponents = np.zeros((np.count_nonzero(constants), source.inputs), np.int32)
    known = [Polynomials(starts_of(constants != 0), exponents, constants[constants != 0])]
    order = bounds.order(source.sampler.in_order_of_format_1)
    dense_order, points = bounds.order(of_format_1=True), 0
    for position in range(len(order)):
        if position == len(order) - 2 and order[position] == dense_order[-1]:
            terms = max(some.counts.max() for some in known)
            if points < _SPARSE_FROM_POINTS_A_TERM * terms:
                order[position:] = order[position:][::-1]
        batches = list(_batches(known, bounds, order[position]))
        if any(batch.highest.max(initial=0) > 0 for batch in batches):
            stride = int(bounds.strides[order[position]])
            step = _Step(source, batches, order[: position + 1], stride, anchor, prime, random)
            known, points = step.from_anchor(), step.points
    return known, order


def _batches(known: list[Polynomials], bounds: Bounds, variable: int) -> Iterator["_Batch"]:
    """Split so that none has many more terms than a batch should, once it has this variable too."""
    for some, first in zip(known, starts_of([len(some) for some in known]).tolist(), strict=False):
        highest = bounds.degrees[first + some.owners, variable]
        if bounds.counted[variable]:
            used = some.exponents[:, bounds.counted].sum(axis=1)
            highest = np.minimum(highest, bounds.totals[first + some.owners] - used)
        highest //= bounds.strides[variable]
        terms = starts_of(highest.clip(0) + 1)[some.starts]
        shares = 1 + int(terms[-1]) // _TERMS_A_BATCH
        cuts = np.flatnonzero(np.diff(terms[:-1] * shares // (terms[-1] + 1))) + 1
        for begin, end in pairwise([0, *cuts.tolist(), len(some)]):
            yield _Batch(some.select(np.arange(begin, end)), highest[some.starts[begin] : some.starts[end]])


def refit(
    source: Source,
    supports: Sequence[Polynomials],
    bounds: Bounds,
    order: list[int],
    prime: int,
    random: Random,
) -> list[Integers]:
    """The coefficients modulo another prime, for terms in the order in which `discover` gives them."""
    stride = int(bounds.strides[order[-1]])

    def without_last(support: Polynomials) -> tuple[_Batch, Flags]:
        rest = support.exponents.copy()
        rest[:, order[-1]] = 0
        closes = np.ones(len(rest), np.bool_)
        closes[:-1] = (rest[1:] != rest[:-1]).any(axis=1)
        closes[support.starts[1:] - 1] = True
        monomials = Polynomials(starts_of(closes)[support.starts], rest[closes], np.empty(0))
        return _Batch(monomials, support.exponents[closes, order[-1]].astype(np.int64) // stride), closes

    def coefficients(index: int) -> Integers:
        last = supports[index].exponents[:, order[-1]] // stride
        return batches[index].table(step)[last, starts_of(closing[index])[:-1]]

    batches, closing = zip(*source.sampler.each(without_last, supports), strict=True)
    step = _Step(source, batches, order, stride, random.integers(1, prime, source.inputs), prime, random)
    step.from_nothing()
    return source.sampler.each(coefficients, range(len(batches)))


class _Batch:
    """Some outputs' known monomials, each with a bound for its degree in the next variable."""

    def __init__(self, known: Polynomials, highest: Integers) -> None:
        self.known, self.highest = known, highest
        self.active = np.arange(len(highest))
        self.nodes = np.empty(0, np.int64)
        # Of the rounds so far: the Newton coefficients of the monomials that took part,
        # the samples' divided differences, and where each [round, output] begins among those.
        self.newton: list[tuple[Integers, Integers]] = []
        self.differences = np.empty(0, np.int64)
        self.starts = np.empty((0, len(known) + 1), np.int64)

    def start(self, step: "_Step", at_anchor: bool) -> None:
        self.nodes = Polynomials.monomials(self.known.exponents).at(step.ratios[None], step.prime)[:, 0]
        if at_anchor:
            self.newton.append((self.active, self.known.coefficients))
            self.active = np.flatnonzero(self.highest > 0)
            starts = starts_of(np.bincount(self.known.owners[self.active], minlength=len(self.known)))
            self.differences = vandermonde.power_sums(
                step.sampler, self.known, self.nodes, starts, step.prime
            )
            self.starts = starts[None]

    def counts(self, done: int, rounds: int) -> Integers:
        """How many active monomials are within their degree bound, for each [coming round, output]."""
        last, outputs = np.minimum(self.highest[self.active] - done, rounds - 1), len(self.known)
        ending = np.bincount(last * outputs + self.known.owners[self.active], minlength=rounds * outputs)
        return ending.reshape(rounds, outputs)[::-1].cumsum(axis=0)[::-1]

    def solve(self, step: "_Step", counts: Integers, samples: Integers, inverse_gaps: Integers) -> None:
        """One round for each row of counts. The samples run over rounds, outputs and the progression."""
        first, before, starts = len(self.starts), len(self.differences), starts_of(counts.reshape(-1))
        offsets = starts[:-1].reshape(counts.shape)
        self.starts = np.vstack([self.starts, np.c_[offsets, offsets[:, -1] + counts[:, -1]] + before])
        self.differences = np.concatenate([self.differences, samples])
        loops.divided_differences(self.starts, self.differences, first, inverse_gaps, step.prime)
        highest, done = self.highest[self.active], len(self.starts)
        taking_part = [self.active[highest >= later] for later in range(first, done)]
        nodes, sums = self.nodes[np.concatenate(taking_part)], self.differences[before:]
        solution = vandermonde.from_power_sums(step.sampler, starts, nodes, sums, step.prime)
        self.newton += zip(taking_part, np.split(solution, offsets[1:, 0]), strict=True)
        last, values = self.newton[-1]
        self.active = last[(values != 0) & (self.highest[last] >= done)]
        if not len(self.active):
            self.differences = np.empty(0, np.int64)

    def table(self, step: "_Step") -> Integers:
        """The coefficients [power, monomial]. It ends the batch's work."""
        rounds, self.newton = self.newton[: self.highest.max(initial=0) + 1], []
        memory.require(8 * len(rounds) * len(self.highest))
        table = np.zeros((len(rounds), len(self.highest)), np.int64)
        for row, (monomials, values) in zip(table, rounds, strict=True):
            row[monomials] = values
        loops.from_newton_form(step.nodes, table, step.prime)
        return table

    def with_variable(self, step: "_Step") -> Polynomials:
        table = self.table(step)
        terms, degrees = np.nonzero(table.T)
        exponents = self.known.exponents[terms]
        exponents[:, step.variable] = degrees * step.stride
        return Polynomials(np.searchsorted(terms, self.known.starts), exponents, table[degrees, terms])


class _Step:
    """Finds, for each known monomial, its coefficient as a polynomial in the last of `variables`."""

    def __init__(
        self,
        source: Source,
        batches: Sequence[_Batch],
        variables: Sequence[int],
        stride: int,
        anchor: Integers,
        prime: int,
        random: Random,
    ) -> None:
        self.source, self.batches, self.anchor, self.prime = source, batches, anchor, prime
        self.sampler: Sampler = source.sampler
        *self.earlier, self.variable = variables
        self.stride, self.done, self.points = stride, 0, 0
        self.ratios = random.integers(2, prime, source.inputs)
        self.coordinates = random.integers(1, prime, max(one.highest.max(initial=0) for one in batches) + 1)
        self.coordinates[0] = anchor[self.variable]
        self.nodes = powers(self.coordinates, stride, prime)[-1]

    def from_anchor(self) -> list[Polynomials]:
        """When the known coefficients are those at the anchor, and the degrees are only bounded."""
        self.sampler.each(lambda batch: batch.start(self, at_anchor=True), self.batches)
        self.done = 1
        while any(len(batch.active) for batch in self.batches):
            counts = self._counts(1)
            if counts.max() * self.source.cost < _SAMPLES_AT_ONCE:
                counts = self._counts(_SAMPLES_AT_ONCE)
                points = np.cumsum(counts.max(axis=1)) * self.source.cost
                counts = counts[: 1 + np.searchsorted(points, _SAMPLES_AT_ONCE)]
            self._run(counts)
        return self.sampler.each(lambda batch: batch.with_variable(self), self.batches)

    def from_nothing(self) -> None:
        """When only the monomials and their degrees are known."""
        self.sampler.each(lambda batch: batch.start(self, at_anchor=False), self.batches)
        self._run(self._counts(len(self.nodes)))

    def _counts(self, most_rounds: int) -> Integers:
        """[coming round, output]"""
        rounds = min(most_rounds, len(self.nodes) - self.done)
        counts = np.hstack([batch.counts(self.done, rounds) for batch in self.batches])
        return counts[counts.any(axis=1)]

    def _run(self, counts: Integers) -> None:
        """One round for each row of counts."""
        memory.require(_BYTES_A_TERM * int(counts.sum()))
        parts = np.split(counts, starts_of([len(batch.known) for batch in self.batches])[1:-1], axis=1)
        ends = starts_of([int(part.sum()) for part in parts])
        offsets = [
            starts_of(part.reshape(-1))[:-1].reshape(part.shape) + begin
            for part, begin in zip(parts, ends, strict=False)
        ]
        samples = np.split(self._sample(counts, np.hstack(offsets)), ends[1:-1])
        first, self.done = self.done, self.done + len(counts)
        gaps = subtract(self.nodes[first : self.done, None], self.nodes[: self.done], self.prime)
        np.fill_diagonal(gaps[:, first:], 1)
        inverse_gaps = invert(gaps, self.prime)
        self.sampler.each(
            lambda index: self.batches[index].solve(self, parts[index], samples[index], inverse_gaps),
            [index for index, batch in enumerate(self.batches) if len(batch.active)],
            waiting=True,
        )

    def _sample(self, counts: Integers, offsets: Integers) -> Integers:
        """The first counts[round, output] values of each progression, placed from offsets[round, output]."""
        lengths, needs = counts.max(axis=1), counts.max(axis=0)
        progression = powers(self.ratios[self.earlier], lengths.max(), self.prime)
        samples = np.empty(counts.sum(), np.int64)
        self.points += int(lengths.sum())
        self.sampler.expect(int(lengths.sum()) * self.source.cost)
        begin = 0
        while begin < lengths.max():
            outputs, rounds = np.flatnonzero(needs > begin), np.flatnonzero(lengths > begin)
            end = begin + points_at_once(len(outputs) * len(rounds) * self.source.cost)
            if not self.sampler.in_order_of_format_1:
                # Until half of the outputs have what they need; the others then take a shorter tape.
                least = begin + -(-_FEWEST_POINTS // len(rounds))
                end = min(end, max(least, int(np.sort(needs[outputs])[len(outputs) // 2])))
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
