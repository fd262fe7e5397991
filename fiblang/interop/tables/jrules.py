"""LiteRed's symbolic rules."""

from dataclasses import dataclass

from fiblang.errors import InputError
from fiblang.interop.mathematica.syntax import Call, Node, flattened, is_call
from fiblang.interop.mathematica.values import spelling, whole

Indices = tuple[int, ...]


@dataclass(frozen=True)
class SymbolicRule:
    """j[b, patterns] /; condition :> right. A pattern is a name, or the one number that it matches."""

    patterns: tuple[str | int, ...]
    condition: Node
    right: Node
    node: Node

    @property
    def names(self) -> list[str]:
        return [pattern for pattern in self.patterns if isinstance(pattern, str)]

    def match(self, indices: Indices) -> dict[str, int] | None:
        values: dict[str, int] = {}
        for pattern, index in zip(self.patterns, indices, strict=True):
            if index != (values.setdefault(pattern, index) if isinstance(pattern, str) else pattern):
                return None
        return values if whole(self.condition, values) else None


def rule_nodes(tree: Node) -> list[Node]:
    """One rule, a list of them, or Last[{order, {rules}}]."""
    if is_call(tree, "Last") and tree.args and is_call(tree.args[0], "List") and tree.args[0].args:
        tree = tree.args[0].args[-1]
    return list(flattened(tree, "List", "Dispatch"))


def symbolic_rule(node: Node, size: int) -> SymbolicRule:
    if not is_call(node, "Rule") or len(node.args) != 2:
        raise InputError("a rule j[b,...] /; condition :> reduction is expected here")
    tests: list[Node] = []
    sides = []
    for side in node.args:
        while is_call(side, "Condition") and len(side.args) == 2:
            tests.append(side.args[1])
            side = side.args[0]
        sides.append(side)
    spelt = spelling(sides[0])
    if spelt is None or len(spelt.indices) != size:
        raise InputError(f"the left side of this rule is not an integral with {size} indices")
    patterns: list[str | int] = []
    for pattern in spelt.indices:
        pattern, test = pattern.args if is_call(pattern, "PatternTest") else (pattern, None)
        if isinstance(pattern, str) and "_" in pattern:
            pattern = pattern.partition("_")[0] or f"_{len(patterns)}"
        elif not isinstance(pattern, int):
            raise InputError("an index on the left of a rule is a number, or a pattern such as n1_?Positive")
        patterns.append(pattern)
        tests += [Call(str(test), (pattern,))] if test else []
    return SymbolicRule(tuple(patterns), Call("And", tuple(tests)), sides[1], node)
