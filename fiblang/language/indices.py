"""Integrals in the user's text, in each of their spellings."""

import re
from collections.abc import Sequence

from lark import Token, Tree

from fiblang.algebra.exact.rational import RationalFunction
from fiblang.errors import InputError
from fiblang.family.integrals import Integral, as_stated
from fiblang.family.model import Family
from fiblang.family.offsets import Offsets, split_indices
from fiblang.language import limits
from fiblang.language.document import Document, Node, kind, listed, suggestion
from fiblang.language.offsets import read_index, require_propagator
from fiblang.language.syntax import arguments, written

_PLAIN = re.compile(r"(\w*)(?:\[(-?[0-9]+)\](?=\())?[(\[{](?:([^\W\d]\w*)\s*,)?([^)\]}]*)")
_WRAPPED = re.compile(r'(GLI|G|INT)[(\[]\s*("[^"]*"|\w+(?=\s*,\s*\{)|[^\W\d]\w*)\s*,(.*)', re.DOTALL)
_NUMBERS = re.compile(r"-?[0-9]+")
_WHOLE = re.compile(r"\(?([-+]?[0-9]+)(?:\.0*)?\)?")
_EXAMPLE = "Write it like I(2,1), or I[6](2,1) for d = 6 - 2*eps."

Indices = tuple[int | RationalFunction, ...]


def is_whole(node: Node) -> bool:
    return _WHOLE.fullmatch(written(node)) is not None


class IntegralReader:
    """Reads integrals, and checks them against their family. docs/reference/language.md has the spellings."""

    def __init__(self, document: Document, family: Family) -> None:
        self.document = document
        self.family = family
        self._families = {one.name: one for one in family.members or (family,)}
        self._file = family.file or family
        self._others = {one.name for one in self._file.members} - set(self._families)
        """The families that --family leaves out."""
        self._numerators: dict[str, list[int]] = {}
        self._seen: dict[str, Integral] = {}
        self._values: dict[str, RationalFunction] = {}
        self._problem: int | None = None

    def is_head(self, name: str) -> bool:
        """Whether an integral may begin with this name."""
        return name in self._families or name in self._others or name in ("I", "j", "G", "GLI", "INT")

    def example(self, name: str = "") -> str:
        one = self._families.get(name) or next(iter(self._families.values()))
        indices = tuple(one.top_sector >> line & 1 for line in range(one.size))
        return str(Integral(indices, 4, one.name if self.family.members else ""))

    def read(self, node: Node) -> Integral:
        """The integral of an INTEGRAL token, a call or a list of indices."""
        if isinstance(node, Tree):
            return self._spelt_out(node)
        if node.value not in self._seen:
            self._seen[node.value] = self._token(node)
        return self._seen[node.value]

    def spelt(self, node: Node) -> str:
        """The integral as results write it."""
        return str(as_stated(self.read(node), self.family.dimension))

    def _token(self, token: Token) -> Integral:
        if (wrapped := _WRAPPED.match(token.value)) and (wrapped[1] == "INT" or "{" in wrapped[3]):
            return self._wrapped(token, wrapped[1], wrapped[2], tuple(map(int, _NUMBERS.findall(wrapped[3]))))
        [(head, dimension, owner, indices)] = _PLAIN.findall(token.value)
        numbers: Indices = tuple(map(int, indices.split(",")))
        if not head:
            return self._bare(token, numbers)
        if owner and not self._is_owner(head, owner):
            numbers, owner = (*self._indices([token.update("NAME", owner)]), *numbers), ""
        return self._checked(
            token, self._owner(token, head, owner), numbers, int(dimension or self.family.dimension)
        )

    def _is_owner(self, head: str, name: str) -> bool:
        """Whether the name is that of the family, as in LiteRed's j[box,1,1], or else the first index."""
        is_index = name in ("eps", "ε", "d", *self.family.index_symbols)
        return head == "j" and not (is_index and "j" in self._families)

    def _bare(self, node: Node, indices: Indices) -> Integral:
        """Integers without a head count from the declared indices."""
        family = self._only(node)
        if family.offsets and len(indices) == family.size:
            if not all(isinstance(index, int) for index in indices):
                cause = "a bare list counts from the declared indices, so it holds whole numbers only"
                raise self.document.error(node, cause, "Write the indices in full inside I(...).")
            indices = tuple(a + b + c for a, b, c in zip(family.offsets, family.origin, indices, strict=True))
        return self._checked(node, family, indices, family.dimension)

    def _spelt_out(self, node: Tree) -> Integral:
        if node.data == "list":
            entries = arguments(node)
            if len(entries) == 2 and (indices := self._listed(entries[1])) is not None:
                return self._wrapped(node, "G", written(entries[0]), indices)
            return self._bare(node, self._indices(entries))
        head, *shift, brackets = node.children
        entries = arguments(brackets)
        wraps = head in ("G", "GLI") and len(entries) == 2 and not shift
        if wraps and (indices := self._listed(entries[1])) is not None:
            return self._wrapped(node, str(head), written(entries[0]), indices)
        if head == "INT" and len(entries) > 5 and not shift and kind(entries[0]) == "NAME":
            return self._wrapped(node, "INT", written(entries[0]), self._indices(entries[1:]))
        named = entries and kind(entries[0]) == "NAME" and self._is_owner(str(head), str(entries[0]))
        family = self._owner(node, str(head), str(entries[0]) if named else "")
        dimensions = self._whole_numbers(arguments(shift[0]), "a dimension") if shift else (family.dimension,)
        if len(dimensions) != 1 or (
            head == "I" and brackets.data == "square" and len(entries) != family.size
        ):
            raise self.document.error(node, "this is not an integral", _EXAMPLE)
        return self._checked(node, family, self._indices(entries[1:] if named else entries), dimensions[0])

    def _listed(self, node: Node) -> Indices | None:
        """The numbers of a list in braces."""
        if isinstance(node, Token):
            return tuple(map(int, _NUMBERS.findall(node))) if node.startswith("{") else None
        return self._indices(arguments(node)) if node.data == "list" else None

    def _wrapped(self, node: Node, head: str, owner: str, numbers: Indices) -> Integral:
        """FeynCalc's GLI[A,{...}], FIRE's G[n,{...}] and Reduze's INT(A,t,id,r,s,...)."""
        numbered = head == "G" and owner.isascii() and owner.isdigit() and len(owner) < 100
        family = self._numbered(node, int(owner)) if numbered else self._named(node, owner.strip('"'))
        if head != "INT":
            return self._checked(node, family, numbers, family.dimension)
        integral = self._checked(node, family, numbers[4:], family.dimension)
        if integral.offsets:
            cause = "the t, id, r, s of INT(...) are defined for whole indices only"
            raise self.document.error(node, cause, f"Write {self.family.spelt(integral)}.")
        lines = integral.sector.bit_count()
        counts = (lines, integral.sector, lines + integral.dots, integral.rank)
        if numbers[:4] != counts:
            given, meant = (", ".join(map(str, row)) for row in (numbers[:4], counts))
            cause = f"t, id, r, s are given as {given}, but the indices have {meant}"
            raise self.document.error(node, cause, f"Correct them, or write {self.family.spelt(integral)}.")
        return integral

    def _numbered(self, node: Node, number: int) -> Family:
        """In a file of one family, FIRE's problem may have any number."""
        if members := self._file.members:
            if not 1 <= number <= len(members):
                cause = f"there is no family number {number}: the file has {len(members)}, counted from 1"
                raise self.document.error(node, cause, f"Name the family, as in {self.example()}.")
            return self._named(node, members[number - 1].name)
        if self._problem not in (None, number):
            cause = (
                f"this is an integral of problem {number}, but an earlier one is of problem {self._problem}"
            )
            raise self.document.error(node, cause, "Put both families in the file, or split the list.")
        self._problem = number
        return self.family

    def _owner(self, node: Node, head: str, owner: str) -> Family:
        if head == "j" and owner:
            return self._named(node, owner)
        nameless = head in ("I", "G") and head not in self._families and head not in self._others
        return self._only(node) if nameless else self._named(node, head)

    def _only(self, node: Node) -> Family:
        if len(self._families) > 1:
            cause = f"this integral names no family, and the file has {len(self._families)}"
            raise self.document.error(
                node, cause, f"Write it like {self.example()}, or choose one with --family."
            )
        return next(iter(self._families.values()))

    def _named(self, node: Node, name: str) -> Family:
        if name not in self._families:
            raise self.unknown_family(node, name)
        return self._families[name]

    def unknown_family(self, node: Node, name: str) -> InputError:
        if name in self._others:
            cause = f"this is an integral of {name}, but --family takes {self.family.name} alone"
            return self.document.error(node, cause, "Leave out the integral, or --family.")
        if self.family.members:
            names = list(self._families)
            shown = names if len(names) <= 8 else [*names[:6], f"{len(names) - 6} more"]
            repair = suggestion(name, names) or f"The file has {listed(shown)}."
            return self.document.error(node, f"there is no family {name}", repair)
        ours, example = self.family.name, ",".join("1" * self.family.size)
        repair = f"Write I({example}), {ours}[{example}] or j[{ours},{example}]."
        return self.document.error(node, f"this is an integral of {name}, but the family is {ours}", repair)

    def _indices(self, nodes: Sequence[Node]) -> Indices:
        return tuple(
            self._whole_numbers([node], "an index")[0] if is_whole(node) else self._index(node)
            for node in nodes
        )

    def _index(self, node: Node) -> RationalFunction:
        if (text := written(node)) not in self._values:
            self._values[text] = read_index(self.document, self.family, node)
        return self._values[text]

    def _whole_numbers(self, nodes: Sequence[Node], what: str) -> tuple[int, ...]:
        numbers = []
        for node in nodes:
            text = node.value if isinstance(node, Token) else written(node)
            match = _WHOLE.fullmatch(text)
            if match is None:
                raise self.document.error(node, f"{what} must be a whole number, not {text}", _EXAMPLE)
            numbers.append(int(match[1]) if len(match[1]) < 100 else 10**100)
        return tuple(numbers)

    def _checked(self, node: Node, family: Family, given: Indices, dimension: int) -> Integral:
        indices = tuple(index for index in given if isinstance(index, int))
        offsets: Offsets = ()
        if len(indices) < len(given):
            indices, offsets = split_indices(family.field.zero + index for index in given)
        name, size = family.name, family.size
        if len(indices) != size:
            count = f"{len(indices)} {'index' if len(indices) == 1 else 'indices'}"
            cause = f"this integral has {count}, but {name} has {size} line{'s' * (size != 1)}"
            raise self.document.error(node, cause, "Give one index for each line; 0 leaves the line out.")
        largest = max(max(indices), -min(indices))
        if largest > limits.INDEX or dimension != family.dimension:
            where = self.document.locate(node)
            limits.enforce(largest, limits.INDEX, "the size of an index", where)
            limits.enforce(abs(dimension), limits.DIMENSION, "the size of the dimension", where)
        if (dimension - family.dimension) % 2:
            parities = ("even", "odd")
            repair = f"I[n](...) is the integral in d = n - 2*eps, for an {parities[family.dimension % 2]} n."
            raise self.document.error(node, f"the dimension {dimension} is {parities[dimension % 2]}", repair)
        dimension += 4 - family.dimension
        integral = Integral(indices, dimension, name if self.family.members else "", offsets)
        for number, offset in enumerate(offsets):
            if offset:
                one = family.lines[number]
                require_propagator(self.document, node, one.role, one.text, integral.index_texts()[number])
        if name not in self._numerators:
            self._numerators[name] = [line for line in range(size) if not family.top_sector >> line & 1]
        for line in self._numerators[name]:
            if indices[line] > 0:
                cause = f"index {line + 1} is {indices[line]}, but {family.lines[line].text} is a numerator"
                raise self.document.error(
                    node, cause, "Its index must be 0 or negative, unless you remove the word numerator."
                )
        return integral
