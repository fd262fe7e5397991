"""Turns what the grammar finds into trees, without Lark's own tree in between."""

import re
from fractions import Fraction
from typing import Any

from flint import fmpz
from lark import Token, Transformer

from fiblang.interop.mathematica.syntax import Call, Node, Text, is_call, shown
from fiblang.language.grammars import parser


def _negative(node: Node) -> Node:
    return -node if isinstance(node, int | Fraction) else Call("Times", (-1, node))


_CHANGES = {
    "=": "Set", "^=": "Set", ":=": "SetDelayed", "^:=": "SetDelayed", "+=": "AddTo", "-=": "SubtractFrom",
    "*=": "TimesBy", "/=": "DivideBy", "//=": "ApplyTo", "++": "Increment", "--": "Decrement",
}  # fmt: skip


def applied(head: Node, arguments: tuple[Node, ...], offset: int = -1) -> Call:
    """head[arguments]. A head that is more than a name, such as a pure function, is kept as a tree."""
    if isinstance(head, Call) and (head.head == "Function" or any(type(a) is Call for a in head.args)):
        return Call("Applied", (head, *arguments), offset)
    return Call(shown(head), arguments, offset)


def _named(head: str) -> Any:
    return lambda self, children: Call(head, tuple(children))


class _Trees(Transformer):
    """Builds each node as the parser finds it. Offsets count from `base`."""

    base = 0

    compound = _named("CompoundExpression")
    replace = _named("ReplaceAll")
    replace_repeated = _named("ReplaceRepeated")
    function = _named("Function")
    rule = _named("Rule")
    condition = _named("Condition")
    either = _named("Or")
    both = _named("And")
    negation = _named("Not")
    power = _named("Power")
    pattern_test = _named("PatternTest")
    arguments = staticmethod(tuple)

    def assign(self, children: Any) -> Node:
        target, sign, value = children
        return Call(_CHANGES[sign], (target, value), self.base + sign.start_pos)

    def tag_assign(self, children: Any) -> Node:
        return self.assign(children[1:])

    def change(self, children: Any) -> Node:
        return Call(_CHANGES.get(children[1], "Unset"), (children[0],), self.base + children[1].start_pos)

    def change_first(self, children: Any) -> Node:
        return Call(f"Pre{_CHANGES[children[0]]}", (children[1],), self.base + children[0].start_pos)

    def tag_unset(self, children: Any) -> Node:
        return self.change(children[1:])

    def get(self, children: Any) -> Node:
        return Call("Get", (Text(children[0][2:].strip().strip('"')),), self.base + children[0].start_pos)

    def put(self, children: Any) -> Node:
        return Call("Put", (children[0], Text(children[1].lstrip("> "))))

    def apply_after(self, children: list[Node]) -> Node:
        return applied(children[1], (children[0],))

    def apply_before(self, children: list[Node]) -> Node:
        return applied(children[0], (children[1],))

    def infix(self, children: list[Node]) -> Node:
        return applied(children[1], (children[0], children[2]))

    def operation(self, children: Any) -> Node:
        return Call(str(children[1]), (children[0], children[2]), self.base + children[1].start_pos)

    def pattern(self, children: Any) -> Node:
        return Call(
            "Pattern", (Call("List", tuple(Text(str(c)) if isinstance(c, Token) else c for c in children)),)
        )

    def span_of(self, children: Any) -> Node:
        first, last = children
        return Call("Span", (1 if first is None else first, -1 if last is None else last))

    def part(self, children: Any) -> Node:
        return Call("Part", (children[0], *children[3]), self.base + children[1].start_pos)

    def marked(self, children: Any) -> Node:
        head = "Factorial" if children[1] == "!" else "Derivative"
        return Call(head, (Call("List", (children[0],)),), self.base + children[1].start_pos)

    def association(self, children: Any) -> Node:
        return Call("Association", children[0])

    def comparison(self, children: list[Node]) -> Node:
        links = [
            Call(str(children[i]), (children[i - 1], children[i + 1])) for i in range(1, len(children), 2)
        ]
        return links[0] if len(links) == 1 else Call("And", tuple(links))

    def sum(self, children: list[Node]) -> Node:
        pairs = zip(children[1::2], children[2::2], strict=True)
        return Call(
            "Plus", (children[0], *[term if sign == "+" else _negative(term) for sign, term in pairs])
        )

    def times(self, children: list[Node]) -> Node:
        left, right = children
        return Call("Times", (*left.args, right) if is_call(left, "Times") else (left, right))

    def divide(self, children: list[Node]) -> Node:
        return self.times([children[0], Call("Power", (children[1], -1))])

    def signed(self, children: list[Node]) -> Node:
        return children[1] if children[0] == "+" else _negative(children[1])

    def call(self, children: Any) -> Node:
        head, bracket, arguments = children
        width = len(head) if isinstance(head, str) else 0
        return applied(head, arguments, max(0, self.base + bracket.start_pos - width))

    def braces(self, children: Any) -> Node:
        return Call("List", children[1], self.base + children[0].start_pos)

    def integer(self, children: Any) -> Node:
        return _integer(children[0])

    def decimal(self, children: Any) -> Node:
        whole, _, part = children[0].partition(".")
        return Fraction(_integer(whole + part), 10 ** len(part))

    def symbol(self, children: Any) -> Node:
        return str(children[0]).rpartition("`")[2]

    def string(self, children: Any) -> Node:
        return Text(children[0][1:-1])

    def indexed(self, children: Any) -> Node:
        head, _, inside = children[0][:-1].partition("[")
        first, *rest = inside.split(",")
        arguments = (int(first) if first[0] in "-0123456789" else first, *map(int, rest))
        return Call(head, arguments, self.base + children[0].start_pos)

    def polynomial(self, children: Any) -> Node:
        terms = re.findall(r"([-+]?)([^-+]+)", "".join(children[0][1:-1].split()))
        return Call("Plus", tuple([_monomial(sign, term) for sign, term in terms]))


def _monomial(sign: str, text: str) -> Node:
    factors: list[Node] = []
    for factor in text.split("*"):
        name, _, exponent = factor.partition("^")
        factors.append(
            int(name) if name.isdigit() else Call("Power", (name, int(exponent))) if exponent else name
        )
    if sign == "-":
        factors[:1] = [-factors[0]] if isinstance(factors[0], int) else [-1, factors[0]]
    return factors[0] if len(factors) == 1 else Call("Times", tuple(factors))


def _integer(digits: str) -> int:
    """Python refuses to convert very long numbers; FLINT does not."""
    return int(digits) if len(digits) < 1000 else int(fmpz(str(digits)))


_TREES = _Trees()


def parse(text: str, base: int) -> Node:
    """The tree of a text that starts at the offset `base` of its file. Raises Lark's errors."""
    _TREES.base = base
    return parser("mathematica", transformer=_TREES).parse(text)  # type: ignore[return-value]
