"""The layout of a checkpoint's files, which formats 1 and 2 share.

Little endian: the text line `fiblang checkpoint 2`, 16 bytes that name the job, and then records, each with a
16-byte key, an 8-byte count, a CRC-32 of those two, a CRC-32 of the data, and `count` 8-byte integers.
"""

import os
import struct
import zlib
from pathlib import Path
from typing import BinaryIO

import numpy as np

from fiblang import progress
from fiblang.algebra.tape.black_box import Integers

_MAGIC = b"fiblang checkpoint "
_FORMAT_1, _FORMAT_2 = _MAGIC + b"1\n", _MAGIC + b"2\n"
_JOB_BYTES = 16
_LABEL = struct.Struct("<16sQ")
_SUMS = struct.Struct("<II")


def header(job: bytes) -> bytes:
    return _FORMAT_2 + job


def record(key: bytes, values: Integers) -> bytes:
    data, label = values.astype("<i8").tobytes(), _LABEL.pack(key, values.size)
    return label + _SUMS.pack(zlib.crc32(label), zlib.crc32(data)) + data


def job_of_format_1(path: Path) -> bytes | None:
    try:
        with path.open("rb") as file:
            return file.read(_JOB_BYTES) if file.read(len(_FORMAT_1)) == _FORMAT_1 else None
    except OSError:
        return None


class Records:
    """Where the records of a job's files are. A later record takes the place of an earlier one."""

    def __init__(self, paths: list[Path], job: bytes) -> None:
        self.paths = paths
        self.places: dict[bytes, tuple[Path, int, int, int]] = {}
        self.complaints = [complaint for path in paths if (complaint := self._index(path, job))]

    def in_format_1(self) -> bool:
        """Whether any record is."""
        return any(job_of_format_1(path) for path in {place[0] for place in self.places.values()})

    def load(self, key: bytes) -> Integers | None:
        if key not in self.places:
            return None
        path, offset, count, checksum = self.places[key]
        try:
            with path.open("rb") as file:
                file.seek(offset)
                data = file.read(8 * count)
        except OSError:
            data = b""
        if len(data) != 8 * count or zlib.crc32(data) != checksum:
            progress.note(damaged(path))
            return None
        return np.frombuffer(data, "<i8").astype(np.int64)

    def _index(self, path: Path, job: bytes) -> str | None:
        """Returns what is wrong with the file."""
        try:
            with path.open("rb") as file:
                version, named = file.read(len(_FORMAT_2)), file.read(_JOB_BYTES)
                if version.startswith(_MAGIC) and version not in (_FORMAT_1, _FORMAT_2):
                    return f"the checkpoint {path} is in the format of another version, and is not used"
                if not version.startswith(_MAGIC) or len(named) < _JOB_BYTES:
                    return damaged(path)
                if named != job:
                    return f"the checkpoint {path} is damaged or belongs to another job, and is not used"
                return None if self._index_records(path, file) else damaged(path)
        except OSError:
            return damaged(path)

    def _index_records(self, path: Path, file: BinaryIO) -> bool:
        """Whether they reach to the end of the file."""
        size = os.fstat(file.fileno()).st_size
        while file.tell() < size:
            label, sums = file.read(_LABEL.size), file.read(_SUMS.size)
            if len(sums) < _SUMS.size or _SUMS.unpack(sums)[0] != zlib.crc32(label):
                return False
            key, count = _LABEL.unpack(label)
            if file.tell() + 8 * count > size:
                return False
            self.places[key] = (path, file.tell(), count, _SUMS.unpack(sums)[1])
            file.seek(8 * count, os.SEEK_CUR)
        return True


def damaged(path: Path) -> str:
    return f"the checkpoint {path} is damaged or cut short; what it lacks is computed again"
