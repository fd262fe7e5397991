"""Reduces sums of integrals: plans their equations at a random point, and records the solution of those."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from fiblang.algebra.linear.blocks import solve_blocks
from fiblang.algebra.linear.rows import Rows
from fiblang.algebra.tape.black_box import Integers
from fiblang.algebra.tape.program import starts_of
from fiblang.algebra.tape.recorder import ONE, Formula
from fiblang.errors import REPORT_FAULT, CheckError
from fiblang.family.combinations import Combination
from fiblang.family.integrals import Integral, Sector, complexity
from fiblang.progress import stage
from fiblang.sectors.copies import Copies
from fiblang.sectors.descent import Descent
from fiblang.sectors.equations import Equations, Residues, Vector, add_multiples, random_weights
from fiblang.sectors.identities import Identities
from fiblang.sectors.plans import SectorPlan
from fiblang.sectors.points import Points, PointTable, integrals_of, points_of
from fiblang.sectors.relations import Definitions, residues
from fiblang.sectors.templates import Templates
from fiblang.sectors.workers import open_workers
from fiblang.settings import Sampling


class Plan(NamedTuple):
    """The equations that reduce some sums, from the lowest sector up."""

    templates: Sequence[Templates]
    sectors: Mapping[Sector, SectorPlan]
    remainder: dict[Integral, int]
    """A random sum of the sums, in terms of the masters. It holds every master that any of them holds."""
    mapped: Mapping[Sector, Points] = {}
    """The integrals of copies, which need no identities: each is equal to its image."""


class System(NamedTuple):
    """As many equations as unknowns, which are the first columns. The masters follow."""

    equations: Rows
    targets: Rows
    blocks: Integers
    """For each unknown, a number that rises with its sector."""
    masters: list[Integral]


class Solver:
    """Reduces to the given masters of each sector. All other sectors count as zero."""

    def __init__(
        self,
        identities: Identities,
        masters: Mapping[Sector, Sequence[Integral]],
        sampling: Sampling,
        copies: Copies | None = None,
    ) -> None:
        self._copies = copies
        self._identities, self._sampling = identities, sampling
        self._recorder, self._size = identities.recorder, identities.family.size
        self._masters = {sector: points_of(listed, self._size) for sector, listed in masters.items()}

    def express(
        self, sums: Sequence[Combination], definitions: Definitions | None = None
    ) -> list[dict[Integral, Formula]]:
        """With `definitions`, which write each master in others, the result is in those."""
        with stage("equations"):
            plan = self.plan(sums)
        with stage("recording"):
            known = {
                master: {master: ONE} if definitions is None else definitions[master]
                for master in plan.remainder
            }
            equations, targets, blocks, masters = self.system(plan, sums, known)
            solved = solve_blocks(self._recorder, equations, targets, blocks, len(masters))
            self._confirm(plan, known, solved, masters)
            return [{masters[column]: row[column] for column in sorted(row)} for row in solved.as_dicts()]

    def plan(self, sums: Sequence[Combination]) -> Plan:
        table = PointTable(self._size)
        rows = self._rows(sums, table.add(self._points(sums)))
        values = np.zeros(table.count, np.int64)
        add_multiples(*self._residues(rows), self._weights(len(sums)), self._recorder.prime, values)
        return self.plan_vector(Vector(table.points[values != 0], values[values != 0]))

    def plan_vector(self, wanted: Vector) -> Plan:
        if not len(wanted.values) or not self._masters:
            return Plan([], {}, {})
        negative = (np.concatenate((wanted.points, *self._masters.values()))[:, 1:] < 0).any(axis=0)
        templates, seedings = zip(
            *self._identities.seedings(self._masters, int(negative @ (1 << np.arange(self._size)))),
            strict=True,
        )
        descent = Descent(seedings, self._masters, wanted, self._copies)
        with open_workers(self._sampling) as workers:
            remainder = descent.run(workers)
        return Plan(
            templates,
            descent.plans,
            dict(zip(integrals_of(remainder.points), remainder.values.tolist(), strict=True)),
            dict(sorted(descent.mapped.items())),
        )

    def system(self, plan: Plan, sums: Sequence[Combination], known: Definitions) -> System:
        """Integrals that are neither unknowns nor masters cancel in the solution, so they are left out."""
        table = PointTable(self._size)
        solved = {sector: part.unknowns for sector, part in plan.sectors.items()} | dict(plan.mapped)
        order = sorted(solved, key=lambda sector: (sector.bit_count(), sector in plan.mapped, sector))
        for sector in order:
            table.add(solved[sector])
        # A master that stays what it is needs no equation.
        changed = [master for master, terms in known.items() if terms != {master: ONE}]
        masters = sorted({master for terms in known.values() for master in terms}, key=complexity)
        table.add(points_of(changed, self._size))
        unknowns = table.count
        columns = {master: unknowns + number for number, master in enumerate(masters)}
        kept = [master for master, terms in known.items() if terms == {master: ONE}]
        table.add(points_of(kept, self._size))
        names = np.array([*range(unknowns), *(columns[master] for master in kept), -1])
        minus_one = self._recorder.constant(-1)
        parts = [
            templates.rows(
                Equations.joined([part.equations[number] for part in plan.sectors.values()]), table
            ).renumbered(names)
            for number, templates in enumerate(plan.templates if plan.sectors else [])
        ]
        for sector, points in plan.mapped.items():
            assert self._copies
            parts.append(self._copies.expansions[sector].rows(points, table).renumbered(names))
        parts.append(
            Rows.of(
                [
                    {
                        number: minus_one,
                        **{columns[master]: formula for master, formula in known[one].items()},
                    }
                    for number, one in enumerate(changed, unknowns - len(changed))
                ]
            )
        )
        targets = self._rows(sums, table.find(self._points(sums))).renumbered(names)
        blocks = np.repeat([*range(1, len(order) + 1), 0], [*(len(solved[s]) for s in order), len(changed)])
        return System(Rows.stacked(parts), targets, blocks, masters)

    def _confirm(self, plan: Plan, known: Definitions, solved: Rows, masters: Sequence[Integral]) -> None:
        """The plan kept every term and the recording dropped some, so their agreement is a test of both."""
        prime, found = self._recorder.prime, np.zeros(len(masters), np.int64)
        add_multiples(*self._residues(solved), self._weights(len(solved)), prime, found)
        recorded = {master: value for master, value in zip(masters, found.tolist(), strict=True) if value}
        if recorded != residues(self._recorder, plan.remainder, known):
            raise CheckError("the recorded reduction differs from its plan", REPORT_FAULT)

    def _points(self, sums: Sequence[Combination]) -> Points:
        return points_of((integral for terms in sums for integral in terms), self._size)

    def _rows(self, sums: Sequence[Combination], columns: np.ndarray) -> Rows:
        formulas = np.array([formula for terms in sums for formula in terms.values()], np.int32)
        return Rows(starts_of([len(terms) for terms in sums]), columns, formulas)

    def _residues(self, rows: Rows) -> Residues:
        return Residues(
            rows.starts, rows.columns.astype(np.int32, copy=False), self._recorder.values(rows.formulas)
        )

    def _weights(self, count: int) -> Integers:
        return random_weights(count, self._recorder.prime)
