"""Integrals in an amplitude, told apart from the foreign functions that look like them."""

import re
from collections.abc import Callable

from lark import Token

from fiblang.errors import InputError, Location
from fiblang.family.integrals import Integral
from fiblang.family.model import Family
from fiblang.language.document import Document, Node
from fiblang.language.indices import IntegralReader
from fiblang.language.syntax import parse, reading

_BODY = re.compile(
    r"(?:\[\s*(-?\d{1,9})\s*\]\s*(?=\())?([(\[])((?:[^()\[\];]++|\([^()]*\)|\[[^\[\]]*\])*+)([)\]])"
)
_NUMBERS = r"-?[0-9]{1,9}(?:,-?[0-9]{1,9})*"
_OWNER = r'"?([^\W\d][\w`]*)"?'
_PLAIN = re.compile(rf"(?:dim\((-?\d{{1,9}})\),)?({_NUMBERS})")
_WRAPPED = {
    "j": re.compile(rf"{_OWNER}(?:\[(-?\d{{1,9}})\])?,({_NUMBERS})"),
    "GLI": re.compile(rf"{_OWNER}(),\{{?({_NUMBERS})\}}?"),
    "G": re.compile(rf'"?(\w+)"?(),\{{({_NUMBERS})\}}'),
    "INT": re.compile(rf"{_OWNER}(),((?:\d+,){{4}}(?:\[\],)?[\[{{]?{_NUMBERS}[\]}}]?)"),
}
_LITERED = re.compile(rf"{_OWNER}(?:\[(-?\d{{1,9}})\])?,(.*)")
_LISTED = re.compile(r'"?([\w`]+)"?,\{(.*)\}')
_FORM_DIMENSION = re.compile(r"dim\((-?\d{1,9})\),(.*)")
_WORD = re.compile(r"(?:[^\W\d]|\\\[\w+\])[\w`]*")
_ALIASES = {"ep": "eps", "Epsilon": "eps", "ε": "eps", "D": "d"}


class _Nowhere(Document):
    """The parser knows the place of a fault."""

    def locate(self, node: Node) -> Location:
        return Location("")


class Integrals:
    def __init__(self, family: Family, spelt: Callable[[str], str]) -> None:
        self._reader = IntegralReader(_Nowhere("", ""), family)
        self._spelt = spelt
        self._variables = family.field.names
        self.names = {member.name for member in family.members or [family]}
        self.is_head = self._reader.is_head

    def read(self, head: str, text: str, position: int) -> tuple[Integral, int] | None:
        """The integral whose brackets open at the position, and their end; None for a foreign function."""
        found = _BODY.match(text, position)
        if not found or found[2] + found[4] not in ("()", "[]"):
            return None
        body = re.sub(r"(?<!\w)\s+|\s+(?![\w\s])", "", found[3])
        body = re.sub(r"(?<![^,{\[])(?:\((-?\d+)\)|\+(\d+))", r"\1\2", body)
        if head not in ("GLI", "INT") and (plain := _PLAIN.fullmatch(body)):
            if head == "j" and head not in self.names:
                return None
            written = f"{head}[{found[1] or plain[1] or self._reader.family.dimension}]({plain[2]})"
        elif head in _WRAPPED and not found[1] and (wrapped := _WRAPPED[head].fullmatch(body)):
            owner, dimension, numbers = self._spelt(wrapped[1]), wrapped[2], wrapped[3]
            if head == "j" and dimension:
                written = f"{owner}[{dimension}]({numbers})"
            else:
                written = f"j[{owner},{numbers}]" if head == "j" else f"{head}[{owner},{{{numbers}}}]"
        elif (spelt := self._with_offsets(head, found[1], body)) is not None:
            return spelt, found.end()
        elif (
            head in (*self.names, "GLI", "INT") or (head == "I" and "," in body) or self._is_ours(head, body)
        ):
            example = self._reader.example(head)
            raise InputError(
                "this is not an integral with whole indices",
                f"Write it like {example}. A symbol in an index needs an `indices` statement.",
            )
        else:
            return None
        return self.checked(written), found.end()

    def _with_offsets(self, head: str, dimension: str | None, body: str) -> Integral | None:
        """An integral whose indices are expressions; None unless it has the shape and the names of one."""
        if head == "j" and (found := _LITERED.fullmatch(body)) and self._spelt(found[1]) in self.names:
            head, dimension, body = self._spelt(found[1]), found[2], found[3]
        elif head in ("G", "GLI") and (found := _LISTED.fullmatch(body)):
            owner = found[1] if found[1].isdigit() else self._spelt(found[1])
            if not (owner.isdigit() or owner in self.names):
                return None
            body = f"{owner},{{{found[2]}}}"
        elif head not in self.names and not (head == "I" and "," in body):
            return None
        elif found := _FORM_DIMENSION.fullmatch(body):
            dimension, body = found[1], found[2]
        owner, brace, indices = body.rpartition("{")
        indices = _WORD.sub(lambda word: self._variable(word[0]), re.sub(r"(?<=\d) (?=\S)", "*", indices))
        if not {*_WORD.findall(indices)} <= {"d", *self._variables}:
            return None
        shift = f"[{dimension}]" if dimension else ""
        document = _Nowhere(f"{head}{shift}({owner}{brace}{indices})", "")
        try:
            with reading(document):
                [node] = parse(document, "coefficient").children
        except InputError:
            return None
        return self._reader.read(node)

    def _variable(self, word: str) -> str:
        name = self._spelt(word)
        return name if name in self._variables else _ALIASES.get(name, name)

    def checked(self, written: str) -> Integral:
        return self._reader.read(Token("INTEGRAL", written))

    def unknown(self, name: str) -> tuple[str, str]:
        """The cause and the repair."""
        error = self._reader.unknown_family(Token("NAME", name), name)
        return error.cause, error.repair

    def _is_ours(self, head: str, body: str) -> bool:
        return head == "j" and self._spelt(body.partition(",")[0]) in self.names
