"""Symmetries between and within sectors, by Pak's criterion (arXiv:1111.0868).

Two sectors hold the same integrals if a renaming of Feynman parameters turns U + F of one into that of the
other. Lines are coloured by how they occur in the polynomial, and only renamings that keep the colours are
tried. Colours are hashes, but every renaming is confirmed on the exact coefficients, and on the direction of
the energy in cut lines.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from fiblang.algebra.exact.rational import RationalFunction
from fiblang.algebra.tape.black_box import Integers
from fiblang.family.cuts import keeps_directions
from fiblang.family.integrals import Integral, Sector, lines_of
from fiblang.family.model import Family, Line
from fiblang.family.sectors import support
from fiblang.family.symanzik import symanzik

Colours = NDArray[np.uint64]
Renaming = list[int]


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

    def apply(self, integral: Integral) -> tuple[Fraction, Integral]:
        """(c, image) with integral = c * image, if only the source's lines have non-zero indices."""
        indices = [0] * len(integral.indices)
        for line, image in self.lines.items():
            indices[image] = integral.indices[line]
        powers = (factor ** -integral.indices[line] for line, factor in self.factors.items())
        return math.prod(powers, start=Fraction(1)), Integral(tuple(indices), integral.dimension)


def find_symmetries(family: Family, sectors: Iterable[Sector]) -> list[SectorMap]:
    """Maps of the sectors to their representatives, and generators of each representative's own group.

    The representative is the lowest of the given sectors that are equivalent. Sectors must not be zero.
    """
    scales = _normal_form(family).scales
    representatives: dict[bytes, list[_Shape]] = {}
    maps = []

    def record(source: _Shape, target: _Shape, renaming: Renaming) -> None:
        lines = {line: target.lines[image] for line, image in zip(source.lines, renaming, strict=True)}
        factors = {i: scales[i] / scales[j] for i, j in lines.items() if scales[i] != scales[j]}
        maps.append(SectorMap(source.sector, target.sector, lines, factors))

    for sector in sorted(set(sectors), key=lambda sector: (sector.bit_count(), sector)):
        shape = _Shape(family, sector)
        alike = representatives.setdefault(_palette(shape.colours), [])
        for other in alike:
            renaming = _match(shape, shape.colours, other, other.colours)
            if renaming is not None:
                record(shape, other, renaming)
                break
        else:
            alike.append(shape)
            for renaming in _generators(shape, shape.colours):
                record(shape, shape, renaming)
    return maps


@dataclass(frozen=True)
class _NormalForm:
    """U + F after each line is divided by its scale."""

    scales: list[Fraction]
    kinds: Integers
    """A line maps only to one of its kind: cut or not, linear or not."""
    coefficients: Integers
    """For each monomial, a number that stands for its exact coefficient."""


@lru_cache(maxsize=32)
def _normal_form(family: Family) -> _NormalForm:
    loops = len(family.loops)
    scales = [_scale(line, loops) for line in family.lines]
    kinds = [2 * (family.cuts >> line & 1) + (not family.is_linear(line)) for line in range(family.size)]
    unusual = [(line, scale) for line, scale in enumerate(scales) if scale != 1]
    numbers: dict[RationalFunction, int] = {}
    coefficients = [
        numbers.setdefault(z / math.prod(scale ** powers[line] for line, scale in unusual), len(numbers))
        for powers, z in symanzik(family).g.items()
    ]
    return _NormalForm(scales, np.array(kinds), np.array(coefficients, dtype=np.int64))


def _scale(line: Line, loops: int) -> Fraction:
    """The number to divide a line by. Only a square tells on which side its i0 is, and may change sign."""
    quadratic = [value for (_, j), value in line.products.items() if j < loops]
    values = [value for value in quadratic or line.products.values() if value]
    above = math.gcd(*(int(value.numerator.content()) for value in values))
    below = math.lcm(*(int(value.denominator.content()) for value in values))
    squares = [value.as_fraction() for (i, j), value in line.products.items() if i == j]
    flipped = bool(squares) and all(square is not None and square > 0 for square in squares)
    return Fraction(-above if flipped else above, below) or Fraction(1)


class _Shape:
    """The polynomial of one sector, with its lines numbered from 0."""

    def __init__(self, family: Family, sector: Sector) -> None:
        form, monomials = _normal_form(family), support(family)
        kept = monomials.within(sector)
        self.family, self.sector = family, sector
        self.lines = lines_of(sector)
        self.kinds = form.kinds[self.lines]
        self._exponents = monomials.exponents[kept][:, self.lines]
        self._coefficients = form.coefficients[kept]
        self._weights = _mix(self._exponents.astype(np.uint64))
        self._seeds = _mix(self._coefficients.astype(np.uint64) + np.uint64(101))
        self.colours = self._refined(_mix(self.kinds.astype(np.uint64) + np.uint64(11)))

    def marked(self, colours: Colours, line: int) -> Colours:
        """The colours after one line is told apart from all others."""
        colours = colours.copy()
        colours[line] = ~colours[line]
        return self._refined(_mix(colours))

    def becomes(self, target: _Shape, renaming: Renaming) -> bool:
        images = {line: target.lines[image] for line, image in zip(self.lines, renaming, strict=True)}
        return (
            np.array_equal(self.kinds, target.kinds[renaming])
            and self.terms(range(len(renaming))) == target.terms(renaming)
            and keeps_directions(self.family, images, _normal_form(self.family).scales)
        )

    def terms(self, order: Iterable[int]) -> list[list[int]]:
        """The exact polynomial, with its parameters listed in the given order."""
        return sorted(np.column_stack([self._exponents[:, list(order)], self._coefficients]).tolist())

    def _refined(self, colours: Colours) -> Colours:
        count = 0
        while count < (count := len(set(colours.tolist()))):
            monomials = _mix(self._seeds + self._weights @ colours)
            colours = _mix(colours + monomials @ self._weights)
        return colours


def _mix(values: Colours) -> Colours:
    """A bijection of 64-bit words that scatters its input and keeps 0."""
    values = values * np.uint64(0x9E3779B97F4A7C15)
    values = (values ^ values >> np.uint64(31)) * np.uint64(0xBF58476D1CE4E5B9)
    return values ^ values >> np.uint64(29)


def _palette(colours: Colours) -> bytes:
    return np.sort(colours).tobytes()


def _undecided(colours: Colours) -> list[int]:
    """The first set of lines that share a colour; empty if all colours differ."""
    listed = colours.tolist()
    shared = next((colour for colour in listed if listed.count(colour) > 1), None)
    return [line for line, colour in enumerate(listed) if colour == shared]


def _match(source: _Shape, ours: Colours, target: _Shape, theirs: Colours) -> Renaming | None:
    """A renaming that keeps the colours and turns the source into the target."""
    if _palette(ours) != _palette(theirs):
        return None
    cell = _undecided(ours)
    if not cell:
        renaming = np.argsort(theirs)[np.argsort(np.argsort(ours))].tolist()
        return renaming if source.becomes(target, renaming) else None
    marked = source.marked(ours, cell[0])
    for image in np.flatnonzero(theirs == ours[cell[0]]).tolist():
        found = _match(source, marked, target, target.marked(theirs, image))
        if found is not None:
            return found
    return None


def _generators(shape: _Shape, colours: Colours) -> list[Renaming]:
    """Generators of the renamings that fix one line, then enough more to move it wherever it can go."""
    cell = _undecided(colours)
    if not cell:
        return []
    marked = shape.marked(colours, cell[0])
    generators = _generators(shape, marked)
    orbit = {cell[0]}
    for image in cell:
        if image in orbit:
            continue
        renaming = _match(shape, marked, shape, shape.marked(colours, image))
        if renaming is not None:
            generators.append(renaming)
            while more := {generator[line] for generator in generators for line in orbit} - orbit:
                orbit |= more
    return generators
