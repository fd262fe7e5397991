"""How long `fib evaluate` takes as a whole process: on published values, at 200 digits, and along a scan.

Name some of box, double_box, ttbar, digits and scan to run only those.
"""

import csv
import sys
import tempfile
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from processes import COSTS, FIB, ROOT, ProcessError, Run, measured


class Published(NamedTuple):
    """The real and imaginary part of the finite term, to 19 digits or more."""

    file: str
    target: str
    at: str
    order: int
    finite: tuple[str, str]


PUBLISHED = {
    # arXiv:2501.01943, table 2.
    "box": Published(
        "families/box.fam", "1,1,1,1", "s=1,t=-3", 4, ("3.74161474727508625408", "3.50984585840987077403")
    ),
    # The formula of hep-ph/9905323, times -1 for seven lines of the other sign. DiffExp: 30 s on four cores.
    "double_box": Published(
        "families/double_box.fam", "1,1,1,1,1,1,1,0,0", "s=-1,t=-1/3", 0, ("-247.003678220592567009", "0")
    ),
    # arXiv:2201.11669, section 4.2. AMFlow with Kira: 612 s.
    "ttbar": Published(
        "benchmarks/families/ttbar.fam",
        "1,1,1,1,1,1,1,-2,-1",
        "s=30,t=-10/3,m2=1",
        0,
        ("6.385202185942958097", "49.103186001778095122"),
    ),
}
SUNRISE = ("families/sunrise.fam", "1,1,1")
SCAN = [Fraction(2 * step + 1, 10) for step in range(100)]
"""Values of s/m2 on both sides of the threshold at 9."""


def evaluated(*arguments: str, form: str = "json") -> Run:
    return measured([*FIB, "evaluate", *arguments, "--format", form], ROOT)


def finite_term(run: Run) -> list[str]:
    return list(run.json["values"][0]["series"]["0"])


def confirm(found: list[str], expected: list[str], what: str) -> None:
    pairs = [(Fraction(a), Fraction(b)) for a, b in zip(found, expected, strict=True)]
    if max(abs(a - b) for a, b in pairs) > max(abs(b) for _, b in pairs) / 10**18:
        raise ProcessError(f"{what} is {found}, and should be {expected}")


def report(name: str, run: Run, beside: Run | None = None) -> None:
    ratio = f"{run.seconds / beside.seconds:8.1f}" if beside else ""
    print(f"{name:28}{run.costs}{ratio}", flush=True)


def published(name: str) -> None:
    case = PUBLISHED[name]
    run = evaluated(case.file, case.target, "--at", case.at, "--order", str(case.order))
    confirm(finite_term(run), list(case.finite), name)
    report(f"{name}, to eps^{case.order}", run)


def digits() -> None:
    few, many = (evaluated(*SUNRISE, "--at", "s=-1,m2=1", "--digits", count) for count in ("20", "200"))
    confirm(finite_term(few), finite_term(many), "the sunrise to 20 digits")
    report("sunrise, 20 digits", few)
    report("sunrise, 200 digits", many, few)


def scan() -> None:
    one = evaluated(*SUNRISE, "--at", f"s={SCAN[-1]},m2=1", form="csv")
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder) / "points.csv"
        table.write_text("s,m2\n" + "".join(f"{s},1\n" for s in SCAN), encoding="utf-8")
        many = evaluated(*SUNRISE, "--points", str(table), form="csv")
    fresh, carried = (list(csv.reader(run.output.splitlines()))[-1][-2:] for run in (one, many))
    confirm(carried, fresh, "the last point of the scan")
    report("sunrise, one point", one)
    report(f"sunrise, {len(SCAN)} points", many, one)


def main() -> None:
    others = {"digits": digits, "scan": scan}
    known = [*PUBLISHED, *others]
    names = sys.argv[1:] or known
    if unknown := set(names) - set(known):
        raise SystemExit(f"there is no job {min(unknown)}; there are {', '.join(known)}")
    evaluated(*SUNRISE, "--at", "s=-1,m2=1", "--digits", "5")  # Leaves any compilation out of the figures.
    print(f"{'':28}{COSTS}{'ratio':>8}")
    for name in names:
        if name in others:
            others[name]()
        else:
            published(name)


if __name__ == "__main__":
    main()
