"""The benchmarks' jobs and commands. Only the smallest job is run."""

import subprocess
import sys
from dataclasses import replace
from importlib import import_module

import pytest
from support import ROOT, shared

from fiblang.language.loader import load, parse_family

FOLDER = ROOT / "benchmarks"
LARGE = {
    "double_pentagon_rank5": ("double_pentagon", "double_pentagon"),
    "double_pentagon_rank10": ("double_pentagon", "double_pentagon_rank10"),
    "double_pentagon_cut_rank20": ("double_pentagon_cut", "double_pentagon_cut"),
    "tennis_court_rank3": ("tennis_court", "tennis_court_rank3"),
    "tennis_court_rank5": ("tennis_court", "tennis_court_rank5"),
    "pentagon_hexagon_rank5": ("pentagon_hexagon", "pentagon_hexagon"),
    "propagator4_massive": ("propagator4_massive", "propagator4_massive"),
}


@pytest.fixture
def script(monkeypatch):
    """Imports a file of benchmarks/, and forgets it afterwards."""
    monkeypatch.syspath_prepend(FOLDER)
    yield import_module
    for path in FOLDER.glob("*.py"):
        sys.modules.pop(path.stem, None)


def test_every_job_fits_its_family(script):
    jobs = script("jobs")
    for job in [*jobs.small_jobs(), *jobs.large_jobs()]:
        family = parse_family(job.family)
        assert {len(target) for target in job.targets} == {family.size}
        if job.options:
            assert {value.partition("=")[0] for value in job.options[1].split(",")} == set(family.field.names)


@pytest.mark.parametrize("name", LARGE)
def test_a_large_job_is_that_of_its_source(script, name):
    family, targets = LARGE[name]
    theirs = load(shared(f"benchmarks/large/{family}.fam"))
    [job] = [job for job in script("jobs").large_jobs() if job.name == name]
    ours = parse_family(job.family)
    assert ours.gram == theirs.gram
    assert [replace(line, text="") for line in ours.lines] == [
        replace(line, text="") for line in theirs.lines
    ]
    stated = shared(f"benchmarks/large/{targets}.targets").read_text().split()
    assert [",".join(map(str, target)) for target in job.targets] == stated


def test_large_jobs_run_only_by_name(script, capsys):
    assert script("large").main(["--jobs", "1"]) == 2
    assert "tennis_court_rank3" in capsys.readouterr().out
    with pytest.raises(SystemExit, match="there is no job tennis;"):
        script("large").main(["tennis", "--jobs", "1"])


@pytest.mark.slow
def test_options_of_a_large_run_reach_fib(script, capsys):
    large, smallest = script("large"), script("jobs").small_jobs()[:1]
    assert large.report(smallest, ["--no-symmetries"])
    # FiniteFlow finds 12 masters without symmetries; there are 8 with them.
    assert capsys.readouterr().out.splitlines()[-1].split()[:3] == ["dbox_rank4", "15", "12"]
    assert not large.report(smallest, ["--no-such-option"])
    assert "FAILED" in capsys.readouterr().out


@pytest.mark.slow
def test_a_job_is_checked_and_set_against_the_recorded_times():
    command = [sys.executable, FOLDER / "run.py", "--only", "dbox_rank4", "--repeat", "1"]
    run = subprocess.run(command, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
    for words in ("No peer is measured", "agrees with FiniteFlow", "FIRE, recorded", "peak"):
        assert words in run.stdout


@pytest.mark.slow
def test_a_wrong_reduction_fails_the_run(script, monkeypatch, capsys):
    run, job = script("run"), script("jobs").small_jobs()[0]
    job.reference.terms[min(job.reference.terms)] += 1
    monkeypatch.setattr(run, "small_jobs", lambda: [job])
    monkeypatch.setattr(sys, "argv", ["run.py", "--repeat", "1"])
    assert run.main() == 1
    _, failed, rest = capsys.readouterr().out.partition("FAILED: the reduction of")
    assert failed
    assert "ratio" not in rest
