"""Whoever plans a sector, and however often the job is killed, the result is that of a plain run."""

import logging
import os
import re
import signal
import subprocess
import sys
import threading
from functools import partial

import numpy as np
import pytest
from support import Notes, family_path, run_fib

from fiblang.algebra.sampling.checkpoint import SECTORS, Checkpoint
from fiblang.algebra.sampling.records import Records
from fiblang.algebra.tape.tape import Tape
from fiblang.cli.arguments import parse
from fiblang.cli.monitor import status_line
from fiblang.cli.timings import Stage
from fiblang.progress import listening
from fiblang.sectors import stored_plans, workers

JOB = ("reduce", str(family_path("kite")), "3,1,2,1,2", "1,1,1,1,-2", "--timings")


def counts(run):
    return {name: int(value) for name, value in re.findall(r"(?m)^timing: (.*?)  +(\d+)$", run.err)}


@pytest.fixture(scope="module")
def plain():
    return run_fib(*JOB, "--jobs", "1")


@pytest.fixture
def all_sectors_large(monkeypatch):
    monkeypatch.setattr(workers, "_LARGE_FROM_INTEGRALS", 0)


def only_sectors(folder):
    """What a job leaves that is killed just before it stores its tape."""
    run_fib(*JOB, "--checkpoint", folder)
    for path in folder.glob("*.samples"):
        path.unlink()
    [path] = folder.iterdir()
    return path


KILLED_WHILE_PLANNING = """
import itertools, os, signal, sys
from fiblang.cli import main
from fiblang.sectors import workers

plan, calls = workers.Workers._plan, itertools.count()

def until_killed(self, *arguments):
    if self._stored and next(calls) == 4:
        os.kill(os.getpid(), signal.SIGKILL)
    return plan(self, *arguments)

workers.Workers._plan = until_killed
main(sys.argv[1:])
"""


def test_a_run_that_is_killed_while_it_plans_keeps_its_sectors(tmp_path, plain):
    saving = [*JOB, "--jobs", "1", "--checkpoint", str(tmp_path)]
    killed = subprocess.run([sys.executable, "-c", KILLED_WHILE_PLANNING, *saving], capture_output=True)
    assert (killed.returncode, killed.stdout) == (-signal.SIGKILL, b"")
    resumed = run_fib(*saving)
    assert (resumed.status, resumed.out) == (0, plain.out)
    assert resumed.err.count("resuming") == 1 and "another job" not in resumed.err
    assert counts(resumed)["sectors resumed"] == 4
    assert counts(resumed)["sectors planned"] == counts(plain)["sectors planned"] - 4 > 0
    assert 0 < counts(resumed)["equations kept"] < counts(resumed)["equations eliminated"]


def test_a_damaged_sector_is_planned_again(tmp_path, plain):
    path = only_sectors(tmp_path)
    data = bytearray(path.read_bytes())
    data[-9] ^= 1
    path.write_bytes(data)
    run = run_fib(*JOB, "--checkpoint", tmp_path)
    assert run.out == plain.out and "damaged" in run.err
    assert counts(run)["sectors planned"] == 1


def test_the_plan_of_another_task_is_not_used(tmp_path, plain):
    path = only_sectors(tmp_path)
    records = Records([path], stored_plans._NAME)
    keys, values = list(records.places), list(map(records.load, records.places))
    path.unlink()
    swapped = Checkpoint(tmp_path, stored_plans._NAME, SECTORS)
    for key, value in zip(keys, [np.empty(0, np.int64), *values[:-1]], strict=True):
        swapped.save(key, value)
    swapped.close()
    run = run_fib(*JOB, "--checkpoint", tmp_path)
    assert run.out == plain.out and "planned again" in run.err
    assert counts(run)["sectors resumed"] == 0


def test_the_two_bases_share_a_directory(tmp_path):
    job = ("reduce", family_path("double_box"), "1,1,1,1,1,1,1,-2,0", "--at", "s=3,t=5,eps=1/7", "--basis")
    results = {basis: run_fib(*job, basis).out for basis in ("dots", "small")}
    assert results["dots"] != results["small"]
    for basis in [*results, *results]:
        assert run_fib(*job, basis, "--checkpoint", tmp_path).out == results[basis]


@pytest.mark.parametrize("route", ["ibp", "recurrence"])
def test_threads_change_neither_the_result_nor_the_tape(route, monkeypatch, all_sectors_large):
    evaluate, plan = Tape.evaluate, workers.plan_sector

    def outcome(jobs):
        tapes, threads = set(), set()
        monkeypatch.setattr(Tape, "evaluate", lambda t, *at: tapes.add(t.fingerprint()) or evaluate(t, *at))
        monkeypatch.setattr(workers, "plan_sector", lambda t: threads.add(threading.get_ident()) or plan(t))
        return run_fib(*JOB, "--route", route, "--jobs", jobs).out, tapes, len(threads)

    one, several = outcome("1"), outcome("3")
    assert one[0] and one[1] and one[:2] == several[:2]
    assert one[2] == 1 < several[2]


def local_cluster(processes):
    return pytest.importorskip("distributed").LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=processes,
        host="127.0.0.1",
        protocol="tcp://",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        silence_logs=logging.CRITICAL,
    )


def test_a_job_connects_once_and_its_tasks_carry_no_identities(plain, monkeypatch, all_sectors_large):
    with local_cluster(processes=False) as cluster:
        from fiblang.algebra.sampling import cluster as module

        clients, tasks, opened = [], [], module.open_client
        monkeypatch.setattr(module, "open_client", lambda address: clients.append(address) or opened(address))
        part = module._Part.__init__
        monkeypatch.setattr(module._Part, "__init__", lambda self, one: tasks.append(one) or part(self, one))
        run = run_fib(*JOB, "--scheduler", cluster.scheduler_address)
    assert (run.status, run.out, len(clients)) == (0, plain.out, 1)
    sent = [task.seedings for task in tasks if isinstance(task, workers.SectorTask)]
    assert len(sent) > 4 and not any(sent)


def dying_once(mark, seedings, task):
    try:
        mark.touch(exist_ok=False)
    except FileExistsError:
        return workers.plan_sector(task._replace(seedings=seedings))
    return os.kill(os.getpid(), signal.SIGKILL)


@pytest.mark.slow
def test_a_worker_is_killed_while_it_holds_a_sector(tmp_path, plain, monkeypatch, all_sectors_large):
    monkeypatch.setattr(workers, "_plan_with", partial(dying_once, tmp_path / "killed"))
    with local_cluster(processes=True) as cluster:
        run = run_fib(*JOB, "--scheduler", cluster.scheduler_address)
    assert (tmp_path / "killed").exists()
    assert (run.status, run.out) == (0, plain.out)
    assert counts(run)["equations kept"] == counts(plain)["equations kept"]


def test_the_sectors_done_and_left_are_reported():
    class Passes(Notes):
        def __init__(self):
            super().__init__()
            self.stages, self.seen = [], {}

        def begin(self, stage):
            self.stages.append(stage)

        def end(self, stage):
            self.stages.pop()

        def sectors(self, done, left):
            self.seen.setdefault(self.stages[-1], []).append((done, left))

    with listening(passes := Passes()):
        arguments = parse(JOB)
        arguments.run(arguments)
    assert [done for done, _ in passes.seen["masters"][:3]] == [0, 1, 2]
    done, left = zip(*passes.seen["equations"], strict=True)
    assert done[0] == left[-1] == 0 and len(set(done)) > 2
    assert set(map(sum, passes.seen["equations"])) == {left[0]}
    line = status_line([Stage("other"), Stage("equations", sectors_done=30, sectors_left=90)])
    assert "[#####...............]  30 sectors done, 90 left" in line
