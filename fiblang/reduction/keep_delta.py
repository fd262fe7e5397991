"""Reduces the generalized Feynman integrals of arXiv:2204.12983, with their regulators kept."""

from collections.abc import Sequence

from fiblang.algebra.radical_wires import RadicalWires, Span, Surd, rational
from fiblang.algebra.radicals import Coefficient
from fiblang.algebra.recorder import ONE, Recorder, Wire
from fiblang.errors import CheckError
from fiblang.family.integrals import Expression, Integral
from fiblang.family.model import Family
from fiblang.progress import note, stage
from fiblang.reduction.basis import extend
from fiblang.reduction.radical_rows import reconstruct_rows
from fiblang.reduction.result import Reduction
from fiblang.routes.regulated import Regulated, regulate, shifts_of
from fiblang.settings import Settings

Reduced = dict[Integral, dict[Integral, Wire]]


def reduce_keeping_delta(family: Family, targets: Sequence[Expression], settings: Settings) -> Reduction:
    """The declared masters are used as far as they go; the regulators may call for more."""
    route = "intersection" if settings.route == "intersection" else "recurrence"
    with stage("equations"):
        field, names = regulate(family, family.top_sector, fixed=settings.sampling.at)
        system = _system(family, Recorder(field), names, route)
        wanted = list(
            dict.fromkeys(integral for one in (*targets, *family.masters) for integral in one.terms)
        )
        reduced = dict(zip(wanted, system.express([{integral: ONE} for integral in wanted]), strict=True))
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


def _system(family: Family, recorder: Recorder, names: Sequence[str], route: str) -> Regulated:
    shifts = shifts_of(recorder, family, family.top_sector, names)
    if route == "intersection":
        from fiblang.routes.intersection.pairing import Paired

        return Paired(family, recorder, family.top_sector, shifts)
    return Regulated(family, recorder, family.top_sector, shifts)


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
        again = _system(system.family, fresh, names, other).express([{integral: ONE} for integral in reduced])
        for (integral, row), expected in zip(reduced.items(), again, strict=True):
            if {master: next(wires) for master in row} != expected:
                raise CheckError(
                    f"the {route} and {other} routes differ on {integral}",
                    "This is a fault in fib. Please report it with the family and the target.",
                )
    return other
