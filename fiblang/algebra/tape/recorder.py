"""Arithmetic on rational functions that records its steps instead of doing them.

A formula is the number under which one function is recorded. It is known by its values at two random points
modulo two primes, 100 bits in all: equal functions are one formula, however they were reached, and zero is
recognised at once.
"""

import random
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fiblang.algebra.exact.rational import Field, Polynomial, RationalFunction
from fiblang.algebra.machine import memory
from fiblang.algebra.machine.kernels import addmod, invmod, kernel, mulmod, wrapping_multiply_add
from fiblang.algebra.tape.black_box import BlackBox, Integers
from fiblang.algebra.tape.program import DOT, INPUT, INTEGER, NEGATIVE_INVERSE, Indices, Program, spans
from fiblang.algebra.tape.stages import Stage, Staged
from fiblang.algebra.tape.tape import Tape
from fiblang.errors import JobError

Formula = int
Formulas = Sequence[Formula] | NDArray[np.integer]
ZERO: Formula = 0
ONE: Formula = 1

# Far from any power of two, and from the primes that reconstruction samples at.
_PRIMES = (1_061_803_398_875_059, 1_041_421_356_237_319)
_DIGIT = 2**48
_DIVISION_BY_ZERO, _UNLUCKY = -1, -2


class Recorder:
    """Records a program in the variables of a field. The seed chooses the random points."""

    def __init__(self, field: Field, seed: int = 0) -> None:
        self.field = field
        self.prime = _PRIMES[0]
        self._kinds = np.empty(1024, np.int8)
        self._starts = np.zeros(1025, np.int64)
        self._operands = np.empty(4096, np.int32)
        self._shadows = np.empty((1024, 2), np.int64)
        self._table = np.full(2048, -1, np.int32)
        self._count = 0
        self._stages: list[Stage] = []
        self._known: dict[int | Fraction | RationalFunction, Formula] = {}
        self.constant(0)
        self.constant(1)
        draw = random.Random(f"recorder {seed}").randrange
        self._inputs = [self._leaf(INPUT, [draw(prime) for prime in _PRIMES]) for _ in field.names]
        self.variables = tuple(self._inputs)
        """The formulas of the field's variables, in its order."""
        self.point = [self.value(formula) for formula in self.variables]

    def value(self, formula: Formula) -> int:
        """The function at `point`, modulo `prime`."""
        return int(self._shadows[formula, 0])

    def values(self, formulas: Formulas) -> Integers:
        return self._shadows[np.asarray(formulas, np.int32), 0]

    def variable(self, name: str) -> Formula:
        return self._inputs[self.field.names.index(name)]

    def constant(self, value: int | Fraction) -> Formula:
        if value not in self._known:
            whole = int(value.numerator)
            if value.denominator != 1:
                formula = self.div(self.constant(whole), self.constant(value.denominator))
            elif abs(whole) <= _DIGIT:
                formula = self._leaf(INTEGER, [whole % prime for prime in _PRIMES])
            else:
                formula = self._long_integer(whole)
            self._known[value] = formula
        return self._known[value]

    def constants(self, values: NDArray[np.integer]) -> Indices:
        low, high = int(values.min(initial=0)), int(values.max(initial=0))
        if high - low < len(values):
            table = np.zeros(high - low + 1, np.int32)
            table[values - low] = 1
            present = np.flatnonzero(table)
            table[present] = [self.constant(value + low) for value in present.tolist()]
            return table[values - low]
        distinct, positions = np.unique(values, return_inverse=True)
        return np.array([self.constant(value) for value in distinct.tolist()], np.int32)[positions]

    def rational(self, function: RationalFunction) -> Formula:
        """A function of any field, provided that the recorder has the variables on which it depends."""
        if function not in self._known:
            above = self._polynomial(function.numerator, function.field)
            below = self._polynomial(function.denominator, function.field)
            self._known[function] = self.div(above, below)
        return self._known[function]

    def add(self, a: Formula, b: Formula) -> Formula:
        return self._step(DOT, [a, ONE, b]) if a and b else a or b

    def sub(self, a: Formula, b: Formula) -> Formula:
        return self._step(DOT, [a, self.constant(-1), b])

    def neg(self, a: Formula) -> Formula:
        return self.sub(ZERO, a)

    def mul(self, a: Formula, b: Formula) -> Formula:
        return a * b if a <= ONE or b <= ONE else self._step(DOT, [ZERO, a, b])

    def inv(self, a: Formula) -> Formula:
        """Raises ZeroDivisionError for ZERO."""
        return ONE if a == ONE else self._step(NEGATIVE_INVERSE, [self.neg(a)])

    def div(self, a: Formula, b: Formula) -> Formula:
        return self.mul(a, self.inv(b))

    def dot(self, lefts: Formulas, rights: Formulas, addend: Formula = ZERO) -> Formula:
        return self._step(
            DOT, [addend, *(formula for pair in zip(lefts, rights, strict=True) for formula in pair)]
        )

    def dots(self, starts: Sequence[int] | Integers, lefts: Formulas, rights: Formulas) -> Indices:
        """Result i is the sum of lefts[k] * rights[k] for starts[i] <= k < starts[i + 1]."""
        bounds = np.asarray(starts, np.int64)
        steps = np.arange(len(bounds))
        pairs = np.column_stack((np.asarray(lefts, np.int32), np.asarray(rights, np.int32))).ravel()
        operands = np.insert(pairs, 2 * bounds[:-1], ZERO)
        return self.append(Program(np.full(len(bounds) - 1, DOT, np.int8), 2 * bounds + steps, operands))

    def products(self, lefts: Formulas, rights: Formulas) -> Indices:
        return self.dots(np.arange(len(lefts) + 1), lefts, rights)

    def call(self, tape: Tape, inputs: Formulas) -> list[Formula]:
        """The tape's outputs at other arguments. Raises ZeroDivisionError if it divides by zero there."""
        if len(inputs) != tape.inputs:
            raise ValueError(f"the tape takes {tape.inputs} inputs, not {len(inputs)}")
        kinds, starts, operands = tape.program
        leaves = np.concatenate((np.asarray(inputs, np.int32), self.constants(tape.integers)))
        names = np.concatenate((leaves, ~np.arange(len(kinds), dtype=np.int32)))
        steps = self.append(Program(kinds, starts, names[operands]))
        return np.concatenate((leaves, steps))[tape.results].tolist()

    def apply(self, box: BlackBox, inputs: Formulas) -> list[Formula]:
        """Like `call`, for any box. One that is no tape stays a stage of its own, so use `box` to finish."""
        if isinstance(box, Tape):
            return self.call(box, inputs)
        points = zip(self._shadows[np.asarray(inputs, np.int32)].T, _PRIMES, strict=True)
        samples = [box.evaluate(point[None].copy(), prime) for point, prime in points]
        if not all(flags.all() for _, flags in samples):
            raise ZeroDivisionError("a black box divides by zero")
        arguments, first = self.finish(inputs), self._count
        formulas = [
            self._leaf(INPUT, pair) for pair in np.vstack([values for values, _ in samples]).T.tolist()
        ]
        new, positions = np.unique(formulas, return_index=True)
        if self._count > first:
            self._stages.append(Stage(arguments, box, positions[new >= first]))
            self._inputs += range(first, self._count)
        return formulas

    def adopt(self, other: "Recorder", formulas: Formulas) -> list[Formula]:
        """Functions that another recorder of the same field holds, at this recorder's points."""
        return self.apply(other.box(formulas), self.variables)

    def box(self, outputs: Formulas) -> BlackBox:
        """The outputs as functions of the field's variables. Without `apply`, this is `finish`."""
        tape = self.finish(outputs)
        return Staged(self._stages, tape) if tape.inputs > len(self.field.names) else tape

    def append(self, program: Program) -> Indices:
        """The formulas of many steps. An operand is a formula, or ~i for the program's own earlier step i."""
        formulas = np.empty(len(program.kinds), np.int32)
        done = 0
        while done < len(formulas):
            state = (self._kinds, self._starts, self._operands, self._shadows, self._table)
            done, self._count = _append(*program, formulas, done, *state, self._count)
            if done == _DIVISION_BY_ZERO:
                raise ZeroDivisionError("division by the rational function 0")
            if done == _UNLUCKY:
                raise JobError(
                    "a function that is not zero vanishes at the random point used to plan the job",
                    "Reorder the invariants, which moves that point.",
                )
            if done < len(formulas):
                self._make_room(int(program.starts[done + 1] - program.starts[done]))
        return formulas

    def finish(self, outputs: Formulas) -> Tape:
        """The part of the record that the outputs need."""
        results = np.asarray(outputs, np.int32)
        kinds = self._kinds[: self._count]
        live = np.zeros(self._count, np.bool_)
        live[results] = live[ZERO] = True
        _mark_operands(live, self._starts, self._operands)
        integers, steps = np.flatnonzero(live & (kinds == INTEGER)), np.flatnonzero(live & (kinds >= DOT))
        variables = len(self.field.names)
        inputs = self._inputs if live[self._inputs[variables:]].any() else self._inputs[:variables]
        order = np.concatenate((np.array(inputs, np.int64), integers, steps))
        names = np.empty(self._count, np.int32)
        names[order] = np.arange(len(order))
        starts, positions = spans(self._starts, steps)
        values = self._shadows[integers, 0]
        values[values > self.prime // 2] -= self.prime
        program = Program(kinds[steps], starts, names[self._operands[positions]])
        return Tape(len(inputs), values, program, names[results])

    def _step(self, kind: int, operands: Sequence[Formula]) -> Formula:
        program = Program(
            np.array([kind], np.int8), np.array([0, len(operands)]), np.array(operands, np.int32)
        )
        return int(self.append(program)[0])

    def _leaf(self, kind: int, shadows: Sequence[int]) -> Formula:
        self._make_room(0)
        slot = _slot(self._table, self._shadows, *shadows)
        if self._table[slot] < 0:
            formula = self._table[slot] = self._count
            self._kinds[formula], self._shadows[formula], self._starts[formula + 1] = (
                kind,
                shadows,
                self._starts[formula],
            )
            self._count += 1
        return int(self._table[slot])

    def _long_integer(self, value: int) -> Formula:
        formula = ZERO
        for position in range(abs(value).bit_length() // 48, -1, -1):
            digit = (abs(value) >> 48 * position) % _DIGIT
            formula = self.dot(
                [formula], [self.constant(_DIGIT)], self.constant(digit if value > 0 else -digit)
            )
        return formula

    def _polynomial(self, polynomial: Polynomial, field: Field) -> Formula:
        coefficients = [self.constant(int(coefficient)) for coefficient in polynomial.coeffs()]
        if polynomial.is_constant():
            return coefficients[0] if coefficients else ZERO
        exponents = np.array([[int(power) for power in powers] for powers in polynomial.monoms()])
        monomials = None
        for name, column in zip(field.names, exponents.T, strict=True):
            if column.any():
                powers = [ONE]
                for _ in range(column.max()):
                    powers.append(self.mul(powers[-1], self.variable(name)))
                factors = np.array(powers, np.int32)[column]
                monomials = factors if monomials is None else self.products(monomials, factors)
        return self.dot(coefficients, [] if monomials is None else monomials)

    def _make_room(self, operands: int) -> None:
        self._operands = memory.grown(self._operands, int(self._starts[self._count]) + operands)
        if self._count == len(self._kinds):
            size = 2 * self._count
            self._kinds = memory.grown(self._kinds, size)
            self._shadows = memory.grown(self._shadows, size)
            self._starts = memory.grown(self._starts, size + 1)
            self._table = np.full(2 * size, -1, np.int32)
            _fill_table(self._table, self._shadows, self._count)


@kernel
def _slot(table: Any, shadows: Any, first: int, second: int) -> int:
    """Where the formula with these values stands in the hash table, or the empty slot where it would."""
    mask = len(table) - 1
    slot = (wrapping_multiply_add(first, 0x2545F4914F6CDD1D, 0) >> 29) & mask
    while table[slot] >= 0 and (shadows[table[slot], 0] != first or shadows[table[slot], 1] != second):
        slot = (slot + 1) & mask
    return slot


@kernel
def _fill_table(table: Any, shadows: Any, count: int) -> None:
    for formula in range(count):
        table[_slot(table, shadows, shadows[formula, 0], shadows[formula, 1])] = formula


@kernel
def _append(
    new_kinds: Any, new_starts: Any, new_operands: Any, formulas: Any, done: int,
    kinds: Any, starts: Any, operands: Any, shadows: Any, table: Any, count: int,
) -> tuple[int, int]:  # fmt: skip
    """Record steps until the arrays are full. Returns the steps done and the number of formulas."""
    p, q = _PRIMES
    for step in range(done, len(formulas)):
        begin, end, at = new_starts[step], new_starts[step + 1], starts[count]
        if count == len(kinds) or at + end - begin > len(operands):
            return step, count
        a = new_operands[begin]
        operands[at] = a = a if a >= 0 else formulas[~a]
        at += 1
        first, second = shadows[a, 0], shadows[a, 1]
        if new_kinds[step] == NEGATIVE_INVERSE:
            if a == ZERO:
                return _DIVISION_BY_ZERO, count
            first, second = p - invmod(first, p), q - invmod(second, q)
        for k in range(begin + 1, end, 2):
            a, b = new_operands[k], new_operands[k + 1]
            a, b = a if a >= 0 else formulas[~a], b if b >= 0 else formulas[~b]
            if a != ZERO and b != ZERO:
                operands[at], operands[at + 1] = a, b
                at += 2
                first = addmod(first, mulmod(shadows[a, 0], shadows[b, 0], p), p)
                second = addmod(second, mulmod(shadows[a, 1], shadows[b, 1], q), q)
        if (first == 0) != (second == 0):
            return _UNLUCKY, count
        slot = _slot(table, shadows, first, second)
        if table[slot] < 0:
            is_integer = (first == second and first <= _DIGIT) or (p - first == q - second <= _DIGIT)
            kinds[count] = INTEGER if is_integer else new_kinds[step]
            starts[count + 1] = starts[count] if is_integer else at
            shadows[count, 0], shadows[count, 1] = first, second
            table[slot] = count
            count += 1
        formulas[step] = table[slot]
    return len(formulas), count


@kernel
def _mark_operands(live: Any, starts: Any, operands: Any) -> None:
    for formula in range(len(live) - 1, -1, -1):
        if live[formula]:
            for k in range(starts[formula], starts[formula + 1]):
                live[operands[k]] = True
