"""`fib masters`: the masters of a family or of several, with the zero sectors and the symmetries."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from fiblang.algebra.tape.recorder import Recorder
from fiblang.errors import REPORT_FAULT, CheckError, JobError
from fiblang.family.cuts import has_phase_space
from fiblang.family.integrals import Integral, Sector, complexity, subsectors
from fiblang.family.matching import Match, SectorMatcher
from fiblang.family.model import Family, top_corners
from fiblang.family.momentum_maps import MomentumMap
from fiblang.family.pinches import is_pinched
from fiblang.family.sectors import dropped_lines, nonzero_sectors
from fiblang.family.symmetries import SectorMap, find_symmetries
from fiblang.family.unmarked_numerators import note_unmarked_numerators
from fiblang.progress import note, stage
from fiblang.routes.choice import BY_IDENTITIES, chosen_check
from fiblang.routes.joint import AnyReducer, JointReducer, reducer_for
from fiblang.settings import Settings

_MOST_LINES = 20


class Sectors(NamedTuple):
    """Those of one family. In a file of several, its `symmetries` map each original to itself."""

    family: Family
    zero: tuple[Sector, ...]
    nonzero: tuple[Sector, ...]
    symmetries: tuple[SectorMap, ...]


@dataclass(frozen=True)
class MasterList:
    family: Family
    masters: tuple[Integral, ...]
    sectors: tuple[Sectors, ...]
    """For each family of the file."""
    copies: tuple[tuple[Match, MomentumMap | None], ...] = ()
    """With several families, the sectors that are equal to earlier ones."""
    checked_by: str | None = None


def list_masters(family: Family, settings: Settings) -> MasterList:
    members = family.members or (family,)
    if (lines := max(top.bit_count() for member in members for top in member.tops)) > _MOST_LINES:
        raise JobError(
            f"the family has {lines} denominators, past the limit of {_MOST_LINES} "
            "for listing all its sectors",
            "Write `numerator` before the lines that never have a positive index.",
        )
    if settings.route == "intersection":
        raise JobError(
            "the intersection route projects on masters, and does not find them",
            "Use --route ibp or --route recurrence.",
        )
    for member in members:
        if not (member.crossing or member.declared_tops):
            note_unmarked_numerators(member)
    route = "ibp" if settings.route == "auto" else settings.route
    reducer = reducer_for(family, Recorder(family.field), replace(settings, route=route))
    masters = masters_of(reducer)
    checked_by = _check(family, masters, route, settings) if settings.check else None
    sectors = [_sectors(member, settings.symmetries) for member in members]
    if not isinstance(reducer.ordinary, JointReducer) or family.declares_offsets:
        return MasterList(family, masters, tuple(sectors), (), checked_by)
    with stage("changes of momenta"):
        return MasterList(family, masters, *_with_copies(reducer.ordinary.matcher, sectors), checked_by)


def _sectors(family: Family, symmetries: bool) -> Sectors:
    nonzero = nonzero_sectors(family, family.tops)
    every = {sector | family.offset_lines for top in family.tops for sector in subsectors(top)}
    void = sorted(every - set(nonzero))
    # Another line may cancel a light-like one that drops out, unless there is none.
    cancelled = [
        s
        for s in void
        if dropped_lines(family, s)
        and not dropped_lines(family, s) & family.offset_lines
        and (s.bit_count() < family.size or has_phase_space(family))
    ]
    zero = sorted(set(void) - set(cancelled))
    if pinched := {sector for sector in nonzero if is_pinched(family, sector)}:
        note(f"pinched sectors, such as {Integral.corner(min(pinched), family.size)}, are left out")
        nonzero = [sector for sector in nonzero if sector not in pinched]
    maps = find_symmetries(family, nonzero) if symmetries else []
    return Sectors(family, tuple(zero), (*nonzero, *cancelled), tuple(maps))


def _with_copies(
    matcher: SectorMatcher, listed: Sequence[Sectors]
) -> tuple[tuple[Sectors, ...], tuple[tuple[Match, MomentumMap | None], ...]]:
    matches = (
        matcher.original(one.family, sector)
        for one in listed
        for sector in one.nonzero
        if not dropped_lines(one.family, sector)
    )
    copies = {(match.source, match.renaming.source): match for match in matches if match.is_copy}
    originals = (
        one._replace(symmetries=tuple(s for s in one.symmetries if (one.family, s.source) not in copies))
        for one in listed
    )
    return tuple(originals), tuple((match, matcher.momentum_map(match)) for match in copies.values())


def masters_of(reducer: AnyReducer) -> tuple[Integral, ...]:
    masters = reducer.masters_below(top_corners(reducer.family))
    return tuple(masters if reducer.family.members else sorted(masters, key=complexity))


def _check(family: Family, masters: tuple[Integral, ...], first: str, settings: Settings) -> str:
    """Find the masters again at a fresh point. Returns the route that did, or `BY_IDENTITIES`."""
    check = chosen_check(family, [*top_corners(family), *masters], first)
    route = first if check == BY_IDENTITIES else check
    with stage("checking"):
        again = reducer_for(family, Recorder(family.field, seed=1), replace(settings, route=route))
        if masters != masters_of(again):
            sides = "two random points give" if route == first else "the ibp and recurrence routes find"
            raise CheckError(f"{sides} different masters", REPORT_FAULT)
        if check == BY_IDENTITIES:
            again.confirm_unused_identities(masters)
    return check
