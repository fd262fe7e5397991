"""Carries out the operations without side effects with which scripts build their lists."""

import math
import operator
from collections.abc import Callable, Mapping
from fractions import Fraction

from fiblang.interop.families.scripts.unknowns import is_label
from fiblang.interop.mathematica.syntax import (
    ARITHMETIC,
    Call,
    Node,
    Text,
    flattened,
    is_call,
    items,
    shown,
    walk,
)
from fiblang.interop.mathematica.trees import applied

Nodes = tuple[Node, ...]

LONGEST_LIST = 1000

_KEEP_THE_VALUE = ("Expand", "ExpandAll", "Simplify", "FullSimplify", "Factor", "Together", "Identity")
_ORDERS: dict[str, Callable[[Fraction, Fraction], bool]] = {
    "==": operator.eq, "===": operator.eq, "!=": operator.ne, "=!=": operator.ne,
    "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge,
}  # fmt: skip


def written_out(call: Call) -> Node:
    """The value of a call whose arguments are evaluated, or the call itself."""
    head, args = call.head, call.args
    if head in _KEEP_THE_VALUE and len(args) == 1:
        return args[0]
    if head == "List":
        return call._replace(args=tuple(argument for argument in args if argument != "Nothing"))
    if head in (*ARITHMETIC, "sp") and args:
        return _arithmetic(call)
    entries = _list(head, args)
    if entries is not None:
        return Call("List", entries, call.offset)
    value = _value(head, args)
    return call if value is None else value


def position(index: Node, size: int) -> int | None:
    """Mathematica's index as Python's."""
    return (
        (index - 1 if index > 0 else size + index) if type(index) is int and 0 < abs(index) <= size else None
    )


def with_part(whole: Node, indices: Nodes, value: Node) -> Node | None:
    if not indices:
        return value
    if not is_call(whole, "List") or (at := position(indices[0], len(whole.args))) is None:
        return None
    entry = with_part(whole.args[at], indices[1:], value)
    return None if entry is None else whole._replace(args=(*whole.args[:at], entry, *whole.args[at + 1 :]))


def counted(bounds: Nodes) -> Nodes | None:
    """The numbers of Range[bounds]."""
    match bounds:
        case (int(last),):
            return counted((1, last, 1))
        case (int(first), int(last)):
            return counted((first, last, 1))
        case (int(first), int(last), int(step)) if step and abs(last - first) < LONGEST_LIST:
            return tuple(range(first, last + (1 if step > 0 else -1), step))
    return None


def substituted(node: Node, values: Mapping[str, Node]) -> Node:
    """With parameters replaced, in heads too, but not where an inner scope has the same name."""
    if not isinstance(node, Call):
        return values.get(node, node) if isinstance(node, str) else node
    head, args = node.head, node.args
    if head == "Function" and len(args) == 1:
        values = {name: value for name, value in values.items() if not name.startswith("#")}
    elif head in ("Function", "With", "Module") and len(args) == 2:
        entries = [
            entry.args if is_call(entry, "Set", "SetDelayed") else (entry,) for entry in items(args[0])
        ]
        local = [
            Call("Set", (name, substituted(start[0], values))) if start else name for name, *start in entries
        ]
        outer = {name: value for name, value in values.items() if name not in [entry[0] for entry in entries]}
        return node._replace(args=(Call("List", tuple(local)), substituted(args[1], outer)))
    args = tuple(substituted(argument, values) for argument in args)
    return applied(values[head], args, node.offset) if head in values else node._replace(args=args)


def _number(node: Node) -> Fraction | None:
    if isinstance(node, int | Fraction):
        number = Fraction(node)
        return number if max(abs(number.numerator), number.denominator) < 2**64 else None
    if not is_call(node, *ARITHMETIC):
        return None
    parts = [value for part in node.args if (value := _number(part)) is not None]
    if len(parts) < len(node.args):
        return None
    if node.head != "Power":
        return Fraction(sum(parts) if node.head == "Plus" else math.prod(parts))
    is_plain = len(parts) == 2 and parts[0] and parts[1].denominator == 1 and abs(parts[1]) <= 16
    return _number(parts[0] ** int(parts[1])) if is_plain else None


def _arithmetic(call: Call) -> Node:
    sizes = {len(part.args) for part in call.args if is_call(part, "List")}
    if len(sizes) == 1:
        columns = [part.args if is_call(part, "List") else (part,) * min(sizes) for part in call.args]
        rows = zip(*columns, strict=True)
        return Call("List", tuple(_arithmetic(Call(call.head, row)) for row in rows), call.offset)
    if call.head == "Plus" and 0 in call.args:
        terms = tuple(term for term in call.args if term != 0) or (0,)
        return terms[0] if len(terms) == 1 else _arithmetic(call._replace(args=terms))
    number = _number(call)
    return int(number) if number is not None and number.denominator == 1 else call


def _list(head: str, args: Nodes) -> Nodes | None:
    match head, args:
        case "Join", _ if all(is_call(part, "List") for part in args):
            return tuple(entry for part in args for entry in items(part))
        case "Range", _:
            return counted(args)
        case "ConstantArray", (entry, int(size) | Call("List", (int(size),))) if size < LONGEST_LIST:
            return (entry,) * size
        case "UnitVector", (int(size), int(axis)) if 0 < axis <= size < LONGEST_LIST:
            return tuple(int(i == axis) for i in range(1, size + 1))
        case "Thread", (Call("Rule", (Call("List", lefts), right)),):
            rights = right.args if is_call(right, "List") else (right,) * len(lefts)
            pairs = zip(lefts, rights, strict=False)
            return tuple(Call("Rule", pair) for pair in pairs) if len(lefts) == len(rights) else None
        case _, (Call("List", entries), *rest):
            return _rearranged(head, entries, tuple(rest))
    return None


def _rearranged(head: str, entries: Nodes, args: Nodes) -> Nodes | None:
    match head, args:
        case "Append", (entry,):
            return (*entries, entry)
        case "Prepend", (entry,):
            return (entry, *entries)
        case "Reverse", ():
            return entries[::-1]
        case "Rest" | "Most", () if entries:
            return entries[1:] if head == "Rest" else entries[:-1]
        case "Flatten", ():
            return tuple(flattened(Call("List", entries), "List"))
        case "Take", (int(count),) if abs(count) <= len(entries):
            return entries[:count] if count >= 0 else entries[count:]
        case "Drop", (int(count),) if abs(count) <= len(entries):
            return entries[count:] if count >= 0 else entries[:count]
        case "PadRight" | "PadLeft", (int(size), *fill) if 0 < size < LONGEST_LIST and len(fill) < 2:
            if any(is_call(part, "List") for part in fill):
                return None
            padding = tuple(fill or [0]) * size
            return (entries + padding)[:size] if head == "PadRight" else (padding + entries)[-size:]
        case "ReplacePart", (Call("Rule", (int(index), entry)),):
            changed = with_part(Call("List", entries), (index,), entry)
            return None if changed is None else items(changed)
    return None


def _value(head: str, args: Nodes) -> Node | None:
    match head, args:
        case "Length", (Call("List", entries),):
            return len(entries)
        case "Total", (Call("List", entries),) if entries:
            return _arithmetic(Call("Plus", entries))
        case "First" | "Last", (whole,):
            return _part(whole, (1 if head == "First" else -1,))
        case "Part", (whole, *indices):
            return _part(whole, tuple(indices))
        case "ReplaceAll" | "ReplaceRepeated", (tree, rules):
            return _with_rules(tree, items(rules), head == "ReplaceRepeated")
        case "ToString", (int() | str() | Text() as atom,):
            return atom if isinstance(atom, Text) else Text(str(atom))
        case "<>" | "StringJoin", _ if all(isinstance(part, Text) for part in args):
            joined = "".join(part.value for part in args if isinstance(part, Text))
            return Text(joined) if len(joined) < LONGEST_LIST else None
        case "Not" | "TrueQ", ("True" | "False" as truth,):
            return str((truth == "True") == (head == "TrueQ"))
        case "Boole", ("True" | "False" as truth,):
            return int(truth == "True")
        case _, (left, right) if head in _ORDERS:
            return _compared(head, left, right)
    return None


def _compared(relation: str, left: Node, right: Node) -> Node | None:
    a, b = _number(left), _number(right)
    if a is not None and b is not None:
        return str(_ORDERS[relation](a, b))
    is_text = type(left) is type(right) is Text and relation in ("==", "!=")
    is_truth = {left, right} <= {"True", "False"} and relation in ("==", "!=")
    are_atoms = relation in ("===", "=!=") and Call not in (type(left), type(right))
    return str((left == right) != ("!" in relation)) if is_text or is_truth or are_atoms else None


def _part(whole: Node, indices: Nodes) -> Node | None:
    if not indices:
        return whole
    if not is_call(whole, "List", "Rule"):
        return None
    index, size = indices[0], len(whole.args)
    if index == "All":
        index = Call("List", tuple(range(1, size + 1)))
    elif is_call(index, "Span") and len(index.args) == 2:
        first, last = (position(end, size) for end in index.args)
        if first is None or last is None:
            return None
        index = Call("List", tuple(range(first + 1, last + 2)))
    positions = [position(one, size) for one in items(index)]
    parts = [_part(whole.args[k], indices[1:]) for k in positions if k is not None]
    found = tuple(part for part in parts if part is not None)
    if len(found) < len(positions):
        return None
    return whole._replace(args=found) if is_call(index, "List") else found[0]


def _with_rules(tree: Node, rules: Nodes, repeatedly: bool) -> Node | None:
    """Only rules for symbols and labels are applied: others match by a form that trees do not keep."""
    values: dict[str, Node] = {}
    for rule in rules:
        match rule:
            case Call("Rule", (str() | Call() as left, right)) if "_" not in shown(left):
                if isinstance(left, Call) and (left.head == "sp" or not is_label(left)):
                    return None
                values.setdefault(shown(left), right)
            case _:
                return None
    heads = {part.head for part in walk(tree) if isinstance(part, Call)}
    if heads & values.keys() or "Function" in heads:
        return None

    def changed(node: Node) -> Node:
        if shown(node) in values or not isinstance(node, Call):
            return values.get(shown(node), node)
        return node._replace(args=tuple(map(changed, node.args)))

    result = changed(tree)
    if repeatedly and shown(changed(result)) != shown(result):
        return Call("ReplaceRepeated", (result, Call("List", rules)))
    return result
