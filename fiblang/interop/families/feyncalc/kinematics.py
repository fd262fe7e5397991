"""The kinematics of a topology: its rules, the script's assignments, and what both leave open."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import combinations_with_replacement

from fiblang.errors import InputError
from fiblang.interop.families.definition import as_products, plain_name, product_forms
from fiblang.interop.families.feyncalc.algebra import Algebra, negative, total
from fiblang.interop.mathematica.document import MathematicaFile
from fiblang.interop.mathematica.syntax import Call, Node, is_call, shown, walk
from fiblang.language.linear_system import FormEchelon

Equation = tuple[Node, Node]


class Kinematics:
    """A rule is an equation for momenta or their products, or gives a symbol or its square a value."""

    def __init__(
        self, document: MathematicaFile, rules: Iterable[Node], loops: Sequence[str], externals: Sequence[str]
    ) -> None:
        self._algebra, self._loops, self._externals = Algebra(loops, externals), loops, externals
        self._values: dict[str, tuple[int, Node]] = {}
        self._products: list[Equation] = []
        self._momenta: list[Equation] = []
        for rule in rules:
            with document.reading(rule):
                self._add(rule)

    @property
    def equations(self) -> tuple[Equation, ...]:
        return tuple((self.applied(a), self.applied(b)) for a, b in (*self._momenta, *self._products))

    def applied(self, node: Node) -> Node:
        return _with_values(node, self._values, ()) if self._values else node

    def open_products(self) -> list[tuple[str, str]]:
        """Products that are independent of each other, and with the equations fix all."""
        pairs = list(combinations_with_replacement(self._externals, 2))
        zeros = [total(a, negative(b)) for a, b in self._products]
        zeros += [
            Call("Times", (total(a, negative(b)), p)) for a, b in self._momenta for p in self._externals
        ]
        trees = [*map(self.applied, zeros), *(Call("Times", pair) for pair in pairs)]
        span, found = FormEchelon(), []
        for position, form in enumerate(product_forms(trees, self._externals) if pairs else ()):
            rank = len(span.rows)
            span.add(form)
            if position >= len(zeros) and len(span.rows) > rank:
                found.append(pairs[position - len(zeros)])
        return found

    def _add(self, rule: Node) -> None:
        if not is_call(rule, "Rule") or len(rule.args) != 2:
            raise InputError(f"{shown(rule)[:60]} is not a rule", "Write it like this: SPD[p] -> s.")
        left, right = rule.args
        if shown(left) == shown(right):
            return  # What a rule becomes in FeynCalc if its product has a value.
        if self._algebra.is_foreign(left):
            return  # One list of rules often serves all topologies of a process.
        if shown(left.args[0] if is_call(left, "Momentum") and left.args else left) in self._externals:
            self._momenta.append(
                (self._algebra.vector(left), 0 if right == 0 else self._algebra.vector(right))
            )
            return
        left, right = self._algebra.scalar(left), self._algebra.scalar(right)
        if any(part in self._loops for side in (left, right) for part in walk(side)):
            raise InputError("this rule holds a loop momentum", "Kinematics are about external momenta.")
        if any(part in self._externals for part in walk(left)):
            self._products.append((left, right))
            return
        match left:
            case str(symbol):
                self._values.setdefault(symbol, (1, right))
            case Call("Power", (str(symbol), 2)) if symbol not in self._values:
                self._values[symbol] = (2, right)
            case _:
                raise InputError(f"the rule for {shown(left)[:60]} is about neither a product nor a symbol")


def _with_values(node: Node, values: Mapping[str, tuple[int, Node]], inside: tuple[str, ...]) -> Node:
    base, exponent = node.args if is_call(node, "Power") else (node, 1)
    if isinstance(base, str) and base in values and isinstance(exponent, int):
        power, value = values[base]
        if base in inside:
            raise InputError(f"the rule for {base} leads back to {base}", "Give the new symbol a new name.")
        if exponent % power:
            raise InputError(f"a rule replaces {base}^2, but {base} also stands with an odd power")
        value = _with_values(value, values, (*inside, base))
        return value if exponent == power else Call("Power", (value, exponent // power))
    if isinstance(node, Call):
        return node._replace(args=tuple(_with_values(part, values, inside) for part in node.args))
    return node


def new_invariant(pair: tuple[str, str], taken: Collection[str]) -> Equation:
    """p*q = pq, with a name that Mathematica allows too."""
    name = "".join(plain_name(momentum).replace("_", "") for momentum in sorted(pair))
    while name in taken or plain_name(name) != name:
        name += "x"
    return as_products(Call("sp", tuple(sorted(pair)))), name
