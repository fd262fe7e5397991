"""Coefficients, and linear combinations of integrals: the entries of `masters` and the targets."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from lark import Token, Tree

from fiblang.algebra.exact.radicals import Coefficient
from fiblang.algebra.exact.rational import Field
from fiblang.family.integrals import Expression, Integral, as_stated
from fiblang.family.model import Family
from fiblang.language import arithmetic
from fiblang.language.document import Document, Node, first_token, kind, suggestion
from fiblang.language.indices import IntegralReader
from fiblang.language.scalars import Scalar, Scalars, as_coefficient
from fiblang.language.syntax import arguments, written

Combination = dict[Integral, Scalar]
Value = Scalar | Combination

RESERVED = ("I", "d", "eps", "ε", "delta", "sqrt")
_ROOTS = ("sqrt", "Sqrt")
_LINEAR = "An expression is a sum of integrals, each times a coefficient."


class CoefficientReader:
    """Evaluates expressions without integrals."""

    def __init__(
        self, document: Document, field: Field, invariants: Sequence[str] = (), dimension: int = 4
    ) -> None:
        self.document = document
        self.field = field
        self.scalars = Scalars(document, field, invariants, dimension)
        self._powers: dict[tuple[str, str], Scalar] = {}
        """Such as s^2, which a long amplitude repeats at every turn."""
        self._rules = {
            "sum": self._sum,
            "product": self._product,
            "signed": self._signed,
            "power": self._power,
            "call": self._call,
        }

    def coefficient(self, node: Node) -> Coefficient:
        return as_coefficient(self._scalar(node, "a coefficient"))

    def _value(self, node: Node) -> Value:
        while isinstance(node, Tree) and node.data == "group":
            node = node.children[1]
        if isinstance(node, Tree):
            return self._rules.get(node.data, self._misplaced)(node)
        if node.type == "INTEGRAL":
            return self._integral(node)
        value = self.scalars.token(node)
        return self._other_name(node) if value is None else value

    def _scalar(self, node: Node, what: str) -> Scalar:
        value = self._value(node)
        if isinstance(value, dict):
            raise self.document.error(node, f"{what} cannot hold an integral", _LINEAR)
        return value

    def _integral(self, node: Node) -> Value:
        raise self.document.error(
            node, "a coefficient cannot hold an integral, or a function other than sqrt"
        )

    def _other_name(self, token: Token) -> Value:
        names = self.scalars.names
        repair = f"A coefficient may hold {', '.join(names)}." if names else "Write a number."
        raise arithmetic.unknown_name(self.document, token, names, repair)

    def _misplaced(self, node: Tree) -> Value:
        if node.data == "dot":
            raise self.document.error(
                node.children[1], "a dot stands between two momenta", "Write a product with *."
            )
        raise self.document.error(node, "braces cannot stand in an expression", "Use parentheses.")

    def _call(self, node: Tree) -> Value:
        head, brackets = node.children[:2]
        if head not in _ROOTS:
            return self._integral(node)
        if len(node.children) > 2 or len(arguments(brackets)) != 1:
            raise self.document.error(node, "sqrt takes one argument")
        return self.scalars.power(node, self._scalar(arguments(brackets)[0], "a root"), self.field.one / 2)

    def _signed(self, node: Tree) -> Value:
        value = self._value(node.children[1])
        return _negated(value) if node.children[0] == "-" else value

    def _power(self, node: Tree) -> Value:
        base, _, exponent = node.children
        plain = isinstance(base, Token) and isinstance(exponent, Token)
        if plain and (known := self._powers.get((str(base), str(exponent)))) is not None:
            return known
        value = self.scalars.power(
            exponent, self._scalar(base, "a power"), self._scalar(exponent, "an exponent")
        )
        if plain:
            self._powers[str(base), str(exponent)] = value
        return value

    def _sum(self, node: Tree) -> Value:
        plain: list[Scalar] = []
        terms: dict[Integral, list[Scalar]] = {}
        stray = None
        for sign, child in zip([None, *node.children[1::2]], node.children[0::2], strict=True):
            value = self._value(child)
            value = _negated(value) if sign == "-" else value
            if isinstance(value, dict):
                for integral, coefficient in value.items():
                    terms.setdefault(integral, []).append(coefficient)
            else:
                plain.append(value)
                stray = child if stray is None and value else stray
        add = partial(self.scalars.add, node)
        if not terms:
            return arithmetic.add_up(plain, add)
        if stray is not None:
            raise self.document.error(stray, "this term holds no integral", _LINEAR)
        return {integral: arithmetic.add_up(parts, add) for integral, parts in terms.items()}

    def _product(self, node: Tree) -> Value:
        factor: Scalar | None = None
        combination = None
        for operator, child in zip([None, *node.children[1::2]], node.children[0::2], strict=True):
            if operator == "/":
                value: Value = self.scalars.invert(child, self._scalar(child, "a divisor"))
            else:
                value = self._value(child)
            if not isinstance(value, dict):
                factor = value if factor is None else self.scalars.multiply(child, factor, value)
            elif combination is None:
                combination = value
            else:
                raise self.document.error(child, "this multiplies two integrals", _LINEAR)
        factor = self.field.one if factor is None else factor
        if combination is None:
            return factor
        return {
            integral: factor if value is self.field.one else self.scalars.multiply(node, factor, value)
            for integral, value in combination.items()
        }


class IndexReader(CoefficientReader):
    """Evaluates what stands in the place of an index."""

    def __init__(self, document: Document, family: Family) -> None:
        super().__init__(document, family.field, family.invariants, family.dimension)
        self._symbols = family.index_symbols

    def _other_name(self, token: Token) -> Value:
        repair = (
            suggestion(token, self._symbols) or f"For a symbolic index, add to the family: indices {token}"
        )
        cause = f"without a declaration, an index must be a whole number, not {token}"
        raise self.document.error(token, cause, repair)


def _negated(value: Value) -> Value:
    return {integral: -part for integral, part in value.items()} if isinstance(value, dict) else -value


class ExpressionReader(CoefficientReader):
    """Evaluates linear combinations of a family's integrals. A name stands for the entry that bears it."""

    def __init__(self, document: Document, family: Family) -> None:
        super().__init__(document, family.field, family.invariants, family.dimension)
        self._family = family
        self._integrals = IntegralReader(document, family)
        self._named = {master.name: master for master in family.masters if master.name}
        self._one = Coefficient.of(family.field.one)
        self._momenta = {name for one in (family, *family.members) for name in one.loops + one.externals}
        self._members = {member.name for member in family.members}

    def entry(self, entry: Tree) -> Expression:
        """`name = expression`, or an expression alone."""
        *label, node = entry.children
        if not label:
            return self.expression(node)
        name = label[0]
        if kind(name) != "NAME":
            raise self.document.error(
                name, "only a name can stand before =", "Write it like this: e1 = eps*I(1,1)"
            )
        if name in RESERVED:
            raise self.document.error(name, f"{name} is reserved", "Choose another name.")
        if name in self._family.index_symbols:
            raise self.document.error(name, f"{name} is already an index symbol", "Choose another name.")
        if name in self.field.names:
            raise self.document.error(name, f"{name} is already an invariant", "Choose another name.")
        if name in self._members:
            raise self.document.error(name, f"{name} is already a family", "Choose another name.")
        if name in self._momenta:
            raise self.document.error(name, f"{name} is already a momentum", "Choose another name.")
        if earlier := self._named.get(str(name)):
            cause = f"{name} already names the entry at {earlier.location}"
            raise self.document.error(name, cause, "Rename one of the two.")
        expression = replace(self.expression(node), name=str(name), location=self.document.locate(name))
        self._named[str(name)] = expression
        return expression

    def expression(self, node: Node) -> Expression:
        where = self.document.locate(node)
        if kind(node) in ("INTEGRAL", "list"):
            integral = self._integrals.read(node)
            return Expression(
                {integral: self._one}, str(as_stated(integral, self._family.dimension)), location=where
            )
        value = self._value(node)
        if not isinstance(value, dict):
            if value:
                example = f"Write an integral like this: {self._integrals.example()}"
                raise self.document.error(node, "this expression holds no integral", example)
            value = {}
        terms = {integral: as_coefficient(part) for integral, part in value.items() if part}
        if isinstance(node, Token) and node.value in self._named:
            return Expression(terms, self._named[node.value].text, location=where)
        return Expression(terms, written(node, self._respelt), location=where)

    def _respelt(self, node: Node) -> str | None:
        """Results are written in eps and I(...), however the user spelt them."""
        if isinstance(node, Tree):
            is_integral = node.data == "call" and node.children[0] not in _ROOTS
            return self._integrals.spelt(node) if is_integral else None
        if node.type == "INTEGRAL":
            return self._integrals.spelt(node)
        if node.type != "NAME":
            return None
        if node.value in self._named:
            return f"({self._named[node.value].text})"
        special = {
            "d": f"({self._family.dimension} - 2*eps)",
            "Sqrt": "sqrt" if "Sqrt" not in self.field.names else "Sqrt",
        }
        return special.get(node.value) or arithmetic.known_spelling(node.value, self.field.names)

    def _integral(self, node: Node) -> Value:
        if isinstance(node, Tree):
            head = first_token(node)
            family = head in self._members or head in ("I", "j", self._family.name)
            if not family and head in self.scalars.names and kind(node.children[1]) == "round":
                raise self.document.error(
                    head, f"an operator is missing after {head}", f"Write {head}*(...)."
                )
            if not self._integrals.is_head(head):
                if self._members and len(arguments(node.children[-1])) > 1:
                    raise self._integrals.unknown_family(head, head)
                spelt = f"like {self._integrals.example()}" if self._members else "I(...)"
                repair = f"An integral is written {spelt}, and the only function is sqrt(...)."
                raise self.document.error(head, f"there is no function {head}", repair)
        return {self._integrals.read(node): self.field.one}

    def _other_name(self, token: Token) -> Value:
        if token.value in self._named:
            return dict(self._named[token.value].terms)
        if token in self._members:
            raise self.document.error(
                token, f"{token} needs its indices", f"Write {self._integrals.example(token)}."
            )
        if token in self._momenta:
            repair = "Write a numerator as a negative index, and a product of externals as its value."
            raise self.document.error(token, f"a coefficient cannot hold the momentum {token}", repair)
        if token == "I":
            raise self.document.error(
                token, "I needs its indices, and is not the imaginary unit", "That is sqrt(-1)."
            )
        return super()._other_name(token)
