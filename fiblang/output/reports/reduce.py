"""The report of `fib reduce`."""

from collections.abc import Mapping, Sequence

from fiblang.algebra.exact.carried import Carried
from fiblang.family.integrals import Expression
from fiblang.jobs.reduce import Reduction
from fiblang.language.spelling import Combination, Monomial
from fiblang.output.report import Basis, Block, Note, Report, Rules, Terms
from fiblang.output.reports.sampling import sampling_data, sampling_notes
from fiblang.output.reports.wording import by_routes, shifted_by, subject
from fiblang.output.rows import Rows


def describe(reduction: Reduction) -> Report:
    def pair(index: int) -> tuple[Expression, Combination]:
        row = reduction.rows[index]
        return reduction.targets[index], Combination([(row[k], reduction.masters[k]) for k in sorted(row)])

    return _report(reduction, Rows(pair, range(len(reduction.targets))))


def describe_sums(reduction: Reduction, sums: Mapping[str, Mapping[int, Carried]]) -> Report:
    """The sums of an amplitude stand as their names."""
    pairs = [
        (Monomial(((name, 1),)), Combination([(value, reduction.masters[k]) for k, value in row.items()]))
        for name, row in sums.items()
    ]
    return _report(reduction, pairs)


def _report(reduction: Reduction, pairs: Sequence[tuple[Expression | Monomial, Combination]]) -> Report:
    named = [master for master in reduction.masters if master.name]
    blocks: list[Block] = [*_notes(reduction), *([Basis(named)] if named else []), Rules(pairs)]
    data = {
        "family": reduction.family.name,
        "route": reduction.route,
        **({"pairings": reduction.pairings} if reduction.pairings else {}),
        **({"checked_by": reduction.checked_by} if reduction.checked_by else {}),
        **({"regulators": reduction.regulators} if reduction.regulators else {}),
        **sampling_data(reduction.sampling),
        "masters": {master.name: master for master in named},
        "reductions": Rows(lambda pair: {"target": pair[0], "terms": Terms(pair[1])}, pairs),
    }
    return Report(blocks, data, reduction.family)


def _notes(reduction: Reduction) -> list[Note]:
    summary = f"{subject(reduction.family)}, {by_routes(reduction.route, reduction.checked_by)}"
    if reduction.pairings:
        summary += f"; pairings: {reduction.pairings}"
    notes = [Note(summary), *sampling_notes(reduction.sampling)]
    if reduction.regulators == ("delta",):
        notes.append(Note("every index is shifted by eps*delta"))
    elif reduction.regulators:
        notes.append(Note(shifted_by(reduction.regulators)))
    return notes
