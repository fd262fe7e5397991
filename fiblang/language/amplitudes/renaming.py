"""`--rename`: what the names of an amplitude are in the family's words."""

import re
from typing import NamedTuple

from fiblang.algebra.exact.carried import Atom, Symbol
from fiblang.algebra.exact.rational import RationalFunction
from fiblang.errors import InputError
from fiblang.family.model import Family
from fiblang.language.amplitudes.layout import Layout
from fiblang.language.amplitudes.meanings import Meanings, plain_name
from fiblang.language.amplitudes.parser import FORM_NAME, NAME, Parser
from fiblang.language.amplitudes.terms import INTEGRAL, Algebra
from fiblang.language.source import tidy

_ENTRY = re.compile(rf"\s*({NAME}|{FORM_NAME})\s*(\^2)?\s*(?:=|->)\s*(.*\S)\s*")
_REPAIR = "Write the amplitude's name, then what it stands for: --rename x=s12, S=-s or m^2=m2."


class Renaming(NamedTuple):
    name: str
    is_squared: bool
    value: str


def read_renamings(text: str) -> list[Renaming]:
    renamings: dict[str, Renaming] = {}
    for entry in filter(str.strip, re.split(r",(?![^\[(]*[\])])", tidy(text))):
        found = _ENTRY.fullmatch(entry)
        if not found:
            raise InputError(f"--rename {entry.strip()} is not of the form name=value", _REPAIR)
        name = plain_name(found[1])
        if name in renamings:
            raise InputError(f"--rename gives {name} a meaning twice", "Remove one of the two.")
        renamings[name] = Renaming(name, bool(found[2]), found[3])
    return list(renamings.values())


def meanings_under(renamings: list[Renaming], family: Family) -> Meanings:
    """All are made at once. A name for a name also serves for a function, a family or a momentum."""
    algebra = Algebra(family.field)
    plain = Meanings(family, algebra, {})
    aliases, values, squares = {}, {}, dict[Atom, RationalFunction]()
    for name, is_squared, text in renamings:
        if not is_squared and re.fullmatch(NAME, text):
            aliases[name] = plain_name(text)
            continue
        try:
            parser = Parser(Layout(text, "--rename"), plain)
            value = parser.sum()
            if parser.peek():
                raise parser.unexpected("an operator")
        except InputError as error:
            raise InputError(f"--rename {name}={text}: {error.cause}", _REPAIR) from None
        square = None if value.holds else algebra.carried(value).as_rational()
        if value.holds & INTEGRAL or (is_squared and (square is None or plain.is_scalar(name))):
            raise InputError(f"--rename cannot give {name}{'^2' * is_squared} the meaning {text}", _REPAIR)
        if is_squared and square is not None:
            squares[Symbol(name)] = square
        else:
            # No text can spell this name, so the other renamings still see the family's own.
            aliases[name] = f"{name} renamed"
            values[aliases[name]] = value
    meanings = Meanings(family, algebra, aliases)
    meanings.momenta = plain.momenta
    meanings.values |= values
    algebra.squares = squares
    return meanings
