"""Coefficients in the user's text: rational functions, roots and symbolic powers."""

import math
import re
from collections.abc import Collection

from lark import Token

from fiblang.algebra.exact.radicals import Coefficient, exact_root
from fiblang.algebra.exact.rational import Field, RationalFunction
from fiblang.errors import InputError
from fiblang.language import arithmetic, limits
from fiblang.language.document import Document, Node

Scalar = RationalFunction | Coefficient
"""Values stay rational functions for as long as they can, which is several times faster."""

_REGULATOR = re.compile(r"eps|delta\d*_*")


def as_coefficient(value: Scalar) -> Coefficient:
    return value if isinstance(value, Coefficient) else Coefficient.of(value)


def _simplest(value: Coefficient) -> Scalar:
    rational = value.as_rational()
    return value if rational is None else rational


class Scalars:
    """Arithmetic on scalars that blames a failure on a place in the text."""

    def __init__(
        self, document: Document, field: Field, invariants: Collection[str] = (), dimension: int = 4
    ) -> None:
        self.document = document
        self._regulators = set(filter(_REGULATOR.fullmatch, field.names)).difference(invariants)
        self.field = field
        self.names = {name: field.variable(name) for name in field.names}
        if "eps" in self.names:
            self.names.setdefault("d", dimension - 2 * self.names["eps"])
        self._tokens: dict[str, RationalFunction] = dict(self.names)

    def token(self, token: Token) -> RationalFunction | None:
        """The value of a number or a variable; None for any other name."""
        value = self._tokens.get(token.value)
        if value is None and token.type == "NUMBER":
            value = self.field.constant(arithmetic.number(self.document, token, self.names))
            self._tokens[token.value] = value
        elif value is None:
            value = self.names.get(arithmetic.known_spelling(token.value, self.names) or "")
        return value

    def add(self, node: Node, a: Scalar, b: Scalar) -> Scalar:
        if isinstance(a, RationalFunction) and isinstance(b, RationalFunction):
            return arithmetic.add(self.document, node, a, b)
        return _simplest(as_coefficient(a) + as_coefficient(b))

    def multiply(self, node: Node, a: Scalar, b: Scalar) -> Scalar:
        if isinstance(a, RationalFunction) and isinstance(b, RationalFunction):
            return arithmetic.multiply(self.document, node, a, b)
        left, right = as_coefficient(a).parts, as_coefficient(b).parts
        where = self.document.locate(node)
        limits.enforce(len(left) * len(right), limits.RADICALS, "the number of products of roots", where)
        total = Coefficient(self.field, {})
        for first, x in left.items():
            for second, y in right.items():
                factor = arithmetic.multiply(self.document, node, x, y)
                total += Coefficient.product(factor, first.powers + second.powers)
        return _simplest(total)

    def invert(self, node: Node, value: Scalar) -> Scalar:
        if isinstance(value, RationalFunction):
            return arithmetic.invert(self.document, node, value)
        if len(value.parts) == 1:
            return value.inverse()
        roots = [power for radical in value.parts for power in radical.powers]
        if any(2 * exponent != 1 for _, exponent in roots):
            raise self.document.error(
                node, "a sum that holds powers other than square roots cannot be a divisor"
            )
        flipped = {key: -part if roots[0] in key.powers else part for key, part in value.parts.items()}
        conjugate = Coefficient(self.field, flipped)
        return self.multiply(node, conjugate, self.invert(node, self.multiply(node, value, conjugate)))

    def power(self, node: Node, base: Scalar, exponent: Scalar) -> Scalar:
        if isinstance(exponent, Coefficient) or not exponent.denominator.is_constant():
            raise self._bad_exponent(node)
        constant = exponent.as_fraction()
        if constant is not None and constant.denominator == 1:
            return self._whole_power(node, base, int(constant))
        if not self._regulators.issuperset(exponent.variables()):
            raise self._bad_exponent(node)
        if isinstance(base, Coefficient):
            raise self.document.error(node, "a root or a symbolic power can only be raised to a whole number")
        if not base:
            if constant is not None and constant > 0:
                return base
            raise self.document.error(node, "0 cannot be raised to this power")
        if constant is not None and constant.denominator == 2 and (root := exact_root(base.as_fraction())):
            return self._whole_power(node, self.field.constant(root), constant.numerator)
        at_zero = exponent.substitute(dict.fromkeys(exponent.variables(), 0)).as_fraction()
        whole = math.floor(at_zero or 0)
        factor = arithmetic.power(self.document, node, base, whole)
        return _simplest(Coefficient.product(factor, [(base, exponent - whole)]))

    def _whole_power(self, node: Node, base: Scalar, exponent: int) -> Scalar:
        if isinstance(base, RationalFunction):
            return arithmetic.power(self.document, node, base, exponent)
        where = self.document.locate(node)
        limits.enforce(abs(exponent), limits.EXPONENT, "the size of this exponent", where)
        if len(base.parts) > 1:
            limits.enforce(abs(exponent), limits.ROOT_SUM_EXPONENT, "the exponent of a sum of roots", where)
        if exponent < 0:
            return self._whole_power(node, self.invert(node, base), -exponent)
        if exponent < 2:
            return base if exponent else self.field.one
        half = self._whole_power(node, base, exponent // 2)
        square = self.multiply(node, half, half)
        return self.multiply(node, square, base) if exponent % 2 else square

    def _bad_exponent(self, node: Node) -> InputError:
        return self.document.error(
            node, "an exponent must be a number or a polynomial in eps, such as 1 + 2*eps"
        )
