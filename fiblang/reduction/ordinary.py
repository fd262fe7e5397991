"""Records the reduction of ordinary integrals: solve, check, and change to the declared basis."""

from collections.abc import Mapping, Sequence

from fiblang.algebra.exact.rational import RationalFunction
from fiblang.algebra.tape.recorder import Formula, Recorder
from fiblang.family.flows import is_square
from fiblang.family.integrals import Expression, Integral, distinct_integrals, lines_of
from fiblang.family.model import Family
from fiblang.family.pinches import refuse_pinch
from fiblang.reduction.basis import Basis
from fiblang.reduction.check import confirm
from fiblang.reduction.result import RecordedReduction
from fiblang.reduction.stored_tapes import Solved, StoredTape
from fiblang.routes.choice import chosen_check
from fiblang.routes.joint import AnyReducer, reducer_for
from fiblang.settings import Settings

Sums = Sequence[Mapping[Integral, RationalFunction]]


def record(family: Family, targets: Sequence[Expression], settings: Settings) -> RecordedReduction:
    reducer = reducer_for(family, Recorder(family.field), settings)
    basis = Basis(reducer, family.masters)
    parts = [(row, *part) for row, target in enumerate(targets) for part in target.by_radical().items()]
    sums = [terms for _, _, terms in parts]
    # The intersection route records more than a tape.
    stored = settings.sampling.checkpoint is not None and settings.route != "intersection"
    # A stored tape names its masters by integers alone.
    stored = stored and not any(integral.offsets for terms in sums for integral in terms)
    solved = _through_checkpoint(reducer, sums, settings) if stored else _solve(reducer, sums, settings)

    rows: list[dict[Integral, dict[int, Formula]]] = [{} for _ in targets]
    for (row, radical, _), terms in zip(parts, solved, strict=True):
        number = basis.ring.number(radical)
        for master, formula in terms.items():
            rows[row].setdefault(master, {})[number] = formula
    tops = {(one.family, one.sector, one.offsets): one for one in distinct_integrals(targets)}
    masters, on_basis = basis.rewrite(rows, list(tops.values()))
    check = chosen_check(family, distinct_integrals(targets), settings.route) if settings.check else None
    return RecordedReduction(basis.ring, masters, on_basis, check)


def _solve(reducer: AnyReducer, sums: Sums, settings: Settings) -> Solved:
    recorded = [{integral: reducer.recorder.rational(c) for integral, c in row.items()} for row in sums]
    solved = reducer.express(recorded)
    if settings.check:
        confirm(reducer, recorded, solved)
    return solved


def _through_checkpoint(reducer: AnyReducer, sums: Sums, settings: Settings) -> Solved:
    """A new tape is read back too, so that every run samples the same one."""
    family = reducer.family
    scratch = reducer_for(family, Recorder(family.field), settings)
    with StoredTape(family, sums, settings) as stored:
        if not stored.is_present:
            stored.save(scratch.recorder, _solve(scratch, sums, settings))
        elif not family.members:
            _repeat_refusals(scratch, {integral for row in sums for integral in row})
        return stored.on(reducer.recorder)


def _repeat_refusals(reducer: AnyReducer, integrals: set[Integral]) -> None:
    """A stored tape of one family may be older than a refusal."""
    family = reducer.ordinary.family
    for integral in sorted(integrals):
        refuse_pinch(family, integral)
    if family.cuts or not all(is_square(family, line) for line in lines_of(family.top_sector)):
        reducer.masters_below(integrals)
