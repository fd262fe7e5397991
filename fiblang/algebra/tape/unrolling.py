"""Turns a tape into the tape of its outputs' Laurent coefficients (Magerya, arXiv:2211.03572).

Each step becomes one step for each order between its valuation and the last that an output needs. They are
written to a recorder, which drops those that are 0 and keeps equal ones once.
"""

from collections.abc import Mapping
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from fiblang.algebra.exact.rational import Field
from fiblang.algebra.machine import memory
from fiblang.algebra.machine.kernels import kernel
from fiblang.algebra.tape.black_box import Integers
from fiblang.algebra.tape.program import DOT, NEGATIVE_INVERSE, ranges, starts_of
from fiblang.algebra.tape.record import ONE, ZERO, close_step, write_operand, write_product
from fiblang.algebra.tape.recorder import Recorder
from fiblang.algebra.tape.tape import Tape
from fiblang.algebra.tape.valuations import highest_orders, valuations

_OPERANDS_AT_ONCE = 2**20


class Unrolled(NamedTuple):
    """Output i of the tape is the coefficient of the order orders[i] in the original output owners[i]."""

    tape: Tape
    owners: Integers
    orders: Integers


def with_values(tape: Tape, field: Field, fixed: Mapping[int, Fraction]) -> Tape:
    """The tape with numbers for some inputs. Raises ZeroDivisionError if it then divides by zero."""
    if not fixed:
        return tape
    recorder = Recorder(field)
    inputs = [recorder.constant(fixed[i]) if i in fixed else x for i, x in enumerate(recorder.variables)]
    return recorder.finish(recorder.call(tape, inputs))


def unroll(tape: Tape, field: Field, variable: int, order: int, most_products: int) -> Unrolled | None:
    """None if it takes more products than that. The new tape has the same inputs, and ignores `variable`."""
    if (lowest := valuations(tape, variable)) is None:
        return None
    counts = (highest_orders(tape, lowest, order) + 1 - lowest).clip(0)
    recorder, leaves = Recorder(field), tape.inputs + len(tape.integers)
    counts[:leaves] = 1
    places = starts_of(counts)
    memory.require(4 * int(places[-1]))
    formulas = np.zeros(places[-1], np.int32)
    formulas[:leaves] = np.concatenate((recorder.variables, recorder.constants(tape.integers)))
    formulas[variable] = ONE
    kinds, starts, _ = tape.program
    # Room for the worst case: no factor of a product has more terms than the longest series.
    room = starts_of(counts[leaves:] * (np.diff(starts) + 3) * (counts.max() + 1))
    cuts = np.searchsorted(room, np.arange(_OPERANDS_AT_ONCE, room[-1], _OPERANDS_AT_ONCE))
    for begin, end in pairwise(sorted({0, *cuts.tolist(), len(kinds)})):
        steps = 2 * int(places[leaves + end] - places[leaves + begin])
        with recorder.writing(steps, int(room[end] - room[begin])) as record:
            _write_orders(*tape.program, begin, end, lowest, places, counts, formulas, record)
        if record.starts[record.state[0]] > 2 * most_products:
            return None
    first = lowest[tape.results]
    wanted = np.minimum(counts[tape.results], order + 1 - first).clip(0)
    results = formulas[ranges(places[tape.results], wanted)]
    owners, orders = np.repeat(np.arange(tape.outputs), wanted), ranges(first, wanted)
    kept = results != ZERO
    return Unrolled(recorder.finish(results[kept]), owners[kept], orders[kept])


@kernel
def _write_orders(
    kinds: Any, starts: Any, operands: Any, begin: int, end: int,
    lowest: Any, places: Any, counts: Any, formulas: Any, record: Any,
) -> None:  # fmt: skip
    """The orders of a step stand in `formulas` from its place on. Its count sheds the zeros at the end."""
    leaves, zero = len(lowest) - len(kinds), np.int32(ZERO)
    for step in range(begin, end):
        own, first = leaves + step, operands[starts[step]]
        here, there = places[own], places[first]
        for i in range(counts[own]):
            kind = np.int64(DOT)
            if kinds[step] != NEGATIVE_INVERSE:
                order = lowest[own] + i
                j = order - lowest[first]
                at = write_operand(record, formulas[there + j] if 0 <= j < counts[first] else zero)
                for k in range(starts[step] + 1, starts[step + 1], 2):
                    a, b = operands[k], operands[k + 1]
                    both = order - lowest[a] - lowest[b]
                    for j in range(max(0, both + 1 - counts[b]), min(both + 1, counts[a])):
                        left, right = formulas[places[a] + j], formulas[places[b] + both - j]
                        at = write_product(record, at, left, right)
            elif i == 0:
                kind, at = np.int64(NEGATIVE_INVERSE), write_operand(record, formulas[there])
            else:
                # For b = -1/a: b_i = b_0 (a_1 b_(i-1) + ... + a_i b_0).
                at = write_operand(record, zero)
                for j in range(1, min(i + 1, counts[first])):
                    at = write_product(record, at, formulas[there + j], formulas[here + i - j])
                total = close_step(record, kind, at)
                at = write_product(record, write_operand(record, zero), total, formulas[here])
            formulas[here + i] = close_step(record, kind, at)
        while counts[own] and formulas[here + counts[own] - 1] == ZERO:
            counts[own] -= 1
