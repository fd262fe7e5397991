"""Small dense matrices of rational functions, and spaces of rows over a field of constants."""

from collections.abc import Callable, Iterable, Mapping, Sequence

from fiblang.algebra.exact.rational import Field, Polynomial, RationalFunction
from fiblang.equations.canonical.failure import MOST_TERMS_IN_PASSING, limit_growth

Row = list[RationalFunction]
Dense = list[Row]
Reduce = Callable[[RationalFunction], RationalFunction]
"""Maps a function to its normal form in a residue field."""


def _unchanged(value: RationalFunction) -> RationalFunction:
    return value


def diagonal(entries: Sequence[RationalFunction]) -> Dense:
    return [
        [entry if i == j else entry.field.zero for j in range(len(entries))]
        for i, entry in enumerate(entries)
    ]


def identity(field: Field, size: int) -> Dense:
    return diagonal([field.one] * size)


def part(matrix: Dense, rows: Iterable[int], columns: Sequence[int]) -> Dense:
    return [[matrix[i][j] for j in columns] for i in rows]


def put(matrix: Dense, rows: Sequence[int], columns: Sequence[int], values: Dense) -> None:
    for i, row in zip(rows, values, strict=True):
        for j, value in zip(columns, row, strict=True):
            matrix[i][j] = value


def mapped(function: Reduce, matrix: Dense) -> Dense:
    """Apply to each entry a function that maps 0 to 0."""
    return [[function(entry) if entry else entry for entry in row] for row in matrix]


def scaled(factor: RationalFunction, matrix: Dense) -> Dense:
    return mapped(factor.__mul__, matrix)


def derivative(matrix: Dense, name: str) -> Dense:
    return mapped(lambda entry: entry.derivative(name), matrix)


def add(left: Dense, right: Dense) -> Dense:
    return [
        [a + b if a and b else a or b for a, b in zip(first, second, strict=True)]
        for first, second in zip(left, right, strict=True)
    ]


def subtract(left: Dense, right: Dense) -> Dense:
    return add(left, mapped(RationalFunction.__neg__, right))


def multiply(left: Dense, right: Dense) -> Dense:
    product = []
    for row in left:
        total = [row[0].field.zero] * len(right[0])
        for factor, other in zip(row, right, strict=True):
            if factor:
                [total] = add([total], [other] if factor == 1 else scaled(factor, [other]))
        product += limit_growth([total], MOST_TERMS_IN_PASSING)
    return product


def gauged(connection: Dense, name: str, change: Dense, inverse: Dense) -> Dense:
    """The matrix of the derivative in the basis change * old."""
    return multiply(add(multiply(change, connection), derivative(change, name)), inverse)


def length(value: RationalFunction) -> int:
    """The number of terms."""
    return len(value.numerator) + len(value.denominator)


def echelon(matrix: Dense, reduce: Reduce = _unchanged) -> dict[int, Row]:
    """The reduced row echelon form: each pivot column with its row, from left to right."""
    waiting = [row for row in matrix if any(row)]
    done: dict[int, Row] = {}
    for column in range(len(matrix[0]) if matrix else 0):
        usable = [i for i, row in enumerate(waiting) if row[column]]
        if not usable:
            continue
        row = waiting.pop(min(usable, key=lambda i: sum(map(length, waiting[i]))))
        [pivot] = mapped(reduce, scaled(reduce(row[column].inverse()), [row]))
        waiting = limit_growth(
            [_cleared(row, pivot, column, reduce) for row in waiting], MOST_TERMS_IN_PASSING
        )
        done = {key: _cleared(row, pivot, column, reduce) for key, row in done.items()}
        done[column] = pivot
    return done


def _cleared(row: Row, pivot: Row, column: int, reduce: Reduce) -> Row:
    factor = row[column]
    return [reduce(a - factor * b) if b else a for a, b in zip(row, pivot, strict=True)] if factor else row


def _beside_identity(matrix: Dense) -> Dense:
    return [a + b for a, b in zip(matrix, identity(matrix[0][0].field, len(matrix)), strict=True)]


def left_kernel(matrix: Dense, reduce: Reduce = _unchanged) -> Dense:
    """A basis of the rows u with u * matrix = 0."""
    width = len(matrix[0])
    return [
        row[width:] for column, row in echelon(_beside_identity(matrix), reduce).items() if column >= width
    ]


def invert(matrix: Dense) -> Dense:
    """Raises ZeroDivisionError for a singular matrix."""
    rows = echelon(_beside_identity(matrix))
    if max(rows) >= len(matrix):
        raise ZeroDivisionError("a singular matrix is inverted")
    return [row[len(matrix) :] for row in rows.values()]


def evaluated(matrix: Dense, point: Mapping[str, int]) -> Dense:
    """The matrix with some variables set to integers; unlike `substitute`, wholly inside FLINT."""
    field = matrix[0][0].field
    numbers = {field.names.index(name): number for name, number in point.items()}
    return mapped(lambda f: field.quotient(f.numerator.subs(numbers), f.denominator.subs(numbers)), matrix)


def simplest_span(rows: Dense, names: Sequence[str]) -> Dense:
    """The echelon basis of the span of `rows` over the functions that are free of `names`.

    It depends on the span alone, so it sheds whatever arbitrary constants the rows were found with.
    """
    field = rows[0][0].field
    positions = [field.names.index(name) for name in names]
    flat: Dense = [[] for _ in rows]
    for column in zip(*rows, strict=True):
        common = field.context.constant(1)
        for entry in column:
            common *= entry.denominator / entry.denominator.gcd(common)
        split = [_by_monomial(entry.numerator * (common / entry.denominator), positions) for entry in column]
        for monomial in sorted(set().union(*split), reverse=True):
            for row, terms in zip(flat, split, strict=True):
                row.append(field.quotient(field.context.from_dict(terms.get(monomial, {}))))
    width = len(flat[0])
    combinations = [row[width:] for column, row in echelon(_beside_identity(flat)).items() if column < width]
    return multiply(combinations, rows)


def _by_monomial(
    polynomial: Polynomial, positions: Sequence[int]
) -> dict[tuple[int, ...], dict[tuple[int, ...], int]]:
    grouped: dict[tuple[int, ...], dict[tuple[int, ...], int]] = {}
    for powers, coefficient in polynomial.terms():
        rest = tuple(0 if i in positions else power for i, power in enumerate(powers))
        grouped.setdefault(tuple(powers[i] for i in positions), {})[rest] = coefficient
    return grouped
