"""Numbers, names and rational arithmetic in the user's text, kept within the stated limits."""

import math
import re
import unicodedata
from collections.abc import Callable, Collection, Sequence
from fractions import Fraction
from typing import TypeVar

from flint import fmpz
from lark import Token

from fiblang.algebra.exact.rational import Polynomial, RationalFunction
from fiblang.errors import InputError
from fiblang.language import limits
from fiblang.language.document import Document, Node, suggestion

_NUMBER = re.compile(r"([0-9]*)\.?([0-9]*)(?:([eE])([-+]?[0-9]+))?")
_SMALL_PRODUCT = 10_000
_OTHER_SPELLINGS = dict.fromkeys(("e", "ep", "epsilon", "Epsilon"), "eps") | {"D": "d", "dim": "d"}

T = TypeVar("T")


def number(document: Document, token: Token, names: Collection[str]) -> int | Fraction:
    """The exact value of a decimal. FLINT reads the digits, as Python refuses more than 4300."""
    if token.isdigit():
        return int(fmpz(token.value))
    [(whole, decimals, letter, scale)] = _NUMBER.findall(token)[:1]
    if letter and (name := letter + scale if scale.isdigit() else letter) in names:
        raise document.error(token, f"{token} could be a number or a product with {name}", "Write it with *.")
    power = int(fmpz(scale.lstrip("+"))) if scale else 0
    limits.enforce(abs(power), limits.EXPONENT, "the size of this exponent", document.locate(token))
    return int(fmpz(whole + decimals)) * Fraction(10) ** (power - len(decimals))


def known_spelling(name: str, names: Collection[str]) -> str | None:
    """The one of `names` that is meant: the micro sign and the Greek mu, say, look the same."""
    if name in names:
        return str(name)
    plain = {"ε": "eps"}.get(name, unicodedata.normalize("NFKC", name))
    return next((other for other in names if unicodedata.normalize("NFKC", other) == plain), None)


def unknown_name(document: Document, token: Token, names: Collection[str], otherwise: str) -> InputError:
    halves = ((token[:cut], token[cut:]) for cut in range(1, min(len(token), 40)))
    joined = next((f"Did you mean {a}*{b}?" for a, b in halves if a in names and b in names), "")
    if token.endswith("2") and token[:-1] in names:
        joined = f"Did you mean {token[:-1]}^2?"
    if token in _OTHER_SPELLINGS and "eps" in names:
        joined = f"Did you mean {_OTHER_SPELLINGS[token]}?"
    return document.error(token, f"{token} is not declared", joined or suggestion(token, names) or otherwise)


def add_up(values: Sequence[T], add: Callable[[T, T], T]) -> T:
    """Add in pairs, so that a long sum does not copy its growing total at each step."""
    while len(values) > 1:
        values = [*map(add, values[0::2], values[1::2]), *values[len(values) & ~1 :]]
    return values[0]


def add(document: Document, node: Node, a: RationalFunction, b: RationalFunction) -> RationalFunction:
    if a.denominator != b.denominator:
        for left, right in ((a.numerator, b), (b.numerator, a), (a.denominator, b)):
            _check_product(document, node, left, right.denominator)
    return a + b


def multiply(document: Document, node: Node, a: RationalFunction, b: RationalFunction) -> RationalFunction:
    _check_product(document, node, a.numerator, b.numerator)
    if a.denominator.is_one() and b.denominator.is_one():
        return RationalFunction(a.field, a.numerator * b.numerator, a.denominator)
    _check_product(document, node, a.denominator, b.denominator)
    return a * b


def invert(document: Document, node: Node, value: RationalFunction) -> RationalFunction:
    if not value:
        raise document.error(node, "this divides by zero", "Correct the divisor.")
    return value.inverse()


def power(document: Document, node: Node, base: RationalFunction, exponent: int) -> RationalFunction:
    size = abs(exponent)
    if size > limits.EXPONENT:
        limits.enforce(size, limits.EXPONENT, "the size of this exponent", document.locate(node))
    for part in (base.numerator, base.denominator):
        if size > 1 and not part.is_zero() and not part.is_one():
            terms = min(math.comb(len(part) + size - 1, size), _dense([size * k for k in part.degrees()]))
            _check_size(document, node, size * max(part.degrees(), default=0), terms, size * _bits(part))
    return (invert(document, node, base) if exponent < 0 else base) ** size


def _check_product(document: Document, node: Node, a: Polynomial, b: Polynomial) -> None:
    if len(a) * len(b) > _SMALL_PRODUCT:
        what = "once this is multiplied out, the number of products of terms"
        limits.enforce(len(a) * len(b), limits.TERM_PRODUCTS, what, document.locate(node))
        degrees = [left + right for left, right in zip(a.degrees(), b.degrees(), strict=True)]
        used = sum(degree > 0 for degree in degrees)
        by_total_degree = math.comb(int(a.total_degree() + b.total_degree()) + used, used)
        terms = min(len(a) * len(b), _dense(degrees), by_total_degree)
        _check_size(document, node, max(degrees), terms, _bits(a) + _bits(b))


def _dense(degrees: Sequence[int]) -> int:
    return math.prod(int(degree) + 1 for degree in degrees)


def _bits(polynomial: Polynomial) -> int:
    return int(sum(map(abs, polynomial.coeffs())).bit_length())


def _check_size(document: Document, node: Node, degree: int, terms: int, bits: int) -> None:
    for amount, limit, what in (
        (int(degree), limits.EXPONENT, "the exponent of a variable"),
        (terms, limits.TERMS, "the bound on the number of terms"),
        (terms * bits * 3 // 10, limits.DIGITS, "the bound on the number of digits"),
    ):
        if amount > limit:
            limits.enforce(amount, limit, f"once this is multiplied out, {what}", document.locate(node))
