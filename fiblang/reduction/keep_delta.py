"""Reduces the generalized Feynman integrals of arXiv:2204.12983, with their regulators kept."""

from collections.abc import Sequence

from fiblang.algebra.radical_wires import RadicalWires, rational_rows
from fiblang.algebra.recorder import ONE, Recorder, Wire
from fiblang.errors import REPORT_FAULT, CheckError, JobError
from fiblang.family.integrals import Expression, Integral, distinct_integrals
from fiblang.family.model import Family
from fiblang.gkz.walk import ResonanceError
from fiblang.progress import note, stage
from fiblang.reduction.basis import filled_up, in_masters
from fiblang.reduction.check import second_route
from fiblang.reduction.radical_rows import reconstruct_rows
from fiblang.reduction.result import Reduction
from fiblang.routes.intersection.pairing import Paired
from fiblang.routes.regulated import SINGULAR, Regulated, regulate, shifts_of
from fiblang.settings import Settings

Reduced = dict[Integral, dict[Integral, Wire]]


def reduce_keeping_delta(family: Family, targets: Sequence[Expression], settings: Settings) -> Reduction:
    """The declared masters are used as far as they go; the regulators may call for more."""
    route = regulated_route(settings)
    wanted = distinct_integrals([*targets, *family.masters])
    with stage("equations"):
        field, names = regulate(family, family.top_sector, fixed=settings.sampling.at)
        try:
            system, reduced = _reduce(family, Recorder(field), names, route, wanted)
        except ResonanceError:
            if names != ("delta",):
                raise
            note(SINGULAR)
            field, names = regulate(family, family.top_sector, True, settings.sampling.at)
            system, reduced = _reduce(family, Recorder(field), names, route, wanted)
    second = _confirm(system, names, route, reduced) if settings.check else None

    ring = RadicalWires(system.recorder)
    surds = dict(zip(reduced, rational_rows(reduced.values()), strict=True))
    masters, span = filled_up(family, ring, system.basis, surds)
    rows = [span.coordinates(in_masters(ring, target, surds))[0] for target in targets]
    exact = tuple(reconstruct_rows(ring, rows, settings.sampling, family.gradings))
    return Reduction(family, route, tuple(targets), tuple(masters), exact, settings.sampling, names, second)


def regulated_route(settings: Settings) -> str:
    if settings.route == "ibp":
        raise JobError("the ibp route has no regulator to keep", "Use --route recurrence with --keep-delta.")
    return "recurrence" if settings.route == "auto" else settings.route


def regulated_system(family: Family, recorder: Recorder, shifts: Sequence[Wire], route: str) -> Regulated:
    return (Paired if route == "intersection" else Regulated)(family, recorder, family.top_sector, shifts)


def _reduce(
    family: Family, recorder: Recorder, names: Sequence[str], route: str, integrals: Sequence[Integral]
) -> tuple[Regulated, Reduced]:
    system = regulated_system(family, recorder, shifts_of(recorder, family, family.top_sector, names), route)
    return system, dict(zip(integrals, system.express([{one: ONE} for one in integrals]), strict=True))


def _confirm(system: Regulated, names: Sequence[str], route: str, reduced: Reduced) -> str:
    """Reduce the integrals again by the other route, at a fresh point. Returns that route."""
    other = second_route(route, keep_delta=True)
    with stage("checking"):
        fresh = Recorder(system.recorder.field, seed=1)
        recorded = [wire for row in reduced.values() for wire in row.values()]
        wires = iter(fresh.adopt(system.recorder, recorded))
        _, again = _reduce(system.family, fresh, names, other, list(reduced))
        for integral, row in reduced.items():
            if {master: next(wires) for master in row} != again[integral]:
                raise CheckError(f"the {route} and {other} routes differ on {integral}", REPORT_FAULT)
    return other
