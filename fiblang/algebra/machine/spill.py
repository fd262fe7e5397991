"""Room on disk for what would make memory grow with a result."""

import os
import tempfile
import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from fiblang.errors import JobError

IN_MEMORY = 32 * 2**20


class Spill:
    """Bytes that are added at the end and read anywhere. Past `IN_MEMORY` they go to a nameless file."""

    def __init__(self) -> None:
        self.size = 0
        self._kept: dict[int, bytes] = {}
        self._boundary = 0
        self._file: IO[bytes] | None = None
        self._reading = threading.Lock()

    def add(self, data: bytes) -> int:
        """The place from which to read them back."""
        place = self.size
        self.size += len(data)
        if self.size <= IN_MEMORY:
            self._kept[place], self._boundary = data, self.size
            return place
        with _explained():
            if self._file is None:
                self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115  it lives as long as this does
                weakref.finalize(self, self._file.close)
            self._file.seek(place - self._boundary)
            unwritten = memoryview(data)
            while unwritten:
                unwritten = unwritten[self._file.write(unwritten) :]
        return place

    def read(self, place: int, size: int) -> bytes:
        """What one call of `add` was given."""
        if place < self._boundary or self._file is None:
            return self._kept[place]
        with _explained():
            if hasattr(os, "pread"):  # A forked process shares the file's position.
                data = os.pread(self._file.fileno(), size, place - self._boundary)
            else:
                with self._reading:
                    self._file.seek(place - self._boundary)
                    data = self._file.read(size)
        if len(data) != size:
            raise JobError("a temporary file gave back less than was written to it")
        return data


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise JobError(
            f"cannot keep the result in a temporary file: {error.strerror}",
            "Set TMPDIR to a directory with room for the result.",
        ) from error
