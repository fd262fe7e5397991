"""FIRE's tables, and the values and the prime that their configuration fixed."""

import re
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from flint import fmpz

from fiblang.errors import InputError, Location
from fiblang.interop.mathematica.document import MathematicaFile
from fiblang.interop.mathematica.syntax import Call, Node, Text, integers, is_call, items
from fiblang.interop.tables.explicit import Entry
from fiblang.language.source import read_text

_SHAPE = re.compile(r"\s*\{\s*\{\s*\{\s*\d+\s*,\s*\{")
_PROBLEM = re.compile(r"^[ \t]*#problem[ \t]+(\d+)[ \t].*?(\w+)\.(?:start|sbases)\b", re.M)


class Configuration(NamedTuple):
    path: Path
    fixed: dict[str, Fraction]
    prime: int | None
    problems: dict[str, str]
    """For the number of each problem, the name of its start file."""


def is_table(document: MathematicaFile) -> bool:
    return bool(_SHAPE.match(document.text))


def entries(document: MathematicaFile) -> Iterator[Entry]:
    """{{{id, {{id, "coefficient"}, ...}}, ...}, {{id, {problem, {indices}}}, ...}}"""
    # Without their quotes, the coefficients are parsed in place and errors point into them.
    document.text = document.text.replace('"', " ")
    rules, names = _pair(document, document.parse())
    integrals: dict[Node, tuple[Node, Node]] = {}
    for name in items(names):
        number, integral = _pair(document, name)
        problem, indices = integrals[number] = _pair(document, integral)
        if isinstance(problem, Call | Text) or not is_call(indices, "List") or not integers(indices.args):
            raise document.error(integral, "an integral in FIRE's table is {problem, {indices}}")

    def named(number: Node, holder: Node) -> Call:
        if number not in integrals or not isinstance(holder, Call):
            raise document.error(holder, "the table does not say which integral this number stands for")
        return Call("G", integrals[number], holder.offset)

    for rule in items(rules):
        target, terms = _pair(document, rule)
        products: list[Node] = [0]
        for term in items(terms):
            master, coefficient = _pair(document, term)
            products.append(Call("Times", (named(master, term), coefficient)))
        yield Entry(named(target, rule), Call("Plus", tuple(products)))


def configuration(table: Path) -> Configuration | None:
    """The .config nearby whose #output is this table."""
    name = table.name.removesuffix(".gz")
    folders = [table.resolve().parent, *table.resolve().parents[1:2]]
    for folder in folders:
        found = []
        for path in (path for path in sorted(folder.glob("*.config")) if path.is_file()):
            text = read_text(path)
            options = dict(re.findall(r"^[ \t]*#(\w+)[ \t]+(.*\S)", text, re.M))
            # A leading "!" is a mark for FIRE, and no part of the file's name.
            output = options.get("output", "").removeprefix("!").strip()
            if output.replace("\\", "/").rpartition("/")[2] == name:
                fixed = _fixed(options.get("variables", ""), path)
                problems = dict(_PROBLEM.findall(text))
                found.append(Configuration(path, fixed, _prime(options.get("prime"), path), problems))
        if rival := next((other for other in found if other[1:3] != found[0][1:3]), None):
            cause = f"{found[0].path.name} and {rival.path.name} both write this table, at different points"
            raise InputError(cause, "Move away the one that did not.", Location(str(table)))
        if found:
            return found[0]
    return None


def _pair(document: MathematicaFile, node: Node) -> tuple[Node, Node]:
    if not is_call(node, "List") or len(node.args) != 2:
        raise document.error(node, "FIRE's table has a list of two entries here")
    return node.args[0], node.args[1]


def _fixed(variables: str, path: Path) -> dict[str, Fraction]:
    values = {}
    for entry in "".join(variables.split()).split(","):
        name, arrow, value = entry.partition("->")
        if arrow and not re.fullmatch(r"-?\d{1,999}(/[1-9]\d{0,999})?", value):
            raise InputError(f"#variables gives {name} a value that is no number", "", Location(str(path)))
        if arrow:
            values[name] = Fraction(value)
    return values


def _prime(number: str | None, path: Path) -> int | None:
    """FIRE's list starts with 2017, and goes on with the primes below 2^64 from the top."""
    if number is None:
        return None
    if not re.fullmatch(r"\d{1,3}", number):
        raise InputError(f"#prime {number} is not a place in FIRE's list", "", Location(str(path)))
    prime = 2**64 + 1
    for _ in range(int(number)):
        prime -= 2
        while not fmpz(prime).is_probable_prime():
            prime -= 2
    return prime if int(number) else 2017
