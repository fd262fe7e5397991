"""Exchanges masters for others of their sectors while that lowers the degrees of the coefficients.

The degrees are those of a test sum on a slice through the kinematics and on one in eps. Subsectors are
included: on the maximal cut alone, bases that differ a hundredfold in cost look alike. The slices are sampled
once, and an exchange is a pivot on those samples.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import groupby
from typing import NamedTuple

import numpy as np

from fiblang.algebra.machine.threads import in_threads, usable_cores
from fiblang.algebra.reconstruction.modular import invert, multiply, subtract
from fiblang.algebra.reconstruction.slices import Interpolation, slice_points
from fiblang.algebra.tape.black_box import Integers
from fiblang.algebra.tape.recorder import Recorder
from fiblang.family.combinations import Combination
from fiblang.family.integrals import Integral, Sector

_NODES, _STEP = 192, 16
"""A slice takes steps of nodes until they determine the test. Degrees beyond the most nodes count alike."""
_SWEEPS = 3
_SCREENED, _JUDGED = 5, 3
"""Exchanges are ranked by so many of the longest coefficients, and so many of them are judged by all."""


class _Move(NamedTuple):
    """The candidate, which is the sum `row` over the masters `columns`, replaces the master `column`."""

    candidate: Integral
    column: int
    columns: Integers
    row: Integers


class _Block:
    """Some sums over the masters with these numbers, as samples [sum, master, node]."""

    def __init__(self, columns: Sequence[int], samples: Integers, prime: int) -> None:
        self.columns, self.samples, self._prime = np.array(columns, np.int64), samples, prime

    def exchanged(self, move: _Move) -> tuple[Integers, Integers]:
        """The places that change, and their new samples."""
        _, column, columns, row = move
        prime, places, pivot = self._prime, np.searchsorted(self.columns, columns), columns == column
        before = self.samples[:, places]
        factors = multiply(before[:, pivot], invert(row[pivot], prime), prime)
        after = subtract(before, multiply(factors, row, prime), prime)
        after[:, pivot] = factors
        return places, after

    def row(self, number: int) -> tuple[Integers, Integers]:
        present = self.samples[number].any(axis=1)
        return self.columns[present], self.samples[number, present]


class _Slice:
    """Points at which eps alone varies, or all but eps."""

    def __init__(self, recorder: Recorder, test: Combination, in_eps: bool) -> None:
        prime, random = recorder.prime, np.random.default_rng(0)
        base, direction = random.integers(1, prime, (2, len(recorder.field.names)))
        nodes = random.integers(1, prime, _NODES)
        points = slice_points(base, direction * ((np.arange(len(base)) == 0) == in_eps), nodes, prime)
        box = recorder.box(list(test.values()))
        values = np.empty((box.outputs, 0), np.int64)
        for count in range(2 * _STEP, _NODES + 1, _STEP):
            values = np.hstack((values, box.evaluate(points[values.shape[1] : count], prime)[0].T))
            self.points, self.interpolation = points[:count], Interpolation(nodes[:count], prime)
            if not box.outputs or self.interpolation.numerator_degrees(values).max() < count:
                break


def cheapest_masters(
    recorder: Recorder,
    masters: Sequence[Integral],
    candidates: Mapping[Integral, Combination],
    test: Combination,
    jobs: int | None,
) -> list[Integral]:
    """The candidates and the test are given in the masters. A sector keeps its corner."""
    search = _Search(recorder, masters, candidates, test, jobs or usable_cores())
    sectors = sorted(search.pools, key=lambda sector: (-sector.bit_count(), sector))
    # The degree in eps favours numerators, and would lead a search from a bad start into a dead end.
    for with_eps in (False, True):
        search.judge(with_eps)
        for _ in range(_SWEEPS):
            if not sum(map(search.improve, sectors)):
                break
    return search.masters


class _Search:
    def __init__(
        self,
        recorder: Recorder,
        masters: Sequence[Integral],
        candidates: Mapping[Integral, Combination],
        test: Combination,
        jobs: int,
    ) -> None:
        self.masters, self._recorder, self._jobs = list(masters), recorder, jobs
        self._numbers = {master: number for number, master in enumerate(masters)}
        by_sector = groupby(sorted(candidates, key=lambda one: one.sector), key=lambda one: one.sector)
        self.pools = {sector: list(pool) for sector, pool in by_sector}
        # A polynomial of degree k in n variables has about k^n terms. With one, its numbers grow with k.
        self._power = max(2, len(recorder.field.names) - 1)
        self._slices = [_Slice(recorder, test, in_eps) for in_eps in (False, True)]
        [self._test] = self._sampled([([test], range(len(masters)))])
        rows = {sector: [candidates[one] for one in pool] for sector, pool in self.pools.items()}
        reach = self._reach(rows)
        blocks = self._sampled([(rows[sector], sorted(reach[sector])) for sector in rows])
        self._blocks = dict(zip(rows, blocks, strict=True))

    def judge(self, with_eps: bool) -> None:
        self._with_eps = with_eps
        self._terms = self._count_terms(self._test.samples)

    def improve(self, sector: Sector) -> int:
        """Take the best exchange in the sector until none gains. Returns their number."""
        exchanges = 0
        while True:
            judged = [(self._after(move), move) for move in self._promising(sector)]
            terms, move = min(judged, key=lambda pair: pair[0].sum(), default=(self._terms, None))
            if move is None or terms.sum() >= self._terms.sum():
                return exchanges
            self._terms, self.masters[move.column], exchanges = terms, move.candidate, exchanges + 1
            for block in (self._test, *self._blocks.values()):
                if move.column in block.columns:
                    places, after = block.exchanged(move)
                    block.samples[:, places] = after

    def _promising(self, sector: Sector) -> list[_Move]:
        moves = []
        for number, candidate in enumerate(self.pools[sector]):
            columns, row = self._blocks[sector].row(number)
            for column in columns[row.all(axis=1)].tolist():
                master = self.masters[column]
                if master.sector == sector and master != candidate and master.dots + master.rank:
                    moves.append(_Move(candidate, column, columns, row))
        if len(moves) <= _JUDGED:
            return moves
        reached = self._blocks[sector].columns
        longest = reached[np.argsort(-self._terms[:, reached].sum(axis=0), kind="stable")[:_SCREENED]]
        is_screened = np.zeros(len(self.masters), np.bool_)
        is_screened[longest] = True

        def screened(move: _Move) -> int:
            kept = is_screened[move.columns] | (move.columns == move.column)
            return int(self._after(move._replace(columns=move.columns[kept], row=move.row[kept])).sum())

        return sorted(moves, key=screened)[:_JUDGED]

    def _after(self, move: _Move) -> np.ndarray:
        terms = self._terms.copy()
        places, after = self._test.exchanged(move)
        terms[:, places] = self._count_terms(after)
        return terms

    def _count_terms(self, samples: Integers) -> np.ndarray:
        """An estimate for each numerator, in Python's integers."""
        kinematic, in_eps = self._slices
        split = len(kinematic.points)
        terms = (kinematic.interpolation.numerator_degrees(samples[..., :split]) + 1).astype(
            object
        ) ** self._power
        return (
            terms * (in_eps.interpolation.numerator_degrees(samples[..., split:]) + 1)
            if self._with_eps
            else terms
        )

    def _reach(self, rows: Mapping[Sector, Sequence[Combination]]) -> dict[Sector, set[int]]:
        """The masters that each sector's candidates may come to hold."""
        reach: dict[Sector, set[int]] = defaultdict(set)
        for sector, own in rows.items():
            reach[sector] = {self._numbers[master] for row in own for master in row}
        for columns in list(reach.values()):
            while more := set().union(*(reach[self.masters[k].sector] for k in columns)) - columns:
                columns |= more
        return reach

    def _sampled(self, groups: Sequence[tuple[Sequence[Combination], Sequence[int]]]) -> list[_Block]:
        prime, points = self._recorder.prime, np.vstack([one.points for one in self._slices])
        box = self._recorder.box([formula for rows, _ in groups for row in rows for formula in row.values()])
        chunks = np.split(points, range(_STEP, len(points), _STEP))
        parts = [
            box.evaluate(chunks[0], prime),
            *in_threads(partial(box.evaluate, prime=prime), chunks[1:], self._jobs),
        ]
        values, regular = map(np.concatenate, zip(*parts, strict=True))
        # Should a point be singular, every candidate looks like zero, and the masters stay.
        functions, blocks = iter(values.T * regular.all()), []
        for rows, columns in groups:
            places = {column: place for place, column in enumerate(columns)}
            samples = np.zeros((len(rows), len(columns), len(points)), np.int64)
            for number, row in enumerate(rows):
                for master in row:
                    samples[number, places[self._numbers[master]]] = next(functions)
            blocks.append(_Block(columns, samples, prime))
        return blocks
