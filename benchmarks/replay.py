"""The cost of a multiply-add on the tapes of real jobs: in vector instructions, and one point at a time."""

import time
from collections.abc import Callable
from itertools import product

import numpy as np
from processes import ROOT

from fiblang.algebra.exact.primes import PLANNING_PRIME
from fiblang.algebra.tape import replay
from fiblang.algebra.tape.black_box import VECTOR_WIDTH
from fiblang.algebra.tape.recorder import ONE, Recorder
from fiblang.algebra.tape.tape import Tape
from fiblang.family.integrals import Integral
from fiblang.language.loader import load
from fiblang.routes.reducer import Reducer
from fiblang.settings import Settings

JOBS = {
    "families/double_box.fam": 8,
    "families/nonplanar_box.fam": 6,
    "families/offshell_double_box.fam": 6,
    "families/advanced/pentabox.fam": 5,
}
"""The top sector of each family is reduced up to this rank."""
POINTS = 8 * VECTOR_WIDTH
REPEAT = 5


def tape_of(path: str, rank: int) -> Tape:
    family = load(ROOT / path)
    lines = family.top_sector.bit_count()
    numerators = product(range(-rank, 1), repeat=family.size - lines)
    targets = [{Integral((1,) * lines + powers): ONE} for powers in numerators if -sum(powers) <= rank]
    recorder = Recorder(family.field)
    rows = Reducer(family, recorder, Settings("ibp")).express(targets)
    return recorder.finish([formula for row in rows for formula in row.values()])


def nanoseconds(run: Callable[..., object], tape: Tape) -> float:
    """For one multiply-add at one point, in the fastest of several runs."""
    points, seconds = np.random.default_rng(0).integers(1, PLANNING_PRIME, (POINTS, tape.inputs)), []
    for _ in range(REPEAT):
        start = time.perf_counter()
        run(tape.schedule, tape.integers, points, PLANNING_PRIME)
        seconds.append(time.perf_counter() - start)
    return 1e9 * min(seconds) / (POINTS * tape.multiply_adds)


def main() -> None:
    print(f"{'':36}{'rank':>5}{'multiply-adds':>15}{'in vectors':>13}{'one point':>13}{'ratio':>7}")
    for path, rank in JOBS.items():
        tape = tape_of(path, rank)
        vector, scalar = nanoseconds(replay.in_vectors, tape), nanoseconds(replay.one_at_a_time, tape)
        costs = f"{vector:10.2f} ns{scalar:10.2f} ns{scalar / vector:7.1f}"
        print(f"{path:36}{rank:5}{tape.multiply_adds:15,}{costs}")


if __name__ == "__main__":
    main()
