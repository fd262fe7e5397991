"""Values as text in the .fam syntax, factored, and such that the parser reads them back."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

from flint import fmpz

from fiblang.algebra.exact.carried import (
    BRACKET,
    DOT,
    POWER,
    Atom,
    Call,
    Carried,
    Constant,
    Structure,
    Symbol,
)
from fiblang.algebra.exact.radicals import Coefficient, Radical
from fiblang.algebra.exact.rational import Field, Polynomial, RationalFunction
from fiblang.family.integrals import Expression, Integral
from fiblang.language.factors import Factors, irreducible_factors, numerator_factors

Number = int | Fraction | RationalFunction | Coefficient | Carried


@dataclass(frozen=True)
class Monomial:
    """A product of powers of plain symbols, such as x1^2*x3. With no powers it is 1."""

    powers: tuple[tuple[str, int], ...]

    @staticmethod
    def of(names: Iterable[str], exponents: Iterable[int]) -> "Monomial":
        return Monomial(tuple((name, int(k)) for name, k in zip(names, exponents, strict=True) if k))


@dataclass(frozen=True)
class Combination:
    """A sum of coefficient * element, kept in this order. A named expression stands as its name."""

    terms: Sequence[tuple[Number, Monomial | Integral | Expression]]


@dataclass(frozen=True)
class Quotient:
    """One sum of radicals over another, left undivided: an algebraic letter."""

    above: Coefficient
    below: Coefficient


Value = Number | Monomial | Integral | Expression | Combination | Quotient


@dataclass(frozen=True)
class Term:
    """A signed quotient of products. Each factor is spelt already, and needs no more brackets."""

    negative: bool = False
    above: tuple[str, ...] = ()
    below: tuple[str, ...] = ()


class Notation:
    """The .fam syntax. Another language overrides the methods under "What differs"."""

    def __init__(self) -> None:
        # A large table repeats its denominators and radicals, and often whole coefficients.
        self._rational = cache(self._factored_quotient)
        self._denominator = cache(self._factored_denominator)
        self._radical = cache(self._radical_factors)
        self._structure = cache(self._structure_factors)

    def spell(self, value: Value) -> str:
        return join_terms(self.terms(value))

    def terms(self, value: Value) -> list[str]:
        """The summands of a value, none for 0. Negative ones start with a minus sign."""
        match value:
            case Combination():
                return [self._multiple(factor, self.label(part)) for factor, part in value.terms if factor]
            case Expression():
                return self.terms(Combination([(c, integral) for integral, c in value.terms.items()]))
            case Integral() | Monomial():
                return [self.label(value) or "1"]
            case Quotient():
                above, below = (self.sum_factor(self.argument(x)) for x in (value.above, value.below))
                return [self.quotient([above], [below])]
        rational = value.as_rational() if isinstance(value, Coefficient | Carried) else value
        if isinstance(rational, RationalFunction) and _is_one_sum(rational):
            return [self.polynomial(rational.numerator, rational.field)]
        return [self._signed(term) for term in self._number(value)]

    def label(self, element: Monomial | Integral | Expression) -> str:
        """The element as one factor: a named expression by its name, and 1 as nothing."""
        if isinstance(element, Integral):
            return self.integral(element)
        if isinstance(element, Monomial):
            return self.product([self._raised(self.name(name), k) for name, k in element.powers])
        if element.name:
            return self.name(element.name)
        integral = lone_integral(element)
        return self.integral(integral) if integral else self.bracket(self.spell(element))

    def _multiple(self, factor: Number, label: str) -> str:
        terms = self._number(factor)
        if len(terms) > 1:
            terms = [Term(above=(self.bracket(join_terms(map(self._signed, terms))),))]
        [term] = terms
        if not label:
            return self._signed(term)
        coefficient = [self.quotient(term.above, term.below)] if term.above or term.below else []
        return "-" * term.negative + self.product([*coefficient, label])

    def _signed(self, term: Term) -> str:
        return "-" * term.negative + self.quotient(term.above, term.below)

    def _number(self, value: Number) -> list[Term]:
        if isinstance(value, Carried):
            return [
                Term(term.negative, term.above + foreign.above, term.below + foreign.below)
                for structure, factor in value.terms
                for foreign in [self._structure(structure)]
                for term in self._number(factor)
            ]
        if isinstance(value, RationalFunction):
            value = Coefficient.of(value)
        if isinstance(value, Coefficient):
            return [
                self._times_radical(summand, radical)
                for radical, part in value.parts.items()
                for summand in part.summands()
            ]
        return [Term(value < 0, _integer(value.numerator), _integer(value.denominator))] if value else []

    def _factored_quotient(self, value: RationalFunction) -> Term:
        above = numerator_factors(value.numerator, value.field)
        below = self._denominator(value.field.quotient(value.denominator))
        return Term(above.content < 0, self._factors(above, value.field), below)

    def _factored_denominator(self, polynomial: RationalFunction) -> tuple[str, ...]:
        return self._factors(irreducible_factors(polynomial.numerator), polynomial.field)

    def _factors(self, factors: Factors, field: Field) -> tuple[str, ...]:
        spelt = list(_integer(factors.content))
        for base, power in factors.powers:
            text = self.polynomial(base, field)
            spelt.append(self._raised(self.sum_factor(text) if len(base) > 1 else text, power))
        return tuple(spelt)

    def _raised(self, base: str, power: int) -> str:
        return base if power == 1 else self.power(base, str(power))

    def _times_radical(self, value: RationalFunction, radical: Radical) -> Term:
        term, powers = self._rational(value), self._radical(radical)
        return Term(term.negative, term.above + powers.above, term.below + powers.below)

    def _radical_factors(self, radical: Radical) -> Term:
        above, below = [], []
        for base, exponent in radical.powers:
            if exponent == Fraction(1, 2):
                above.append(self.root(self.argument(base)))
            elif exponent.numerator.leading_coefficient() < 0 and exponent.variables():
                below.append(self.symbolic_power(self.argument(base), self.argument(-exponent)))
            else:
                above.append(self.symbolic_power(self.argument(base), self.argument(exponent)))
        return Term(above=tuple(above), below=tuple(below))

    def _structure_factors(self, structure: Structure) -> Term:
        above, below = list[str](), list[str]()
        for atom, power in structure:
            text = self._atom(atom)
            if abs(power) > 1 and isinstance(atom, Call) and atom.head in (POWER, DOT):
                text = self.bracket(text)
            if power < 0 and (inverse := self.reciprocal(atom, text)):
                above.append(self._raised(inverse, -power))
            else:
                (above if power > 0 else below).append(self._raised(text, abs(power)))
        return Term(above=tuple(above), below=tuple(below))

    def _atom(self, atom: Atom) -> str:
        if not isinstance(atom, Call):
            return self.constant(atom) if isinstance(atom, Constant) else self.symbol(atom)
        arguments = [self.argument(one) for one in atom.arguments]
        if atom.head == BRACKET:
            return self.bracket(*arguments)
        if atom.head == POWER:
            is_root = atom.arguments[1].as_rational() == Fraction(1, 2)
            return self.root(arguments[0]) if is_root else self.symbolic_power(*arguments)
        return self.dot(atom, arguments) if atom.head == DOT else self.call(atom.head, arguments)

    # What differs between languages.

    def symbol(self, symbol: Symbol) -> str:
        """A foreign one."""
        return self.name(symbol.name)

    def constant(self, constant: Constant) -> str:
        return constant.name

    def call(self, head: str, arguments: Sequence[str]) -> str:
        return f"{head}({','.join(arguments)})"

    def dot(self, product: Call, factors: Sequence[str]) -> str:
        return ".".join(factor if factor.isidentifier() else self.bracket(factor) for factor in factors)

    def reciprocal(self, atom: Atom, text: str) -> str | None:
        """One over a foreign factor, in a language that does not divide by it."""
        return None

    def name(self, name: str) -> str:
        return name

    def argument(self, value: Value) -> str:
        """The value where it stands inside a root, a power or a `Quotient`."""
        return self.spell(value)

    def integral(self, integral: Integral) -> str:
        return str(integral)

    def polynomial(self, polynomial: Polynomial, field: Field) -> str:
        return template(polynomial).format(*map(self.name, field.names))

    def bracket(self, text: str) -> str:
        return f"({text})"

    def sum_factor(self, text: str) -> str:
        return self.bracket(text)

    def product(self, factors: Sequence[str]) -> str:
        return "*".join(factors)

    def quotient(self, above: Sequence[str], below: Sequence[str]) -> str:
        top = self.product(above) or "1"
        if len(below) > 1:
            return f"{top}/({self.product(below)})"
        return f"{top}/{below[0]}" if below else top

    def power(self, base: str, exponent: str) -> str:
        return f"{base}^{self._enclosed(exponent)}"

    def symbolic_power(self, base: str, exponent: str) -> str:
        return self.power(self._enclosed(base), exponent)

    def root(self, argument: str) -> str:
        return f"sqrt({argument})"

    def _enclosed(self, text: str) -> str:
        return text if text.isidentifier() or text.isdigit() else self.bracket(text)


def spell(value: Value) -> str:
    """One value in the .fam syntax. For many, one `Notation` remembers the denominators it has factored."""
    return Notation().spell(value)


def lone_integral(expression: Expression) -> Integral | None:
    """The integral, if the expression is nothing but one integral."""
    if len(expression.terms) != 1:
        return None
    [(integral, coefficient)] = expression.terms.items()
    return integral if coefficient.as_rational() == 1 else None


def join_terms(terms: Iterable[str], space: str = " ") -> str:
    """The sum of signed terms, with `space` before each sign but the first."""
    first, *rest = list(terms) or ["0"]
    return space.join([first, *(f"- {term[1:]}" if term.startswith("-") else f"+ {term}" for term in rest)])


def template(polynomial: Polynomial) -> str:
    """FLINT's text with {0}, {1}, ... for the variables: far faster than a loop over the terms."""
    text = str(polynomial)
    for position in reversed(range(polynomial.context().nvars())):
        text = text.replace(f"v{position}", f"{{{position}}}")
    return text


def _is_one_sum(value: RationalFunction) -> bool:
    """A polynomial that does not factor, and so needs no brackets when it stands alone."""
    if not value.denominator.is_one() or len(value.numerator) < 2:
        return False
    factors = numerator_factors(value.numerator, value.field)
    return abs(factors.content) == 1 and [power for _, power in factors.powers] == [1]


def _integer(value: int) -> tuple[str, ...]:
    """The size of an integer as factors. FLINT spells it, as Python refuses past 4,300 digits."""
    return () if abs(value) == 1 else (str(fmpz(abs(value))),)
