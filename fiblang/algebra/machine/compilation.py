"""Keeps compiled kernels on disk, loads them quickly, and tells the user when they must be compiled.

An entry is one file, named after its key, that holds a checksum and then the code. There is no index for
concurrent runs to disagree about.
"""

import hashlib
import os
import pickle
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core import config, serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.misc.appdirs import AppDirs

from fiblang import progress
from fiblang.algebra.machine.kernel_keys import key_of

_PREFIX = "kernel-"
_FOLDER_BYTES = 64 * 2**20
_CHECKSUM_BYTES = 32
_KEPT = "compiling kernels for this processor, which can take a minute; later runs reuse them"
_NOT_KEPT = "compiling kernels for this run only; set NUMBA_CACHE_DIR to a writable directory to keep them"


def cached(dispatcher: Any) -> Any:
    """A numba function that keeps its code beside its source, or else in the user's cache, if it can."""
    dispatcher._cache = _DiskCache(dispatcher)
    return dispatcher


class _DiskCache(NullCache):
    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher
        self._missing: dict[Any, Path] = {}

    def load_overload(self, signature: Any, context: Any) -> Any:
        # numba's own cache would first import its whole compiler, which takes as long as a small job.
        rtsys.initialize(context)
        function = self._dispatcher.py_func
        key = key_of(self._dispatcher, signature, context.codegen().magic_tuple())
        for folder in _folders(function.__code__.co_filename):
            path = folder / f"{_PREFIX}{function.__name__.strip('<>')}-{key[:40]}.nbc"
            if (loaded := _load(path, context)) is not None:
                return loaded
            if _is_writable(folder):
                self._missing[signature] = path
                break
        _tell(_KEPT if signature in self._missing else _NOT_KEPT)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        path = self._missing.pop(signature, None)
        # Code that holds addresses of this process is of no use to another.
        if path is None or compiled.lifted or compiled.library.has_dynamic_globals:
            return
        # A full disk must not cost the job.
        with suppress(OSError):
            _save(path, serialize.dumps(compiled._reduce()))
            _evict_oldest(path.parent)


def _folders(source: str) -> Iterator[Path]:
    if config.CACHE_DIR:
        yield Path(config.CACHE_DIR, "fiblang")
    if os.path.isfile(source):
        yield Path(source).parent / "__pycache__"
    yield Path(AppDirs(appname="numba", appauthor=False).user_cache_dir, "fiblang")


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def _checksum(path: Path, code: bytes) -> bytes:
    """It covers the name too, so that a sound entry cannot stand in for another."""
    return hashlib.sha256(path.name.encode() + code).digest()


def _load(path: Path, context: Any) -> Any:
    """None on any doubt: compiling is always right."""
    with suppress(Exception):
        content = path.read_bytes()
        checksum, code = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
        if checksum == _checksum(path, code):
            return CompileResult._rebuild(context, *pickle.loads(code))
    return None


def _save(path: Path, code: bytes) -> None:
    temporary = path.with_suffix(f".{os.urandom(8).hex()}.tmp")
    try:
        temporary.write_bytes(_checksum(path, code) + code)
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def _evict_oldest(folder: Path) -> None:
    """Entries under other keys may serve another machine or installation, so only their bulk is bounded."""
    entries = []
    for path in folder.glob(f"{_PREFIX}*"):
        with suppress(OSError):
            status = path.stat()
            entries.append((status.st_mtime_ns, status.st_size, path))
    total = 0
    for _, size, path in sorted(entries, reverse=True):
        total += size
        if total > _FOLDER_BYTES:
            with suppress(OSError):
                path.unlink()


@cache
def _tell(message: str) -> None:
    """Each message once."""
    progress.note(message)
