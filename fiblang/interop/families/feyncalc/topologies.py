"""The families that FeynCalc's FCTopology objects state."""

import re
from collections.abc import Sequence
from dataclasses import replace

from fiblang.errors import InputError
from fiblang.family.model import Role
from fiblang.interop.families.definition import Definition, expression_text, plain_name
from fiblang.interop.families.feyncalc.algebra import Algebra
from fiblang.interop.families.feyncalc.kinematics import Equation, Kinematics, new_invariant
from fiblang.interop.families.feyncalc.propagators import Propagator, propagator
from fiblang.interop.families.feyncalc.script import REPAIR, TOPOLOGY, Script, Stated
from fiblang.interop.families.scripts.unknowns import first_unknown, is_label
from fiblang.interop.mathematica.document import MathematicaFile
from fiblang.interop.mathematica.syntax import Call, Node, Text, flattened, is_call, items, shown
from fiblang.interop.tables.names import chosen_family

_FORM = "Write FCTopology[name, {propagators}, {loop momenta}, {external momenta}, {rules}, {}]."
_CONJUGATE = (
    "Every line of the source has the i0 opposite to that of q^2 - m^2 + i0. Reductions are the same for "
    "both; the value of an integral of the source is the complex conjugate, times -1 for each loop."
)


def has_topologies(document: MathematicaFile) -> bool:
    return "FCTopology" in document.text and any(match[1] for match in TOPOLOGY.finditer(document.text))


def read_topologies(
    document: MathematicaFile, wanted: str | None, kinematics: Sequence[str]
) -> list[Definition]:
    named: dict[str, list[Stated]] = {}
    for stated in Script(document).stated:
        named.setdefault(_name(document, stated.topology), []).append(stated)
    if not named:
        raise document.error(0, "there are only patterns for topologies here", REPAIR)
    names = list(named) if wanted is None else [chosen_family(named, wanted, (), document.source)]
    reader, found = _Reader(document, not kinematics), []
    for name in names:
        first, *repeated = (reader.definition(name, stated) for stated in named[name])
        for other, stated in zip(repeated, named[name][1:], strict=True):
            if other != first:
                raise document.error(stated.topology, f"a second topology is named {name}", "Rename one.")
        found.append(first)
    return [replace(definition, remarks=reader.remarks()) for definition in found]


def _name(document: MathematicaFile, topology: Call) -> str:
    name = topology.args[0] if topology.args else 0
    _require_known(document, name)
    if isinstance(name, Text) and name.value:
        return name.value
    if isinstance(name, str) or isinstance(name, Call) and is_label(name):
        return shown(name)
    raise document.error(topology, "the name of this topology is neither a symbol nor a string", _FORM)


def _require_known(document: MathematicaFile, node: Node) -> None:
    if (obstacle := first_unknown(node)) and isinstance(reason := obstacle.args[0], Text):
        cause = f"a topology is not written out, and {reason.value} cannot be followed"
        raise document.error(obstacle if obstacle.offset >= 0 else node, cause, REPAIR)


class _Reader:
    def __init__(self, document: MathematicaFile, invents: bool) -> None:
        self._document, self._invents = document, invents
        self._taken = {plain_name(word) for word in set(re.findall(r"[^\W\d]\w*", document.text))}
        self._invented: dict[tuple[str, ...], Equation] = {}
        self._propagators: dict[tuple[str, tuple[str, ...], tuple[str, ...]], Propagator] = {}
        """Large files repeat a few lines many times."""
        self._side = 0
        """1 if the quadratic lines so far are q^2 - m^2 + i0 or its negative, and -1 if they have -i0."""

    def remarks(self) -> tuple[str, ...]:
        given = ", ".join(" = ".join(map(expression_text, pair)) for pair in self._invented.values())
        invented = f"The source leaves scalar products open, and they get invariants of their own: {given}."
        advice = "--kinematics gives them other values."
        return (*[f"{invented} {advice}"] * bool(given), *[_CONJUGATE] * (self._side < 0))

    def definition(self, name: str, stated: Stated) -> Definition:
        topology, document = stated.topology, self._document
        _require_known(document, topology)
        with document.reading(topology):
            if not 4 <= len(topology.args) <= 6 or not all(is_call(p, "List") for p in topology.args[1:]):
                raise InputError(f"the topology {name} is not written out with its lists", _FORM)
            entries, inner, outer, rules, marks = (*map(items, topology.args[1:]), (), ())[:5]
            loops, externals = _momenta(inner), _momenta(outer)
            if not entries or not loops or len({*loops, *externals}) < len(loops) + len(externals):
                raise InputError(f"{name} lacks lines or loop momenta, or lists a momentum twice", _FORM)
            for mark in marks:
                if not is_call(mark.args[0] if is_call(mark, "Rule") and mark.args else mark, "FCGV"):
                    raise InputError(f"the option {shown(mark)[:60]} of {name} is not understood")
            own = flattened(Call("List", rules), "List")
            kinematics = Kinematics(
                document, [*own, *self._assigned(stated, Algebra(loops, externals))], loops, externals
            )
            propagators = [self._propagator(entry, loops, externals) for entry in entries]
            self._check_sides(entries, propagators)
            lines = tuple(kinematics.applied(one.line) for one in propagators)
            invented = map(self._invariant, kinematics.open_products() if self._invents else ())
            equations = (*kinematics.equations, *invented)
        roles = (Role.PROPAGATOR,) * len(lines)
        return Definition(name, f"the FeynCalc topology {name}", loops, externals, lines, roles, equations)

    def _assigned(self, stated: Stated, algebra: Algebra) -> list[Node]:
        """The script's scalar products, without those of momenta that the topology does not have."""
        kept = []
        for rule in stated.products.values():
            left = rule.args[0] if is_call(rule, "Rule") else rule
            _require_known(self._document, left)
            if not algebra.is_foreign(left):
                _require_known(self._document, rule)
                kept.append(rule)
        return kept

    def _invariant(self, pair: tuple[str, str]) -> Equation:
        key = tuple(sorted(pair))
        if key not in self._invented:
            self._invented[key] = new_invariant(pair, self._taken)
            self._taken.add(shown(self._invented[key][1]))
        return self._invented[key]

    def _propagator(self, entry: Node, loops: tuple[str, ...], externals: tuple[str, ...]) -> Propagator:
        key = shown(entry), loops, externals
        if key not in self._propagators:
            if not isinstance(entry, Call):
                raise InputError(f"{shown(entry)[:60]} is not a propagator", _FORM)
            with self._document.reading(entry):
                self._propagators[key] = propagator(entry, loops, externals)
        return self._propagators[key]

    def _check_sides(self, entries: Sequence[Node], propagators: Sequence[Propagator]) -> None:
        """A .fam file implies each i0. Only a change of all of them at once leaves the reductions alone."""
        etas = {one.eta for one in propagators if one.square} or {propagators[0].eta}
        for entry, one in zip(entries, propagators, strict=True):
            self._side = self._side or one.eta * one.square
            if one.square and one.eta * one.square != self._side:
                cause = "the i0 of this line is on the other side than that of the quadratic lines before it"
                repair = "A file holds q^2 - m^2 + i0 and its negative. Check EtaSign, or choose with --name."
                raise self._document.error(entry, cause, repair)
        for entry, one in zip(entries, propagators, strict=True):
            if not one.square and etas != {one.eta}:
                cause = "a linear line must have the i0 of the topology's other lines, and this one has not"
                repair = (
                    "Give all lines one sign of i0: L - i0 is -(-L + i0), which changes an integral by "
                    "(-1)^index. For a line that is only a numerator, just change the sign of its i0."
                )
                raise self._document.error(entry, cause, repair)


def _momenta(nodes: Sequence[Node]) -> tuple[str, ...]:
    for node in nodes:
        if not (isinstance(node, str) or isinstance(node, Call) and is_label(node)):
            raise InputError(f"{shown(node)[:60]} is not the name of a momentum", _FORM)
    return tuple(map(shown, nodes))
