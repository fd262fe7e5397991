"""Carries out the few operations with which scripts build their lists. Everything else stays as it is."""

from fiblang.formats.peers.syntax import ARITHMETIC, Call, Node, is_call, items, replaced, walk

LARGEST_VALUE = 10_000
"""In nodes. A larger value is left alone, so that a few lines cannot fill the memory."""

_KEEP_THE_VALUE = ("Expand", "ExpandAll", "Simplify", "Factor", "Together", "Evaluate")


def is_small(node: Node) -> bool:
    return all(count < LARGEST_VALUE for count, _ in enumerate(walk(node)))


def written_out(node: Node) -> Node:
    if not isinstance(node, Call) or not is_small(node):
        return node
    call = Call(node.head, tuple(map(written_out, node.args)), node.offset)
    head, args = call.head, call.args
    lists = [argument.args for argument in args if is_call(argument, "List")]
    if head in _KEEP_THE_VALUE and len(args) == 1:
        return args[0]
    if head == "List":
        return call._replace(args=tuple(argument for argument in args if argument != "Nothing"))
    if head == "Join" and len(lists) == len(args):
        return Call("List", sum(lists, ()), call.offset)
    if head in ARITHMETIC and len({len(entries) for entries in lists}) == 1:
        columns = [part.args if is_call(part, "List") else (part,) * len(lists[0]) for part in args]
        return Call("List", tuple(Call(head, row) for row in zip(*columns, strict=True)), call.offset)
    if head == "/@" and is_call(args[1], "List"):
        return Call("List", tuple(_applied(args[0], entry) for entry in args[1].args), call.offset)
    return _with_rules(call) if head == "ReplaceAll" and len(args) == 2 else call


def _applied(function: Node, argument: Node) -> Node:
    if is_call(function, "Function") and len(function.args) == 1:
        return replaced(function.args[0], {"#": argument, "#1": argument})
    return Call(function, (argument,)) if isinstance(function, str) else Call("Map", (function, argument))


def _with_rules(call: Call) -> Node:
    """Only rules for plain symbols are applied."""
    rules = items(call.args[1])
    pairs = [rule.args for rule in rules if is_call(rule, "Rule") and len(rule.args) == 2]
    values = {left: right for left, right in reversed(pairs) if isinstance(left, str) and "_" not in left}
    return replaced(call.args[0], values) if len(values) == len(rules) else call
