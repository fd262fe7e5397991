"""A resumed run gives the known functions, and repeats only the samples that were not safely stored."""

import signal
import subprocess
import sys
from fractions import Fraction

import pytest
from boxes import Counting, sample_functions
from hypothesis import given, settings
from hypothesis import strategies as st
from support import Notes, family_path, run_fib

from fiblang import progress
from fiblang.algebra.reconstruction import reconstruct
from fiblang.algebra.sampling import checkpoint
from fiblang.errors import InputError
from fiblang.settings import Sampling

FIELD, FUNCTIONS = sample_functions()


def run(folder, functions=FUNCTIONS, **options):
    """The samples taken and the notes shown by a run that is as good as a new process."""
    checkpoint._accounted_for.clear()
    box, notes, sampling = Counting(functions, FIELD), Notes(), Sampling(checkpoint=folder, **options)
    with progress.listening(notes):
        assert reconstruct(box, FIELD, sampling) == [f.substitute(sampling.at) for f in functions]
    return box.samples, notes.text


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """The name and the bytes of a whole run's file, and the samples in it."""
    folder = tmp_path_factory.mktemp("whole")
    samples, _ = run(folder)
    [path] = folder.iterdir()
    return path.name, path.read_bytes(), samples


@pytest.mark.parametrize("at", [{}, dict.fromkeys(FIELD.names, Fraction(10**40, 3))])
def test_a_second_run_takes_no_sample_whatever_its_threads(tmp_path, at):
    assert run(tmp_path, at=at, jobs=1)[0] > 0
    samples, notes = run(tmp_path, at=at, jobs=3)
    assert samples == 0
    assert "resuming" in notes


@settings(max_examples=12)
@given(fraction=st.floats(0, 1))
def test_a_file_cut_at_any_byte(tmp_path_factory, finished, fraction):
    name, data, whole = finished
    folder = tmp_path_factory.mktemp("cut")
    (folder / name).write_bytes(data[: int(fraction * len(data))])
    samples, _ = run(folder)
    assert samples < whole or fraction < 0.5
    assert run(folder)[0] == 0


@settings(max_examples=12)
@given(data=st.data())
def test_a_flipped_bit_is_noticed(tmp_path_factory, finished, data):
    name, content, _ = finished
    damaged = bytearray(content)
    damaged[data.draw(st.integers(0, len(content) - 1))] ^= 1 << data.draw(st.integers(0, 7))
    folder = tmp_path_factory.mktemp("flipped")
    (folder / name).write_bytes(damaged)
    samples, notes = run(folder)
    assert samples > 0
    assert "damaged" in notes or "another version" in notes


def test_another_version_is_not_read(tmp_path, finished):
    name, data, whole = finished
    (tmp_path / name).write_bytes(data.replace(b"checkpoint 2", b"checkpoint 3", 1))
    samples, notes = run(tmp_path)
    assert samples == whole
    assert "another version" in notes


def test_another_jobs_checkpoint_is_kept_but_not_used(tmp_path, finished):
    name, data, _ = finished
    (tmp_path / name).write_bytes(data)
    assert "another job" in run(tmp_path, [2 * function for function in FUNCTIONS])[1]
    assert (tmp_path / name).read_bytes() == data


def test_another_jobs_file_under_this_jobs_name(tmp_path, finished):
    name, _, whole = finished
    run(tmp_path, [2 * function for function in FUNCTIONS])
    next(tmp_path.iterdir()).rename(tmp_path / name)
    samples, notes = run(tmp_path)
    assert samples == whole
    assert "another job" in notes


@pytest.mark.parametrize("same", [True, False])
def test_samples_of_format_1_are_known_by_their_values(tmp_path, finished, same):
    """The two lists of functions are asked the same first question."""
    _, data, _ = finished
    (tmp_path / "00-1.samples").write_bytes(b"fiblang checkpoint 1\n" + bytes(16) + data[37:])
    samples, notes = run(tmp_path, [*FUNCTIONS[:-1], FUNCTIONS[-1] + FIELD.constant(0 if same else 1)])
    assert (samples == 1) == ("resuming" in notes) == ("another job" not in notes) == same


def test_a_directory_that_cannot_be_made(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="cannot keep a checkpoint"):
        run(tmp_path / "file" / "inside")


KILLED_IN_MID_RUN = """
import os, signal, sys
from fiblang.algebra.tape.tape import Tape
from fiblang.cli import main

evaluate, samples = Tape.evaluate, 0

def until_killed(tape, points, prime):
    global samples
    samples += len(points) * (len(os.listdir(sys.argv[-1])) == 3)  # the tape, the sectors, the samples
    if samples > 100:
        os.kill(os.getpid(), signal.SIGKILL)
    return evaluate(tape, points, prime)

Tape.evaluate = until_killed
main(sys.argv[1:])
"""


def samples_of(result):
    return next(
        int(text_line.split()[-1]) for text_line in result.err.splitlines() if "timing: samples" in text_line
    )


def test_the_command_is_killed_and_resumed(tmp_path):
    job = ["reduce", str(family_path("massive_box")), "3,2,1,1", "--timings"]
    saving = [*job, "--checkpoint", str(tmp_path)]
    killed = subprocess.run([sys.executable, "-c", KILLED_IN_MID_RUN, *saving], capture_output=True)
    assert (killed.returncode, killed.stdout) == (-signal.SIGKILL, b"")
    tape = min(tmp_path.glob("*.samples"), key=lambda path: path.stat().st_mtime_ns)
    plain, resumed = run_fib(*job), run_fib(*saving)
    assert resumed.status == 0 and resumed.out == plain.out
    assert "resuming" in resumed.err
    for path in set(tmp_path.iterdir()) - {tape}:
        path.unlink()
    assert 0 < samples_of(resumed) < samples_of(run_fib(*saving)) <= samples_of(plain)


@pytest.mark.parametrize("name", ["box", "massive_box"])
def test_a_resumed_reduction_does_not_solve_its_equations_again(name, tmp_path, monkeypatch):
    def job(target, *options):
        return run_fib("reduce", family_path(name), target, "0,0,0,-1", "--check", *options)

    plain, other = job("3,2,1,1"), job("1,1,2,3")
    assert job("3,2,1,1", "--checkpoint", tmp_path).out == plain.out
    assert job("1,1,2,3", "--checkpoint", tmp_path).out == other.out
    monkeypatch.setattr("fiblang.reduction.ordinary.confirm", None)
    resumed = job("3,2,1,1", "--checkpoint", tmp_path)
    assert (resumed.status, resumed.out) == (0, plain.out)
