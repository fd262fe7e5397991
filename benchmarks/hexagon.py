"""The massless hexagon's 33 x 33 equations at delta = 0, as whole processes, beside those of the box."""

import json
import sys
from pathlib import Path

from processes import ProcessError, Run, measured

ROOT = Path(__file__).resolve().parent.parent
JOBS = {
    "recurrence route": ["--route", "recurrence"],
    "ibp route": ["--route", "ibp"],
    "canonical, with letters": ["--canonical"],
}


def deq(name: str, options: list[str]) -> Run:
    arguments = ["deq", f"families/{name}.fam", "--format", "json", *options]
    return measured([sys.executable, "-m", "fiblang", *arguments], ROOT)


def main() -> None:
    """All results are symbolic in the nine invariants and eps."""
    deq("box", [])  # Compiles the kernels, if they are not cached.
    box = deq("box", [])
    print(f"{'':26}{'wall':>10}{'cpu':>10}{'memory':>10}{'cpu / box':>11}{'letters':>9}")
    matrices = []
    for name, options in JOBS.items():
        run = deq("hexagon", options)
        result = json.loads(run.output)
        matrices.append(result["matrices"])
        print(
            f"{name:26}{run.seconds:8.1f} s{run.cpu_seconds:8.1f} s{run.megabytes:7.0f} MB"
            f"{run.cpu_seconds / box.cpu_seconds:11.1f}{len(result.get('letters', ())) or '':>9}"
        )
    if matrices[0] != matrices[1] or [len(matrix) for matrix in matrices[0].values()] != [33] * 9:
        raise ProcessError("the two routes do not give the same nine 33 x 33 matrices")


if __name__ == "__main__":
    main()
