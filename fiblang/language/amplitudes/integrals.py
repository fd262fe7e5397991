"""Integrals in an amplitude, told apart from the foreign functions that look like them."""

import re
from collections.abc import Callable

from lark import Token

from fiblang.errors import InputError, Location
from fiblang.family.integrals import Integral
from fiblang.family.model import Family
from fiblang.language.document import Document, Node
from fiblang.language.indices import IntegralReader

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


class _Nowhere(Document):
    """The parser knows the place of a fault."""

    def locate(self, node: Node) -> Location:
        return Location("")


class Integrals:
    def __init__(self, family: Family, spelt: Callable[[str], str]) -> None:
        self._reader = IntegralReader(_Nowhere("", ""), family)
        self._spelt = spelt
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
        elif (
            head in (*self.names, "GLI", "INT") or (head == "I" and "," in body) or self._is_ours(head, body)
        ):
            example = self._reader.example(head)
            raise InputError("this is not an integral with whole indices", f"Write it like {example}.")
        else:
            return None
        return self.checked(written), found.end()

    def checked(self, written: str) -> Integral:
        return self._reader.read(Token("INTEGRAL", written))

    def unknown(self, name: str) -> tuple[str, str]:
        """The cause and the repair."""
        error = self._reader.unknown_family(Token("NAME", name), name)
        return error.cause, error.repair

    def _is_ours(self, head: str, body: str) -> bool:
        return head == "j" and self._spelt(body.partition(",")[0]) in self.names
