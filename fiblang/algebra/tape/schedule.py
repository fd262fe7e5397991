"""Turns a program into register code: inversions are gathered into batches, and registers are reused."""

from typing import Any, NamedTuple

import numpy as np

from fiblang.algebra.machine.kernels import kernel
from fiblang.algebra.tape.program import NEGATIVE_INVERSE, Indices, Program

BATCH = 128
"""The most inversions that share one exponentiation."""


class Schedule(NamedTuple):
    """The leaves stand in the first registers.

    `code` is a run of instructions. (n, addend, a1, b1, ... an, bn, result) is a dot product, and
    (-n, a1, result1, ... an, resultn) a batch of negative inverses, whose results overwrite no operand.
    """

    code: Indices
    registers: int
    results: Indices


def schedule(program: Program, leaves: int, results: Indices) -> Schedule:
    kinds, _, operands = program
    total = leaves + len(kinds)
    rounds = np.zeros(total, np.int32)
    _assign_rounds(*program, leaves, rounds, np.zeros(len(kinds) + 2, np.int32))
    keys = 2 * rounds[leaves:] + (kinds != NEGATIVE_INVERSE)
    uses = np.zeros(total, np.int32)
    _count_uses(operands, uses)
    uses[results] += 1
    uses[:leaves] += 1
    register_of = np.arange(total, dtype=np.int32)
    code = np.empty(len(operands) + 2 * len(kinds), np.int32)
    order = np.argsort(keys, kind="stable")
    length, registers = _allocate(
        *program, leaves, order, keys, uses, register_of, np.empty_like(register_of), code
    )
    return Schedule(code[:length], registers, register_of[results])


@kernel
def _count_uses(operands: Any, uses: Any) -> None:
    """np.bincount would first copy the operands at twice their size."""
    for operand in operands:
        uses[operand] += 1


@kernel
def _assign_rounds(kinds: Any, starts: Any, operands: Any, leaves: int, rounds: Any, filled: Any) -> None:
    """A round is a batch of inversions and what follows from it.

    No step moves to a round that is already full, so values stay near their uses and in the cache.
    """
    floor = 0
    for step in range(len(kinds)):
        own = floor
        for k in range(starts[step], starts[step + 1]):
            own = max(own, rounds[operands[k]])
        if kinds[step] == NEGATIVE_INVERSE:
            own += 1
            filled[own] += 1
            if filled[own] >= BATCH:
                floor = own
        rounds[leaves + step] = own


@kernel
def _allocate(
    kinds: Any, starts: Any, operands: Any, leaves: int, order: Any, keys: Any,
    uses: Any, register_of: Any, spare: Any, code: Any,
) -> tuple[int, int]:  # fmt: skip
    """Write the code; returns its length and the number of registers."""
    length, registers, spares, begin = 0, leaves, 0, 0
    while begin < len(order):
        first, end = order[begin], begin + 1
        if kinds[first] == NEGATIVE_INVERSE:
            while end < len(order) and keys[order[end]] == keys[first]:
                end += 1
            code[length] = begin - end
        else:
            code[length] = (starts[first + 1] - starts[first]) // 2
        length += 1
        for position in range(begin, end):
            step = order[position]
            for k in range(starts[step], starts[step + 1]):
                code[length] = register_of[operands[k]]
                length += 1
            if spares == 0:
                spare[0] = registers
                registers += 1
            else:
                spares -= 1
            code[length] = register_of[leaves + step] = spare[spares]
            length += 1
        for position in range(begin, end):
            for k in range(starts[order[position]], starts[order[position] + 1]):
                uses[operands[k]] -= 1
                if uses[operands[k]] == 0:
                    spare[spares] = register_of[operands[k]]
                    spares += 1
        begin = end
    return length, registers
