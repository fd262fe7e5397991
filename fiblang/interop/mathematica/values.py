"""The exact value of a tree: a rational function, or a linear combination of integrals."""

import math
import operator
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from fractions import Fraction
from functools import reduce
from typing import NamedTuple

from fiblang.algebra.exact.radicals import Coefficient
from fiblang.algebra.exact.rational import Field, RationalFunction
from fiblang.errors import InputError
from fiblang.family.integrals import Integral
from fiblang.interop.mathematica.syntax import ARITHMETIC, Call, Node, Text, is_call, shown

Key = tuple[str, Integral]
"""An integral with the name of its family."""

Sum = dict[Key | None, Coefficient]
"""The key None holds the part without an integral."""

Value = RationalFunction | Sum

LARGEST_EXPONENT = 10_000
LARGEST_POWER = 10**9
"""A bound on the size of an expanded power, in bits."""

_TRANSPARENT = ("Expand", "IBPReduce", "prefactor", "num", "HoldForm")
_QUOTIENTS = ("Rational", "rat")
_FUNCTIONS = (*ARITHMETIC, *_TRANSPARENT, *_QUOTIENTS, "den", "Sqrt")
_OPERATIONS = (
    "List", "Rule", "Set", "SetDelayed", "Unset", "Part", "Span", "AddTo", "SubtractFrom", "TimesBy",
    "DivideBy", "ApplyTo", "Increment", "Decrement", "PreIncrement", "PreDecrement", "Association",
    "Function",
)  # fmt: skip
_TESTS: dict[str, Callable[..., int]] = {
    "==": operator.eq, "===": operator.eq, "!=": operator.ne, "=!=": operator.ne,
    "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "Not": operator.not_,
    "Positive": lambda n: n > 0, "NonPositive": lambda n: n <= 0,
    "Negative": lambda n: n < 0, "NonNegative": lambda n: n >= 0,
    "Plus": lambda *terms: sum(terms), "Times": lambda *factors: math.prod(factors),
}  # fmt: skip


class Spelt(NamedTuple):
    """An integral as it is written, with indices that may still be expressions."""

    family: str
    dimension: int
    indices: tuple[Node, ...]


def whole(node: Node, indices: Mapping[str, int]) -> int:
    """The value of an index, or of a condition on indices."""
    if type(node) is int:
        return node
    if type(node) is str and (node in indices or node in ("True", "False")):
        return indices.get(node, node == "True")
    if type(node) is Call:
        if node.head in ("And", "Or"):
            return (all if node.head == "And" else any)(whole(part, indices) for part in node.args)
        values = [whole(argument, indices) for argument in node.args]
        if node.head == "Power" and len(values) == 2 and 0 <= values[1] <= 16 and abs(values[0]) < 2**32:
            return int(values[0] ** values[1])
        if node.head in _TESTS:
            try:
                return _TESTS[node.head](*values)
            except TypeError:
                pass
    raise InputError(f"{shown(node)[:60]} is neither a whole number nor a test of whole numbers")


def spelling(node: Node) -> Spelt | None:
    """The parts of j[b,1,2], j[b[6],1,2], G[1,{1,2}], GLI["b",{1,2}] or b[1,2]."""
    if type(node) is not Call or not node.args or node.head in _FUNCTIONS or node.head in _OPERATIONS:
        return None
    first = node.args[0]
    if len(node.args) == 2 and is_call(node.args[1], "List") and not isinstance(first, Call):
        return Spelt(first.value if isinstance(first, Text) else str(first), 4, node.args[1].args)
    if node.head == "j" and isinstance(first, str):
        return Spelt(first, 4, node.args[1:])
    if node.head == "j" and isinstance(first, Call) and [type(part) for part in first.args] == [int]:
        return Spelt(first.head, whole(first.args[0], {}), node.args[1:])
    return Spelt(node.head, 4, node.args) if all(type(index) is int for index in node.args) else None


class Evaluator:
    """Computes in the field of the symbols that the given trees hold.

    A call such as s[1,2] is a symbol, unless it has as many indices as `size`: then it is an integral.
    So is a call of one of the `families`.
    """

    def __init__(
        self, trees: Iterable[Node], size: int = 0, bound: Iterable[str] = (), families: Iterable[str] = ()
    ) -> None:
        self.size, self._families = size, frozenset(families)
        names = {name for tree in trees for name in self._symbols(tree)}
        self.field = Field(tuple(sorted(names - set(bound))))
        self.indices: Mapping[str, int] = {}
        """The values of the bound symbols. While there are some, integrals multiply as in LiteRed's rules."""
        self._powers: dict[tuple[str | int | Fraction, int], RationalFunction] = {}
        self._one = Coefficient.of(self.field.one)

    def rational(self, node: Node) -> RationalFunction:
        value = self._value(node)
        if isinstance(value, dict):
            raise InputError("a rational function is expected here")
        return value

    def combination(self, node: Node) -> dict[Key, Coefficient]:
        value = self._as_sum(self._value(node))
        if value.get(None):
            raise InputError(
                "a term here has no integral", "Each term must be a coefficient times an integral."
            )
        return {key: coefficient for key, coefficient in value.items() if key and coefficient}

    def is_integral(self, node: Node) -> bool:
        spelt = spelling(node)
        if spelt is not None and spelt.family in self._families:
            return True
        return spelt is not None and (len(spelt.indices) == self.size or spelt.indices is not node.args)  # type: ignore[union-attr]

    def _symbols(self, tree: Node) -> Iterator[str]:
        pending = [tree]
        while pending:
            node = pending.pop()
            if type(node) is str:
                yield node
            elif is_call(node, *_FUNCTIONS):
                pending.extend(node.args)
            elif type(node) is Call and not self.is_integral(node) and _is_name(node):
                yield shown(node)

    def _value(self, node: Node, exponent: int = 1) -> Value:
        """node^exponent. The exponent goes down through products, as 1/x^n with n < 0 must not invert x."""
        if type(node) is str:
            return self._variable(node, exponent)
        if not isinstance(node, Call):
            if isinstance(node, int | Fraction):
                return self._number(node, exponent)
            raise InputError(f"the text {shown(node)[:60]} cannot stand in a coefficient")
        head, args = node.head, node.args
        if head == "Times" and args:
            return reduce(self._times, [self._value(factor, exponent) for factor in args])
        if head == "Plus" and args:
            return self._raised(self._plus([self._value(term) for term in args]), exponent)
        if head == "Power" and len(args) == 2:
            return self._general_power(args[0], args[1], exponent)
        if head == "Sqrt" and len(args) == 1:
            return self._general_power(args[0], Fraction(1, 2), exponent)
        if head in (*_TRANSPARENT, "den") and len(args) == 1:
            return self._value(args[0], -exponent if head == "den" else exponent)
        if head in _QUOTIENTS and len(args) == 2:
            return self._times(self._value(args[0], exponent), self._value(args[1], -exponent))
        if (spelt := spelling(node)) and self.is_integral(node):
            family, dimension, indices = spelt
            if exponent != 1 and not self.indices:
                raise InputError("an integral is raised to a power, or divided by")
            integral = Integral(
                tuple([exponent * whole(index, self.indices) for index in indices]), dimension
            )
            return {(family, integral): self._one}
        if shown(node) in self.field.names:
            return self._variable(shown(node), exponent)
        repair = "Is a comma missing before it?" if head in ("Rule", "List") else ""
        raise InputError(f"{head}[...] cannot stand in a combination of integrals", repair)

    def _number(self, value: int | Fraction, exponent: int) -> RationalFunction:
        if (value, exponent) not in self._powers:
            self._powers[value, exponent] = _power(self.field.constant(value), exponent)
        return self._powers[value, exponent]

    def _variable(self, name: str, exponent: int) -> RationalFunction:
        if name in self.indices:
            return self._number(self.indices[name], exponent)
        if (name, exponent) not in self._powers:
            if name not in self.field.names:
                raise InputError(f"the index {name} has no value here")
            self._powers[name, exponent] = _power(self.field.variable(name), exponent)
        return self._powers[name, exponent]

    def _general_power(self, base: Node, power: Node, exponent: int) -> Value:
        if type(power) is int:
            return self._value(base, power * exponent)
        total = self.rational(power) * exponent
        number = total.as_fraction()
        if number is not None and number.denominator == 1:
            return self._value(base, int(number))
        if not total.denominator.is_constant() or max(map(abs, total.numerator.coeffs())) > 1000:
            raise InputError("an exponent must be a polynomial with small coefficients")
        return {None: Coefficient.product(self.field.one, [(self.rational(base), total)])}

    def _raised(self, value: Value, exponent: int) -> Value:
        if not isinstance(value, dict):
            return _power(value, exponent)
        if not 0 <= exponent <= 16:
            raise InputError("a sum of integrals or of roots is divided by, or raised to a high power")
        return reduce(self._times, [value] * exponent) if exponent else self.field.one  # type: ignore[arg-type]

    def _as_sum(self, value: Value) -> Sum:
        return value if isinstance(value, dict) else {None: Coefficient.of(value)}

    def _plus(self, terms: list[Value]) -> Value:
        if not any(isinstance(term, dict) for term in terms):
            return reduce(operator.add, terms)
        total: Sum = {}
        for term in terms:
            for key, coefficient in self._as_sum(term).items():
                total[key] = total[key] + coefficient if key in total else coefficient
        return total

    def _times(self, left: Value, right: Value) -> Value:
        if not isinstance(left, dict):
            return self._times(right, left) if isinstance(right, dict) else left * right
        if not isinstance(right, dict):
            return {key: _scaled(coefficient, right) for key, coefficient in left.items()}
        return self._plus([{self._joined(a, b): x * y} for a, x in left.items() for b, y in right.items()])

    def _joined(self, left: Key | None, right: Key | None) -> Key | None:
        if left is None or right is None:
            return left or right
        if not self.indices or left[0] != right[0] or len(left[1].indices) != len(right[1].indices):
            raise InputError("two integrals are multiplied", "Is a sign or a comma missing between them?")
        return left[0], Integral(tuple(map(operator.add, left[1].indices, right[1].indices)))


def _scaled(coefficient: Coefficient, factor: RationalFunction) -> Coefficient:
    parts = {radical: value * factor for radical, value in coefficient.parts.items()} if factor else {}
    return Coefficient(coefficient.field, parts)


def _is_name(node: Call) -> bool:
    """Whether a call only labels a variable, as m[1] and sp[p,q] do."""
    is_operation = node.head in _OPERATIONS or not re.match(r"[\w$]", node.head)
    return not is_operation and all(type(part) in (int, str) for part in node.args)


def _power(value: RationalFunction, exponent: int) -> RationalFunction:
    if exponent == 1:
        return value
    size = abs(exponent)
    for part in (value.numerator, value.denominator) if size > 1 else ():
        terms = 1 if len(part) < 2 else math.prod(size * int(degree) + 1 for degree in part.degrees())
        terms = min(terms, math.comb(len(part) + min(size, LARGEST_EXPONENT), len(part)))
        bits = size * max((int(c).bit_length() for c in part.coeffs()), default=0)
        if size > LARGEST_EXPONENT or bits > 10**7 or terms * bits > LARGEST_POWER:
            raise InputError(f"a power with the exponent {exponent} is too large to expand")
    return value**exponent
