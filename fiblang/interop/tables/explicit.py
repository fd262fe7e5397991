"""What the readers of explicit tables share: from pairs of trees to relations of one family."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from fiblang.errors import InputError, Location
from fiblang.interop.families.definition import plain_name
from fiblang.interop.mathematica.document import MathematicaFile
from fiblang.interop.mathematica.syntax import Call, Node, walk
from fiblang.interop.mathematica.values import Evaluator, Spelt, spelling
from fiblang.interop.tables.result import FOREIGN, PeerResult, Relation


class Entry(NamedTuple):
    left: Node
    right: Node
    point: int = 0


def chosen_family(names: Collection[str], wanted: str | None, ours: Collection[str], source: str) -> str:
    """The family that the user named, or the only one, or the one that is named like ours."""
    listing = ", ".join(names)
    if wanted is not None and wanted not in names:
        respelt = [name for name in names if plain_name(name) == plain_name(wanted)]
        if len(respelt) != 1:
            raise InputError(f"there is no family {wanted} here", f"There is: {listing}.", Location(source))
        return respelt[0]
    matches = [wanted] if wanted else list(names) if len(names) == 1 else [n for n in names if n in ours]
    if not matches:
        raise InputError(f"there are several families: {listing}", "Choose with --name.", Location(source))
    return matches[0]


def table(
    document: MathematicaFile, kind: str, entries: Sequence[Entry], wanted: str | None, ours: Collection[str]
) -> PeerResult:
    sizes = _families(document, entries)
    name = chosen_family(sizes, wanted, ours, document.source)
    evaluator = Evaluator((side for entry in entries for side in entry[:2]), sizes[name])
    relations = []
    for entry in entries:
        both = Call("Rule", entry[:2])
        with document.reading(both):
            sides = [evaluator.combination(side) for side in entry[:2]] if _is_about(entry, name) else []
        if sides and all(family == name for side in sides for family, _ in side):
            left, right = ({integral: value for (_, integral), value in side.items()} for side in sides)
            relations.append(Relation(left, right, document.locate(both), entry.point))
    foreign = len(entries) - len(relations)
    skipped = {FOREIGN: foreign} if foreign else {}
    return PeerResult(document.source, kind, name, evaluator.field, tuple(relations), skipped=skipped)


def _first_integral(entry: Entry) -> Spelt | None:
    """The integral with the most indices on the left; m[1] in its coefficient has fewer."""
    if spelt := spelling(entry.left):
        return spelt
    return max(
        filter(None, map(spelling, walk(entry.left))), key=lambda found: len(found.indices), default=None
    )


def _is_about(entry: Entry, family: str) -> bool:
    spelt = _first_integral(entry)
    return spelt is not None and spelt.family == family


def _families(document: MathematicaFile, entries: Sequence[Entry]) -> dict[str, int]:
    """The number of indices of each family that has a rule."""
    sizes: dict[str, int] = {}
    for entry in entries:
        spelt = _first_integral(entry)
        if spelt is None:
            raise document.error(
                Call("Rule", entry[:2]),
                "the left side of this rule holds no integral",
                "An integral is written j[b,1,2], b[1,2], G[1,{1,2}] or GLI[b,{1,2}].",
            )
        sizes.setdefault(spelt.family, len(spelt.indices))
    if not sizes:
        raise InputError("there is no reduction here, so nothing is compared", "", Location(document.source))
    return sizes
