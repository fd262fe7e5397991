"""Whole values: sums of integrals, radicals and foreign factors."""

from fractions import Fraction
from functools import cache

from fiblang.algebra.apart.fractions import Decomposed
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
)
from fiblang.algebra.exact.radicals import Coefficient, Radical
from fiblang.algebra.exact.rational import RationalFunction
from fiblang.family.integrals import Expression, Integral
from fiblang.language.spelling.functions import is_one_sum, lone_stored, may_be_one_sum
from fiblang.language.spelling.partial_fractions import PartialFractions
from fiblang.language.spelling.values import (
    Combination,
    Monomial,
    Number,
    Numerical,
    Quotient,
    Value,
    lone_integral,
)
from fiblang.language.spelling.words import Term, integer_factors, join_terms


class Notation(PartialFractions):
    """The .fam syntax. Another language overrides `argument`, `partial_fractions` and the `Words`."""

    def __init__(self) -> None:
        super().__init__()
        self._radical = cache(self._radical_factors)
        self._structure = cache(self._structure_factors)

    def spell(self, value: Value) -> str:
        return join_terms(self.terms(value))

    def argument(self, value: Value) -> str:
        """The value where it stands inside a root, a power or a `Quotient`."""
        return self.spell(value)

    def terms(self, value: Value) -> list[str]:
        """The summands of a value, none for 0. Negative ones start with a minus sign."""
        match value:
            case Coefficient() if (stored := lone_stored(value)) and not may_be_one_sum(stored):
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
        if isinstance(rational, RationalFunction) and is_one_sum(rational):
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
        stored = lone_stored(factor) if isinstance(factor, Coefficient) else None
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
        return (
            [Term(value < 0, integer_factors(value.numerator), integer_factors(value.denominator))]
            if value
            else []
        )

    def _times_radical(self, value: RationalFunction, radical: Radical) -> Term:
        term, powers = self._fraction(value), self._radical(radical)
        return Term(term.negative, term.above + powers.above, term.below + powers.below)

    def _summands(self, value: RationalFunction, radical: Radical) -> list[Term]:
        if not isinstance(value, Decomposed):
            return [self._times_radical(summand, radical) for summand in value.summands()]
        roots = self._radical(radical)
        orders = ([self._partial(fraction, roots) for fraction in order] for order in value.orders)
        return [term for order in orders for term in self.partial_fractions(order)]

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


def spell(value: Value) -> str:
    """One value in the .fam syntax. For many, one `Notation` remembers the denominators it has factored."""
    return Notation().spell(value)
