"""A table that streams is the one that is made in memory, and it is written whole or not at all."""

import errno
import gzip
import os
import signal
import subprocess
import sys
import tempfile

import pytest
from support import family_path, run_fib

import fiblang
from fiblang.algebra.machine import spill
from fiblang.algebra.reconstruction import shelving
from fiblang.algebra.reconstruction.shelf import Shelf
from fiblang.errors import JobError
from fiblang.output import pieces
from fiblang.output.files import write_atomically
from fiblang.output.writers import FORMATS

BOX = ("reduce", family_path("box"), "2,1,1,1", "5,4,3,2", "1,1,0,0", "2,1,1,1", "s*I(1,2,0,1) + I(1,1,1,1)")
SUNRISE = ("reduce", family_path("sunrise"), "2,2,1", "4,3,2")


def as_if_large(monkeypatch):
    monkeypatch.setattr(shelving, "SMALL_TABLE", 0)
    monkeypatch.setattr(spill, "IN_MEMORY", 100)
    monkeypatch.setattr(pieces, "_BLOCK", 50)


@pytest.mark.parametrize(
    "job",
    [
        *[(*job, "--format", format) for job in (BOX, SUNRISE) for format in FORMATS],
        *[(*SUNRISE, *more.split()) for more in ("--in d", "--modulus 101", "--expand 1", "--at s=3")],
        (*SUNRISE, "--modulus", 2**31 - 1),
    ],
)
def test_streamed_and_in_memory_results_are_equal(job, tmp_path, monkeypatch):
    expected = run_fib(*job)
    assert expected.status == 0
    as_if_large(monkeypatch)
    assert run_fib(*job).out == expected.out
    assert run_fib(*job, "-o", tmp_path / "table").status == 0
    assert (tmp_path / "table").read_text() == expected.out


def test_python_reads_a_shelved_table(tmp_path, monkeypatch):
    expected = fiblang.load(family_path("sunrise")).reduce("3,2,2")
    as_if_large(monkeypatch)
    result = fiblang.load(family_path("sunrise")).reduce("3,2,2")
    assert dict(result) == dict(expected)
    assert result.rules() == expected.rules()
    result.write(tmp_path / "table.gz", "form")
    assert gzip.decompress((tmp_path / "table.gz").read_bytes()).decode() == expected.format("form")


def test_a_name_in_gz_compresses_to_the_same_bytes_every_time(tmp_path):
    for name in ("one.m.gz", "two.m.gz"):
        assert run_fib(*BOX, "--format", "mathematica", "-o", tmp_path / name).status == 0
    data = (tmp_path / "one.m.gz").read_bytes()
    assert data == (tmp_path / "two.m.gz").read_bytes()
    assert data[4:8] == bytes(4)  # The time, in RFC 1952.
    assert gzip.decompress(data).decode() == run_fib(*BOX, "--format", "mathematica").out
    assert "add --format mathematica" in run_fib(*BOX, "-o", tmp_path / "one.m.gz").err


@pytest.mark.parametrize("name", ["-", "table", "table.gz"])
def test_a_failure_in_a_late_row_leaves_nothing(name, tmp_path, monkeypatch):
    def fail(*_):
        raise JobError("the long numerator cannot be read")

    as_if_large(monkeypatch)
    monkeypatch.setattr(Shelf, "text", fail)
    monkeypatch.chdir(tmp_path)
    run = run_fib(*SUNRISE, "-o", name)
    assert (run.status, run.out, list(tmp_path.iterdir())) == (3, "", [])


def test_a_full_temporary_directory_is_explained(monkeypatch):
    def full(**_):
        raise OSError(errno.ENOSPC, "No space left on device")

    as_if_large(monkeypatch)
    monkeypatch.setattr(
        tempfile,
        "TemporaryFile",
        lambda real=tempfile.TemporaryFile, **k: (full if "buffering" in k else real)(**k),
    )
    run = run_fib(*SUNRISE)
    assert (run.status, run.out) == (3, "")
    assert "No space left" in run.err
    assert "TMPDIR" in run.err


WRITER = """
import os, resource, signal, sys
from fiblang.output.files import write_atomically

def pieces():
    for _ in range(20):
        yield os.urandom(100_000).hex()
    os.kill(os.getpid(), signal.SIGKILL)

if sys.argv[2] == "full":
    resource.setrlimit(resource.RLIMIT_FSIZE, (500_000, 500_000))
write_atomically(sys.argv[1], pieces())
"""


@pytest.mark.skipif(sys.platform != "linux", reason="limits the size of files, and needs nameless ones")
@pytest.mark.parametrize("name", ["table", "table.gz"])
@pytest.mark.parametrize("fate", ["killed", "full"])
def test_a_kill_or_a_full_disk_keeps_the_old_file(name, fate, tmp_path):
    (tmp_path / name).write_text("old")
    command = [sys.executable, "-c", WRITER, tmp_path / name, fate]
    run = subprocess.run(command, capture_output=True, text=True, check=False)
    assert run.returncode == -signal.SIGKILL if fate == "killed" else "JobError: cannot write" in run.stderr
    assert (tmp_path / name).read_text() == "old"
    if fate == "full" or has_nameless_files(tmp_path):
        assert os.listdir(tmp_path) == [name]


def has_nameless_files(folder):
    try:
        os.close(os.open(folder, os.O_TMPFILE | os.O_RDWR))
    except OSError:
        return False
    return True


@pytest.mark.parametrize("lacking", ["O_TMPFILE", "link"])
def test_a_system_that_cannot_name_a_nameless_file(lacking, tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.EPERM, "Operation not permitted")

    monkeypatch.setattr(os, "link", refuse)
    if lacking == "O_TMPFILE":
        monkeypatch.delattr(os, "O_TMPFILE", raising=False)
    write_atomically(str(tmp_path / "table"), iter(["one ", "two"]))
    assert [path.read_text() for path in tmp_path.iterdir()] == ["one two"]
