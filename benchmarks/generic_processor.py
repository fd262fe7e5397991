"""The cost of a sample on a processor without fused multiply-add, over its cost on this one.

python benchmarks/generic_processor.py [JOB]
"""

import hashlib
import multiprocessing
import os
import time
from argparse import ArgumentParser
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from jobs import chosen, small_jobs

from fiblang.algebra.exact.primes import PLANNING_PRIME
from fiblang.algebra.tape.recorder import ONE, Recorder
from fiblang.algebra.tape.tape import Tape
from fiblang.family.integrals import Integral
from fiblang.language.loader import parse_family
from fiblang.routes.reducer import Reducer
from fiblang.settings import Settings

POINTS = 1024
REPEAT = 7


def tape_of(name: str) -> Tape:
    [job] = chosen(small_jobs(), [name])
    family = parse_family(job.family)
    recorder = Recorder(family.field)
    rows = Reducer(family, recorder, Settings("ibp")).express(
        [{Integral(target): ONE} for target in job.targets]
    )
    return recorder.finish([formula for row in rows for formula in row.values()])


def sampled(tape: Tape) -> tuple[float, str]:
    """The processor time of a sample in the fastest round, and a digest of the values."""
    points, seconds = np.random.default_rng(0).integers(1, PLANNING_PRIME, (POINTS, tape.inputs)), []
    for _ in range(REPEAT):
        start = time.process_time()
        values, flags = tape.evaluate(points, PLANNING_PRIME)
        seconds.append(time.process_time() - start)
    return min(seconds) / POINTS, hashlib.sha256(values.tobytes() + flags.tobytes()).hexdigest()


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("job", nargs="?", default="dbox_massive_rank4")
    arguments = parser.parse_args()
    tape = tape_of(arguments.job)
    native, expected = sampled(tape)
    os.environ["NUMBA_CPU_NAME"] = "generic"
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        generic, found = process.submit(sampled, tape).result()
    if found != expected:
        raise SystemExit("the two processors give different values")
    print(f"{arguments.job}: a sample takes {1e3 * native:.4f} ms on this processor")
    print(f"and {1e3 * generic:.4f} ms on a generic one, with the same values: ratio {generic / native:.1f}")


if __name__ == "__main__":
    main()
