"""Sets of seeds: for each level and sector, the highest rank at each number of dots."""

from collections.abc import Collection, Iterator
from functools import cache
from itertools import zip_longest
from math import comb

import numpy as np

from fiblang.algebra import memory
from fiblang.family.integrals import Integral, Sector, lines_of
from fiblang.routes.laporta.points import Points, integrals_of, level_of

Profile = tuple[int, ...]
"""Entry k is the highest rank among the seeds with k dots. It never rises with k."""


class Seeds:
    def __init__(self) -> None:
        self.profiles: dict[tuple[int, Sector], Profile] = {}

    def cover(self, level: int, sector: Sector, dots: int, rank: int) -> None:
        """Include every point of the sector with at most these dots and this rank."""
        self.include(level, sector, (rank,) * (dots + 1))

    def include(self, level: int, sector: Sector, profile: Profile) -> None:
        before = self.profiles.get((level, sector), ())
        self.profiles[level, sector] = tuple(map(max, zip_longest(before, profile, fillvalue=0)))

    def with_subsectors(self, sectors: Collection[Sector]) -> Iterator[tuple[int, Sector, Profile]]:
        """Levels, sectors and profiles, each also handed down to its subsectors with one rank less."""
        levels = sorted({level for level, _ in self.profiles})
        for sector in sorted(sectors, key=lambda sector: (-sector.bit_count(), sector)):
            for level in levels:
                if profile := self.profiles.get((level, sector)):
                    yield level, sector, profile
                    lowered = tuple(max(rank - 1, 0) for rank in profile)
                    for line in lines_of(sector):
                        self.include(level, sector ^ 1 << line, lowered)

    def points(self, size: int, numerators: Sector) -> Points:
        """All the seeds. Only the lines in `numerators` take negative indices."""
        blocks = [
            (level, lines_of(sector), dots, lines_of(numerators & ~sector), rank)
            for (level, sector), profile in self.profiles.items()
            for dots, rank in enumerate(profile)
        ]
        counts = [comb(dots + len(up) - 1, dots) * comb(rank + len(down), rank) for _, up, dots, down, rank in blocks]
        # Each seed will bring some ten rows of ten entries.
        memory.require(2000 * sum(counts))
        points = np.zeros((sum(counts), size + 1), np.int16)
        begin = 0
        for (level, up, dots, down, rank), count in zip(blocks, counts, strict=True):
            raised, lowered = partitions(dots, len(up)), partitions(rank, len(down) + 1)[:, 1:]
            block = points[begin : begin + count].reshape(len(raised), len(lowered), size + 1)
            block[:, :, 0] = level
            block[:, :, 1:][:, :, up] = raised[:, None] + 1
            block[:, :, 1:][:, :, down] = -lowered
            begin += count
        return points


@cache
def partitions(total: int, parts: int) -> Points:
    """Every way to spread `total` over so many parts, those that load the first parts coming first."""
    if parts == 1:
        return np.array([[total]], np.int16)
    rests = [partitions(rest, parts - 1) for rest in range(total + 1)]
    firsts = np.repeat(np.arange(total, -1, -1, dtype=np.int16), [len(rest) for rest in rests])
    return np.column_stack((firsts, np.concatenate(rests)))


def extent(integral: Integral) -> tuple[int, Sector, int, int]:
    """The arguments with which `Seeds.cover` takes in an integral."""
    return level_of(integral), integral.sector, integral.dots, integral.rank


def dotted(sector: Sector, size: int, dots: int) -> list[Integral]:
    """The sector's integrals without numerators and with at most so many dots, simplest first."""
    seeds = Seeds()
    seeds.cover(0, sector, dots, 0)
    return integrals_of(seeds.points(size, 0))
