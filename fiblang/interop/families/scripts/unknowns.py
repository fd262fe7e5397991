"""Values that a script computes in a way that is not followed. They do harm only if a family uses them."""

import re
from collections.abc import Collection

from fiblang.errors import InputError
from fiblang.interop.mathematica.document import MathematicaFile
from fiblang.interop.mathematica.syntax import (
    ARITHMETIC,
    Call,
    Node,
    Text,
    flattened,
    is_call,
    offset_of,
    shown,
    walk,
)

UNKNOWN = "(unknown)"
LARGEST_VALUE = 10_000
"""In nodes. A larger value is unknown, so that a few text lines cannot fill the memory."""

REPAIR = "A script is never run. Write the value out or, for LiteRed, import what DiskSave writes."

_WRITTEN_OUT = (*ARITHMETIC, "List", "Rule", "sp", "Subscript", "Sqrt", "Rational")
_BUILT_IN = re.compile(r"[A-Z]\w*[a-z]\w+|[A-Z]\w+[a-z]|N|D|Re|Im|If|Do|Or|Tr|GCD|LCM|\W.*")


def unknown(at: Node, what: str = "") -> Call:
    if is_call(at, UNKNOWN) and not what:
        return at
    what = what or (f"this {at.head}" if isinstance(at, Call) else str(at))
    return Call(UNKNOWN, (Text(what),), offset_of(at))


def first_unknown(node: Node) -> Call | None:
    return next((part for part in walk(node) if is_call(part, UNKNOWN)), None)


def bounded(value: Node, at: Node) -> Node:
    is_small = all(count < LARGEST_VALUE for count, _ in enumerate(walk(value)))
    return value if is_small else unknown(at, "a value of this size")


def is_label(node: Call, declared: Collection[str] = ()) -> bool:
    """Whether a call names a variable, as m[1] does. A head spelt like Mathematica's own is a function."""
    is_function = node.head != "Subscript" and node.head not in declared and _BUILT_IN.fullmatch(node.head)
    return not is_function and all(type(part) in (int, str) for part in node.args)


def require_known(document: MathematicaFile, what: str, value: Node, declared: Collection[str] = ()) -> None:
    calls = (part for part in walk(value) if isinstance(part, Call) and part.head not in _WRITTEN_OUT)
    obstacle = first_unknown(value) or next((unknown(c) for c in calls if not is_label(c, declared)), None)
    if obstacle and isinstance(reason := obstacle.args[0], Text):
        cause = f"{what}: the value is not written out, and {reason.value} cannot be followed"
        raise InputError(cause, REPAIR, document.locate(obstacle) if obstacle.offset >= 0 else None)


def known_list(document: MathematicaFile, what: str, value: Node) -> tuple[Node, ...]:
    with document.reading(value):
        require_known(document, what, value)
    if not is_call(value, "List"):
        raise document.error(value, f"{what}: the value is not written out as a list", "Write it in braces.")
    return value.args


def known_rules(document: MathematicaFile, what: str, value: Node) -> list[tuple[Node, Node]]:
    entries = list(flattened(Call("List", known_list(document, what, value)), "List"))
    rules = [
        (rule.args[0], rule.args[1]) for rule in entries if is_call(rule, "Rule") and len(rule.args) == 2
    ]
    if len(rules) < len(entries) or any("_" in shown(left) for left, _ in rules):
        raise document.error(value, f"{what} is not a list of plain rules", "Write each as p^2 -> s.")
    return rules
