"""How another program's lines and symbols stand to those of our family."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

from fiblang.algebra.exact.rational import RationalFunction
from fiblang.errors import InputError
from fiblang.family.integrals import Integral, Sector, lines_of
from fiblang.family.model import Family
from fiblang.interop.families.definition import plain_name
from fiblang.interop.families.dimension import Dimension
from fiblang.interop.mathematica.document import MathematicaFile
from fiblang.interop.mathematica.syntax import is_call, items, shown
from fiblang.interop.tables.result import FUNCTIONS, PeerResult
from fiblang.language.respelling import Renamer, form_candidates, mathematica_names
from fiblang.language.source import tidy
from fiblang.language.spelling import spell
from fiblang.language.targets import parse_coefficient

_DIMENSION = ("d", "D", "dim", "Dim")
_REGULATOR = ("eps", "ep", "ε", "epsilon", "Epsilon", "Eps")


class Meaning(NamedTuple):
    """Their symbol, raised to `power`, is `value`."""

    value: RationalFunction
    power: int = 1


@dataclass(frozen=True)
class Conventions:
    order: tuple[int, ...] = ()
    """Our line for each of theirs; empty if they are the same."""
    flipped: Sector = 0
    """Our lines that they write with the opposite sign."""
    renamed: Mapping[str, Meaning] = field(default_factory=dict)
    at: Mapping[str, Fraction] = field(default_factory=dict)
    """Our variables to which they gave values."""

    def integral(self, theirs: Integral, size: int) -> tuple[int, Integral]:
        """Their integral is this sign times this one of ours."""
        if self.order:
            indices = [0] * size
            for line, index in zip(self.order, theirs.indices, strict=True):
                indices[line] = index
            theirs = theirs._replace(indices=tuple(indices))
        odd = self.flipped and sum(n for line, n in enumerate(theirs.indices) if self.flipped >> line & 1) % 2
        return -1 if odd else 1, theirs

    def renamings(self, dimension: int = 4) -> list[tuple[str, str]]:
        """Both sides of each renaming, in words."""
        return [
            (
                name if power == 1 else f"{name}^{power}",
                "d" if value == dimension - 2 * value.field.variable("eps") else spell(value),
            )
            for name, (value, power) in self.renamed.items()
        ]

    def meanings(self, names: Sequence[str], family: Family) -> dict[str, Meaning]:
        """What those of their symbols mean that are renamed, or that need no explanation."""
        ours = family.field
        known = {name: ours.variable("eps") for name in _REGULATOR}
        known |= dict.fromkeys(_DIMENSION, family.d)
        known |= {name: ours.variable(plain_name(name)) for name in names if plain_name(name) in ours.names}
        known |= {name: ours.variable(name) for name in ours.names}
        in_form = Renamer(form_candidates, ours.names)
        known |= {in_form(name): ours.variable(name) for name in ours.names}
        spellings = mathematica_names(family)
        known |= {spellings[name]: ours.variable(name) for name in ours.names}
        found = {name: Meaning(value) for name, value in known.items()} | dict(self.renamed)
        return {name: found[name] for name in names if name in found}

    def then(self, further: "Conventions") -> "Conventions":
        """These conventions with more of them; a further order replaces this one."""
        return replace(
            self,
            order=further.order or self.order,
            flipped=self.flipped ^ further.flipped,
            renamed={**self.renamed, **further.renamed},
            at={**self.at, **further.at},
        )

    def options(self, size: int, dimension: int = 4) -> list[str]:
        """The options that declare these conventions."""
        flipped = "all" if self.flipped == (1 << size) - 1 else _numbers(lines_of(self.flipped))
        renamed = (f"{theirs}={ours}".replace(" ", "") for theirs, ours in self.renamings(dimension))
        values = {
            "--order": _numbers(self.order),
            "--flip": flipped,
            "--rename": ",".join(renamed),
            "--at": ",".join(f"{name}={value}" for name, value in self.at.items()),
        }
        return [word for option, value in values.items() if value for word in (option, value)]


def split_renamings(rename: str | None, family: Family) -> tuple[list[str], dict[str, str], dict[str, str]]:
    """The entries of --rename for symbols, and what it says of functions and of families."""
    symbols, functions, families = [], {}, {}
    names = [member.name for member in family.members or (family,)]
    for entry in filter(str.strip, re.split(r",(?![^\[]*\])", rename or "")):
        theirs, _, ours = (part.strip() for part in tidy(entry).replace("->", "=").partition("="))
        if ours in (*family.field.names, "d") or not re.fullmatch(r"[\w$]+", theirs):
            symbols.append(entry)
        elif ours in names:
            families[theirs] = ours
        elif ours in FUNCTIONS:
            functions[theirs] = ours
        else:
            symbols.append(entry)
    return symbols, functions, families


def numbering(family: Family, result: PeerResult) -> Family:
    """The family whose lines --flip and --order count: of those that the result involves, the longest."""
    involved = [member for member in family.members if member.name in result.families]
    return max(involved or family.members or [family], key=lambda member: member.size)


def declared(
    family: Family, order: str | None, flip: str | None, rename: Sequence[str], at: Mapping[str, Fraction]
) -> Conventions:
    """The conventions that the options state."""
    flipped = range(family.size) if flip == "all" else _lines("--flip", flip, family)
    renamed = dict(_renaming(entry, family) for entry in rename)
    return Conventions(_lines("--order", order, family), sum(1 << line for line in flipped), renamed, at)


def of_dimension(stated: Dimension | None, family: Family) -> Conventions:
    """The renaming that their SetDim implies, unless the symbol has that meaning anyway."""
    if stated is None:
        return Conventions()
    meaning = Meaning((stated.whole - family.d) / 2 if stated.is_regulator else family.d)
    is_usual = Conventions().meanings([stated.symbol], family).get(stated.symbol) == meaning
    return Conventions(renamed={} if is_usual else {stated.symbol: meaning})


def _numbers(lines: Sequence[int]) -> str:
    return ",".join(str(line + 1) for line in lines)


def _lines(option: str, text: str | None, family: Family) -> tuple[int, ...]:
    if text is None:
        return ()
    words = tidy(text).strip(" {}[]()").replace(",", " ").split()
    allowed = [str(line + 1) for line in range(family.size)]
    if not words or len(set(words)) < len(words) or any(word not in allowed for word in words):
        raise InputError(
            f"{option} {text} is not a list of distinct lines",
            f"The lines are numbered from 1 to {family.size}, as in {option} {','.join(allowed[::-1])}.",
        )
    return tuple(map(allowed.index, words))


def _renaming(entry: str, family: Family) -> tuple[str, Meaning]:
    left, _, right = tidy(entry).replace("->", "=").partition("=")
    repair = "Write their symbol, then what it is in our variables: --rename S=-s, mm=m^2 or m^2=mm."
    try:
        [symbol] = items(MathematicaFile(left, "--rename").parse())
        value = parse_coefficient(right, family.field, family.dimension).as_rational()
    except (InputError, ValueError) as error:
        cause = (
            error.cause if isinstance(error, InputError) and right else "this is not of the form name=value"
        )
        raise InputError(f"--rename {entry.strip()}: {cause}", repair) from None
    squared = is_call(symbol, "Power") and symbol.args[1] == 2
    name = shown(symbol.args[0] if is_call(symbol, "Power") and squared else symbol)
    if value is None or not re.fullmatch(r"[^\W\d][\w$]*(\[[\w,]*\])?", name):
        raise InputError(f"--rename {entry.strip()} does not give a symbol a rational value", repair)
    return name, Meaning(value, 2 if squared else 1)
