"""The limit at 0 in dimensional regularisation, where every power of x that depends on eps is dropped."""

import random
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import count
from typing import TYPE_CHECKING

from flint import acb, acb_mat

from fiblang.algebra.exact.rational import RationalFunction
from fiblang.errors import REPORT_FAULT, JobError
from fiblang.values.ode.arithmetic import ExactRow, Laurent, Modular
from fiblang.values.ode.recurrence import Exponent, Recurrence, Shape, Solution, Solutions
from fiblang.values.ode.simple_pole import Point, simple_blocks
from fiblang.values.ode.summation import Place, lowest_order, reaches, record, require_distinct, summed
from fiblang.values.ode.system import LinearSystem

if TYPE_CHECKING:
    from fiblang.values.ode.transport import NumericSystem

Combinations = Sequence[Mapping[int, RationalFunction]]

_WHOLE = Exponent(Fraction(0), Fraction(0))


class AtZero:
    def __init__(self, system: LinearSystem) -> None:
        self._point = Point(system.field, system.variable, 1)
        self._blocks = simple_blocks(system, self._point)
        self._prepared: tuple[Combinations, list[ExactRow]] = [], []
        numbers, chance = Modular(), random.Random(0)
        recurrences = [Recurrence(block, numbers) for block in self._blocks]
        exponents = [recurrence.exponents() for recurrence in recurrences]
        orders = [[order for own in found.values() for order in own] for found in exponents]
        if [len(own) for own in orders] != [len(block.members) for block in self._blocks]:
            raise JobError("a differential equation has an exponent that is not linear in eps", REPORT_FAULT)
        tops = reaches(self._blocks, [max(own) + 1 for own in orders])
        # A random solution has all the logarithms and all the low orders that any has.
        known: dict[Exponent, Solution] = {exponent: [] for found in exponents for exponent in found}
        self._shapes: list[list[Shape]] = [[] for _ in self._blocks]
        for recurrence, found, top, shapes in zip(recurrences, exponents, tops, self._shapes, strict=True):
            for exponent, lower in known.items():
                if general := _general(recurrence, exponent, found.get(exponent, []), lower, top):
                    weights = [chance.randrange(Modular.PRIME) for _ in range(general.shape.free)]
                    solution = general.combined(weights)
                    record(lower, recurrence.block, solution)
                    shapes.append(replace(general.shape, low=_first_order(solution, general.shape.low, top)))
        self._wanted = [max(own) + 1 for own in orders]

    def limit(
        self, numeric: "NumericSystem", values: Sequence[acb], x: acb, rows: Combinations | None = None
    ) -> list[acb]:
        """From the values at x, the coefficient of x^0 in each unknown, or in each combination of them."""
        if rows is None:
            rows = [{r: self._point.field.one} for r in range(len(values))]
        if self._prepared[0] != rows:
            self._prepared = [dict(row) for row in rows], [self._point.row(row) for row in rows]
        exact, x = self._prepared[1], acb(x)
        for shapes in self._shapes:
            require_distinct(shapes, [shape.exponent for shape in shapes], numeric.eps)
        radius = min((abs(pole) for pole in numeric.poles if pole), default=float("inf"))

        def run(place: Place, terms: int) -> list[acb]:
            top = 1 - lowest_order(exact)
            parts = self._matched(place, terms, values, top)
            return [_constant_term(place, row, parts, values) for row in exact]

        return summed(run, numeric.eps, x, 1, float(abs(x)) / radius)

    def _matched(self, place: Place, terms: int, values: Sequence[acb], top: int) -> dict[Exponent, Solution]:
        """The unknowns' series below the order `top`, in the classes that are free of eps."""
        numbers = place.numbers
        wanted = [
            max(own + terms, top - lowest_order(block.back))
            for own, block in zip(self._wanted, self._blocks, strict=True)
        ]
        known: dict[Exponent, Solution] = defaultdict(list)
        parts: dict[Exponent, Solution] = defaultdict(list)
        for block, shapes, reach in zip(
            self._blocks, self._shapes, reaches(self._blocks, wanted), strict=True
        ):
            recurrence, size = Recurrence(block, numbers), len(block.members)
            found = [recurrence.solve(s, recurrence.sources(known[s.exponent], reach), reach) for s in shapes]
            own = [acb(values[member]).mid() for member in block.members]
            rest, basis = acb_mat(size, 1, [sum(place.products(row, own)) for row in block.forth]), []
            for general in found:
                exponent = general.shape.exponent
                rest -= acb_mat(size, 1, place.vector(exponent, general.column(0)))
                basis += [place.vector(exponent, general.column(c + 1)) for c in range(general.shape.free)]
            weights = iter(numbers.solve(acb_mat(basis).transpose(), rest).entries())
            solutions = [
                general.combined([next(weights) for _ in range(general.shape.free)]) for general in found
            ]
            for r in range(size):
                place.check_tails([series[r] for solution in solutions for series in solution], reach)
            for shape, solution in zip(shapes, solutions, strict=True):
                record(known[shape.exponent], block, solution)
                if not shape.exponent.slope:
                    back = [numbers.row(row) for row in block.back]
                    old = [{r: numbers.apply(row, y, top) for r, row in enumerate(back)} for y in solution]
                    record(parts[shape.exponent], block, old)
        return parts


def _general(
    recurrence: Recurrence, exponent: Exponent, orders: Sequence[int], lower: Solution, top: int
) -> Solutions | None:
    """Modulo the prime, with as few logarithms as will do. None if the block has no part in this class."""
    sources = recurrence.sources(lower, top)
    if not sources and not orders:
        return None
    low = min([*orders, *(source.low for series in sources for source in series)])
    for depth in count(max(len(sources), 1)):
        shape = recurrence.shape(exponent, orders, low, depth)
        if shape.free == len(orders):
            general = recurrence.solve(shape, sources, top)
            if all(entry == 0 for _, row in general.obstructions for entry in row):
                break
    return general


def _first_order(solution: Solution, low: int, top: int) -> int:
    every: list[Laurent] = [own for series in solution for own in series.values()]
    return next((order for order in range(low, top) if any(own.at(order) != 0 for own in every)), top)


def _constant_term(
    place: Place, row: ExactRow, parts: Mapping[Exponent, Solution], values: Sequence[acb]
) -> acb:
    numbers, constant = place.numbers, acb(0)
    evaluated = numbers.row(row)
    size = place.size(evaluated, values)
    for exponent, solution in parts.items():
        for power, series in enumerate(solution):
            total = numbers.apply(evaluated, series, 1)
            if exponent == _WHOLE and not power:
                constant = total.at(0).mid()
            for order in range(total.low, 1 if power and exponent == _WHOLE else 0):
                if abs(total.at(order) * place.t**order).mid() > (place.tolerance * size).mid():
                    raise JobError(
                        f"a limit does not exist: it has {'a logarithm' if power else 'a pole'} that eps "
                        "does not regulate",
                        "Check that dimensional regularisation defines the integral at this point.",
                    )
    return constant
