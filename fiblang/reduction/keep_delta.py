"""Reduces the generalized Feynman integrals of arXiv:2204.12983, with their regulators kept."""

from collections.abc import Sequence

from fiblang.algebra.radical_wires import RadicalWires, Span, Surd, rational
from fiblang.algebra.radicals import Coefficient
from fiblang.algebra.recorder import ONE, Recorder, Wire
from fiblang.errors import CheckError
from fiblang.family.integrals import Expression, Integral
from fiblang.family.model import Family
from fiblang.gkz.walk import ResonanceError
from fiblang.progress import note, stage
from fiblang.reduction.basis import extend
from fiblang.reduction.radical_rows import reconstruct_rows
from fiblang.reduction.result import Reduction
from fiblang.routes.intersection.pairing import Paired
from fiblang.routes.regulated import SINGULAR, Regulated, regulate, shifts_of
from fiblang.settings import Settings

Reduced = dict[Integral, dict[Integral, Wire]]


def reduce_keeping_delta(family: Family, targets: Sequence[Expression], settings: Settings) -> Reduction:
    """The declared masters are used as far as they go; the regulators may call for more."""
    route = "intersection" if settings.route == "intersection" else "recurrence"
    wanted = list(dict.fromkeys(integral for one in (*targets, *family.masters) for integral in one.terms))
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
    span = Span(ring, system.basis[::-1])
    for entry in family.masters:
        extend(span, entry, _row(ring, entry, reduced))
    one = Coefficient.of(family.field.one)
    added = [Expression({master: one}) for master in system.basis if span.add({master: rational(ONE)})]
    if family.masters and added:
        note(f"with regulators there are {system.rank} masters; the declared ones are filled up to that")
    rows = [span.coordinates(_row(ring, target, reduced))[0] for target in targets]
    gradings = [(*weights, *[0] * len(names)) for weights in family.gradings]
    coefficients = tuple(reconstruct_rows(ring, rows, settings.sampling, gradings))
    masters = (*family.masters, *added)
    return Reduction(family, route, tuple(targets), masters, coefficients, settings.sampling, names, second)


def _reduce(
    family: Family, recorder: Recorder, names: Sequence[str], route: str, integrals: Sequence[Integral]
) -> tuple[Regulated, Reduced]:
    shifts = shifts_of(recorder, family, family.top_sector, names)
    system = (Paired if route == "intersection" else Regulated)(family, recorder, family.top_sector, shifts)
    return system, dict(zip(integrals, system.express([{one: ONE} for one in integrals]), strict=True))


def _row(ring: RadicalWires, expression: Expression, reduced: Reduced) -> dict[Integral, Surd]:
    return ring.combine(
        (ring.of(factor), {master: rational(wire) for master, wire in reduced[integral].items()})
        for integral, factor in expression.terms.items()
    )


def _confirm(system: Regulated, names: Sequence[str], route: str, reduced: Reduced) -> str:
    """Reduce the integrals again by the other route, at a fresh point. Returns that route."""
    other = "recurrence" if route == "intersection" else "intersection"
    with stage("checking"):
        fresh = Recorder(system.recorder.field, seed=1)
        box = system.recorder.box([wire for row in reduced.values() for wire in row.values()])
        wires = iter(fresh.apply(box, [fresh.variable(name) for name in fresh.field.names]))
        _, again = _reduce(system.family, fresh, names, other, list(reduced))
        for integral, row in reduced.items():
            if {master: next(wires) for master in row} != again[integral]:
                raise CheckError(
                    f"the {route} and {other} routes differ on {integral}",
                    "This is a fault in fib. Please report it with the family and the target.",
                )
    return other
