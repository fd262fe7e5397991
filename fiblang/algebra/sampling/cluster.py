"""Evaluates a black box on the workers of a Dask cluster.

The box travels as a worker plugin, so each worker gets it once, those that join later too. A task carries
only its points, and Dask repeats the tasks of a worker that is lost.
"""

import hashlib
import time
import uuid
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import cache, partial
from importlib.resources import files
from pathlib import Path
from typing import Any

from distributed import KilledWorker, SchedulerPlugin, WorkerPlugin, get_worker

from fiblang import progress
from fiblang.algebra.machine.threads import in_background
from fiblang.algebra.sampling.chunks import Chunk, evaluate_chunk
from fiblang.algebra.sampling.dask_client import open_client, summary
from fiblang.algebra.tape.black_box import BlackBox, Integers
from fiblang.errors import JobError

SILENCE_SECONDS = 60
"""A scheduler that leaves a question unanswered for so long is lost."""
ABSENCE_SECONDS = 600
"""The wait for a new worker when all are gone. The first one may be in a batch queue, and has no limit."""
PATIENCE_SECONDS = 5
_RESUBMISSIONS = 3
_SAME_VERSION = "Install the same versions of fiblang and Dask here, for the scheduler and for every worker."
_RESUME = "With --checkpoint, a job goes on from where it stopped."


class Cluster:
    """A connection to workers that hold a box."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._name = f"fiblang-{uuid.uuid4().hex}"
        self._had_workers = False
        self._empty_since: float | None = None

    def hand_over(self, box: BlackBox) -> None:
        try:
            for plugin in (_Cleaner(self._name, self._client.id), _Holder(self._name, box)):
                self._awaited(in_background(partial(self._client.register_plugin, plugin)))
        except JobError:
            raise
        except Exception as error:
            self.threads()
            cause = f"the cluster at {self._address} cannot take the job: {summary(error)}"
            raise JobError(cause, _repair(error)) from None

    def threads(self) -> int:
        """Of all workers that are there now; 1 if there are none."""
        try:
            threads = sum(in_background(self._client.nthreads).result(SILENCE_SECONDS).values())
        except Exception:
            raise self._lost() from None
        if threads:
            self._had_workers, self._empty_since = True, None
        elif self._empty_since is None:
            self._empty_since = time.monotonic()
            progress.note(f"the cluster at {self._address} has no workers; waiting for one")
        elif self._had_workers and time.monotonic() - self._empty_since > ABSENCE_SECONDS:
            raise JobError(
                f"the cluster at {self._address} has lost all its workers, and no new one came",
                f"Their logs say why. Start new workers. {_RESUME}",
            )
        return max(1, threads)

    def evaluate(self, chunks: Sequence[Integers], prime: int, outputs: Integers) -> Iterator[Chunk]:
        """`evaluate_chunk` for each array of points, in order."""
        work = partial(_sample, self._name, _source_digest(), prime, outputs)
        for points, future in zip(chunks, self._submitted(work, chunks), strict=True):
            yield self._result(future, work, points)

    def _submitted(self, work: Any, chunks: Sequence[Integers]) -> list[Any]:
        try:
            return self._client.map(work, chunks, key=f"sample-{uuid.uuid4().hex}", pure=False)
        except Exception:
            if self._client.status == "running":
                raise
            raise self._lost() from None

    def _result(self, future: Any, work: Any, points: Integers) -> Chunk:
        """Dask blames a task that was on several lost workers; on a batch system that is mere chance."""
        for attempt in range(1 + _RESUBMISSIONS):
            if attempt:
                [future] = self._submitted(work, [points])
            try:
                return self._awaited(in_background(future.result))
            except KilledWorker:
                continue
            except JobError:
                raise
            except Exception as error:
                if future.status != "error" and isinstance(error, OSError | CancelledError):
                    raise self._lost() from None
                self.threads()
                raise JobError(f"a worker cannot compute samples: {summary(error)}", _repair(error)) from None
        raise JobError(
            f"the workers of the cluster at {self._address} keep dying",
            "Their logs say why; most often they need more memory.",
        )

    def _awaited(self, call: Any) -> Any:
        """Work may take any time, as long as the cluster is alive."""
        while True:
            try:
                call.exception(PATIENCE_SECONDS)
            except TimeoutError:
                self.threads()
            else:
                return call.result()

    def _lost(self) -> JobError:
        return JobError(
            f"the connection to the scheduler at {self._address} is lost",
            f"Start the cluster again. {_RESUME}",
        )


@contextmanager
def connect(address: str, box: BlackBox) -> Iterator[Cluster]:
    """A cluster whose workers hold the box until the block ends or this process dies."""
    with open_client(address) as client:
        cluster = Cluster(client, address)
        cluster.hand_over(box)
        yield cluster


def _repair(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "Give the workers more memory, or fewer threads."
    return f"{_SAME_VERSION} If they are the same, the cluster's logs say more."


class _Holder(WorkerPlugin):
    def __init__(self, name: str, box: BlackBox) -> None:
        self.name, self.box = name, box


class _Cleaner(SchedulerPlugin):
    """Frees the box when its client is gone, even one that was killed."""

    def __init__(self, name: str, client: str) -> None:
        self.name, self._client = name, client

    def remove_client(self, scheduler: Any, client: str) -> None:
        if client == self._client:
            scheduler.remove_plugin(self.name)
            if self.name in scheduler.worker_plugins:
                scheduler.loop.add_callback(scheduler.unregister_worker_plugin, None, self.name)


@cache
def _source_digest() -> str:
    """Other code may read a tape otherwise, and two checkouts can carry the same version number."""
    texts = sorted(path.read_text(encoding="utf-8") for path in Path(str(files("fiblang"))).rglob("*.py"))
    return hashlib.sha256("".join(texts).encode()).hexdigest()


def _sample(name: str, source: str, prime: int, outputs: Integers, points: Integers) -> Chunk:
    worker = get_worker()
    if source != _source_digest():
        raise JobError(f"the worker at {worker.address} has another version of fiblang", _SAME_VERSION)
    if name not in worker.plugins:
        raise JobError(f"the worker at {worker.address} could not load the job", _SAME_VERSION)
    return evaluate_chunk(worker.plugins[name].box, points, prime, outputs)
