"""A family as another program states it, and its expressions as a .fam file spells them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import combinations_with_replacement

from fiblang.algebra.exact.rational import RationalFunction
from fiblang.errors import InputError
from fiblang.family.integrals import Sector
from fiblang.family.model import Role
from fiblang.interop.mathematica.syntax import ARITHMETIC, Call, Node, Text, flattened, is_call, shown
from fiblang.interop.mathematica.values import Evaluator
from fiblang.language.diagnostics import KEYWORDS
from fiblang.language.expressions import RESERVED
from fiblang.language.momenta import Form
from fiblang.language.source import tidy


@dataclass(frozen=True)
class Definition:
    """Lines and equations are polynomials in the momenta: p*q is the scalar product."""

    name: str
    origin: str
    loops: tuple[str, ...]
    externals: tuple[str, ...]
    lines: tuple[Node, ...]
    roles: tuple[Role, ...]
    equations: tuple[tuple[Node, Node], ...]
    remarks: tuple[str, ...] = ()
    """What the user should know about the import. Each becomes a note, and a comment in the file."""
    tops: tuple[Sector, ...] = ()
    """The top-level sectors, if the source names them. The first line is the lowest bit."""
    parent: str = ""
    """Of a crossing, the family in whose lines `crossing` was substituted."""
    crossing: tuple[tuple[str, Node], ...] = ()
    dimension: int = 4
    """The n of d = n - 2*eps."""
    indices: tuple[tuple[int, str], ...] = ()
    """Each line whose index is no integer, with the offset as a .fam file spells it."""

    @property
    def symbols(self) -> tuple[str, ...]:
        """The loop momenta, the external momenta and the invariants."""
        trees = [*self.lines, *(side for equation in self.equations for side in equation)]
        return tuple(dict.fromkeys([*self.loops, *self.externals, *Evaluator(trees).field.names]))

    def crossed(self, name: str, crossing: Mapping[str, Node]) -> "Definition":
        """The family in which these external momenta are substituted, all at once."""
        lines = tuple(substituted(line, crossing) for line in self.lines)
        origin = f"{self.origin}, crossed to {name}"
        images = tuple(crossing.items())
        return replace(self, name=name, origin=origin, lines=lines, parent=self.name, crossing=images)

    def renamed(self, names: Mapping[str, str]) -> "Definition":
        return replace(
            self,
            loops=tuple(names.get(name, name) for name in self.loops),
            externals=tuple(names.get(name, name) for name in self.externals),
            lines=tuple(substituted(line, names) for line in self.lines),
            equations=tuple((substituted(a, names), substituted(b, names)) for a, b in self.equations),
            crossing=tuple((names.get(leg, leg), substituted(image, names)) for leg, image in self.crossing),
        )


def substituted(node: Node, values: Mapping[str, Node]) -> Node:
    """A symbol may have a label, as p[1] has."""
    if _is_atom(node):
        return values.get(shown(node), node)
    if isinstance(node, Call):
        return Call(node.head, tuple(substituted(part, values) for part in node.args), node.offset)
    return node


def plain_name(name: str) -> str:
    """Another program's symbol as a name that a .fam file allows: m[1] is m_1, and delta is delta_."""
    letters = (sign if f"x{sign}".isidentifier() else " " for sign in tidy(name).removeprefix("Subscript["))
    plain = re.sub(r"\W+", "_", "".join(letters)).strip("_")
    plain = plain if plain.isidentifier() else f"x{plain}"
    return f"{plain}_" if plain in (*RESERVED, *KEYWORDS) else plain


def as_products(node: Node) -> Node:
    """sp[p,q] as p*q, and sp[p] as p^2."""
    if not isinstance(node, Call):
        return node
    args = tuple(map(as_products, node.args))
    if node.head == "sp" and len(args) in (1, 2):
        if args[0] != args[-1]:
            return Call("Times", args)
        is_negated = is_call(args[0], "Times") and args[0].args[:-1] == (-1,)
        return Call("Power", (args[0].args[-1] if isinstance(args[0], Call) and is_negated else args[0], 2))
    return Call(node.head, args, node.offset)


def squared_if_momentum(node: Node, momenta: Sequence[str]) -> Node:
    """LiteRed and Kira both let the momentum k + p stand for its square."""
    [form] = product_forms([node], momenta)
    return node if any(form) else Call("Power", (node, 2))


def product_forms(trees: Sequence[Node], momenta: Sequence[str]) -> list[Form]:
    """For each tree, the coefficients of the products of momenta, and under () the rest."""
    evaluator = Evaluator([*trees, *momenta])

    def form(value: RationalFunction) -> Form:
        parts: Form = {(): value.substitute(dict.fromkeys(momenta, 0))}
        for i, j in combinations_with_replacement(range(len(momenta)), 2):
            parts[i, j] = value.derivative(momenta[i]).derivative(momenta[j]) / (2 if i == j else 1)
        return {key: part for key, part in parts.items() if part}

    return [form(evaluator.rational(tree)) for tree in trees]


def expression_text(node: Node) -> str:
    if is_call(node, "Plus"):
        first, *rest = map(expression_text, list(flattened(node, "Plus")) or [0])
        return first + "".join(f" - {term[1:]}" if term[0] == "-" else f" + {term}" for term in rest)
    if is_call(node, "Times"):
        return _product(list(flattened(node, "Times")))
    if is_call(node, "Power") and len(node.args) == 2:
        return "^".join(
            expression_text(part) if _is_atom(part) else f"({expression_text(part)})" for part in node.args
        )
    if isinstance(node, int | Fraction):
        return str(node)
    if isinstance(node, Call) and not _is_atom(node):
        raise InputError(f"{node.head}[...] cannot stand in a family", "Write out its value.")
    if isinstance(node, Text):
        raise InputError(f"the string {node.value!r} cannot stand in a family", "Write a symbol.")
    return plain_name(shown(node))


def _product(factors: list[Node]) -> str:
    numbers = [factor for factor in factors if isinstance(factor, int | Fraction)]
    sign = "-" * (sum(number < 0 for number in numbers) % 2)
    above = [str(abs(number)) for number in numbers if abs(number) != 1]
    below = []
    for factor in (factor for factor in factors if not isinstance(factor, int | Fraction)):
        if is_call(factor, "Power") and factor.args[1:] == (-1,):
            base = factor.args[0]
            below.append(
                expression_text(base)
                if _is_atom(base) or is_call(base, "Power")
                else f"({expression_text(base)})"
            )
        else:
            above.append(
                f"({expression_text(factor)})" if is_call(factor, "Plus") else expression_text(factor)
            )
    return sign + "/".join(["*".join(above) or "1", *below])


def _is_atom(node: Node) -> bool:
    if isinstance(node, Call):
        is_label = node.head not in (*ARITHMETIC, "Sqrt", "List", "Rational")
        return is_label and all(type(part) in (int, str) for part in node.args)
    return isinstance(node, str) or type(node) is int and node >= 0
