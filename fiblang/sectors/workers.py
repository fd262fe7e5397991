"""Where the plans of sectors come from: the checkpoint, this thread, other threads, or a cluster."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from fiblang import progress
from fiblang.algebra.machine.threads import in_background, usable_cores
from fiblang.algebra.sampling.connection import open_cluster
from fiblang.sectors.plans import SectorPlan, SectorTask, plan_sector
from fiblang.sectors.seeds import Seeding
from fiblang.sectors.stored_plans import StoredPlans, nested_digest, open_plans
from fiblang.settings import Sampling

if TYPE_CHECKING:
    from fiblang.algebra.sampling.cluster import Cluster

# With fewer integrals and lower indices, a sector is planned sooner than it is handed over.
_LARGE_FROM_INTEGRALS = 50
_LARGE_FROM_INDEX = 5


class Workers:
    """A plan depends on its task alone, so it does not matter who makes it."""

    def __init__(
        self,
        pool: ThreadPoolExecutor | None,
        cluster: "Cluster | None" = None,
        stored: StoredPlans | None = None,
    ) -> None:
        self._pool, self._cluster, self._stored = pool, cluster, stored
        self._named: tuple[Sequence[Seeding], str] = ((), "")

    def submit(self, task: SectorTask) -> Future[SectorPlan]:
        key = b""
        if self._stored:
            key = nested_digest((self._name(task.seedings), task._replace(seedings=())))
            if plan := self._stored.load(key):
                progress.count("sectors resumed")
                return _done(plan)
        if self._cluster and _is_large(task):
            self._cluster.hand_over(name := self._name(task.seedings), task.seedings)
            return in_background(partial(self._plan, partial(_on_cluster, self._cluster, name), task, key))
        if self._pool and _is_large(task):
            return self._pool.submit(self._plan, plan_sector, task, key)
        return _done(self._plan(plan_sector, task, key))

    def _plan(self, planner: Callable[[SectorTask], SectorPlan], task: SectorTask, key: bytes) -> SectorPlan:
        """The plan is stored at once, as the main thread may be busy with another sector."""
        plan = planner(task)
        if self._stored:
            self._stored.save(key, plan)
        progress.count("sectors planned")
        progress.count("equations eliminated", plan.eliminated)
        progress.count("equations kept", sum(len(part.identities) for part in plan.equations))
        return plan

    def _name(self, seedings: Sequence[Seeding]) -> str:
        if seedings is not self._named[0]:
            self._named = seedings, nested_digest(seedings).hex()
        return self._named[1]


@contextmanager
def open_workers(sampling: Sampling) -> Iterator[Workers]:
    jobs = min(sampling.jobs or usable_cores(), 4 * usable_cores())
    with ExitStack() as stack:
        pool = cluster = stored = None
        if sampling.checkpoint is not None:
            stored = stack.enter_context(progress.once_a_job(open_plans, sampling.checkpoint))
        if sampling.scheduler is not None:
            cluster = stack.enter_context(open_cluster(sampling.scheduler))
        elif jobs > 1:
            pool = ThreadPoolExecutor(jobs)
            stack.callback(pool.shutdown, wait=False, cancel_futures=True)
        yield Workers(pool, cluster, stored)


def _is_large(task: SectorTask) -> bool:
    points = task.wanted.points
    return len(points) >= _LARGE_FROM_INTEGRALS or bool(np.abs(points).max() >= _LARGE_FROM_INDEX)


def _done(plan: SectorPlan) -> Future[SectorPlan]:
    future: Future[SectorPlan] = Future()
    future.set_result(plan)
    return future


def _on_cluster(cluster: "Cluster", name: str, task: SectorTask) -> SectorPlan:
    [plan] = cluster.map("plan a sector", _plan_with, name, [task._replace(seedings=())])
    return plan


def _plan_with(seedings: Sequence[Seeding], task: SectorTask) -> SectorPlan:
    return plan_sector(task._replace(seedings=seedings))
