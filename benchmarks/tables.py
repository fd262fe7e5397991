"""Symbolic tables of research size, as whole processes that write JSON to a file.

python benchmarks/tables.py [JOB ...]

Some rows of each table are then held against a reduction of their targets at a point. The published times
are the best of github.com/magv/ibp-benchmark at f518de1, on eight threads of an AMD EPYC 7282.
"""

import json
import random
import sys
import tempfile
from collections.abc import Sequence
from itertools import product
from pathlib import Path

from jobs import Indices, Job, chosen, family_text, up_to_rank
from processes import COSTS, FIB, ProcessError, fib_command, measured, timings

_SMALL = ("--basis", "small")
_PRIME = 2**50 - 27
_ROWS_CHECKED = 12


def table_jobs() -> list[Job]:
    top_sector = [(1,) * 7 + (-a, -b) for a, b in up_to_rank(4, 2)]
    return [
        table_job("box1l", "1111", 10, 6, 6, 13.6),
        table_job("diamond2l", "11111", 8, 3, 3, 8.7),
        table_job("diamond3l", "111111110", 10, 2, 1, 21.3),
        table_job("box2l", "111111100", 9, 2, 2, 435),
        table_job("tth2l_b16", "10111011000", 7, 1, 1, 21.8, *_SMALL),
        table_job("tth2l_b16", "10111011000", 7, 1, 1, 20.3, *_SMALL, "--expand", "0", suffix="_expanded"),
        table_job("xbox2l2m", "111111100", 7, 2, 0, 412, *_SMALL),
        table_job("tth2l_b25", "11111111000", 9, 1, 1, 2579, *_SMALL),
        Job("topo5", family_text("xbox2l2m"), top_sector, _SMALL),
    ]


def table_job(
    family: str, top: str, total: int, rank: int, dots: int, published: float, *options: str, suffix: str = ""
) -> Job:
    """All integrals below the top whose positive indices sum to at most `total`."""
    targets: list[Indices] = []
    for present in product(*(range(int(bit) + 1) for bit in top)):
        lines = sum(present)
        spare = min(dots, total - lines)
        for raised, lowered in product(up_to_rank(spare, lines), up_to_rank(rank, len(top) - lines)):
            up, down = iter(raised), iter(lowered)
            targets += [tuple(1 + next(up) if one else -next(down) for one in present)] * bool(lines)
    return Job(family + suffix, family_text(family), targets, options, {"published": published})


def main(names: Sequence[str]) -> None:
    jobs = table_jobs()
    print(f"{'':20}{'targets':>8}{COSTS}{'samples':>10}{'output':>10}{'published / ours':>18}", flush=True)
    with tempfile.TemporaryDirectory() as scratch:
        folder, table = Path(scratch), Path(scratch) / "table.json"
        measured([*fib_command(jobs[1], folder), "-o", table], folder)  # Compiles the kernels.
        for job in chosen(jobs, names) if names else jobs:
            run = measured([*fib_command(job, folder), "-o", table], folder)
            ratio = f"{job.recorded['published'] / run.seconds:18.1f}" if job.recorded else ""
            size = f"{timings(run)['samples']:10.0f}{table.stat().st_size / 1e6:7.0f} MB"
            print(f"{job.name:20}{len(job.targets):8}{run.costs}{size}{ratio}", flush=True)
            # In a process of its own, as a child's peak memory includes that of its parent.
            measured([sys.executable, __file__, "--check", job.name, table], folder)


def check(job: Job, table: Path) -> None:
    from fiblang.language.loader import parse_family
    from fiblang.language.targets import parse_coefficient

    draw, field = random.Random(0), parse_family(job.family).field
    point = {name: draw.randrange(_PRIME) for name in field.names}
    fixed = [name for name in field.names if name != "eps" or "--expand" not in job.options]
    rows = [row for row in json.loads(table.read_text())["reductions"] if row["terms"]]
    rows = draw.sample(
        [row for row in rows if len(str(row)) < 10**6] or rows, min(_ROWS_CHECKED, len(rows) // 5)
    )
    at = ("--at", ",".join(f"{name}={point[name]}" for name in fixed), "--modulus", str(_PRIME))
    command = [*FIB, "reduce", f"{job.name}.fam", *job.options, *at, "--format", "json"]
    # The highest target gives the job all its sectors, and so the same masters.
    targets = [",".join(map(str, max(job.targets, key=lambda one: sum(n > 0 for n in one))))]
    again = measured([*command, *targets, *(row["target"] for row in rows)], table.parent).json["reductions"][
        1:
    ]

    def residues(row: dict) -> dict[str, int]:
        values = {
            master: parse_coefficient(text, field).as_rational() for master, text in row["terms"].items()
        }
        return {master: value.modulo(list(point.values()), _PRIME) for master, value in values.items()}

    if list(map(residues, rows)) != list(map(residues, again)):
        raise ProcessError(f"{job.name} differs from its reduction at a point")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--check"]:
        check(*chosen(table_jobs(), sys.argv[2:3]), Path(sys.argv[3]))
    else:
        main(sys.argv[1:])
