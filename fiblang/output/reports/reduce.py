"""The report of `fib reduce`."""

from fiblang.jobs.reduce import Reduction
from fiblang.language.spelling import Combination
from fiblang.output.report import Basis, Block, Note, Report, Rules, Terms
from fiblang.output.reports.sampling import sampling_data, sampling_notes
from fiblang.output.reports.wording import by_routes, shifted_by, subject


def describe(reduction: Reduction) -> Report:
    pairs = [
        (target, Combination([(row[k], reduction.masters[k]) for k in sorted(row)]))
        for target, row in zip(reduction.targets, reduction.rows, strict=True)
    ]
    named = [master for master in reduction.masters if master.name]
    blocks: list[Block] = [*_notes(reduction), *([Basis(named)] if named else []), Rules(pairs)]
    data = {
        "family": reduction.family.name,
        "route": reduction.route,
        **({"checked_by": reduction.checked_by} if reduction.checked_by else {}),
        **({"regulators": reduction.regulators} if reduction.regulators else {}),
        **sampling_data(reduction.sampling),
        "masters": {master.name: master for master in named},
        "reductions": [{"target": target, "terms": Terms(terms)} for target, terms in pairs],
    }
    return Report(blocks, data, reduction.family)


def _notes(reduction: Reduction) -> list[Note]:
    summary = f"{subject(reduction.family)}, {by_routes(reduction.route, reduction.checked_by)}"
    notes = [Note(summary), *sampling_notes(reduction.sampling)]
    if reduction.regulators == ("delta",):
        notes.append(Note("every index is shifted by eps*delta"))
    elif reduction.regulators:
        notes.append(Note(shifted_by(reduction.regulators)))
    return notes
