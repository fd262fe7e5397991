"""A file in Mathematica's syntax: its statements, their trees, and locations in it."""

import re
import unicodedata
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from lark import UnexpectedCharacters, UnexpectedToken

from fiblang.errors import InputError, Location
from fiblang.interop.mathematica import trees
from fiblang.interop.mathematica.syntax import Node, offset_of
from fiblang.language.source import read_text, tidy

Span = tuple[int, int]

_NAMED_SIGNS = {
    "Rule": "->", "RuleDelayed": ":>", "Equal": "==", "NotEqual": "!=", "LessEqual": "<=",
    "GreaterEqual": ">=", "And": "&&", "Or": "||", "Not": "!", "Times": "*", "Minus": "-", "CenterDot": "*",
    "InvisibleSpace": " ", "InvisibleTimes": " ", "IndentingNewLine": " ", "NonBreakingSpace": " ",
    "LeftDoubleBracket": "[[", "RightDoubleBracket": "]]", "LeftAssociation": "<|", "RightAssociation": "|>",
    "Epsilon": "ε", "CurlyEpsilon": "ε", "Lambda": "λ", "CapitalLambda": "Λ", "CurlyPhi": "φ",
}  # fmt: skip
_OPERATORS = {
    "〚": "[[",
    "〛": "]]",
    "⟦": "[[",
    "⟧": "]]",
    "⧴": ":>",
    "\uf51f": ":>",
    "\uf431": "==",
    "≠": "!=",
    "≤": "<=",
    "≥": ">=",
    "µ": "μ",
}
_STRING = r'"(?:[^"\\]|\\.)*"'
_STRUCTURE = re.compile(_STRING + r"|[\[({]|[\])}]|<\||\|>|\n", re.S)
_UNFINISHED = (*"+-*/^=,<>|@:!~", "&&", "/.", "/;")
_FINISHED = ("|>", "++", "--")


class MathematicaFile:
    """The text with comments blanked, continued text lines joined and pasted signs made plain."""

    def __init__(self, text: str, source: str) -> None:
        self.source = source
        self.comments: list[str] = []
        text_lines = _plain(text).split("\n")
        self._starts = [0]
        kept: list[str] = []
        continued = False
        for text_line in text_lines:
            # Mathematica's printer marks a wrapped text line with ">", and a broken token with a backslash.
            text_line = re.sub(r"^>(?=\s)", " ", text_line)
            if continued and kept[-1][-1:].isdigit() and text_line.lstrip()[:1].isdigit():
                text_line = text_line.lstrip()
            continued = text_line.rstrip(" \t").endswith("\\")
            kept.append(text_line.rstrip(" \t")[:-1] if continued else text_line + "\n")
            self._starts.append(self._starts[-1] + len(kept[-1]))
        self.text = "".join(kept)
        self.text = self._without_comments()

    @staticmethod
    def read(path: Path) -> "MathematicaFile":
        return MathematicaFile(read_text(path), str(path))

    def location(self, offset: int) -> Location:
        if offset < 0:
            return Location(self.source)
        line_number = min(bisect_right(self._starts, offset), len(self._starts) - 1)
        start = self._starts[line_number - 1]
        return Location(
            self.source,
            line_number,
            offset - start + 1,
            self.text[start : self._starts[line_number]].rstrip(),
        )

    def locate(self, node: Node) -> Location:
        return self.location(offset_of(node))

    def error(self, node: Node, cause: str, repair: str = "") -> InputError:
        return InputError(cause, repair, self.locate(node))

    def statements(self) -> Iterator[Span]:
        """Where Mathematica would split the file: at a newline outside brackets that follows no operator."""
        opened: list[int] = []
        start = 0
        for match in _STRUCTURE.finditer(self.text):
            sign = match.group()
            if sign in ("[", "(", "{", "<|"):
                opened.append(match.start())
            elif sign in ("]", ")", "}", "|>"):
                if not opened:
                    raise InputError(f"this '{sign}' closes nothing", "", self.location(match.start()))
                opened.pop()
            elif sign == "\n" and not opened:
                statement = self.text[start : match.start()].rstrip()
                if not statement.endswith(_UNFINISHED) or _ends_in_postfix(statement):
                    if statement:
                        yield start + len(statement) - len(statement.lstrip()), match.start()
                    start = match.end()
        if opened:
            cause = f"this '{self.text[opened[-1]]}' is never closed"
            raise InputError(cause, "Is the file cut short?", self.location(opened[-1]))
        if self.text[start:].strip():
            yield start, len(self.text)

    def parse(self, span: Span | None = None, as_list: bool = False) -> Node:
        """The tree of a part of the text, or of all. With `as_list`, commas may separate expressions."""
        start, end = span or (0, len(self.text))
        text = self.text[start:end]
        base = start - as_list
        try:
            return trees.parse(f"{{{text}}}" if as_list else text, base)
        except (UnexpectedCharacters, UnexpectedToken) as error:
            at = base + (error.pos_in_stream or 0)
            if at >= end or isinstance(error, UnexpectedToken) and error.token.type == "$END":
                cause, at = "the expression ends too early", start + len(text.rstrip()) - 1
            else:
                cause = f"'{self.text[at]}' cannot stand here"
            repair = "The file must be in Mathematica's InputForm, as Put and Save write it."
            raise InputError(cause, repair, self.location(at)) from None

    @contextmanager
    def reading(self, node: Node) -> Iterator[None]:
        """Give this node's place to errors that have none."""
        try:
            yield
        except InputError as error:
            raise InputError(error.cause, error.repair, error.location or self.locate(node)) from None
        except ZeroDivisionError:
            raise self.error(node, "this expression divides by zero") from None
        except RecursionError:
            raise self.error(node, "this expression is nested too deeply", "Expand it first.") from None

    def _without_comments(self) -> str:
        text = self.text
        outside, inside = re.compile(_STRING + r"|\(\*", re.S), re.compile(r"\(\*|\*\)")
        kept, done, position = [], 0, 0
        while "(*" in text and (opening := outside.search(text, position)):
            position = opening.end()
            depth = int(opening.group() == "(*")
            if not depth:
                continue
            while depth:
                mark = inside.search(text, position)
                if not mark:
                    raise InputError("this comment is never closed", "", self.location(opening.start()))
                depth, position = depth + (1 if mark.group() == "(*" else -1), mark.end()
            self.comments.append(text[opening.end() : position - 2].strip())
            kept += [text[done : opening.start()], " " * (position - opening.start())]
            done = position
        return "".join([*kept, text[done:]])


def _ends_in_postfix(statement: str) -> bool:
    """The end of an association, a step or a factorial, all of which look like an open operator."""
    return statement.endswith(_FINISHED) or bool(re.search(r"[\w)\]]!+$", statement[-4:]))


def parse_text(text: str, source: str) -> Node:
    return MathematicaFile(text, source).parse()


def _plain(text: str) -> str:
    text = re.sub(r"\\\[(\w+)\]", _named_character, text)
    text = re.sub(r"\\:([0-9a-fA-F]{4})", lambda match: chr(int(match[1], 16)), text)
    return tidy(text if text.isascii() else text.translate(str.maketrans(_OPERATORS)))


def _named_character(match: re.Match[str]) -> str:
    name = match[1]
    if name in _NAMED_SIGNS:
        return _NAMED_SIGNS[name]
    case = "CAPITAL" if name.startswith("Capital") else "SMALL"
    try:
        return unicodedata.lookup(f"GREEK {case} LETTER {name.removeprefix('Capital')}")
    except KeyError:
        return name


def is_known_character(name: str) -> bool:
    """Whether the named character is an operator that the grammar has, or a Greek letter."""
    return _plain(f"\\[{name}]") != name
