"""The families of the loop integrals that a script for pySecDec constructs."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from fiblang.algebra.exact.rational import Field, RationalFunction
from fiblang.errors import InputError, Location
from fiblang.family.model import Role
from fiblang.family.offsets import index_text, split_index
from fiblang.interop.families.definition import Definition, plain_name
from fiblang.interop.families.pysecdec.expressions import PARAMETERS, TooLong
from fiblang.interop.families.pysecdec.formulas import formula, python_tree
from fiblang.interop.families.pysecdec.graph import conserved, routed
from fiblang.interop.families.pysecdec.statements import Script
from fiblang.interop.families.pysecdec.values import LoopIntegral, Unknown
from fiblang.interop.families.replacements import Rule, symbols_of, with_scalars_replaced
from fiblang.interop.mathematica.syntax import Call, Node, shown
from fiblang.interop.mathematica.values import Evaluator
from fiblang.interop.tables.names import chosen_family
from fiblang.language.source import tidy

_REPAIR = "A script is never run. Write the value out."
_HINT = "Name them all in external_momenta."


def is_for_pysecdec(text: str, path: Path) -> bool:
    return path.suffix == ".py" or bool(re.search(r"^\s*(?:import|from) +pySecDec\b", text, re.M))


def read_pysecdec(text: str, source: str, wanted: str | None) -> list[Definition]:
    """Integrals that differ only in whole powers or in numerators share the family of the first."""
    text = tidy(text)

    def place(line_number: int, column: int = 0) -> Location:
        return Location(source, line_number, column, "".join(text.split("\n")[line_number - 1 : line_number]))

    def locate(node: Any) -> Location:
        return place(node.lineno, node.col_offset + 1) if hasattr(node, "lineno") else Location(source)

    try:
        integrals = _named(Script(python_tree(text, "exec")).integrals, Path(source).stem)
    except SyntaxError as error:
        cause = f"this is not Python 3: {error.msg}"
        raise InputError(cause, "", place(error.lineno or 0, error.offset or 0)) from None
    except (TooLong, RecursionError) as error:
        cause = "the script is too long or too deeply nested to follow"
        raise InputError(cause, _REPAIR, locate(error.args[0])) from None
    if not integrals:
        cause = f"the script comes to no call of {' or '.join(PARAMETERS)}"
        raise InputError(cause, "Give the script that generates the integral.", Location(source))
    found: dict[str, Definition] = {}
    for name in integrals if wanted is None else [chosen_family(integrals, wanted, (), source)]:
        try:
            new = _Reader(integrals[name]).definition(name)
        except _NotWrittenOut as error:
            what, node = error.args
            cause = f"{what}: the value is not written out, and this code cannot be followed"
            raise InputError(cause, _REPAIR, locate(node)) from None
        except InputError as error:
            raise InputError(error.cause, error.repair, locate(integrals[name].at)) from None
        old = found.setdefault(repr((new.loops, new.lines, new.equations, new.indices)), new)
        found[repr((new.loops, new.lines, new.equations, new.indices))] = replace(
            old,
            tops=tuple(dict.fromkeys([*old.tops, *new.tops])),
            remarks=tuple(dict.fromkeys([*old.remarks, *new.remarks])),
        )
    return [replace(one, tops=_outermost(one.tops)) for one in found.values()]


def _outermost(sectors: Sequence[int]) -> tuple[int, ...]:
    return tuple(top for top in sectors if top and all(top == other or top & ~other for other in sectors))


def _named(integrals: Sequence[LoopIntegral], stem: str) -> dict[str, LoopIntegral]:
    named: dict[str, LoopIntegral] = {}
    for integral in integrals:
        name = first = integral.names[0] if integral.names else stem.removeprefix("generate_")
        number = 1
        while name in named:
            number += 1
            name = f"{first}_{number}"
        named[name] = integral
    return named


class _NotWrittenOut(Exception):
    """`args` holds what is unknown, and the code that makes it so."""


class _Reader:
    def __init__(self, integral: LoopIntegral) -> None:
        self._integral = integral

    def definition(self, name: str) -> Definition:
        integral = self._integral
        if integral.doubt:
            raise _NotWrittenOut(integral.kind, integral.doubt.at)
        for key in set(integral.arguments) - {*PARAMETERS[integral.kind], "regulator_power"}:
            raise InputError(f"{key} is no known argument of {integral.kind}", "Remove it.")
        indices = [str(index) for index in self._list("Lorentz_indices")]
        rules = [(formula(a, indices), formula(b, indices)) for a, b in self._pairs("replacement_rules")]
        is_graph = integral.kind == "LoopIntegralFromGraph"
        loops, externals, lines, rules = self._graph(rules) if is_graph else self._propagators(rules)
        externals = _with_related(externals, rules, loops)
        stated, equations = with_scalars_replaced(lines, rules, (*loops, *externals))
        regulators = self._list("regulators") or [self._argument("regulator") or "eps"]
        for regulator in set(map(str, regulators)) & set(symbols_of(*stated, *(b for _, b in equations))):
            raise InputError(f"the lines or kinematics depend on the regulator {regulator}")
        roles, (top, offsets) = (Role.PROPAGATOR,) * len(stated), self._powers(len(stated))
        origin = f"the pySecDec integral {name}"
        return Definition(
            name,
            origin,
            tuple(loops),
            tuple(externals),
            stated,
            roles,
            equations,
            self._remarks(),
            (top,),
            dimension=self._dimension(regulators),
            indices=offsets,
        )

    def _dimension(self, regulators: Sequence[object]) -> int:
        if "dimensionality" not in self._integral.arguments:
            return 4
        value = Evaluator([node := formula(self._argument("dimensionality"))]).rational(node)
        for name in set(map(str, regulators)) & set(value.variables()):
            number = (value + 2 * value.field.variable(name)).as_fraction()
            if number is not None and number.denominator == 1 and number >= 0:
                return int(number)
        cause = "the dimensionality is not a whole number minus twice the regulator"
        raise InputError(cause, "Write it like '3-2*eps', or remove it: the reductions hold for any d.")

    def _remarks(self) -> tuple[str, ...]:
        given, remarks = self._integral.arguments, []
        if str(given.get("numerator", 1)) != "1":
            remarks.append("The numerator is no part of the family, and is left out.")
        return tuple(remarks)

    def _powers(self, size: int) -> tuple[int, tuple[tuple[int, str], ...]]:
        """The sector, and the offsets of the powers that are no integers."""
        powers = [formula(power) for power in self._list("powerlist")] or [1] * size
        if len(powers) != size:
            raise InputError(f"powerlist has {len(powers)} entries, but there are {size} lines")
        split = [split_index(self._power(power)) for power in powers]
        top = sum(1 << line for line, (whole, offset) in enumerate(split) if offset or whole > 0)
        return top, tuple((line, index_text(0, offset)) for line, (_, offset) in enumerate(split) if offset)

    def _power(self, power: Node) -> RationalFunction:
        """The regulator of the dimension is eps, and any other symbol is an index symbol."""
        value = Evaluator([power]).rational(power)
        if not value.denominator.is_constant() or value.numerator.total_degree() > 1:
            raise InputError("powerlist holds a power that is not linear", "Write it like 1 + 2*eps.")
        names = {name: plain_name(name) for name in value.variables()}
        dimension = formula(self._argument("dimensionality") or "4-2*eps") if names else 4
        names |= dict.fromkeys(set(symbols_of(dimension)) & set(names), "eps")
        field = Field(tuple(dict.fromkeys(["eps", *names.values()])))
        return value.substitute({old: field.variable(new) for old, new in names.items()}, field)

    def _propagators(self, rules: list[Rule]) -> tuple[list[str], list[str], list[Node], list[Rule]]:
        lines = [formula(line) for line in self._list("propagators", required=True)]
        loops, declared = self._names("loop_momenta", required=True), self._names("external_momenta")
        return loops, _externals(lines, loops, declared, rules), lines, rules

    def _graph(self, rules: list[Rule]) -> tuple[list[str], list[str], list[Node], list[Rule]]:
        edges = []
        for mass, ends in self._pairs("internal_lines", required=True):
            if not isinstance(ends, list | tuple) or len(ends) != 2:
                raise InputError("an internal line does not have the form [mass, [vertex, vertex]]")
            edges.append((formula(mass), shown(formula(ends[0])), shown(formula(ends[1]))))
        legs = [(formula(momentum), shown(formula(at))) for momentum, at in self._pairs("external_lines")]
        legs, rules = conserved(legs, rules)
        externals = list(dict.fromkeys(name for momentum, _ in legs for name in symbols_of(momentum)))
        taken = [*externals, *symbols_of(*(edge[0] for edge in edges), *(s for rule in rules for s in rule))]
        loops, lines = routed(edges, legs, taken)
        return loops, externals, lines, rules

    def _argument(self, key: str) -> Any:
        value = self._integral.arguments.get(key)
        if isinstance(value, Unknown):
            raise _NotWrittenOut(key, value.at)
        return value

    def _list(self, key: str, required: bool = False) -> list[Any]:
        value = self._argument(key)
        if required and not value or not isinstance(value, list | tuple | None):
            raise InputError(f"{key} is not given as a list", _REPAIR)
        return list(value or ())

    def _pairs(self, key: str, required: bool = False) -> list[Any]:
        entries = self._list(key, required)
        if not all(isinstance(entry, list | tuple) and len(entry) == 2 for entry in entries):
            raise InputError(f"{key} is not a list of pairs")
        return entries

    def _names(self, key: str, required: bool = False) -> list[str]:
        names = [formula(name) for name in self._list(key, required)]
        if not all(isinstance(name, str) for name in names):
            raise InputError(f"{key} is not a list of symbols")
        return list(map(shown, names))


def _monomials(tree: Node) -> list[list[str]]:
    """The factors of each term of the numerator."""
    value = Evaluator([tree]).rational(tree)
    names = value.field.names
    return [
        [name for name, power in zip(names, powers, strict=False) for _ in range(power)]
        for powers in value.numerator.monoms()
    ]


def _externals(
    lines: Sequence[Node], loops: list[str], declared: list[str], rules: Sequence[Rule]
) -> list[str]:
    """pySecDec needs no declaration: what multiplies a single loop momentum holds one external momentum."""
    partners = [
        [name for name in term if name not in loops]
        for line in lines
        for term in _monomials(line)
        if sum(name in loops for name in term) == 1
    ]
    found = {*declared, *(term[0] for term in partners if len(term) == 1)}
    in_products = set(symbols_of(*(left for left, _ in rules if isinstance(left, Call))))
    for term in partners:
        candidates = [name for name in term if name in found] or [
            name for name in term if name in in_products
        ]
        if len(candidates) != 1:
            cause = (
                f"it is not clear which momentum a loop momentum meets in the factor {'*'.join(term) or 1}"
            )
            raise InputError(cause, _HINT)
        found.add(candidates[0])
    return [*declared, *sorted(found - set(declared))]


def _with_related(externals: list[str], rules: Sequence[Rule], loops: list[str]) -> list[str]:
    """With the momenta that only the rules name, in a product with a known one or in a sum that is one."""
    found = list(externals)
    for _ in rules:
        for left, right in rules:
            if isinstance(left, str):
                terms = _monomials(right)
                if left in found or terms and all(sum(name in found for name in t) == 1 for t in terms):
                    found += [left, *(term[0] for term in terms if len(term) == 1)]
            else:
                pairs = [term for term in _monomials(left) if len(term) == 2]
                found += [name for pair in pairs if set(pair) & set(found) for name in pair]
        found = [name for name in dict.fromkeys(found) if name not in loops]
    return found
