"""How long `fib` takes to start, as a whole process, beside an empty Python and a bare import of numba."""

import sys

from processes import ROOT, fastest

REPEAT = 7
COMMANDS = {
    "python -c pass": ["-c", "pass"],
    "python -c 'import numba'": ["-c", "import numba"],
    "fib --help": ["-m", "fiblang", "--help"],
    "fib reduce families/bubble.fam 1,2": ["-m", "fiblang", "reduce", "families/bubble.fam", "1,2"],
}


def main() -> None:
    """Each figure is that of the fastest run, which leaves out any compilation."""
    runs = {name: fastest([sys.executable, *words], ROOT, REPEAT) for name, words in COMMANDS.items()}
    numba = runs["python -c 'import numba'"]
    print(f"{'':36}{'wall':>8}{'cpu':>10}{'wall / numba':>16}")
    for name, run in runs.items():
        print(f"{name:36}{run.seconds:8.3f} s{run.cpu_seconds:8.3f} s{run.seconds / numba.seconds:14.2f}")


if __name__ == "__main__":
    main()
