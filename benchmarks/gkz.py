"""GKZ Pfaffians as whole processes, beside the code of arXiv:2204.12983 and FiniteFlow on its matrices.

Their times were recorded on another machine, and are scaled by the yardstick.
"""

import yardstick
from jobs import RECORDED_YARDSTICK
from processes import fib

REPEAT = 2
POINT = "eps=1/7,delta=3/13,z8=3/7,z9=5/11,z10=7/3,z11=13/5,z12=2/9,z13=17/4,z14=19/6,z15=23/8"
JOBS = {
    "hexagon, 8 Pfaffians at a rational point": (
        ["hexagon", "--at", POINT],
        20 + 368,
        "the paper's code, for one of the eight",
    ),
    "one-mass pentagon, 5 Pfaffians, symbolic": (
        ["pentagon"],
        60,
        "FiniteFlow, which had not finished by then",
    ),
}


def main() -> None:
    scale = yardstick.seconds() / RECORDED_YARDSTICK
    for name, (arguments, recorded, peer) in JOBS.items():
        run = fib("gkz", *arguments, repeat=REPEAT)
        print(f"{name}: {run.seconds:.2f} s, {run.cpu_seconds:.2f} s of CPU, {run.megabytes:.0f} MB")
        print(f"    {recorded * scale / run.seconds:.1f} times less than {recorded * scale:.0f} s: {peer}")


if __name__ == "__main__":
    main()
