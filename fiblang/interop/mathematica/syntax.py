"""Expressions in Mathematica's syntax, as plain trees."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import NamedTuple, TypeGuard


class Text(NamedTuple):
    """A quoted string. A bare `str` in a tree is a symbol."""

    value: str


class Call(NamedTuple):
    """head[args], with operators under their Mathematica names. `offset` is -1 where it was not kept."""

    head: str
    args: tuple[Node, ...]
    offset: int = -1


Node = int | Fraction | str | Text | Call

ARITHMETIC = ("Plus", "Times", "Power")


def is_call(node: Node | None, *heads: str) -> TypeGuard[Call]:
    return type(node) is Call and node.head in heads


def items(node: Node) -> tuple[Node, ...]:
    """The elements of a list; anything else stands for itself."""
    return node.args if is_call(node, "List") else (node,)


def flattened(node: Node, *heads: str) -> Iterator[Node]:
    if is_call(node, *heads):
        for argument in node.args:
            yield from flattened(argument, *heads)
    else:
        yield node


def walk(node: Node) -> Iterator[Node]:
    """The node and all below it, in the order of the text."""
    pending = [node]
    while pending:
        node = pending.pop()
        yield node
        if type(node) is Call:
            pending.extend(reversed(node.args))


def offset_of(node: Node) -> int:
    return next((part.offset for part in walk(node) if type(part) is Call and part.offset >= 0), -1)


def integers(nodes: tuple[Node, ...]) -> tuple[int, ...] | None:
    values = tuple(node for node in nodes if type(node) is int)
    return values if len(values) == len(nodes) else None


def replaced(node: Node, values: Mapping[str, Node]) -> Node:
    """The tree with symbols replaced, all at once."""
    if type(node) is str:
        return values.get(node, node)
    if type(node) is Call:
        return Call(node.head, tuple([replaced(argument, values) for argument in node.args]), node.offset)
    return node


def shown(node: Node) -> str:
    """The tree in Mathematica's full form, for names such as m[1] and for messages."""
    if isinstance(node, Call):
        inside = ",".join(map(shown, node.args))
        return f"{{{inside}}}" if node.head == "List" else f"{node.head}[{inside}]"
    return f'"{node.value}"' if isinstance(node, Text) else str(node)
