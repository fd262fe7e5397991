"""Targets, lists of targets, coefficients and points, as they are typed or saved."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from os import PathLike

from lark import Tree

from fiblang.algebra.exact.radicals import Coefficient
from fiblang.algebra.exact.rational import Field, Polynomial
from fiblang.errors import InputError, Location
from fiblang.family.integrals import Expression
from fiblang.family.model import Family
from fiblang.language.arithmetic import known_spelling
from fiblang.language.document import Document, Node, first_token, kind, listed, suggestion
from fiblang.language.expressions import CoefficientReader, ExpressionReader
from fiblang.language.plain_targets import plain_targets
from fiblang.language.source import read_text
from fiblang.language.syntax import arguments, entries, parse, reading, written
from fiblang.language.target_layout import explicit_text


def parse_target(text: str, family: Family) -> Expression:
    """One target: an expression as in `masters`, or 2,1,1,1 or box[2,1,1,1] or j[box,2,1,1,1]."""
    targets = _targets(Document(text, "target", numbered=False), family)
    if len(targets) != 1:
        cause = f"{text.strip()} is {len(targets)} targets, not one" if targets else "the target is empty"
        raise InputError(cause, "Give each target by itself, or put a list in a file for --targets.")
    return targets[0]


def parse_targets(text: str, family: Family, source: str = "<targets>") -> list[Expression]:
    """One target on each text line, or a list in braces as Mathematica saves it."""
    document = Document(text, source)
    targets = plain_targets(document, family, lambda first: _targets(Document(first, source), family))
    targets = targets or _targets(document, family)
    if not targets:
        raise InputError("the list holds no target", "Write one target a line.", Location(source))
    return targets


def read_targets(path: str | PathLike[str], family: Family) -> list[Expression]:
    return parse_targets(read_text(path), family, str(path))


def _targets(document: Document, family: Family) -> list[Expression]:
    document.text = explicit_text(document, braces=any(one.offsets for one in family.members or [family]))
    reader = ExpressionReader(document, family)
    targets: list[Expression] = []
    with reading(document):
        for entry in entries(document, parse(document, "targets").children):
            value = entry.children[-1]
            if kind(value) == "list":
                targets += map(reader.expression, _flattened(value, family))
            else:
                targets.append(reader.entry(entry))
    return targets


def _flattened(node: Node, family: Family) -> Iterator[Node]:
    """The members of nested lists. An integral may be {indices}, or FIRE's {problem, {indices}}."""
    if not isinstance(node, Tree) or node.data != "list":
        yield node
        return
    members = arguments(node)
    if members and all(_is_index(member, family) for member in members):
        yield node
        return
    if len(members) == 2 and kind(members[0]) == "NUMBER" and first_token(members[1]).startswith("{"):
        if family.members or family.file or family.offsets:
            yield node
            return
        members = members[1:]
    for member in members:
        yield from _flattened(member, family)


def _is_index(node: Node, family: Family) -> bool:
    if isinstance(node, Tree):
        return node.data not in ("call", "list") and all(_is_index(part, family) for part in node.children)
    if node.type == "NAME":
        return node in ("eps", "ε", "d", *family.index_symbols)
    return node.type != "INTEGRAL"


def parse_coefficient(text: str, field: Field, dimension: int = 4) -> Coefficient:
    """An expression in the field's variables. Unless the field has its own d, that is dimension - 2*eps."""
    document = Document(text, "coefficient", numbered=False)
    with reading(document):
        reader = CoefficientReader(document, field, dimension=dimension)
        return reader.coefficient(parse(document, "coefficient").children[0])


def parse_point(text: str, names: Sequence[str], dimension: int = 4) -> dict[str, Fraction]:
    """Values such as s=1,t=-3/7 for some of `names`. A value of d is turned into one of eps."""
    return {name: real for name, (real, _) in _point(text, names, dimension, ()).items()}


def parse_complex_point(
    text: str, names: Sequence[str], dimension: int = 4, option: str = "--at"
) -> dict[str, tuple[Fraction, Fraction]]:
    """The real and imaginary parts of values such as m2=1-I/4. That of eps must be real."""
    return _point(text, names, dimension, ("I",), option)


def _point(
    text: str, names: Sequence[str], dimension: int, unit: tuple[str, ...], option: str = "--at"
) -> dict[str, tuple[Fraction, Fraction]]:
    document = Document(text, option, numbered=False)
    point: dict[str, tuple[Fraction, Fraction]] = {}
    with reading(document):
        for entry in entries(document, parse(document, "targets").children):
            name, value = _assignment(document, entry, names, dimension, unit)
            if name in point:
                raise document.error(entry, f"{name} is given a value twice")
            point[name] = value
    if not point:
        raise InputError("--at gives no value", "Write it like this: --at s=1,t=-3/7")
    return point


def _assignment(
    document: Document, entry: Tree, names: Sequence[str], dimension: int, unit: tuple[str, ...]
) -> tuple[str, tuple[Fraction, Fraction]]:
    if len(entry.children) != 3 or kind(entry.children[0]) != "NAME":
        raise document.error(
            entry, "this is not of the form name=value", "Write it like this: --at s=1,t=-3/7"
        )
    token, node = first_token(entry), entry.children[2]
    name = known_spelling(token, names) or ("d" if token in ("d", "D") and "eps" in names else None)
    if name is None:
        repair = suggestion(token, names) or (f"The variables are {listed(names)}." if names else "")
        raise document.error(token, f"there is no variable {token}", repair)
    reader = CoefficientReader(document, Field((*names, *unit)), dimension=dimension)
    rational = reader.coefficient(node).as_rational()
    if rational is None or not set(rational.variables()) <= set(unit):
        repair = "Write a complex one like 1-I/4." if unit else ""
        raise document.error(node, f"{written(node)} is not a rational number", repair)
    (a, b), (c, d) = (_at_unit(part) for part in (rational.numerator, rational.denominator))
    if not (norm := c * c + d * d):
        raise document.error(node, "this divides by zero", "Correct the divisor.")
    real, imaginary = Fraction(a * c + b * d, norm), Fraction(b * c - a * d, norm)
    if imaginary and (name == "eps" or name not in names):
        raise document.error(node, f"{token} must be real")
    return (name, (real, imaginary)) if name in names else ("eps", ((dimension - real) / 2, imaginary))


def _at_unit(polynomial: Polynomial) -> list[int]:
    """The real and imaginary part of a polynomial in the imaginary unit alone."""
    parts = [0, 0]
    for powers, coefficient in polynomial.terms():
        turns = int(sum(powers))
        parts[turns % 2] += int(coefficient) * (-1) ** (turns // 2)
    return parts
