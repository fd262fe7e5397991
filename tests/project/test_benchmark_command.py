"""benchmarks/run.py on a job of its own: the massless bubble, with I(2,1) = (d - 3)/s * I(1,1)."""

import json
import subprocess
import sys

import pytest
from support import ROOT, saved

NOTES = """A chain of products in C++ took 0.35 s.

| Job | FIRE | FiniteFlow | ratracer |
|---|---|---|---|
| `bubble` | 61 s, 830 MB | 2.5 s | over 300 s |
"""


def run_benchmark(folder, coefficient):
    job = {
        "loops": ["l"],
        "externals": ["p"],
        "scalar_products": {"p*p": "s"},
        "propagators": ["-l^2", "-(l + p)^2"],
        "lines": 2,
        "targets": [[2, 1]],
        "modulus": 1000003,
        "point": {"d": 73, "s": 7},
        "reductions": [{"target": [2, 1], "terms": [{"master": [1, 1], "coefficient": str(coefficient)}]}],
    }
    saved(folder, "README.md", NOTES)
    saved(folder, "bubble.json", json.dumps(job))
    command = [sys.executable, ROOT / "benchmarks" / "run.py", folder, "--only", "bubble", "--repeat", "1"]
    return subprocess.run(command, capture_output=True, text=True)


@pytest.mark.slow
def test_a_job_is_checked_and_set_against_the_recorded_times(tmp_path):
    run = run_benchmark(tmp_path, 10)
    assert run.returncode == 0, run.stdout + run.stderr
    for words in (
        "No peer is measured",
        "agrees with the 1",
        "FIRE, recorded",
        "FiniteFlow, recorded",
        "peak",
    ):
        assert words in run.stdout
    assert "ratracer, recorded" not in run.stdout


@pytest.mark.slow
def test_a_wrong_reduction_fails_the_run(tmp_path):
    run = run_benchmark(tmp_path, 11)
    assert run.returncode == 1
    assert "FAILED" in run.stdout
    assert "ratio" not in run.stdout.partition("FAILED")[2]
