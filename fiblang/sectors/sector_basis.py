"""Bases of one sector, found on its maximal cut and counted a second time by other means.

The choice depends on the integrals alone, so all routes make the same one.
"""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain

import numpy as np

from fiblang.errors import JobError
from fiblang.family.anchors import corner, dotted
from fiblang.family.integrals import Integral, Sector, lines_of
from fiblang.family.model import Family
from fiblang.sectors.equations import Vector, random_weights
from fiblang.sectors.identities import Identities
from fiblang.sectors.maximal_cut import MaximalCut
from fiblang.sectors.points import points_of
from fiblang.sectors.seeds import with_rank

Grades = Callable[[int], list[Integral]]
"""The candidates of grade 0, 1, 2, ..., each grade in the order of preference."""

_GRADES = 7
_BUDGET = 6


def dotted_basis(
    family: Family, sector: Sector, identities: Identities, other: Identities, count: int | None
) -> list[Integral]:
    """The simplest integrals with dots that span the sector.

    They mean the same in every complete set, and map under symmetries without a shift of the momenta.
    Where their number is not `count`, the `other` identities must leave as many.
    """
    before = None
    for basis in _bases(identities, sector, partial(dotted, identities.family, sector), count):
        if len(basis) == count or (
            before and len(basis) == len(before[0]) and _counts(other, sector, len(basis))
        ):
            return basis
        before = (basis,)
    raise JobError(
        f"the masters of the sector {Integral.corner(sector, family.size)} could not be confirmed: "
        f"its identities leave {len(before[0]) if before else 'no finite number'}, "
        f"and its critical points give {'no count' if count is None else count}",
        "Try the other of --route ibp and --route recurrence.",
    )


def numerator_basis(
    identities: Identities, sector: Sector, lines: Sector, count: int
) -> list[Integral] | None:
    """The simplest integrals with numerators on these lines that span the sector.

    Dots fill in where numerators are not enough. None unless there are `count` of them.
    """
    family, top = identities.family, identities.family.top_sector
    usable = lines & (~sector | family.offset_lines)
    numerators = sorted(lines_of(usable), key=lambda line: (top & ~sector) >> line & 1)
    ranks, dots = (
        partial(with_rank, corner(family, sector), numerators),
        partial(dotted, family, sector),
    )
    found = _settled(_bases(identities, sector, ranks, count), count)
    if found is not None and len(found) < count:
        first = found
        found = _settled(
            _bases(identities, sector, lambda grade: dots(grade) if grade else first, count), count
        )
    return found if found is not None and len(found) == count else None


def _settled(bases: Iterator[list[Integral]], count: int) -> list[Integral] | None:
    """The first basis of the right size, or of the same size as the one before."""
    before = None
    for basis in bases:
        if len(basis) in (count, before):
            return basis
        before = len(basis)
    return None


def _counts(identities: Identities, sector: Sector, count: int) -> bool:
    """Whether these identities arrive at the count too."""
    grades = partial(dotted, identities.family, sector)
    found = _settled(_bases(identities, sector, grades, count), count)
    return found is not None and len(found) == count


def _bases(
    identities: Identities, sector: Sector, grades: Grades, count: int | None
) -> Iterator[list[Integral]]:
    """For one grade after the other: if all its candidates reduce to lower ones, the independent of those."""
    size, prime, left_before = identities.family.size, identities.recorder.prime, None
    for top in range(1, _GRADES + 1):
        lower = list(dict.fromkeys(chain.from_iterable(map(grades, range(top)))))
        candidates, tested = points_of(lower, size), points_of(grades(top), size)
        numerators = sum(1 << line for line in range(size) if any(one.indices[line] < 0 for one in lower))
        seedings = [seeding for _, seeding in identities.seedings([sector], numerators)]
        cut = MaximalCut(seedings, sector, 0, candidates[:0], candidates)
        test, wanted = (
            Vector(tested, random_weights(len(tested), prime)),
            np.concatenate((candidates, tested)),
        )
        basis = None
        for budget in range(_BUDGET + top // 2):
            cut.seed(wanted, budget)
            free, unreduced = cut.is_free(), cut.reduce(test)[0]
            left = int(free.sum())
            if not len(unreduced):
                basis = [one for one, is_free in zip(lower, free, strict=True) if is_free]
                if count is not None and left <= count:
                    break
            elif count is not None and left < count and left != left_before:
                # More seeds leave fewer still, so the next grade holds a master.
                break
            wanted = (
                unreduced
                if len(unreduced) and count is not None and left <= count
                else np.concatenate((candidates[free], unreduced))
            )
            if not len(wanted):
                break
        left_before = left
        if basis is not None:
            yield basis
