"""Runs register code on points modulo a prime: VECTOR_WIDTH at a time where the prime allows."""

from typing import Any

import numpy as np

from fiblang.algebra.machine import memory
from fiblang.algebra.machine.kernels import fits_doubles, kernel
from fiblang.algebra.tape.black_box import VECTOR_PRIME_BOUND, VECTOR_WIDTH, Flags, Integers
from fiblang.algebra.tape.instructions import (
    CACHE_LINE,
    UNREDUCED_TERMS,
    load,
    multiply_add,
    prefetch,
    reduced,
    store,
)
from fiblang.algebra.tape.schedule import Schedule

# Registers after the program's own. HEALTH is the product of everything inverted, so 0 after a failure.
_ZERO, _ONE, _MINUS_ONE, _HEALTH, _EXTRA = range(5)
_AHEAD = 48
"""How many words of code before its use a register is fetched: large tapes outgrow the cache."""


def evaluate(plan: Schedule, integers: Integers, points: Integers, prime: int) -> tuple[Integers, Flags]:
    """`BlackBox.evaluate` for a tape's code and integer constants."""
    prime = int(prime)
    if fits_doubles(prime):
        return in_vectors(plan, integers, points, prime)
    if prime < VECTOR_PRIME_BOUND:
        return in_words(plan, integers, points, prime)
    return one_at_a_time(plan, integers, points, prime)


def in_vectors(plan: Schedule, integers: Integers, points: Integers, prime: int) -> tuple[Integers, Flags]:
    registers = _vector_registers(plan, np.float64)
    inputs = np.shape(points)[1]
    registers[inputs : inputs + len(integers)] = _signed(integers, prime)[:, None]
    registers[plan.registers + _ONE], registers[plan.registers + _MINUS_ONE] = 1, -1
    values, flags = np.empty((len(points), len(plan.results)), np.int64), np.empty(len(points), np.bool_)
    _run_batches(plan.code, plan.results, registers, _signed(points, prime), prime, values, flags)
    return values, flags


def in_words(plan: Schedule, integers: Integers, points: Integers, prime: int) -> tuple[Integers, Flags]:
    """VECTOR_WIDTH points at a time in integers, for a processor without fused multiply-add."""
    return _in_montgomery_form(plan, integers, points, prime, _vector_registers(plan, np.int64))


def one_at_a_time(plan: Schedule, integers: Integers, points: Integers, prime: int) -> tuple[Integers, Flags]:
    return _in_montgomery_form(plan, integers, points, prime, np.zeros(plan.registers + _EXTRA, np.int64))


def _in_montgomery_form(
    plan: Schedule, integers: Integers, points: Integers, prime: int, registers: Integers
) -> tuple[Integers, Flags]:
    one = 2**64 % prime
    ring = (prime, (pow(prime, -1, 2**64) + 2**63) % 2**64 - 2**63)
    inputs = np.shape(points)[1]
    elements = registers.reshape(len(registers), -1)
    elements.T[:, inputs : inputs + len(integers)] = [value * one % prime for value in integers.tolist()]
    elements[plan.registers + _ONE], elements[plan.registers + _MINUS_ONE] = one, prime - one
    values, flags = np.empty((len(points), len(plan.results)), np.int64), np.empty(len(points), np.bool_)
    residues = np.ascontiguousarray(points, np.int64) % prime
    _run_words(plan.code, plan.results, registers, elements, residues, ring, one * one % prime, values, flags)
    return values, flags


def _vector_registers(plan: Schedule, kind: type) -> Any:
    size = (plan.registers + _EXTRA) * VECTOR_WIDTH
    memory.require(8 * size)
    buffer: Any = np.zeros(size + CACHE_LINE // 8, kind)
    aligned = -buffer.ctypes.data % CACHE_LINE // 8
    return buffer[aligned : aligned + size].reshape(-1, VECTOR_WIDTH)


def _signed(values: Integers, prime: int) -> Any:
    return ((np.ascontiguousarray(values, np.int64) + prime // 2) % prime - prime // 2).astype(np.float64)


@kernel
def _run_batches(
    code: Any, results: Any, registers: Any, points: Any, prime: int, values: Any, flags: Any
) -> None:
    health = len(registers) - _EXTRA + _HEALTH
    for first in range(0, len(points), VECTOR_WIDTH):
        width = min(VECTOR_WIDTH, len(points) - first)
        for element in range(width):
            for variable in range(points.shape[1]):
                registers[variable, element] = points[first + element, variable]
        _run(code, registers, (float(prime), 1.0 / prime), prime)
        for element in range(width):
            flags[first + element] = registers[health, element] != 0
        for output in range(len(results)):
            for element in range(width):
                value = int(registers[results[output], element])
                values[first + element, output] = value + (prime if value < 0 else 0)


@kernel
def _run_words(
    code: Any, results: Any, registers: Any, elements: Any, points: Any, ring: Any, square: int,
    values: Any, flags: Any,
) -> None:  # fmt: skip
    """`elements` views the registers as [register, vector element], even if they are scalars."""
    zero, plain_one = np.int64(0), np.int64(1)
    for first in range(0, len(points), elements.shape[1]):
        width = min(elements.shape[1], len(points) - first)
        for element in range(width):
            for variable in range(points.shape[1]):
                elements[variable, element] = multiply_add(
                    zero, points[first + element, variable], square, ring
                )
        _run(code, registers, ring, ring[0])
        for element in range(width):
            flags[first + element] = elements[len(elements) - _EXTRA + _HEALTH, element] != 0
        for output in range(len(results)):
            for element in range(width):
                values[first + element, output] = multiply_add(
                    zero, elements[results[output], element], plain_one, ring
                )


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
