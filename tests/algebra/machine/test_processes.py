"""Work in other processes, with and without fork."""

import os
import signal
import subprocess
import sys
from contextlib import closing

import pytest

from fiblang.algebra.machine import processes
from fiblang.errors import JobError


@pytest.fixture(params=[False, True][: 1 + processes.CAN_FORK], autouse=True)
def can_fork(request, monkeypatch):
    monkeypatch.setattr(processes, "CAN_FORK", request.param)
    monkeypatch.setattr(processes, "START_SECONDS", -1)
    return request.param


def test_results_and_errors_come_back():
    with closing(processes.Processes(int, 2)) as pool:
        assert dict(pool.map(["5", "7", "9"])) == {0: 5, 1: 7, 2: 9}
        with pytest.raises(ValueError, match="seven"):
            list(pool.map(["seven"]))


def test_a_process_that_dies_is_an_error():
    with closing(processes.Processes(os._exit, 2)) as pool, pytest.raises(JobError, match="died"):
        list(pool.map([1, 1]))


def test_busy_children_end_with_a_parent_that_is_killed(can_fork):
    script = (
        "import time; from fiblang.algebra.machine import processes as p\n"
        f"p.CAN_FORK, p.START_SECONDS = {can_fork}, -1\n"
        "for _ in p.Processes(time.sleep, 2).map([0, 100, 100]): print(flush=True)"
    )
    with subprocess.Popen(
        [sys.executable, "-c", script], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as parent:
        parent.stdout.readline()
        parent.terminate()
        # The children hold standard error open for as long as they live.
        assert parent.communicate(timeout=60) == (b"", b"")
    assert parent.returncode == -signal.SIGTERM
