"""Integrals in the user's text, in each of their spellings."""

import re
from collections.abc import Sequence

from lark import Token, Tree

from fiblang.family.integrals import Integral
from fiblang.family.model import Family, Role
from fiblang.language import limits
from fiblang.language.document import Document, Node, kind
from fiblang.language.syntax import arguments, written

_PLAIN = re.compile(r"(\w*)(?:\[(-?[0-9]+)\](?=\())?[(\[{](?:([^\W\d]\w*)\s*,)?([^)\]}]*)")
_WHOLE = re.compile(r"\(?([-+]?[0-9]+)(?:\.0*)?\)?")
_EXAMPLE = "Write it like I(2,1), or I[6](2,1) for d = 6 - 2*eps."


def is_whole(node: Node) -> bool:
    return _WHOLE.fullmatch(written(node)) is not None


class IntegralReader:
    """Reads I(1,2), I[6](1,2), box[1,2], j[box,1,2] and {1,2}, and checks them against the family."""

    def __init__(self, document: Document, family: Family) -> None:
        self.document = document
        self.family = family
        self._numerators = [
            line for line in range(family.size) if family.lines[line].role in (Role.NUMERATOR, Role.AUXILIARY)
        ]
        self._seen: dict[str, Integral] = {}

    def read(self, node: Node) -> Integral:
        """The integral of an INTEGRAL token, a call or a list of indices."""
        if isinstance(node, Tree):
            return self._spelt_out(node)
        if node.value not in self._seen:
            [(head, dimension, owner, indices)] = _PLAIN.findall(node.value)
            self._check_head(node, head or "I", owner)
            self._seen[node.value] = self._checked(
                node, tuple(map(int, indices.split(","))), int(dimension or 4)
            )
        return self._seen[node.value]

    def _spelt_out(self, node: Tree) -> Integral:
        if node.data == "list":
            return self._checked(node, self._whole_numbers(arguments(node)), 4)
        head, *shift, brackets = node.children
        entries = arguments(brackets)
        named = head == "j" and entries and kind(entries[0]) == "NAME"
        self._check_head(node, head, entries[0] if named else "")
        dimensions = self._whole_numbers(arguments(shift[0]), "a dimension") if shift else (4,)
        if len(dimensions) != 1 or (
            head == "I" and brackets.data == "square" and len(entries) != self.family.size
        ):
            raise self.document.error(node, "this is not an integral", _EXAMPLE)
        return self._checked(node, self._whole_numbers(entries[1:] if named else entries), dimensions[0])

    def _check_head(self, node: Node, head: Node | str, owner: Node | str) -> None:
        name = self.family.name
        if head == "j" and owner:
            head, owner = owner, ""
        elif head == "I" and not owner:
            return
        if owner:
            raise self.document.error(node, f"an index must be a whole number, not {owner}", _EXAMPLE)
        if head != name:
            example = ",".join("1" * self.family.size)
            repair = f"Write I({example}), {name}[{example}] or j[{name},{example}]."
            raise self.document.error(
                node, f"this is an integral of {head}, but the family is {name}", repair
            )

    def _whole_numbers(self, nodes: Sequence[Node], what: str = "an index") -> tuple[int, ...]:
        numbers = []
        for node in nodes:
            text = node.value if isinstance(node, Token) else written(node)
            match = _WHOLE.fullmatch(text)
            if match is None:
                raise self.document.error(node, f"{what} must be a whole number, not {text}", _EXAMPLE)
            numbers.append(int(match[1]) if len(match[1]) < 100 else 10**100)
        return tuple(numbers)

    def _checked(self, node: Node, indices: tuple[int, ...], dimension: int) -> Integral:
        name, size = self.family.name, self.family.size
        if len(indices) != size:
            count = f"{len(indices)} {'index' if len(indices) == 1 else 'indices'}"
            cause = f"this integral has {count}, but {name} has {size} line{'s' * (size != 1)}"
            raise self.document.error(node, cause, "Give one index for each line; 0 leaves the line out.")
        largest = max(max(indices), -min(indices))
        if largest > limits.INDEX or dimension != 4:
            where = self.document.locate(node)
            limits.enforce(largest, limits.INDEX, "the size of an index", where)
            limits.enforce(abs(dimension), limits.DIMENSION, "the size of the dimension", where)
        if dimension % 2:
            repair = "I[n](...) is the integral in d = n - 2*eps, for an even n."
            raise self.document.error(node, f"the dimension {dimension} is odd", repair)
        for line in self._numerators:
            if indices[line] > 0:
                cause = (
                    f"index {line + 1} is {indices[line]}, but {self.family.lines[line].text} is a numerator"
                )
                raise self.document.error(
                    node, cause, "Its index must be 0 or negative, unless you remove the word numerator."
                )
        return Integral(indices, dimension)
