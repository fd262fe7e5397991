"""The arrays in which a recorder keeps its steps, and the kernels that write to them."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fiblang.algebra.machine import memory
from fiblang.algebra.machine.kernels import addmod, invmod, kernel, mulmod, wrapping_multiply_add
from fiblang.algebra.tape.black_box import Integers
from fiblang.algebra.tape.program import INTEGER, NEGATIVE_INVERSE, Indices

ZERO = 0
ONE = 1
PRIMES = (1_061_803_398_875_059, 1_041_421_356_237_319)
"""Far from any power of two, and from the primes that reconstruction samples at."""
DIGIT = 2**48
"""The largest integer that is one step."""
DIVISION_BY_ZERO, UNLUCKY = 1, 2


class Record(NamedTuple):
    """A program with room to grow. Step i has the residues values[i], by which `table` finds it."""

    kinds: NDArray[np.int8]
    starts: Integers
    operands: Indices
    values: Integers
    table: Indices
    state: Integers
    """The number of steps, and then the fault that a kernel met, if any."""


def empty_record() -> Record:
    steps = (np.empty(1024, np.int8), np.zeros(1025, np.int64), np.empty(4096, np.int32))
    return Record(*steps, np.empty((1024, 2), np.int64), np.full(2048, -1, np.int32), np.zeros(2, np.int64))


def with_room(record: Record, steps: int, operands: int) -> Record:
    """The record with room for so much more."""
    count = int(record.state[0])
    if (end := int(record.starts[count]) + operands) > len(record.operands):
        # No view of the operands outlives a kernel's call.
        memory.extend(record.operands, end)
    if count + steps > len(record.kinds):
        size = 1 << (count + steps).bit_length()
        kinds, values = memory.grown(record.kinds, size), memory.grown(record.values, size)
        starts, table = memory.grown(record.starts, size + 1), np.full(2 * size, -1, np.int32)
        _fill_table(table, values, count)
        record = Record(kinds, starts, record.operands, values, table, record.state)
    return record


@kernel
def find_slot(table: Any, values: Any, first: int, second: int) -> int:
    """Where the formula with these values stands in the hash table, or the empty slot where it would."""
    mask = len(table) - 1
    slot = (wrapping_multiply_add(first, 0x2545F4914F6CDD1D, 0) >> 29) & mask
    while table[slot] >= 0 and (values[table[slot], 0] != first or values[table[slot], 1] != second):
        slot = (slot + 1) & mask
    return slot


@kernel
def _fill_table(table: Any, values: Any, count: int) -> None:
    for formula in range(count):
        table[find_slot(table, values, values[formula, 0], values[formula, 1])] = formula


@kernel
def write_operand(record: Any, formula: int) -> int:
    """Set the first operand of the next step. Returns where its others go."""
    at = record.starts[record.state[0]]
    record.operands[at] = formula
    return at + 1


@kernel
def write_product(record: Any, at: int, left: int, right: int) -> int:
    if left == ZERO or right == ZERO:
        return at
    record.operands[at], record.operands[at + 1] = left, right
    return at + 2


@kernel
def close_step(record: Any, kind: int, end: int) -> int:
    """The formula of the step whose operands were written up to `end`. An equal one is not kept twice."""
    p, q = PRIMES
    kinds, starts, operands, values, table, state = record
    step = state[0]
    first, second = values[operands[starts[step]], 0], values[operands[starts[step]], 1]
    if kind == NEGATIVE_INVERSE:
        if operands[starts[step]] == ZERO:
            state[1] = DIVISION_BY_ZERO
            return ZERO
        first, second = p - invmod(first, p), q - invmod(second, q)
    for k in range(starts[step] + 1, end, 2):
        first = addmod(first, mulmod(values[operands[k], 0], values[operands[k + 1], 0], p), p)
        second = addmod(second, mulmod(values[operands[k], 1], values[operands[k + 1], 1], q), q)
    if (first == 0) != (second == 0):
        state[1] = state[1] or UNLUCKY
        return ZERO
    slot = find_slot(table, values, first, second)
    if table[slot] < 0:
        is_integer = (first == second and first <= DIGIT) or (p - first == q - second <= DIGIT)
        kinds[step], starts[step + 1] = (INTEGER, starts[step]) if is_integer else (kind, end)
        values[step, 0], values[step, 1], table[slot] = first, second, step
        state[0] += 1
    return table[slot]


@kernel
def append_steps(kinds: Any, starts: Any, operands: Any, formulas: Any, record: Any) -> None:
    """An operand ~i stands for the formula of the i-th of these steps."""
    for step in range(len(formulas)):
        a = operands[starts[step]]
        end = write_operand(record, a if a >= 0 else formulas[~a])
        for k in range(starts[step] + 1, starts[step + 1], 2):
            a, b = operands[k], operands[k + 1]
            end = write_product(record, end, a if a >= 0 else formulas[~a], b if b >= 0 else formulas[~b])
        formulas[step] = close_step(record, np.int64(kinds[step]), end)


@kernel
def mark_operands(live: Any, starts: Any, operands: Any) -> None:
    for formula in range(len(live) - 1, -1, -1):
        if live[formula]:
            for k in range(starts[formula], starts[formula + 1]):
                live[operands[k]] = True


@kernel
def copy_operands(steps: Any, starts: Any, operands: Any, names: Any, copied: Any) -> None:
    at = 0
    for step in steps:
        for k in range(starts[step], starts[step + 1]):
            copied[at] = names[operands[k]]
            at += 1
