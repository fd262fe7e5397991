"""Runs register code on points modulo a prime: LANES at a time where the prime allows."""

from typing import Any

import numpy as np

from fiblang.algebra import memory
from fiblang.algebra.blackbox import LANES, VECTOR_PRIME_BOUND, Flags, Integers
from fiblang.algebra.kernels import kernel
from fiblang.algebra.lanes import CACHE_LINE, UNREDUCED_TERMS, load, multiply_add, prefetch, reduced, store
from fiblang.algebra.schedule import Schedule

# Registers after the program's own. HEALTH is the product of everything inverted, so 0 after a failure.
_ZERO, _ONE, _MINUS_ONE, _HEALTH, _EXTRA = range(5)
_AHEAD = 48
"""How many words of code before its use a register is fetched: large tapes outgrow the cache."""


def evaluate(plan: Schedule, integers: Integers, points: Integers, prime: int) -> tuple[Integers, Flags]:
    """`BlackBox.evaluate` for a tape's code and integer constants."""
    prime = int(prime)
    if prime < VECTOR_PRIME_BOUND:
        return in_vectors(plan, integers, points, prime)
    return one_at_a_time(plan, integers, points, prime)


def in_vectors(plan: Schedule, integers: Integers, points: Integers, prime: int) -> tuple[Integers, Flags]:
    size = (plan.registers + _EXTRA) * LANES
    memory.require(8 * size)
    buffer = np.zeros(size + CACHE_LINE // 8)
    aligned = -buffer.ctypes.data % CACHE_LINE // 8
    registers = buffer[aligned : aligned + size].reshape(-1, LANES)
    inputs = np.shape(points)[1]
    registers[inputs : inputs + len(integers)] = _signed(integers, prime)[:, None]
    registers[plan.registers + _ONE], registers[plan.registers + _MINUS_ONE] = 1, -1
    values, flags = np.empty((len(points), len(plan.results)), np.int64), np.empty(len(points), np.bool_)
    _run_batches(plan.code, plan.results, registers, _signed(points, prime), prime, values, flags)
    return values, flags


def one_at_a_time(plan: Schedule, integers: Integers, points: Integers, prime: int) -> tuple[Integers, Flags]:
    one = 2**64 % prime
    ring = (prime, (pow(prime, -1, 2**64) + 2**63) % 2**64 - 2**63)
    registers = np.zeros(plan.registers + _EXTRA, np.int64)
    inputs = np.shape(points)[1]
    registers[inputs : inputs + len(integers)] = [value * one % prime for value in integers.tolist()]
    registers[plan.registers + _ONE], registers[plan.registers + _MINUS_ONE] = one, prime - one
    values, flags = np.empty((len(points), len(plan.results)), np.int64), np.empty(len(points), np.bool_)
    residues = np.ascontiguousarray(points, np.int64) % prime
    _run_points(plan.code, plan.results, registers, residues, ring, one * one % prime, values, flags)
    return values, flags


def _signed(values: Integers, prime: int) -> Any:
    return ((np.ascontiguousarray(values, np.int64) + prime // 2) % prime - prime // 2).astype(np.float64)


@kernel
def _run_batches(
    code: Any, results: Any, registers: Any, points: Any, prime: int, values: Any, flags: Any
) -> None:
    health = len(registers) - _EXTRA + _HEALTH
    for first in range(0, len(points), LANES):
        lanes = min(LANES, len(points) - first)
        for lane in range(lanes):
            for variable in range(points.shape[1]):
                registers[variable, lane] = points[first + lane, variable]
        _run(code, registers, (float(prime), 1.0 / prime), prime)
        for lane in range(lanes):
            flags[first + lane] = registers[health, lane] != 0
        for output in range(len(results)):
            for lane in range(lanes):
                value = int(registers[results[output], lane])
                values[first + lane, output] = value + (prime if value < 0 else 0)


@kernel
def _run_points(
    code: Any, results: Any, registers: Any, points: Any, ring: Any, square: int, values: Any, flags: Any
) -> None:
    zero, plain_one = np.int64(0), np.int64(1)
    for point in range(len(points)):
        for variable in range(points.shape[1]):
            registers[variable] = multiply_add(zero, points[point, variable], square, ring)
        _run(code, registers, ring, ring[0])
        flags[point] = registers[len(registers) - _EXTRA + _HEALTH] != 0
        for output in range(len(results)):
            values[point, output] = multiply_add(zero, registers[results[output]], plain_one, ring)


@kernel
def _run(code: Any, registers: Any, ring: Any, prime: int) -> None:
    store(registers, len(registers) - _EXTRA + _HEALTH, load(registers, len(registers) - _EXTRA + _ONE))
    at = 0
    while at < len(code):
        terms = load(code, at)
        if terms < 0:
            _invert_batch(code, at + 1, at + 1 - 2 * terms, registers, ring, prime)
            at += 1 - 2 * terms
            continue
        total = load(registers, load(code, at + 1))
        at += 2
        for term in range(terms):
            a, b = load(registers, load(code, at)), load(registers, load(code, at + 1))
            ahead = min(at + _AHEAD, len(code) - 2)
            prefetch(registers, load(code, ahead))
            prefetch(registers, load(code, ahead + 1))
            total = multiply_add(total, a, b, ring)
            at += 2
            if term & (UNREDUCED_TERMS - 1) == UNREDUCED_TERMS - 1:
                total = reduced(total, ring)
        store(registers, load(code, at), reduced(total, ring))
        at += 1


@kernel
def _invert_batch(code: Any, begin: int, end: int, registers: Any, ring: Any, prime: int) -> None:
    """Montgomery's trick: one exponentiation inverts the product, and the partial products undo it.

    A product that is not reduced stays below 0.7 p, so it can be a factor as it is.
    """
    extra = len(registers) - _EXTRA
    zero, power = load(registers, extra + _ZERO), load(registers, extra + _ONE)
    for at in range(begin, end, 2):
        store(registers, code[at + 1], power)
        power = multiply_add(zero, power, load(registers, code[at]), ring)
    health = multiply_add(zero, power, load(registers, extra + _HEALTH), ring)
    store(registers, extra + _HEALTH, reduced(health, ring))
    inverse, exponent = load(registers, extra + _MINUS_ONE), prime - 2
    while exponent:
        if exponent & 1:
            inverse = multiply_add(zero, inverse, power, ring)
        power = multiply_add(zero, power, power, ring)
        exponent >>= 1
    for at in range(end - 2, begin - 2, -2):
        result = multiply_add(zero, inverse, load(registers, code[at + 1]), ring)
        store(registers, code[at + 1], reduced(result, ring))
        inverse = multiply_add(zero, inverse, load(registers, code[at]), ring)
