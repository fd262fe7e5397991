"""From a .fam file to a checked family."""

import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from typing import cast

from lark import Token, Tree

from fiblang.algebra.exact.rational import Field
from fiblang.errors import InputError, Location
from fiblang.family.integrals import Expression
from fiblang.family.model import Family, Role
from fiblang.language import limits
from fiblang.language.dimensions import infer_weights
from fiblang.language.document import Document, first_token, kind, suggestion
from fiblang.language.expressions import RESERVED, ExpressionReader
from fiblang.language.kinematics import WrittenLine, read_equations, solve_kinematics
from fiblang.language.momenta import MomentumReader, is_vector
from fiblang.language.routing import route_graph
from fiblang.language.source import read_text
from fiblang.language.syntax import entries, parse, reading, written

_METRICS = ("euclidean", "minkowski")
_NAME_LIMITS = {"loops": limits.LOOPS, "externals": limits.EXTERNALS, "invariants": limits.INVARIANTS}


def load(path: str | PathLike[str]) -> Family:
    return parse_family(read_text(path, limits.FAMILY_BYTES), str(path))


def parse_family(text: str, source: str = "<text>") -> Family:
    limits.enforce(len(text), limits.FAMILY_BYTES, "the file size", Location(source))
    document = Document(text, source)
    with reading(document):
        statements = _Statements(document)
        family = _family(statements)
        return replace(family, masters=_masters(statements, family))


class _Statements:
    """The statements of a file, which may come in any order but only once each."""

    def __init__(self, document: Document) -> None:
        self.document = document
        self._trees: dict[str, Tree] = {}
        for tree in parse(document, "file").children:
            keyword = first_token(tree)
            if keyword in self._trees:
                cause = f"{keyword} already stands on line {self.keyword(keyword).line}"
                repair = "A file holds one family." if keyword == "family" else "Join the two."
                raise document.error(keyword, cause, repair)
            self._trees[keyword.value] = tree
        self._require("family", "the file does not name a family", "Begin it like this: family box")
        self._require("loops", "the family has no loop momentum", "Declare them like this: loops k1, k2")
        if not self.names("graph"):
            self._require(
                "propagators", "the family has no propagator", "Add propagators { ... } or graph { ... }."
            )

    def _require(self, keyword: str, cause: str, repair: str) -> None:
        if not self.names(keyword):
            given = keyword in self._trees
            where = self.document.locate(self.keyword(keyword)) if given else Location(self.document.source)
            raise InputError(cause if self._trees else "the file is empty", repair, where)

    def keyword(self, keyword: str) -> Token:
        return first_token(self._trees[keyword])

    def names(self, keyword: str) -> list[Token]:
        return cast(list[Token], self._trees[keyword].children[1:]) if keyword in self._trees else []

    def entries(self, keyword: str) -> list[Tree]:
        return list(entries(self.document, self.names(keyword)))


def _family(statements: _Statements) -> Family:
    loops, externals, invariants = _declared_names(statements)
    euclidean = _is_euclidean(statements)
    field = Field(("eps", *invariants))
    reader = MomentumReader(statements.document, field, loops, externals)
    equations = [each for chain in statements.entries("kinematics") for each in read_equations(reader, chain)]
    lines: list[WrittenLine] = []
    if arrows := statements.entries("graph"):
        lines, conservation = route_graph(reader, statements.keyword("graph"), arrows, euclidean)
        equations += conservation
    listed_lines = statements.entries("propagators")
    if (count := len(lines) + len(listed_lines)) > limits.LINES:
        limits.enforce(
            count, limits.LINES, "the number of lines", statements.document.locate(listed_lines[-1])
        )
    lines += [_written_line(reader, entry) for entry in listed_lines]
    solved = solve_kinematics(reader, equations, lines)
    _check_loops(statements, reader, lines)
    [name] = statements.names("family")
    weights = infer_weights(field, solved.gram, solved.lines)
    family = Family(name.value, field, loops, solved.externals, solved.gram, solved.lines, euclidean)
    return replace(family, weights=weights, declared_externals=solved.declared_externals)


def _declared_names(statements: _Statements) -> list[tuple[str, ...]]:
    document = statements.document
    taken: dict[str, str] = {}
    for keyword, limit in _NAME_LIMITS.items():
        names = statements.names(keyword)
        for name in names:
            limits.enforce(len(names), limit, f"the number of {keyword}", document.locate(names[-1]))
            plain = unicodedata.normalize("NFKC", name)
            if plain in RESERVED:
                known = " It needs no declaration." if name in ("d", "eps", "ε") else ""
                raise document.error(name, f"{name} is reserved", "Choose another name." + known)
            if not name.isidentifier():
                raise document.error(name, f"{name} cannot be a name", "Use letters, digits and _.")
            if plain in taken:
                raise document.error(
                    name, f"{name} is already declared in {taken[plain]}", "Remove one of the two."
                )
            taken[plain] = keyword
    return [tuple(name.value for name in statements.names(keyword)) for keyword in _NAME_LIMITS]


def _is_euclidean(statements: _Statements) -> bool:
    for name in statements.names("metric"):
        if name.lower() not in _METRICS:
            repair = suggestion(name, _METRICS) or "Write metric euclidean, or leave the line out."
            raise statements.document.error(name, f"there is no metric {name}", repair)
        return name.lower() == "euclidean"
    return False


def _written_line(reader: MomentumReader, entry: Tree) -> WrittenLine:
    word, node = entry.children
    form = reader.read(node)
    if is_vector(form):
        squared = written(node) if kind(node) in ("NAME", "group", "signed") else f"({written(node)})"
        repair = f"Did you mean {squared}^2?"
        raise reader.document.error(node, "this is a momentum, but a propagator is a scalar", repair)
    role = Role(str(word)) if word else Role.PROPAGATOR
    return WrittenLine(
        form, role, written(node), node, direction=reader.direction(node) if role is Role.CUT else 1
    )


def _check_loops(statements: _Statements, reader: MomentumReader, lines: Sequence[WrittenLine]) -> None:
    """An integration that the lines do not depend on is a slip, though it would only make everything 0."""
    used = {momentum for line in lines for key in line.form for momentum in key}
    for number, name in enumerate(statements.names("loops")):
        if number not in used:
            repair = "Remove it from loops, or move it to externals."
            raise reader.document.error(name, f"no propagator holds the loop momentum {name}", repair)


def _masters(statements: _Statements, family: Family) -> tuple[Expression, ...]:
    reader = ExpressionReader(statements.document, family)
    masters: list[Expression] = []
    for entry in statements.entries("masters"):
        master = reader.entry(entry)
        if not master.terms:
            raise statements.document.error(entry, "this master is 0", "Correct or remove it.")
        masters.append(master)
    return tuple(masters)
