"""How the solver writes the index of a line with an offset: as its distance from a large integer, the anchor.

Such an index is then always positive, so the line belongs to every sector and no identity ever removes it.
"""

from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache

from fiblang.algebra.exact.rational import RationalFunction
from fiblang.family.integrals import Integral, Sector, lines_of, with_dots
from fiblang.family.model import Family
from fiblang.family.offsets import Offset, Offsets

ANCHOR = 2**14
"""Above the limit on indices, and so far below 2^15 that their sum fits the solver's 16 bits."""


@lru_cache(maxsize=256)
def with_offsets(family: Family, offsets: Offsets) -> Family:
    """The family in which integrals with these offsets are solved."""
    return replace(family, offsets=offsets, origin=(), masters=())


def lift_of(offset: Offset) -> int:
    """What is added to the whole part of an index. The anchor stands for a, 1/2 or 1+eps."""
    if not offset:
        return 0
    return ANCHOR - ([name for name, _ in offset.terms()] == ["eps"])


def anchored(integral: Integral) -> Integral:
    """As the solver writes it, without its offsets and its family's name."""
    indices = list(integral.indices)
    for line, offset in enumerate(integral.offsets):
        indices[line] += lift_of(offset)
    return Integral(tuple(indices), integral.dimension)


def released(family: Family, integral: Integral) -> Integral:
    """The reverse, for an integral of this family or of its completion."""
    indices = list(integral.indices)
    for line, offset in enumerate(family.offsets):
        indices[line] -= lift_of(offset)
    return Integral(tuple(indices), integral.dimension, offsets=family.offsets)


def corner(family: Family, sector: Sector) -> Integral:
    return dotted(family, sector, 0)[0]


def dotted(family: Family, sector: Sector, dots: int) -> list[Integral]:
    """As `with_dots`, counted from the anchors."""
    found, free = with_dots(sector, family.size, dots), family.offset_lines
    if not free:
        return found
    return [
        Integral(tuple(n + (ANCHOR - 1) * (free >> line & 1) for line, n in enumerate(one.indices)))
        for one in found
    ]


def dotted_up_to(family: Family, sector: Sector, most: int) -> list[Integral]:
    return [integral for dots in range(most + 1) for integral in dotted(family, sector, dots)]


def dots_of(family: Family, integral: Integral) -> int:
    """A step away from an anchor counts as a dot, whichever way it goes."""
    steps = (integral.indices[line] for line in lines_of(family.offset_lines))
    return integral.dots + sum(abs(index - ANCHOR) - index + 1 for index in steps)


def weighted_offset(family: Family, weights: Iterable[tuple[int, int]]) -> RationalFunction:
    """The sum of the offsets of some lines, each given with its weight."""
    terms = (family.offsets[line] * weight for line, weight in weights if family.offset_lines >> line & 1)
    return sum(terms, family.field.zero)


def is_integer(value: RationalFunction) -> bool:
    fraction = value.as_fraction()
    return fraction is not None and fraction.denominator == 1
