"""Arithmetic on rational functions that records its steps instead of doing them.

A formula is the number under which one function is recorded. It is known by its values at two random points
modulo two primes, 100 bits in all: equal functions are one formula, however they were reached, and zero is
recognised at once.
"""

import random
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from fiblang.algebra.exact.rational import Field, Polynomial, RationalFunction
from fiblang.algebra.exact.unsummed import Unsummed
from fiblang.algebra.machine import memory
from fiblang.algebra.tape.black_box import BlackBox, Integers
from fiblang.algebra.tape.program import DOT, INPUT, INTEGER, NEGATIVE_INVERSE, Indices, Program, starts_of
from fiblang.algebra.tape.record import (
    DIGIT,
    DIVISION_BY_ZERO,
    PRIMES,
    Record,
    append_steps,
    copy_operands,
    empty_record,
    find_slot,
    mark_operands,
    with_room,
)
from fiblang.algebra.tape.record import ONE as ONE
from fiblang.algebra.tape.record import ZERO as ZERO
from fiblang.algebra.tape.stages import Stage, Staged
from fiblang.algebra.tape.tape import Tape
from fiblang.errors import JobError

Formula = int
Formulas = Sequence[Formula] | NDArray[np.integer]


class Recorder:
    """Records a program in the variables of a field. The seed chooses the random points."""

    def __init__(self, field: Field, seed: int = 0) -> None:
        self.field = field
        self.prime = PRIMES[0]
        self._record = empty_record()
        self._stages: list[Stage] = []
        self._known: dict[int | Fraction | RationalFunction, Formula] = {}
        self.constant(0)
        self.constant(1)
        draw = random.Random(f"recorder {seed}").randrange
        self._inputs = [self._leaf(INPUT, [draw(prime) for prime in PRIMES]) for _ in field.names]
        self.variables = tuple(self._inputs)
        """The formulas of the field's variables, in its order."""
        self.point = [self.value(formula) for formula in self.variables]

    def value(self, formula: Formula) -> int:
        """The function at `point`, modulo `prime`."""
        return int(self._record.values[formula, 0])

    def values(self, formulas: Formulas) -> Integers:
        return self._record.values[np.asarray(formulas, np.int32), 0]

    def variable(self, name: str) -> Formula:
        return self._inputs[self.field.names.index(name)]

    def constant(self, value: int | Fraction) -> Formula:
        if value not in self._known:
            whole = int(value.numerator)
            if value.denominator != 1:
                formula = self.div(self.constant(whole), self.constant(value.denominator))
            elif abs(whole) <= DIGIT:
                formula = self._leaf(INTEGER, [whole % prime for prime in PRIMES])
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
        if isinstance(function, Unsummed):
            return self.dot([self.rational(part) for part in function.parts], [ONE] * len(function.parts))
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
        points = zip(self._record.values[np.asarray(inputs, np.int32)].T, PRIMES, strict=True)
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
        with self.writing(len(formulas), int(program.starts[-1])) as record:
            append_steps(*program, formulas, record)
        return formulas

    @contextmanager
    def writing(self, steps: int, operands: int) -> Iterator[Record]:
        """The record with so much room, for a kernel that closes steps itself."""
        record = self._record = with_room(self._record, steps, operands)
        yield record
        if fault := record.state[1]:
            record.state[1] = 0
            if fault == DIVISION_BY_ZERO:
                raise ZeroDivisionError("division by the rational function 0")
            raise JobError(
                "a function that is not zero vanishes at the random point used to plan the job",
                "Reorder the invariants, which moves that point.",
            )

    def finish(self, outputs: Formulas) -> Tape:
        """The part of the record that the outputs need."""
        results = np.asarray(outputs, np.int32)
        kinds = self._record.kinds[: self._count]
        live = np.zeros(self._count, np.bool_)
        live[results] = live[ZERO] = True
        mark_operands(live, self._record.starts, self._record.operands)
        integers, steps = np.flatnonzero(live & (kinds == INTEGER)), np.flatnonzero(live & (kinds >= DOT))
        variables = len(self.field.names)
        inputs = self._inputs if live[self._inputs[variables:]].any() else self._inputs[:variables]
        order = np.concatenate((np.array(inputs, np.int64), integers, steps))
        names = np.empty(self._count, np.int32)
        names[order] = np.arange(len(order))
        starts = starts_of(self._record.starts[steps + 1] - self._record.starts[steps])
        memory.require(4 * int(starts[-1]))
        operands = np.empty(starts[-1], np.int32)
        copy_operands(steps, self._record.starts, self._record.operands, names, operands)
        values = self._record.values[integers, 0]
        values[values > self.prime // 2] -= self.prime
        program = Program(kinds[steps], starts, operands)
        return Tape(len(inputs), values, program, names[results])

    def _step(self, kind: int, operands: Sequence[Formula]) -> Formula:
        program = Program(
            np.array([kind], np.int8), np.array([0, len(operands)]), np.array(operands, np.int32)
        )
        return int(self.append(program)[0])

    def _leaf(self, kind: int, values: Sequence[int]) -> Formula:
        record = self._record = with_room(self._record, 1, 0)
        slot = find_slot(record.table, record.values, *values)
        if record.table[slot] < 0:
            step = record.table[slot] = self._count
            record.kinds[step], record.values[step], record.starts[step + 1] = (
                kind,
                values,
                record.starts[step],
            )
            record.state[0] += 1
        return int(record.table[slot])

    @property
    def _count(self) -> int:
        return int(self._record.state[0])

    def _long_integer(self, value: int) -> Formula:
        formula = ZERO
        for position in range(abs(value).bit_length() // 48, -1, -1):
            digit = (abs(value) >> 48 * position) % DIGIT
            formula = self.dot(
                [formula], [self.constant(DIGIT)], self.constant(digit if value > 0 else -digit)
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
