"""Keeps compiled kernels on disk, loads them quickly, and tells the user when they must be compiled."""

from contextlib import suppress
from functools import cache
from pickle import UnpicklingError
from typing import Any

from numba.core.caching import FunctionCache, NullCache
from numba.core.runtime import rtsys

from fiblang import progress


class _DiskCache(FunctionCache):
    def load_overload(self, signature: Any, context: Any) -> Any:
        """numba would first import its whole compiler, which takes as long as a small job."""
        rtsys.initialize(context)
        try:
            loaded = self._load_overload(signature, context)
        except (OSError, EOFError, UnpicklingError):
            loaded = None
            with suppress(OSError):
                self.flush()
        if loaded is None:
            _tell("compiling kernels for this processor, which can take a minute; later runs reuse them")
        return loaded

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """A full disk must not cost the job."""
        with suppress(OSError):
            super().save_overload(signature, compiled)


class _NoCache(NullCache):
    def load_overload(self, signature: Any, context: Any) -> None:
        _tell("compiling kernels for this run only; set NUMBA_CACHE_DIR to a writable directory to keep them")


def cached(dispatcher: Any) -> Any:
    """A numba function that keeps its code beside its source, or else in the user's cache, if it can."""
    try:
        dispatcher._cache = _DiskCache(dispatcher.py_func)
    except RuntimeError:
        dispatcher._cache = _NoCache()
    return dispatcher


@cache
def _tell(message: str) -> None:
    """Each message once."""
    progress.note(message)
