"""The series solutions of one block, in one class of exponents, with the earlier blocks as sources."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from fiblang.values.ode.arithmetic import Arithmetic, Laurent, Matrix, Modular, Number, Row
from fiblang.values.ode.simple_pole import Block

_DENOMINATOR = 120
_STEEPEST = 32
_HIGHEST = 10_000
"""Exponents a + b*eps are found if a and b are multiples of 1/_DENOMINATOR, and no larger than these."""

Solution = list[dict[int, Laurent]]
"""For each power j, the series beside log(t)^j / j! for the unknowns that have one."""


class Exponent(NamedTuple):
    """The class of the exponents offset + slope * eps + whole numbers, with 0 <= offset < 1."""

    offset: Fraction
    slope: Fraction

    def value(self, numbers: Arithmetic) -> Number:
        return numbers.number(self.offset) + numbers.number(self.slope) * numbers.eps


@dataclass(frozen=True)
class Shape:
    """What is decided once about the series of a block in a class."""

    exponent: Exponent
    low: int
    depth: int
    """The number of powers of the logarithm, the zeroth included."""
    resonances: Mapping[int, Sequence[tuple[int, int]]]
    """At the orders where the recurrence is singular: its dependent equations, each with a free unknown."""

    @property
    def free(self) -> int:
        return sum(map(len, self.resonances.values()))


@dataclass(frozen=True)
class Solutions:
    """The column 0 is a particular solution, and the others solve the homogeneous equation."""

    numbers: Arithmetic
    shape: Shape
    size: int
    entries: list[Number]
    """By order, power of the logarithm, unknown and column."""
    obstructions: list[tuple[int, list[Number]]]
    """The dependent equations with their orders. A combination of columns must fulfil them."""

    def column(self, column: int) -> Solution:
        return self._split(self.entries[column :: self.shape.free + 1])

    def combined(self, weights: Sequence[Number]) -> Solution:
        """The particular solution plus multiples of the others."""
        if not weights:
            return self._split(self.entries)
        width, make = len(weights) + 1, self.numbers.matrix
        product = make(len(self.entries) // width, width, self.entries) * make(width, 1, [1, *weights])
        return self._split((product if isinstance(self.numbers, Modular) else product.mid()).entries())

    def _split(self, terms: list[Number]) -> Solution:
        size, depth, low = self.size, self.shape.depth, self.shape.low
        return [
            {
                r: Laurent(low, self.numbers.polynomial(terms[j * size + r :: size * depth]))
                for r in range(size)
            }
            for j in range(depth)
        ]


class Recurrence:
    """A block at one eps. The powers of the logarithm are further unknowns, so that it never sees them."""

    def __init__(self, block: Block, numbers: Arithmetic) -> None:
        self.block, self.numbers, self.size = block, numbers, len(block.members)
        self._own = [numbers.row(row) for row in block.own]
        self._length = max(
            1,
            *(row.denominator.degree() for row in self._own),
            *(entry.low + entry.terms.degree() for row in self._own for entry in row.numerators.values()),
        )
        self._matrices: dict[int, tuple[Matrix, Matrix, Matrix, Matrix]] = {}

    @cached_property
    def source_rows(self) -> list[Row]:
        return [self.numbers.row(row) for row in self.block.sources]

    def sources(self, lower: Solution, top: int) -> list[list[Laurent]]:
        """For each power of the logarithm that the earlier blocks bring."""
        used = {column for row in self.block.sources for column in row.numerators}
        depth = max((j + 1 for j, series in enumerate(lower) if not used.isdisjoint(series)), default=0)
        return [
            [self.numbers.apply(row, series, top) for row in self.source_rows] for series in lower[:depth]
        ]

    def exponents(self) -> dict[Exponent, list[int]]:
        """Modulo the prime: the orders in each class, as often as they occur. Others are left out."""
        found: dict[Exponent, list[int]] = {}
        prime, eps = Modular.PRIME, int(self.numbers.eps)
        slopes = sorted(range(-_STEEPEST * _DENOMINATOR, _STEEPEST * _DENOMINATOR + 1), key=abs)
        bound = _HIGHEST * _DENOMINATOR
        for root, count in (-self._steps(1)[0]).charpoly().roots():
            shifted = int(root) * _DENOMINATOR + bound
            for slope in slopes:
                if (constant := (shifted - slope * eps) % prime - bound) <= bound:
                    order, offset = divmod(Fraction(constant, _DENOMINATOR), 1)
                    found.setdefault(Exponent(offset, Fraction(slope, _DENOMINATOR)), []).extend(
                        [order] * count
                    )
                    break
        return found

    def shape(self, exponent: Exponent, orders: Sequence[int], low: int, depth: int) -> Shape:
        """Modulo the prime."""
        assert isinstance(self.numbers, Modular)
        first, unit, _, _ = self._steps(depth)
        resonances = {}
        for order in sorted({order for order in orders if order >= low}):
            matrix = first + unit * (exponent.value(self.numbers) + order)
            rows, columns = (
                sorted(set(range(self.size * depth)) - set(self.numbers.independent(side.tolist())))
                for side in (matrix, matrix.transpose())
            )
            resonances[order] = list(zip(rows, columns, strict=True))
        return Shape(exponent, low, depth, resonances)

    def solve(self, shape: Shape, sources: Sequence[Sequence[Laurent]], top: int) -> Solutions:
        """The orders below `top`. Those below `shape.low` are known to vanish."""
        numbers, make, solve = self.numbers, self.numbers.matrix, self.numbers.solve
        height, width, zero = self.size * shape.depth, shape.free + 1, numbers.number(0)
        driving = [zero] * (height * width * (top - shape.low))
        for j, series in enumerate(sources):
            for r, (row, source) in enumerate(zip(self._own, series, strict=True)):
                cleared = Laurent(source.low, source.terms * row.denominator)
                driving[(j * self.size + r) * width :: height * width] = numbers.window(
                    cleared, shape.low, top
                )
        first, unit, earlier, slope = self._steps(shape.depth)
        start = shape.exponent.value(numbers) + shape.low
        first, earlier = first + unit * start, earlier - slope * start
        step, memory = height * width, height * self._length
        entries, obstructions, column = [zero] * (memory * width), [], 1
        for place, order in enumerate(range(shape.low, top)):
            right = earlier * make(memory, width, entries[place * step :])
            if sources:
                right += make(height, width, driving[place * step : (place + 1) * step])
            if pairs := shape.resonances.get(order):
                term = self._resonant(first, right, pairs, column)
                left = (first * term - right).tolist()
                obstructions += [(order, left[row]) for row, _ in pairs]
                column += len(pairs)
            else:
                term = solve(first, right)
            entries += term.entries()
            first, earlier = first + unit, earlier - slope
        return Solutions(numbers, shape, self.size, entries[memory * width :], obstructions)

    def _resonant(
        self, first: Matrix, right: Matrix, pairs: Sequence[tuple[int, int]], column: int
    ) -> Matrix:
        """Each dependent equation gives way to one that sets a free unknown to 1 in a column of its own."""
        first, right = first * 1, right * 1
        for own, (row, free) in enumerate(pairs, column):
            for c in range(first.ncols()):
                first[row, c] = int(c == free)
            for c in range(right.ncols()):
                right[row, c] = int(c == own)
        # The balls are still rigorous here, so this raises ZeroDivisionError if eps is not generic.
        first.inv()
        return self.numbers.solve(first, right)

    def _steps(self, depth: int) -> tuple[Matrix, Matrix, Matrix, Matrix]:
        """(first + m * unit) y_m = (earlier - m * slope) (y_(m - length), ..., y_(m - 1)) + source."""
        if depth not in self._matrices:
            numbers, size, length = self.numbers, self.size, self._length
            height, zero = size * depth, numbers.number(0)
            constant, linear = ([[zero] * (height * (length + 1)) for _ in range(height)] for _ in range(2))
            for place in range(height):
                row, base = self._own[place % size], place - place % size
                for c, entry in row.numerators.items():
                    constant[place][base + c :: height] = numbers.window(entry, 0, length + 1)[::-1]
                for k, term in enumerate(row.denominator.coeffs()):
                    own = (length - k) * height + place
                    linear[place][own] = term
                    constant[place][own] += k * term
                    if place + size < height:
                        constant[place][own + size] -= term
            now, before = (
                [
                    numbers.matrix(height, width, [x for row in table for x in row[part]])
                    for table in (constant, linear)
                ]
                for width, part in ((height, slice(-height, None)), (height * length, slice(-height)))
            )
            self._matrices[depth] = -now[0], now[1], before[0], before[1]
        return self._matrices[depth]
