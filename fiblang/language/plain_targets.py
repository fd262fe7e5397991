"""A short cut for long lists that hold one plain integral on each text line, all spelt alike."""

import re
from collections.abc import Callable

from fiblang.errors import InputError, Location
from fiblang.family.integrals import Expression, Integral
from fiblang.family.model import Family
from fiblang.language import limits
from fiblang.language.document import Document

_INDICES = r"-?[0-9]{1,9}(?:, ?-?[0-9]{1,9})*"
_PLAIN = re.compile(
    rf"(?P<head>(?:[A-Za-z][A-Za-z0-9_]*(?:(\()|(\[)))?)(?P<indices>{_INDICES})(?(2)\))(?(3)\])"
)


def plain_targets(
    document: Document, family: Family, parse: Callable[[str], list[Expression]]
) -> list[Expression] | None:
    """None for any other list, and for any mistake: the parser then reads it, or explains.

    What a head such as `box[` means is left to `parse`, which sees the first text line that has it.
    """
    owners = {one.name: one for one in family.members} or {"": family}
    heads: dict[str, tuple[Expression, str, int, list[int]]] = {}
    targets = []
    for number, text in enumerate(document.text_lines, 1):
        if not text:
            continue
        if not (match := _PLAIN.fullmatch(text)):
            return None
        indices = tuple(map(int, match["indices"].split(",")))
        if match["head"] not in heads:
            try:
                [first] = parse(text)
                [integral] = first.terms
            except (InputError, ValueError):
                return None
            if integral != Integral(indices, 4, integral.family) or first.text != str(integral):
                return None
            owner = owners[integral.family]
            numerators = [line for line in range(owner.size) if not owner.top_sector >> line & 1]
            heads[match["head"]] = first, integral.family, owner.size, numerators
        first, name, size, numerators = heads[match["head"]]
        if len(indices) != size or max(map(abs, indices)) > limits.INDEX:
            return None
        if any(indices[line] > 0 for line in numerators):
            return None
        integral, [one] = Integral(indices, 4, name), first.terms.values()
        where = Location(document.source, number, 1, text)
        targets.append(Expression({integral: one}, str(integral), None, where))
    return targets
