"""The report of `fib compare`."""

import shlex
from collections.abc import Iterable, Iterator
from dataclasses import replace

from fiblang.errors import CheckError, FibError, JobError, Location
from fiblang.family.integrals import Expression, Integral, lines_of
from fiblang.interop.comparison.conventions import Conventions
from fiblang.interop.comparison.result import Comparison, Mismatch
from fiblang.interop.comparison.translation import symbols
from fiblang.jobs.compare import DETAILED, ISOLATED
from fiblang.language.spelling import Combination, spell
from fiblang.output.report import Block, Note, Report, Text
from fiblang.output.reports.wording import by_routes, counted
from fiblang.output.rewriting import AsStated

_LONGEST = 200


def describe(comparison: Comparison) -> Report:
    if comparison.family.dimension != 4:
        stated = AsStated(comparison.family.dimension).part
        comparison = replace(
            comparison, mismatches=stated(comparison.mismatches), bases=stated(comparison.bases)
        )
    parts = (_verdict(comparison), _cause(comparison), _mismatches(comparison), _bases(comparison))
    paragraphs = filter(None, ("\n".join(part) for part in parts))
    blocks: list[Block] = [*map(Note, _notes(comparison)), Text("\n\n".join(paragraphs))]
    return Report(blocks, _data(comparison), comparison.family, _failure(comparison))


def _notes(comparison: Comparison) -> Iterator[str]:
    result = comparison.result
    judged = f", judged {by_routes(comparison.route, comparison.checked_by)}" if comparison.route else ""
    yield f"{result.source} is {result.kind}{judged}"
    if len(result.points) > 1:
        yield f"at {len(result.points)} points"
    elif point := {**result.points[0], **comparison.conventions.at}:
        yield "at " + ", ".join(f"{name} = {value}" for name, value in point.items())
    if result.modulus:
        yield f"modulo {result.modulus}"
    yield from result.notes


def _verdict(comparison: Comparison) -> Iterator[str]:
    compared, result = comparison.compared, comparison.result
    samples = f" (samples of {counted(result.rules, 'rule')})" if result.rules else ""
    relations = counted(compared, "relation") + samples
    if not compared:
        yield "Nothing was compared."
    elif comparison.cause and comparison.route is None:
        yield f"The {relations} cannot be read in this family's symbols and lines."
    elif comparison.differing:
        yield f"Compared {relations}: {counted(comparison.differing, 'differs', 'differ')}."
    else:
        yield f"Compared {relations}: {'all agree' if compared > 1 else 'it agrees'}."
    for reason, count in result.skipped.items():
        yield f"Not compared: {counted(count, 'rule')} {reason}."


def _cause(comparison: Comparison) -> Iterator[str]:
    if cause := comparison.cause:
        everything = cause.agreeing == comparison.compared
        agreeing = "everything agrees" if everything else f"{cause.agreeing} of {comparison.compared} agree"
        differences = _differences(cause.conventions, comparison.size, comparison.family.dimension)
        yield f"Likely cause: {'; '.join(differences)}."
        yield f"With {shlex.join(_options(comparison))}, {agreeing}."
    elif comparison.differing > ISOLATED * comparison.compared and _lacks_the_dimension(comparison):
        yield "No coefficient holds d. If they are values at a point, say so with --at, and --modulus."


def _lacks_the_dimension(comparison: Comparison) -> bool:
    conventions = comparison.conventions
    meanings = conventions.meanings(symbols(comparison.result), comparison.family).values()
    return "eps" not in conventions.at and not any("eps" in value.variables() for value, _ in meanings)


def _options(comparison: Comparison) -> list[str]:
    further = comparison.cause.conventions if comparison.cause else Conventions()
    return comparison.conventions.then(further).options(comparison.size, comparison.family.dimension)


def _differences(conventions: Conventions, size: int, dimension: int) -> Iterator[str]:
    if conventions.order:
        yield "the lines are in another order"
    if flipped := [str(line + 1) for line in lines_of(conventions.flipped)]:
        if len(flipped) == size:
            yield "the propagators have the opposite sign"
        else:
            which = f"line {flipped[0]} has" if len(flipped) == 1 else f"lines {', '.join(flipped)} have"
            yield f"{which} the opposite sign"
    yield from (f"their symbol {theirs} is our {ours}" for theirs, ours in conventions.renamings(dimension))
    yield from (f"the variable {name} is set to {value}" for name, value in conventions.at.items())


def _mismatches(comparison: Comparison) -> Iterator[str]:
    is_explained = comparison.cause and comparison.cause.agreeing == comparison.compared
    shown = comparison.mismatches[: 1 if is_explained else DETAILED]
    for mismatch in shown:
        yield f"{mismatch.location}: {_finding(mismatch)}"
        for side, value in (("theirs:", mismatch.theirs), ("ours:  ", mismatch.ours)):
            if value is not None:
                text = spell(value)
                yield f"    {side} {text if len(text) <= _LONGEST else text[:_LONGEST] + ' ...'}"
    if more := len(comparison.mismatches) - len(shown):
        yield f"... and {counted(more, 'more place')}; --format json lists all."


def _finding(mismatch: Mismatch) -> str:
    target, suspects = spell(Expression(mismatch.target)), mismatch.suspects
    target = target if mismatch.target else "this identity"
    if not mismatch.masters:
        return f"in {target}, a coefficient divides by zero"
    if not suspects:
        return f"in {target}, a term is missing: the sides differ on our {_listed(mismatch.masters)}"
    if not mismatch.is_single:
        return f"in {target}, the coefficients of {_listed(suspects)} differ"
    others = f" (or that of {_listed(suspects[1:])}, a multiple of it)" if len(suspects) > 1 else ""
    return f"in {target}, the coefficient of {suspects[0]} differs{others}"


def _listed(integrals: Iterable[Integral]) -> str:
    return ", ".join(map(str, integrals))


def _bases(comparison: Comparison) -> Iterator[str]:
    if not comparison.bases or comparison.cause:
        return
    bases = comparison.bases
    ours = {master for row in bases.values() for master in row}
    yield f"Their basis of {len(bases)}, on the left, in terms of {len(ours)} of our masters:"
    for theirs, row in bases.items():
        terms = [(value, master) for master, value in row.items() if value is not None]
        text = spell(Combination(terms)) if len(terms) == len(row) else ""
        is_short = 0 < len(text) <= _LONGEST
        yield f"    {theirs} = {text if is_short else f'a combination of {_listed(row)}'}"


def _data(comparison: Comparison) -> dict[str, object]:
    result, cause = comparison.result, comparison.cause
    return {
        "family": comparison.family.name,
        "route": comparison.route,
        **({"checked_by": comparison.checked_by} if comparison.checked_by else {}),
        "agree": bool(comparison.compared) and not comparison.differing and not comparison.gaps,
        "compared": comparison.compared,
        "differing": comparison.differing,
        "not_compared": sum(result.skipped.values()),
        "bases": {
            str(theirs): {str(m): c for m, c in row.items()}
            for theirs, row in (comparison.bases or {}).items()
        },
        "mismatches": [
            {
                "place": str(mismatch.location),
                "target": Expression(mismatch.target),
                "coefficients_of": mismatch.suspects,
                "theirs": mismatch.theirs,
                "ours": mismatch.ours,
            }
            for mismatch in comparison.mismatches
        ],
        "cause": cause and {"options": _options(comparison), "agreeing": cause.agreeing},
    }


def _failure(comparison: Comparison) -> FibError | None:
    result = comparison.result
    if not comparison.compared:
        reasons = [f"{counted(count, 'rule')} {reason}" for reason, count in result.skipped.items()]
        held = f"only {' and '.join(reasons)}" if reasons else "no reduction"
        return JobError(f"nothing was compared: the result holds {held}", "", Location(result.source))
    if comparison.cause:
        return CheckError("the result differs from ours", f"Try {shlex.join(_options(comparison))}.")
    if comparison.mismatches:
        first = comparison.mismatches[0]
        return CheckError(f"the result differs from ours, first at {first.location}")
    if comparison.gaps:
        left = " and ".join(f"{counted(count, 'rule')} {reason}" for reason, count in comparison.gaps.items())
        return JobError(f"the result is confirmed only in part: it holds {left}", "", Location(result.source))
    return None
