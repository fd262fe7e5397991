"""Every failure as a short message and an exit status."""

import os
import sys

from fiblang.cli.monitor import Monitor
from fiblang.errors import FibError, JobError

BROKEN_PIPE = 141
"""As a shell reports SIGPIPE."""


def explain(error: Exception, monitor: Monitor) -> int:
    if isinstance(error, BrokenPipeError):
        # Python flushes standard output once more as it exits, and would complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return BROKEN_PIPE
    if os.environ.get("FIB_TRACEBACK"):
        raise error
    failure = _as_failure(error)
    monitor.say(f"error: {failure}")
    return failure.status


def _as_failure(error: Exception) -> FibError:
    if isinstance(error, FibError):
        return error
    if isinstance(error, MemoryError):
        return JobError(
            "the job ran out of memory",
            "Fix variables with --at, ask for fewer targets at a time, or lower --jobs.",
        )
    if isinstance(error, OSError) and error.strerror:
        return JobError(f"{error.filename}: {error.strerror}" if error.filename else error.strerror)
    return JobError(
        f"internal error at {_origin(error)}: {type(error).__name__}: {str(error).partition(chr(10))[0]}",
        "This is a bug in fib. Run again with FIB_TRACEBACK=1, and report the output with your input files.",
    )


def _origin(error: Exception) -> str:
    """The last line of this package that the error passed through."""
    origin, frame = "", error.__traceback__
    while frame:
        module = frame.tb_frame.f_globals.get("__name__", "")
        if module.startswith("fiblang"):
            origin = f"{module}, line {frame.tb_lineno}"
        frame = frame.tb_next
    return origin
