"""Follows a file for FeynCalc, and collects its topologies with the scalar products that are set for them."""

import re
from dataclasses import dataclass

from fiblang.errors import InputError
from fiblang.interop.families.feyncalc.algebra import HEADS, factors_of_product
from fiblang.interop.families.scripts.memory import DOUBT
from fiblang.interop.families.scripts.session import Session
from fiblang.interop.families.scripts.unknowns import first_unknown, unknown
from fiblang.interop.mathematica.document import MathematicaFile, Span
from fiblang.interop.mathematica.syntax import Call, Node, flattened, is_call, shown, walk

TOPOLOGY = re.compile(r'"(?:[^"\\]|\\.)*"|\b(FCTopology)\s*\[')
REPAIR = "A script is never run. Save the finished topologies with Put, and import that file."

_KEPT = "(topology)"
"""Stands for a topology in the script's values, which keeps a list of hundreds small."""

_CHANGING = (
    "ReplaceAll", "ReplaceRepeated", "Replace", "ReplacePart", "MapAt", "FCReplaceMomenta", "FCReplaceAll",
    "FCReplaceRepeated", "FCLoopSwitchEtaSign", "FCLoopAddScalingParameter", "FCLoopAddAuxiliaryMass",
    "FCLoopReplaceQuadraticEikonalPropagators",
)  # fmt: skip
_WRITTEN_OUT = (*HEADS, "FCTopology", "List", "Rule", "Plus", "Times", "Power")
_PAIRS = (((0, 1), (2, 3)), ((0, 2), (1, 3)), ((0, 3), (1, 2)))


@dataclass
class Stated:
    topology: Call
    products: dict[str, Node]
    """As they stood at the definition, and those that were set only afterwards."""


class Script(Session):
    def __init__(self, document: MathematicaFile) -> None:
        self.stated: list[Stated] = []
        self._document, self._settled = document, 0
        self._reached: set[int] = set()
        super().__init__(document)
        self._settle()
        for match in TOPOLOGY.finditer(document.text):
            is_pattern = re.match(r"\s*\w*_", document.text[match.end() : match.end() + 80])
            if match[1] and match.end() - len("FCTopology[") not in self._reached and not is_pattern:
                cause = "this topology stands in code that is not followed"
                raise InputError(cause, REPAIR, document.location(match.start()))

    def is_effect(self, name: str) -> bool:
        return name in ("FCTopology", "SetMandelstam", "FCClearScalarProducts") or super().is_effect(name)

    def value(self, node: Node) -> Node:
        if is_call(node, "FCTopology"):
            return self._keep(node)
        return super().value(node)

    def called(self, call: Call) -> Node:
        if call.head in HEADS:
            return call
        if call.head == "FCClearScalarProducts":
            self._settle()
            self.memory.clear("sp")
        elif call.head == "SetMandelstam":
            self._mandelstam(call)
        elif call.head == "SetOptions" and call.args[:1] in [(head,) for head in HEADS]:
            self.memory.doubt(call, "this change of defaults")
        elif call.head in ("FCI", "FCE", "FeynCalcInternal", "FeynCalcExternal") and len(call.args) == 1:
            return call.args[0]
        elif call.head in _CHANGING:
            self._spoil(call.args[call.head == "MapAt" :][:1], call)
        return super().called(call)

    def _holding(self, call: Call) -> Node | None:
        """A topology among the arguments is a value like any other."""
        inside = (part for argument in call.args for part in walk(argument) if isinstance(part, Call))
        effects = {part.head for part in inside if self.is_effect(part.head)}
        return None if effects == {"FCTopology"} else super()._holding(call)

    def _target(self, node: Node) -> Node:
        target = super()._target(node)
        if is_call(target, "Part") and target.args:
            self._spoil((self.value(target.args[0]),), target)
        if isinstance(target, Call) and (factors := factors_of_product(target)):
            return Call("sp", factors, target.offset)
        return target

    def _keep(self, call: Call) -> Node:
        if call.args and isinstance(call.args[0], str) and "_" in call.args[0]:
            return call
        steps, self.steps = self.steps, 0
        # Without values or definitions, as in a saved list, following would change nothing.
        is_saved = not self.memory.facts and all(
            part.head in _WRITTEN_OUT for part in walk(call) if type(part) is Call
        )
        topology = call if is_saved else call._replace(args=self.arguments(call.args))
        if doubt := self.memory.facts.get(DOUBT):
            topology = topology._replace(args=(*topology.args, doubt))
        self.steps = steps
        self._reached.add(call.offset)
        self.stated.append(Stated(topology, self._products()))
        return Call(_KEPT, (len(self.stated) - 1,), call.offset)

    def _spoil(self, values: tuple[Node, ...], at: Call) -> None:
        for kept in (part for value in values for part in flattened(value, "List") if is_call(part, _KEPT)):
            assert isinstance(number := kept.args[0], int)
            topology = self.stated[number].topology
            reason = unknown(at, "this change of the topology")
            self.stated[number].topology = topology._replace(args=(*topology.args, reason))

    def _products(self) -> dict[str, Node]:
        return dict(zip(self.memory.all_of("product"), self.products().args, strict=True))

    def _settle(self) -> None:
        if products := self._products():
            for stated in self.stated[self._settled :]:
                stated.products = products | stated.products
            self._settled = len(self.stated)

    def _mandelstam(self, call: Call) -> None:
        """SetMandelstam[s, t, u, four incoming momenta, their masses]."""
        if len(call.args) != 11 or first_unknown(call):
            self.memory.facts["product", shown(call)] = unknown(call, "this form of SetMandelstam")
            return
        legs, squares = call.args[3:7], [Call("Power", (mass, 2)) for mass in call.args[7:]]
        for leg, square in zip(legs, squares, strict=True):
            self.memory.assign(Call("sp", (leg, leg), call.offset), square, call)
        for invariant, pairs in zip(call.args, _PAIRS, strict=False):
            for i, j in pairs:
                masses = Call("Times", (-1, Call("Plus", (squares[i], squares[j]))))
                value = Call("Times", (Call("Plus", (invariant, masses)), Call("Power", (2, -1))))
                self.memory.assign(Call("sp", (legs[i], legs[j]), call.offset), value, call)

    def _pass_over(self, document: MathematicaFile, span: Span, error: Exception) -> None:
        text = document.text[slice(*span)]
        if any(match[1] for match in TOPOLOGY.finditer(text)):
            if isinstance(error, InputError):
                raise error
            cause = "this statement is too long or too deeply nested to follow"
            raise InputError(cause, REPAIR, document.location(span[0]))
        if "=" in text and re.search(r"\b(SPD?|ScalarProduct|Pair)\b", text):
            at = Call("List", (), span[0])
            self.memory.facts["product", str(span)] = unknown(at, "this statement")
        super()._pass_over(document, span, error)
