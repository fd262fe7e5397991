"""A GKZ system as the user states it: A, beta, a term order and the variables fixed by homogeneity."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass

from flint import fmpz_mat

from fiblang.algebra.exact.rational import Field, RationalFunction
from fiblang.errors import InputError, JobError
from fiblang.family.model import Family
from fiblang.family.whole_indices import require_whole_indices
from fiblang.gkz.lattice import Lattice, has_full_rank
from fiblang.gkz.lift import lift
from fiblang.gkz.orders import KINDS, TermOrder
from fiblang.gkz.polytope import polytope
from fiblang.language.source import tidy
from fiblang.language.targets import parse_coefficient
from fiblang.progress import note

MAX_VARIABLES = 200
MAX_ENTRY = 1000

_EXAMPLE = "Write its rows like this: '[[1,1,1,1],[0,1,3,4]]'"


@dataclass(frozen=True)
class GkzSystem:
    """The columns of A are those of the lattice. `family` is None for a bare matrix."""

    lattice: Lattice
    field: Field
    """Q(the symbols in beta, z1, z2, ...)."""
    beta: tuple[RationalFunction, ...]
    order: TermOrder
    fixed: tuple[int, ...]
    """Independent columns whose z are held constant."""
    family: Family | None = None

    @property
    def variables(self) -> tuple[str, ...]:
        return self.field.names[-len(self.lattice.columns) :]

    @property
    def derivatives(self) -> tuple[str, ...]:
        return numbered("d", len(self.lattice.columns))


def numbered(stem: str, count: int) -> tuple[str, ...]:
    return tuple(f"{stem}{k}" for k in range(1, count + 1))


def read_system(
    family: Family | None = None,
    matrix: str | None = None,
    beta: str | None = None,
    order: str = "grevlex",
    fix: str | None = None,
) -> GkzSystem:
    """The system of a family or of a matrix. The texts are those of the options of the same names."""
    if (family is None) == (matrix is None):
        raise InputError(
            "give either a .fam file or --matrix", "For example: fib gkz --matrix '[[1,1,1],[0,1,2]]'"
        )
    if family:
        require_whole_indices("gkz", "Give the exponents with --beta.", family)
    lattice = _lattice_of(family) if family else _read_matrix(matrix or "")
    size = len(lattice.columns)
    texts = _default_beta(lattice, family) if beta is None else _listed(beta)
    if len(texts) != lattice.dimension:
        raise InputError(f"--beta needs {lattice.dimension} entries, one for each row of A, not {len(texts)}")
    symbols = tuple(dict.fromkeys(re.findall(r"(?<![\w.])[^\W\d]\w*", " ".join(texts).replace("ε", "eps"))))
    if taken := [
        name for name in symbols if name in (*numbered("z", size), *numbered("d", size), "I", "sqrt")
    ]:
        raise InputError(
            f"--beta cannot hold {taken[0]}", "Its entries are rational functions of other names."
        )
    field = Field((*symbols, *numbered("z", size)))
    values = tuple(rational_function(text, field) for text in texts)
    chosen = [] if fix in (None, "none") else _read_fixed(fix or "", lattice)
    term_order = _read_order(order, (*chosen, *(j for j in range(size) if j not in chosen)))
    if fix is None:
        largest_first = sorted(range(size), key=lambda j: term_order.key([k == j for k in range(size)]))[::-1]
        chosen = lattice.independent(largest_first)
    return GkzSystem(lattice, field, values, term_order, tuple(sorted(chosen)), family)


def rational_function(text: str, field: Field, dimension: int = 4) -> RationalFunction:
    value = parse_coefficient(text, field, dimension).as_rational()
    if value is None:
        raise InputError(f"{text.strip()} is not a rational function")
    return value


def read_integers(text: str, option: str) -> list[int]:
    entries = _listed(text)
    if not all(re.fullmatch(r"[-+]?[0-9]{1,9}", entry) for entry in entries):
        raise InputError(f"{option} takes whole numbers with commas between them, not {text!r}")
    return [int(entry) for entry in entries]


def read_columns(text: str, option: str, size: int) -> list[int]:
    """Columns of A, given as 1,2 or z1,z2."""
    numbers = read_integers(re.sub(r"\bz(?=[0-9])", "", text), option)
    if wrong := [number for number in numbers if not 1 <= number <= size]:
        raise InputError(f"{option} names column {wrong[0]}, but those of A are 1 to {size}")
    return list(dict.fromkeys(number - 1 for number in numbers))


def _listed(text: str) -> list[str]:
    text = tidy(text).strip()
    if text[:1] + text[-1:] in ("[]", "{}") or re.fullmatch(r"\((?:[^()]|\([^()]*\))*\)", text):
        text = text[1:-1]
    return [entry.strip() for entry in text.split(",")]


def _lattice_of(family: Family) -> Lattice:
    system = lift(family)
    if system.scaleless:
        raise JobError(f"the family {family.name} is scaleless: its matrix A is not of full rank")
    return system.lattice


def _read_matrix(text: str) -> Lattice:
    plain = tidy(text).translate(str.maketrans("{}()", "[][]"))
    try:
        rows = json.loads(re.sub(r",\s*\]", "]", plain))
    except (ValueError, RecursionError):
        raise InputError("--matrix is not a list of rows of whole numbers", _EXAMPLE) from None
    if not (isinstance(rows, list) and rows and all(isinstance(row, list) and row for row in rows)):
        raise InputError("--matrix is not a list of rows", _EXAMPLE)
    if len(set(map(len, rows))) > 1:
        raise InputError("the rows of --matrix differ in length", _EXAMPLE)
    if not all(type(entry) is int and abs(entry) <= MAX_ENTRY for row in rows for entry in row):
        raise InputError(f"the entries of --matrix must be whole numbers from -{MAX_ENTRY} to {MAX_ENTRY}")
    columns = list(zip(*rows, strict=True))
    if len(columns) > MAX_VARIABLES:
        raise InputError(f"--matrix has {len(columns)} columns, past the limit of {MAX_VARIABLES}")
    if not has_full_rank(columns):
        raise InputError(
            f"A is not of full rank: only {fmpz_mat(rows).rank()} of its {len(rows)} rows are independent",
            "Remove the rows that follow from the others.",
        )
    if fmpz_mat([*rows, [1] * len(columns)]).rank() > len(rows):
        raise InputError(
            "A is not homogeneous: no combination of its rows is (1, ..., 1)",
            "Add a row of ones, and a column (1, 0, ..., 0) if the system is confluent.",
        )
    if twins := [j for j, column in enumerate(columns) if columns.index(column) < j]:
        raise InputError(
            f"columns {columns.index(columns[twins[0]]) + 1} and {twins[0] + 1} of A are equal",
            "Remove one: the solutions depend only on the sum of their two variables.",
        )
    return Lattice(columns)


def _default_beta(lattice: Lattice, family: Family | None) -> list[str]:
    if family is None:
        return [f"beta{row}" for row in range(lattice.dimension)]
    lines = lift(family).lines
    first = "eps" if family.dimension == 4 else f"eps + ({4 - family.dimension})/2"
    if all(facet.form[0] or sum(facet.form) for facet in polytope(lattice).facets):
        return [first, *["-eps*delta"] * len(lines)]
    note("equal regulators are resonant for this family, so each line has its own")
    return [first, *(f"-eps*delta{line + 1}" for line in lines)]


def _read_fixed(text: str, lattice: Lattice) -> list[int]:
    columns = read_columns(text, "--fix", len(lattice.columns))
    independent = lattice.independent(columns)
    if spare := [j for j in columns if j not in independent]:
        raise InputError(
            f"homogeneity cannot fix z{spare[0] + 1}: its column depends on those before it in --fix",
            f"Name at most {lattice.dimension} independent columns.",
        )
    return columns


def _read_order(text: str, variables: Sequence[int]) -> TermOrder:
    if text in KINDS:
        return TermOrder(text, tuple(variables))
    weights = read_integers(text, "--order") if re.match(r"\W*[0-9]", text) else []
    if len(weights) != len(variables) or not all(0 <= weight <= 10**6 for weight in weights):
        raise InputError(
            f"there is no term order {text!r}",
            f"Choose {', '.join(KINDS)}, or give each of the {len(variables)} variables a weight up to 10^6.",
        )
    return TermOrder("grevlex", tuple(variables), tuple(weights))
