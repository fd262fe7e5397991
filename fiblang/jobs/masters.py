"""`fib masters`: the masters of a whole family, its zero sectors and its symmetries."""

from dataclasses import dataclass, replace

from fiblang.algebra.tape.recorder import Recorder
from fiblang.errors import REPORT_FAULT, CheckError, JobError
from fiblang.family.cuts import has_phase_space
from fiblang.family.integrals import Integral, Sector, complexity, subsectors
from fiblang.family.model import Family
from fiblang.family.pinches import is_pinched
from fiblang.family.sectors import dropped_lines, nonzero_sectors
from fiblang.family.symmetries import SectorMap, find_symmetries
from fiblang.family.unmarked_numerators import note_unmarked_numerators
from fiblang.progress import note, stage
from fiblang.routes.choice import BY_IDENTITIES, chosen_check
from fiblang.routes.reducer import Reducer
from fiblang.settings import Settings

_MOST_LINES = 20


@dataclass(frozen=True)
class MasterList:
    family: Family
    masters: tuple[Integral, ...]
    zero_sectors: tuple[Sector, ...]
    nonzero_sectors: tuple[Sector, ...]
    symmetries: tuple[SectorMap, ...]
    checked_by: str | None = None


def list_masters(family: Family, settings: Settings) -> MasterList:
    if family.top_sector.bit_count() > _MOST_LINES:
        raise JobError(
            f"the family has {family.top_sector.bit_count()} denominators, past the limit of {_MOST_LINES} "
            "for listing all its sectors",
            "Write `numerator` before the lines that never have a positive index.",
        )
    if settings.route == "intersection":
        raise JobError(
            "the intersection route projects on masters, and does not find them",
            "Use --route ibp or --route recurrence.",
        )
    note_unmarked_numerators(family)
    route = "ibp" if settings.route == "auto" else settings.route
    masters = _masters(Reducer(family, Recorder(family.field), replace(settings, route=route)))
    checked_by = _check(family, masters, route, settings) if settings.check else None
    nonzero = nonzero_sectors(family, [family.top_sector])
    void = sorted(set(subsectors(family.top_sector)) - set(nonzero))
    # Another line may cancel a light-like one that drops out, unless there is none.
    cancelled = [
        s
        for s in void
        if dropped_lines(family, s) and (s.bit_count() < family.size or has_phase_space(family))
    ]
    zero = sorted(set(void) - set(cancelled))
    if pinched := {sector for sector in nonzero if is_pinched(family, sector)}:
        note(f"pinched sectors, such as {Integral.corner(min(pinched), family.size)}, are left out")
        nonzero = [sector for sector in nonzero if sector not in pinched]
    maps = find_symmetries(family, nonzero) if settings.symmetries else []
    return MasterList(family, masters, tuple(zero), (*nonzero, *cancelled), tuple(maps), checked_by)


def _masters(reducer: Reducer) -> tuple[Integral, ...]:
    return tuple(sorted(reducer.masters([reducer.family.top_sector]), key=complexity))


def _check(family: Family, masters: tuple[Integral, ...], first: str, settings: Settings) -> str:
    """Find the masters again at a fresh point. Returns the route that did, or `BY_IDENTITIES`."""
    corner = Integral.corner(family.top_sector, family.size)
    check = chosen_check(family, [corner, *masters], first)
    route = first if check == BY_IDENTITIES else check
    with stage("checking"):
        again = Reducer(family, Recorder(family.field, seed=1), replace(settings, route=route))
        if masters != _masters(again):
            sides = "two random points give" if route == first else "the ibp and recurrence routes find"
            raise CheckError(f"{sides} different masters", REPORT_FAULT)
        if check == BY_IDENTITIES:
            again.confirm_unused_identities(masters)
    return check
