"""The Symanzik polynomials of a family: from its graph, or else by the determinant formula."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from fiblang.algebra.exact.rational import Field, RationalFunction
from fiblang.family.forests import forest_polynomials
from fiblang.family.graph import graph_of
from fiblang.family.integrals import Sector
from fiblang.family.model import Family, Monomials

_MOST_FORESTS = 2_500
"""Past so many sets of edges to try, the determinants are noticeably faster."""


@dataclass(frozen=True)
class Symanzik:
    u: Monomials
    f: Monomials

    @property
    def g(self) -> Monomials:
        """The Lee-Pomeransky polynomial U + F."""
        return {**self.u, **self.f}

    def restricted(self, sector: Sector) -> "Symanzik":
        """The polynomials with the parameters of all other lines set to 0."""
        if not self.u:
            return self
        absent = [line for line in range(len(next(iter(self.u)))) if not sector >> line & 1]
        u, f = (
            {powers: z for powers, z in part.items() if not any(powers[line] for line in absent)}
            for part in (self.u, self.f)
        )
        return Symanzik(u, f)


@lru_cache(maxsize=32)
def symanzik(family: Family) -> Symanzik:
    """U and F in the parameters of all lines, numerators included."""
    if family.members:
        raise ValueError("a file of several families has no polynomials of its own")
    graph = graph_of(family) if _suits_forests(family) else None
    polynomials = graph and forest_polynomials(family, graph)
    return Symanzik(*polynomials) if polynomials else by_determinants(family)


def _suits_forests(family: Family) -> bool:
    """A numerator is no edge. At one loop the determinant is there before networkx is even imported."""
    loops = len(family.loops)
    only_edges = family.top_sector.bit_count() == family.size
    return only_edges and loops > 1 and math.comb(family.size, loops + 1) <= _MOST_FORESTS


def by_determinants(family: Family) -> Symanzik:
    """U = det M and F = U*J + Q.adj(M).Q for -sum x_i D_i = l.M.l + 2 Q.l - J, over all lines.

    With a Euclidean metric every scalar product changes sign first, so that l^2 + m^2 gives U = x1.
    """
    # No identifier starts with a space, so these cannot meet an invariant's name.
    ring = family.field.extended(*(f" x{line}" for line in range(family.size)))
    loops, externals = len(family.loops), len(family.externals)
    metric = -1 if family.euclidean else 1
    form = [[ring.zero] * (loops + externals) for _ in range(loops)]
    constant = ring.zero
    for name, line in zip(ring.names[len(family.field.names) :], family.lines, strict=True):
        x = ring.variable(name)
        constant += x * line.constant.to(ring)
        for (i, j), coefficient in line.products.items():
            half = -metric * x * coefficient.to(ring) / 2
            form[i][j] += half
            if j < loops:
                form[j][i] += half
    u = determinant([row[:loops] for row in form], ring)
    f = u * constant
    for a in range(externals):
        for b in range(a, externals):
            if family.gram[a][b]:
                bordered = [[*row[:loops], row[loops + a]] for row in form]
                bordered.append([*(row[loops + b] for row in form), ring.zero])
                f -= (1 if a == b else 2) * metric * family.gram[a][b].to(ring) * determinant(bordered, ring)
    return Symanzik(_monomials(u, family.field), _monomials(f, family.field))


def determinant(matrix: Sequence[Sequence[RationalFunction]], field: Field) -> RationalFunction:
    """Laplace expansion with shared minors: no division, and the matrices are small."""
    minors = {0: field.one}
    for row in matrix:
        larger: dict[int, RationalFunction] = {}
        for columns, minor in minors.items():
            for column, entry in enumerate(row):
                if entry and not columns >> column & 1:
                    term = (-1) ** (columns >> column).bit_count() * entry * minor
                    key = columns | 1 << column
                    larger[key] = term + larger.get(key, 0)
        minors = larger
    return next(iter(minors.values()), field.zero)


def _monomials(value: RationalFunction, field: Field) -> Monomials:
    split = len(field.names)
    grouped: dict[tuple[int, ...], dict[tuple[int, ...], int]] = {}
    for powers, coefficient in value.numerator.terms():
        grouped.setdefault(tuple(map(int, powers[split:])), {})[powers[:split]] = coefficient
    below = value.field.quotient(value.denominator).to(field).numerator
    return {
        powers: field.quotient(field.context.from_dict(grouped[powers]), below)
        for powers in sorted(grouped, reverse=True)
    }
