"""The seeds for some integrals of a sector: the paths from them to the corner, and what lies near those.

For a whole table the paths fill the usual box of seeds. For a few integrals of high rank they are thin tubes
(arXiv:2606.10698). Each step away from a path has a cost, and a budget decides how far the seeds reach.
"""

from collections.abc import Collection
from itertools import combinations_with_replacement
from math import comb
from typing import Any, NamedTuple

import numpy as np

from fiblang.algebra.machine.kernels import kernel
from fiblang.algebra.tape.black_box import Integers
from fiblang.family.integrals import Integral, Sector, lines_of
from fiblang.sectors.equations import NumericIdentities
from fiblang.sectors.points import Points, PointTable, folded, measure, number_last, unfolded

# What a step costs: one more dot, one more power of a numerator or of a pinched line, two more dimensions.
_DOT, _NUMERATOR, _PINCHED, _LEVEL = 1, 1, 2, 4
# What each unit beyond the bounds costs on top of that.
_EXTRA_DOT, _EXTRA_RANK = 3, 2


class Seeding(NamedTuple):
    """A set of identities, and where its seeds belong."""

    identities: NumericIdentities
    lines: Sector
    """The lines that its equations hold."""
    numerators: Sector
    """Those on which a seed may have a negative index."""
    dots: int
    """How many more dots than the integrals themselves the seeds are expected to need."""
    dots_a_level: int
    """How many more they need two dimensions higher; 0 if the identities stay in one dimension."""
    offset_lines: Sector = 0
    """Those on which seeds and paths run both ways."""


class _Bounds(NamedTuple):
    """What the seeds are expected to stay within."""

    level: int
    dots: int
    dots_a_level: int
    rank: int
    degree: int
    """The rank less the dots. Momentum-space identities keep it, so each subsector needs one rank less."""


def seeds_around(seeding: Seeding, sector: Sector, pinched: Sector, wanted: Points, budget: int) -> Points:
    """`pinched` are the denominators of sectors above, which targets seldom have as numerators."""
    both_ways = (1 << seeding.offset_lines.bit_count()) - 1 << wanted.shape[1] - 1
    seeding = seeding._replace(numerators=seeding.numerators | both_ways)
    wanted = unfolded(wanted, seeding.offset_lines)
    size = wanted.shape[1] - 1
    bounds, step_costs = np.array(_bounds(seeding, wanted)), _step_costs(seeding, sector, pinched, size)
    room = 4 * len(wanted) + 256
    while True:
        table = PointTable(size)
        table.reserve(room)
        costs = np.empty(len(table.storage), np.int64)
        table.count = _spread(wanted, sector, bounds, step_costs, budget, table.storage, table.slots, costs)
        if table.count >= 0:
            return folded(table.points[costs[: table.count] <= budget], seeding.offset_lines)
        room *= 4


def with_rank(corner: Integral, lines: Collection[int], rank: int) -> list[Integral]:
    """The integral times each product of so many of the lines; powers of early lines come first."""
    return [
        corner._replace(
            indices=tuple(index - factors.count(line) for line, index in enumerate(corner.indices))
        )
        for factors in combinations_with_replacement(lines, rank)
    ]


def count_seeds(lines: int, dots: int, numerators: int = 0, rank: int = 0) -> int:
    """The integrals of a sector with at most these dots, and at most this rank in some numerators."""
    return comb(dots + lines, lines) * comb(rank + numerators, rank)


def pinched_lines(sectors: Collection[Sector]) -> dict[Sector, Sector]:
    """For each sector, the further lines of the sectors above it."""
    pinched = dict.fromkeys(sectors, 0)
    for sector in sorted(sectors, key=int.bit_count, reverse=True):
        for line in lines_of(sector):
            if (below := sector ^ 1 << line) in pinched:
                pinched[below] |= pinched[sector] | 1 << line
    return pinched


def _bounds(seeding: Seeding, wanted: Points) -> _Bounds:
    _, _, dots, ranks = measure(wanted)
    level, most, rank = int(wanted[:, 0].max()), max(int(dots.max()) + seeding.dots, 0), int(ranks.max())
    if seeding.dots_a_level:
        return _Bounds(level, most, seeding.dots_a_level, rank, rank)
    return _Bounds(level, most, 0, max(rank, 1), max(int((ranks - dots).max()), 1))


def _step_costs(seeding: Seeding, sector: Sector, pinched: Sector, size: int) -> Integers:
    """For the level and for each line; 0 where no step is taken."""

    def cost(line: int) -> int:
        if sector >> line & 1:
            return _DOT
        return (seeding.numerators >> line & 1) * (_PINCHED if pinched >> line & 1 else _NUMERATOR)

    return np.array([_LEVEL if seeding.dots_a_level else 0, *map(cost, range(size))])


@kernel
def _excess(storage: Any, row: int, bounds: Any) -> int:
    """What it costs that a point lies beyond the bounds."""
    level, most_dots, dots_a_level, most_rank, most_degree = (
        bounds[0],
        bounds[1],
        bounds[2],
        bounds[3],
        bounds[4],
    )
    dots = rank = 0
    for part in range(1, storage.shape[1]):
        dots += max(storage[row, part] - 1, 0)
        rank += max(-storage[row, part], 0)
    extra_dots = dots - most_dots - dots_a_level * max(storage[row, 0] - level, 0)
    return _EXTRA_DOT * max(extra_dots, 0) + _EXTRA_RANK * max(rank - most_rank, rank - dots - most_degree, 0)


@kernel
def _follow_paths(wanted: Any, sector: int, most_dots: int, storage: Any, slots: Any) -> int:
    """The index that is furthest from the corner moves first, so that neighbouring paths soon merge.

    A point with too many dots may lose any of them. Returns the number of points, or -1 if they do not fit.
    """
    width, count, row = wanted.shape[1], 0, 0
    for start in range(len(wanted)):
        for part in range(width):
            storage[count, part] = wanted[start, part]
        count += number_last(storage, slots, count) == count
    while row < count:
        if count + width >= len(storage):
            return -1
        furthest = distance = dots = 0
        for part in range(1, width):
            dots += max(storage[row, part] - 1, 0)
            if abs(storage[row, part] - (sector >> (part - 1) & 1)) > distance:
                furthest, distance = part, abs(storage[row, part] - (sector >> (part - 1) & 1))
        for moved in range(1, width):
            if moved == furthest or (dots > most_dots and storage[row, moved] > 1):
                for part in range(width):
                    storage[count, part] = storage[row, part]
                storage[count, moved] -= 1 if storage[row, moved] > 0 else -1
                count += number_last(storage, slots, count) == count
        row += 1
    return count


@kernel
def _spread(
    wanted: Any, sector: int, bounds: Any, step_costs: Any, budget: int, storage: Any, slots: Any, costs: Any
) -> int:
    """Dijkstra's search from the paths. Returns the number of points met, or -1 if they do not fit."""
    width, count = wanted.shape[1], _follow_paths(wanted, sector, bounds[1], storage, slots)
    for row in range(count):
        costs[row] = _excess(storage, row, bounds)
    for cost in range(budget):
        for row in range(count):
            if costs[row] != cost:
                continue
            if count + width >= len(storage):
                return -1
            own = _excess(storage, row, bounds)
            for moved in range(width):
                if not step_costs[moved] or cost + step_costs[moved] > budget:
                    continue
                for part in range(width):
                    storage[count, part] = storage[row, part]
                storage[count, moved] += 1 if moved == 0 or storage[row, moved] > 0 else -1
                total = cost + step_costs[moved] + max(_excess(storage, count, bounds) - own, 0)
                if total <= budget:
                    number = number_last(storage, slots, count)
                    costs[number] = total if number == count else min(total, costs[number])
                    count += number == count
    return count
