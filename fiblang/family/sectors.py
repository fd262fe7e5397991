"""Which sectors vanish: scaleless ones by Lee's criterion (arXiv:1310.1145), and those that lack a cut."""

from collections.abc import Iterable
from functools import lru_cache

import numpy as np
from flint import fmpz_mat

from fiblang.algebra.tape.black_box import Flags
from fiblang.family.integrals import Sector, lines_of
from fiblang.family.model import Family
from fiblang.family.symanzik import symanzik


class Support:
    """The exponents of U + F, one row for each monomial, those of U first."""

    def __init__(self, family: Family) -> None:
        polynomials = symanzik(family)
        self.exponents = np.array(list(polynomials.g), dtype=np.int64).reshape(-1, family.size)
        self._monomials_of_u = len(polynomials.u)
        self.lines = (self.exponents > 0) @ (1 << np.arange(family.size))
        """For each monomial, the lines that it holds."""
        self._used: dict[Sector, Sector] = {}
        self._scaleless: dict[Sector, bool] = {}

    def within(self, sector: Sector) -> Flags:
        """Which monomials hold only the sector's parameters."""
        return self.lines & ~sector == 0

    def is_scaleless(self, sector: Sector) -> bool:
        if sector not in self._scaleless:
            self._scaleless[sector] = self._has_scaling(self.within(sector))
        return self._scaleless[sector]

    def dropped_lines(self, sector: Sector) -> Sector:
        """The lines whose parameters drop out, as that of l*n does if the light-like n meets no momentum."""
        if sector not in self._used:
            self._used[sector] = int(np.bitwise_or.reduce(self.lines[self.within(sector)]))
        return sector & ~self._used[sector]

    def _has_scaling(self, kept: Flags) -> bool:
        """Whether sum k_i x_i dG/dx_i = G has a solution, that is k.alpha = 1 for every exponent alpha."""
        if not kept[: self._monomials_of_u].any() or not kept[self._monomials_of_u :].any():
            return True
        exponents = self.exponents[kept]
        extended = np.column_stack([exponents, np.ones(len(exponents), dtype=np.int64)])
        # A Gram matrix has the rank of its vectors, and is far smaller.
        gram = extended.T @ extended
        return bool(fmpz_mat(gram.tolist()).rank() == fmpz_mat(gram[:-1].tolist()).rank())


@lru_cache(maxsize=32)
def support(family: Family) -> Support:
    return Support(family)


def dropped_lines(family: Family, sector: Sector) -> Sector:
    """The light-like lines that U + F does not see, in a sector with a scale. Numerators can cancel them."""
    return 0 if is_zero_throughout(family, sector) else support(family).dropped_lines(sector)


def is_void(family: Family, sector: Sector) -> bool:
    """Whether the sector holds no master, and its identities are not used."""
    return is_zero_throughout(family, sector) or bool(dropped_lines(family, sector))


def is_zero_throughout(family: Family, sector: Sector) -> bool:
    """Whether the sector and all below it vanish."""
    return bool(family.cuts & ~sector) or support(family).is_scaleless(sector)


def live_sectors(family: Family, tops: Iterable[Sector]) -> list[Sector]:
    """The sectors at or below `tops` with a scale and all cuts, by their number of lines, then by value."""
    found, fixed = [], family.offset_lines
    pending = list({top | fixed for top in tops})
    seen = set(pending)
    while pending:
        sector = pending.pop()
        if not is_zero_throughout(family, sector):
            found.append(sector)
            below = {sector ^ 1 << line for line in lines_of(sector & ~fixed)} - seen
            seen |= below
            pending += below
    return sorted(found, key=lambda sector: (sector.bit_count(), sector))


def nonzero_sectors(family: Family, tops: Iterable[Sector]) -> list[Sector]:
    """Those of the `live_sectors` that are not void."""
    return [sector for sector in live_sectors(family, tops) if not dropped_lines(family, sector)]
