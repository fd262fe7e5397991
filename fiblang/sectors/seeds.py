"""Sets of seeds: for each level and sector, the highest rank at each number of dots."""

from collections.abc import Collection, Iterator, Mapping
from functools import cache, lru_cache
from itertools import zip_longest
from math import comb
from typing import NamedTuple

import numpy as np

from fiblang.algebra.machine import memory
from fiblang.family.integrals import Integral, Sector, lines_of
from fiblang.sectors.points import Points, level_of

Profile = tuple[int, ...]
"""Entry k is the highest rank among the seeds with k dots. It never rises with k."""

BYTES_FOR_A_SEED = 2000
"""Each seed brings some ten rows of ten entries."""


class Cap(NamedTuple):
    """A bound on the part of the rank that lies in some lines."""

    lines: Sector
    rank: int


class Seeds:
    def __init__(self) -> None:
        self.profiles: dict[tuple[int, Sector], Profile] = {}

    def cover(self, level: int, sector: Sector, dots: int, rank: int) -> None:
        """Include every point of the sector with at most these dots and this rank."""
        self.include(level, sector, (rank,) * (dots + 1))

    def include(self, level: int, sector: Sector, profile: Profile) -> None:
        before = self.profiles.get((level, sector), ())
        self.profiles[level, sector] = tuple(map(max, zip_longest(before, profile, fillvalue=0)))

    def with_subsectors(
        self, sectors: Collection[Sector], fall: int
    ) -> Iterator[tuple[int, Sector, Profile]]:
        """Levels, sectors and profiles, each handed down with `fall` less rank for each line removed."""
        levels = sorted({level for level, _ in self.profiles})
        for sector in sorted(sectors, key=lambda sector: (-sector.bit_count(), sector)):
            for level in levels:
                if profile := self.profiles.get((level, sector)):
                    yield level, sector, profile
                    lowered = tuple(max(rank - fall, 0) for rank in profile)
                    for line in lines_of(sector):
                        self.include(level, sector ^ 1 << line, lowered)

    def points(self, size: int, numerators: Sector, caps: Mapping[Sector, Cap] | None = None) -> Points:
        """All the seeds. Only the lines in `numerators` take negative indices."""
        blocks = []
        for (level, sector), profile in self.profiles.items():
            up, down = lines_of(sector), lines_of(numerators & ~sector)
            cap = caps[sector] if caps else Cap(0, 0)
            for dots, rank in enumerate(profile):
                lowered = _numerators(rank, tuple(bool(cap.lines >> line & 1) for line in down), cap.rank)
                blocks.append((level, up, dots, down, lowered))
        counts = [comb(dots + len(up) - 1, dots) * len(lowered) for _, up, dots, _, lowered in blocks]
        memory.require(BYTES_FOR_A_SEED * sum(counts))
        points = np.zeros((sum(counts), size + 1), np.int16)
        begin = 0
        for (level, up, dots, down, lowered), count in zip(blocks, counts, strict=True):
            raised = partitions(dots, len(up))
            block = points[begin : begin + count].reshape(len(raised), len(lowered), size + 1)
            block[:, :, 0] = level
            block[:, :, 1:][:, :, up] = raised[:, None] + 1
            block[:, :, 1:][:, :, down] = -lowered
            begin += count
        return points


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


def caps_for(wanted: Collection[Integral], sectors: Collection[Sector]) -> dict[Sector, Cap]:
    """For each sector, the highest rank in its pinched lines of a wanted integral at or above it."""
    numerators = np.array([[max(-index, 0) for index in one.indices] for one in wanted if one.rank], np.int64)
    owners = np.array([one.sector for one in wanted if one.rank], np.int64)

    def highest(sector: Sector, lines: Sector) -> int:
        above = numerators[sector & ~owners == 0]
        return int(above[:, lines_of(lines)].sum(axis=1).max()) if len(above) else 0

    return {sector: Cap(lines, highest(sector, lines)) for sector, lines in pinched_lines(sectors).items()}


@lru_cache(maxsize=1024)
def _numerators(rank: int, capped: tuple[bool, ...], cap: int) -> Points:
    """The powers of some lines with a sum up to `rank`, and up to `cap` over the capped ones."""
    memory.require(16 * len(capped) * comb(rank + len(capped), rank))
    powers = partitions(rank, len(capped) + 1)[:, 1:]
    return powers[powers @ np.array(capped, np.int16) <= cap]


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
