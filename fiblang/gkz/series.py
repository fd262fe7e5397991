"""Truncated Laurent series in a regulator, with wires for coefficients."""

from collections.abc import Sequence
from typing import NamedTuple

from fiblang.algebra.program import DOT
from fiblang.algebra.recorder import ONE, ZERO, Recorder, Wire
from fiblang.algebra.tape import Tape

_EXACT = 1 << 40


class PrecisionError(ArithmeticError):
    """Too few terms were kept to tell the result."""


class Series(NamedTuple):
    """delta^order * (terms[0] + terms[1] * delta + ...). The first term is not ZERO; later ones are unknown."""

    order: int
    terms: tuple[Wire, ...]

    @property
    def precision(self) -> int:
        return self.order + len(self.terms)

    @property
    def has_pole(self) -> bool:
        return self.order < 0 and bool(self.terms)

    def limit(self) -> Wire:
        """The value at delta = 0 of a series that has no pole."""
        if self.precision <= 0:
            raise PrecisionError
        return self.terms[0] if self.order == 0 else ZERO


NOTHING = Series(_EXACT, ())


class SeriesRing:
    """Arithmetic that keeps up to `length` terms, and knows how many of them are right."""

    def __init__(self, recorder: Recorder, length: int) -> None:
        self._recorder = recorder
        self._length = length
        self._minus_one = self.polynomial(recorder.constant(-1))

    def polynomial(self, *terms: Wire) -> Series:
        if not any(terms):
            return NOTHING
        return _trimmed(0, [*terms, *[ZERO] * (self._length - len(terms))])

    def dot(self, lefts: Sequence[Series], rights: Sequence[Series], addend: Series = NOTHING) -> Series:
        pairs = [(a, b) for a, b in zip(lefts, rights, strict=True) if NOTHING not in (a, b)]
        if not pairs:
            return addend
        if addend != NOTHING:
            pairs.append((addend, self.polynomial(ONE)))
        lowest = min(a.order + b.order for a, b in pairs)
        precision = min(min(a.precision + b.order, a.order + b.precision) for a, b in pairs)
        terms = []
        for power in range(lowest, precision):
            factors = [
                (x, y)
                for a, b in pairs
                for k in range(power - a.order - b.order + 1)
                if (x := a.terms[k]) and (y := b.terms[power - a.order - b.order - k])
            ]
            terms.append(self._recorder.dot(*zip(*factors, strict=True)) if factors else ZERO)
        return _trimmed(lowest, terms)

    def negative_inverse(self, value: Series) -> Series:
        if not value.terms:
            raise PrecisionError
        recorder = self._recorder
        terms = [recorder.neg(recorder.inv(value.terms[0]))]
        for power in range(1, len(value.terms)):
            terms.append(recorder.mul(terms[0], recorder.dot(value.terms[1 : power + 1], terms[::-1])))
        return Series(-value.order, tuple(terms))

    def call(self, tape: Tape, inputs: Sequence[Series]) -> list[Series]:
        values = [*inputs, *map(self.polynomial, self._recorder.constants(tape.integers).tolist())]
        kinds, starts, operands = (array.tolist() for array in tape.program)
        for kind, begin, end in zip(kinds, starts, starts[1:], strict=False):
            first, *rest = (values[operand] for operand in operands[begin:end])
            values.append(self.dot(rest[::2], rest[1::2], first) if kind == DOT else self.negative_inverse(first))
        return [values[result] for result in tape.results.tolist()]

    def multiply(self, a: Sequence[Sequence[Series]], b: Sequence[Sequence[Series]]) -> list[list[Series]]:
        return [[self.dot(row, column) for column in zip(*b, strict=True)] for row in a]

    def solve_left(self, a: Sequence[Sequence[Series]], b: Sequence[Sequence[Series]]) -> list[list[Series]]:
        """x with x . a = b. Pivots of the lowest order lose the fewest terms."""
        size = len(a)
        rows = [list(row) for row in zip(*a, *b, strict=True)]
        for column in range(size):
            best = min(range(column, size), key=lambda i: (not rows[i][column].terms, rows[i][column].order))
            scale = self.negative_inverse(rows[best][column])
            pivot = [self.dot([scale], [entry]) for entry in rows[best]]
            rows[best] = rows[column]
            for row in rows[:column] + rows[column + 1 :]:
                for k in range(column + 1, len(row)):
                    row[k] = self.dot([row[column]], [pivot[k]], row[k])
            rows[column] = [self.dot([self._minus_one], [entry]) for entry in pivot]
        return [[row[size + k] for row in rows] for k in range(len(b))]


def _trimmed(order: int, terms: Sequence[Wire]) -> Series:
    zeros = next((k for k, term in enumerate(terms) if term != ZERO), len(terms))
    return Series(order + zeros, tuple(terms[zeros:]))
