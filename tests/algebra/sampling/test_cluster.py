"""Samples from a Dask cluster on loopback give the same result as local ones."""

import asyncio
import logging
import os
import signal
import socket
import subprocess
import sys
import threading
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
    """Notes each process that it arrives in, and kills the one that asks it for its fourth chunk first."""

    def __init__(self, folder):
        self.tape, self.folder, self.chunks = tape_of(FUNCTIONS, FIELD), folder, 0
        self.inputs, self.outputs = self.tape.inputs, self.tape.outputs

    def __setstate__(self, state):
        self.__dict__.update(state)
        with (self.folder / "arrivals").open("a") as file:
            print(os.getpid(), file=file)

    def evaluate(self, points, prime):
        self.chunks += 1
        if self.chunks == 4 and not (self.folder / "killed").exists():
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


def test_workers_prune_the_tape_and_interpolate(monkeypatch):
    monkeypatch.setattr("fiblang.algebra.reconstruction.vandermonde._PRODUCTS_A_TASK", 2000)
    monkeypatch.setattr("fiblang.algebra.tape.pruning._PAYS_FROM_OPERANDS", 0)
    with local_cluster(2) as cluster:
        sampling = Sampling(scheduler=cluster.scheduler_address)
        assert reconstruct(tape_of(FUNCTIONS, FIELD), FIELD, sampling) == FUNCTIONS
        assert "interpolate" in cluster.scheduler.task_prefixes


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
    monkeypatch.setattr("fiblang.algebra.sampling.dask_client.CONNECT_SECONDS", 1)
    with local_cluster(1) as cluster:

        class Stopper(Notes):
            def samples(self, *_):
                cluster.close()

        with progress.listening(Stopper()), pytest.raises(JobError, match="is lost"):
            reconstruct(tape_of(FUNCTIONS, FIELD), FIELD, Sampling(scheduler=cluster.scheduler_address))


def test_a_port_without_a_scheduler(monkeypatch):
    monkeypatch.setattr("fiblang.algebra.sampling.dask_client.CONNECT_SECONDS", 0.3)
    with socket.socket() as own:
        own.bind(("127.0.0.1", 0))
        run = run_fib(*JOB, "--scheduler", f"tcp://127.0.0.1:{own.getsockname()[1]}")
    assert (run.status, run.out) == (3, "")
    assert "no Dask scheduler answers" in run.err


@pytest.mark.parametrize(
    "address", ["", "unknown://127.0.0.1:port", "127.0.0.1:port", "tcp://127.0.0.1:port/status"]
)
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


def fib_process(address):
    """Only a process of its own shows what Dask prints from its threads, and at the exit."""
    script = (
        "import sys; from fiblang.algebra.sampling import dask_client; from fiblang.cli import main;"
        "dask_client.CONNECT_SECONDS = 2; sys.exit(main())"
    )
    command = [sys.executable, "-c", script, *JOB, "--scheduler", address]
    return subprocess.run(command, capture_output=True, text=True, timeout=300)


@pytest.mark.parametrize("greeting", [b"", b"HTTP/1.1 400 Bad Request\r\n\r\n", bytes(64)])
def test_a_port_that_accepts_but_is_no_scheduler(greeting, monkeypatch):
    monkeypatch.setattr("fiblang.algebra.sampling.dask_client.CONNECT_SECONDS", 1)
    with socket.create_server(("127.0.0.1", 0)) as own:
        accepted = []

        def greet():
            accepted.append(own.accept()[0])
            accepted[0].sendall(greeting)

        threading.Thread(target=greet, daemon=True).start()
        run = run_fib(*JOB, "--scheduler", f"tcp://127.0.0.1:{own.getsockname()[1]}")
        accepted[0].close()
    assert (run.status, run.out) == (3, "")
    assert "no Dask scheduler answers" in run.err
    assert "dashboard" in run.err


@pytest.mark.slow
@pytest.mark.parametrize(
    ("form", "status", "cause"),
    [
        ("tcp://{dashboard}", 3, "no Dask scheduler answers"),
        ("{worker}", 3, "no Dask scheduler answers"),
        ("ws://{scheduler}", 3, "no Dask scheduler answers"),
        ("http://{dashboard}/status", 2, "is not the address"),
        ("tls://{scheduler}", 2, "certificates"),
    ],
)
def test_a_wrong_address_of_a_cluster_gets_a_cause_and_a_repair_only(form, status, cause):
    with local_cluster(1) as cluster:
        done = fib_process(
            form.format(
                dashboard=f"127.0.0.1:{cluster.scheduler.http_server.port}",
                worker=cluster.workers[0].address,
                scheduler=cluster.scheduler_address.removeprefix("tcp://"),
            )
        )
    text_lines = [text_line for text_line in done.stderr.splitlines() if not text_line.startswith("fib: ")]
    assert (done.returncode, done.stdout, len(text_lines)) == (status, "", 2), done.stderr
    assert cause in text_lines[0]


class Failing(Mortal):
    def __init__(self, folder, error):
        super().__init__(folder)
        self.error = error

    def evaluate(self, points, prime):
        if self.error is None:
            os.kill(os.getpid(), signal.SIGKILL)
        raise self.error


class Unloadable(Mortal):
    def __setstate__(self, state):
        raise ModuleNotFoundError("No module named 'numba'")


def failure_of(box, cluster):
    with pytest.raises(JobError) as caught:
        reconstruct(box, FIELD, Sampling(scheduler=cluster.scheduler_address))
    return str(caught.value)


def test_errors_of_workers_are_explained(tmp_path):
    with local_cluster(1) as cluster:
        for error in (TimeoutError("slow disk"), OSError("full disk"), TypeError("odd")):
            message = failure_of(Failing(tmp_path, error), cluster)
            assert f"a worker cannot compute samples: {type(error).__name__}: {error}" in message
        assert "more memory" in failure_of(Failing(tmp_path, MemoryError()), cluster)
        assert "cannot take the job" in failure_of(Unloadable(tmp_path), cluster)


def test_a_worker_with_another_version_is_refused(monkeypatch):
    """The workers here are threads, and the job runs in the main one."""
    monkeypatch.setattr("fiblang.algebra.sampling.cluster._source_digest", threading.get_ident)
    with local_cluster(1) as cluster:
        assert "another version of fiblang" in failure_of(tape_of(FUNCTIONS, FIELD), cluster)


def test_all_workers_leave_for_good(monkeypatch):
    monkeypatch.setattr("fiblang.algebra.sampling.cluster.PATIENCE_SECONDS", 0.05)
    monkeypatch.setattr("fiblang.algebra.sampling.cluster.ABSENCE_SECONDS", 0.2)
    with local_cluster(1) as cluster:

        class Stopper(Notes):
            def samples(self, *_):
                cluster.sync(cluster.workers[0].close)

        with progress.listening(Stopper()):
            assert "lost all its workers" in failure_of(tape_of(FUNCTIONS, FIELD), cluster)


def test_the_scheduler_falls_silent(monkeypatch):
    monkeypatch.setattr("fiblang.algebra.sampling.cluster.SILENCE_SECONDS", 0.3)

    async def silence(**_):
        await asyncio.sleep(1)
        return {"worker": 1}

    with local_cluster(1) as cluster:
        cluster.scheduler.handlers["ncores"] = silence
        assert "is lost" in failure_of(tape_of(FUNCTIONS, FIELD), cluster)


@pytest.mark.slow
def test_workers_that_keep_dying(tmp_path, monkeypatch):
    monkeypatch.setattr("fiblang.algebra.sampling.cluster._RESUBMISSIONS", 1)
    with local_cluster(1, processes=True) as cluster:
        cluster.scheduler.allowed_failures = 0
        assert "keep dying" in failure_of(Failing(tmp_path, None), cluster)
