"""The sums of a file, each with its name: assignments, lists, FORM's statements and Reduze's sums."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from fiblang.errors import InputError
from fiblang.language.amplitudes.parser import FORM_NAME, NAME, Parser
from fiblang.language.amplitudes.terms import INTEGRAL, Sum

_LABEL = re.compile(
    rf"(?i:(?:l|local|g|global)\s+)?({NAME}(?:\[[\w, ]*\]|\([\w, ]*\))?|{FORM_NAME})\s*(?::?=|->)(?!=)"
)
_DECLARATION = re.compile(
    r"(?i)(?:auto(?:declare)?\s+)?(s|symbols?|cf|cfunctions?|commuting|f|n?functions?|v|vectors?|i|index|indices"
    r"|c?tensors?|dimension|polyratfun|format|on|off|print|b|brackets?|ab|antibrackets?)"
    r"(?:(?:[ \t,]+|(?<=print))(?=[\w\[+;-])([^;]*))?;"
)
_PLAIN_LIST = re.compile(rf"(?:\s*(?:{NAME}|{FORM_NAME}|\d+|[,.<>]|=\w+))*\s*")
_REDUZE_INTEGRAL = re.compile(r"(?m)^[ \t]*([^\W\d]\w*)((?:[ \t]+\d+){4}(?:[ \t]+-?\d+)+)[ \t]*$")
_REDUZE_NAME = re.compile(r"name[ \t]*=[ \t]*(\S*)")


class Statement(NamedTuple):
    name: str | None
    position: int
    value: Sum


def statements(parser: Parser) -> Iterator[Statement]:
    parser.peek()
    is_reduze = re.compile(rf"(?:name[ \t]*=.*\s*)?(?:{_REDUZE_INTEGRAL.pattern[4:]}|;)", re.MULTILINE)
    yield from (_reduze_sums if is_reduze.match(parser.text, parser.position) else _assignments)(parser)


def _assignments(parser: Parser) -> Iterator[Statement]:
    while following := parser.peek():
        if following in (";", ","):
            parser.position += 1
        elif not _declaration(parser):
            yield from _entries(parser, None)
            if parser.peek() not in ("", ";", ",") and not _LABEL.match(parser.text, parser.position):
                raise parser.unexpected("an operator or ;")


def _declaration(parser: Parser) -> bool:
    """Passes over one of FORM's declarations, or a statement that only shapes what it prints."""
    found = _DECLARATION.match(parser.text, parser.position)
    if not found or parser.layout.is_mathematica:
        return False
    keyword, names = found[1].lower(), found[2] or ""
    declared = {parser.meanings.spelt(name) for name in re.findall(f"{FORM_NAME}|{NAME}", names)}
    if not parser.layout.is_form:
        # Without a Local, `s e1;` may be a product.
        values = [parser.meanings.values[name] for name in declared if name in parser.meanings.values]
        if not _PLAIN_LIST.fullmatch(names) or any(value.holds & INTEGRAL for value in values):
            return False
    if keyword in ("f", "function", "functions", "nfunction", "nfunctions"):
        parser.meanings.ordered |= declared
        parser.forget()
    parser.position = found.end()
    return True


def _entries(parser: Parser, name: str | None, depth: int = 0) -> Iterator[Statement]:
    parser.peek()
    start, label = parser.position, _LABEL.match(parser.text, parser.position)
    if label:
        parser.position = label.end()
        name = parser.meanings.spelt(label[1])
    if parser.peek() != "{" or depth > 20:
        first = parser.position
        value = parser.sum()
        if not value.holds & INTEGRAL and any(value.terms.values()):
            raise parser.without_integral(first, value)
        if label and name and not parser.meanings.is_scalar(name) and name not in parser.meanings.momenta:
            parser.define(name, value)
        yield Statement(name, start, value)
        return
    opening, count = parser.position, 0
    while not count or parser.peek() == ",":
        parser.position, count = parser.position + 1, count + 1
        yield from _entries(parser, f"{name or 'amp'}{'x' * bool(depth)}{count}", depth + 1)
    if not parser.peek():
        raise parser.layout.error(opening, "this list is never closed", "Add }. Is the file cut short?")
    if parser.peek() != "}":
        raise parser.unexpected("a comma or }")
    parser.position += 1


def _reduze_sums(parser: Parser) -> Iterator[Statement]:
    """Each term is a text line `family t sector r s indices`, and then its coefficient."""
    text, names = parser.text, set()
    while parser.peek():
        start, label = parser.position, _REDUZE_NAME.match(text, parser.position)
        parser.position = label.end() if label else text.rfind("\n", 0, start) + 1
        end = text.find(";", parser.position)
        if end < 0:
            raise parser.layout.error(start, "this sum does not end with ;", "Is the file cut short?")
        lines = list(_REDUZE_INTEGRAL.finditer(text, parser.position, end))
        starts = [*(line.start() for line in lines), end]
        if text[parser.position : starts[0]].strip():
            raise parser.unexpected("an integral")
        total = parser.algebra.total(
            _reduze_term(parser, *pair) for pair in zip(lines, starts[1:], strict=True)
        )
        name = label[1] if label and label[1] not in names else None
        names.add(name)
        parser.position, parser.end = end + 1, len(text)
        yield Statement(name, start, total)


def _reduze_term(parser: Parser, line: re.Match[str], end: int) -> Sum:
    meanings = parser.meanings
    try:
        numbers = ",".join(number[:12] for number in line[2].split())
        integral = meanings.integrals.checked(f"INT({meanings.spelt(line[1])},{numbers})")
    except InputError as error:
        raise parser.layout.error(line.start(1), error.cause, error.repair) from None
    meanings.places.setdefault(parser.algebra.number(integral), line.start(1))
    parser.position, parser.end = line.end(), end
    if not parser.peek():
        raise parser.layout.error(
            line.start(1), "this integral has no coefficient", "Write it on the next line."
        )
    start, coefficient = parser.position, parser.sum()
    if parser.peek():
        raise parser.unexpected("an integral or ;")
    if coefficient.holds:
        raise parser.layout.error(start, "a coefficient in Reduze's format holds no integral or momentum")
    return parser.algebra.times(coefficient, parser.algebra.single(integral, INTEGRAL))
