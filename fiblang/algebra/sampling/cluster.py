"""Does work on the workers of a Dask cluster: it evaluates a black box, or plans sectors.

What many tasks share travels as a worker plugin, so each worker gets it once, those that join later too. A
task carries only its own part, and Dask repeats the tasks of a worker that is lost.
"""

import hashlib
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import cache, partial
from importlib.resources import files
from pathlib import Path
from typing import Any, TypeVar

from distributed import KilledWorker, SchedulerPlugin, WorkerPlugin, get_worker

from fiblang import progress
from fiblang.algebra.machine.threads import in_background
from fiblang.algebra.sampling.dask_client import open_client, summary
from fiblang.errors import FibError, JobError

Result = TypeVar("Result")

SILENCE_SECONDS = 60
"""A scheduler that leaves a question unanswered for so long is lost."""
ABSENCE_SECONDS = 600
"""The wait for a new worker when all are gone. The first one may be in a batch queue, and has no limit."""
PATIENCE_SECONDS = 5
_RESUBMISSIONS = 3
_SAME_VERSION = "Install the same versions of fiblang and Dask here, for the scheduler and for every worker."
_RESUME = "With --checkpoint, a job goes on from where it stopped."


class Cluster:
    """A connection to workers. They hold what is handed over until it is withdrawn or the client is gone."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._prefix = f"fiblang-{uuid.uuid4().hex}"
        self._held: set[str] = set()
        self._had_workers = False
        self._empty_since: float | None = None
        self._register(_Cleaner(self._prefix, client.id))

    def hand_over(self, name: str, shared: object) -> None:
        """Nothing is sent if the workers hold something under this name."""
        if name not in self._held:
            self._register(_Holder(f"{self._prefix}-{name}", shared))
            self._held.add(name)

    def withdraw(self, name: str) -> None:
        """It only frees memory, so a failure must not cost a result."""
        self._held.remove(name)
        with suppress(Exception):
            call = partial(self._client.unregister_worker_plugin, f"{self._prefix}-{name}")
            in_background(call).result(PATIENCE_SECONDS)

    def map(
        self, purpose: str, work: Callable[..., Result], name: str, parts: Sequence[Any]
    ) -> Iterator[Result]:
        """`work(shared, part)` for each part, in order. Safe to call from several threads."""
        task = partial(_work_on_held, work, f"{self._prefix}-{name}", _source_digest())
        wrapped = [_Part(part) for part in parts]
        for part, future in zip(wrapped, self._submitted(purpose, task, wrapped), strict=True):
            yield self._result(purpose, future, task, part)

    def _register(self, plugin: Any) -> None:
        try:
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

    def _submitted(self, purpose: str, task: Any, parts: Sequence["_Part"]) -> list[Any]:
        key = f"{purpose.replace(' ', '_')}-{uuid.uuid4().hex}"
        try:
            return self._client.map(task, parts, key=key, pure=False)
        except Exception:
            if self._client.status == "running":
                raise
            raise self._lost() from None

    def _result(self, purpose: str, future: Any, task: Any, part: "_Part") -> Any:
        """Dask blames a task that was on several lost workers; on a batch system that is mere chance."""
        for attempt in range(1 + _RESUBMISSIONS):
            if attempt:
                [future] = self._submitted(purpose, task, [part])
            try:
                return self._awaited(in_background(future.result))
            except KilledWorker:
                continue
            except FibError:
                raise
            except Exception as error:
                if future.status != "error" and isinstance(error, OSError | CancelledError):
                    raise self._lost() from None
                self.threads()
                raise JobError(f"a worker cannot {purpose}: {summary(error)}", _repair(error)) from None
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
def connect(address: str) -> Iterator[Cluster]:
    with open_client(address) as client:
        yield Cluster(client, address)


def _repair(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "Give the workers more memory, or fewer threads."
    return f"{_SAME_VERSION} If they are the same, the cluster's logs say more."


class _Part:
    """Dask looks into tuples and lists for tasks of its own, and leaves other objects alone."""

    def __init__(self, content: object) -> None:
        self.content = content


class _Holder(WorkerPlugin):
    def __init__(self, name: str, shared: object) -> None:
        self.name, self.shared = name, shared


class _Cleaner(SchedulerPlugin):
    """Frees what the workers hold for a client when it is gone, even if it was killed."""

    def __init__(self, name: str, client: str) -> None:
        self.name, self._client = name, client

    def remove_client(self, scheduler: Any, client: str) -> None:
        if client == self._client:
            scheduler.remove_plugin(self.name)
            for name in [name for name in scheduler.worker_plugins if name.startswith(self.name)]:
                scheduler.loop.add_callback(scheduler.unregister_worker_plugin, None, name)


@cache
def _source_digest() -> str:
    """Other code may read a tape otherwise, and two checkouts can carry the same version number."""
    texts = sorted(path.read_text(encoding="utf-8") for path in Path(str(files("fiblang"))).rglob("*.py"))
    return hashlib.sha256("".join(texts).encode()).hexdigest()


def _work_on_held(work: Callable[..., Result], name: str, source: str, part: _Part) -> Result:
    worker = get_worker()
    if source != _source_digest():
        raise JobError(f"the worker at {worker.address} has another version of fiblang", _SAME_VERSION)
    if name not in worker.plugins:
        raise JobError(f"the worker at {worker.address} could not load the job", _SAME_VERSION)
    return work(worker.plugins[name].shared, part.content)
