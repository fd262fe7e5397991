"""What Kira's kira2file writes: sums that vanish, with one term a line and empty lines between them."""

import re

from fiblang.errors import InputError
from fiblang.interop.mathematica.document import MathematicaFile
from fiblang.interop.mathematica.syntax import Call, Node, is_call
from fiblang.interop.mathematica.values import spelling
from fiblang.interop.tables.explicit import Entry

_TERM = re.compile(r"\s*[^\W\d]\w*\[[-+\d\s,]+\]\s*\*")
_TWO_TERMS = re.compile(rf"{_TERM.pattern}.*[\w)][ \t]*\n{_TERM.pattern}")
_BLOCK = re.compile(r"(?:^[ \t]*\S.*\n?)+", re.M)
_TEXT_LINE = re.compile(r"\S.*")


def is_table(document: MathematicaFile) -> bool:
    """A single term could as well be the reduction of something, so there the file's name decides."""
    if re.search(r"->|:>|=", document.text):
        return False
    return document.source.removesuffix(".gz").endswith(".kira") or bool(_TWO_TERMS.match(document.text))


def entries(document: MathematicaFile) -> tuple[list[Entry], list[Node] | None]:
    """Rules if each first term has the factor -1, as in a solved system; else identities and no masters."""
    sums = [
        [_term(document, match) for match in _TEXT_LINE.finditer(document.text, *block.span())]
        for block in _BLOCK.finditer(document.text)
    ]
    if all(first.args[1:] == (-1,) for first, *_ in sums):
        return [Entry(first.args[0], Call("Plus", (0, *rest))) for first, *rest in sums], None
    return [Entry(0, Call("Plus", tuple(terms))) for terms in sums], []


def _term(document: MathematicaFile, text_line: re.Match[str]) -> Call:
    term = document.parse(text_line.span()) if _TERM.match(text_line[0]) else None
    if is_call(term, "Times") and spelling(term.args[0]):
        return term
    is_weight = re.match(r"\d+\s*\*", text_line[0])
    raise InputError(
        "this is not a term of the form family[1,2]*(coefficient)",
        "Kira's weights do not tell their integrals: have it write indices." if is_weight else "",
        document.location(text_line.start()),
    )
