"""The massless hexagon's 33 x 33 equations at delta = 0, as whole processes, beside those of the box."""

from processes import COSTS, ProcessError, fib

JOBS = {
    "recurrence route": ["--route", "recurrence"],
    "ibp route": ["--route", "ibp"],
    "canonical, with letters": ["--canonical"],
}


def main() -> None:
    """All results are symbolic in the nine invariants and eps."""
    fib("deq", "box")  # Compiles the kernels, if they are not cached.
    box = fib("deq", "box")
    print(f"{'':26}{COSTS}{'cpu / box':>11}{'letters':>9}")
    matrices = []
    for name, options in JOBS.items():
        run = fib("deq", "hexagon", *options)
        result = run.json
        matrices.append(result["matrices"])
        print(
            f"{name:26}{run.costs}"
            f"{run.cpu_seconds / box.cpu_seconds:11.1f}{len(result.get('letters', ())) or '':>9}"
        )
    if matrices[0] != matrices[1] or [len(matrix) for matrix in matrices[0].values()] != [33] * 9:
        raise ProcessError("the two routes do not give the same nine 33 x 33 matrices")


if __name__ == "__main__":
    main()
