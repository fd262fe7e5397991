"""Values as text in the .fam syntax, factored, and such that the parser reads them back."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any

from flint import fmpz

from fiblang.algebra.apart.fractions import Decomposed, PartialFraction
from fiblang.algebra.apart.ideals import Factor
from fiblang.algebra.exact.carried import (
    BRACKET,
    DOT,
    IMAGINARY,
    POWER,
    Atom,
    Call,
    Carried,
    Constant,
    Structure,
    Symbol,
)
from fiblang.algebra.exact.products import Products, SumOfProducts
from fiblang.algebra.exact.radicals import Coefficient, Radical
from fiblang.algebra.exact.rational import Field, Polynomial, RationalFunction, factored
from fiblang.algebra.exact.stored import LONGEST_FACTORED_NUMERATOR, Powers, Stored
from fiblang.family.integrals import Expression, Integral
from fiblang.language.collecting import LONGEST_FLAT_SUM, LONGEST_UNCOLLECTED, collected
from fiblang.language.factors import Factors, in_order, numerator_factors, rank
from fiblang.settings import DIMENSION_LETTERS

if TYPE_CHECKING:
    from fiblang.algebra.reconstruction.shelf import Record, Shelf

_REMEMBERED = 2**12
"""Spellings of whole functions. To keep them all would be to keep the table."""
_REMEMBERED_SHORT = 2**15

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


@dataclass(frozen=True)
class Numerical:
    """A sum of foreign structures, each times a series in eps with decimal real and imaginary parts."""

    parts: Sequence[tuple[Structure, Mapping[int, tuple[str, str]]]]


Value = Number | Monomial | Integral | Expression | Combination | Quotient | Numerical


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
        self._rational = lru_cache(_REMEMBERED)(self._factored_quotient)
        self._denominators: dict[RationalFunction, tuple[str, ...]] = {}
        self._known = cache(self._known_factor)
        self._known_product = lru_cache(_REMEMBERED_SHORT)(self._known_factors)
        self._rest = lru_cache(_REMEMBERED_SHORT)(self._rest_factors)
        self._short: dict[int, tuple[RationalFunction, Term]] = {}
        """By id, as a hash would expand the function. A long one is spelt about as fast as it is copied."""
        self._radical = cache(self._radical_factors)
        self._structure = cache(self._structure_factors)
        self._pole = cache(self._ranked_pole)

    def spell(self, value: Value) -> str:
        return join_terms(self.terms(value))

    def terms(self, value: Value) -> list[str]:
        """The summands of a value, none for 0. Negative ones start with a minus sign."""
        match value:
            case Coefficient() if (stored := _lone_stored(value)) and not _may_be_one_sum(stored):
                return [self._signed(self._stored(stored))]
            case Combination():
                return [self._multiple(factor, self.label(part)) for factor, part in value.terms if factor]
            case Expression():
                if integral := lone_integral(value):
                    return [self.integral(integral)]
                return self.terms(Combination([(c, integral) for integral, c in value.terms.items()]))
            case Integral() | Monomial():
                return [self.label(value) or "1"]
            case Quotient():
                above, below = (self.sum_factor(self.argument(x)) for x in (value.above, value.below))
                return [self.quotient([above], [below])]
            case Numerical():
                orders = [
                    (one, power, *parts) for one, series in value.parts for power, parts in series.items()
                ]
                if len(orders) == 1 and orders[0][:2] == ((), 0):
                    return self._complex(*orders[0][2:])
                return [self._numerical(*order) for order in orders]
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
        stored = _lone_stored(factor) if isinstance(factor, Coefficient) else None
        terms = [self._stored(stored)] if stored else self._number(factor)
        if len(terms) > 1:
            terms = [Term(above=(self.bracket(join_terms(map(self._signed, terms))),))]
        [term] = terms
        if not label:
            return self._signed(term)
        coefficient = [self.quotient(term.above, term.below)] if term.above or term.below else []
        return "-" * term.negative + self.product([*coefficient, label])

    def _complex(self, real: str, imaginary: str) -> list[str]:
        units = ((real, list[str]()), (imaginary, [self.constant(IMAGINARY)]))
        return [
            "-" * text.startswith("-") + self.product([self.decimal(text.lstrip("-")), *unit])
            for text, unit in units
            if text != "0"
        ]

    def _numerical(self, structure: Structure, power: int, real: str, imaginary: str) -> str:
        terms = self._complex(real, imaginary)
        number = terms[0] if len(terms) == 1 else self.bracket(join_terms(terms))
        eps = [self.power(self.name("eps"), str(power)) if power != 1 else self.name("eps")] if power else []
        foreign = self._structure(structure)
        factor = [self.quotient(foreign.above, foreign.below)] if structure else []
        return self.product([number, *eps, *factor])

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
            return [term for radical, part in value.parts.items() for term in self._summands(part, radical)]
        return [Term(value < 0, _integer(value.numerator), _integer(value.denominator))] if value else []

    def _factored_quotient(self, value: RationalFunction) -> Term:
        above = numerator_factors(value.numerator, value.field)
        key = value.field.quotient(value.denominator)
        if (below := self._denominators.get(key)) is None:
            if len(self._denominators) >= _REMEMBERED:
                self._denominators.clear()
            below = self._denominators[key] = self._factors(
                in_order(*value.denominator_factors()), value.field
            )
        return Term(above.content < 0, self._factors(above, value.field), below)

    def _stored(self, value: Stored) -> Term:
        """What `_factored_quotient` gives, from the factors that are known."""
        if known := self._short.get(id(value)):
            return known[1]
        shelf = value.shelf
        if not value.is_long:
            ranked = [(*self._known(shelf, index), power) for index, power in value.above]
            above = self._merged(ranked + self._rest(shelf, value.rest))
        elif value.field.names[0] in DIMENSION_LETTERS:
            return self._rational(value)
        else:
            above = (*self._known_product(shelf, value.above), self.sum_factor(self.long_polynomial(value)))
        below = _integer(value.divisor) + self._known_product(shelf, value.below)
        term = Term(value.content < 0, _integer(value.content) + above, below)
        if not value.is_long:
            self._remember(value, term)
        return term

    def _sum_of_products(self, value: SumOfProducts) -> Term:
        """What `_factored_quotient` gives, with no expanded denominator and no long text kept."""
        if known := self._short.get(id(value)):
            return known[1]
        numerator, divisor, powers = value.expanded()
        above = numerator_factors(numerator, value.field)
        below = _integer(divisor) + self._known_product(value.products, powers)
        term = Term(above.content < 0, self._factors(above, value.field), below)
        if len(numerator) <= LONGEST_FACTORED_NUMERATOR:
            self._remember(value, term)
        return term

    def _remember(self, value: RationalFunction, term: Term) -> None:
        if len(self._short) >= _REMEMBERED_SHORT:
            self._short.clear()
        self._short[id(value)] = value, term

    def _ranked(self, base: Polynomial, field: Field) -> tuple[Any, str]:
        text = self.polynomial(base, field)
        return rank(base), self.sum_factor(text) if len(base) > 1 else text

    def _known_factor(self, shelf: "Shelf | Products", index: int) -> tuple[Any, str]:
        return self._ranked(shelf.factors[index], shelf.field)

    def _known_factors(self, shelf: "Shelf | Products", powers: Powers) -> tuple[str, ...]:
        return self._merged([(*self._known(shelf, index), power) for index, power in powers])

    def _rest_factors(self, shelf: "Shelf", rest: "Record") -> list[tuple[Any, str, int]]:
        return [(*self._ranked(base, shelf.field), k) for base, k in factored(shelf.polynomial(rest))[1]]

    def _merged(self, ranked: list[tuple[Any, str, int]]) -> tuple[str, ...]:
        powers: dict[str, int] = {}
        for _, text, power in sorted(ranked):
            powers[text] = powers.get(text, 0) + power
        return tuple(self._raised(text, power) for text, power in powers.items())

    def _factors(self, factors: Factors, field: Field) -> tuple[str, ...]:
        spelt = list(_integer(factors.content))
        for base, power in factors.powers:
            text = self.polynomial(base, field)
            spelt.append(self._raised(self.sum_factor(text) if len(base) > 1 else text, power))
        return tuple(spelt)

    def _raised(self, base: str, power: int) -> str:
        return base if power == 1 else self.power(base, str(power))

    def _times_radical(self, value: RationalFunction, radical: Radical) -> Term:
        if isinstance(value, SumOfProducts):
            term = self._sum_of_products(value)
        else:
            term = self._stored(value) if isinstance(value, Stored) else self._rational(value)
        powers = self._radical(radical)
        return Term(term.negative, term.above + powers.above, term.below + powers.below)

    def _summands(self, value: RationalFunction, radical: Radical) -> list[Term]:
        if not isinstance(value, Decomposed):
            return [self._times_radical(summand, radical) for summand in value.summands()]
        orders = ([self._partial(fraction, radical) for fraction in order] for order in value.orders)
        return [term for order in orders for term in self.partial_fractions(order)]

    def _over_shared(self, terms: list[Term]) -> list[Term]:
        """Fractions that share a factor are bracketed over it, first where that saves the most."""
        grouped = []
        while len(terms) > 1:
            counts = Counter(factor for term in terms for factor in term.below)
            savings = {factor: (count - 1) * (len(factor) + 1) for factor, count in counts.items()}
            best = max(savings, key=savings.__getitem__, default="")
            if savings.get(best, 0) <= len("()/()"):
                break
            group, terms = ([term for term in terms if (best in term.below) == has] for has in (True, False))
            shared = [one for one in dict.fromkeys(group[0].below) if all(one in t.below for t in group)]
            common = [one for one in dict.fromkeys(group[0].above) if all(one in t.above for t in group)]
            negative = group[0].negative
            inner = [
                Term(term.negative != negative, _without(term.above, common), _without(term.below, shared))
                for term in group
            ]
            total = join_terms(map(self._signed, self._over_shared(inner)))
            grouped.append(Term(negative, (*common, self.bracket(total)), tuple(shared)))
        return grouped + terms

    def _partial(self, value: PartialFraction, radical: Radical) -> Term:
        """Its long sums are collected, as whoever asks for partial fractions wants a short result."""
        field, factors, roots = (
            value.field,
            numerator_factors(value.numerator, value.field),
            self._radical(radical),
        )
        above = list(_integer(factors.content))
        above += [self._raised(self._collected_factor(base, field), power) for base, power in factors.powers]
        poles = sorted((*self._pole(factor, field), power) for factor, power in value.poles)
        below = [self._raised(text, power) for _, text, power in poles]
        return Term(
            factors.content < 0, (*above, *roots.above), (*_integer(value.divisor), *below, *roots.below)
        )

    def _ranked_pole(self, factor: Factor, field: Field) -> tuple[object, str]:
        return rank(factor.polynomial), self._collected_factor(factor.polynomial, field)

    def _collected_factor(self, base: Polynomial, field: Field) -> str:
        text = (
            self.collected(base, field) if len(base) > LONGEST_UNCOLLECTED else self.polynomial(base, field)
        )
        return self.sum_factor(text) if len(base) > 1 else text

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

    def decimal(self, text: str) -> str:
        """A positive number such as 1.25 or 1.25e-7."""
        return text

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

    def long_polynomial(self, value: Stored) -> str:
        """What `polynomial` gives for the rest of a stored function."""
        return value.shelf.text(value.rest, tuple(map(self.name, value.field.names)))

    def bracket(self, text: str) -> str:
        return f"({text})"

    def partial_fractions(self, terms: list[Term]) -> list[Term]:
        letters = sum(len(factor) for term in terms for factor in term.above + term.below)
        return self._over_shared(terms) if letters > LONGEST_FLAT_SUM else terms

    def collected(self, polynomial: Polynomial, field: Field) -> str:
        return collected(polynomial, [self.name(name) for name in field.names])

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
    if len(coefficient.parts) != 1:
        return None
    [(radical, value)] = coefficient.parts.items()
    return (
        integral if not radical.powers and value.numerator.is_one() and value.denominator.is_one() else None
    )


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


def _without(factors: Sequence[str], gone: Sequence[str]) -> tuple[str, ...]:
    """Each goes once, however often it stands."""
    return tuple((Counter(factors) - Counter(gone)).elements())


def _lone_stored(value: Coefficient) -> Stored | None:
    """Nearly every coefficient of a large table is one stored function without a radical."""
    if len(value.parts) != 1:
        return None
    [(radical, part)] = value.parts.items()
    return part if type(part) is Stored and not radical.powers else None


def _may_be_one_sum(value: Stored) -> bool:
    return (
        not value.below
        and value.divisor == abs(value.content) == 1
        and len(value.above) <= (not value.is_long)
    )


def _is_one_sum(value: RationalFunction) -> bool:
    """A polynomial that does not factor, and so needs no brackets when it stands alone."""
    if isinstance(value, Stored) and not _may_be_one_sum(value):
        return False
    if isinstance(value, SumOfProducts) and value.expanded().below:
        return False
    if not value.denominator.is_one() or len(value.numerator) < 2:
        return False
    factors = numerator_factors(value.numerator, value.field)
    return abs(factors.content) == 1 and [power for _, power in factors.powers] == [1]


def _integer(value: int) -> tuple[str, ...]:
    """The size of an integer as factors. FLINT spells it, as Python refuses past 4,300 digits."""
    return () if abs(value) == 1 else (str(fmpz(abs(value))),)
