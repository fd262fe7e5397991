"""Which route runs, and which one confirms it."""

from collections.abc import Iterable

from fiblang.errors import JobError
from fiblang.family.integrals import Integral
from fiblang.family.model import Family
from fiblang.routes.recurrence.far_targets import prefers_walk
from fiblang.settings import Settings


def chosen_route(family: Family, integrals: Iterable[Integral], settings: Settings) -> str:
    """`auto` is momentum space, unless the targets lie so far out that a walk there is cheaper."""
    if settings.keep_delta:
        return regulated_route(settings)
    if settings.route != "auto":
        return settings.route
    return "recurrence" if prefers_walk(family, list(integrals)) else "ibp"


def regulated_route(settings: Settings) -> str:
    if settings.route == "ibp":
        raise JobError("the ibp route has no regulator to keep", "Use --route recurrence with --keep-delta.")
    return "recurrence" if settings.route == "auto" else settings.route


def second_route(first: str, keep_delta: bool = False) -> str:
    """The route that confirms another. That by ibp knows no regulators."""
    if keep_delta:
        return "recurrence" if first == "intersection" else "intersection"
    return "recurrence" if first == "ibp" else "ibp"
