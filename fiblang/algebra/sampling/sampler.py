"""The one place where a black box is evaluated."""

import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from fiblang import progress
from fiblang.algebra.machine import memory
from fiblang.algebra.machine.threads import Item, Result, in_threads, usable_cores
from fiblang.algebra.sampling.checkpoint import Checkpoint, digest
from fiblang.algebra.sampling.chunks import Chunk, evaluate_chunk
from fiblang.algebra.sampling.connection import open_cluster
from fiblang.algebra.tape.black_box import VECTOR_WIDTH, BlackBox, Integers
from fiblang.algebra.tape.tape import Tape
from fiblang.settings import Sampling

if TYPE_CHECKING:
    from fiblang.algebra.sampling.cluster import Cluster

_CHUNK_SECONDS = 0.2
_CHUNK_VALUES = 2**19
_THREADS_PAY_FROM_SECONDS = 0.002
_MOST_WAITING = 32
_BOX = "box"
_TELLING_PRIMES_FROM = 2**30
"""Modulo a smaller prime, different functions agree too often by chance."""


class Unlucky(Exception):
    """A random point or a prime was special. Other choices are likely to succeed."""


class DividedByZero(Unlucky):
    """The black box could not be evaluated at a point."""


class Sampler:
    """Splits requests into chunks short enough for progress reports, checkpoints and Ctrl-C."""

    def __init__(
        self,
        box: BlackBox,
        jobs: int = 1,
        checkpoint: Checkpoint | None = None,
        cluster: "Cluster | None" = None,
    ) -> None:
        self.box = box
        self.jobs = jobs
        self.checkpoint = checkpoint
        self.cluster = cluster
        self._expected = self._most_timed = 0
        self._batch_seconds = 0.0
        self.computed = 0
        self.sample_seconds = 0.0
        """On one thread, in the best full batch of most outputs so far; 0 before the first."""
        self._lock = threading.Lock()

    def expect(self, samples: int) -> None:
        """Tell the progress report how many samples the next requests add up to."""
        self._expected = samples

    @property
    def in_order_of_format_1(self) -> bool:
        """Whether to ask the very questions that a checkpoint of format 1 has the answers to."""
        return self.checkpoint is not None and self.checkpoint.resumes_format_1

    def each(
        self, work: Callable[[Item], Result], items: Sequence[Item], waiting: bool = False
    ) -> list[Result]:
        """For the work between requests. More is under way at once if it is `waiting` for a cluster."""
        threads = self.jobs
        if waiting and self.cluster and len(items) > threads:
            threads = max(threads, min(self.cluster.threads(), _MOST_WAITING))
        return list(in_threads(work, items, min(threads, len(items))))

    def on_cluster(self, work: Callable[[Item], Result], item: Item) -> Result:
        assert self.cluster
        [result] = self.cluster.map("interpolate", partial(_without_box, work), _BOX, [item])
        return result

    @contextmanager
    def set_aside(self) -> Iterator[None]:
        """Within the block another box may be sampled. A cluster holds one at a time."""
        if self.cluster:
            self.cluster.withdraw(_BOX)
        try:
            yield
        finally:
            if self.cluster:
                self.cluster.hand_over(_BOX, self.box)

    def worth_threads(self, batches: int) -> bool:
        return batches > 1 and batches * self._batch_seconds > _THREADS_PAY_FROM_SECONDS

    def values(self, points: Integers, prime: int, outputs: Integers) -> Integers:
        """The chosen outputs as [output, point]. Raises DividedByZero if any point fails."""
        memory.require(8 * len(points) * len(outputs))
        values = np.empty((len(outputs), len(points)), np.int64)
        request = digest(prime, points, outputs) if self.checkpoint else b""
        done = 0
        if self.checkpoint and prime > _TELLING_PRIMES_FROM and len(outputs) == self.box.outputs:
            self.checkpoint.adopt(digest(request, 0), partial(self._agrees, points, prime, outputs))
        while self.checkpoint and (saved := self.checkpoint.load(digest(request, done))) is not None:
            done = _store(saved.reshape(len(outputs), -1), values, done)
        self._expected -= done
        started = time.perf_counter()
        for chunk, seconds in self._compute(points[done:], prime, outputs):
            if chunk is None:
                raise DividedByZero
            if self.checkpoint:
                self.checkpoint.save(digest(request, done), chunk)
            done = _store(chunk, values, done)
            self._batch_seconds = seconds / _batches(chunk.shape[1])
            if chunk.shape[1] >= VECTOR_WIDTH and len(outputs) >= self._most_timed:
                earlier = self.sample_seconds if len(outputs) == self._most_timed else math.inf
                self.sample_seconds = min(earlier, self._batch_seconds / VECTOR_WIDTH)
                self._most_timed = len(outputs)
            self._report(chunk.shape[1], time.perf_counter() - started)
            started = time.perf_counter()
        return values

    def _agrees(self, points: Integers, prime: int, outputs: Integers, saved: Integers) -> bool:
        """Whether a record begins with this box's values. Then its file samples the same functions."""
        own = evaluate_chunk(self.box, np.ascontiguousarray(points[:1]), prime, outputs).values
        if own is None or len(saved) % len(outputs):
            return False
        return np.array_equal(saved.reshape(len(outputs), -1)[:, :1], own)

    def _compute(self, points: Integers, prime: int, outputs: Integers) -> Iterator[Chunk]:
        batches = _batches(len(points))
        own_threads = self.jobs if self.worth_threads(batches) else 1
        workers = self.cluster.threads() if self.cluster else own_threads
        size = VECTOR_WIDTH * max(1, min(self._longest_chunk(len(outputs)), -(-batches // workers)))
        chunks = [np.ascontiguousarray(points[first : first + size]) for first in range(0, len(points), size)]
        if self.cluster:
            work = partial(evaluate_chunk, prime=prime, outputs=outputs)
            return self.cluster.map("compute samples", work, _BOX, chunks)
        jobs = min(workers, len(chunks))
        return in_threads(lambda chunk: evaluate_chunk(self.box, chunk, prime, outputs), chunks, jobs)

    def _longest_chunk(self, outputs: int) -> int:
        """In batches."""
        by_time = int(_CHUNK_SECONDS / self._batch_seconds) if self._batch_seconds else 1
        computed = outputs if isinstance(self.box, Tape) else self.box.outputs
        return min(by_time, _CHUNK_VALUES // (VECTOR_WIDTH * max(1, computed)))

    def _report(self, samples: int, seconds: float) -> None:
        with self._lock:
            self._expected -= samples
            self.computed += samples
            progress.samples(samples, self._expected if self._expected >= 0 else None, seconds)


@contextmanager
def open_sampler(box: BlackBox, sampling: Sampling) -> Iterator[Sampler]:
    with ExitStack() as stack:
        checkpoint = cluster = None
        if sampling.checkpoint is not None:
            point = [(name, f"{x.numerator:x}/{x.denominator:x}") for name, x in sorted(sampling.at.items())]
            job = digest(box.fingerprint(), point, sampling.modulus, sampling.expand)
            checkpoint = Checkpoint(sampling.checkpoint, job, adopting=True)
            stack.callback(checkpoint.close)
        if sampling.scheduler is not None:
            cluster = stack.enter_context(open_cluster(sampling.scheduler))
            cluster.hand_over(_BOX, box)
            stack.callback(cluster.withdraw, _BOX)
        yield Sampler(box, min(sampling.jobs or usable_cores(), 4 * usable_cores()), checkpoint, cluster)


def _without_box(work: Callable[[Item], Result], box: BlackBox, item: Item) -> Result:
    return work(item)


def _batches(points: int) -> int:
    return -(-points // VECTOR_WIDTH)


def _store(chunk: Integers, values: Integers, first: int) -> int:
    end = first + chunk.shape[1]
    values[:, first:end] = chunk
    return end
