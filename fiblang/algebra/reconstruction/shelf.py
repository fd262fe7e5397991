"""Where the numerators of a large table wait to be tested and written, out of memory."""

from collections.abc import Sequence
from functools import cache, lru_cache
from math import gcd, log2
from typing import Any, NamedTuple

import numpy as np
from flint import fmpz

from fiblang.algebra.exact.rational import Field, Polynomial
from fiblang.algebra.exact.stored import LONGEST_FACTORED_NUMERATOR, Powers, Stored
from fiblang.algebra.machine.spill import Spill
from fiblang.algebra.reconstruction import digits
from fiblang.algebra.reconstruction.packed import Packed, as_limbs
from fiblang.algebra.tape.black_box import VECTOR_PRIME_BOUND, Integers
from fiblang.algebra.tape.program import starts_of

_EXPONENT_BITS = 16
_GLANCE = 12
_MONOMIALS = 2**16
_EXPANDED_TERMS = 2**20
"""So many stay in FLINT's form, for callers that compute with the functions and come back to them."""
_EXPANDED_PRODUCTS = 2**10


class Record(NamedTuple):
    """A finished polynomial of `digits`: its place in the spill, and the shape of its array."""

    place: int
    terms: int
    columns: int


class Shelf:
    """`factors` are irreducible and have positive leads. They begin with the `free` variables, in order."""

    def __init__(self, field: Field, free: Sequence[int], factors: Sequence[Polynomial]) -> None:
        self.field, self.free, self.factors = field, list(free), factors
        self.bits = min(digits.KEY_BITS // (len(free) + 1), _EXPONENT_BITS)
        self.degree = 0
        """No exponent on the shelf is higher."""
        self._mask = (1 << self.bits * len(free)) - 1
        self._weights = (1 << self.bits * np.arange(len(free))) - (self._mask + 1)
        self._norms = [int(sum(map(abs, factor.coeffs()))) for factor in factors]
        self._degrees = [int(factor.total_degree()) for factor in factors]
        terms = [self._terms(index) for index in range(len(factors))]
        self._starts = starts_of([len(some) for some in terms])
        self._factor_terms = np.array([term for some in terms for term in some], np.int64)
        self._spill = Spill()
        self._short: dict[tuple[bytes, int], Record] = {}
        self._shared: dict[Powers, Powers] = {}
        self._monomial = lru_cache(_MONOMIALS)(self._exponents)
        self._expanded: dict[tuple[int, Powers, Record], Polynomial] = {}
        self._expanded_terms = 0
        self.product = lru_cache(_EXPANDED_PRODUCTS)(self._product)
        self.at = lru_cache(1)(self._at)

    def add(self, exponents: Integers, packed: Packed, powers: Integers, sign: int) -> Stored | None:
        """sign * polynomial * factors^powers; None if its degrees or factors are too large for the kernels.

        The polynomial has the exponents [free variable, term], and no variable divides it.
        """
        listed = powers.tolist()
        above = tuple((index, power) for index, power in enumerate(listed) if power > 0)
        below = tuple((index, -power) for index, power in enumerate(listed) if power < 0)
        sums = [(index, power) for index, power in above if index >= len(self.free)]
        degree = int(exponents.sum(axis=0).max()) + sum(self._degrees[i] * power for i, power in sums)
        if degree >> self.bits or any(self._norms[index] > digits.LARGEST_NORM for index, _ in sums):
            return None
        self.degree = max(self.degree, degree)
        content, limbs = _primitive(packed)
        keys, words = self._weights @ exponents, np.ascontiguousarray(limbs, "<u8").view("<u4")
        size = 32 * words.shape[1] + sum(log2(self._norms[index]) * power for index, power in sums)
        given = (
            keys,
            keys.argsort(),
            words,
            int(size / log2(digits.BASE)) + 2,
            self._factor_terms,
            self._starts,
        )
        multiplied = powers.copy()
        multiplied[: len(self.free)] = 0
        rows, lead = digits.expanded(*given, multiplied, self._mask)
        if is_long := len(rows) > LONGEST_FACTORED_NUMERATOR:
            above, rest = (
                above[: len(above) - len(sums)],
                Record(self._spill.add(rows.tobytes()), *rows.shape),
            )
        else:
            rest = self._short_record(
                digits.expanded(*given, multiplied[:0], self._mask)[0] if sums else rows
            )
        common = gcd(content, packed.denominator)
        top = (sign * lead * content // common, self._shared.setdefault(above, above))
        bottom = (packed.denominator // common, self._shared.setdefault(below, below))
        return Stored(self, top, rest, bottom, is_long)

    def numerator(self, content: int, above: Powers, rest: Record) -> Polynomial:
        if (found := self._expanded.get(key := (content, above, rest))) is None:
            if self._expanded_terms > _EXPANDED_TERMS:
                self._expanded, self._expanded_terms = {}, 0
            found = self._expanded[key] = self._product(content, above) * self.polynomial(rest)
            self._expanded_terms += len(found)
        return found

    def rows(self, record: Record) -> Any:
        data = self._spill.read(record.place, 4 * record.terms * record.columns)
        return np.frombuffer(data, np.int32).reshape(record.terms, record.columns)

    def polynomial(self, record: Record) -> Polynomial:
        low, high, *columns = self.rows(record).T.tolist()
        coefficients = columns.pop()
        for column in reversed(columns):
            coefficients = [
                above * digits.BASE + digit for above, digit in zip(coefficients, column, strict=True)
            ]
        return self.field.context.from_dict(
            dict(zip(map(self._monomial, low, high), coefficients, strict=True))
        )

    def text(self, record: Record, names: tuple[str, ...]) -> str:
        """What FLINT would print, with these names for the field's variables."""
        letters, starts = _letters(tuple(names[index] for index in self.free))
        longest_term = 3 + 9 * record.columns + len(letters) + 7 * len(self.free)
        text = np.empty(record.terms * longest_term, np.uint8)
        return str(text.data[: digits.spell(self.rows(record), self.bits, letters, starts, text)], "utf-8")

    def _terms(self, index: int) -> list[tuple[int, int]]:
        """Keys and coefficients, of a factor that the kernels can multiply by."""
        if self._norms[index] > digits.LARGEST_NORM or self._degrees[index] >> self.bits:
            return []
        weights = list(zip(self.free, self._weights.tolist(), strict=True))
        terms = self.factors[index].terms()
        return [(sum(int(powers[v]) * weight for v, weight in weights), int(c)) for powers, c in terms]

    def _exponents(self, low: int, high: int) -> tuple[fmpz, ...]:
        key, exponents = low | high << digits.HALF, [0] * len(self.field.names)
        for position, variable in enumerate(self.free):
            exponents[variable] = key >> position * self.bits & (1 << self.bits) - 1
        return tuple(map(fmpz, exponents))

    def _short_record(self, rows: Any) -> Record:
        """Many coefficients differ only in known factors, and one record is then factored for them all."""
        key = (rows.tobytes(), len(rows))
        if key not in self._short:
            self._short[key] = Record(self._spill.add(key[0]), *rows.shape)
        return self._short[key]

    def _product(self, number: int, powers: Powers) -> Polynomial:
        product = self.field.context.constant(number)
        for index, power in powers:
            product *= self.factors[index] ** power
        return product

    def _at(self, point: tuple[int, ...], prime: int) -> "Values | None":
        return Values(self, point, prime) if digits.BASE < prime < VECTOR_PRIME_BOUND else None


class Values:
    """Of what is on a full shelf, at one point modulo a prime."""

    def __init__(self, shelf: Shelf, point: Sequence[int], prime: int) -> None:
        self._shelf, self._prime, point = shelf, prime, [int(x) for x in point]
        self._factors = [int(factor(*point)) % prime for factor in shelf.factors]
        powers = [[pow(point[v], k, prime) for k in range(shelf.degree + 1)] for v in shelf.free]
        self._powers = np.array(powers, np.int64)
        self.product = cache(self._product)

    def of(self, record: Record) -> int:
        return digits.value(self._shelf.rows(record), self._shelf.bits, self._powers, self._prime)

    def _product(self, powers: Powers) -> int:
        product = 1
        for index, power in powers:
            product = product * pow(self._factors[index], power, self._prime) % self._prime
        return product


def _primitive(packed: Packed) -> tuple[int, Any]:
    """The content, and the limbs without it. A few coefficients mostly show that it is 1."""
    limbs = packed.limbs
    if limbs.shape[1] == 1:
        numbers = limbs.view(np.int64)
        if (content := int(np.gcd.reduce(numbers, axis=None))) > 0:
            return content, (numbers // content).view(np.uint64)
    if gcd(*packed._replace(limbs=limbs[:: 1 + len(limbs) // _GLANCE]).coefficients()) == 1:
        return 1, limbs.copy()
    values = packed.coefficients()
    content = gcd(*values)
    return content, limbs.copy() if content == 1 else as_limbs([value // content for value in values])


@cache
def _letters(names: tuple[str, ...]) -> tuple[Any, Integers]:
    encoded = [name.encode() for name in names]
    return np.frombuffer(b"".join(encoded), np.uint8), starts_of([len(name) for name in encoded])
