"""Samples from a Dask cluster on loopback give the same result as local ones."""

import logging
import os
import signal
import socket
import sys
import time

import pytest
from boxes import sample_functions, tape_of
from support import Notes, family_path, run_fib

from fiblang import progress
from fiblang.algebra.reconstruction import reconstruct
from fiblang.errors import JobError
from fiblang.settings import Sampling

distributed = pytest.importorskip("distributed")
FIELD, FUNCTIONS = sample_functions()
JOB = ("reduce", family_path("box"), "3,2,1,1")


def local_cluster(workers, processes=False):
    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        processes=processes,
        host="127.0.0.1",
        protocol="tcp://",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        silence_logs=logging.CRITICAL,
    )


class Mortal:
    """Notes each process that it arrives in, and kills the one that asks it for its fourth piece first."""

    def __init__(self, folder):
        self.tape, self.folder, self.pieces = tape_of(FUNCTIONS, FIELD), folder, 0
        self.inputs, self.outputs = self.tape.inputs, self.tape.outputs

    def __setstate__(self, state):
        self.__dict__.update(state)
        with (self.folder / "arrivals").open("a") as file:
            print(os.getpid(), file=file)

    def evaluate(self, points, prime):
        self.pieces += 1
        if self.pieces == 4 and not (self.folder / "killed").exists():
            (self.folder / "killed").touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return self.tape.evaluate(points, prime)


def test_a_worker_is_killed_in_mid_run(tmp_path):
    with local_cluster(2, processes=True) as cluster:
        sampling = Sampling(scheduler=cluster.scheduler_address)
        assert reconstruct(Mortal(tmp_path), FIELD, sampling) == FUNCTIONS
    assert (tmp_path / "killed").exists()
    arrivals = (tmp_path / "arrivals").read_text().split()
    assert len(arrivals) == len(set(arrivals)) >= 2


def test_the_command_uses_the_cluster_and_leaves_nothing_there(tmp_path):
    with local_cluster(2) as cluster:
        before = set(cluster.scheduler.worker_plugins)
        run = run_fib(*JOB, "--scheduler", cluster.scheduler_address, "--checkpoint", tmp_path)
        assert (run.status, run.out) == (0, run_fib(*JOB).out)
        assert cluster.scheduler.n_tasks > 0
        for _ in range(500):
            if set(cluster.scheduler.worker_plugins) != before:
                time.sleep(0.02)
        assert set(cluster.scheduler.worker_plugins) == before


def test_a_job_waits_for_its_first_worker():
    with local_cluster(0) as cluster:

        class Starter(Notes):
            def note(self, message):
                super().note(message)
                cluster.scale(1)

        notes, sampling = Starter(), Sampling(scheduler=cluster.scheduler_address)
        with progress.listening(notes):
            assert reconstruct(tape_of(FUNCTIONS, FIELD), FIELD, sampling) == FUNCTIONS
    assert "no workers" in notes.text


def test_the_scheduler_stops_in_mid_run(monkeypatch):
    monkeypatch.setattr("fiblang.algebra.sampling.cluster.CONNECT_SECONDS", 1)
    with local_cluster(1) as cluster:

        class Stopper(Notes):
            def samples(self, *_):
                cluster.close()

        with progress.listening(Stopper()), pytest.raises(JobError, match="is lost"):
            reconstruct(tape_of(FUNCTIONS, FIELD), FIELD, Sampling(scheduler=cluster.scheduler_address))


def test_a_port_without_a_scheduler(monkeypatch):
    monkeypatch.setattr("fiblang.algebra.sampling.cluster.CONNECT_SECONDS", 0.3)
    with socket.socket() as own:
        own.bind(("127.0.0.1", 0))
        run = run_fib(*JOB, "--scheduler", f"tcp://127.0.0.1:{own.getsockname()[1]}")
    assert (run.status, run.out) == (3, "")
    assert "no Dask scheduler answers" in run.err


@pytest.mark.parametrize("address", ["", "unknown://127.0.0.1:port", "127.0.0.1:port"])
def test_a_malformed_address(address):
    run = run_fib(*JOB, "--scheduler", address)
    assert (run.status, run.out) == (2, "")
    assert "address" in run.err


def test_without_dask(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    monkeypatch.delitem(sys.modules, "fiblang.algebra.sampling.cluster", raising=False)
    run = run_fib(*JOB, "--scheduler", "127.0.0.1:port")
    assert run.status == 3
    assert "fiblang[cluster]" in run.err
