"""What `fib draw` shows."""

from collections.abc import Sequence

from fiblang.errors import JobError
from fiblang.family.integrals import Expression
from fiblang.family.model import Family
from fiblang.formats.drawing.sheets import draw
from fiblang.language import limits
from fiblang.progress import stage
from fiblang.settings import Settings


def picture(
    family: Family, settings: Settings, targets: Sequence[Expression] = (), masters: bool = True
) -> str:
    """The graph as SVG, above the targets if there are any, or else the declared or picked masters."""
    limits.enforce(len(targets), limits.PICTURES, "the number of integrals to draw")
    shown = targets or (_masters(family, settings) if masters else ())
    with stage("drawing"):
        return draw(family, shown, "integrals" if targets else "masters")


def _masters(family: Family, settings: Settings) -> Sequence[Expression]:
    if family.masters:
        return family.masters
    from fiblang.reduction.masters import list_masters

    try:
        masters = list_masters(family, settings).masters
    except JobError as error:
        raise JobError(error.cause, "To draw the graph without masters, use --no-masters.") from error
    return [Expression.of(master, family.field) for master in masters]
