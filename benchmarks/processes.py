"""Runs a program as a whole process, and measures it."""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from jobs import Job

ROOT = Path(__file__).resolve().parent.parent
FIB = (sys.executable, "-m", "fiblang")
COSTS = f"{'wall':>10}{'cpu':>10}{'memory':>10}"
"""The heads of the columns of `Run.costs`."""

_COLOURS = re.compile(r"\x1b\[[\d;]*m")


class Run(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float
    output: str
    log: str

    @property
    def json(self) -> Any:
        return json.loads(self.output)

    @property
    def costs(self) -> str:
        return f"{self.seconds:8.1f} s{self.cpu_seconds:8.1f} s{self.megabytes:7.0f} MB"


class ProcessError(Exception):
    """A program ended badly, or its result is not what it should be."""


def measured(command: Sequence[str | Path], folder: Path) -> Run:
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as log:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=output, stderr=log, cwd=folder)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        log.seek(0)
        megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
        run = Run(seconds, usage.ru_utime + usage.ru_stime, megabytes, output.read(), log.read())
    if process.returncode:
        raise ProcessError(f"exit status {process.returncode}: {_COLOURS.sub('', run.log)[-500:].strip()}")
    return run


def fastest(command: Sequence[str | Path], folder: Path, repeat: int) -> Run:
    return min((measured(command, folder) for _ in range(repeat)), key=lambda run: run.seconds)


def fib(command: str, family: str, *options: str, repeat: int = 1) -> Run:
    """A command on families/FAMILY.fam, with its result as JSON."""
    return fastest([*FIB, command, f"families/{family}.fam", *options, "--format", "json"], ROOT, repeat)


def fib_command(job: Job, folder: Path) -> list[str]:
    """`fib reduce` on the job, whose files are written into the folder."""
    (folder / f"{job.name}.fam").write_text(job.family, encoding="utf-8")
    (folder / f"{job.name}.txt").write_text("".join(f"{','.join(map(str, t))}\n" for t in job.targets))
    files = [str(folder / f"{job.name}.fam"), "--targets", str(folder / f"{job.name}.txt")]
    return [*FIB, "reduce", *files, *job.options, "--format", "json", "--timings"]


def timings(run: Run) -> dict[str, float]:
    """What `--timings` printed."""
    return {name: float(value) for name, value in re.findall(r"^timing: (.*?) {2,}([\d.]+)", run.log, re.M)}
