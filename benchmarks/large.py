"""Runs jobs of research size as whole processes, at a point modulo a 50-bit prime.

python benchmarks/large.py JOB [JOB ...] [OPTIONS OF fib reduce]

Everything from the first option on goes to `fib reduce`. With `--check`, a row also says which check its
result passed. The slow tests of tests/reduction/test_research_jobs.py hold results to stored residues.
"""

import sys
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile
from pathlib import Path

from jobs import Job, chosen, large_jobs, small_jobs
from processes import COSTS, ProcessError, fib_command, measured


def main(words: Sequence[str]) -> int:
    jobs = large_jobs()
    names = list(takewhile(lambda word: not word.startswith("-"), words))
    if not names or {"-h", "--help"} & set(words):
        print(f"{__doc__}\nThe jobs:", *(job.name for job in jobs), sep="\n  ")
        return 0 if {"-h", "--help"} & set(words) else 2
    return 0 if report(chosen(jobs, names), words[len(names) :]) else 1


def report(jobs: Sequence[Job], options: Sequence[str]) -> bool:
    """Prints a row for each job. Returns whether all of them finished."""
    finished = True
    with tempfile.TemporaryDirectory() as scratch:
        _compile_kernels(Path(scratch))
        print(f"{'':28}{'targets':>8}{'masters':>8}{COSTS}", flush=True)
        for job in jobs:
            try:
                run = measured([*fib_command(job, Path(scratch)), *options], Path.cwd())
            except ProcessError as error:
                print(f"{job.name:28}FAILED: {error}", flush=True)
                finished = False
                continue
            masters = {master for row in run.json["reductions"] for master in row["terms"]}
            check = f"  checked by {run.json['checked_by']}" if "checked_by" in run.json else ""
            print(f"{job.name:28}{len(job.targets):8}{len(masters):8}{run.costs}{check}", flush=True)
    return finished


def _compile_kernels(folder: Path) -> None:
    at_a_point = ("--at", "t=1009,eps=113657", "--modulus", str(2**50 - 27))
    [job] = chosen(small_jobs(), ["dbox_rank4"])
    measured(fib_command(replace(job, options=at_a_point), folder), folder)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
