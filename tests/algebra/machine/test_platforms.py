"""Systems other than Linux, imitated by taking away what they lack."""

import errno
import os
import sys
from pathlib import Path

import pytest
from support import family_path, run_fib

from fiblang.algebra.machine import memory
from fiblang.algebra.machine.threads import usable_cores
from fiblang.errors import JobError

GIB = 2**30
JOB = ("reduce", family_path("bubble"), "1,2")


def failing(number):
    def call(*_):
        raise OSError(number, os.strerror(number))

    return call


@pytest.fixture
def root(tmp_path, monkeypatch):
    """The guard finds /proc and /sys below this empty folder, on a machine with 8 GiB."""
    monkeypatch.setattr(memory, "Path", lambda name: Path(f"{tmp_path}{name}" if name[:1] == "/" else name))
    values = {"SC_PHYS_PAGES": 8 * GIB // 4096, "SC_PAGE_SIZE": 4096}
    monkeypatch.setattr(os, "sysconf", values.get, raising=False)
    return tmp_path


def test_without_proc_the_size_of_the_memory_is_the_limit(root):
    assert memory.available() == 8 * GIB
    with pytest.raises(JobError, match="more memory"):
        memory.require(7 * GIB)


@pytest.mark.parametrize("sysconf", [None, lambda name: -1, failing(errno.EINVAL)])
def test_a_system_that_tells_nothing_sets_no_limit(root, monkeypatch, sysconf):
    monkeypatch.delattr(os, "sysconf")
    if sysconf:
        monkeypatch.setattr(os, "sysconf", sysconf, raising=False)
    assert memory.available() > 2**60


@pytest.mark.parametrize(
    ("text", "expected"),
    [("MemAvailable: 1048576 kB\n", GIB), ("  total: used:\n", 8 * GIB), ("\n", 8 * GIB)],
)
def test_a_proc_of_another_layout_is_passed_over(root, text, expected):
    (root / "proc/self").mkdir(parents=True)
    for name in ("meminfo", "self/limits", "self/statm", "self/cgroup"):
        (root / "proc" / name).write_text(text)
    assert memory.available() == expected


@pytest.mark.parametrize(("count", "expected"), [(6, 6), (None, 1)])
def test_the_cores_where_affinity_is_refused(monkeypatch, count, expected):
    monkeypatch.setattr(os, "sched_getaffinity", failing(errno.ENOSYS), raising=False)
    monkeypatch.setattr(os, "cpu_count", lambda: count)
    assert usable_cores() == expected


def test_a_job_without_any_call_of_linux(root, monkeypatch):
    expected = run_fib(*JOB).out
    monkeypatch.setattr(memory, "_UNCHECKED_BYTES", 0)
    monkeypatch.setitem(sys.modules, "resource", None)
    for name in ("sysconf", "sched_getaffinity"):
        monkeypatch.delattr(os, name, raising=False)
    for name in ("fsync", "chmod"):
        monkeypatch.setattr(os, name, failing(errno.ENOTSUP))
    (root / "out").write_text("old")
    run = run_fib(*JOB, "--timings", "-o", root / "out")
    assert (run.status, (root / "out").read_text()) == (0, expected)
    assert "timing: total" in run.err
    assert "peak memory" not in run.err


def test_a_flush_that_truly_fails_keeps_the_old_file(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "fsync", failing(errno.EIO))
    (tmp_path / "out").write_text("old")
    assert run_fib(*JOB, "-o", tmp_path / "out").status == 3
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_system_without_a_name_for_standard_input(monkeypatch):
    exists = os.path.exists
    monkeypatch.setattr(os.path, "exists", lambda path: path != "/dev/stdin" and exists(path))
    run = run_fib("info", "-")
    assert run.status == 2
    assert "Name a file" in run.err
