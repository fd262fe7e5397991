"""Runs the reduction benchmarks as whole processes, checks their results, and compares them with peers.

python benchmarks/run.py [--ratracer PATH] [--only NAME ...]
"""

import os
import sys
import tempfile
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import reference
import yardstick
from jobs import RECORDED_YARDSTICK, Job, chosen, small_jobs
from processes import ProcessError, Run, fastest, fib_command, measured, timings
from ratracer import time_ratracer
from selected_equations import seconds_a_sample, selected_equations

from fiblang.family.integrals import Integral
from fiblang.language.loader import parse_family


def main() -> int:
    arguments = _arguments()
    jobs = chosen(small_jobs(), arguments.only) or small_jobs()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        # A child's peak memory counts from its parent's, so fib runs before this process grows.
        runs = [_run(job, folder, arguments.repeat) for job in jobs]
        scale = _scale(arguments)
        passed = [_report(job, run, folder, scale, arguments) for job, run in zip(jobs, runs, strict=True)]
    return 0 if all(passed) else 1


def _arguments() -> Namespace:
    parser = ArgumentParser(description=(__doc__ or "").partition("\n")[0])
    add = parser.add_argument
    add("--ratracer", type=Path, metavar="PATH", help="a ratracer to time on the equations that fib selects")
    add("--only", nargs="+", default=[], metavar="NAME", help="run just these jobs")
    add("--repeat", type=int, default=3, choices=range(1, 100), metavar="N", help="take the best of N runs")
    add("--check", action="store_true", help="confirm jobs that have no stated result by a second route")
    arguments = parser.parse_args()
    if arguments.ratracer and not (arguments.ratracer.is_file() and os.access(arguments.ratracer, os.X_OK)):
        parser.error(f"{arguments.ratracer} is not a program")
    return arguments


def _run(job: Job, folder: Path, repeat: int) -> Run | ProcessError:
    print(f"running {job.name}", file=sys.stderr)
    corner = tuple(int(index > 0) for index in job.targets[0])
    try:
        measured(fib_command(replace(job, targets=[corner]), folder), folder)  # compiles the kernels
        return fastest(fib_command(job, folder), folder, repeat)
    except ProcessError as error:
        return error


def _scale(arguments: Namespace) -> float:
    here, there = yardstick.seconds(), RECORDED_YARDSTICK
    print(f"Times are the best of {arguments.repeat}. A ratio above 1 means that fib is faster.")
    print(
        f"Recorded times are not measured in this run. They are scaled by {here / there:.2f}: "
        f"the yardstick takes {here:.3f} s here, and took {there} s there."
    )
    if not arguments.ratracer:
        print("No peer is measured. Give --ratracer PATH for that.")
    return here / there


def _report(job: Job, run: Run | ProcessError, folder: Path, scale: float, arguments: Namespace) -> bool:
    print(f"\n{job.name}")
    try:
        if isinstance(run, ProcessError):
            raise run
        for label, text in _rows(job, run, folder, scale, arguments):
            print(f"  {label:<22}{text}", flush=True)
    except ProcessError as error:
        print(f"  FAILED: {error}")
        return False
    return True


def _rows(job: Job, run: Run, folder: Path, scale: float, arguments: Namespace) -> Iterator[tuple[str, str]]:
    figures = timings(run)
    stages = {
        name.removeprefix("stage "): time for name, time in figures.items() if name.startswith("stage ")
    }
    stages["start and exit"] = run.seconds - figures["total"]
    yield "targets", f"{len(job.targets)}, by the {run.json['route']} route"
    yield "whole process", f"{run.seconds:.2f} s, {run.cpu_seconds:.2f} s of CPU, peak {run.megabytes:.0f} MB"
    yield "stages", ", ".join(f"{name} {time:.2f} s" for name, time in stages.items())
    yield "samples", f"{figures['samples']:.0f}, {figures.get('time a sample', 0):.4f} ms each"
    yield "result", _checked(job, run, folder, arguments.check)
    for peer, recorded in job.recorded.items():
        yield f"{peer}, recorded", f"{recorded * scale:.2f} s, ratio {recorded * scale / run.seconds:.2f}"
    if arguments.ratracer and job.reference:
        yield from _against_ratracer(job, run, folder, arguments)


def _checked(job: Job, run: Run, folder: Path, by_second_route: bool) -> str:
    if job.reference:
        reference.check(job, job.reference, run.output, folder)
        return f"agrees with FiniteFlow's residues for the target {job.reference.target}"
    if not by_second_route:
        return "not checked; see --check"
    confirmed = measured([*fib_command(job, folder), "--check"], folder).json
    if confirmed["reductions"] != run.json["reductions"]:
        raise ProcessError("the result with --check is another")
    return f"confirmed by the {confirmed['checked_by']} route"


def _against_ratracer(job: Job, run: Run, folder: Path, arguments: Namespace) -> Iterator[tuple[str, str]]:
    selection = selected_equations(parse_family(job.family), [Integral(t) for t in job.targets])
    peer = time_ratracer(
        arguments.ratracer.resolve(), selection, folder, os.cpu_count() or 1, arguments.repeat
    )
    ours, theirs, whole = seconds_a_sample(selection.tape), peer.seconds_a_sample, peer.whole
    times = (
        f"{whole.seconds:.2f} s, {whole.cpu_seconds:.2f} s of CPU, ratio {whole.seconds / run.seconds:.2f}"
    )
    yield "ratracer, measured", f"{times} (handed fib's {len(selection.equations)} equations)"
    yield (
        "a sample, one thread",
        f"fib {1e3 * ours:.4f} ms, ratracer {1e3 * theirs:.4f} ms, ratio {theirs / ours:.1f}",
    )


if __name__ == "__main__":
    sys.exit(main())
