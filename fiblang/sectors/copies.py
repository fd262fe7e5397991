"""Writes the integrals of a sector in those of an equal one, so that only one of the two is solved."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from fiblang.algebra.linear.rows import Rows
from fiblang.algebra.tape.black_box import Integers
from fiblang.algebra.tape.program import spans, starts_of
from fiblang.algebra.tape.recorder import ONE, ZERO, Recorder
from fiblang.family.completion import CONSTANT
from fiblang.family.flows import is_square
from fiblang.family.integrals import Sector, lines_of
from fiblang.family.momentum_maps import MomentumMap, find_momentum_map
from fiblang.family.symmetries import SectorMap
from fiblang.sectors.equations import Vector, add_multiples
from fiblang.sectors.identities import Identities
from fiblang.sectors.points import Points, PointTable

MOST_TERMS = 3
"""For each integral of a copy, on average. Longer images fill the pinched lines, and lengthen the tape."""

Dots = Callable[[Integers, np.ndarray, np.ndarray], np.ndarray]
"""Sums of products, as `Recorder.dots` forms them."""


class _Terms(NamedTuple):
    """Term k belongs to the image of integral rows[k], and is values[k] times the integral points[k]."""

    rows: Integers
    points: Points
    values: np.ndarray


class Expansion:
    """The images of a sector's integrals under a momentum map, with their numerators multiplied out."""

    def __init__(self, found: MomentumMap, recorder: Recorder) -> None:
        self._recorder, self._renaming = recorder, found.renaming
        forms = found.images()
        self._size = len(forms)
        # One more form, the number 1, serves the integrals whose numerators are used up.
        self._forms = Rows.of(
            [
                *({0 if k == CONSTANT else k + 1: recorder.rational(c) for k, c in f.items()} for f in forms),
                {0: ONE},
            ]
        )
        self._steps = -np.identity(self._size + 1, np.int16)
        self._steps[0, 0] = 0

    def count_terms(self, points: Points) -> float:
        """A bound on the terms of all the images, which costs far less than they do."""
        powers, lengths = np.maximum(-points[:, 1:], 0), np.diff(self._forms.starts)[:-1]
        terms = np.ones(len(points))
        for power in range(1, int(powers.max()) + 1):
            terms *= np.where(powers >= power, (lengths + power - 1) / power, 1).prod(axis=1)
        return float(terms.sum())

    def image(self, wanted: Vector) -> Vector:
        """At the recorder's point."""
        recorder = self._recorder
        terms = self._expanded(
            wanted.points, wanted.values, recorder.values(self._forms.formulas), self._dots
        )
        table = PointTable(self._size)
        columns, total = table.add(terms.points), np.zeros(table.count, np.int64)
        add_multiples(
            np.array([0, len(columns)]), columns, terms.values, np.ones(1, np.int64), recorder.prime, total
        )
        return Vector(table.points[total != 0], total[total != 0])

    def rows(self, points: Points, table: PointTable) -> Rows:
        """For each integral, its image less itself, with only the integrals that the table holds."""
        count, recorder = len(points), self._recorder
        terms = self._expanded(points, np.full(count, ONE), self._forms.formulas, recorder.dots)
        starts = np.searchsorted(terms.rows, np.arange(count + 1))
        rows = Rows(
            starts + np.arange(count + 1),
            np.insert(table.find(terms.points), starts[:-1], table.find(points)),
            np.insert(terms.values, starts[:-1], recorder.constant(-1)),
        )
        return rows.where((rows.columns >= 0) & (rows.formulas != ZERO))

    def _expanded(self, points: Points, values: np.ndarray, coefficients: np.ndarray, dots: Dots) -> _Terms:
        """Each round multiplies every image by one more numerator, and collects like terms."""
        powers, images = np.maximum(-points[:, 1:], 0), np.zeros_like(points)
        images[:, 0] = points[:, 0]
        for line, image in self._renaming.lines.items():
            images[:, image + 1] = points[:, line + 1]
        terms, reached = _Terms(np.arange(len(points)), images, values), powers.cumsum(axis=1)
        for used in range(int(reached.max())):
            lines = np.count_nonzero(reached <= used, axis=1)
            starts, entries = spans(self._forms.starts, lines[terms.rows])
            parents = np.repeat(np.arange(len(terms.rows)), np.diff(starts))
            table = PointTable(self._size)
            columns = table.add(terms.points[parents] + self._steps[self._forms.columns[entries]])
            keys = terms.rows[parents] * table.count + columns
            order = np.argsort(keys, kind="stable")
            distinct, counts = np.unique(keys, return_counts=True)
            sums = dots(starts_of(counts), terms.values[parents[order]], coefficients[entries[order]])
            terms = _Terms(distinct // table.count, table.points[distinct % table.count], sums)
        return terms

    def _dots(self, starts: Integers, lefts: np.ndarray, rights: np.ndarray) -> np.ndarray:
        sums = np.zeros(len(starts) - 1, np.int64)
        columns = np.repeat(np.arange(len(sums), dtype=np.int32), np.diff(starts))
        add_multiples(np.arange(len(lefts) + 1), columns, rights, lefts, self._recorder.prime, sums)
        return sums


class Copies:
    """The sectors that may be mapped to their representatives. A map is sought when it is first needed."""

    def __init__(self, identities: Identities, renamings: Mapping[Sector, SectorMap]) -> None:
        self._family, self._recorder = identities.family, identities.recorder
        # Only where the identities hold every line as a numerator are the images among their integrals.
        self._renamings = {
            sector: renaming
            for sector, renaming in renamings.items()
            if identities.numerators == (1 << self._family.size) - 1
            and not renaming.factors
            and all(is_square(self._family, line) for line in lines_of(sector))
        }
        self._sought: set[Sector] = set()
        self.expansions: dict[Sector, Expansion] = {}

    def within(self, masters: Mapping[Sector, Points]) -> dict[Sector, Sector]:
        """The copies among a job's sectors, each with its representative, if the job has that too.

        A sector without masters reduces so cheaply that a map gains nothing.
        """
        return {
            sector: renaming.target
            for sector, renaming in self._renamings.items()
            if len(masters.get(sector, ())) and renaming.target in masters
        }

    def pays(self, sector: Sector, wanted: Points) -> bool:
        """Whether the copy has a map, under which these integrals have short images."""
        if sector not in self._sought:
            self._sought.add(sector)
            if found := find_momentum_map(
                self._family, self._family, self._renamings[sector], only_legs=True
            ):
                self.expansions[sector] = Expansion(found, self._recorder)
        expansion = self.expansions.get(sector)
        return expansion is not None and expansion.count_terms(wanted) <= MOST_TERMS * len(wanted)
