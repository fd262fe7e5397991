"""A search that always ends: when one of its steps does not, it starts again with fewer sectors."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

from fiblang.equations.canonical.clock import Announce, Stopped, on_the_clock
from fiblang.equations.canonical.failure import Blocked
from fiblang.equations.corners import Corner
from fiblang.equations.result import Obstacle
from fiblang.errors import InputError
from fiblang.family.integrals import Integral, complexity
from fiblang.family.model import Family, top_corners
from fiblang.progress import note

Value = TypeVar("Value")

STEP_SECONDS = 300
"""The last resort, far above the steps that succeed: results must not depend on the machine's speed."""
_VARIABLE = "FIB_SEARCH_SECONDS"
_MOST_SINGLE_SECTORS = 3
"""After so many sectors were given up one by one, all of a size go at once."""


class Step(NamedTuple):
    name: str
    sectors: Sequence[Corner]
    """The largest that it works on."""
    alone: bool
    """Whether the other sectors can do without it."""


@dataclass(frozen=True)
class Scope:
    """What an attempt leaves out, and whom it tells of its steps."""

    announce: Announce = lambda step: None
    given_up: Mapping[Corner, Blocked] = field(default_factory=dict)
    too_large: Sequence[Obstacle] = ()
    """Sectors of one size. All others with as many lines, or more, are left out with them."""

    def admits(self, integral: Integral) -> bool:
        return not self.too_large or _lines(integral) < self.too_large[0].sector.bit_count()

    def step(self, name: str, sectors: Iterable[Corner], alone: bool = False) -> None:
        """Work on no sector at all still belongs to the step before."""
        if distinct := sorted(dict.fromkeys(sectors), key=complexity):
            self.announce(Step(name, [one for one in distinct if _lines(one) == _lines(distinct[-1])], alone))


def _lines(integral: Integral) -> int:
    return integral.sector.bit_count()


def bounded(family: Family, attempt: Callable[[Scope], Value]) -> Value:
    """The first attempt that ends. Each failure takes a sector or a size away, so there are few."""
    seconds = full = _step_seconds()
    given_up: dict[Corner, Blocked] = {}
    too_large: list[Obstacle] = []
    steps = [Step("the start", [max(top_corners(family), key=_lines)], False)]

    def work(announce: Announce) -> Value:
        return attempt(Scope(announce, given_up, too_large))

    while True:
        try:
            return on_the_clock(work, seconds, steps.append)
        except Stopped as stop:
            cause, seconds = f"{steps[-1].name} {stop}", full / 4
            repair = f"Set {_VARIABLE} to allow each step more than {full:g} seconds, or to 0 for no limit."
        except Blocked as failure:
            cause, repair = f"in {steps[-1].name}, {failure.reason}", failure.repair
        _, sectors, alone = steps[-1]
        if alone and len(given_up) < _MOST_SINGLE_SECTORS:
            given_up[sectors[0]] = Blocked(f"the search gave up: {cause}", repair)
            left = f"the sector of {sectors[0]}"
        else:
            left = f"the sectors of {_lines(sectors[0])} or more lines"
            reason = f"the search gave up on {left}: {cause}"
            too_large = [Obstacle(corner.sector, reason, repair, corner.family) for corner in sectors]
        note(f"{cause}; the search starts again without {left}")


def _step_seconds() -> float:
    text = os.environ.get(_VARIABLE) or str(STEP_SECONDS)
    with suppress(ValueError):
        if 0 <= float(text) <= 1e8:
            return float(text)
    raise InputError(f"{_VARIABLE}={text} is not a time", "Give a number of seconds, or 0 for no limit.")
