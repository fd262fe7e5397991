"""Follows the expressions of a script: symbols, assignments and functions."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable

from fiblang.interop.families.scripts.memory import Memory, same
from fiblang.interop.families.scripts.unknowns import UNKNOWN, bounded, first_unknown, unknown
from fiblang.interop.families.scripts.written_out import Nodes, substituted
from fiblang.interop.mathematica.syntax import Call, Node, Text, flattened, is_call, items, shown, walk
from fiblang.interop.mathematica.trees import applied

MOST_STEPS = 100_000
"""For one statement. Loops are no longer unrolled after a tenth of them."""

_UPDATES: dict[str, Callable[[Node, Node], Call]] = {
    "AddTo": lambda old, x: Call("Plus", (old, x)),
    "SubtractFrom": lambda old, x: Call("Plus", (old, Call("Times", (-1, x)))),
    "TimesBy": lambda old, x: Call("Times", (old, x)),
    "DivideBy": lambda old, x: Call("Times", (old, Call("Power", (x, -1)))),
    "AppendTo": lambda old, x: Call("Append", (old, x)),
    "PrependTo": lambda old, x: Call("Prepend", (old, x)),
    "AssociateTo": lambda old, x: Call("Append", (old, x)),
    "KeyDropFrom": lambda old, x: Call("KeyDrop", (old, x)),
    "ApplyTo": lambda old, x: applied(x, (old,)),
}
_STEPS = {"Increment": 1, "PreIncrement": 1, "Decrement": -1, "PreDecrement": -1}
_SETS = ("Set", "UpSet", "TagSet", "SetDelayed", "UpSetDelayed", "TagSetDelayed", "Unset", "TagUnset")
_CLEARS = ("Clear", "ClearAll", "Remove")
ASSIGNMENTS = (*_SETS, *_UPDATES, *_STEPS, *_CLEARS)

_PARAMETER = re.compile(r"([^_]*)_(Integer|List|Symbol|String)?")
_KINDS = {"Integer": int, "Symbol": str, "String": Text}


class TooLong(Exception):
    """A statement takes more than MOST_STEPS."""


class Evaluation(ABC):
    def __init__(self) -> None:
        self.memory = Memory()
        self.steps = 0

    @abstractmethod
    def controlled(self, call: Call) -> Node | None:
        """The value of a call that decides itself which of its arguments run; None for other calls."""

    @abstractmethod
    def called(self, call: Call) -> Node:
        """The value of a call that the script does not define, with its arguments evaluated."""

    @abstractmethod
    def repeatedly(self, body: Node, at: Node) -> Node:
        """Account for code that may run any number of times."""

    def value(self, node: Node) -> Node:
        self.steps += 1
        if self.steps > MOST_STEPS:
            raise TooLong
        if isinstance(node, str):
            stored = self.memory.facts.get(("value", node), node)
            if stored == node:
                return unknown(node) if node[0] in "$%" else node
            return self.value(stored)
        if not isinstance(node, Call) or node.head in (UNKNOWN, "Function"):
            return node
        if ("value", node.head) in self.memory.facts and (head := self.value(node.head)) != node.head:
            return self.apply(head, self.arguments(node.args), node)
        if node.head in ASSIGNMENTS and node.args:
            return self._assignment(node)
        if (result := self.controlled(node)) is not None:
            return result
        call = node._replace(args=self.arguments(node.args))
        if call.head == "Applied":
            return self.apply(call.args[0], call.args[1:], call)
        if (product := self.memory.product(call)) and (
            rule := self.memory.facts.get(("product", shown(product)))
        ):
            return self.value(rule.args[1] if is_call(rule, "Rule") else rule)
        return self._defined(call)

    def arguments(self, nodes: Nodes) -> Nodes:
        return tuple(part for node in nodes for part in flattened(self.value(node), "Sequence"))

    def apply(self, function: Node, arguments: Nodes, at: Call) -> Node:
        match function:
            case Call("Function", (body,)):
                slots = {f"#{number}": value for number, value in enumerate(arguments, 1)}
                slots |= {f"##{n + 1}": Call("Sequence", arguments[n:]) for n in range(len(arguments) + 1)}
                slots |= {name[:-1]: slots[name] for name in ("#1", "##1") if name in slots}
                return self.value(substituted(body, slots))
            case Call("Function", (names, body)) if len(items(names)) <= len(arguments):
                return self.value(
                    substituted(body, dict(zip(map(shown, items(names)), arguments, strict=False)))
                )
            case str():
                return self.value(Call(function, arguments, at.offset))
        if any(self.has_effects(part) for part in walk(function)):
            self.memory.doubt(at, "this call")
        return first_unknown(function) or unknown(at, "this call")

    def has_effects(self, node: Node) -> bool:
        """Whether the node is, or names, a function that may assign something."""
        seen: set[str] = set()
        pending = [node]
        while pending:
            names = {
                part.head if isinstance(part, Call) else str(part) for part in walk(pending.pop())
            } - seen
            if any(self.is_effect(name) for name in names):
                return True
            seen |= names
            keys = [(kind, name) for name in names for kind in ("definitions", "value")]
            pending += [self.memory.facts[key] for key in keys if key in self.memory.facts]
        return False

    def is_effect(self, name: str) -> bool:
        return name in ASSIGNMENTS

    def _assignment(self, call: Call) -> Node:
        head, args = call.head, call.args[call.head.startswith("Tag") :]
        if head in _CLEARS:
            for name in (name for part in args for name in items(self._target(part))):
                self.memory.clear(name) if isinstance(name, str | Text) else self.memory.doubt(call)
            return "Null"
        args = tuple(part for argument in args for part in flattened(argument, "Sequence"))
        if len(args) != (1 if head in _STEPS or "Unset" in head else 2):
            self.memory.doubt(call)
            return unknown(call)
        value: Node | None = None
        if head in _UPDATES or head in _STEPS:
            target = self._target(args[0])
            old = self.value(target)
            update = _UPDATES[head](old, args[1]) if head in _UPDATES else Call("Plus", (old, _STEPS[head]))
            value = unknown(call) if same(old, target) else self.value(update._replace(offset=call.offset))
            self.memory.assign(target, value, call)
            return old if head in ("Increment", "Decrement") else value
        if "Unset" not in head:
            value = args[1] if "Delayed" in head else self.value(args[1])
            if isinstance(value, Call) and value.offset < 0:
                value = value._replace(offset=call.offset)
        target = self._target(args[0])
        if value is not None and isinstance(target, str) and "Delayed" not in head and value != target:
            value = unknown(call, "this circular assignment") if target in walk(value) else value
        self.memory.assign(target, value, call)
        return "Null" if value is None or "Delayed" in head else value

    def _target(self, node: Node) -> Node:
        match node:
            case Call("Evaluate", (inner,)):
                return self.value(inner)
            case Call("HoldPattern", (inner,)):
                return self._target(inner)
            case Call("Condition", (Call() as inner, test)):
                return inner._replace(args=(*inner.args, Call("Condition", ("___", test))))
            case Call("List", entries):
                return node._replace(args=tuple(map(self._target, entries)))
            case Call("Part", (whole, *indices)):
                whole = self._target(whole)
                start = whole.args if is_call(whole, "Part") else (whole,)
                return node._replace(args=(*start, *self.arguments(tuple(indices))))
            case Call() if node.head != UNKNOWN:
                return node._replace(args=tuple(p if "_" in shown(p) else self.value(p) for p in node.args))
        return node

    def _defined(self, call: Call) -> Node:
        """The script's own definitions: those for given values first, then a single one with parameters."""
        known = self.memory.facts.get(("definitions", call.head))
        if known is None:
            return self.called(call)
        if not is_call(known, "List"):
            return known
        rules = [
            (r.args[0], r.args[1]) for r in known.args if is_call(r, "Rule") and isinstance(r.args[0], Call)
        ]
        general = [(left, right) for left, right in rules if "_" in shown(left)]
        for left, right in rules:
            if same(left, call):
                return self.value(right)
        is_plain = all(type(part) is not Call for part in call.args)
        if is_plain and not general:
            return self.called(call)
        if is_plain or len(rules) == len(general):
            fitting = [(left, right) for left, right in general if _may_fit(left, call)]
            if len(fitting) == 1 and not is_call(fitting[0][1], "Condition"):
                values = _parameters(fitting[0][0], call.args)
                if values is not None:
                    return bounded(self.value(substituted(fitting[0][1], values)), call)
        for left, right in (rule for rule in general if self.has_effects(rule[1])):
            names = re.findall(r"([^\W_]+)_", shown(left))
            self.repeatedly(substituted(right, dict.fromkeys(names, unknown(call))), call)
        return unknown(call)


def _may_fit(left: Node, call: Call) -> bool:
    is_fixed = not re.search(r"__|Pattern|Optional", shown(left))
    return not is_fixed or isinstance(left, Call) and len(left.args) == len(call.args)


def _parameters(left: Node, arguments: Nodes) -> dict[str, Node] | None:
    values: dict[str, Node] = {}
    if not isinstance(left, Call) or len(left.args) != len(arguments):
        return None
    for pattern, argument in zip(left.args, arguments, strict=True):
        match = _PARAMETER.fullmatch(pattern) if isinstance(pattern, str) else None
        if not match or match[1] in values:
            return None
        if match[2] and not (is_call(argument, match[2]) or type(argument) is _KINDS.get(match[2])):
            return None
        values |= {match[1]: argument} if match[1] else {}
    return values
