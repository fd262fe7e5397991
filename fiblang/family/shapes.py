"""U + F of a sector up to a renaming of its Feynman parameters, as in Pak's criterion (arXiv:1111.0868).

Lines are coloured by how they occur in the polynomial, and only renamings that keep the colours are tried.
Colours are hashes, but every renaming is confirmed on the exact coefficients.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from fiblang.algebra.exact.rational import RationalFunction
from fiblang.algebra.tape.black_box import Integers
from fiblang.family.integrals import Sector, lines_of
from fiblang.family.model import Family, Line
from fiblang.family.sectors import Support, support
from fiblang.family.symanzik import symanzik

Colours = NDArray[np.uint64]
Renaming = list[int]
Admits = Callable[[Mapping[int, int]], bool]
"""A further condition on a renaming, which is given as the image of each line of the family."""


@dataclass(frozen=True)
class NormalForm:
    """U + F after each line is divided by its scale."""

    monomials: Support
    scales: list[Fraction]
    kinds: Integers
    """A line maps only to one of its kind, such as cut or linear."""
    coefficients: Integers
    """For each monomial, a number that stands for its exact coefficient."""


def normal_form(
    family: Family, scales: list[Fraction], kinds: list[int], numbers: dict[RationalFunction, int]
) -> NormalForm:
    """Forms that are to be compared share the `numbers` of their coefficients, to which this adds."""
    unusual = [(line, scale) for line, scale in enumerate(scales) if scale != 1]
    coefficients = [
        numbers.setdefault(z / math.prod(scale ** powers[line] for line, scale in unusual), len(numbers))
        for powers, z in symanzik(family).g.items()
    ]
    return NormalForm(support(family), scales, np.array(kinds), np.array(coefficients, dtype=np.int64))


def kinds_of(family: Family) -> list[int]:
    kinds = [2 * (family.cuts >> line & 1) + (not family.is_linear(line)) for line in range(family.size)]
    # A factor or a sign between two lines would come out to a power that is no integer.
    classes = list(zip(family.offsets, scales_of(family), strict=False)) if family.offsets else []
    for line in lines_of(family.offset_lines):
        kinds[line] += 4 * (1 + classes.index(classes[line]))
    return kinds


def scales_of(family: Family) -> list[Fraction]:
    return [_scale(line, len(family.loops)) for line in family.lines]


def _scale(line: Line, loops: int) -> Fraction:
    """The number to divide a line by. Only a square tells on which side its i0 is, and may change sign."""
    quadratic = [value for (_, j), value in line.products.items() if j < loops]
    values = [value for value in quadratic or line.products.values() if value]
    above = math.gcd(*(int(value.numerator.content()) for value in values))
    below = math.lcm(*(int(value.denominator.content()) for value in values))
    squares = [value.as_fraction() for (i, j), value in line.products.items() if i == j]
    flipped = bool(squares) and all(square is not None and square > 0 for square in squares)
    return Fraction(-above if flipped else above, below) or Fraction(1)


class Shape:
    """The polynomial of one sector, with its lines numbered from 0."""

    def __init__(self, form: NormalForm, sector: Sector) -> None:
        monomials = form.monomials
        kept = monomials.within(sector)
        self.form, self.sector = form, sector
        self.lines = lines_of(sector)
        self.kinds = form.kinds[self.lines]
        self._exponents = monomials.exponents[kept][:, self.lines]
        self._coefficients = form.coefficients[kept]
        self._weights = mix(self._exponents.astype(np.uint64))
        self._seeds = mix(self._coefficients.astype(np.uint64) + np.uint64(101))
        self.colours = self._refined(mix(self.kinds.astype(np.uint64) + np.uint64(11)))

    def marked(self, colours: Colours, line: int) -> Colours:
        """The colours after one line is told apart from all others."""
        colours = colours.copy()
        colours[line] = ~colours[line]
        return self._refined(mix(colours))

    def images(self, target: Shape, renaming: Renaming) -> dict[int, int]:
        return {line: target.lines[image] for line, image in zip(self.lines, renaming, strict=True)}

    def becomes(self, target: Shape, renaming: Renaming) -> bool:
        same_kinds = np.array_equal(self.kinds, target.kinds[renaming])
        return same_kinds and self.terms(range(len(renaming))) == target.terms(renaming)

    def terms(self, order: Iterable[int]) -> list[list[int]]:
        """The exact polynomial, with its parameters listed in the given order."""
        return sorted(np.column_stack([self._exponents[:, list(order)], self._coefficients]).tolist())

    def _refined(self, colours: Colours) -> Colours:
        count = 0
        while count < (count := len(set(colours.tolist()))):
            monomials = mix(self._seeds + self._weights @ colours)
            colours = mix(colours + monomials @ self._weights)
        return colours


def mix(values: Colours) -> Colours:
    """A bijection of 64-bit words that scatters its input and keeps 0."""
    values = values * np.uint64(0x9E3779B97F4A7C15)
    values = (values ^ values >> np.uint64(31)) * np.uint64(0xBF58476D1CE4E5B9)
    return values ^ values >> np.uint64(29)


def palette(colours: Colours) -> bytes:
    return np.sort(colours).tobytes()


def undecided(colours: Colours) -> list[int]:
    """The first set of lines that share a colour; empty if all colours differ."""
    listed = colours.tolist()
    shared = next((colour for colour in listed if listed.count(colour) > 1), None)
    return [line for line, colour in enumerate(listed) if colour == shared]


def match(source: Shape, ours: Colours, target: Shape, theirs: Colours, admits: Admits) -> Renaming | None:
    """A renaming that keeps the colours and turns the source into the target."""
    if palette(ours) != palette(theirs):
        return None
    cell = undecided(ours)
    if not cell:
        renaming = np.argsort(theirs)[np.argsort(np.argsort(ours))].tolist()
        fits = source.becomes(target, renaming) and admits(source.images(target, renaming))
        return renaming if fits else None
    marked = source.marked(ours, cell[0])
    for image in np.flatnonzero(theirs == ours[cell[0]]).tolist():
        found = match(source, marked, target, target.marked(theirs, image), admits)
        if found is not None:
            return found
    return None
