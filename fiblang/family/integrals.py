"""Integrals, their sectors, and linear combinations of them."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from itertools import combinations_with_replacement, zip_longest
from typing import NamedTuple

from fiblang.algebra.exact.radicals import Coefficient, Radical
from fiblang.algebra.exact.rational import Field, RationalFunction
from fiblang.errors import Location
from fiblang.family.offsets import Offsets, index_text

Sector = int
"""The lines with a positive index, as bits; the lowest bit is the first line."""


def lines_of(sector: Sector) -> list[int]:
    return [line for line in range(sector.bit_length()) if sector >> line & 1]


def subsectors(sector: Sector) -> Iterator[Sector]:
    """Every subset of the sector's lines, itself and the empty one included, in falling order."""
    part = sector
    while part:
        yield part
        part = (part - 1) & sector
    yield 0


class Integral(NamedTuple):
    """The integral in d + dimension - 4 dimensions, where d is its family's: 4 always means no shift."""

    indices: tuple[int, ...]
    dimension: int = 4
    family: str = ""
    """Its family's name, in a file of several. Code that works in one family sees it empty."""
    offsets: Offsets = ()
    """The index of line k is indices[k] + offsets[k]. Code below the reducer's front sees none."""

    @staticmethod
    def corner(sector: Sector, size: int) -> "Integral":
        return Integral(tuple(sector >> line & 1 for line in range(size)))

    @property
    def stated_dimension(self) -> int:
        """The n of I[n], for d = 4 - 2*eps unless the integral comes from `as_stated`."""
        return self.dimension

    @property
    def sector(self) -> Sector:
        positive = sum(1 << line for line, index in enumerate(self.indices) if index > 0)
        if not self.offsets:
            return positive
        return positive | sum(1 << line for line, offset in enumerate(self.offsets) if offset)

    @property
    def dots(self) -> int:
        return sum(index - 1 for index in self.indices if index > 0)

    @property
    def rank(self) -> int:
        return -sum(index for index in self.indices if index < 0)

    def index_texts(self, spelt: Callable[[str], str] = str, times: str = "*") -> list[str]:
        """Each index in full, with the names and the sign of a product that a notation has."""
        if not self.offsets:
            return list(map(str, self.indices))
        return [index_text(*pair, spelt, times) for pair in zip(self.indices, self.offsets, strict=True)]

    def full_indices(self, field: Field) -> list[RationalFunction]:
        return [field.zero + a + b for a, b in zip_longest(self.indices, self.offsets, fillvalue=0)]

    def __str__(self) -> str:
        head = (self.family or "I") + ("" if self.dimension == 4 else f"[{self.stated_dimension}]")
        return f"{head}({','.join(self.index_texts())})"

    def __repr__(self) -> str:
        """Stored checkpoints are named by a digest of this text."""
        owner = f", family={self.family!r}" if self.family else ""
        owner += f", offsets={self.offsets!r}" if self.offsets else ""
        return f"Integral(indices={self.indices!r}, dimension={self.dimension!r}{owner})"

    def of(self, family: str) -> "Integral":
        return Integral(self.indices, self.dimension, family, self.offsets)


def as_stated(integral: Integral, dimension: int) -> Integral:
    """An equal integral that is spelt as in a family with d = dimension - 2*eps."""
    return integral if dimension == 4 else _stated_kind(dimension)._make(integral)


@cache
def _stated_kind(dimension: int) -> type[Integral]:
    class Stated(Integral):
        @property
        def stated_dimension(self) -> int:
            return self.dimension + dimension - 4

        def __reduce__(self) -> tuple[object, ...]:
            """Pickle cannot find a local class by its name."""
            return as_stated, (Integral._make(self), dimension)

    return Stated


def complexity(integral: Integral) -> tuple[int, int, int, list[int], int, str]:
    """The order in which masters are listed."""
    sector, falling = integral.sector, [-index for index in integral.indices]
    return (
        sector.bit_count(),
        sector,
        integral.dots + integral.rank,
        falling,
        integral.dimension,
        integral.family,
    )


def with_dots(sector: Sector, size: int, dots: int) -> list[Integral]:
    """The sector's integrals with just so many dots and no numerator; dots on early lines come first."""
    return [
        Integral(tuple((sector >> line & 1) + raised.count(line) for line in range(size)))
        for raised in combinations_with_replacement(lines_of(sector), dots)
    ]


def up_to_dots(sector: Sector, size: int, most: int) -> list[Integral]:
    """Those with at most so many dots, simplest first."""
    return [integral for dots in range(most + 1) for integral in with_dots(sector, size, dots)]


@dataclass(frozen=True)
class Expression:
    """A linear combination of integrals: a target, or an entry of a basis."""

    terms: Mapping[Integral, Coefficient]
    text: str = ""
    """As the user wrote it, in the .fam syntax; empty for one that the program made."""
    name: str | None = None
    location: Location | None = None

    @staticmethod
    def of(integral: Integral, field: Field) -> "Expression":
        return Expression({integral: Coefficient.of(field.one)})

    def by_radical(self) -> dict[Radical, dict[Integral, RationalFunction]]:
        """The expression as a sum of radicals, each times a combination with rational coefficients."""
        parts: dict[Radical, dict[Integral, RationalFunction]] = {}
        for integral, coefficient in self.terms.items():
            for radical, value in coefficient.parts.items():
                parts.setdefault(radical, {})[integral] = value
        return parts


def by_family(integrals: Iterable[Integral]) -> dict[str, list[Integral]]:
    """The integrals of each family, without its name."""
    groups: dict[str, list[Integral]] = {}
    for integral in integrals:
        groups.setdefault(integral.family, []).append(integral.of(""))
    return groups


def distinct_integrals(expressions: Iterable[Expression]) -> list[Integral]:
    """In the order in which they first occur."""
    return list(dict.fromkeys(integral for expression in expressions for integral in expression.terms))
