"""The statements of a file or of one family's braces, and the names and lines that they declare."""

import unicodedata
from collections.abc import Sequence
from typing import cast

from lark import Token, Tree

from fiblang.algebra.exact.rational import Field
from fiblang.errors import InputError, Location
from fiblang.family.model import Role
from fiblang.language import limits
from fiblang.language.document import Document, first_token, kind, suggestion
from fiblang.language.expressions import RESERVED, CoefficientReader
from fiblang.language.kinematics import Equation, WrittenLine, read_equations
from fiblang.language.momenta import MomentumReader, is_vector
from fiblang.language.routing import route_graph
from fiblang.language.syntax import entries, written

_METRICS = ("euclidean", "minkowski")
_NAME_LIMITS = {
    "loops": limits.LOOPS,
    "externals": limits.EXTERNALS,
    "invariants": limits.INVARIANTS,
    "indices": limits.LINES,
}


class Statements:
    """They may come in any order, but only once each. `owner` is the family in whose braces they stand."""

    def __init__(self, document: Document, trees: Sequence[Tree], owner: Token | None = None) -> None:
        self.document = document
        self.owner = owner
        self.families = [tree for tree in trees if tree.data in ("member", "crossing")]
        self._trees: dict[str, Tree] = {}
        for tree in trees:
            if tree.data in self._trees:
                cause = f"{tree.data} already stands on line {self.keyword(tree.data).line}"
                several = "A file holds one family, unless each has braces: family A { ... }"
                raise document.error(tree, cause, several if tree.data == "family" else "Join the two.")
            if tree.data not in ("member", "crossing"):
                self._trees[str(tree.data)] = tree

    def __contains__(self, keyword: str) -> bool:
        return keyword in self._trees

    def require(self, keyword: str, cause: str, repair: str) -> None:
        if not self.names(keyword):
            place = self.keyword(keyword) if keyword in self else self.owner
            where = self.document.locate(place) if place else Location(self.document.source)
            raise InputError(cause if self._trees or self.owner else "the file is empty", repair, where)

    def require_loops(self) -> None:
        self.require("loops", "the family has no loop momentum", "Declare them like this: loops k1, k2")

    def require_lines(self) -> None:
        if not self.names("graph"):
            repair = "Add propagators { ... } or graph { ... }."
            self.require("propagators", "the family has no propagator", repair)

    def keyword(self, keyword: str) -> Token:
        return first_token(self._trees[keyword])

    def names(self, keyword: str) -> list[Token]:
        return cast(list[Token], self._trees[keyword].children[1:]) if keyword in self._trees else []

    def entries(self, keyword: str) -> list[Tree]:
        return list(entries(self.document, self.names(keyword)))

    def equations(self, reader: MomentumReader) -> list[Equation]:
        return [each for chain in self.entries("kinematics") for each in read_equations(reader, chain)]

    def lines(self, reader: MomentumReader, euclidean: bool) -> tuple[list[WrittenLine], list[Equation]]:
        """The edges and the propagators, and the conservation of momentum that the graph implies."""
        lines: list[WrittenLine] = []
        conservation: list[Equation] = []
        if arrows := self.entries("graph"):
            lines, conservation = route_graph(reader, self.keyword("graph"), arrows, euclidean)
        listed = self.entries("propagators")
        if (count := len(lines) + len(listed)) > limits.LINES:
            limits.enforce(count, limits.LINES, "the number of lines", self.document.locate(listed[-1]))
        return lines + [_written_line(reader, entry) for entry in listed], conservation


def declared_names(statements: Statements, loops: Sequence[Token]) -> list[tuple[str, ...]]:
    document = statements.document
    taken: dict[str, tuple[Token, str]] = {}
    declared = {keyword: statements.names(keyword) for keyword in _NAME_LIMITS} | {"loops": list(loops)}
    for keyword, limit in _NAME_LIMITS.items():
        names = declared[keyword]
        for name in names:
            limits.enforce(len(names), limit, f"the number of {keyword}", document.locate(names[-1]))
            plain = unicodedata.normalize("NFKC", name)
            if plain in RESERVED:
                known = " It needs no declaration." if name in ("d", "eps", "ε") else ""
                raise document.error(name, f"{name} is reserved", "Choose another name." + known)
            if not name.isidentifier():
                raise document.error(name, f"{name} cannot be a name", "Use letters, digits and _.")
            if plain in taken:
                (_, earlier), (later, _) = sorted(
                    [taken[plain], (name, keyword)], key=lambda use: use[0].line or 0
                )
                raise document.error(
                    later, f"{later} is already declared in {earlier}", "Remove one of the two."
                )
            taken[plain] = name, keyword
    return [tuple(name.value for name in names) for names in declared.values()]


def is_euclidean(statements: Statements) -> bool:
    for name in statements.names("metric"):
        if name.lower() not in _METRICS:
            repair = suggestion(name, _METRICS) or "Write metric euclidean, or leave the line out."
            raise statements.document.error(name, f"there is no metric {name}", repair)
        return name.lower() == "euclidean"
    return False


def declared_dimension(statements: Statements) -> int:
    """The n of `dimension n - 2*eps`."""
    for node in statements.names("dimension"):
        document, field = statements.document, Field(("eps",))
        value = CoefficientReader(document, field).coefficient(node).as_rational()
        number = None if value is None else (value + 2 * field.variable("eps")).as_fraction()
        if number is None or number.denominator != 1:
            cause = "the dimension must be a whole number minus 2*eps"
            raise document.error(node, cause, "Write it like this: dimension 3 - 2*eps")
        limits.enforce(abs(int(number)), limits.DIMENSION, "the size of the dimension", document.locate(node))
        return int(number)
    return 4


def _written_line(reader: MomentumReader, entry: Tree) -> WrittenLine:
    word, node, _, attribute, _, index = entry.children
    if attribute is not None and written(attribute) != "index":
        repair = "Write it like this: k^2 - m^2 : index = a"
        raise reader.document.error(attribute, "only an index can follow a propagator", repair)
    text = written(node)
    if text not in reader.known:
        reader.known[text] = reader.read(node)
    form = reader.known[text]
    if is_vector(form):
        squared = written(node) if kind(node) in ("NAME", "group", "signed") else f"({written(node)})"
        repair = f"Did you mean {squared}^2?"
        raise reader.document.error(node, "this is a momentum, but a propagator is a scalar", repair)
    role = Role(str(word)) if word else Role.PROPAGATOR
    direction = reader.direction(node) if role is Role.CUT else 1
    return WrittenLine(form, role, text, node, direction=direction, index=index)


def check_loops(document: Document, loops: Sequence[Token], lines: Sequence[WrittenLine]) -> None:
    """An integration that the lines do not depend on is a slip, though it would only make everything 0."""
    used = {momentum for line in lines for key in line.form for momentum in key}
    for number, name in enumerate(loops):
        if number not in used:
            repair = "Remove it from loops, or move it to externals."
            raise document.error(name, f"no propagator holds the loop momentum {name}", repair)
