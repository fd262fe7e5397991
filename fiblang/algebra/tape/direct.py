"""Runs a program as it was recorded, a point at a time. That spares a long one its schedule."""

from typing import Any

import numpy as np

from fiblang.algebra.machine import memory
from fiblang.algebra.machine.kernels import addmod, invmod, kernel, mulmod
from fiblang.algebra.tape.black_box import Flags, Integers
from fiblang.algebra.tape.program import NEGATIVE_INVERSE, Indices, Program


def evaluate(
    program: Program, integers: Integers, results: Indices, points: Integers, prime: int
) -> tuple[Integers, Flags]:
    """`BlackBox.evaluate` for a prime below 2^50."""
    leaves = np.shape(points)[1] + len(integers)
    memory.require(8 * len(program.kinds))
    steps = np.empty(leaves + len(program.kinds), np.int64)
    values, flags = np.empty((len(points), len(results)), np.int64), np.empty(len(points), np.bool_)
    for number, point in enumerate(points):
        steps[:leaves] = np.concatenate((point, integers)) % prime
        flags[number] = _run(*program, leaves, steps, int(prime))
        values[number] = steps[results]
    return values, flags


@kernel
def _run(kinds: Any, starts: Any, operands: Any, leaves: int, values: Any, prime: int) -> bool:
    regular = True
    for step in range(len(kinds)):
        total = values[operands[starts[step]]]
        if kinds[step] == NEGATIVE_INVERSE:
            regular &= total != 0
            total = (prime - invmod(total, prime)) % prime
        for k in range(starts[step] + 1, starts[step + 1], 2):
            total = addmod(total, mulmod(values[operands[k]], values[operands[k + 1]], prime), prime)
        values[leaves + step] = total
    return regular
