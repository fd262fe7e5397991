"""Reduces the generalized Feynman integrals of arXiv:2204.12983, with their regulators kept."""

from collections.abc import Sequence

from fiblang.algebra.linear.surds import Surds, rational_rows
from fiblang.algebra.tape.recorder import ONE, Formula, Recorder
from fiblang.errors import REPORT_FAULT, CheckError
from fiblang.family.integrals import Expression, Integral, distinct_integrals
from fiblang.family.model import Family
from fiblang.gkz.matrix_factorial import ResonanceError
from fiblang.progress import note, stage
from fiblang.reduction.basis import filled_up, in_masters
from fiblang.reduction.result import RecordedReduction
from fiblang.routes.choice import second_route
from fiblang.routes.intersection.pairing import Paired
from fiblang.routes.recurrence.regulated import SINGULAR, Regulated, regulate, shifts_of
from fiblang.settings import Settings

Reduced = dict[Integral, dict[Integral, Formula]]


def record_keeping_delta(
    family: Family, targets: Sequence[Expression], settings: Settings
) -> RecordedReduction:
    """The declared masters are used as far as they go; the regulators may call for more."""
    route = settings.route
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

    ring = Surds(system.recorder)
    surds = dict(zip(reduced, rational_rows(reduced.values()), strict=True))
    masters, span = filled_up(family, ring, system.basis, surds)
    rows = [span.coordinates(in_masters(ring, target, surds))[0] for target in targets]
    return RecordedReduction(ring, masters, rows, second, names)


def regulated_system(family: Family, recorder: Recorder, shifts: Sequence[Formula], route: str) -> Regulated:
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
        recorded = [formula for row in reduced.values() for formula in row.values()]
        formulas = iter(fresh.adopt(system.recorder, recorded))
        _, again = _reduce(system.family, fresh, names, other, list(reduced))
        for integral, row in reduced.items():
            if {master: next(formulas) for master in row} != again[integral]:
                spelt = system.family.spelt(integral)
                raise CheckError(f"the {route} and {other} routes differ on {spelt}", REPORT_FAULT)
    return other
