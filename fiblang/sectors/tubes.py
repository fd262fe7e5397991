"""Seeds for far integrals: a tube around a path to the corner, in place of all that lies below them."""

from collections.abc import Collection, Mapping

import numpy as np

from fiblang.algebra.machine import memory
from fiblang.family.integrals import Integral, Sector
from fiblang.sectors.points import Points, points_of
from fiblang.sectors.seeds import BYTES_FOR_A_SEED, Seeds, count_seeds

_FEW_SEEDS = 2000
"""In one sector. Below this, a tube saves too little to be worth the risk of widening it."""


def far_integrals(wanted: Collection[Integral], size: int) -> set[Integral]:
    """Those that need fewer seeds in tubes of their own than in one block; `size` lines take part."""
    lines = {one: one.sector.bit_count() for one in wanted}
    blocks = {one: count_seeds(lines[one], one.dots, size - lines[one], one.rank) for one in wanted}
    far = {one for one, seeds in blocks.items() if seeds > _FEW_SEEDS}
    in_tubes = sum((one.dots + one.rank) * count_seeds(lines[one], 2, size - lines[one], 1) for one in far)
    return far if in_tubes < max(blocks.values(), default=0) else set()


def tube(
    integral: Integral, sectors: Collection[Sector], slack: Mapping[Sector, int], numerators: Sector
) -> Points:
    """Each point of the path, in every subsector that it touches, with a few more dots and numerators."""
    size, path = len(integral.indices), _path(integral)
    lines = 1 << np.arange(size)
    dotted, parts = (path[:, 1:] > 1) @ lines, []
    for sector in sectors:
        beside = path[dotted & ~sector == 0]
        if len(beside) and not sector & ~integral.sector:
            extra, around = slack.get(sector, 0), Seeds()
            around.cover(0, sector, 2 + extra // 2, 1 + (extra + 1) // 2)
            offsets = around.points(size, numerators)
            offsets[:, 1:] -= integral.sector & lines > 0
            memory.require(BYTES_FOR_A_SEED * len(beside) * len(offsets))
            parts.append((beside[:, None] + offsets).reshape(-1, size + 1))
    return np.concatenate(parts)


def _path(integral: Integral) -> Points:
    """The index that is furthest from the corner moves first, which keeps clear of the subsectors."""
    path = np.repeat(points_of([integral], len(integral.indices)), integral.dots + integral.rank + 1, axis=0)
    corner = path[0, 1:] > 0
    for before, point in zip(path, path[1:], strict=False):
        distance = before[1:] - corner
        line = np.argmax(abs(distance))
        point[:] = before
        point[1 + line] -= np.sign(distance[line])
    return path
