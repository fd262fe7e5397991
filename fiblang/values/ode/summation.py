"""What the series at 0 and at infinity share: how far they must go, and how they are summed."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import TypeVar

from flint import acb, arb, ctx

from fiblang.errors import REPORT_FAULT, CheckError
from fiblang.values.ode.arithmetic import ExactRow, Floating, Laurent, Number, Row
from fiblang.values.ode.recurrence import Exponent, Shape, Solution
from fiblang.values.ode.simple_pole import Block

Result = TypeVar("Result")

_GUARD_BITS = 64
_SPARE_BITS = 48
"""The terms fall more slowly than a geometric series, by some power of their number."""
_POLES = 4
"""So many powers of eps may have cancelled in the values that are checked."""
_TAIL = 4
_ATTEMPTS = 5


class TooShort(Exception):
    """The last terms of a series still count."""


class Place:
    """The point t = x^sign at which the series are summed, to `bits` bits."""

    def __init__(self, eps: Fraction, x: acb, sign: int, bits: int) -> None:
        self.numbers, self.bits = Floating(eps), bits
        self.t, self.log = (x**sign).mid(), (sign * x.log()).mid()
        self.tolerance = max(
            arb(2) ** -(bits // 4), (arb(2) ** -bits / abs(self.numbers.number(eps or 1)) ** _POLES).mid()
        )
        """For checks alone. It is wide, because the poles in eps have cost the given values some digits."""

    def factor(self, exponent: Exponent, power: int = 0) -> acb:
        return (exponent.value(self.numbers) * self.log).exp() * self.log**power / math.factorial(power)

    def vector(self, exponent: Exponent, solution: Solution) -> list[acb]:
        factors = [self.factor(exponent, j) for j in range(len(solution))]
        return [
            sum(factor * series[r].value(self.t) for factor, series in zip(factors, solution, strict=True))
            for r in solution[0]
        ]

    def products(self, row: ExactRow, vector: Mapping[int, acb] | Sequence[acb]) -> list[acb]:
        """The terms of the product of a row with a vector."""
        numerators, denominator = self.numbers.row(row)
        below = denominator(self.t).mid()
        return [entry.value(self.t) * vector[c] / below for c, entry in numerators.items()]

    def size(self, row: Row, vector: Mapping[int, Number] | Sequence[Number]) -> arb:
        """Of the terms of a product. The row may have poles near t, so only its leading terms count."""
        return sum((abs(f.terms[0] * self.t**f.low * vector[c]) for c, f in row.numerators.items()), arb(0))

    def check_tails(self, series: Iterable[Laurent], top: int) -> None:
        """For all the series of one unknown."""
        size, tail = arb(0), arb(0)
        for own in series:
            size += abs(own.value(self.t))
            tail += sum(abs(own.at(order).mid() * self.t**order) for order in range(top - _TAIL, top))
        if tail.mid() > size.mid() * arb(2) ** -self.bits:
            raise TooShort


def summed(run: Callable[[Place, int], Result], eps: Fraction, x: acb, sign: int, ratio: float) -> Result:
    """Run with guard digits, and with enough terms for series that converge like the powers of `ratio`."""
    if ratio >= 1:
        raise ValueError("a series is summed outside its circle of convergence")
    bits = ctx.prec
    terms = math.ceil((bits + _SPARE_BITS) / -math.log2(max(ratio, 2.0**-32))) + _TAIL
    with ctx.workprec(bits + _GUARD_BITS + 2 * eps.denominator.bit_length()):
        for _ in range(_ATTEMPTS):
            try:
                return run(Place(eps, x, sign, bits), terms)
            except TooShort:
                terms += terms // 2
    raise CheckError("a series at a singular point does not converge", REPORT_FAULT)


def reaches(blocks: Sequence[Block], wanted: Sequence[int]) -> list[int]:
    """The order that each block must reach for all to reach the wanted ones, since poles cost orders."""
    owner = {member: number for number, block in enumerate(blocks) for member in block.members}
    found = list(wanted)
    for number in reversed(range(len(blocks))):
        for row in blocks[number].sources:
            for column, (order, _) in row.numerators.items():
                found[owner[column]] = max(found[owner[column]], found[number] - order)
    return found


def lowest_order(rows: Iterable[ExactRow]) -> int:
    return min((order for row in rows for order, _ in row.numerators.values()), default=0)


def require_distinct(shapes: Iterable[Shape], exponents: Iterable[Exponent], eps: Fraction) -> None:
    for other in exponents:
        for own in (shape.exponent for shape in shapes):
            if own != other and (own.offset - other.offset + (own.slope - other.slope) * eps) % 1 == 0:
                raise ZeroDivisionError("two classes of exponents meet at this eps")


def record(known: Solution, block: Block, solution: Solution) -> None:
    known.extend({} for _ in range(len(solution) - len(known)))
    for series, own in zip(known, solution, strict=False):
        series.update((block.members[r], terms) for r, terms in own.items())
