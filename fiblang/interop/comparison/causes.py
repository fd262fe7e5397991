"""Looks for conventions under which a result that differs would agree."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

from fiblang.errors import InputError, JobError
from fiblang.family.integrals import Integral
from fiblang.family.model import Family
from fiblang.interop.comparison import guesses
from fiblang.interop.comparison.conventions import Conventions, numbering
from fiblang.interop.comparison.judge import Judge, integrals_in
from fiblang.interop.comparison.reductions import RecordedReductions, Reducers
from fiblang.interop.comparison.result import Cause
from fiblang.interop.comparison.translation import Translation
from fiblang.interop.tables.result import PeerResult, Relation

_PROBES = 8
"""Guesses are first tried on this many simple relations."""
_FINALISTS = 4
_MOST_POINTS = 6
"""Each set of fixed values is a family of its own, whose masters must be found."""


class CauseSearch:
    """Tries guesses on top of the declared conventions: first on a few relations, then on all."""

    def __init__(self, result: PeerResult, family: Family, declared: Conventions, reducers: Reducers) -> None:
        self._result, self._family, self._declared, self._reducers = result, family, declared, reducers

    def best(self, relations: Sequence[Relation], failing: Sequence[Relation]) -> Cause | None:
        """The guess under which most relations agree, if it mends most of those that fail."""
        probes = _probes(failing)
        best, least = None, len(relations) - len(failing) // 2
        for guess in islice(self._promising(probes), _FINALISTS):
            [agreeing] = self._scores([guess], relations, 0)
            if agreeing >= least:
                best, least = Cause(guess, agreeing), agreeing + 1
            if agreeing == len(relations):
                break
        return best

    def _promising(self, probes: Sequence[Relation]) -> Iterator[Conventions]:
        """Guesses that pass every probe, then those that pass most, as one coefficient may be wrong too."""
        near = []
        for batch in self._batches():
            for guess, score in zip(batch, self._scores(batch, probes, len(probes) // 2 + 1), strict=True):
                if score == len(probes):
                    yield guess
                elif 2 * score > len(probes):
                    near.append((score, guess))
        yield from (guess for _, guess in sorted(near, key=lambda pair: -pair[0]))

    def _batches(self) -> Iterator[list[Conventions]]:
        """Guesses that share their fixed values, and so can share one reduction."""
        family = numbering(self._family, self._result)
        flips = guesses.flips(family)
        by_point: dict[frozenset[object], list[Conventions]] = {}
        for change in guesses.symbol_changes(self._result, self._family, self._declared):
            by_point.setdefault(frozenset(change.at.items()), []).append(change)
        groups = list(by_point.values())[:_MOST_POINTS]
        for first, *rest in groups:
            yield [replace(first, flipped=flip) for flip in flips] + [
                replace(change, flipped=flip) for change in rest for flip in flips[:2]
            ]
        integrals = [integral for relation in self._result.relations for integral in relation.integrals]
        if len(self._result.families) > 1 or any(
            len(integral.indices) != family.size for integral in integrals
        ):
            return
        orders = guesses.orders(family, self._result)
        for first, *_ in groups[:2]:
            yield [replace(first, order=order, flipped=flip) for order in orders for flip in flips[:2]]

    def _scores(self, batch: Sequence[Conventions], relations: Sequence[Relation], least: int) -> list[int]:
        """How many relations agree under each guess; 0 for a guess that cannot reach `least`."""
        translations = [self._translation(guess) for guess in batch]
        usable = [translation for translation in translations if translation]
        theirs = list(dict.fromkeys(integral for relation in relations for integral in relation.integrals))
        try:
            ours = [integral for translation in usable for integral in _images(translation, theirs)]
            reductions = self._reducers.reduce(usable[0].family, ours) if ours else None
        except JobError:
            reductions = None
        return [_score(t, reductions, relations, least) if t and reductions else 0 for t in translations]

    def _translation(self, guess: Conventions) -> Translation | None:
        try:
            return Translation(self._result, self._family, self._declared.then(guess))
        except (InputError, JobError):
            return None


def _images(translation: Translation, integrals: Sequence[Integral]) -> list[Integral]:
    try:
        return [translation.integral(integral)[1] for integral in integrals]
    except InputError:
        return []


def _score(
    translation: Translation, reductions: RecordedReductions, relations: Sequence[Relation], least: int
) -> int:
    judge, score = Judge(translation, reductions), len(relations)
    try:
        for relation in relations:
            terms = translation.terms(relation)
            if any(integral not in reductions.rows for integral in integrals_in([terms])):
                return 0
            score -= judge.failure(relation, terms) is not None
            if score < least:
                return 0
    except (InputError, JobError):
        return 0
    return score


def _probes(failing: Sequence[Relation]) -> list[Relation]:
    """Relations that are cheap to reduce and say more than that an integral vanishes, from many sectors."""
    ranked = sorted(failing, key=lambda r: (not r.right, max(i.dots + i.rank for i in r.integrals)))
    simple = ranked[: 4 * _PROBES]
    return simple[:: -(-len(simple) // _PROBES)]
