"""The series at infinity, from a few of their first coefficients."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

from flint import acb, acb_mat, arb

from fiblang.algebra.exact.rational import RationalFunction
from fiblang.errors import REPORT_FAULT, CheckError
from fiblang.values.ode.arithmetic import Laurent, Modular, Number
from fiblang.values.ode.recurrence import Exponent, Recurrence, Shape, Solution, Solutions
from fiblang.values.ode.simple_pole import Block, Point, simple_blocks
from fiblang.values.ode.summation import Place, lowest_order, reaches, record, require_distinct, summed
from fiblang.values.ode.system import LinearSystem

if TYPE_CHECKING:
    from fiblang.values.ode.transport import NumericSystem

_SPARE = 2
"""For each class."""

_Error = tuple[int | None, arb]
"""By how much a condition fails at x: in the unknown at some place of a block, or else in the new basis."""


class _Coefficient(NamedTuple):
    """That of t^order in the unknown at this place of a block, with t = 1/x."""

    place: int
    order: int


@dataclass(frozen=True)
class _Part:
    """A block in one class. Its conditions are the obstructions, and then the values of the coefficients."""

    shape: Shape
    top: int
    """All conditions need only the orders below this."""
    vanishing: Sequence[_Coefficient]
    given: dict[_Coefficient, int]
    """With their places in `needed`."""
    fixing: Sequence[int]
    """The conditions that fix the solution. The others check it."""


class AtInfinity:
    """J_r is the sum of c[k, r, n] x^(classes[k] + n) over k and n <= leading[k][r].

    `needed` lists the (k, r, n) whose coefficients fix the solution, and then a few that check it.
    """

    def __init__(
        self,
        system: LinearSystem,
        classes: Sequence[RationalFunction],
        leading: Sequence[Sequence[int | None]],
    ) -> None:
        self._blocks = simple_blocks(system, Point(system.field, system.variable, -1))
        self._size = len(system.rows)
        recurrences = [Recurrence(block, Modular()) for block in self._blocks]
        self._exponents = [recurrence.exponents() for recurrence in recurrences]
        self._parts: list[dict[int, _Part]] = [{} for _ in self._blocks]
        self.needed: list[tuple[int, int, int]] = []
        self._classes = [_in_reciprocal(function)[0] for function in classes]
        spare = []
        for k, (function, powers) in enumerate(zip(classes, leading, strict=True)):
            exponent, shift = _in_reciprocal(function)
            unused = []
            for recurrence, found, parts in zip(recurrences, self._exponents, self._parts, strict=True):
                members = recurrence.block.members
                first = {r: shift - n for r, m in enumerate(members) if (n := powers[m]) is not None}
                if not first:
                    continue
                part = parts[k] = _planned(recurrence, exponent, found.get(exponent, []), first)
                for coefficient in part.given:
                    part.given[coefficient] = len(self.needed)
                    self.needed.append((k, members[coefficient.place], shift - coefficient.order))
                unused += [
                    (part, _Coefficient(r, order), (k, members[r], shift - order))
                    for r, order in first.items()
                    if (r, order) not in part.given
                ]
            # The last unknowns depend on the most others.
            spare += unused[:: -max(len(unused) // _SPARE, 1)][:_SPARE]
        for part, coefficient, name in spare:
            part.given[coefficient] = len(self.needed)
            self.needed.append(name)

    def values(self, numeric: "NumericSystem", given: Sequence[acb], x: acb) -> list[acb]:
        """The unknowns at x, from the coefficients in `needed`. Raises CheckError if these disagree."""
        if len(given) != len(self.needed):
            raise ValueError(f"{len(self.needed)} coefficients are needed, not {len(given)}")
        self._require_generic(numeric.eps)
        x, given = acb(x), [acb(value).mid() for value in given]
        if not all(value.is_finite() for value in given):
            raise ZeroDivisionError("a boundary value has a pole at this eps")
        ratio = max(map(abs, numeric.poles), default=0) / float(abs(x))
        return summed(lambda place, terms: self._summed(place, terms, given), numeric.eps, x, -1, ratio)

    def _require_generic(self, eps: Fraction) -> None:
        """Rounding would hide that the chosen conditions fail to fix the solution at this eps."""
        numbers = Modular(eps)
        for block, parts, exponents in zip(self._blocks, self._parts, self._exponents, strict=True):
            require_distinct([part.shape for part in parts.values()], exponents, eps)
            for part in parts.values():
                if part.fixing and len(block.members) > 1:
                    general = Recurrence(block, numbers).solve(part.shape, [], part.top)
                    table = _conditions(block, general, [*part.vanishing, *part.given], part.top)
                    if len(numbers.independent(table[row][1:] for row in part.fixing)) < len(part.fixing):
                        raise ZeroDivisionError("the boundary values do not fix the solution at this eps")

    def _summed(self, place: Place, terms: int, given: Sequence[acb]) -> list[acb]:
        known: list[Solution] = [[] for _ in self._classes]
        wanted = [max((part.top for part in parts.values()), default=0) + terms for parts in self._parts]
        values = [acb(0)] * self._size
        sizes: dict[int, arb] = {}
        for block, parts, top in zip(self._blocks, self._parts, reaches(self._blocks, wanted), strict=True):
            recurrence = Recurrence(block, place.numbers)
            solutions, errors = {}, []
            for k, (exponent, lower) in enumerate(zip(self._classes, known, strict=True)):
                if k not in parts:
                    errors += _ignored(place, exponent, recurrence.sources(lower, top - terms + 1))
                    continue
                part, sources = parts[k], recurrence.sources(lower, top)
                general = recurrence.solve(part.shape, sources, top)
                weights, left = _fixed(place, block, part, general, given)
                solutions[k] = general.combined(weights)
                record(lower, block, solutions[k])
                errors += left + _ignored(place, exponent, sources, part.shape.low)
            vectors = [place.vector(self._classes[k], solution) for k, solution in solutions.items()]
            for r, member in enumerate(block.members):
                place.check_tails([solution[0][r] for solution in solutions.values()], top)
                sizes[member] = sum((abs(y[r]) for y in vectors), arb(0))
            summands = [[term for y in vectors for term in place.products(row, y)] for row in block.back]
            for member, own in zip(block.members, summands, strict=True):
                values[member] = sum(own, acb(0)).mid()
            whole = sum(sizes[member] for member in block.members)
            whole += sum(place.size(row, sizes) for row in recurrence.source_rows)
            _check(place, errors, [sum(map(abs, own), arb(0)) for own in summands], whole)
        return values


def _ignored(
    place: Place, exponent: Exponent, sources: Sequence[Sequence[Laurent]], low: int | None = None
) -> list[_Error]:
    """The sources must vanish below the order at which the block is said to begin, if it does at all."""
    factor = place.factor(exponent)
    cut = (
        f if low is None else Laurent(f.low, f.terms.truncate(max(low - f.low, 0)))
        for row in sources
        for f in row
    )
    return [(None, abs(factor * source.value(place.t))) for source in cut]


def _check(place: Place, errors: Sequence[_Error], sizes: Sequence[arb], whole: arb) -> None:
    for r, error in errors:
        size = whole if r is None else sizes[r] + place.tolerance * (sum(sizes) + whole)
        if error.mid() > (place.tolerance * size).mid():
            raise CheckError(
                "the expansion at infinity disagrees with the differential equations", REPORT_FAULT
            )


def _in_reciprocal(function: RationalFunction) -> tuple[Exponent, int]:
    """x^function as t^(exponent + shift)."""
    constant, slope = function.substitute({"eps": 0}).as_fraction(), function.derivative("eps").as_fraction()
    if constant is None or slope is None:
        raise ValueError(f"{function} is not linear in eps")
    shift, offset = divmod(-constant, 1)
    return Exponent(Fraction(offset), -slope), shift


def _planned(
    recurrence: Recurrence, exponent: Exponent, orders: Sequence[int], first: dict[int, int]
) -> _Part:
    """Modulo the prime. `first` has the lowest order of each unknown that has this class."""
    block, numbers = recurrence.block, recurrence.numbers
    assert isinstance(numbers, Modular)
    low = min(
        order + first[c] for row in block.forth for c, (order, _) in row.numerators.items() if c in first
    )
    shape = recurrence.shape(exponent, orders, low, 1)
    # A solution that begins at some order in the new basis has shown itself below `end` in the old one.
    end = max([*first.values(), *(order - lowest_order(block.forth) for order in shape.resonances)]) + 1
    top = max([low + 1, end - lowest_order(block.back), *(order + 1 for order in shape.resonances)])
    every = [
        _Coefficient(r, order)
        for r in range(len(block.members))
        for order in range(low + lowest_order(block.back), end)
    ]
    vanishing = [c for c in every if c.order < first.get(c.place, end)]
    open_ = sorted(set(every) - set(vanishing), key=lambda c: (c.order - first[c.place], c.place))
    table = _conditions(block, recurrence.solve(shape, [], top), vanishing + open_, top)
    fixing = numbers.independent(row[1:] for row in table)
    if len(fixing) != shape.free:
        raise CheckError("the series at infinity are not fixed by their coefficients", REPORT_FAULT)
    costless = len(table) - len(open_)
    given = [open_[number - costless] for number in fixing if number >= costless]
    fixing = [number for number in fixing if number < costless] + list(range(costless, costless + len(given)))
    return _Part(shape, top, vanishing, dict.fromkeys(given, 0), fixing)


def _conditions(
    block: Block, general: Solutions, coefficients: Sequence[_Coefficient], top: int
) -> list[list[Number]]:
    """The obstructions and then the coefficients, in each column."""
    numbers, end = general.numbers, top + lowest_order(block.back)
    back = [numbers.row(row) for row in block.back]
    columns = [general.column(c)[0] for c in range(general.shape.free + 1)]
    old = [[numbers.apply(row, column, end) for column in columns] for row in back]
    return [row for _, row in general.obstructions] + [
        [f.at(order) for f in old[r]] for r, order in coefficients
    ]


def _fixed(
    place: Place, block: Block, part: _Part, general: Solutions, given: Sequence[acb]
) -> tuple[list[acb], list[_Error]]:
    """The weights of the homogeneous solutions, and how well they fulfil the conditions."""
    coefficients = [*part.vanishing, *part.given]
    table = _conditions(block, general, coefficients, part.top)
    for row, number in zip(table[len(table) - len(part.given) :], part.given.values(), strict=True):
        row[0] -= given[number]
    weights = []
    if part.fixing:
        matrix = acb_mat([table[number][1:] for number in part.fixing])
        weights = place.numbers.solve(
            matrix, acb_mat([[-table[number][0]] for number in part.fixing])
        ).entries()
    places: list[tuple[int | None, int]] = [
        *((None, order) for order, _ in general.obstructions),
        *coefficients,
    ]
    factor = place.factor(part.shape.exponent)
    left = [sum((w * entry for w, entry in zip(weights, row[1:], strict=True)), row[0]) for row in table]
    return weights, [
        (r, abs(e.mid() * factor * place.t**order)) for (r, order), e in zip(places, left, strict=True)
    ]
