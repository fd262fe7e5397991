"""Values as text in the .fam syntax, factored, and such that the parser reads them back."""

from fiblang.language.spelling.notation import Notation, spell
from fiblang.language.spelling.values import (
    Combination,
    Monomial,
    Number,
    Numerical,
    Quotient,
    Value,
    lone_integral,
)
from fiblang.language.spelling.words import Term, join_terms, template

__all__ = [
    "Combination",
    "Monomial",
    "Notation",
    "Number",
    "Numerical",
    "Quotient",
    "Term",
    "Value",
    "join_terms",
    "lone_integral",
    "spell",
    "template",
]
