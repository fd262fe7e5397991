"""The volume and the facets of the polytope of A, from one regular triangulation."""

import random
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import gcd

from flint import fmpz_mat

from fiblang.algebra.exact.rational import RationalFunction
from fiblang.gkz.lattice import Lattice, TooLargeError

MAX_SIMPLICES = 200_000


@dataclass(frozen=True)
class Facet:
    """A linear form that is 0 on a facet and positive on the other columns, and maps the lattice onto Z."""

    form: tuple[Fraction, ...]
    columns: tuple[int, ...]
    """The columns on the facet."""

    def at(self, beta: Sequence[RationalFunction]) -> RationalFunction:
        return sum(
            (entry * weight for entry, weight in zip(beta, self.form, strict=True)), beta[0].field.zero
        )


@dataclass(frozen=True)
class Polytope:
    volume: int
    """In units of the lattice's smallest simplex: the rank for non-resonant beta (Adolphson)."""
    facets: tuple[Facet, ...]
    simplices: tuple[tuple[int, ...], ...]
    """The triangulation, as the columns of each simplex."""

    def resonant_facet(self, beta: Sequence[RationalFunction]) -> Facet | None:
        """A facet whose span, moved by a lattice vector, holds beta."""
        for facet in self.facets:
            value = facet.at(beta).as_fraction()
            if value is not None and value.denominator == 1:
                return facet
        return None


def polytope(lattice: Lattice, limit: int = MAX_SIMPLICES) -> Polytope:
    """Lift the columns to random heights, and go from each lower simplex to its neighbours by a pivot."""
    count = len(lattice.columns)
    first = tuple(lattice.independent(range(count)))
    rng = random.Random(0)
    heights = [0 if j in first else rng.getrandbits(62) for j in range(count)]
    matrix = fmpz_mat(lattice.array.T.tolist())
    seen, waiting = {first}, [first]
    volume = 0
    facets: dict[tuple[int, ...], Facet] = {}
    while waiting:
        simplex = waiting.pop()
        corners = fmpz_mat([list(lattice.columns[j]) for j in simplex]).transpose()
        size = abs(corners.det())
        volume += int(size)
        adjugate = (corners.inv() * size).numer_denom()[0]
        tableau = adjugate * matrix
        below = (fmpz_mat([[heights[j] for j in simplex]]) * tableau).entries()
        gaps = [int(size * height - plane) for height, plane in zip(heights, below, strict=True)]
        for leaving, entries in enumerate(tableau.tolist()):
            row = list(map(int, entries))
            entering = _first_met(row, gaps)
            if entering is None:
                on = tuple(j for j, entry in enumerate(row) if not entry)
                if on not in facets:
                    form = (Fraction(int(entry), gcd(*row)) for entry in adjugate.tolist()[leaving])
                    facets[on] = Facet(tuple(form), on)
                continue
            neighbour = tuple(sorted((*simplex[:leaving], *simplex[leaving + 1 :], entering)))
            if neighbour not in seen:
                seen.add(neighbour)
                waiting.append(neighbour)
        if len(seen) > limit:
            raise TooLargeError(f"the GKZ system with {count} variables has a rank above {limit}")
    return Polytope(volume // lattice.index, tuple(facets[on] for on in sorted(facets)), tuple(sorted(seen)))


def _first_met(row: Sequence[int], gaps: Sequence[int]) -> int | None:
    """The column beyond a wall that the supporting plane meets first as it turns about that wall."""
    best = None
    for j, entry in enumerate(row):
        if entry < 0 and (best is None or gaps[j] * row[best] > gaps[best] * entry):
            best = j
    return best
