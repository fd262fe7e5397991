"""Values as sympy expressions. They are built term by term, so no text is ever evaluated."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import sympy

from fiblang.algebra.apart.fractions import Decomposed
from fiblang.algebra.exact.carried import BRACKET, DOT, POWER, Atom, Call, Carried, Constant
from fiblang.algebra.exact.radicals import Coefficient
from fiblang.algebra.exact.rational import Field, Polynomial, RationalFunction
from fiblang.family.integrals import Expression, Integral
from fiblang.family.offsets import Offset
from fiblang.language.factors import Factors, irreducible_factors, numerator_factors
from fiblang.language.spelling import Combination, Monomial, Numerical, Quotient, Value


def to_sympy(value: Value) -> Any:
    """I(1,2) is the function `I` applied to its indices, and I[6](1,2) the function `I[6]`; A alike."""
    match value:
        case int() | Fraction():
            return sympy.Rational(value.numerator, value.denominator)
        case RationalFunction():
            return _rational(value)
        case Coefficient():
            return sympy.Add(*(_rational(part) * _powers(root.powers) for root, part in value.parts.items()))
        case Carried():
            products = ([to_sympy(c), *(_foreign(atom) ** k for atom, k in one)] for one, c in value.terms)
            return sympy.Add(*(sympy.Mul(*factors) for factors in products))
        case Quotient(above, below):
            return to_sympy(above) / to_sympy(below)
        case Numerical(parts):
            return sympy.Add(
                *(_series(series) * to_sympy(Carried(((one, Field(()).one),))) for one, series in parts)
            )
        case Monomial(powers):
            return sympy.Mul(*(sympy.Symbol(name) ** power for name, power in powers))
        case Integral(indices, dimension, family, offsets):
            full = map(_index, indices, offsets) if offsets else indices
            return sympy.Function(
                (family or "I") + ("" if dimension == 4 else f"[{value.stated_dimension}]")
            )(*full)
        case Expression():
            return sympy.Add(*(to_sympy(c) * to_sympy(integral) for integral, c in value.terms.items()))
        case Combination(terms):
            return sympy.Add(*(to_sympy(factor) * _element(part) for factor, part in terms))


def _series(series: Mapping[int, tuple[str, str]]) -> Any:
    def number(text: str) -> Any:
        return sympy.S.Zero if text == "0" else sympy.Float(text)

    eps = sympy.Symbol("eps")
    return sympy.Add(*((number(re) + sympy.I * number(im)) * eps**k for k, (re, im) in series.items()))


def _index(whole: int, offset: Offset) -> Any:
    """Multiplied out, so that equal indices are equal expressions."""
    return sympy.Add(
        whole, *(to_sympy(c) * (sympy.Symbol(name) if name else 1) for name, c in offset.terms())
    )


def _foreign(atom: Atom) -> Any:
    """Its functions are undefined ones, even Log."""
    if isinstance(atom, Constant):
        return {"I": sympy.I, "E": sympy.E, "Pi": sympy.pi}[atom.name]
    if not isinstance(atom, Call):
        return sympy.Symbol(atom.name)
    operators = {BRACKET: sympy.Add, POWER: sympy.Pow, DOT: sympy.Function("Dot")}
    return (operators.get(atom.head) or sympy.Function(atom.head))(*map(to_sympy, atom.arguments))


def _element(part: Monomial | Integral | Expression) -> Any:
    return sympy.Symbol(part.name) if isinstance(part, Expression) and part.name else to_sympy(part)


def _powers(powers: tuple[tuple[RationalFunction, RationalFunction], ...]) -> Any:
    return sympy.Mul(*(_rational(base) ** _rational(exponent) for base, exponent in powers))


def _rational(value: RationalFunction) -> Any:
    if not value:
        return sympy.S.Zero
    if isinstance(value, Decomposed):
        return sympy.Add(*map(_rational, value.summands()))
    above = _factors(numerator_factors(value.numerator, value.field), value.field, 1)
    below = _factors(irreducible_factors(value.denominator), value.field, -1)
    return sympy.Mul(*above, *below)


def _factors(factors: Factors, field: Field, sign: int) -> list[Any]:
    powers = [_polynomial(base, field) ** (sign * power) for base, power in factors.powers]
    return [sympy.Integer(factors.content) ** sign, *powers]


def _polynomial(polynomial: Polynomial, field: Field) -> Any:
    symbols = [sympy.Symbol(name) for name in field.names]
    terms = (
        sympy.Mul(int(number), *(symbol ** int(k) for symbol, k in zip(symbols, powers, strict=True) if k))
        for powers, number in polynomial.terms()
    )
    return sympy.Add(*terms)
