"""Where the plans of sectors are made: here, or on threads."""

from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager

from fiblang.algebra.machine.threads import usable_cores
from fiblang.sectors.plans import SectorPlan, SectorTask, plan_sector
from fiblang.settings import Sampling

_THREADS_PAY_FROM_INTEGRALS = 50


class Workers:
    def __init__(self, pool: ThreadPoolExecutor | None) -> None:
        self._pool = pool

    def submit(self, task: SectorTask) -> Future[SectorPlan]:
        if self._pool and len(task.wanted.values) >= _THREADS_PAY_FROM_INTEGRALS:
            return self._pool.submit(plan_sector, task)
        done: Future[SectorPlan] = Future()
        done.set_result(plan_sector(task))
        return done


@contextmanager
def open_workers(sampling: Sampling) -> Iterator[Workers]:
    jobs = min(sampling.jobs or usable_cores(), 4 * usable_cores())
    pool = ThreadPoolExecutor(jobs) if jobs > 1 else None
    try:
        yield Workers(pool)
    finally:
        if pool:
            pool.shutdown(wait=False, cancel_futures=True)
