"""Sectors by their corner integrals, which also name the family in a file of several."""

from collections.abc import Iterable
from dataclasses import replace

from fiblang.family.integrals import Expression, Integral, Sector, complexity, distinct_integrals
from fiblang.family.model import Family, top_corners
from fiblang.family.sectors import nonzero_sectors

Corner = Integral
"""One with the index 1 on each line of a sector, and 0 on the others."""


def corner_in(family: Family, name: str, sector: Sector) -> Corner:
    return Integral.corner(sector, family.member(name).size).of(name)


def corner_of(integral: Integral) -> Corner:
    return Integral.corner(integral.sector, len(integral.indices))._replace(
        family=integral.family, offsets=integral.offsets
    )


def corners_of(expressions: Iterable[Expression]) -> list[Corner]:
    return sorted(dict.fromkeys(map(corner_of, distinct_integrals(expressions))), key=complexity)


def is_within(integral: Integral, corner: Corner) -> bool:
    """Whether it lies in that sector or below it, in the same family."""
    return integral.family == corner.family and not integral.sector & ~corner.sector


def nonzero_corners(family: Family, tops: Iterable[Corner]) -> list[Corner]:
    """Those at and below the tops."""
    sectors: dict[str, list[Sector]] = {}
    for top in tops:
        sectors.setdefault(top.family, []).append(top.sector)
    return [
        corner_in(family, name, sector)
        for name, own in sectors.items()
        for sector in sorted(nonzero_sectors(family.member(name), own))
    ]


def reaching(family: Family, corners: Iterable[Corner]) -> Family:
    """The family with further top-level sectors, for the corners that lie outside its own."""
    tops = top_corners(family)
    outside = [corner for corner in corners if not any(is_within(corner, top) for top in tops)]

    def widened(one: Family, name: str) -> Family:
        added = [corner.sector for corner in outside if corner.family == name]
        return replace(one, declared_tops=(*one.tops, *added)) if added else one

    if family.members and outside:
        return replace(family, members=tuple(widened(one, one.name) for one in family.members))
    return widened(family, "")
