"""A search that always ends: when one of its steps does not, it starts again with fewer sectors."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple, TypeVar

from fiblang.equations.canonical.clock import Announce, Stopped, on_the_clock
from fiblang.equations.canonical.failure import Blocked
from fiblang.equations.result import Obstacle
from fiblang.errors import InputError
from fiblang.family.integrals import Integral, Sector
from fiblang.family.model import Family
from fiblang.progress import note

Value = TypeVar("Value")

STEP_SECONDS = 300
"""The last resort, far above the steps that succeed: results must not depend on the machine's speed."""
_VARIABLE = "FIB_SEARCH_SECONDS"
_MOST_SINGLE_SECTORS = 3
"""After so many sectors were given up one by one, all of a size go at once."""


class Step(NamedTuple):
    name: str
    sectors: Sequence[Sector]
    """The largest that it works on."""
    alone: bool
    """Whether the other sectors can do without it."""


@dataclass(frozen=True)
class Scope:
    """What an attempt leaves out, and whom it tells of its steps."""

    announce: Announce = lambda step: None
    given_up: Mapping[Sector, Blocked] = field(default_factory=dict)
    too_large: Sequence[Obstacle] = ()
    """Sectors of one size. All others with as many lines, or more, are left out with them."""

    def admits(self, sector: Sector) -> bool:
        return not self.too_large or sector.bit_count() < self.too_large[0].sector.bit_count()

    def step(self, name: str, sectors: Iterable[Sector], alone: bool = False) -> None:
        """Work on no sector at all still belongs to the step before."""
        if distinct := sorted(set(sectors)):
            most = max(sector.bit_count() for sector in distinct)
            self.announce(Step(name, [sector for sector in distinct if sector.bit_count() == most], alone))


def bounded(family: Family, attempt: Callable[[Scope], Value]) -> Value:
    """The first attempt that ends. Each failure takes a sector or a size away, so there are few."""
    seconds = full = _step_seconds()
    given_up: dict[Sector, Blocked] = {}
    too_large: list[Obstacle] = []
    steps = [Step("the start", [family.top_sector], False)]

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
            left = f"the sector of {Integral.corner(sectors[0], family.size)}"
        else:
            left = f"the sectors of {sectors[0].bit_count()} or more lines"
            reason = f"the search gave up on {left}: {cause}"
            too_large = list(map(partial(Obstacle, reason=reason, repair=repair), sectors))
        note(f"{cause}; the search starts again without {left}")


def _step_seconds() -> float:
    text = os.environ.get(_VARIABLE) or str(STEP_SECONDS)
    with suppress(ValueError):
        if 0 <= float(text) <= 1e8:
            return float(text)
    raise InputError(f"{_VARIABLE}={text} is not a time", "Give a number of seconds, or 0 for no limit.")
