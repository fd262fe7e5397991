"""Which route runs, and what confirms it."""

from collections.abc import Iterable, Sequence

from fiblang.errors import JobError
from fiblang.family.combinations import used_lines
from fiblang.family.integrals import Expression, Integral, by_family
from fiblang.family.model import Family
from fiblang.family.symanzik import symanzik
from fiblang.family.whole_indices import require_whole_indices
from fiblang.routes.recurrence.far_targets import prefers_walk
from fiblang.sectors.seeds import count_seeds
from fiblang.settings import Settings

BY_IDENTITIES = "identities"
"""Stands in place of a second route, where a result is checked by identities that were not used."""

_MOST_EULER_TERMS = 250_000_000
"""The pentabox at rank 5 is just within this, and the double box at rank 8 takes an eighth of it."""


def chosen_route(family: Family, integrals: Iterable[Integral], settings: Settings) -> str:
    """`auto` is momentum space, unless the targets lie so far out that a walk there is cheaper."""
    if settings.keep_delta:
        return regulated_route(settings)
    if settings.route != "auto":
        return settings.route
    walks = [
        not any(one.offsets for one in own) and prefers_walk(family.member(name), own)
        for name, own in by_family(integrals).items()
    ]
    return "recurrence" if walks and all(walks) else "ibp"


def require_fitting_route(family: Family, targets: Sequence[Expression], settings: Settings) -> None:
    if settings.keep_delta:
        repair = "Leave out --keep-delta: a symbolic index regulates its line by itself."
        require_whole_indices("--keep-delta", repair, family, targets)
    if settings.route == "intersection":
        repair = "Use --route ibp or --route recurrence."
        require_whole_indices("the intersection route", repair, family, targets)


def regulated_route(settings: Settings) -> str:
    if settings.route == "ibp":
        raise JobError("the ibp route has no regulator to keep", "Use --route recurrence with --keep-delta.")
    return "recurrence" if settings.route == "auto" else settings.route


def second_route(first: str, keep_delta: bool = False) -> str:
    """The route that confirms another. That by ibp knows no regulators."""
    if keep_delta:
        return "recurrence" if first == "intersection" else "intersection"
    return "recurrence" if first == "ibp" else "ibp"


def chosen_check(family: Family, integrals: Iterable[Integral], first: str, extra_dots: int = 0) -> str:
    """The second route, or `BY_IDENTITIES` where that is out of reach.

    Momentum space reaches what the other routes do, and at one loop the recurrence walks anywhere.
    """
    for name, own in by_family(integrals).items() if first == "ibp" else []:
        member = family.member(name)
        if len(member.loops) > 1 and _euler_terms(member, own, extra_dots) > _MOST_EULER_TERMS:
            return BY_IDENTITIES
    return second_route(first)


def _euler_terms(family: Family, integrals: Iterable[Integral], extra_dots: int) -> int:
    """An estimate of the recurrence route's work: sectors, times seeds in each, times the terms of U + F.

    Its seeds have one more dot for each loop than the integrals do, and one to spare.
    """
    lines, seeds = 0, 0
    for integral in integrals:
        size, dots = integral.sector.bit_count(), integral.dots + len(family.loops) + 1
        numerators = family.size - size if integral.rank else 0
        lines |= used_lines(integral)
        seeds = max(seeds, count_seeds(size, dots + extra_dots, numerators, integral.rank) << size)
    return seeds * len(symanzik(family).restricted(lines).g)
