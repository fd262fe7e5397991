"""The sectors block: a family's top-level sectors, as lists of 0 and 1."""

import re
from collections.abc import Sequence

from fiblang.errors import InputError, Location
from fiblang.family.integrals import Sector
from fiblang.family.model import Role
from fiblang.language.kinematics import WrittenLine
from fiblang.language.statements import Statements

_COMMENT = re.compile(r"#[^\n]*|\(\*.*?\*\)", re.DOTALL)
_ROW = re.compile(r"[^;\s}][^;\n}]*")
_LIST = re.compile(r"[01]((\s*,\s*|\s+)[01])*[\s,]*")


def declared_tops(statements: Statements, lines: Sequence[WrittenLine]) -> tuple[Sector, ...]:
    """In the order of the block, without those that lie below another."""
    if "sectors" not in statements:
        return ()
    token, document = statements.keyword("sectors"), statements.document
    text = _COMMENT.sub(lambda comment: re.sub(".", " ", comment[0]), token.value)
    sectors = []
    line_number, counted = token.line or 1, 0
    for row in _ROW.finditer(text, text.find("{") + 1):
        line_number, counted = line_number + text.count("\n", counted, row.start()), row.start()
        start = text.rfind("\n", 0, row.start())
        column = row.start() + (-start if start >= 0 else token.column or 1)
        sectors.append(_sector(row[0], lines, document.position(line_number, column)))
    if not sectors:
        raise document.error(token, "this block lists no sector", "List the top-level sectors, or remove it.")
    distinct = dict.fromkeys(sectors)
    return tuple(one for one in distinct if not any(one != other == one | other for other in distinct))


def _sector(row: str, lines: Sequence[WrittenLine], where: Location) -> Sector:
    example = ",".join("0" if line.role is Role.NUMERATOR else "1" for line in lines)
    repair = f"Write one sector a line, like this: {example}"
    if not _LIST.fullmatch(row):
        raise InputError("a sector is a list of 0 and 1", repair, where)
    present = [digit == "1" for digit in re.findall("[01]", row)]
    if len(present) != len(lines):
        cause = f"this sector has a length of {len(present)}, but the number of lines is {len(lines)}"
        raise InputError(cause, repair, where)
    if not any(present):
        raise InputError("this sector holds no line", repair, where)
    for number, (line, held) in enumerate(zip(lines, present, strict=True), 1):
        if line.role is (Role.NUMERATOR if held else Role.CUT):
            cause = f"entry {number} is {held:d}, but {line.text} is {'a numerator' if held else 'cut'}"
            raise InputError(cause, f"Write {not held:d} there, or remove the word {line.role.value}.", where)
    return sum(held << number for number, held in enumerate(present))
