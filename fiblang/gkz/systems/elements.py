"""Operators and integrals as the user writes them, and what they are on the lattice."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from lark import Token, Tree

from fiblang.algebra.exact.rational import RationalFunction
from fiblang.errors import InputError, JobError
from fiblang.family.integrals import Expression, Integral
from fiblang.gkz.lattice import Point
from fiblang.gkz.lift import lift
from fiblang.gkz.orders import Exponents
from fiblang.gkz.systems.system import MAX_ENTRY, GkzSystem, rational_function, read_integers
from fiblang.language.document import Document, Node
from fiblang.language.syntax import parse
from fiblang.language.targets import parse_target


@dataclass(frozen=True)
class Operator:
    """A sum of coefficient * d^k."""

    terms: Mapping[Exponents, RationalFunction]


Element = Operator | Expression


def read_basis(system: GkzSystem, text: str) -> list[Element]:
    """Operators, or else combinations of a family's integrals, with semicolons or commas between them."""
    parts = [part for part in re.split(r"[;\n]|,(?![^()\[\]]*[)\]])", text) if part.strip()]
    if system.family and re.search(r"\bI *[(\[]", text):
        return [_read_integrals(system, part) for part in parts]
    return [_read_operator(system, part) for part in parts]


def read_shift(system: GkzSystem, text: str) -> Integral | Point:
    """One integral of the family; for a bare matrix, the point u of f(beta - u)."""
    if system.family is None:
        point = tuple(read_integers(text, "--operator"))
        if len(point) != system.lattice.dimension or max(map(abs, point)) > MAX_ENTRY:
            raise InputError(
                f"--operator needs {system.lattice.dimension} numbers, one for each row of A",
                f"Their size is limited to {MAX_ENTRY}.",
            )
        return _checked(system, point, text)
    [(integral, factor), *others] = _read_integrals(system, text).terms.items()
    if others or factor.as_rational() != 1:
        raise InputError(f"--operator takes one integral without a factor, not {text}")
    return integral


def point_of(system: GkzSystem, integral: Integral) -> Point:
    assert system.family is not None
    lifted, spelt = lift(system.family), system.family.spelt(integral)
    point = lifted.point(integral)
    if lifted.integral(point) != integral:
        raise InputError(
            f"{spelt} has an index on a numerator line, which is no part of the GKZ system",
            "Drop the word `numerator` before that line.",
        )
    return _checked(system, point, spelt)


def _checked(system: GkzSystem, point: Point, label: str) -> Point:
    if any(system.lattice.coset(point)):
        raise JobError(f"no operator leads to {label}: it is not a whole combination of the columns of A")
    return point


def _read_integrals(system: GkzSystem, text: str) -> Expression:
    assert system.family is not None
    expression = parse_target(text, replace(system.family, field=system.field, weights=None, masters=()))
    if not expression.terms:
        raise InputError(f"{text.strip()} is zero")
    if any(factor.as_rational() is None for factor in expression.terms.values()):
        raise InputError(f"the factors in {text.strip()} must be rational functions")
    for integral in expression.terms:
        point_of(system, integral)
    return expression


def _read_operator(system: GkzSystem, text: str) -> Operator:
    field, split = system.field, len(system.field.names)
    ring = field.extended(*system.derivatives)
    value = rational_function(text, ring, system.family.dimension if system.family else 4)
    _refuse_unordered(system, text)
    below = ring.quotient(value.denominator)
    if set(below.variables()) & set(system.derivatives):
        raise InputError(f"{text.strip()} divides by a derivative")
    terms: dict[Exponents, RationalFunction] = {}
    for powers, number in value.numerator.terms():
        exponents = tuple(map(int, powers[split:]))
        term = field.quotient(field.context.from_dict({powers[:split]: number})) / below.to(field)
        terms[exponents] = term + terms.get(exponents, 0)
    return Operator(terms)


def _refuse_unordered(system: GkzSystem, text: str) -> None:
    """The text is read as if all symbols commuted, which is right only if no d_j stands left of its z_j."""
    partners = dict(zip(system.derivatives, system.variables, strict=True))
    for node in parse(Document(text, "--basis", numbered=False), "coefficient").iter_subtrees():
        factors = {"product": node.children, "power": [node.children[0]] * 2}.get(node.data, [])
        acted_on: set[str] = set()
        for factor in factors:
            if clash := sorted(acted_on & _names(factor)):
                raise InputError(
                    f"in {text.strip()} a derivative stands to the left of {clash[0]}",
                    "Write each term as its coefficient times derivatives, such as z4^2*d4^2 + z4*d4.",
                )
            acted_on |= {partners[name] for name in _names(factor) if name in partners}


def _names(node: Node) -> set[str]:
    return set(
        map(str, node.scan_values(lambda leaf: isinstance(leaf, Token)) if isinstance(node, Tree) else [node])
    )
