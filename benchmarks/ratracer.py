"""Times ratracer (github.com/magv/ratracer) on the equations that fib selected.

That spares it the choice of seeds, the selection and the search for symmetries, which fib's time includes.
"""

import re
from pathlib import Path
from typing import NamedTuple

from processes import ProcessError, Run, fastest, measured
from selected_equations import Row, Selection

from fiblang.language.spelling import spell

_BASE = 50
_DIGITS = 4
_SOLVE = (
    *("define-family", "column", "define-family", "target", "load-equations", "equations", "solve-equations"),
    *("choose-equation-outputs", "--family=target", "optimize", "finalize"),
)


class PeerTimes(NamedTuple):
    whole: Run
    seconds_a_sample: float


def time_ratracer(program: Path, selection: Selection, folder: Path, threads: int, repeat: int) -> PeerTimes:
    definitions = (
        f"target[{_indices(number)}]*(-1)\n{_equation(row)}" for number, row in enumerate(selection.targets)
    )
    (folder / "equations").write_text("\n".join([*map(_equation, selection.equations), *definitions]))
    samples = [measured([program, *_SOLVE, "measure"], folder).log for _ in range(repeat)]
    outputs = int(_found(r"Chosen (\d+) outputs", samples[0]))
    if outputs != selection.tape.outputs:
        raise ProcessError(f"ratracer finds {outputs} coefficients, and fib {selection.tape.outputs}")
    reconstruct = (
        "reconstruct",
        "--to=result",
        f"--threads={threads}",
        "--inmem",
        "--factor-scan",
        "--shift-scan",
    )
    whole = fastest([program, *_SOLVE, *reconstruct], folder, repeat)
    return PeerTimes(whole, min(float(_found(r"Average time: (\S+?)s", log)) for log in samples))


def _equation(row: Row) -> str:
    return "".join(f"column[{_indices(column)}]*({spell(value)})\n" for column, value in row.items())


def _indices(number: int) -> str:
    """ratracer sorts by the sum of the indices first, so each digit comes with its complement."""
    digits = [number // _BASE**place % _BASE + 1 for place in reversed(range(_DIGITS))]
    return ",".join(map(str, [*digits, *(_BASE + 1 - digit for digit in digits)]))


def _found(pattern: str, log: str) -> str:
    match = re.search(pattern, log)
    if not match:
        raise ProcessError(f"ratracer's log has nothing like '{pattern}'")
    return match[1]
