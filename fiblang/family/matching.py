"""Equal sectors in the families of one file. Each has an original, which is the first of them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from fiblang.algebra.exact.rational import RationalFunction
from fiblang.family.completion import first_relation
from fiblang.family.cuts import cuts_of, keeps_directions
from fiblang.family.flows import is_square
from fiblang.family.integrals import Integral, Sector, lines_of
from fiblang.family.model import Family, Product
from fiblang.family.momentum_maps import MomentumMap, find_momentum_map
from fiblang.family.pinches import is_pinched
from fiblang.family.sectors import is_void
from fiblang.family.shapes import NormalForm, Shape, kinds_of, match, mix, normal_form, scales_of
from fiblang.family.symmetries import SectorMap, sector_map

_MOST_LINES = 20
"""The digests of all sectors of a family are computed at once."""


class Match(NamedTuple):
    source: Family
    target: Family
    renaming: SectorMap

    @property
    def is_copy(self) -> bool:
        return self.source is not self.target or self.renaming.source != self.renaming.target

    def image(self, integral: Integral) -> tuple[RationalFunction, Integral]:
        """(c, image) with integral = c * image, for an integral without numerators."""
        factor, image = self.renaming.apply(integral, self.target.size)
        return self.target.field.constant(factor), image.of(self.target.name)


class SectorMatcher:
    """Originals depend on the file alone. Those below a declared top-level sector come first."""

    def __init__(self, file: Family, symmetries: bool = True) -> None:
        """Without `symmetries`, each sector is its own original."""
        self._file, self._symmetries = file, symmetries
        self._numbers: dict[RationalFunction, int] = {}
        self._form = cache(self._normal_form)
        self._digests = cache(self._all_digests)
        self._digest_set = cache(lambda family: set(self._digests(family).tolist()))
        self._alike: dict[tuple[int, int], list[Family]] = defaultdict(list)
        for member in file.members:
            if member.top_sector.bit_count() <= _MOST_LINES:
                self._alike[len(member.loops), member.cuts.bit_count()].append(member)
        self._with_all_externals = cache(self._embedded)
        self.original = cache(self._original)

    def plain_original(self, family: Family, sector: Sector) -> Match | None:
        """None unless the sector is not zero, and its lines are independent squares."""
        if not all(is_square(family, line) for line in lines_of(sector)) or is_void(family, sector):
            return None
        return (
            None
            if first_relation(family, sector) or is_pinched(family, sector)
            else self.original(family, sector)
        )

    def momentum_map(self, found: Match) -> MomentumMap | None:
        """Its families have the externals of the whole file."""
        source, target = map(self._with_all_externals, (found.source, found.target))
        return find_momentum_map(source, target, found.renaming)

    def _original(self, family: Family, sector: Sector) -> Match:
        """For a sector that is not zero."""
        shape = Shape(self._form(family), sector)
        for other, candidate in self._candidates(family, sector) if self._symmetries else []:
            if other is family and candidate == sector:
                break
            if first_relation(other, candidate) or is_pinched(other, candidate):
                continue
            if found := self._match(family, shape, other, Shape(self._form(other), candidate)):
                return found
        return Match(family, family, SectorMap(sector, sector, {line: line for line in lines_of(sector)}))

    def _match(self, family: Family, ours: Shape, other: Family, theirs: Shape) -> Match | None:
        def admits(images: Mapping[int, int]) -> bool:
            if other is family:
                return keeps_directions(family, images, ours.form.scales)
            # Only a change of momenta shows that the energies of two families have the same direction.
            directed = cuts_of(family).directed or cuts_of(other).directed
            found = Match(family, other, sector_map(ours, theirs, images))
            return not directed or self.momentum_map(found) is not None

        renaming = match(ours, ours.colours, theirs, theirs.colours, admits)
        if renaming is None:
            return None
        return Match(family, other, sector_map(ours, theirs, ours.images(theirs, renaming)))

    def _candidates(self, family: Family, sector: Sector) -> Iterator[tuple[Family, Sector]]:
        form, undeclared = self._form(family), []
        own = np.append(
            _monomial_digests(form)[form.monomials.within(sector)], _line_digests(form)[lines_of(sector)]
        )
        digest = int(own.sum(dtype=np.uint64))
        for other in self._alike[len(family.loops), family.cuts.bit_count()]:
            if digest in self._digest_set(other):
                lines = lines_of(other.top_sector)
                for number in np.flatnonzero(self._digests(other) == np.uint64(digest)).tolist():
                    candidate = sum(1 << lines[bit] for bit in lines_of(number))
                    if any(not candidate & ~top for top in other.tops):
                        yield other, candidate
                    else:
                        undeclared.append((other, candidate))
        yield from undeclared

    def _all_digests(self, family: Family) -> np.ndarray:
        """For each subset of the denominators, a sum over its lines and monomials, whatever their order."""
        form, lines = self._form(family), np.array(lines_of(family.top_sector), np.int64)
        kept, bits = form.monomials.within(family.top_sector), 1 << np.arange(len(lines))
        digests = np.zeros(1 << len(lines), np.uint64)
        np.add.at(
            digests, (form.monomials.exponents[kept][:, lines] > 0) @ bits, _monomial_digests(form)[kept]
        )
        digests[bits] += _line_digests(form)[lines]
        for bit in bits:
            halves = digests.reshape(-1, 2, bit)
            halves[:, 1] += halves[:, 0]
        return digests

    def _normal_form(self, family: Family) -> NormalForm:
        """A line that is no square has the i0 of its family's squares, and so changes its sign with them.

        If those have both signs, its i0 is that family's own affair, and it is equal to no other family's.
        """
        scales, kinds = scales_of(family), kinds_of(family)
        squares = [line for line in range(family.size) if is_square(family, line)]
        signs = {scales[line] > 0 for line in squares if family.top_sector >> line & 1}
        for line in set(range(family.size)) - set(squares):
            if len(signs) != 1:
                kinds[line] += 4 * (1 + self._file.members.index(family))
            elif signs == {False}:
                scales[line] = -abs(scales[line])
            else:
                scales[line] = abs(scales[line])
        return normal_form(family, scales, kinds, self._numbers)

    def _embedded(self, family: Family) -> Family:
        file, loops, lines = self._file, len(family.loops), []
        for line in family.lines:
            products: dict[Product, RationalFunction] = defaultdict(lambda: file.field.zero)
            for (i, j), value in line.products.items():
                parts = enumerate(family.embedding[j - loops], loops) if j >= loops else [(j, file.field.one)]
                for k, part in parts:
                    products[i, k] += value * part
            lines.append(replace(line, products={key: value for key, value in products.items() if value}))
        shared = {key: getattr(file, key) for key in ("externals", "gram", "declared_externals")}
        return replace(family, lines=tuple(lines), **shared)


def _monomial_digests(form: NormalForm) -> np.ndarray:
    lines = mix(form.monomials.exponents.astype(np.uint64)) @ _line_digests(form)
    return mix(lines + mix(form.coefficients.astype(np.uint64) + np.uint64(1)))


def _line_digests(form: NormalForm) -> np.ndarray:
    return mix(form.kinds.astype(np.uint64) + np.uint64(11))
