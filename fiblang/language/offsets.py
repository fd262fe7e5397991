"""Indices that are no integers: in an integral, and declared on a line as `: index = a`."""

from collections.abc import Sequence
from dataclasses import replace

from fiblang.algebra.exact.rational import RationalFunction
from fiblang.family.model import Family, Role
from fiblang.family.offsets import split_index, split_indices
from fiblang.language import limits
from fiblang.language.document import Document, Node
from fiblang.language.kinematics import WrittenLine
from fiblang.language.syntax import written

_FORM = "An index is a sum of a number and of multiples of eps and the index symbols, such as a + 1 or 1/2."


def read_index(document: Document, family: Family, node: Node) -> RationalFunction:
    from fiblang.language.expressions import IndexReader

    value, text = IndexReader(document, family).coefficient(node).as_rational(), written(node)
    if "." in text:
        # The dot may be a slip for a comma.
        repair = "Write it like I(2,1), or with a fraction like I(3/2,1)."
        raise document.error(node, f"an index must be a whole number, not {text}", repair)
    if value is not None and (held := [name for name in value.variables() if name in family.invariants]):
        repair = f"If {held[0]} is meant as an index, move it from `invariants` to `indices`."
        raise document.error(node, f"an index cannot hold the invariant {held[0]}", repair)
    if value is None or not value.denominator.is_constant() or value.numerator.total_degree() > 1:
        raise document.error(node, f"the index {text} is not linear with rational factors", _FORM)
    largest = max(abs(int(c)) for c in (*value.numerator.coeffs(), *value.denominator.coeffs()))
    if value.as_fraction() is None or not value.denominator.is_one():
        limits.enforce(largest, 10**9, "the size of a number in an index", document.locate(node))
    return value


def require_propagator(document: Document, node: Node, role: Role, line: str, index: str) -> None:
    """A line whose index is no integer is never absent."""
    if role is not Role.PROPAGATOR:
        cause = f"the index of {line} is {index}, but a {role.value} line has a whole index"
        raise document.error(node, cause, f"Remove the word {role.value}, or give it to another line.")


def with_declared_offsets(document: Document, family: Family, lines: Sequence[WrittenLine]) -> Family:
    indices = [family.field.zero] * len(lines)
    for number, line in enumerate(lines):
        if line.index is not None:
            indices[number] = read_index(document, family, line.index)
            whole, offset = split_index(indices[number])
            limits.enforce(abs(whole), limits.INDEX, "the size of an index", document.locate(line.index))
            if not offset:
                repair = "Remove it: whole indices stand in the integrals."
                raise document.error(line.index, "a declared index must not be a whole number", repair)
            require_propagator(document, line.index, line.role, line.text, written(line.index))
    if not any(indices):
        return family
    origin, offsets = split_indices(indices)
    return replace(family, offsets=offsets, origin=origin)
