"""Keeps finished work on disk, so that a run that was killed need not repeat it.

Reconstruction is deterministic, so a second run asks the same questions as the first. A checkpoint is a
table of the answers, under a digest of each question.

Each run appends to new files `JOB-NUMBER.samples` or `JOB-NUMBER.sectors`, and never changes or removes
another. records.py has their layout.
"""

import hashlib
import itertools
import os
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

import numpy as np

from fiblang import progress
from fiblang.algebra.sampling.records import Records, header, job_of_format_1, record
from fiblang.algebra.tape.black_box import Integers
from fiblang.errors import InputError

SAMPLES, SECTORS = ".samples", ".sectors"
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

    def __init__(self, directory: Path, job: bytes, suffix: str = SAMPLES, adopting: bool = False) -> None:
        self._job, self._suffix = job, suffix
        self._lock = threading.Lock()
        self._synced = time.monotonic()
        self._stem = Path(directory).absolute() / job.hex()[:16]
        self._file: BinaryIO | None = None
        self._writable = True
        try:
            self._stem.parent.mkdir(parents=True, exist_ok=True)
            paths = sorted(self._stem.parent.glob("*" + suffix), key=lambda path: (len(path.name), path.name))
            own = [path for path in paths if path.name.startswith(self._stem.name)]
            self._records = Records(own, job)
            self.resumes_format_1 = self._records.in_format_1()
            self._candidates = _of_format_1([path for path in paths if adopting and path not in own])
            self._strangers = [] if own else paths
            self._take_stock(own)
            if not self._records.places and not self._candidates:
                self._file = self._new_file()
        except OSError as error:
            reason = "it is a file" if isinstance(error, FileExistsError) else error.strerror
            raise InputError(
                f"cannot keep a checkpoint in {directory}: {reason}",
                "Name a directory that you can write to.",
            ) from None

    def load(self, key: bytes) -> Integers | None:
        """The flat array that an earlier run saved under this key, if it is intact."""
        return self._records.load(key)

    def adopt(self, key: bytes, is_right: Callable[[Integers], bool]) -> None:
        """Take in the records of a job of format 1 whose answer under this key is right.

        Samples are filed under their tape, and part of that is recorded anew by each run. The version that
        wrote format 1 recorded it otherwise, so its samples are known by their values instead.
        """
        if key in self._records.places:
            return
        for other in self._candidates:
            if (saved := other.load(key)) is not None and is_right(saved):
                self._records.places |= other.places
                self.resumes_format_1 = True
                self._candidates, self._strangers = [], []
                for complaint in other.complaints:
                    progress.note(complaint)
                self.say_resumed(other.paths)
                return

    def say_resumed(self, paths: list[Path] | None = None) -> None:
        """Once for a job, however many files it resumes from."""
        if not _accounted_for.issuperset(paths or self._records.paths):
            progress.note(f"resuming from the checkpoint in {self._stem.parent}")
            _accounted_for.update(
                self._stem.parent.glob("*" + SAMPLES), self._stem.parent.glob("*" + SECTORS)
            )

    def save(self, key: bytes, values: Integers) -> None:
        """A full disk ends the checkpoint, not the job."""
        data = record(key, values)
        with self._lock:
            self._mention_strangers()
            if not self._writable:
                return
            try:
                self._file = self._file or self._new_file()
                _write_all(self._file, data)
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

    def _take_stock(self, own: list[Path]) -> None:
        for complaint in self._records.complaints:
            progress.note(complaint)
        # All jobs in a directory share its sectors, so a file of those says nothing about this job.
        if self._suffix == SAMPLES:
            if self._records.places:
                self.say_resumed()
            _accounted_for.update(own)
        if not self._candidates:
            self._mention_strangers()

    def _mention_strangers(self) -> None:
        if not _accounted_for.issuperset(self._strangers):
            progress.note(
                f"the checkpoint in {self._stem.parent} belongs to another job; it is kept, but not used"
            )
            _accounted_for.update(self._strangers)

    def _new_file(self) -> BinaryIO:
        for number in itertools.count(1):
            path = self._stem.with_name(f"{self._stem.name}-{number}{self._suffix}")
            try:
                file = path.open("xb", buffering=0)
                break
            except FileExistsError:
                continue
        _accounted_for.add(path)
        _write_all(file, header(self._job))
        return file


def _write_all(file: BinaryIO, data: bytes) -> None:
    rest = memoryview(data)
    while rest:
        rest = rest[file.write(rest) :]


def _of_format_1(paths: list[Path]) -> list[Records]:
    """The records of each job among the files."""
    jobs: dict[bytes, list[Path]] = {}
    for path in paths:
        if job := job_of_format_1(path):
            jobs.setdefault(job, []).append(path)
    return [Records(files, job) for job, files in jobs.items()]
