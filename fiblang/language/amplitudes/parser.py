"""The syntax of a sum, in Mathematica, FORM and .fam at once. It is evaluated as it is read.

A general parser takes minutes for 20 MB. This one takes a whole bracket or call for one token wherever it
can, remembers the value of each, and reads polynomials by splitting them.
"""

import math
import re
from collections.abc import Callable
from typing import Any

from flint import fmpz

from fiblang.errors import InputError
from fiblang.language import limits
from fiblang.language.amplitudes.layout import Layout
from fiblang.language.amplitudes.meanings import Meanings
from fiblang.language.amplitudes.terms import INTEGRAL, LINEAR, VECTOR, Sum, Terms

NAME = r"(?:[^\W\d]|\$|\\\[\w+\])(?:[\w$`]|\\\[\w+\])*+"
FORM_NAME = r"\[(?:[^\[\]\n]|\[[^\[\]\n]*\])+\]"
DEPTH = 10_000
"""Of plain brackets, which a polynomial in Horner's form nests deeply."""

_FLAT = r"[^()\[\]]*+"
_CHUNK = re.compile(
    rf"""\s*+((?:\({_FLAT}\)|[A-Za-z]\w*+(?:\({_FLAT}\)|\[{_FLAT}(?:\[{_FLAT}\]{_FLAT})*+\])?+|\d++)
    (?:\^-?\d++)?+)\s*+(?=([-+*/,;)\]}}])(?<!\*(?=[*^]))|\Z)""",
    re.VERBOSE,
)
"""A factor that nothing after it can change."""
_TOKEN = re.compile(
    rf"""\s*+(?:(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:`[0-9.]*)?(?:(?:\*\^|[eE])[-+]?[0-9]+)?)
    |(?P<name>{NAME}|{FORM_NAME})|(?P<string>"[\w .,+-]*")|(?P<other>\*\*|->|.|\Z))""",
    re.VERBOSE,
)
_NUMBER = re.compile(r"([0-9]*)\.?([0-9]*)[`0-9.]*(?:(\*\^|[eE])\+?(.*))?")
_NEXT = re.compile(r"\s*+(\*\*|->|.|\Z)")
_LABEL = re.compile(rf"(?i:(?:l|local|g|global)\s+)?(?:{NAME}(?:\[[\w, ]*\]|\([\w, ]*\))?|{FORM_NAME})\s*=")
_POLYNOMIAL = re.compile(r"(?:[\w*/+\-\s]++|\^(?=\d))*+(?=[,)])", re.ASCII)
_MONOMIAL = re.compile(
    r"\s*+([-+]?)\s*+(?:(\d++)(?:/(\d++))?(?:\s*+\*\s*+|\s++|(?=[-+,)])))?+([A-Za-z][^-+,)]*+)?"
)
_SIGN = re.compile("[-+]")
_TITLE = re.compile(r"[A-Za-z]{6,}|[A-Za-z]+(?: \w+)* [A-Za-z]{4,}(?: \w+)*")
_COMMA = re.compile(r"\([^()\[\]{}]*,")
_ONE_WORD = re.compile(r"\(\s*\w+\s*\)")
_CLOSING = {"(": ")", "[": "]", "{": "}"}
_ENDS = frozenset(["", "+", "-", ",", ";", ")", "]", "}", "=", "->"])
_LONGEST_REMEMBERED = 400
_MOST_REMEMBERED = 200_000


class Parser:
    def __init__(self, layout: Layout, meanings: Meanings) -> None:
        self.layout, self.meanings, self.algebra = layout, meanings, meanings.algebra
        self.text = layout.text
        self.position, self.end = 0, len(self.text)
        self._depth = self._calls = 0
        self._opening = len(self.text) - len(self.text.lstrip())
        self._symbols: set[str] = set()
        self._known: dict[str, Sum] = {}
        self._inverses: dict[str, Sum] = {}
        self._monomials: dict[str, tuple[Any, Any] | None] = {}

    def forget(self) -> None:
        """After a name has got a new meaning."""
        for remembered in (self._known, self._inverses, self._monomials):
            remembered.clear()

    def define(self, name: str, value: Sum) -> None:
        """Later sums may use the name of an earlier one."""
        self.meanings.values[name] = value
        if name in self._symbols:
            self.forget()

    def peek(self) -> str:
        """Moves to the next character, and gives it or the operator that it begins."""
        match = _NEXT.match(self.text, self.position, self.end)
        assert match
        self.position = match.start(1)
        return match[1]

    def unexpected(self, expected: str) -> InputError:
        if found := self.peek():
            return self.layout.error(self.position, f"{expected} should stand here, not {found}")
        last = len(self.text[: self.end].rstrip())
        return self.layout.error(last, f"the text ends where {expected} should follow", "Is it cut short?")

    def sum(self) -> Sum:
        terms: Terms = {}
        holds, stray = 0, None
        self.peek()
        while True:
            start = self.position
            term = self._product()
            holds |= term.holds
            if stray is None and not term.holds & INTEGRAL and any(term.terms.values()):
                stray = start, term
            for key, value in term.terms.items():
                terms[key] = terms[key] + value if key in terms else value
            if self.peek() not in ("+", "-"):
                break
        if stray and holds & INTEGRAL:
            raise self.without_integral(*stray)
        return Sum(terms, holds)

    def without_integral(self, start: int, term: Sum) -> InputError:
        if head := self.meanings.likely_family(term):
            place = self.text.find(head, start, self.position)
            return self.layout.error(max(place, start), *self.meanings.integrals.unknown(head))
        sign = re.compile(r"[-+\s]*").match(self.text, start)
        return self.layout.error(sign.end() if sign else start, "this term holds no integral", LINEAR)

    def _product(self) -> Sum:
        text, end, algebra = self.text, self.end, self.algebra
        # Factors of one term are gathered, so that a long sum among them is multiplied only once.
        scale, key, holds = algebra.unit, list[int](), 0
        sums: list[tuple[int, Sum]] = []
        vectors: list[tuple[int, int, Sum]] = []
        divides, count, first = False, 0, self.position
        while True:
            start = self.position
            chunk = _CHUNK.match(text, start, end)
            if chunk:
                value = (self._inverses if divides else self._known).get(chunk[1])
                if value is None:
                    value, chunk = self._chunk(chunk, divides)
            elif (sign := self.peek()) in ("+", "-"):
                self.position += 1
                scale = -scale if sign == "-" else scale
                continue
            else:
                value = self._power()
                value = self._at(start, algebra.inverse, value) if divides else value
            if value.holds & VECTOR:
                vectors.append((start, count, value))
            elif len(value.terms) == 1 and not value.holds & holds and len(scale) < 100:
                [(more, factor)] = value.terms.items()
                key += more
                holds |= value.holds
                if factor is not algebra.unit:
                    scale = factor if scale is algebra.unit else scale * factor
            else:
                sums.append((start, value))
            count += 1
            if chunk:
                self.position, following = chunk.end(), chunk[2] or ""
            else:
                following = self.peek()
            divides = following == "/"
            if divides or following == "*":
                self.position += 1
            elif following in _ENDS or not self._is_implicit_product(first):
                break
        key.sort()
        product = Sum({tuple(key): scale}, holds)
        if vectors:
            sums.append((vectors[0][0], self._vector_product(vectors)))
        for start, value in sorted(sums, key=lambda pair: pair[1].holds & INTEGRAL):
            product = self._at(start, algebra.times, product, value)
        if product.holds & VECTOR and product.holds & INTEGRAL:
            repair = "Write it in a scalar product, such as k.p; open indices must be projected out first."
            raise self._error(vectors[0][0] if vectors else first, "this momentum stands alone", repair)
        return product

    def _chunk(self, chunk: re.Match[str], divides: bool) -> tuple[Sum, re.Match[str] | None]:
        """The value of a new factor; with the chunk if that is just what the factor spans."""
        value = self._power()
        value = self._at(chunk.start(), self.algebra.inverse, value) if divides else value
        if self.position < chunk.end(1):
            return value, None
        remembered = self._inverses if divides else self._known
        if len(chunk[1]) <= _LONGEST_REMEMBERED:
            if len(remembered) > _MOST_REMEMBERED:
                remembered.clear()
            remembered[chunk[1]] = value
        return value, chunk

    def _is_implicit_product(self, first: int) -> bool:
        text, position = self.text, self.position
        if not (text[position].isalnum() or text[position] in "($\\"):
            raise self.unexpected("an operator")
        before = position
        while text[before - 1].isspace():
            before -= 1
        if not self._depth and "\n" in text[before:position] and _LABEL.match(text, position, self.end):
            return False
        is_broken = "\n" in text[before:position]
        is_split = is_broken and text[position].isdigit() and text[before - 1].isdigit()
        # Words on a first line of their own are more likely a title than a product.
        is_title = is_broken and first == self._opening and _TITLE.fullmatch(text, first, before)
        if self.layout.is_form or is_split or (is_title and not self.meanings.are_known(text[first:before])):
            raise self._error(position, "an operator is missing before this", "Write a product with *.")
        return True

    def _vector_product(self, vectors: list[tuple[int, int, Sum]]) -> Sum:
        if len(vectors) == 1:
            return vectors[0][2]
        (start, place, left), (_, other, right), *more = vectors
        if more or other != place + 1:
            raise self._error(start, "it is not clear which momenta are multiplied", "Write it like k.p.")
        return self._at(start, self.meanings.momenta.product, left, right)

    def _power(self) -> Sum:
        start = self.position
        value = self._primary()
        if (operator := self.peek()) == ".":
            chain = [value]
            while self.peek() == ".":
                self.position += 1
                chain.append(self._primary())
            value = self._at(start, self.meanings.dot, chain)
            operator = self.peek()
        if operator not in ("^", "**"):
            return value
        self.position += len(operator)
        if operator == "**" and self.layout.is_mathematica and not self.peek().isdigit():
            raise self._error(start, "a noncommutative product is not understood", "Write a power with ^.")
        sign = self.peek()
        self.position += sign in ("+", "-")
        self._enter()
        exponent = self._power()
        self._depth -= 1
        if sign == "-":
            exponent = self.algebra.times(self.algebra.constant(-1), exponent)
        return self._at(start, self.meanings.power, value, exponent)

    def _primary(self) -> Sum:
        token = _TOKEN.match(self.text, self.position, self.end)
        assert token and token.lastgroup
        word, start = token[token.lastgroup], token.start(token.lastgroup)
        if word == "(":
            return self._bracket(start)
        if word == "{":
            return self._at(start, self.meanings.call, "List", self._arguments(start))
        if token.lastgroup == "other":
            raise self.unexpected("a number, a name or a bracket")
        self.position = token.end()
        if token.lastgroup == "number":
            return self._at(start, self._number, word)
        if token.lastgroup == "string":
            return self.meanings.symbol(word)
        name, opening = self.meanings.spelt(word), self.peek()
        if opening in ("(", "["):
            found = self._at(start, self.meanings.integral, name, self.text, self.position)
            if found:
                self.position = found[1]
                return found[0]
            if opening == "[" or self._is_call(name, start, token.end()):
                return self._at(start, self.meanings.call, name, self._arguments(self.position))
        self._symbols.add(name)
        return self.meanings.symbol(name)

    def _is_call(self, name: str, start: int, end: int) -> bool:
        """Whether name(...) is a function, and not a product."""
        if _COMMA.match(self.text, self.position) or self.meanings.is_function(name):
            return True
        if self.meanings.is_scalar(name):
            return False
        gap = self.text[end : self.position]
        if not self.layout.is_mathematica:
            return self.layout.is_form or not gap or "\n" in gap
        if not gap and _ONE_WORD.match(self.text, end):
            raise self._error(
                start, "this could be a function or a product", f"Write {name}[...] or {name}*(...)."
            )
        return False

    def _number(self, word: str) -> Sum:
        if word.isdigit():
            return self.algebra.constant(fmpz(word))
        [(whole, decimals, letter, scale)] = _NUMBER.findall(word)[:1]
        if letter in ("e", "E") and self.layout.is_mathematica and not decimals:
            raise InputError(f"{word} could be a number or a product", "Write it with *.")
        power = int(fmpz(scale or "0"))
        limits.enforce(abs(power), limits.EXPONENT, "the size of this exponent")
        power -= len(decimals)
        return self.algebra.constant(fmpz(whole + decimals) * 10 ** max(power, 0), 10 ** max(-power, 0))

    def _bracket(self, start: int) -> Sum:
        self.position = start + 1
        self._enter()
        value = self._polynomial() or self.sum()
        self._leave(start)
        return value

    def _arguments(self, start: int) -> list[Sum]:
        self.position = start + 1
        self._enter()
        self._calls += 1
        self._at(start, limits.enforce, self._calls, limits.NESTING // 4, "the depth of nested functions")
        arguments = [] if self.peek() == _CLOSING[self.text[start]] else [self._polynomial() or self.sum()]
        while self.peek() == ",":
            self.position += 1
            arguments.append(self._polynomial() or self.sum())
        self._calls -= 1
        self._leave(start)
        return arguments

    def _enter(self) -> None:
        self._depth += 1
        if self._depth > DEPTH:
            self._at(self.position, limits.enforce, self._depth, DEPTH, "the depth of nested brackets")

    def _leave(self, start: int) -> None:
        closing = _CLOSING[self.text[start]]
        if (found := self.peek()) in ("", ";"):
            raise self._error(start, "this bracket is never closed", f"Add {closing}. Is the file cut short?")
        if found != closing:
            raise self.unexpected(closing)
        self.position += 1
        self._depth -= 1

    def _polynomial(self) -> Sum | None:
        """The short way to the end of a bracket or argument of numbers times monomials; else None."""
        text, start, monomials = self.text, self.position, self._monomials
        whole = _POLYNOMIAL.match(text, start, self.end)
        if not whole or not _SIGN.search(whole[0]):
            return None
        position, last = start, whole.end()
        parts: dict[Any, list[Any]] = {}
        fractions: list[tuple[Any, Any, Any]] = []
        while position < last:
            term: Any = _MONOMIAL.match(text, position)
            sign, above, below, rest = term.groups()
            if rest not in monomials:
                monomials[rest] = self._monomial(term)
            monomial = monomials[rest]
            is_whole = rest or (above and term[0].rstrip()[-1] != "*")
            if not (monomial and is_whole and (sign or position == start)) or (below and not fmpz(below)):
                self.position = start
                return None
            position = term.end()
            key, value = monomial
            value = (
                value * int(sign + (above or "1"))
                if len(above or "") < 1000
                else value * fmpz(sign.strip("+") + above)
            )
            if below:
                fractions.append((key, value, int(fmpz(below))))
            else:
                parts.setdefault(key, []).append(value)
        self.position = last
        if not fractions:
            return Sum({key: _added(values) for key, values in parts.items()})
        scale = math.lcm(*(below for _, _, below in fractions))
        parts = {key: [_added(values) * scale] for key, values in parts.items()}
        for key, value, below in fractions:
            parts.setdefault(key, []).append(value * (scale // below))
        total = Sum({key: _added(values) for key, values in parts.items()})
        return self.algebra.times(self.algebra.constant(1, scale), total)

    def _monomial(self, term: re.Match[str]) -> tuple[Any, Any] | None:
        if not term[4]:
            return (), self.algebra.unit
        if re.search(r"\b\d+[eE]\s*$", term[4]):  # The sign that follows may be that of an exponent.
            return None
        outer, (self.position, self.end) = self.end, term.span(4)
        depth, self._depth = self._depth, self._depth + 1
        try:
            value = self._product()
        except InputError:
            return None  # The long way finds the fault again, or a sign after an operator.
        finally:
            self.end, self._depth = outer, depth
        return None if value.holds or len(value.terms) != 1 else next(iter(value.terms.items()))

    def _at(self, position: int, function: Callable[..., Any], *arguments: Any) -> Any:
        """Blames the function's failure on a place."""
        try:
            return function(*arguments)
        except InputError as error:
            raise self._error(position, error.cause, error.repair) from None

    def _error(self, position: int, cause: str, repair: str = "") -> InputError:
        self.position = position
        self.peek()
        return self.layout.error(self.position, cause, repair)


def _added(values: list[Any]) -> Any:
    """In groups, so that a long polynomial is not copied for each of its terms."""
    while len(values) > 1:
        values = [sum(values[k + 1 : k + 16], values[k]) for k in range(0, len(values), 16)]
    return values[0]
