"""Keeps finished work on disk, so that a run that was killed need not repeat it.

Reconstruction is deterministic, so a second run asks the same questions as the first. A checkpoint is a
table of the answers, under a digest of each question.

Each run appends to a new file `JOB-NUMBER.samples` and never changes or removes another. Format 1, little
endian: the text line `fiblang checkpoint 1`, 16 bytes that name the job, and then records, each with a
16-byte key, an 8-byte count, a CRC-32 of those two, a CRC-32 of the data, and `count` 8-byte integers.
"""

import hashlib
import itertools
import os
import struct
import threading
import time
import zlib
from pathlib import Path
from typing import BinaryIO

import numpy as np

from fiblang import progress
from fiblang.algebra.tape.black_box import Integers
from fiblang.errors import InputError

_MAGIC = b"fiblang checkpoint "
_VERSION = b"1\n"
_SUFFIX = ".samples"
_LABEL = struct.Struct("<16sQ")
_SUMS = struct.Struct("<II")
_SYNC_SECONDS = 10.0

_accounted_for: set[Path] = set()
"""Files that this process wrote, used or spoke of: one job may reconstruct several times."""


def digest(*parts: object) -> bytes:
    state = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray):
            state.update(repr(part.shape).encode() + part.astype("<i8").tobytes())
        else:
            state.update(repr(part).encode() + b"\0")
    return state.digest()[:16]


class Checkpoint:
    """Arrays of integers under 16-byte keys. Safe to use from several threads."""

    def __init__(self, directory: Path, job: bytes) -> None:
        self._header = _MAGIC + _VERSION + job
        self._records: dict[bytes, tuple[Path, int, int, int]] = {}
        self._lock = threading.Lock()
        self._synced = time.monotonic()
        self._stem = Path(directory).absolute() / job.hex()[:16]
        self._file: BinaryIO | None = None
        self._writable = True
        try:
            self._stem.parent.mkdir(parents=True, exist_ok=True)
            self._take_stock(sorted(self._stem.parent.glob("*" + _SUFFIX)))
            if not self._records:
                self._file = self._new_file()
        except OSError as error:
            reason = "it is a file" if isinstance(error, FileExistsError) else error.strerror
            raise InputError(
                f"cannot keep a checkpoint in {directory}: {reason}",
                "Name a directory that you can write to.",
            ) from None

    def load(self, key: bytes) -> Integers | None:
        """The flat array that an earlier run saved under this key, if it is intact."""
        if key not in self._records:
            return None
        path, offset, count, checksum = self._records[key]
        try:
            with path.open("rb") as file:
                file.seek(offset)
                data = file.read(8 * count)
        except OSError:
            data = b""
        if len(data) != 8 * count or zlib.crc32(data) != checksum:
            _say_damaged(path)
            return None
        return np.frombuffer(data, "<i8").astype(np.int64)

    def save(self, key: bytes, values: Integers) -> None:
        """A full disk ends the checkpoint, not the job."""
        data = values.astype("<i8").tobytes()
        label = _LABEL.pack(key, values.size)
        with self._lock:
            if not self._writable:
                return
            try:
                self._file = self._file or self._new_file()
                _write_all(self._file, label + _SUMS.pack(zlib.crc32(label), zlib.crc32(data)) + data)
                if time.monotonic() - self._synced > _SYNC_SECONDS:
                    os.fsync(self._file.fileno())
                    self._synced = time.monotonic()
            except OSError as error:
                self._writable = False
                progress.note(f"the checkpoint cannot be written ({error.strerror}); going on without it")

    def close(self) -> None:
        with self._lock:
            self._writable = False
            if self._file:
                self._file.close()

    def _take_stock(self, paths: list[Path]) -> None:
        own = [path for path in paths if path.name.startswith(self._stem.name)]
        for path in sorted(own, key=lambda path: (len(path.name), path.name)):
            self._index(path)
        if self._records and not _accounted_for.issuperset(own):
            progress.note(f"resuming from the checkpoint in {self._stem.parent}")
            _accounted_for.update(paths)
        if not own and not _accounted_for.issuperset(paths):
            progress.note(
                f"the checkpoint in {self._stem.parent} belongs to another job; it is kept, but not used"
            )
        _accounted_for.update(own or paths)

    def _index(self, path: Path) -> None:
        try:
            with path.open("rb") as file:
                header = file.read(len(self._header))
                if header == self._header:
                    self._index_records(path, file)
                elif header.startswith(_MAGIC) and not header.startswith(_MAGIC + _VERSION):
                    progress.note(
                        f"the checkpoint {path} is in the format of another version, and is not used"
                    )
                elif header.startswith(_MAGIC) and len(header) == len(self._header):
                    progress.note(
                        f"the checkpoint {path} is damaged or belongs to another job, and is not used"
                    )
                else:
                    _say_damaged(path)
        except OSError:
            _say_damaged(path)

    def _index_records(self, path: Path, file: BinaryIO) -> None:
        size = os.fstat(file.fileno()).st_size
        while file.tell() < size:
            label, sums = file.read(_LABEL.size), file.read(_SUMS.size)
            if len(sums) < _SUMS.size or _SUMS.unpack(sums)[0] != zlib.crc32(label):
                return _say_damaged(path)
            key, count = _LABEL.unpack(label)
            if file.tell() + 8 * count > size:
                return _say_damaged(path)
            self._records[key] = (path, file.tell(), count, _SUMS.unpack(sums)[1])
            file.seek(8 * count, os.SEEK_CUR)
        return None

    def _new_file(self) -> BinaryIO:
        for number in itertools.count(1):
            path = self._stem.with_name(f"{self._stem.name}-{number}{_SUFFIX}")
            try:
                file = path.open("xb", buffering=0)
                break
            except FileExistsError:
                continue
        _accounted_for.add(path)
        _write_all(file, self._header)
        return file


def _write_all(file: BinaryIO, data: bytes) -> None:
    rest = memoryview(data)
    while rest:
        rest = rest[file.write(rest) :]


def _say_damaged(path: Path) -> None:
    progress.note(f"the checkpoint {path} is damaged or cut short; what it lacks is computed again")
