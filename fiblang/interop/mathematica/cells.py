"""Finds the cells of code in a notebook, and reads their boxes. All other cells are only skipped."""

import re
from collections.abc import Iterator
from typing import NamedTuple

_STRING = r'"(?:[^"\\]++|\\.)*+"'
_BRACKETS = re.compile(_STRING + r"|[\[\]]", re.S)
_TOKENS = re.compile(_STRING + r'|[A-Za-z$][\w$`]*+\[?|\\\[\w+\]|[\[\]{},"]|[^\s"\[\]{},A-Za-z$\\]++', re.S)
_CELL = re.compile(r"Cell\[\s*+(CellGroupData\[\s*+\{)?")
_BETWEEN_CELLS = re.compile(r"(?:[\s,]|\\\n)*+")
_STYLES = re.compile(r'(?:[\s,]|\\\n|"\w*+")*+')
_PICTURES = ("GraphicsBox", "Graphics3DBox", "RasterBox", "CompressedData", "GraphicsData")


class Box(NamedTuple):
    """The head of a string is '"', of a list "List", and of anything that is no box, ""."""

    head: str
    parts: tuple["Box", ...]
    start: int
    end: int


class Damaged(Exception):
    """The text at the offset in `args` is not what a notebook holds."""


def code_cells(text: str, start: int) -> Iterator[Box]:
    """The contents of the cells that Mathematica would evaluate, in the list that opens before `start`."""
    groups, position = 0, start
    while gap := _BETWEEN_CELLS.match(text, position):
        position = gap.end()
        if text.startswith("}", position):
            if not groups:
                return
            groups, position = groups - 1, _closed(text, _closed(text, position))
        elif not (cell := _CELL.match(text, position)):
            raise Damaged(position)
        elif cell[1]:
            groups, position = groups + 1, cell.end()
        else:
            first = _BRACKETS.search(text, cell.end())
            if not first or first[0] == "]":
                raise Damaged(position)
            contents_end = _closed(text, first.end()) if first[0] == "[" else first.end()
            position = _closed(text, contents_end)
            if _is_code(text[contents_end:position]):
                yield _box(text, cell.end())[0]


def _is_code(options: str) -> bool:
    if stated := re.search(r"\bEvaluatable\s*->\s*(True|False)", options):
        return stated[1] == "True"
    styles = _STYLES.match(options)
    return bool(styles and re.search(r'"(?:Input|InputOnly|Code|InitializationCell)"', styles[0]))


def _closed(text: str, start: int) -> int:
    """The offset after the bracket that closes one that is open at `start`."""
    depth = 1
    for match in _BRACKETS.finditer(text, start):
        sign = text[match.start()]
        depth += 1 if sign == "[" else -1 if sign == "]" else 0
        if not depth:
            return match.end()
    raise Damaged(start)


def _box(text: str, start: int) -> tuple[Box, re.Match[str]]:
    """One argument, and the comma or bracket that ends it."""
    found: list[Box] = []
    position = start
    while token := _TOKENS.search(text, position):
        word, position = token[0], token.end()
        if word in (",", "]", "}"):
            return found[0] if len(found) == 1 else Box("", (), start, token.start()), token
        parts: list[Box] = []
        if word == '"':
            break
        if word[:-1] in _PICTURES:
            position = _closed(text, position)
        elif word[-1] in "[{":
            while True:
                part, ending = _box(text, position)
                position = ending.end()
                parts += [part] if part.head or text[part.start : part.end].strip() else []
                if ending[0] != ",":
                    break
        head = '"' if word[0] == '"' else "List" if word == "{" else word[:-1] if word[-1] == "[" else ""
        found.append(Box(head, tuple(parts), token.start(), position))
    raise Damaged(start)
