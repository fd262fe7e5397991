"""The family that a script for LiteRed or FIRE defines. It is read as a list of statements, and never run."""

import re
from collections.abc import Iterator
from pathlib import Path

from fiblang.errors import InputError, Location
from fiblang.family.model import Role
from fiblang.formats.peers.definition import Definition, as_products, product_forms, squared_if_momentum
from fiblang.formats.peers.document import MathematicaFile
from fiblang.formats.peers.sector_patterns import restricted, roles
from fiblang.formats.peers.syntax import Call, Node, flattened, is_call, items, replaced, shown, walk
from fiblang.formats.peers.tables import chosen_family
from fiblang.formats.peers.values import Evaluator
from fiblang.formats.peers.written_out import is_small, written_out
from fiblang.language.echelon import FormEchelon

_CONSTRUCTORS = ("NewDsBasis", "NewBasis", "NewDsSet")
_SEQUENCES = ("CompoundExpression", "SetConstraints", "Timing", "AbsoluteTiming", "Quiet")
_INDISPENSABLE = re.compile(
    r"New(Ds)?(Basis|Set)\[|Declare\[|SetConstraints\[|^sp\[[^=]*\]\s*=|^(Propagators|Replacements)\s*="
)
_CHANGED_PART = re.compile(r"\b(\w+)\[\[[^=]*\]\]\s*[-+*/]?=(?!=)")
_UNKNOWN = Call("ChangedInPlace", (Call("List", ()),))
_NOT_RUN = "A script is never run. Write them out, or import the directory that DiskSave writes."


def read_script(document: MathematicaFile, wanted: str | None) -> Definition:
    if re.search(r"^Notebook\[", document.text, re.M):
        raise InputError("this is a notebook", "Save it as a package (.m or .wl).", Location(document.source))
    script = _Script(document)
    if not script.bases and script.is_for_fire:
        name = chosen_family([script.fire_name or Path(document.source).stem], wanted, (), document.source)
        return script.fire_definition(name)
    if not script.bases:
        raise InputError(
            "there is no call of NewDsBasis or NewBasis here",
            "Give a script for LiteRed or FIRE, a basis that LiteRed saved, or Kira's config directory.",
            Location(document.source),
        )
    name = chosen_family(script.bases, wanted, (), document.source)
    with document.reading(script.bases[name][0]):
        return script.definition(name)


class _Script:
    def __init__(self, document: MathematicaFile) -> None:
        self.bases: dict[str, tuple[Call, dict[Node, Node]]] = {}
        """Each basis's call, with the products as they stood at the time."""
        self.fire_name = ""
        self._values: dict[str, Node] = {}
        self._vectors: list[str] = []
        self._products: dict[Node, Node] = {}
        self._analyses: dict[Node, Call] = {}
        self._cuts: dict[Node, Node] = {}
        for statement in _statements(document):
            if is_call(statement, "Set"):
                with document.reading(statement):
                    self._assign(statement)
            for node in walk(statement):
                if is_call(node, "Declare", "AnalyzeSectors", "CreateNewBasis", *_CONSTRUCTORS) and node.args:
                    self._note(Call(node.head, tuple(map(self._known, node.args)), node.offset))
                elif is_call(node, "AppendTo", "PrependTo") and len(node.args) == 2:
                    self._extend(node, node is statement)
                elif is_call(node, "Clear", "ClearAll"):
                    self._values = {name: v for name, v in self._values.items() if name not in node.args}

    @property
    def is_for_fire(self) -> bool:
        return "Propagators" in self._values and "Internal" in self._values

    def fire_definition(self, name: str) -> Definition:
        """FIRE's scripts state a family in variables with fixed names, and p*q is a scalar product."""
        loops, externals, lines, rules, restrictions = map(
            self._list, ("Internal", "External", "Propagators", "Replacements", "RESTRICTIONS")
        )
        if not all(is_call(rule, "Rule") and len(rule.args) == 2 for rule in rules):
            raise InputError("Replacements is not written out as a list of rules", _NOT_RUN)
        pairs = [(rule.args[0], rule.args[1]) for rule in rules if isinstance(rule, Call)]
        values = {left: right for left, right in pairs if isinstance(left, str)}
        equations = tuple(
            (replaced(left, values), replaced(right, values)) for left, right in pairs if left not in values
        )
        lines = tuple(replaced(line, values) for line in lines)
        analysis = self._analyses.get(name, Call("AnalyzeSectors", ()))
        pattern = next((node for node in analysis.args[1:2] if is_call(node, "List")), None)
        kinds = restricted(roles(len(lines), pattern, None), restrictions)
        momenta = tuple(map(shown, loops)), tuple(map(shown, externals))
        return Definition(name, "a script for FIRE", *momenta, lines, kinds, equations)

    def definition(self, name: str) -> Definition:
        call, before = self.bases[name]
        products = self._products | before
        if len(call.args) < 3 or not all(is_call(argument, "List") for argument in call.args[1:3]):
            raise InputError(
                f"the denominators and loop momenta of {name} are not written out as lists",
                _NOT_RUN,
            )
        analysis = self._analyses.get(name, Call("AnalyzeSectors", ()))
        options = {n.args[0]: n.args[1] for n in (*call.args[3:], *analysis.args) if is_call(n, "Rule")}
        if any(shift not in (0, "None") for shift in items(options.get("PowerShifts", 0))):
            raise InputError("the basis has PowerShifts, but indices must be whole")
        loops = tuple(map(shown, items(call.args[2])))
        lines = [squared_if_momentum(as_products(line), self._vectors) for line in items(call.args[1])]
        equations = [(as_products(left), as_products(self._known(right))) for left, right in products.items()]
        in_lines = Evaluator(lines).field.names
        used = {*in_lines, *Evaluator(left for left, _ in equations).field.names}
        externals = tuple(v for v in dict.fromkeys(self._vectors) if v in used and v not in loops)
        if not self._vectors:
            raise InputError(
                "the script does not say which symbols are momenta", "Add Declare[{...}, Vector]."
            )
        appended = (
            _numerators(lines, loops, [v for v in externals if v in in_lines])
            if options.get("Append") == "True"
            else []
        )
        patterns = [*analysis.args[1:2], options.get("SectorsPattern"), options.get("AnalyzeSectors")]
        pattern = next((node for node in patterns if is_call(node, "List")), None)
        kinds = roles(len(lines) + len(appended), pattern, self._cuts.get(name, options.get("CutDs")))
        if pattern is None:
            kinds = kinds[: len(lines)] + (Role.NUMERATOR,) * len(appended)
        origin = f"the LiteRed basis {name}"
        return Definition(name, origin, loops, externals, (*lines, *appended), kinds, tuple(equations))

    def _known(self, node: Node) -> Node:
        return written_out(replaced(node, self._values))

    def _list(self, name: str) -> tuple[Node, ...]:
        value = self._values.get(name, Call("List", ()))
        if not is_call(value, "List"):
            raise InputError(f"the entries of {name} are not written out as a list", _NOT_RUN)
        return value.args

    def _assign(self, statement: Call) -> None:
        *targets, value = flattened(statement, "Set")
        value = self._known(value)
        for target in targets:
            if is_call(target, "sp"):
                self._products[_without_offsets(self._known(target))] = value
            elif is_call(target, "Times") and all(factor in self._vectors for factor in target.args):
                self._products[Call("sp", target.args)] = value
            elif is_call(target, "CutDs") and target.args:
                self._cuts[shown(target.args[0])] = value
            elif isinstance(target, str):
                self._values[target] = value if is_small(value) else Call("TooLarge", (Call("List", ()),))

    def _extend(self, call: Call, is_statement: bool) -> None:
        """Inside a loop or a condition, there is no telling how often the list grows."""
        name, entry = call.args
        parts = (name, Call("List", (entry,)))[:: 1 if call.head == "AppendTo" else -1]
        self._assign(Call("Set", (name, Call("Join", parts) if is_statement else _UNKNOWN)))

    def _note(self, call: Call) -> None:
        if call.head == "Declare":
            for names, kind in zip(call.args[::2], call.args[1::2], strict=False):
                self._vectors += [shown(name) for name in items(names) if kind == "Vector"]
        elif call.head == "CreateNewBasis":
            self.fire_name = shown(call.args[0])
        elif call.head == "AnalyzeSectors":
            self._analyses[shown(call.args[0])] = call
        else:
            self.bases[shown(call.args[0])] = (call, dict(self._products))


def _statements(document: MathematicaFile) -> Iterator[Node]:
    """Code that the grammar does not cover is passed over, unless the family may depend on it."""
    for span in document.statements():
        try:
            yield from flattened(document.parse(span), *_SEQUENCES)
        except InputError:
            if _INDISPENSABLE.search(document.text[slice(*span)]):
                raise
            for name in _CHANGED_PART.findall(document.text[slice(*span)]):
                yield Call("Set", (name, _UNKNOWN))


def _without_offsets(node: Node) -> Node:
    return Call(node.head, tuple(map(_without_offsets, node.args))) if isinstance(node, Call) else node


def _numerators(lines: list[Node], loops: tuple[str, ...], externals: list[str]) -> list[Node]:
    """What Append adds: in Mathematica's order, each scalar product that the lines so far do not span."""
    momenta = sorted([*loops, *externals], key=lambda name: (name.lower(), name.swapcase()))
    pairs = [(a, b) for i, a in enumerate(momenta) for b in momenta[i:] if a in loops or b in loops]
    products = [as_products(Call("sp", pair)) for pair in pairs]
    span, added = FormEchelon(), []
    trees = [*lines, *products]
    for place, form in enumerate(product_forms(trees, [*loops, *externals])):
        rank = len(span.rows)
        span.add({key: value for key, value in form.items() if key and key[0] < len(loops)})
        if place >= len(lines) and len(span.rows) > rank:
            added.append(trees[place])
    return added
