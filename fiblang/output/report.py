"""A result described once, in no particular format: blocks for the writers, and the data of the JSON."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from fiblang.errors import FibError
from fiblang.family.integrals import Expression
from fiblang.family.model import Family
from fiblang.language.respelling import symbols_of
from fiblang.language.spelling import Combination, Monomial, Value


@dataclass(frozen=True)
class Note:
    """A remark in words. It is a comment in every format, `# ...` in text."""

    text: str


@dataclass(frozen=True)
class Text:
    """Lines for people that are the result itself: as they stand in text, and a comment elsewhere."""

    text: str


@dataclass(frozen=True)
class Definition:
    """name = value. The name of a block is an identifier; a writer respells it if its language must."""

    name: str
    value: Value


@dataclass(frozen=True)
class Listing:
    """A list of values, such as masters, letters or operators."""

    name: str
    items: Sequence[Value]


@dataclass(frozen=True)
class Matrix:
    name: str
    rows: Sequence[Sequence[Value]]


@dataclass(frozen=True)
class Basis:
    """Expressions, named or not. In text it is a `masters` block that can be pasted into a .fam file."""

    entries: Sequence[Expression]


@dataclass(frozen=True)
class Rules:
    """Each target with what it equals. A sum of an amplitude stands as its name."""

    pairs: Sequence[tuple[Expression | Monomial, Value]]


@dataclass(frozen=True)
class Scan:
    """For each point, rules that give the invariants and then the targets their values."""

    points: Sequence[Rules]


@dataclass(frozen=True)
class Terms:
    """In a report's data, a combination as a mapping from each element to its coefficient."""

    combination: Combination


Block = Note | Text | Definition | Listing | Matrix | Basis | Rules | Scan


@dataclass(frozen=True)
class Report:
    """What a command prints. In Mathematica, `Get` returns the last block that is not a comment."""

    blocks: Sequence[Block]
    data: Mapping[str, object]
    """The JSON object: mappings, lists, str, int, bool and None, and any `Value`, which becomes a string.

    Leave values unspelt, so that Python users get them as sympy expressions. A `Matrix` stands for its
    rows, and a `Combination` wrapped in `Terms` for the mapping from its elements to their coefficients.
    """
    family: Family | None = None
    failure: FibError | None = None
    """Raised after the report is written: a comparison that differs, or a job that is done in part."""
    dimension: str | None = None
    """The letter that the values hold in place of eps."""
    apart: bool = False
    """Whether its coefficients are to be written as partial fractions."""

    @property
    def symbols(self) -> list[str]:
        """The names of the variables and of the declared masters."""
        return [self.dimension or name if name == "eps" else name for name in symbols_of(self.family)]
