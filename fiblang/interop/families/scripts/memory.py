"""What a script has assigned so far, and how assignments change it."""

from fnmatch import fnmatchcase

from fiblang.interop.families.scripts.unknowns import UNKNOWN, bounded, first_unknown, unknown
from fiblang.interop.families.scripts.written_out import with_part
from fiblang.interop.mathematica.syntax import Call, Node, Text, is_call, items, shown, walk

Key = tuple[str, str]
"""A kind of fact, and the name that it is about."""

DOUBT: Key = ("doubt", "")
"""Set by a statement that may have changed anything."""

OF_A_BASIS = ("basis", "CutDs", "SectorsPattern", "PowerShifts", "Ds", "LMs", "EMs")
_FORGOTTEN = ("value", "definitions", "product")


def same(left: Node | None, right: Node | None) -> bool:
    """Whether two trees are equal but for their locations."""
    return left is right or left is not None and right is not None and shown(left) == shown(right)


class Memory:
    def __init__(self) -> None:
        self.facts: dict[Key, Node] = {}

    def all_of(self, kind: str) -> dict[str, Node]:
        return {name: value for (key, name), value in self.facts.items() if key == kind}

    def doubt(self, at: Node, what: str = "") -> None:
        self.facts.setdefault(DOUBT, unknown(at, what))

    def merge(self, other: dict[Key, Node], at: Node) -> None:
        """Keep what holds whichever of two ways the script took. A family that only one defines is kept."""
        ours = dict(self.facts)
        for key in {**other, **ours}:
            values = [facts[key] for facts in (other, ours) if key in facts]
            is_new_basis = key[0] in OF_A_BASIS and (("basis", key[1]) in ours) != (
                ("basis", key[1]) in other
            )
            is_kept = len(values) == 1 and (
                is_new_basis or key[0] in ("Vector", "Number", "start", "prepared")
            )
            if is_kept or same(ours.get(key), other.get(key)):
                self.facts[key] = values[0]
            else:
                self.facts[key] = next((v for v in values if is_call(v, UNKNOWN)), unknown(at))

    def product(self, node: Node) -> Call | None:
        """sp[p], sp[q,p] or a dot between two momenta, in one spelling."""
        is_dot = is_call(node, "Times") and all(("Vector", shown(part)) in self.facts for part in node.args)
        if isinstance(node, Call) and (is_dot or node.head == "sp") and len(node.args) in (1, 2):
            return Call("sp", tuple(sorted((node.args[0], node.args[-1]), key=shown)))
        return None

    def assign(self, target: Node, value: Node | None, at: Node) -> None:
        """The arguments of the target are evaluated. The value None unsets it."""
        value = None if value is None else bounded(value, at)
        if isinstance(target, str):
            self._store(("value", target), value)
        elif not isinstance(target, Call):
            return
        elif target.head == "List":
            fits = is_call(value, "List") and len(value.args) == len(target.args)
            for number, part in enumerate(target.args):
                self.assign(part, items(value)[number] if fits and value else unknown(at), at)
        elif target.head == "Part" and target.args:
            whole = self.facts.get(("value", shown(target.args[0])))
            changed = None if whole is None or value is None else with_part(whole, target.args[1:], value)
            self.assign(
                target.args[0], unknown(at, "this change of a part") if changed is None else changed, at
            )
        elif product := self.product(target):
            if first_unknown(product) or "_" in shown(product):
                value = first_unknown(product) or unknown(at, "this pattern for scalar products")
            self._store(("product", shown(product)), None if value is None else Call("Rule", (target, value)))
        elif target.head in OF_A_BASIS[1:] and len(target.args) == 1 and _is_literal(target):
            self._store((target.head, shown(target.args[0])), value)
        elif target.head == "MetricTensor" and not target.args:
            self._store(("dimension", ""), None if value is None else Call("SetDim", (value,), target.offset))
        elif (
            target.head == "Options"
            and shown(target).startswith(("Options[New", "Options[Analyze"))
            or target.head in _BEYOND_FOLLOWING
            or not target.head.lstrip("$")[:1].isalpha()
        ):
            self.doubt(at, "this assignment")
        else:
            self._define(target, value, at)

    def clear(self, name: Node) -> None:
        """A symbol, or the symbols that a string such as "Global`*" matches."""
        pattern = name.value.rpartition("`")[2].replace("@", "*") if isinstance(name, Text) else shown(name)
        if isinstance(name, Text) and name.value.rpartition("`")[0] not in ("", "Global"):
            return
        for kind, symbol in list(self.facts):
            if kind in _FORGOTTEN and fnmatchcase("sp" if kind == "product" else symbol, pattern):
                del self.facts[kind, symbol]

    def _store(self, key: Key, value: Node | None) -> None:
        if value is None:
            self.facts.pop(key, None)
        else:
            self.facts[key] = value

    def _define(self, target: Call, value: Node | None, at: Node) -> None:
        """A definition such as mass[1] = m or line[q_] := sp[q]."""
        key = ("definitions", target.head.partition("[")[0])
        known = self.facts.get(key, Call("List", ()))
        if first_unknown(target) or "[" in target.head:
            self.facts[key] = unknown(at, "this definition")
        elif is_call(known, "List"):
            kept = [rule for rule in known.args if is_call(rule, "Rule") and not same(rule.args[0], target)]
            self.facts[key] = Call(
                "List", (*kept, *([] if value is None else [Call("Rule", (target, value))]))
            )


_BEYOND_FOLLOWING = (
    *OF_A_BASIS[1:], "sp", "Times", "Power", "Plus", "Symbol", "ToExpression", "Applied",
    "OwnValues", "DownValues", "UpValues",
)  # fmt: skip


def _is_literal(target: Call) -> bool:
    return not any(is_call(part, UNKNOWN) or isinstance(part, str) and "_" in part for part in walk(target))
