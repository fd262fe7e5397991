"""From a .fam file to a checked family."""

from dataclasses import replace
from os import PathLike

from fiblang.algebra.exact.rational import Field
from fiblang.errors import Location
from fiblang.family.integrals import Expression
from fiblang.family.model import Family
from fiblang.language import limits
from fiblang.language.dimensions import infer_weights
from fiblang.language.document import Document
from fiblang.language.expressions import ExpressionReader
from fiblang.language.kinematics import Kinematics, solve_kinematics
from fiblang.language.members import several_families
from fiblang.language.momenta import MomentumReader
from fiblang.language.offsets import with_declared_offsets
from fiblang.language.sector_lists import declared_tops
from fiblang.language.source import read_text
from fiblang.language.statements import (
    Statements,
    check_loops,
    declared_dimension,
    declared_names,
    is_euclidean,
)
from fiblang.language.syntax import parse, reading


def load(path: str | PathLike[str]) -> Family:
    return parse_family(read_text(path, limits.FAMILY_BYTES), str(path))


def parse_family(text: str, source: str = "<text>") -> Family:
    limits.enforce(len(text), limits.FAMILY_BYTES, "the file size", Location(source))
    document = Document(text, source)
    with reading(document):
        statements = Statements(document, parse(document, "file").children)
        family = several_families(statements) if statements.families else _family(statements)
        return replace(family, masters=_masters(statements, family))


def _family(statements: Statements) -> Family:
    statements.require("family", "the file does not name a family", "Begin it like this: family box")
    statements.require_loops()
    statements.require_lines()
    loops, externals, invariants, symbols = declared_names(statements, statements.names("loops"))
    euclidean = is_euclidean(statements)
    field = Field(("eps", *invariants, *symbols))
    reader = MomentumReader(statements.document, field, loops, externals, symbols)
    equations = statements.equations(reader)
    lines, conservation = statements.lines(reader, euclidean)
    solved = solve_kinematics(reader, equations + conservation, lines)
    check_loops(statements.document, statements.names("loops"), lines)
    [name] = statements.names("family")
    family = Family(
        name.value,
        field,
        loops,
        solved.externals,
        solved.gram,
        solved.lines,
        euclidean,
        weights=infer_weights(field, solved.gram, solved.lines),
        declared_externals=solved.declared_externals,
        declared_tops=declared_tops(statements, lines),
        momenta=Kinematics(reader, equations + conservation).declared(solved.basis),
        index_symbols=symbols,
        dimension=declared_dimension(statements),
    )
    return with_declared_offsets(statements.document, family, lines)


def _masters(statements: Statements, family: Family) -> tuple[Expression, ...]:
    reader = ExpressionReader(statements.document, family)
    masters: list[Expression] = []
    for entry in statements.entries("masters"):
        master = reader.entry(entry)
        if not master.terms:
            raise statements.document.error(entry, "this master is 0", "Correct or remove it.")
        masters.append(master)
    return tuple(masters)
