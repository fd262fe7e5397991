"""Evaluates a black box on the workers of a Dask cluster.

The box travels as a worker plugin, so each worker gets it once, those that join later too. A task carries
only its points, and Dask repeats the tasks of a worker that is lost.
"""

import logging
import uuid
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from distributed import Client, KilledWorker, SchedulerPlugin, WorkerPlugin, get_worker

from fiblang import progress
from fiblang.algebra.blackbox import BlackBox, Integers
from fiblang.algebra.sampling.pieces import Piece, evaluate_piece
from fiblang.errors import InputError, JobError

CONNECT_SECONDS = 10
_PATIENCE_SECONDS = 5
_RESUBMISSIONS = 3
_SAME_VERSION = "Install the same version of fiblang for the scheduler and for every worker."


class Cluster:
    """A connection to workers that hold a box under `name`."""

    def __init__(self, client: Any, name: str, address: str) -> None:
        self._client, self._name, self._address = client, name, address
        self._waiting = False

    def threads(self) -> int:
        """Of all workers that are there now; 1 if there are none."""
        with self._explaining():
            threads = sum(self._client.nthreads().values())
        if not threads and not self._waiting:
            progress.note(f"the cluster at {self._address} has no workers; waiting for one")
        self._waiting = not threads
        return max(1, threads)

    def evaluate(self, pieces: Sequence[Integers], prime: int, outputs: Integers) -> Iterator[Piece]:
        """`evaluate_piece` for each array of points, in order."""
        work = partial(_sample, self._name, prime, outputs)
        with self._explaining():
            futures = self._client.map(work, pieces, key=f"sample-{uuid.uuid4().hex}", pure=False)
            for points, future in zip(pieces, futures, strict=True):
                yield self._result(future, partial(work, points))

    def _result(self, future: Any, again: Any) -> Piece:
        """Dask blames a task that was on several lost workers; on a batch system that is mere chance."""
        for _ in range(_RESUBMISSIONS):
            try:
                return self._awaited(future)
            except KilledWorker:
                future = self._client.submit(again, pure=False)
        return self._awaited(future)

    def _awaited(self, future: Any) -> Piece:
        while True:
            try:
                return future.result(_PATIENCE_SECONDS)
            except TimeoutError:
                self.threads()

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except KilledWorker:
            raise JobError(
                f"the workers of the cluster at {self._address} keep dying",
                "Their logs say why; most often they need more memory.",
            ) from None
        except ImportError as error:
            raise JobError(f"a worker cannot compute samples: {error}", _SAME_VERSION) from None
        except Exception as error:
            if self._client.status == "running" and not isinstance(error, OSError | CancelledError):
                raise
            raise JobError(
                f"the connection to the scheduler at {self._address} is lost",
                "Start the cluster again. With --checkpoint, a job goes on from where it stopped.",
            ) from None


@contextmanager
def connect(address: str, box: BlackBox) -> Iterator[Cluster]:
    """A cluster whose workers hold the box until the block ends or this process dies."""
    name = f"fiblang-{uuid.uuid4().hex}"
    with _client(address) as client:
        try:
            client.register_plugin(_Cleaner(name, client.id))
            client.register_plugin(_Holder(name, box))
        except Exception as error:
            raise JobError(f"the cluster at {address} cannot take the job: {error}", _SAME_VERSION) from None
        yield Cluster(client, name, address)


@contextmanager
def _client(address: str) -> Iterator[Any]:
    """Dask's own log is silenced: it prints tracebacks for failures that we explain or survive."""
    log = logging.getLogger("distributed")
    level = log.level
    log.setLevel(logging.CRITICAL + 1)
    try:
        client = _connected(address)
        try:
            yield client
        finally:
            with suppress(OSError):
                client.close()
    finally:
        log.setLevel(level)


def _connected(address: str) -> Any:
    example = "`dask scheduler` prints its address, such as tcp://127.0.0.1:8786."
    if not address.strip():
        raise InputError("the scheduler's address is empty", example)
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (ValueError, TypeError, OverflowError):
        raise InputError(f"{address!r} is not the address of a Dask scheduler", example) from None
    except OSError:
        raise JobError(f"no Dask scheduler answers at {address}", example) from None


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


def _sample(name: str, prime: int, outputs: Integers, points: Integers) -> Piece:
    holder = get_worker().plugins.get(name)
    if holder is None:
        raise ImportError("it could not load the job")
    return evaluate_piece(holder.box, points, prime, outputs)
