"""`fib compare`: read, translate, reduce, judge, and explain what differs."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from os import PathLike

from fiblang.errors import InputError, Location
from fiblang.family.model import Family
from fiblang.family.whole_indices import require_whole_indices
from fiblang.interop.comparison import blame
from fiblang.interop.comparison.causes import CauseSearch
from fiblang.interop.comparison.conventions import declared, numbering, of_dimension, split_renamings
from fiblang.interop.comparison.judge import Failure, Judge, integrals_in
from fiblang.interop.comparison.reductions import Reducers
from fiblang.interop.comparison.result import Comparison, Mismatch
from fiblang.interop.comparison.translation import Translation
from fiblang.interop.reading import read_result
from fiblang.interop.tables.result import PeerResult, Reading, Relation
from fiblang.progress import stage
from fiblang.settings import Settings

DETAILED = 10
"""This many mismatches come with the wrong and the right coefficient."""

ISOLATED = 0.02
"""A smaller share of failing relations is not a matter of convention."""


def compare(
    family: Family,
    settings: Settings,
    result: str | PathLike[str],
    *,
    flip: str | None = None,
    order: str | None = None,
    rename: str | None = None,
    target: str | None = None,
    name: str | None = None,
    variables: str | None = None,
) -> Comparison:
    """The keywords are the options of `fib compare`; `name` chooses among several families in the result."""
    require_whole_indices("compare", "", family)
    symbols, functions, families = split_renamings(rename, family)
    with stage("reading"):
        reading = Reading(
            name, target, tuple((variables or "").replace(",", " ").split()), functions, families
        )
        theirs = _with_modulus(read_result(result, family, reading), settings.sampling.modulus)
    if order is not None and len(theirs.families) > 1:
        raise InputError("--order is for one family, and the result has several", "Choose one with --family.")
    conventions = declared(numbering(family, theirs), order, flip, symbols, settings.sampling.at)
    conventions = of_dimension(theirs.dimension, family).then(conventions)
    relations = [relation for relation in theirs.relations if relation.left != relation.right]
    comparison = Comparison(family, theirs, conventions, len(relations))
    return _with_singular(_explained(comparison, relations, settings) if relations else comparison)


def _with_singular(comparison: Comparison) -> Comparison:
    """A rule that divides by zero for an integral that it matches is wrong under any conventions."""
    singular = comparison.result.singular
    firsts = {relation.location: relation for relation in reversed(singular)}
    return replace(
        comparison,
        compared=comparison.compared + len(singular),
        differing=comparison.differing + len(singular),
        mismatches=(
            *(Mismatch(relation.left, place) for place, relation in firsts.items()),
            *comparison.mismatches,
        ),
    )


def _explained(comparison: Comparison, relations: Sequence[Relation], settings: Settings) -> Comparison:
    theirs, family, conventions = comparison.result, comparison.family, comparison.conventions
    search = CauseSearch(theirs, family, conventions, Reducers(replace(settings, check=False)))
    try:
        comparison, failing = _judged(comparison, relations, Reducers(settings))
    except InputError:
        # Symbols or lines do not fit, so that no relation can even be stated as it stands.
        with stage("looking for a cause"):
            cause = search.best(relations, relations)
        if cause is None:
            raise
        return replace(comparison, differing=len(relations), cause=cause)
    if len(failing) <= ISOLATED * len(relations):
        return comparison
    with stage("looking for a cause"):
        return replace(comparison, cause=search.best(relations, failing))


def _with_modulus(result: PeerResult, modulus: int | None) -> PeerResult:
    if modulus and result.modulus not in (None, modulus):
        cause = f"the result is modulo {result.modulus}, not {modulus}"
        raise InputError(cause, "Leave out --modulus.", Location(result.source))
    return replace(result, modulus=modulus or result.modulus)


def _judged(
    comparison: Comparison, relations: Sequence[Relation], reducers: Reducers
) -> tuple[Comparison, list[Relation]]:
    theirs = comparison.result
    with stage("translating"):
        translation = Translation(theirs, comparison.family, comparison.conventions)
        rows = [translation.terms(relation) for relation in relations]
        masters = [translation.integral(master, Location(theirs.source))[1] for master in theirs.basis]
    reductions = reducers.reduce(translation.family, [*integrals_in(rows), *masters])
    judge = Judge(translation, reductions)
    with stage("comparing"):
        failures = [failure for failure in map(judge.failure, relations, rows) if failure]
        comparison = replace(
            comparison,
            differing=len(failures),
            mismatches=_mismatches(failures, relations, judge),
            bases=blame.basis_map(theirs.basis, judge),
            route=reductions.route,
            checked_by=reductions.checked_by,
        )
    return comparison, [failure.relation for failure in failures]


def _mismatches(
    failures: Sequence[Failure], relations: Sequence[Relation], judge: Judge
) -> tuple[Mismatch, ...]:
    by_location: dict[Location, list[Failure]] = {}
    for failure in failures:
        by_location.setdefault(failure.relation.location, []).append(failure)
    failing = {failure.relation for failure in failures}
    sound: dict[Location, list[Relation]] = {place: [] for place in by_location}
    for relation in relations:
        if relation not in failing and relation.location in sound:
            sound[relation.location].append(relation)
    found = [blame.mismatch(group, sound[place]) for place, group in by_location.items()]
    firsts = (group[0] for group in by_location.values())
    return (*map(partial(blame.with_values, judge=judge), found[:DETAILED], firsts), *found[DETAILED:])
