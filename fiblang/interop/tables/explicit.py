"""What the readers of explicit tables share: from pairs of trees to relations."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from fiblang.algebra.exact.radicals import Coefficient
from fiblang.errors import InputError, Location
from fiblang.family.integrals import Integral
from fiblang.family.model import Family
from fiblang.interop.mathematica.document import MathematicaFile
from fiblang.interop.mathematica.syntax import Call, Node, walk
from fiblang.interop.mathematica.values import Evaluator, Key, Spelt, spelling
from fiblang.interop.tables.names import Choice, choose
from fiblang.interop.tables.result import PeerResult, Reading, Relation


class Entry(NamedTuple):
    """left = right. An identity has 0 on the left."""

    left: Node
    right: Node
    point: int = 0


def table(
    document: MathematicaFile,
    kind: str,
    entries: Sequence[Entry],
    family: Family,
    reading: Reading,
    masters: Sequence[Node] | None = None,
    is_strict: bool = False,
) -> PeerResult:
    """`masters` are those that the file lists; by default, they are the integrals on the right."""
    subjects = [_subject(document, entry) for entry in entries]
    sizes = {spelt.family: len(spelt.indices) for spelt in reversed(subjects)}
    if not sizes:
        raise InputError("there is no reduction here, so nothing is compared", "", Location(document.source))
    sides = [side for entry in entries for side in entry[:2]]
    spelt = (spelling(node) for side in sides for node in walk(side)) if family.members else ()
    names = dict.fromkeys(one.family for one in subjects)
    choice = choose(names, family, reading, document.source, {one.family for one in spelt if one})
    choice = choice._replace(is_strict=is_strict or choice.is_strict)
    size = max(sizes[name] for name in choice.subjects)
    evaluator = Evaluator(sides, size, families={*names, *choice.owners} if family.members else ())
    relations = []
    skipped: Counter[str] = Counter()
    for entry, subject in zip(entries, subjects, strict=True):
        both = Call("Rule", entry[:2])
        with document.reading(both):
            is_asked = subject.family in choice.subjects
            values = [evaluator.combination(side) for side in entry[:2]] if is_asked else []
        if reason := choice.obstacle(subject.family, {name for side in values for name, _ in side}):
            skipped[reason] += 1
        else:
            left, right = (owned(side, choice) for side in values)
            relations.append(Relation(left, right, document.locate(both), entry.point))
    listed: dict[Integral, Coefficient] = {}
    for master in masters or ():
        with document.reading(master):
            known = {
                key: one for key, one in evaluator.combination(master).items() if key[0] in choice.owners
            }
        listed |= owned(known, choice)
    return PeerResult(
        document.source,
        kind,
        evaluator.field,
        tuple(relations),
        masters=None if masters is None else tuple(listed),
        skipped=dict(skipped),
    )


def owned(terms: Mapping[Key, Coefficient], choice: Choice) -> dict[Integral, Coefficient]:
    """The terms, with the integrals named after our families."""
    total: dict[Integral, Coefficient] = {}
    for (name, integral), value in terms.items():
        ours = integral.of(choice.owners[name])
        total[ours] = total[ours] + value if ours in total else value
    return total


def _subject(document: MathematicaFile, entry: Entry) -> Spelt:
    """The integral with the most indices on the left, or in an identity; m[1] in a coefficient has fewer."""
    side = entry.right if entry.left == 0 else entry.left
    spelt = spelling(side) or max(
        filter(None, map(spelling, walk(side))), key=lambda found: len(found.indices), default=None
    )
    if spelt is None:
        raise document.error(
            Call("Rule", entry[:2]),
            f"{'this identity' if entry.left == 0 else 'the left side of this rule'} holds no integral",
            "An integral is written j[b,1,2], b[1,2], G[1,{1,2}] or GLI[b,{1,2}].",
        )
    return spelt
