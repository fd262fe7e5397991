"""The order at which each step of a tape begins as a Laurent series, and the order up to which it matters."""

from typing import Any

import numpy as np

from fiblang.algebra.machine import memory
from fiblang.algebra.machine.kernels import addmod, invmod, kernel, mulmod
from fiblang.algebra.tape.black_box import Integers
from fiblang.algebra.tape.program import NEGATIVE_INVERSE
from fiblang.algebra.tape.record import PRIMES
from fiblang.algebra.tape.tape import Tape

NEVER = 2**40
"""The valuation of 0, and the precision of what is exact. Sums of a few of these fit a word."""

_TERMS = (4, 8, 16, 32, 64)


def valuations(tape: Tape, variable: int) -> Integers | None:
    """Of each leaf and step of a tape in which no step is 0. None if too many leading orders cancel.

    The tape is run on series at a random point, with more terms until every step keeps one.
    """
    prime, leaves = PRIMES[0], tape.inputs + len(tape.integers)
    values = np.concatenate((np.random.default_rng(0).integers(1, prime, tape.inputs), tape.integers % prime))
    values[variable] = 1
    lowest = np.zeros(leaves + len(tape.program.kinds), np.int64)
    lowest[:leaves][values == 0], lowest[variable] = NEVER, 1
    for terms in _TERMS:
        memory.require(8 * (terms + 2) * len(lowest))
        series = np.zeros((len(lowest), terms), np.int64)
        series[:leaves, 0] = values
        known, filled = np.full(len(lowest), NEVER), np.ones(len(lowest), np.int8)
        if _run_series(*tape.program, series, lowest, known, filled, prime):
            return lowest
    return None


def highest_orders(tape: Tape, lowest: Integers, order: int) -> Integers:
    """The last order of each leaf and step that the outputs need, to be known up to `order`."""
    highest = np.full(len(lowest), -NEVER)
    highest[tape.results] = order
    _pass_back(*tape.program, lowest, highest)
    return highest


@kernel
def _run_series(
    kinds: Any, starts: Any, operands: Any, series: Any, lowest: Any, known: Any, filled: Any, prime: int
) -> bool:
    """A row of `series` begins at the order `lowest`. It has `known` right terms, and is 0 after `filled`."""
    leaves, terms = len(series) - len(kinds), series.shape[1]
    for step in range(len(kinds)):
        own, first = leaves + step, operands[starts[step]]
        if kinds[step] == NEGATIVE_INVERSE:
            lowest[own], known[own] = -lowest[first], known[first]
            series[own, 0] = prime - invmod(series[first, 0], prime)
            if filled[first] > 1:
                known[own] = filled[own] = min(known[first], terms)
            for i in range(1, filled[own]):
                total = 0
                for j in range(1, i + 1):
                    total = addmod(total, mulmod(series[first, j], series[own, i - j], prime), prime)
                series[own, i] = mulmod(total, series[own, 0], prime)
            continue
        begin, end, reach = lowest[first], lowest[first] + known[first], -NEVER
        if begin < NEVER:
            reach = begin + filled[first]
        for k in range(starts[step] + 1, starts[step + 1], 2):
            a, b = operands[k], operands[k + 1]
            order = lowest[a] + lowest[b]
            begin, end = min(begin, order), min(end, order + min(known[a], known[b]))
            reach = max(reach, order + filled[a] + filled[b] - 1)
        if reach > begin + terms:
            end = min(end, begin + terms)
        width = min(end, reach) - begin
        for i in range(min(filled[first], width + begin - lowest[first])):
            series[own, lowest[first] - begin + i] = series[first, i]
        for k in range(starts[step] + 1, starts[step + 1], 2):
            a, b = operands[k], operands[k + 1]
            shift = lowest[a] + lowest[b] - begin
            for i in range(min(filled[a], width - shift)):
                for j in range(min(filled[b], width - shift - i)):
                    product = mulmod(series[a, i], series[b, j], prime)
                    series[own, shift + i + j] = addmod(series[own, shift + i + j], product, prime)
        cancelled = 0
        while cancelled < width and series[own, cancelled] == 0:
            cancelled += 1
        if cancelled == width:
            return False
        for i in range(width):
            series[own, i] = series[own, i + cancelled] if i + cancelled < width else 0
        lowest[own], known[own], filled[own] = begin + cancelled, end - begin - cancelled, width - cancelled
    return True


@kernel
def _pass_back(kinds: Any, starts: Any, operands: Any, lowest: Any, highest: Any) -> None:
    leaves = len(lowest) - len(kinds)
    for step in range(len(kinds) - 1, -1, -1):
        own, first = leaves + step, operands[starts[step]]
        order = highest[own]
        if order < lowest[own]:
            continue
        if kinds[step] == NEGATIVE_INVERSE:
            order += 2 * lowest[first]
        highest[first] = max(highest[first], order)
        for k in range(starts[step] + 1, starts[step + 1], 2):
            a, b = operands[k], operands[k + 1]
            highest[a] = max(highest[a], order - lowest[b])
            highest[b] = max(highest[b], order - lowest[a])
