"""The user's text, and errors that point into it."""

import difflib
from collections.abc import Iterable
from functools import cached_property

from lark import Token, Tree

from fiblang.errors import InputError, Location
from fiblang.language.source import tidy

Node = Tree | Token


class Document:
    """Tidied text with the name of its source. Text typed as an argument has no line number."""

    def __init__(self, text: str, source: str, numbered: bool = True) -> None:
        self.text = tidy(text).replace("\\[Epsilon]", "eps").replace("\\[CurlyEpsilon]", "eps")
        self.source = source
        self._numbered = numbered

    @cached_property
    def text_lines(self) -> list[str]:
        return self.text.split("\n")

    def position(self, line_number: int, column: int) -> Location:
        text = self.text_lines[min(line_number, len(self.text_lines)) - 1]
        return Location(
            self.source, line_number if self._numbered or len(self.text_lines) > 1 else 0, column, text
        )

    def locate(self, node: Node) -> Location:
        token = first_token(node)
        return self.position(token.line or 1, token.column or 0)

    def error(self, node: Node, cause: str, repair: str = "") -> InputError:
        return InputError(cause, repair, self.locate(node))


def first_token(node: Node) -> Token:
    while isinstance(node, Tree):
        node = next(child for child in node.children if child is not None)
    return node


def kind(node: Node) -> str:
    """The name of the rule or terminal in the grammar."""
    return node.data if isinstance(node, Tree) else node.type


def suggestion(name: str, known: Iterable[str], likeness: float = 0.6) -> str:
    """'Did you mean ...?' for the known name that is closest, or '' if none is close."""
    known = list(known)
    close = [other for other in known if other.casefold() == name.casefold()]
    close = close or difflib.get_close_matches(name, known, n=1, cutoff=likeness)
    return f"Did you mean {close[0]}?" if close else ""


def listed(items: Iterable[str]) -> str:
    """'a', 'a and b', 'a, b and c'."""
    *rest, last = items
    return f"{', '.join(rest)} and {last}" if rest else last
