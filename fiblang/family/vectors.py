"""Vectors of rational functions, such as sums of external momenta."""

from collections.abc import Iterable, Sequence

from fiblang.algebra.exact.rational import RationalFunction
from fiblang.family.model import Family

Vector = tuple[RationalFunction, ...]


def dot(family: Family, left: Vector, right: Vector) -> RationalFunction:
    """The scalar product of two sums of external momenta."""
    terms = (a * b * family.gram[i][j] for i, a in enumerate(left) if a for j, b in enumerate(right) if b)
    return sum(terms, family.field.zero)


def independent(vectors: Iterable[Vector]) -> list[Vector]:
    """Those that are no combination of earlier ones."""
    kept: list[Vector] = []
    pivots: list[tuple[int, Vector]] = []
    for vector in vectors:
        rest = vector
        for column, row in pivots:
            if factor := rest[column]:
                rest = tuple(a - factor * b for a, b in zip(rest, row, strict=True))
        if any(rest):
            column = next(k for k, part in enumerate(rest) if part)
            pivots.append((column, tuple(part / rest[column] for part in rest)))
            kept.append(vector)
    return kept


def combined(factors: Sequence[RationalFunction], vectors: Sequence[Vector]) -> Vector:
    zero = factors[0].field.zero
    return tuple(
        sum((factor * part for factor, part in zip(factors, parts, strict=True) if factor and part), zero)
        for parts in zip(*vectors, strict=True)
    )


def inverse(matrix: Sequence[Vector]) -> list[Vector]:
    """Raises ZeroDivisionError for a singular matrix."""
    size, field = len(matrix), matrix[0][0].field
    rows = [[*row, *(field.constant(int(i == j)) for j in range(size))] for i, row in enumerate(matrix)]
    for column in range(size):
        rows[column:] = sorted(rows[column:], key=lambda row: not row[column])
        scale = rows[column][column].inverse()
        pivot = [entry * scale for entry in rows[column]]
        rows = [[a - row[column] * b for a, b in zip(row, pivot, strict=True)] for row in rows]
        rows[column] = pivot
    return [tuple(row[size:]) for row in rows]


def sign(value: RationalFunction) -> int:
    """1 or -1 if the function plainly has that sign wherever all its variables are positive; else 0."""
    above, below = ({c > 0 for c in part.coeffs()} for part in (value.numerator, value.denominator))
    if len(above) != 1 or len(below) != 1:
        return 0
    return 1 if above == below else -1
