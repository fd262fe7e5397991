"""Foreign factors, such as Nc, Log(s) or 1/(s - mH^2): they are carried along, and never evaluated."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

from fiblang.algebra.exact.radicals import Coefficient
from fiblang.algebra.exact.rational import RationalFunction


@dataclass(frozen=True)
class Symbol:
    """A name. That of a string keeps its quotes, and one of FORM its square brackets."""

    name: str
    is_vector: bool = False


@dataclass(frozen=True)
class Constant:
    """I, Pi or E, where the source leaves no doubt that the number is meant."""

    name: str


@dataclass(frozen=True)
class Call:
    """A function of its arguments. The heads `BRACKET`, `POWER` and `DOT` stand for operators."""

    head: str
    arguments: tuple[Carried, ...]

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash((self.head, self.arguments))

    @cached_property
    def rank(self) -> str:
        return repr(self)

    @property
    def is_operator(self) -> bool:
        return self.head in (BRACKET, POWER, DOT)


BRACKET, POWER, DOT = "()", "^", "."
IMAGINARY = Constant("I")

Atom = Symbol | Constant | Call
Structure = tuple[tuple[Atom, int], ...]
"""A product of whole powers of atoms, in the order that `structure_of` gives."""

Change = Callable[[RationalFunction], RationalFunction]


@dataclass(frozen=True)
class Carried:
    """A sum of different structures, each with a factor that is not 0. Arguments have rational factors."""

    terms: tuple[tuple[Structure, RationalFunction | Coefficient], ...]

    @staticmethod
    def of(terms: Iterable[tuple[Structure, RationalFunction]]) -> Carried:
        total: dict[Structure, RationalFunction] = {}
        for structure, value in terms:
            total[structure] = total[structure] + value if structure in total else value
        return Carried(tuple(sorted((term for term in total.items() if term[1]), key=order)))

    def __bool__(self) -> bool:
        return bool(self.terms)

    def rational_terms(self) -> list[tuple[Structure, RationalFunction]]:
        terms = [(structure, value) for structure, value in self.terms if isinstance(value, RationalFunction)]
        assert len(terms) == len(self.terms), "an argument holds its roots as atoms"
        return terms

    def as_rational(self) -> RationalFunction | None:
        """The value if it is one rational function, and not 0."""
        if len(self.terms) == 1 and not self.terms[0][0] and isinstance(self.terms[0][1], RationalFunction):
            return self.terms[0][1]
        return None

    def as_atom(self) -> Atom | None:
        match self.terms:
            case [([(atom, 1)], RationalFunction() as value)] if value == 1:
                return atom
        return None


def order(term: tuple[Structure, object]) -> list[tuple[object, ...]]:
    """High powers first, and the term without a structure last."""
    return [*((*_rank(atom), -power) for atom, power in term[0]), (3,)]


def _rank(atom: Atom) -> tuple[int, str]:
    return (2, atom.rank) if isinstance(atom, Call) else (isinstance(atom, Symbol), atom.name)


def structure_of(powers: Iterable[tuple[Atom, int]]) -> Structure:
    total: Counter[Atom] = Counter()
    for atom, power in powers:
        total[atom] += power
    return tuple(sorted((pair for pair in total.items() if pair[1]), key=lambda pair: _rank(pair[0])))


def changed(structure: Structure, change: Change) -> Structure:
    """With every rational function inside it changed. Raises ZeroDivisionError if a divisor becomes 0."""
    return structure_of((_changed_atom(atom, power, change), power) for atom, power in structure)


def _changed_atom(atom: Atom, power: int, change: Change) -> Atom:
    if not isinstance(atom, Call):
        return atom
    arguments = tuple(
        Carried.of((changed(structure, change), change(value)) for structure, value in one.rational_terms())
        for one in atom.arguments
    )
    if (atom.head == POWER or (atom.head == BRACKET and power < 0)) and not arguments[0]:
        raise ZeroDivisionError("a divisor or the base of a power is 0")
    return Call(atom.head, arguments)


def atoms_in(structure: Structure) -> Iterator[Atom]:
    """Those inside arguments too."""
    for atom, _ in structure:
        yield atom
        for argument in atom.arguments if isinstance(atom, Call) else ():
            for inner, _ in argument.terms:
                yield from atoms_in(inner)


def variables_in(structure: Structure) -> set[str]:
    """The variables of the rational functions inside it."""
    arguments = (one for atom in atoms_in(structure) if isinstance(atom, Call) for one in atom.arguments)
    return {name for one in arguments for _, value in one.rational_terms() for name in value.variables()}
