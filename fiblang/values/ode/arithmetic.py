"""Laurent series in t at one value of eps, in floating point or modulo a prime."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from flint import acb, acb_mat, acb_poly, fmpq, fmpz_poly, nmod, nmod_mat, nmod_poly

Number = Any
Matrix = Any


class Coefficients:
    """The real and perhaps the imaginary part of a polynomial in t, as lists of polynomials in eps."""

    def __init__(self, parts: Sequence[Sequence[Sequence[Any]]]) -> None:
        self.parts = [[fmpz_poly(terms) for terms in part] for part in parts]

    def __reduce__(self) -> tuple[Any, ...]:
        """FLINT's polynomials cannot be pickled."""
        return Coefficients, ([[list(map(int, terms.coeffs())) for terms in part] for part in self.parts],)


class ExactRow(NamedTuple):
    """Entries t^order * numerator / denominator. All the polynomials have a constant term."""

    numerators: Mapping[int, tuple[int, Coefficients]]
    denominator: Coefficients


class Laurent(NamedTuple):
    """t^low times a polynomial."""

    low: int
    terms: Any

    def at(self, order: int) -> Number:
        return self.terms[order - self.low] if order >= self.low else 0 * self.terms[0]

    def value(self, t: acb) -> acb:
        # Radii would grow from term to term, but they leave the midpoint of Horner's scheme alone.
        return (self.terms(t).mid() * t**self.low).mid()


class Row(NamedTuple):
    """An exact row at one eps. The denominator begins with 1."""

    numerators: Mapping[int, Laurent]
    denominator: Any


class Arithmetic:
    """What the two kinds of numbers have in common."""

    eps: Number

    def __init__(self) -> None:
        self._inverses: dict[int, tuple[Row, int, Any]] = {}

    def number(self, value: Fraction | int) -> Number:
        raise NotImplementedError

    def polynomial(self, coefficients: Sequence[Number]) -> Any:
        raise NotImplementedError

    def matrix(self, rows: int, columns: int, entries: Sequence[Number]) -> Matrix:
        raise NotImplementedError

    def solve(self, matrix: Matrix, right: Matrix) -> Matrix:
        raise NotImplementedError

    def _evaluated(self, coefficients: Coefficients) -> Any:
        raise NotImplementedError

    def _inverse(self, polynomial: Any, length: int) -> Any:
        raise NotImplementedError

    def row(self, exact: ExactRow) -> Row:
        denominator = self._evaluated(exact.denominator)
        if denominator[0] == 0:
            raise ZeroDivisionError("a differential equation is singular at this eps")
        scale = 1 / denominator[0]
        numerators = {
            column: Laurent(order, self._evaluated(coefficients) * scale)
            for column, (order, coefficients) in exact.numerators.items()
        }
        return Row(numerators, denominator * scale)

    def apply(self, row: Row, series: Mapping[int, Laurent], top: int) -> Laurent:
        """The row times a column of series, of which the missing ones are 0, below the order `top`."""
        pairs = [(entry, series[c]) for c, entry in row.numerators.items() if c in series]
        low = min([top, *(entry.low + other.low for entry, other in pairs)])
        total = self.polynomial([])
        for entry, other in pairs:
            if (start := entry.low + other.low) < top:
                product = entry.terms.truncate(top - start) * other.terms.truncate(top - start)
                total += product.left_shift(start - low)
        if row.denominator.degree() > 0 and low < top:
            total = total.truncate(top - low) * self._reciprocal(row, top - low)
        return Laurent(low, total.truncate(top - low))

    def window(self, series: Laurent, low: int, top: int) -> list[Number]:
        """The coefficients of the orders from `low` to below `top`."""
        zero = self.number(0)
        terms = [zero] * (series.low - low) + series.terms.coeffs()[max(low - series.low, 0) :]
        return (terms + [zero] * (top - low - len(terms)))[: max(top - low, 0)]

    def _reciprocal(self, row: Row, length: int) -> Any:
        if id(row) not in self._inverses or self._inverses[id(row)][1] < length:
            # The next class of exponents may begin a little earlier.
            self._inverses[id(row)] = row, length + 8, self._inverse(row.denominator, length + 8)
        return self._inverses[id(row)][2].truncate(length)


class Floating(Arithmetic):
    """At the current precision."""

    def __init__(self, eps: Fraction) -> None:
        super().__init__()
        self._exact = fmpq(eps.numerator, eps.denominator)
        self.eps = acb(self._exact)

    def number(self, value: Fraction | int) -> acb:
        return acb(fmpq(value.numerator, value.denominator))

    def polynomial(self, coefficients: Sequence[acb]) -> acb_poly:
        return acb_poly(coefficients)

    def matrix(self, rows: int, columns: int, entries: Sequence[acb]) -> acb_mat:
        return acb_mat(rows, columns, entries)

    def solve(self, matrix: acb_mat, right: acb_mat) -> acb_mat:
        return matrix.solve(right, algorithm="approx").mid()

    def _evaluated(self, coefficients: Coefficients) -> acb_poly:
        real, *imaginary = (acb_poly([term(self._exact) for term in part]) for part in coefficients.parts)
        return real + imaginary[0] * acb(0, 1) if imaginary else real

    def _inverse(self, polynomial: acb_poly, length: int) -> acb_poly:
        """Newton's iteration, on midpoints."""
        if length == 1:
            return acb_poly([1])
        known = (length + 1) // 2
        half = self._inverse(polynomial, known)
        excess = (polynomial.truncate(length) * half).truncate(length).right_shift(known)
        better = half - (half * excess).truncate(length - known).left_shift(known)
        return acb_poly([term.mid() for term in better.coeffs()])


class Modular(Arithmetic):
    """At a generic eps, unless one is given."""

    PRIME = 2**62 - 171
    _UNIT = pow(2, (PRIME - 1) // 4, PRIME)
    """A root of -1, because the prime is 5 modulo 8."""
    _GENERIC = Fraction(2718281828459045235)

    def __init__(self, eps: Fraction = _GENERIC) -> None:
        super().__init__()
        self.eps = self.number(eps)

    def number(self, value: Fraction | int) -> nmod:
        return nmod(value.numerator, self.PRIME) / value.denominator

    def polynomial(self, coefficients: Sequence[nmod]) -> nmod_poly:
        return nmod_poly(coefficients, self.PRIME)

    def matrix(self, rows: int, columns: int, entries: Sequence[nmod]) -> nmod_mat:
        return nmod_mat(rows, columns, entries, self.PRIME)

    def solve(self, matrix: nmod_mat, right: nmod_mat) -> nmod_mat:
        return matrix.solve(right)

    def independent(self, rows: Iterable[Sequence[nmod]]) -> list[int]:
        """The places of the rows that are no combinations of earlier ones."""
        table = list(rows)
        if not table or not table[0]:
            return []
        flat = [entry for row in table for entry in row]
        echelon, rank = self.matrix(len(table), len(table[0]), flat).transpose().rref()
        return [next(c for c, entry in enumerate(row) if entry != 0) for row in echelon.tolist()[:rank]]

    def _evaluated(self, coefficients: Coefficients) -> nmod_poly:
        real, *imaginary = (
            self.polynomial([nmod_poly(term, self.PRIME)(self.eps) for term in part])
            for part in coefficients.parts
        )
        return real + imaginary[0] * self._UNIT if imaginary else real

    def _inverse(self, polynomial: nmod_poly, length: int) -> nmod_poly:
        return polynomial.inverse_series_trunc(length)
