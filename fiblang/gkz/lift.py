"""The GKZ system of a family: G = U + F with each coefficient made a variable z_j."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

from fiblang.algebra.exact.rational import RationalFunction
from fiblang.family.integrals import Integral, Sector, lines_of
from fiblang.family.model import Family
from fiblang.family.symanzik import symanzik
from fiblang.gkz.lattice import Lattice, Point, TooLargeError, has_full_rank
from fiblang.gkz.macaulay import pfaffians
from fiblang.gkz.polytope import polytope

QUICK_SIMPLICES = 10_000
QUICK_COLUMNS = 20_000
"""The ranks are for a first look at a family, so past these sizes they are left out."""


@dataclass(frozen=True)
class Lift:
    """The monomials of G in the parameters of some lines, those of U first.

    I[d0](nu) is the lattice point u = (d0/2, nu): a multiple of the Euler integral f(beta - u) with
    beta = (eps, -eps*delta, ..., -eps*delta), see arXiv:2204.12983, "generalized Feynman integrals".
    """

    lines: tuple[int, ...]
    exponents: tuple[tuple[int, ...], ...]
    """For each monomial, the powers of the parameters of all the family's lines."""
    z: tuple[RationalFunction, ...]
    """The physical point."""

    @cached_property
    def columns(self) -> tuple[Point, ...]:
        return tuple((1, *(powers[line] for line in self.lines)) for powers in self.exponents)

    @property
    def matrix(self) -> list[list[int]]:
        """The rows of A."""
        return [[column[i] for column in self.columns] for i in range(len(self.lines) + 1)]

    @cached_property
    def scaleless(self) -> bool:
        """G is homogeneous under a scaling of the parameters: A lacks full rank (Lee, arXiv:1310.1145)."""
        return not has_full_rank(self.columns)

    @cached_property
    def lattice(self) -> Lattice:
        return Lattice(self.columns)

    def point(self, integral: Integral) -> Point:
        return (integral.dimension // 2, *(integral.indices[line] for line in self.lines))

    def integral(self, point: Point) -> Integral:
        indices = dict(zip(self.lines, point[1:], strict=True))
        return Integral(tuple(indices.get(line, 0) for line in range(len(self.exponents[0]))), 2 * point[0])


@lru_cache(maxsize=256)
def lift(family: Family, sector: Sector | None = None) -> Lift:
    """The lift of the lines of a sector; by default of all lines but the numerators."""
    sector = family.top_sector if sector is None else sector
    monomials = symanzik(family).restricted(sector).g
    return Lift(tuple(lines_of(sector)), tuple(monomials), tuple(monomials.values()))


def generic_rank(system: Lift) -> int | None:
    """The rank for independent z; None if the system is too large to tell quickly."""
    try:
        return 0 if system.scaleless else polytope(system.lattice, QUICK_SIMPLICES).volume
    except TooLargeError:
        return None


def restricted_rank(system: Lift) -> int | None:
    """The rank at the physical point; None if the system is too large to tell quickly."""
    try:
        return 0 if system.scaleless else pfaffians(system.lattice, system.z, QUICK_COLUMNS).rank
    except TooLargeError:
        return None
