"""`fib draw`: choose the integrals to show below the graph."""

from collections.abc import Sequence
from dataclasses import dataclass

from fiblang.errors import JobError
from fiblang.family.integrals import Expression
from fiblang.family.model import Family
from fiblang.language import limits
from fiblang.settings import Settings


@dataclass(frozen=True)
class Gallery:
    family: Family
    integrals: Sequence[Expression]
    title: str


def gallery(
    family: Family, settings: Settings, targets: Sequence[Expression] = (), masters: bool = True
) -> Gallery:
    """The targets if there are any, or else the declared or picked masters."""
    limits.enforce(len(targets), limits.PICTURES, "the number of integrals to draw")
    if targets:
        return Gallery(family, targets, "integrals")
    return Gallery(family, _masters(family, settings) if masters else (), "masters")


def _masters(family: Family, settings: Settings) -> Sequence[Expression]:
    if family.masters:
        return family.masters
    from fiblang.jobs.masters import list_masters

    try:
        masters = list_masters(family, settings).masters
    except JobError as error:
        raise JobError(error.cause, "To draw the graph without masters, use --no-masters.") from error
    return [Expression.of(master, family.field) for master in masters]
