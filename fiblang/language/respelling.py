"""Names respelt so that they stay plain, distinct symbols in another language."""

import re
import unicodedata
from collections.abc import Callable, Hashable, Iterable, Iterator
from itertools import count

from fiblang.family.model import Family

Candidates = Callable[[str], Iterator[str]]
"""Endless spellings of a name that are harmless in a language, the best first."""


class Renamer:
    """Gives each name the first of its spellings that no other name has."""

    def __init__(self, candidates: Candidates, names: Iterable[str] = ()) -> None:
        self._candidates = candidates
        self._given: dict[tuple[str, Hashable], str] = {}
        self._taken: set[str] = set()
        self.reserve(names)

    def __call__(self, name: str, kind: Hashable = None) -> str:
        """The spelling of a name. Things of another `kind` get another, though their names are the same."""
        key = (name, kind)
        if key not in self._given:
            self._given[key] = next(text for text in self._candidates(name) if text not in self._taken)
            self._taken.add(self._given[key])
        return self._given[key]

    def keep(self, name: str) -> str:
        """The name as it is, whatever it means in the language, unless another name is spelt so."""
        if (name, None) not in self._given and name not in self._taken:
            self._given[name, None] = name
            self._taken.add(name)
        return self(name)

    def reserve(self, names: Iterable[str], kind: Hashable = None) -> None:
        """Names that can stay as they are choose first."""
        for name in sorted(names, key=lambda name: next(self._candidates(name)) != name):
            self(name, kind)

    def remarks(self, *kinds: Hashable) -> list[str]:
        """One text line for each symbol, or name of these kinds, that had to change."""
        return [
            f"{text} stands for {name.encode('ascii', 'backslashreplace').decode()}"
            for (name, kind), text in self._given.items()
            if kind in (None, *kinds) and text != name
        ]


def symbols_of(family: Family | None) -> list[str]:
    if family is None:
        return []
    family = family.file or family
    return [*family.field.names, *(master.name for master in family.masters if master.name)]


def family_names(family: Family | None) -> list[str]:
    """Of a file of several families, all their names, even if one was taken out of it."""
    return [member.name for member in (family.file or family).members] if family else []


def numbered(family: Family | None, letters: str, amount: int) -> list[str]:
    """Symbols such as x1, x2, ..., with the first of the letters for which none is a name of the user's."""
    momenta = [*family.loops, *family.externals, *dict(family.declared_externals)] if family else []
    taken = {*symbols_of(family), *family_names(family), *momenta}
    stems = (letter * length for length in count(1) for letter in letters)
    choices = ([f"{stem}{number}" for number in range(1, amount + 1)] for stem in stems)
    return next(names for names in choices if taken.isdisjoint(names))


def mathematica_names(family: Family) -> dict[str, str]:
    """How the Mathematica writer spells the family's variables, its named masters and its families."""
    names = [*symbols_of(family), *(family_names(family) or [family.name])]
    rename = Renamer(mathematica_candidates, names)
    return {name: rename(name) for name in names}


# Mathematica's own names are capitalised words or these letters; LiteRed adds j, d and sp.
_MATHEMATICA_NAME = re.compile(
    r"[CDEIKNO]|j|d|sp|Do|Dt|If|Im|In|On|Or|Pi|Re|Tr|Up|[A-Z][A-Za-z]{2,}|Hypergeometric.*"
    r"|[A-Za-z]*(Log2|Log10|[a-z][23]D|[a-z][A-Z]\d(F\d)?)"
)


def mathematica_candidates(name: str) -> Iterator[str]:
    plain = alphanumeric(name)
    is_built_in = _MATHEMATICA_NAME.fullmatch(plain) and (plain[0].isupper() or len(plain) < 3)
    if not is_built_in:
        yield plain
    yield from _fallbacks(plain)


def form_candidates(name: str) -> Iterator[str]:
    """FORM's own names end in an underscore, so any letters and digits will do."""
    plain = alphanumeric(name)
    if re.fullmatch(r"\[[A-Za-z0-9_+\-*/^().,]+\]", name):
        yield name
    yield plain
    yield from _fallbacks(plain)


def _fallbacks(plain: str) -> Iterator[str]:
    yield f"var{plain}"
    yield from (f"var{number}{plain}" for number in count(2))


def alphanumeric(name: str) -> str:
    """ASCII letters and digits that start with a letter: m_t is mt, and μ is mu."""
    plain = "".join(map(_transliterated, unicodedata.normalize("NFKD", name)))
    return plain if plain[:1].isalpha() else f"var{plain}"


def _transliterated(character: str) -> str:
    if character.isascii():
        return character if character.isalnum() else ""
    if character == "∂":
        return "D"
    greek = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(character, ""))
    if greek:
        letter = greek[2].lower().replace("lamda", "lambda")
        return letter if greek[1] == "SMALL" else letter.capitalize()
    return "" if unicodedata.combining(character) else f"u{ord(character):x}"
