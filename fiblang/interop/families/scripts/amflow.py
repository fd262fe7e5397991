"""The families that a script for AMFlow states in AMFlowInfo, each as it stood when it was used."""

import re
from dataclasses import replace

from fiblang.errors import InputError, Location
from fiblang.family.model import Role
from fiblang.interop.families.definition import Definition
from fiblang.interop.families.replacements import with_scalars_replaced
from fiblang.interop.families.scripts.memory import DOUBT, same
from fiblang.interop.families.scripts.session import Session
from fiblang.interop.families.scripts.unknowns import (
    REPAIR,
    first_unknown,
    is_label,
    known_list,
    known_rules,
    require_known,
    unknown,
)
from fiblang.interop.mathematica.document import MathematicaFile, Span
from fiblang.interop.mathematica.syntax import Call, Node, Text, integers, is_call, shown, walk
from fiblang.interop.tables.names import chosen_family

_INFO = "AMFlowInfo"
_KEYS = ("Family", "Loop", "Leg", "Conservation", "Replacement", "Propagator", "Cut", "Prescription")
_OTHER_KEYS = ("Numeric", "NThread")
_USES = (
    "SolveIntegrals", "SolveIntegralsGaugeLink", "BlackBoxAMFlow", "BlackBoxAMFlowSingle", "BlackBoxReduce",
    "BlackBoxDiffeq", "AMFSystemSetup", "AMFSystemsSetup",
)  # fmt: skip
_SETTING = re.compile(_INFO + r"\s*\[[^\]=]*\]\s*:?=(?!=)")


def is_for_amflow(document: MathematicaFile) -> bool:
    return bool(_SETTING.search(document.text))


def read_amflow(document: MathematicaFile, wanted: str | None) -> list[Definition]:
    session = _AmflowSession(document)
    families = session.families
    if session.unnamed and wanted not in families:
        require_known(document, 'AMFlowInfo["Family"]', session.unnamed[0])
    if not families:
        cause = 'the script never sets AMFlowInfo["Family"] and AMFlowInfo["Propagator"]'
        raise InputError(cause, "Set both, or call the function that does.", Location(document.source))
    found = []
    for name in families if wanted is None else [chosen_family(families, wanted, (), document.source)]:
        with document.reading(families[name]):
            found.append(_definition(document, name, families[name]))
    return [replace(one, dimension=_dimension(document, session.dimensions)) for one in found]


def _dimension(document: MathematicaFile, settings: list[tuple[Call, Node]]) -> int:
    """The option "D0". A script that changes it has no one dimension."""
    whole = 4
    for place, (call, value) in enumerate(settings):
        if type(value) is not int or value < 0:
            cause = 'the option "D0" is not written out as a whole number'
            raise document.error(call, cause, "Write one, or remove it: the reductions hold for any d.")
        if place and value != whole:
            raise document.error(call, 'the option "D0" is set to two values', "Keep one of them.")
        whole = value
    return whole


def _symbol(key: str) -> str:
    """Each key is followed as a symbol of its own, so that an unknown "Numeric" spoils no other."""
    return f'{_INFO}["{key}"]'


class _AmflowSession(Session):
    def __init__(self, document: MathematicaFile) -> None:
        self.families: dict[str, Node] = {}
        self.dimensions: list[tuple[Call, Node]] = []
        self._is_named_first = True
        self._used: Node | None = None
        super().__init__(document)

    def is_effect(self, name: str) -> bool:
        return name in _USES or super().is_effect(name)

    def called(self, call: Call) -> Node:
        match call.head, call.args:
            case "AMFlowInfo", (Text(key),):
                return self.value(_symbol(key)) if self._is_set(key) else unknown(call)
            case head, _ if head in _USES:
                self._keep(self._state(call))
                return unknown(call)
            case "SetAMFOptions", _:
                rules = [part.args for part in walk(call) if is_call(part, "Rule")]
                self.dimensions += [(call, rule[-1]) for rule in rules if rule[0] == Text("D0")]
        return super().called(call)

    def close_start(self) -> None:
        """A family that the script states after its last use of one."""
        state = self._state("Null")
        if self._is_set("Family") and self._is_set("Propagator") and not same(state, self._used):
            self._keep(state)

    def _is_set(self, key: str) -> bool:
        return ("value", _symbol(key)) in self.memory.facts

    def _state(self, at: Node) -> Call:
        values = [self.value(_symbol(key)) if self._is_set(key) else "Null" for key in _KEYS]
        return Call(_INFO, tuple(values), at.offset if isinstance(at, Call) else -1)

    def _keep(self, state: Call, doubt: Call | None = None) -> None:
        self._used, name = state, state.args[0]
        if name == "Null" or isinstance(name, Call) and not is_label(name):
            self.unnamed.append(first_unknown(name) or unknown(state, "a family without a name"))
            return
        title = name.value if isinstance(name, Text) else shown(name)
        earlier = self.families.get(title)
        if earlier is None:
            self.families[title] = doubt or self.memory.facts.get(DOUBT, state)
        elif is_call(earlier, _INFO) and not same(earlier, state):
            self.families[title] = first_unknown(state) or unknown(state, "a second family of the same name")

    def _assignment(self, call: Call) -> Node:
        if call.head == "Set" and same(call.args[0], Call(_INFO, (Text("Family"),))):
            state = self._state(call)
            if not self._is_set("Family"):
                self._is_named_first = not any(map(self._is_set, _KEYS))
            elif self._is_set("Propagator") and not same(state, self._used):
                # An unused family ends where the next is named, if the script names its families first.
                unclear = unknown(call, "the end of a family that is never used")
                self._keep(state, None if self._is_named_first else unclear)
        return super()._assignment(call)

    def _target(self, node: Node) -> Node:
        target = super()._target(node)
        match target:
            case "AMFlowInfo":
                return Text(f"{_INFO}*")
            case Call("AMFlowInfo", (Text(key),)) if key in (*_KEYS, *_OTHER_KEYS):
                return _symbol(key)
            case Call("AMFlowInfo", _):
                self.memory.doubt(target, f"the key of {shown(target)[:60]}")
        return target

    def _pass_over(self, document: MathematicaFile, span: Span, error: Exception) -> None:
        text = document.text[slice(*span)]
        at = unknown(Call("List", (), span[0]), "this statement")
        if _INFO in re.sub(rf'{_INFO}\s*\[\s*"(?:{"|".join(_OTHER_KEYS)})"', "", text):
            if isinstance(error, InputError):
                raise error
            raise document.error(at, "this statement is too long or too deeply nested to follow", REPAIR)
        if any(use in text for use in _USES):
            self.steps = 0
            self._keep(self._state(at))
        super()._pass_over(document, span, error)


def _definition(document: MathematicaFile, name: str, state: Node) -> Definition:
    if not is_call(state, _INFO):
        require_known(document, f"the family {name}", state)
        raise InputError(f"the family {name} is not written out", REPAIR)
    values = {key: value for key, value in zip(_KEYS, state.args, strict=True) if value != "Null"}
    for key in ("Loop", "Propagator"):
        if key not in values:
            raise InputError(f"{_symbol(key)} is not set for the family {name}", "Set it before it is used.")

    def listed(key: str) -> tuple[Node, ...]:
        return known_list(document, _symbol(key), values.get(key, Call("List", ())))

    def flags(key: str, size: int, allowed: tuple[int, ...]) -> tuple[int, ...]:
        numbers = integers(listed(key))
        if numbers is None or len(numbers) not in (0, size) or not set(numbers) <= set(allowed):
            cause = f"{_symbol(key)} is not a list of {size} numbers among {', '.join(map(str, allowed))}"
            raise document.error(values[key], cause)
        return numbers or (0,) * size

    loops, legs = tuple(map(shown, listed("Loop"))), tuple(map(shown, listed("Leg")))
    rules = [
        rule
        for key in ("Conservation", "Replacement")
        if key in values
        for rule in known_rules(document, _symbol(key), values[key])
    ]
    lines, equations = with_scalars_replaced(listed("Propagator"), rules, (*loops, *legs))
    if {1, -1} <= set(flags("Prescription", len(loops), (1, 0, -1))):
        raise document.error(
            values["Prescription"],
            "the loops have opposite signs of i0, but all lines of a family have the same",
            "A symmetry could equate integrals that differ. To accept that, remove the prescription.",
        )
    roles = tuple(Role.CUT if flag else Role.PROPAGATOR for flag in flags("Cut", len(lines), (0, 1)))
    return Definition(name, f"the AMFlow family {name}", loops, legs, lines, roles, equations)
