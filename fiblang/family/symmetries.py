"""Symmetries between and within the sectors of a family.

Two sectors hold the same integrals if a renaming of Feynman parameters turns U + F of one into that of the
other, and keeps the direction of the energy in cut lines.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache

from fiblang.family.cuts import keeps_directions
from fiblang.family.integrals import Integral, Sector
from fiblang.family.model import Family
from fiblang.family.shapes import (
    Admits,
    Colours,
    NormalForm,
    Renaming,
    Shape,
    kinds_of,
    match,
    normal_form,
    palette,
    scales_of,
    undecided,
)


@dataclass(frozen=True)
class SectorMap:
    """An identity, in any dimension, between integrals without numerators.

    Line i of the source acts as factors[i] times line lines[i] of the target, so moving the indices
    gives the factor prod factors[i]^(-index_i). Factors of 1 are left out.
    """

    source: Sector
    target: Sector
    lines: Mapping[int, int]
    factors: Mapping[int, Fraction] = field(default_factory=dict)

    def inverse(self) -> "SectorMap":
        lines = {image: line for line, image in self.lines.items()}
        return SectorMap(
            self.target, self.source, lines, {self.lines[k]: 1 / c for k, c in self.factors.items()}
        )

    def apply(self, integral: Integral, size: int = 0) -> tuple[Fraction, Integral]:
        """(c, image) with integral = c * image, if only the source's lines have non-zero indices.

        `size` is the number of lines of the target's family, if that is another one.
        """
        indices = [0] * (size or len(integral.indices))
        for line, image in self.lines.items():
            indices[image] = integral.indices[line]
        powers = (factor ** -integral.indices[line] for line, factor in self.factors.items())
        return math.prod(powers, start=Fraction(1)), Integral(tuple(indices), integral.dimension)


def find_symmetries(family: Family, sectors: Iterable[Sector]) -> list[SectorMap]:
    """Maps of the sectors to their representatives, and generators of each representative's own group.

    The representative is the lowest of the given sectors that are equivalent. Sectors must not be zero.
    """
    form = _normal_form(family)
    representatives: dict[bytes, list[Shape]] = {}
    maps = []

    def admits(images: Mapping[int, int]) -> bool:
        return keeps_directions(family, images, form.scales)

    def record(source: Shape, target: Shape, renaming: Renaming) -> None:
        maps.append(sector_map(source, target, source.images(target, renaming)))

    for sector in sorted(set(sectors), key=lambda sector: (sector.bit_count(), sector)):
        shape = Shape(form, sector)
        alike = representatives.setdefault(palette(shape.colours), [])
        for other in alike:
            renaming = match(shape, shape.colours, other, other.colours, admits)
            if renaming is not None:
                record(shape, other, renaming)
                break
        else:
            alike.append(shape)
            for renaming in _generators(shape, shape.colours, admits):
                record(shape, shape, renaming)
    return maps


def sector_map(source: Shape, target: Shape, lines: Mapping[int, int]) -> SectorMap:
    ratios = {i: source.form.scales[i] / target.form.scales[j] for i, j in lines.items()}
    return SectorMap(source.sector, target.sector, lines, {i: r for i, r in ratios.items() if r != 1})


@lru_cache(maxsize=32)
def _normal_form(family: Family) -> NormalForm:
    return normal_form(family, scales_of(family), kinds_of(family), {})


def _generators(shape: Shape, colours: Colours, admits: Admits) -> list[Renaming]:
    """Generators of the renamings that fix one line, then enough more to move it wherever it can go."""
    cell = undecided(colours)
    if not cell:
        return []
    marked = shape.marked(colours, cell[0])
    generators = _generators(shape, marked, admits)
    orbit = {cell[0]}
    for image in cell:
        if image in orbit:
            continue
        renaming = match(shape, marked, shape, shape.marked(colours, image), admits)
        if renaming is not None:
            generators.append(renaming)
            while more := {generator[line] for generator in generators for line in orbit} - orbit:
                orbit |= more
    return generators
