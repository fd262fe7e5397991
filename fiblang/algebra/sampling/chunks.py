"""The unit of work that a thread or a cluster's worker is given."""

import time
from typing import NamedTuple

import numpy as np

from fiblang.algebra.tape.black_box import BlackBox, Integers
from fiblang.algebra.tape.tape import Tape


class Chunk(NamedTuple):
    """Values [output, point], or None after a division by zero; and the seconds that they took."""

    values: Integers | None
    seconds: float


def evaluate_chunk(box: BlackBox, points: Integers, prime: int, outputs: Integers) -> Chunk:
    started = time.perf_counter()
    if isinstance(box, Tape) and len(outputs) < box.outputs:
        values, flags = box.evaluate_some(points, prime, outputs)
        wanted = values.T
    else:
        values, flags = box.evaluate(points, prime)
        wanted = np.asarray(values, np.int64).T[outputs]
    return Chunk(wanted if flags.all() else None, time.perf_counter() - started)
