"""Recombines identities so that each has as few terms as possible.

Textbook identities contract the derivative with each momentum in turn. Contracting it with the momentum of
a line is about half as long, and this search finds such combinations for lines of any kind.
"""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from itertools import permutations
from typing import TypeVar

from fiblang.algebra.tape.recorder import ZERO, Formula, Recorder

Key = TypeVar("Key", bound=Hashable)


def sparsest(recorder: Recorder, vectors: Sequence[Mapping[Key, Formula]]) -> list[dict[Key, Formula]]:
    """Vectors with the same span, in which no multiple of one shortens another."""
    result = [dict(vector) for vector in vectors]
    prime = recorder.prime
    inverses: dict[Formula, int] = {}
    shortened = True
    while shortened:
        shortened = False
        for ours, theirs in permutations(result, 2):
            common = [key for key in theirs if key in ours]
            if 2 * len(common) <= len(theirs):
                continue
            for formula in {theirs[key] for key in common} - inverses.keys():
                inverses[formula] = pow(recorder.value(formula), -1, prime)
            ratios = [recorder.value(ours[key]) * inverses[theirs[key]] % prime for key in common]
            ratio, cancelled = Counter(ratios).most_common(1)[0]
            if cancelled > len(theirs) - len(common):
                _cancel(recorder, ours, theirs, common[ratios.index(ratio)])
                shortened = True
    return [vector for vector in result if vector]


def _cancel(recorder: Recorder, ours: dict[Key, Formula], theirs: Mapping[Key, Formula], at: Key) -> None:
    factor = recorder.neg(recorder.div(ours[at], theirs[at]))
    for key, formula in theirs.items():
        ours[key] = recorder.dot([factor], [formula], ours.get(key, ZERO))
        if ours[key] == ZERO:
            del ours[key]
