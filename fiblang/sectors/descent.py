"""Plans sector after sector from the top. Each waits only for those just above it, and for its copies."""

from collections.abc import Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait

import numpy as np

from fiblang import progress
from fiblang.family.integrals import Sector, lines_of
from fiblang.sectors.copies import Copies
from fiblang.sectors.equations import Vector, VectorSum
from fiblang.sectors.plans import SectorPlan, SectorTask
from fiblang.sectors.points import Points, measure
from fiblang.sectors.seeds import Seeding, pinched_lines
from fiblang.sectors.workers import Workers


class Descent:
    """Reduces one sum of integrals at a random point. Sectors that `masters` lacks count as zero."""

    def __init__(
        self,
        seedings: Sequence[Seeding],
        masters: Mapping[Sector, Points],
        wanted: Vector,
        copies: Copies | None = None,
    ) -> None:
        self._seedings, self._masters = seedings, masters
        self._size, self._prime = wanted.points.shape[1] - 1, seedings[0].identities.prime
        self._pinched = pinched_lines(masters)
        self._handed_down: dict[Sector, list[Vector]] = {sector: [] for sector in masters}
        self._remainders: dict[Sector, Vector] = {}
        self.plans: dict[Sector, SectorPlan] = {}
        self._copies = copies
        self._representatives = copies.within(masters) if copies else {}
        self.mapped: dict[Sector, Points] = {}
        """The integrals of each copy that were written in those of its representative."""
        self._hand_down(wanted, 0)

    def run(self, workers: Workers) -> Vector:
        """The sum in terms of the masters. Nothing depends on the order in which the tasks end."""
        waiting = dict.fromkeys(self._masters, 0)
        for sector in self._masters:
            for below in self._below(sector):
                waiting[below] += 1
        ready = [sector for sector, count in waiting.items() if not count]
        running: dict[Future[SectorPlan], Sector] = {}
        left = len(waiting)
        progress.sectors(0, left)
        while ready or running:
            finished = []
            for sector in ready:
                if task := self._task(sector):
                    running[workers.submit(task)] = sector
                else:
                    finished.append(sector)
            for future in [] if finished else wait(running, return_when=FIRST_COMPLETED).done:
                finished.append(sector := running.pop(future))
                self._take(sector, future.result())
            ready, left = [], left - len(finished)
            progress.sectors(len(waiting) - left, left)
            for below in (below for sector in finished for below in self._below(sector)):
                waiting[below] -= 1
                ready += [] if waiting[below] else [below]
        self.plans = dict(sorted(self.plans.items(), key=lambda item: (item[0].bit_count(), item[0])))
        return self._sum([self._remainders[sector] for sector in sorted(self._remainders)])

    def _below(self, sector: Sector) -> list[Sector]:
        """The sectors that wait for this one."""
        lower = [below for line in lines_of(sector) if (below := sector ^ 1 << line) in self._masters]
        return [*lower, self._representatives[sector]] if sector in self._representatives else lower

    def _task(self, sector: Sector) -> SectorTask | None:
        """None if the sector needs no equation."""
        if not (parts := self._handed_down.pop(sector)):
            return None
        wanted, masters = self._sum(parts), self._masters[sector]
        if (
            len(wanted.values) <= len(masters)
            and (wanted.points[:, None] == masters).all(axis=2).any(axis=1).all()
        ):
            self._remainders[sector] = wanted
            return None
        order = np.lexsort(wanted.points.T)
        wanted = Vector(wanted.points[order], wanted.values[order])
        if self._copies and sector in self._representatives and self._copies.pays(sector, wanted.points):
            self.mapped[sector] = wanted.points
            self._hand_down(self._copies.expansions[sector].image(wanted), sector)
            return None
        return SectorTask(self._seedings, sector, self._pinched[sector], masters, wanted)

    def _take(self, sector: Sector, plan: SectorPlan) -> None:
        self._hand_down(plan.tail, sector)
        self.plans[sector] = plan._replace(
            tail=Vector(plan.tail.points[:0].copy(), plan.tail.values[:0].copy())
        )

    def _hand_down(self, vector: Vector, source: Sector) -> None:
        sectors = measure(vector.points)[0]
        order = np.argsort(sectors, kind="stable")
        present, starts = np.unique(sectors[order], return_index=True)
        for sector, chosen in zip(present.tolist(), np.split(order, starts[1:]), strict=False):
            if sector in self._masters:
                part = Vector(vector.points[chosen], vector.values[chosen])
                if sector == source:
                    self._remainders[sector] = part
                else:
                    self._handed_down[sector].append(part)

    def _sum(self, parts: Sequence[Vector]) -> Vector:
        total = VectorSum(self._size, self._prime)
        for part in parts:
            total.add(part)
        return total.total()
