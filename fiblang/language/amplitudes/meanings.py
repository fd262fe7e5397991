"""What the names and functions of an amplitude stand for. Those that are not known are foreign."""

import re
import unicodedata
from collections.abc import Mapping
from fractions import Fraction
from functools import cache, reduce

from fiblang.algebra.exact.carried import IMAGINARY, POWER, Call, Carried, Constant, Symbol
from fiblang.errors import InputError
from fiblang.family.integrals import Expression
from fiblang.family.model import Family
from fiblang.family.numerators import LoopProduct
from fiblang.language.amplitudes.integrals import Integrals
from fiblang.language.amplitudes.momenta import Momenta
from fiblang.language.amplitudes.terms import INTEGRAL, LINEAR, LOOP, ORDERED, VECTOR, Algebra, Sum
from fiblang.language.arithmetic import known_spelling

REGULATORS = ("eps", "ep", "Epsilon", "ε")
DIMENSIONS = ("d", "D")

_ROOTS = ("sqrt", "Sqrt", "sqrt_")
_PRODUCTS = {"SPD": True, "sp": True, "ScalarProduct": True, "SP": False}
"""Whether each is taken in d dimensions."""
_FUNCTIONS = re.compile(r"rat|den|num|pow|[sS]qrt|[lL]og|ln|[eE]xp|[gG]amma|[zZ]eta|[lL]i\d|sp|\w+_")
_WITH_INDICES = re.compile(r"SUN\w*|SDF?|[de]_|LorentzIndex|Momentum|DiracGamma|GAD|FVD|MTD|LCD")
"""A lone d or s among their arguments is the name of an index or of a space."""


class Meanings:
    def __init__(self, family: Family, algebra: Algebra, aliases: Mapping[str, str]) -> None:
        self.algebra = algebra
        self.spelt = cache(lambda word: aliases.get(self._met(word), plain_name(word)))
        """A name as the family has it."""
        self.met: set[str] = set()
        self.integrals = Integrals(family, self.spelt)
        self.momenta = Momenta(family, algebra)
        self.ordered = {"g_", "gi_", "g5_", "g6_", "g7_"}
        """FORM's functions that do not commute."""
        self.places: dict[int, int] = {}
        """Where each integral first stands, by its number."""
        field = family.field
        self._variables, self._dimension = field.names, family.dimension
        eps = field.variable("eps")
        values = dict.fromkeys(REGULATORS, eps) | dict.fromkeys(DIMENSIONS, family.d)
        values |= {name: field.variable(name) for name in field.names}
        self.values = {
            name: algebra.rational(value) for name, value in values.items() if name not in self.momenta
        }
        self.values |= dict.fromkeys(("I", "i_"), algebra.single(IMAGINARY))
        self.values |= {master.name: self._master(master) for master in family.masters if master.name}
        self.values.setdefault("pi_", algebra.single(Constant("Pi")))

    def symbol(self, name: str) -> Sum:
        if name in self.momenta:
            return self.momenta.vector(name)
        known = self.values.get(name if name.isascii() else known_spelling(name, self._variables) or name)
        return known or self.algebra.single(Symbol(name), ORDERED * (name in self.ordered))

    def is_scalar(self, name: str) -> bool:
        return name in self.values

    def is_function(self, name: str) -> bool:
        return name not in self.values and _FUNCTIONS.fullmatch(name) is not None

    def are_known(self, words: str) -> bool:
        return all(self.spelt(word) in self.values for word in re.findall(r"[^\W\d]\w*", words))

    def integral(self, head: str, text: str, position: int) -> tuple[Sum, int] | None:
        found = self.integrals.is_head(head) and self.integrals.read(head, text, position)
        if not found:
            return None
        self.places.setdefault(self.algebra.number(found[0]), position - len(head))
        return self.algebra.single(found[0], INTEGRAL), found[1]

    def likely_family(self, term: Sum) -> str | None:
        """A foreign function of whole numbers, in a term that lacks an integral."""
        for number in (number for key in term.terms for number in key):
            call = self.algebra.factors[abs(number)]
            if isinstance(call, Call) and call.head.isidentifier() and len(call.arguments) > 1:
                values = [one.as_rational() for one in call.arguments if one]
                if all(value is not None and not value.variables() for value in values):
                    return call.head
        return None

    def dot(self, chain: list[Sum]) -> Sum:
        return self.momenta.product(*chain) if len(chain) == 2 else self.momenta.foreign_product(chain)

    def power(self, base: Sum, exponent: Sum) -> Sum:
        number = self.algebra.as_fraction(exponent)
        if number is None or number.denominator != 1:
            return self._foreign(POWER, [base, exponent])
        if not base.holds & VECTOR:
            return self.algebra.power(base, int(number))
        if number % 2:
            raise InputError("a momentum has only even powers", "Write a scalar product like k.p.")
        return self.algebra.power(self.momenta.product(base, base), int(number) // 2)

    def call(self, head: str, arguments: list[Sum]) -> Sum:
        algebra = self.algebra
        if head in self.momenta.loops:
            raise InputError(f"the loop momentum {head} has an open index", "Contract or project it first.")
        match head, arguments:
            case ("rat" | "num", [value]):
                return value
            case ("rat" | "Rational", [above, below]):
                return algebra.times(above, algebra.inverse(below))
            case ("den", [below]):
                return algebra.inverse(below)
            case ("pow" | "Power", [base, exponent]):
                return self.power(base, exponent)
            case ("Complex", [real, imaginary]):
                return algebra.total([real, algebra.times(algebra.single(IMAGINARY), imaginary)])
            case ("Plus", _) if len({one.holds & INTEGRAL for one in arguments}) < 2:
                return algebra.total(arguments)
            case ("Times", _) if not any(one.holds & VECTOR for one in arguments):
                return reduce(algebra.times, arguments, algebra.one)
            case (_, [value]) if head in _ROOTS:
                return self._foreign(POWER, [value, algebra.rational(algebra.field.constant(Fraction(1, 2)))])
            case (_, [_] | [_, _]) if head in _PRODUCTS:
                if product := self.momenta.known_product(arguments[0], arguments[-1], _PRODUCTS[head]):
                    return product
            case ("Pair", [left, right]):
                if product := self.momenta.pair(left, right):
                    return product
            case ("Momentum", [vector] | [vector, _]) if vector.holds & VECTOR and self._is_space(
                arguments[1:]
            ):
                if not vector.holds & INTEGRAL and not self._holds_products(vector):
                    return self.momenta.wrap(Call(head, self._carried(head, arguments)), vector)
        return self._foreign(head, arguments)

    def _foreign(self, head: str, arguments: list[Sum]) -> Sum:
        inside = "a power or a root" if head == POWER else f"the function {head}"
        if any(one.holds & INTEGRAL for one in arguments):
            raise InputError(f"an integral cannot stand inside {inside}", LINEAR)
        if any(one.holds & LOOP for one in arguments):
            repair = "Only whole powers of scalar products, such as k.p, may multiply an integral."
            raise InputError(f"a loop momentum cannot stand inside {inside}", repair)
        carried = self._carried(head, arguments)
        if head == POWER and not carried[0]:
            raise InputError("0 cannot be raised to this power")
        is_ordered = head in self.ordered or any(one.holds & ORDERED for one in arguments if head == POWER)
        return self.algebra.single(Call(head, carried), ORDERED * is_ordered)

    def _carried(self, head: str, arguments: list[Sum]) -> tuple[Carried, ...]:
        if _WITH_INDICES.fullmatch(head):
            arguments = [self._as_index(one) for one in arguments]
        return tuple(map(self.algebra.carried, arguments))

    def _as_index(self, value: Sum) -> Sum:
        """The parser hands on the very polynomial of a name that stands alone."""
        for name in (*DIMENSIONS, *self._variables):
            known = self.values.get(name)
            if known and value.terms.keys() == {()} and value.terms[()] is known.terms.get(()):
                return self.algebra.single(Symbol(name))
        return value

    def _is_space(self, arguments: list[Sum]) -> bool:
        return all(one.terms == {(): self._dimension - 2 * self.algebra.context.gen(0)} for one in arguments)

    def _holds_products(self, value: Sum) -> bool:
        factors = self.algebra.factors
        return any(isinstance(factors[abs(number)], LoopProduct) for key in value.terms for number in key)

    def _master(self, master: Expression) -> Sum:
        algebra, terms = self.algebra, []
        for integral, coefficient in master.terms.items():
            for radical, value in coefficient.parts.items():
                roots = [self._foreign(POWER, list(map(algebra.rational, pair))) for pair in radical.powers]
                terms.append(
                    reduce(
                        algebra.times, [algebra.rational(value), *roots], algebra.single(integral, INTEGRAL)
                    )
                )
        return algebra.total(terms)

    def _met(self, word: str) -> str:
        self.met.add(name := plain_name(word))
        return name


def plain_name(word: str) -> str:
    """Without Mathematica's context, and with its \\[Mu] as the letter."""
    if word.startswith("["):
        return re.sub(r"\s", "", word)
    return re.sub(r"\\\[(\w+)\]", _letter, word.removeprefix("Global`").removeprefix("FeynCalc`"))


def _letter(match: re.Match[str]) -> str:
    name = match[1].removeprefix("Curly") if match[1] == "CurlyEpsilon" else match[1]
    case = "CAPITAL" if name.startswith("Capital") else "SMALL"
    try:
        return unicodedata.lookup(
            f"GREEK {case} LETTER {name.removeprefix('Capital')}".replace("Lambda", "Lamda")
        )
    except KeyError:
        return name
