"""Steps in symbolic indices: the box with four of them, and the double box with one.

Times are CPU seconds inside one process. Each result is symbolic in all variables.
"""

import re
import time
from pathlib import Path

from fiblang.jobs.reduce import reduce
from fiblang.language.loader import parse_family
from fiblang.language.targets import parse_target
from fiblang.settings import Settings

FAMILIES = Path(__file__).resolve().parent.parent / "families"
SYMBOLS = ("a", "b", "c", "e")


def seconds(name: str, target: str, route: str) -> float:
    """On a family loaded anew, since what is derived from one is cached."""
    text = re.sub(r"masters\s*\{[^}]*\}", "", (FAMILIES / f"{name}.fam").read_text())
    family = parse_family(text.replace("\nkinematics", f"\nindices {', '.join(SYMBOLS)}\nkinematics", 1))
    start = time.process_time()
    reduce(family, [parse_target(target, family)], Settings(route))
    return time.process_time() - start


def main() -> None:
    steps = [",".join(x + step * (x == moved) for x in SYMBOLS) for moved in SYMBOLS for step in ("+1", "-1")]
    jobs = [("box", f"I({indices})") for indices in steps]
    jobs += [("double_box", f"I({indices},0,0)") for indices in ("a+1,1,1,1,1,1,1", "1,1,1,1,1,1,a+1")]
    for route in ("ibp", "recurrence"):
        for name, target in jobs:
            print(f"{route:10} {name:10} {target:26} {seconds(name, target, route):6.2f} s", flush=True)


if __name__ == "__main__":
    main()
