"""The Symanzik polynomials of any family, by the determinant formula."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from fiblang.algebra.rational import Field, RationalFunction
from fiblang.family.integrals import Sector
from fiblang.family.model import Family

Monomials = Mapping[tuple[int, ...], RationalFunction]
"""A polynomial in the Feynman parameters: exponents, one for each line, to a non-zero coefficient."""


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
