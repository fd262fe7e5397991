"""A reduction from start to end: route, reduce, check, change the basis, reconstruct."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from fiblang.algebra.rational import RationalFunction
from fiblang.algebra.recorder import Recorder, Wire
from fiblang.family.flows import is_square
from fiblang.family.integrals import Expression, Integral, lines_of
from fiblang.family.model import Family
from fiblang.family.pinches import refuse_pinch
from fiblang.reduction.basis import Basis
from fiblang.reduction.check import confirm, second_route
from fiblang.reduction.plans import Solved, kept
from fiblang.reduction.radical_rows import reconstruct_rows
from fiblang.reduction.result import Reduction
from fiblang.routes.factorial import prefers_walk
from fiblang.routes.reducer import Reducer
from fiblang.settings import Settings


def reduce(family: Family, targets: Sequence[Expression], settings: Settings) -> Reduction:
    """The targets in terms of the declared masters, or else of picked ones."""
    if settings.keep_delta:
        from fiblang.reduction.keep_delta import reduce_keeping_delta

        return reduce_keeping_delta(family, targets, settings)
    integrals = {integral for target in targets for integral in target.terms}
    route = fastest_route(family, integrals) if settings.route == "auto" else settings.route
    return _by_reducer(family, targets, replace(settings, route=route), integrals)


def fastest_route(family: Family, integrals: Iterable[Integral]) -> str:
    """Momentum space, unless the targets lie so far out that walking there beats seeding up to them."""
    return "recurrence" if prefers_walk(family, list(integrals)) else "ibp"


def _by_reducer(
    family: Family, targets: Sequence[Expression], settings: Settings, integrals: Iterable[Integral]
) -> Reduction:
    recorder = Recorder(family.field)
    reducer = Reducer(family, recorder, settings.route, settings.symmetries)
    basis = Basis(reducer, family.masters)
    parts = [(row, *part) for row, target in enumerate(targets) for part in target.by_radical().items()]
    reduced = _express(reducer, [terms for _, _, terms in parts], settings)

    rows: list[dict[Integral, dict[int, Wire]]] = [{} for _ in targets]
    for (row, radical, _), terms in zip(parts, reduced, strict=True):
        number = basis.ring.number(radical)
        for master, wire in terms.items():
            rows[row].setdefault(master, {})[number] = wire
    masters, on_basis = basis.rewrite(rows, sorted({integral.sector for integral in integrals}))
    coefficients = reconstruct_rows(basis.ring, on_basis, settings.sampling, family.gradings)
    return Reduction(
        family,
        settings.route,
        tuple(targets),
        masters,
        tuple(coefficients),
        settings.sampling,
        checked_by=second_route(settings.route) if settings.check else None,
    )


def _express(
    reducer: Reducer, targets: Sequence[Mapping[Integral, RationalFunction]], settings: Settings
) -> Solved:
    """The targets on the reducer's recorder, confirmed and checkpointed if the settings ask for it."""
    family, directory = reducer.family, settings.sampling.checkpoint

    def solve(reducer: Reducer) -> Solved:
        wires = [{integral: reducer.recorder.rational(c) for integral, c in row.items()} for row in targets]
        solved = reducer.express(wires)
        if settings.check:
            confirm(reducer, wires, solved, settings.symmetries)
        return solved

    # The intersection route records more than a tape.
    if directory is None or settings.route == "intersection":
        return solve(reducer)
    # A stored tape may be older than a refusal, so the job is examined again.
    integrals = {integral for row in targets for integral in row}
    for integral in sorted(integrals):
        refuse_pinch(family, integral)
    if family.cuts or not all(is_square(family, line) for line in lines_of(family.top_sector)):
        scratch = Reducer(family, Recorder(family.field), settings.route, settings.symmetries)
        scratch.masters({integral.sector for integral in integrals})
    return kept(
        directory,
        family,
        (targets, settings.route, settings.symmetries, settings.check),
        lambda scratch: solve(Reducer(family, scratch, settings.route, settings.symmetries)),
        reducer.recorder,
    )
