"""A FORM file as statements, and their expressions as the trees that Mathematica's syntax gives."""

import re
from collections.abc import Iterator
from copy import copy
from dataclasses import replace
from typing import NamedTuple

from fiblang.errors import InputError
from fiblang.interop.mathematica.document import MathematicaFile, Span
from fiblang.interop.mathematica.syntax import Node

_COMMENT = re.compile(r"^\*(.*)", re.M)
_FOLD_OF_NAMES = re.compile(r"^\*..#\[.*\n\s*\w+(?:\s*,\s*\w+)*\s*\n\*..#\].*", re.M)
_INSTRUCTION = re.compile(r"^[ \t]*(?:#[ \t]*([-+:]|\w*)|\.(?:sort|end|store|global)\b).*", re.M | re.I)
_HARMLESS = (None, "-", "+", ":", "procedure", "endprocedure", "define", "redefine", "undefine", "message")
_KEYWORD = re.compile(r"\s*([A-Za-z]*)[\s,]*")
_PARENTHESES = re.compile(r"(?<![\w.])[^\W\d]\w*\s*\(|[()]")
_FOREIGN = re.compile(r"[^\w\s()+\-*/^,]|(?<=[\w)])\s+(?=\w)|(?<=\))\s*(?=[\w(])|\b\d+\s*(?=[^\W\d]|\()")


class Statement(NamedTuple):
    keyword: str
    """In lower case."""
    start: int
    body: Span


class FormFile:
    """`document` has the text without comments, and gives the places."""

    def __init__(self, text: str, source: str) -> None:
        # A fold that only lists names is there to be included in a declaration.
        kept = _COMMENT.sub("", _FOLD_OF_NAMES.sub(lambda fold: "\n" * fold[0].count("\n"), text))
        self.document = document = MathematicaFile(kept, source)
        document.comments = [comment.strip() for comment in _COMMENT.findall(text)]
        document.text = _INSTRUCTION.sub(self._blanked, document.text)
        self._text_lines = text.split("\n")
        self._bracketed = copy(document)
        self._bracketed.text = _PARENTHESES.sub(_Brackets(), document.text).replace("**", "^ ")

    def statements(self) -> Iterator[Statement]:
        text, start = self.document.text, 0
        while (match := _KEYWORD.match(text, start)) and match.start(1) < len(text):
            end = text.find(";", start)
            if end < 0:
                raise self.error(
                    match.start(1), "this statement has no ';' at its end", "Is the file cut short?"
                )
            if end > match.start(1):
                yield Statement(match[1].lower(), match.start(1), (match.end(), end))
            start = end + 1

    def parse(self, start: int, end: int) -> Node:
        text = self.document.text
        if foreign := _FOREIGN.search(text, start, end):
            sign = text[foreign.start()]
            if sign == "?":
                raise self.error(
                    foreign.start(), "a rule with wildcards cannot be compared", "Give it numbers."
                )
            if sign in "`'$":
                raise self.error(
                    foreign.start(), "variables of FORM are not expanded", "Write out the value."
                )
            if sign.isspace() or sign.isalnum() or sign == "(":
                raise self.error(foreign.end(), "an operator or a ';' is missing before this")
            raise self.error(
                foreign.start(), f"'{sign}' cannot stand here", "Is a ';' missing?" * (sign == "=")
            )
        try:
            return self._bracketed.parse((start, end))
        except InputError as error:
            cause = error.cause.replace("'['", "'('").replace("']'", "')'")
            place = error.location
            if place and place.line:
                place = replace(place, text=self._text_lines[place.line - 1])
            raise InputError(cause, "Check the parentheses and the operators.", place) from None

    def error(self, offset: int, cause: str, repair: str = "") -> InputError:
        return InputError(cause, repair, self.document.location(offset))

    def _blanked(self, instruction: re.Match[str]) -> str:
        if (instruction[1] and instruction[1].lower()) not in _HARMLESS:
            cause = f"#{instruction[1]} is not carried out, and it may change the table"
            raise self.error(
                instruction.start(), cause, "Compare a file that holds the statements themselves."
            )
        return " " * len(instruction[0])


class _Brackets:
    """Turns the parentheses of calls into square brackets, as they are met from left to right."""

    def __init__(self) -> None:
        self._closers: list[str] = []

    def __call__(self, match: re.Match[str]) -> str:
        if match[0] == ")":
            return self._closers.pop() if self._closers else ")"
        self._closers.append(")" if match[0] == "(" else "]")
        return "(" if match[0] == "(" else match[0][:-1] + "["
