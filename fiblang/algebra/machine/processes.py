"""Runs work that holds Python's lock in several processes, which end when this one does.

The pools of multiprocessing outlive a killed parent, and without fork they run the user's script again.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from queue import SimpleQueue
from typing import IO, Any

from fiblang.errors import JobError
from fiblang.progress import Listener, listening

CAN_FORK = sys.platform == "linux"
"""On macOS the system's libraries do not survive a fork."""
START_SECONDS = 0.02 if CAN_FORK else 1.5
"""Work that is done sooner stays in this process."""

_BOOT = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    f"from {__name__} import serve; serve(pickle.load(sys.stdin.buffer), sys.stdin.buffer, sys.stdout.buffer)"
)


class Processes:
    def __init__(self, work: Callable[[Any], Any], jobs: int) -> None:
        self._work, self._jobs = work, jobs
        self._children: list[_Child] = []
        self._seconds = 0.0

    def map(self, items: Sequence[Any]) -> Iterator[tuple[int, Any]]:
        """Each result with the position of its item, as soon as it is there."""
        waiting = list(enumerate(items))
        while waiting and not self._is_worthwhile(len(waiting)):
            (position, item), start = waiting.pop(0), time.perf_counter()
            result = self._work(item)
            self._seconds = time.perf_counter() - start
            yield position, result
        if not waiting:
            return
        while len(self._children) < min(self._jobs, len(waiting)):
            self._children.append(_Child(self._work))
        idle: SimpleQueue[_Child] = SimpleQueue()
        for child in self._children:
            idle.put(child)

        def ask(position: int, item: Any) -> tuple[int, Any]:
            child = idle.get()
            try:
                return position, child.ask(item)
            finally:
                idle.put(child)

        pool = ThreadPoolExecutor(len(self._children))
        try:
            for future in as_completed([pool.submit(ask, *pair) for pair in waiting]):
                yield future.result()
        finally:
            pool.shutdown(wait=False, cancel_futures=True)

    def close(self) -> None:
        while self._children:
            self._children.pop().end()

    def _is_worthwhile(self, items: int) -> bool:
        if self._children or self._jobs < 2 or items < 2:
            return bool(self._children)
        # A fork costs less than finding out how long the work takes.
        return (CAN_FORK and not self._seconds) or self._seconds * items > 2 * START_SECONDS


class _Child:
    _questions: IO[bytes]
    _answers: IO[bytes]

    def __init__(self, work: Callable[[Any], Any]) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._introduction: list[Any] = []
        if not CAN_FORK:
            pipe = subprocess.PIPE
            self._process = subprocess.Popen([sys.executable, "-P", "-c", _BOOT], stdin=pipe, stdout=pipe)
            assert self._process.stdin and self._process.stdout
            self._questions, self._answers = self._process.stdin, self._process.stdout
            self._introduction = [sys.path, work]
            return
        (heard, asked), (answered, told) = os.pipe(), os.pipe()
        with warnings.catch_warnings():
            # The other threads only draw progress or wait, and the child takes none of their locks.
            warnings.simplefilter("ignore", DeprecationWarning)
            self._id = os.fork()
        if not self._id:
            try:
                os.close(asked)
                signal.set_wakeup_fd(-1)
                serve(work, os.fdopen(heard, "rb"), os.fdopen(told, "wb"))
            finally:
                os._exit(1)
        os.close(heard)
        os.close(told)
        self._questions, self._answers = os.fdopen(asked, "wb"), os.fdopen(answered, "rb")

    def ask(self, item: Any) -> Any:
        try:
            while self._introduction:
                pickle.dump(self._introduction.pop(0), self._questions)
            pickle.dump(item, self._questions)
            self._questions.flush()
            result, error = pickle.load(self._answers)
        except (OSError, EOFError, pickle.UnpicklingError):
            raise JobError(
                "a process of the job has died", "Most often it lacked memory; then lower --jobs."
            ) from None
        if error:
            raise error
        return result

    def end(self) -> None:
        if self._process:
            self._process.kill()
            self._process.wait()
        else:
            with suppress(OSError):
                os.kill(self._id, signal.SIGKILL)
                os.waitpid(self._id, 0)
        for stream in (self._questions, self._answers):
            with suppress(OSError):
                stream.close()


def serve(work: Callable[[Any], Any], questions: IO[bytes], answers: IO[bytes]) -> None:
    """The life of a child. A thread reads the questions, so that it sees at once when the parent is gone."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    items: SimpleQueue[Any] = SimpleQueue()

    def listen() -> None:
        try:
            while True:
                items.put(pickle.load(questions))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    with listening(Listener()):
        while True:
            try:
                answer: tuple[Any, Exception | None] = work(items.get()), None
            except Exception as error:
                answer = None, error
            pickle.dump(answer, answers)
            answers.flush()
