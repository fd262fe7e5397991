"""Work in a process of its own, whose steps end on time even inside a library call that never returns.

The operating system ends that process by an alarm. Where there is no `fork`, there is no clock.
"""

import ctypes
import os
import pickle
import signal
import sys
import traceback
import warnings
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import Any, BinaryIO, NoReturn, TypeVar

from fiblang import progress
from fiblang.errors import REPORT_FAULT, JobError

Value = TypeVar("Value")
Announce = Callable[[Any], None]
"""Tells that a step begins, and gives it the full time."""

_PR_SET_PDEATHSIG = 1


class Stopped(Exception):
    """The work did not finish its current step. The text is a clause that follows the step's name."""


def on_the_clock(work: Callable[[Announce], Value], seconds: float, on_step: Announce) -> Value:
    """What `work` returns or raises. With 0 seconds it runs here, for as long as it takes."""
    if not seconds or not hasattr(os, "fork"):
        return work(on_step)
    reading, writing = os.pipe()
    with open(reading, "rb") as inbox:
        with open(writing, "wb") as outbox, warnings.catch_warnings():
            # The other threads draw the bar and watch for signals; the child needs no lock of theirs.
            warnings.filterwarnings("ignore", ".*fork", DeprecationWarning)
            if not (child := os.fork()):
                inbox.close()
                _serve(work, seconds, outbox)
        status = 0
        try:
            outcome = _follow(inbox, on_step)
        finally:
            with suppress(ProcessLookupError, ChildProcessError):
                os.kill(child, signal.SIGKILL)
                status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    match outcome:
        case ("value", value):
            return value
        case ("error", error):
            raise error
    if status == -signal.SIGALRM:
        raise Stopped(f"took more than {seconds:g} s")
    if status == -signal.SIGKILL:
        raise Stopped("was killed, probably for lack of memory")
    raise JobError(f"the search for a canonical basis ended with the status {status}", REPORT_FAULT)


def _follow(inbox: BinaryIO, on_step: Announce) -> tuple[str, Any] | None:
    """Relay the child's progress until its outcome. Notes wait, as those of stopped work do not hold."""
    stages: list[ExitStack] = []
    notes: list[str] = []
    try:
        while True:
            match pickle.load(inbox):
                case ("begin", name):
                    stages.append(ExitStack())
                    stages[-1].enter_context(progress.stage(name))
                case ("end", _):
                    stages.pop().close()
                case ("samples", counts):
                    progress.samples(*counts)
                case ("sectors", counts):
                    progress.sectors(*counts)
                case ("note", message):
                    notes.append(message)
                case ("step", step):
                    on_step(step)
                case (kind, content):
                    for message in notes:
                        progress.note(message)
                    return kind, content
    except (EOFError, pickle.UnpicklingError):
        return None
    finally:
        while stages:
            stages.pop().close()


class _Relay(progress.Listener):
    def __init__(self, outbox: BinaryIO) -> None:
        self._outbox = outbox

    def send(self, kind: str, content: object) -> None:
        self._outbox.write(pickle.dumps((kind, content)))
        self._outbox.flush()

    def begin(self, stage: str) -> None:
        self.send("begin", stage)

    def end(self, stage: str) -> None:
        self.send("end", stage)

    def samples(self, done: int, expected: int | None, seconds: float) -> None:
        self.send("samples", (done, expected, seconds))

    def sectors(self, done: int, left: int) -> None:
        self.send("sectors", (done, left))

    def note(self, message: str) -> None:
        self.send("note", message)


def _serve(work: Callable[[Announce], object], seconds: float, outbox: BinaryIO) -> NoReturn:
    relay = _Relay(outbox)

    def announce(step: object) -> None:
        relay.send("step", step)
        signal.setitimer(signal.ITIMER_REAL, seconds)

    try:
        _leave_signals_to_the_system()
        with progress.listening(relay):
            value = work(announce)
        signal.setitimer(signal.ITIMER_REAL, 0)
        relay.send("value", value)
    except Exception as error:
        error.add_note(traceback.format_exc())
        relay.send("error", error)
    finally:
        os._exit(1)


def _leave_signals_to_the_system() -> None:
    """Ctrl-C is for the parent. On Linux the child dies with it, and elsewhere at its next message."""
    signal.set_wakeup_fd(-1)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    for number in (signal.SIGALRM, signal.SIGTERM):
        signal.signal(number, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGALRM])
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
