"""The massless box's I(n,n,n,n) at a point modulo a prime: the cost of the walk against n, and against ibp.

Times are CPU seconds inside one process, so that start-up does not flatter the ratios. `run.py` holds the
whole processes against FIRE.
"""

import time
from fractions import Fraction
from pathlib import Path

from fiblang.jobs.reduce import reduce
from fiblang.language.loader import load
from fiblang.language.targets import parse_target
from fiblang.settings import Sampling, Settings

BOX = Path(__file__).resolve().parent.parent / "families" / "box.fam"
POINT = Sampling({"s": Fraction(3), "t": Fraction(5), "eps": Fraction(7, 11)}, modulus=2**61 - 1, jobs=1)
REPEAT = 3


def seconds(index: int, route: str) -> float:
    """The best of a few runs, each on a family loaded anew, since what is derived from one is cached."""
    times = []
    for _ in range(REPEAT):
        family = load(BOX)
        target = parse_target(",".join([str(index)] * 4), family)
        start = time.process_time()
        reduce(family, [target], Settings(route, sampling=POINT))
        times.append(time.process_time() - start)
    return min(times)


def main() -> None:
    walks = {index: seconds(index, "recurrence") for index in (5, 10, 20, 100)}
    for index, took in walks.items():
        print(f"recurrence, n = {index:3} {took:8.3f} s {took / walks[10]:8.2f} times n = 10")
    took = seconds(5, "ibp")
    print(f"ibp,        n =   5 {took:8.3f} s {took / walks[5]:8.2f} times the recurrence route")


if __name__ == "__main__":
    main()
