"""From the file of an amplitude to linear combinations with rational coefficients."""

import gc
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from os import PathLike

from fiblang.algebra.exact.carried import Constant, Structure
from fiblang.algebra.exact.rational import RationalFunction
from fiblang.algebra.exact.unsummed import lazy_sum
from fiblang.errors import InputError, Location
from fiblang.family.integrals import Integral
from fiblang.family.model import Family
from fiblang.family.numerators import LoopProduct, Numerators, UnknownProductError
from fiblang.language.amplitudes.layout import Layout
from fiblang.language.amplitudes.parser import DEPTH, Parser
from fiblang.language.amplitudes.renaming import meanings_under, read_renamings
from fiblang.language.amplitudes.statements import Statement, statements
from fiblang.language.amplitudes.terms import Shape
from fiblang.language.source import read_text
from fiblang.progress import note

Parts = Mapping[Structure, Mapping[Integral, RationalFunction]]
"""A sum of foreign structures, each times a linear combination of integrals."""


@dataclass(frozen=True)
class Amplitude:
    family: Family
    """That of the integrals: the user's, with more lines if the scalar products need them."""
    sums: Mapping[str, Parts]
    """By name, in the order of the file."""


def read_amplitude(path: str | PathLike[str], family: Family, rename: str = "") -> Amplitude:
    return parse_amplitude(read_text(path), family, rename, str(path))


def parse_amplitude(text: str, family: Family, rename: str = "", source: str = "<amplitude>") -> Amplitude:
    renamings = read_renamings(rename)
    meanings = meanings_under(renamings, family)
    renamed = [one.name for one in renamings if one.value in meanings.integrals.names]
    layout = Layout(text, source, ["I", *meanings.integrals.names, *renamed])
    if layout.is_mathematica:
        meanings.values.setdefault("E", meanings.algebra.single(Constant("E")))
    with _room():
        read = list(statements(Parser(layout, meanings)))
        if not read:
            raise InputError(
                "the file holds no sum", "Write one like 2*I(1,1) + Nc*I(2,1).", Location(source)
            )
        shapes = [meanings.algebra.collected(statement.value, lazily=True) for statement in read]
    if unused := [one.name for one in renamings if one.name not in meanings.met]:
        note(f"--rename names {', '.join(unused)}, which the amplitude does not hold")
    wanted: dict[Integral, set[LoopProduct]] = {}
    for shape in (shape for terms in shapes for shape in terms if shape.integral and shape.products):
        assert shape.integral
        wanted.setdefault(shape.integral, set()).update(shape.products)
    try:
        numerators = Numerators(family, wanted)
    except UnknownProductError as error:
        place = meanings.places.get(meanings.algebra.number(error.integral), read[0].position)
        raise layout.error(place, error.cause, error.repair) from None
    with _room():
        sums = [_parts(terms, numerators) for terms in shapes]
    return Amplitude(numerators.family, dict(zip(_names(read, layout, family), sums, strict=True)))


def _parts(terms: Mapping[Shape, RationalFunction], numerators: Numerators) -> Parts:
    parts: dict[Structure, dict[Integral, list[RationalFunction]]] = {}
    for (structure, products, integral), value in terms.items():
        assert integral, "the parser lets no term without an integral pass"
        part = parts.setdefault(structure, {})
        for image, factor in numerators.times(integral, products):
            part.setdefault(image, []).append(value * factor if products else value)
    return {
        structure: {one: total for one, values in part.items() if (total := lazy_sum(values))}
        for structure, part in parts.items()
    }


def _names(read: Sequence[Statement], layout: Layout, family: Family) -> list[str]:
    """A sum without a name is amp, or amp1, amp2 and so on."""
    places: dict[str, int] = {}
    for name, position, _ in read:
        if name in places:
            line = layout.locate(places[name or ""]).line
            raise layout.error(
                position, f"{name} already names the sum on line {line}", "Rename one of the two."
            )
        if name:
            places[name] = position
    names = []
    for number, statement in enumerate(read, 1):
        name = statement.name or f"amp{number if len(read) > 1 else ''}"
        while not statement.name and (name in places or name in family.field.names):
            name += "x"
        names.append(name)
    return names


@contextmanager
def _room() -> Iterator[None]:
    """Room for nested brackets; and no search for cycles, which would make the time quadratic."""
    limit, collects = sys.getrecursionlimit(), gc.isenabled()
    sys.setrecursionlimit(limit + 8 * DEPTH)
    gc.disable()
    try:
        yield
    finally:
        sys.setrecursionlimit(limit)
        if collects:
            gc.enable()
