"""`fib` as a process of its own: signals, pipes, terminals, and what it loads."""

import os
import pty
import select
import signal
import subprocess
import sys

import pytest
from support import family_path

from fiblang.cli.monitor import status_line
from fiblang.cli.timings import Stage

FIB = [sys.executable, "-m", "fiblang"]
BUBBLE = str(family_path("bubble"))
PATIENCE = 300


def fib(*arguments, environment=None, **keywords):
    env = {**os.environ, **(environment or {})}
    return subprocess.run([*FIB, *arguments], capture_output=True, env=env, timeout=PATIENCE, **keywords)


def loaded_by(*arguments):
    lines = fib(*arguments, environment={"PYTHONPROFILEIMPORTTIME": "1"}, text=True).stderr.splitlines()
    return {line.rpartition("|")[2].strip().partition(".")[0] for line in lines}


@pytest.mark.parametrize("arguments", [["--help"], ["reduce", "--help"]])
def test_help_loads_no_library(arguments):
    loaded = loaded_by(*arguments)
    assert "fiblang" in loaded
    assert not loaded & {"numpy", "numba", "flint", "lark", "sympy", "networkx"}


def test_a_reduction_loads_no_library_that_it_does_not_need():
    loaded = loaded_by("reduce", BUBBLE, "1,2")
    assert "numba" in loaded
    assert not loaded & {"sympy", "distributed"}


def test_output_is_the_same_on_every_run_and_in_every_locale():
    text = family_path("sunrise").read_text().replace("m2", "μ").encode()
    first, second = (
        fib("reduce", "-", "2,2,1", "3,1,-1", "--jobs", seed, input=text, environment=environment)
        for seed, environment in [
            ("1", {"PYTHONHASHSEED": "1"}),
            ("2", {"PYTHONHASHSEED": "2", "PYTHONIOENCODING": "ascii", "LC_ALL": "C"}),
        ]
    )
    assert first.returncode == 0, first.stderr
    assert "μ".encode() in first.stdout
    assert first.stdout == second.stdout
    assert b"\r" not in first.stderr


def test_a_closed_pipe_ends_it_silently():
    reader, writer = os.pipe()
    os.close(reader)
    command = [*FIB, "draw", BUBBLE, "--no-masters"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, timeout=PATIENCE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


def read_until(terminal, words):
    shown = b""
    while words not in shown:
        assert select.select([terminal], [], [], PATIENCE)[0], shown
        shown += os.read(terminal, 4096)
    return shown


@pytest.mark.parametrize(
    ("number", "word"), [(signal.SIGINT, b"interrupted"), (signal.SIGTERM, b"terminated")]
)
def test_a_terminal_shows_progress_and_a_signal_ends_the_job_cleanly(tmp_path, number, word):
    """The job waits for its family on standard input, and so is sure to be running."""
    (tmp_path / "out").write_text("old")
    terminal, device = pty.openpty()
    with subprocess.Popen(
        [*FIB, "masters", "-", "-o", tmp_path / "out"],
        stdin=subprocess.PIPE,
        stderr=device,
        env={**os.environ, "TERM": "xterm"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        read_until(terminal, b"  reading")
        process.send_signal(number)
        last = read_until(terminal, b"\n")
        assert process.wait(PATIENCE) == 128 + number
    os.close(terminal)
    os.close(device)
    assert last.endswith(b"\rfib: " + word + b"\r\n")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_the_bar_shows_stage_samples_and_time_left(monkeypatch):
    monkeypatch.setattr("time.perf_counter", lambda: 3700.0)
    stages = [Stage("other", start=0, samples=5000), Stage("sampling", 3670, samples=1000, remaining=3000)]
    assert status_line(stages) == "1:01:40  sampling  [#####...............]  5,000 samples  1:30 left"
