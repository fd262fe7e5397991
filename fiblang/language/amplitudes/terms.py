"""Sums of products, with arithmetic that takes no gcd.

Whatever is not a polynomial in the family's variables gets a number: an integral, a foreign atom, a scalar
product with a loop momentum, an irreducible denominator. A product is the sorted tuple of such numbers,
negative for divisors, so that multiplying is joining and adding is looking up.
"""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import cache, reduce
from typing import Any, NamedTuple

from flint import fmpz

from fiblang.algebra.exact.carried import BRACKET, IMAGINARY, Atom, Call, Carried, Structure, structure_of
from fiblang.algebra.exact.rational import Field, RationalFunction, factored
from fiblang.algebra.exact.unsummed import Unsummed
from fiblang.errors import InputError
from fiblang.family.integrals import Integral
from fiblang.family.numerators import LoopProduct
from fiblang.language import limits
from fiblang.language.arithmetic import add_up

Key = tuple[int, ...]
Terms = dict[Key, Any]
"""The values are polynomials with whole coefficients."""

INTEGRAL, VECTOR, LOOP, ORDERED = 1, 2, 4, 8
"""What a sum holds: an integral, a momentum outside a product, a loop momentum, a noncommuting function."""

LINEAR = "An amplitude is a sum of integrals, each times a coefficient."
_JOINED = 1
"""With more different sums in a common denominator, adding is left to the tape."""
_DISTRIBUTED = 2_000
"""A product of foreign sums with more terms than this keeps its brackets."""


class Sum(NamedTuple):
    """Never changed once it is made, since the parser remembers it."""

    terms: Terms
    holds: int = 0


class Divisor(NamedTuple):
    """An irreducible polynomial or a factor of a number, as a rational function."""

    value: RationalFunction


Factor = Atom | Integral | LoopProduct | Divisor


class Shape(NamedTuple):
    """All of a term but its rational factor."""

    structure: Structure
    products: tuple[LoopProduct, ...]
    integral: Integral | None


class Algebra:
    """Its failures have no place; the parser adds one."""

    def __init__(self, field: Field) -> None:
        self.field = field
        self.context = field.context
        self.unit = self.context.constant(1)
        self.one = Sum({(): self.unit})
        self.factors: list[Factor] = [IMAGINARY]  # The number 0 has no negative, and stays unused.
        self.squares: Mapping[Atom, RationalFunction] = {}
        """Symbols whose squares are known."""
        self._numbers: dict[tuple[type, Factor], int] = {}
        self._inverses: dict[str, Sum] = {}
        self._shapes: list[Shape] = []
        self._shape_numbers: dict[Shape, int] = {}
        self._divisors: dict[int, Any] = {}
        self._long_divisors: set[int] = set()
        self._shape_of = cache(self._new_shape)
        self._structure_of = cache(self._new_structure)
        self._product_of = cache(self._new_product)

    def number(self, factor: Factor) -> int:
        number = self._numbers.setdefault((type(factor), factor), len(self.factors))
        if number == len(self.factors):
            self.factors.append(factor)
            if isinstance(factor, Divisor):
                self._divisors[-number] = factor.value.numerator
                if len(factor.value.numerator) > 1:
                    self._long_divisors.add(-number)
        return number

    def single(self, factor: Factor, holds: int = 0) -> Sum:
        return Sum({(self.number(factor),): self.unit}, holds)

    def constant(self, above: Any, below: Any = 1) -> Sum:
        whole = Sum({(): self.context.constant(above)} if above else {})
        return whole if below == 1 else self.times(whole, self._over(self.context.constant(below)))

    def rational(self, value: RationalFunction) -> Sum:
        if not value:
            return Sum({})
        return self.times(Sum({(): value.numerator}), self._over(value.denominator))

    def total(self, summands: Iterable[Sum]) -> Sum:
        terms: Terms = {}
        holds = 0
        for summand in summands:
            holds |= summand.holds
            for key, value in summand.terms.items():
                terms[key] = terms[key] + value if key in terms else value
        return Sum({key: value for key, value in terms.items() if value}, holds)

    def times(self, a: Sum, b: Sum) -> Sum:
        if both := a.holds & b.holds:
            if both & INTEGRAL:
                raise InputError("this multiplies two integrals", f"{LINEAR} Put ; between two sums.")
            if both & ORDERED:
                repair = "Put the whole chain into one commuting function."
                raise InputError("this multiplies functions that do not commute", repair)
        if len(a.terms) > len(b.terms):
            a, b = b, a
        if len(a.terms) > 1 and len(a.terms) * len(b.terms) > _DISTRIBUTED:
            a, b = self._compact(a), self._compact(b)
            if not (a.holds or b.holds) and len(a.terms) * len(b.terms) > _DISTRIBUTED:
                a = self._bracketed(a)
            limits.enforce(
                len(a.terms) * len(b.terms), 10 * limits.TERMS, "the number of terms in this product"
            )
        terms: Terms = {}
        for left, x in a.terms.items():
            size = len(x)
            for right, y in b.terms.items():
                if size > 100:
                    limits.enforce(size * len(y), limits.TERM_PRODUCTS, "the number of products of terms")
                key = tuple(sorted(left + right)) if left and right else left or right
                terms[key] = terms[key] + x * y if key in terms else x * y
        return Sum(terms, a.holds | b.holds)

    def power(self, base: Sum, exponent: int) -> Sum:
        limits.enforce(abs(exponent), limits.EXPONENT, "the size of this exponent")
        if base.holds & INTEGRAL and exponent != 1:
            raise InputError(
                f"an integral cannot stand in a {'divisor' if exponent < 0 else 'power'}", LINEAR
            )
        if exponent < 0:
            base, exponent = self.inverse(base), -exponent
        if not exponent and not self._compact(base).terms:
            raise InputError("0^0 has no value")
        if exponent > 1 and math.comb(len(base.terms) + exponent - 1, exponent) > _DISTRIBUTED:
            base = self._compact(base)
            base = base if base.holds else self._bracketed(base)
        for key, value in base.terms.items():
            _check_power(key, value, exponent)
        if len(base.terms) == 1 and not base.holds & ORDERED:
            [(key, value)] = base.terms.items()
            return Sum({tuple(sorted(key * exponent)): value**exponent}, base.holds)
        return reduce(self.times, [base] * exponent, self.one)

    def inverse(self, value: Sum) -> Sum:
        if value.holds & INTEGRAL:
            raise InputError("an integral cannot stand in a divisor", LINEAR)
        if value.holds & (LOOP | VECTOR):
            repair = "A propagator belongs in the family, and its power in the integral's indices."
            raise InputError(
                f"a {'loop ' * bool(value.holds & LOOP)}momentum cannot stand in a divisor", repair
            )
        holds = value.holds
        if len(value.terms) > 1:
            value = self._bracketed(self._compact(value))
        if not any(value.terms.values()):
            raise InputError("this divides by zero", "Correct the divisor.")
        [(key, polynomial)] = value.terms.items()
        if not key:
            return self._over(polynomial)
        above = self._product_of(tuple(number for number in key if number in self._divisors))
        others = tuple(sorted(-number for number in key if number not in self._divisors))
        return self.times(Sum({others: above}, holds), self._over(polynomial))

    def collected(self, value: Sum, lazily: bool = False) -> dict[Shape, RationalFunction]:
        """Like terms added up, without those that cancel; `lazily`, only as far as that is cheap."""
        groups: dict[int, list[tuple[Key, Any]]] = {}
        divisors = self._divisors
        for key, polynomial in value.terms.items():
            below = tuple([number for number in key if number in divisors])
            shape, factor = self._shape_of(tuple([number for number in key if number not in divisors]))
            if factor is not None:
                [(more, scale)] = factor.terms.items()
                below, polynomial = tuple(sorted(below + more)), polynomial * scale
            groups.setdefault(shape, []).append((below, polynomial))
        totals = {}
        for shape, fractions in groups.items():
            # In this order, neighbours share most of their denominators.
            fractions.sort(key=lambda fraction: fraction[0])
            added = (add_up(run, self._added) for run in (self._runs(fractions) if lazily else [fractions]))
            parts = [self.field.quotient(above, self._product_of(below)) for below, above in added if above]
            if parts:
                totals[self._shapes[shape]] = Unsummed(parts) if len(parts) > 1 else parts[0]
        return totals

    def _runs(self, fractions: list[tuple[Key, Any]]) -> list[list[tuple[Key, Any]]]:
        """Runs of fractions whose common denominators stay small."""
        runs: list[list[tuple[Key, Any]]] = [[]]
        held: set[int] = set()
        for fraction in fractions:
            own = self._long_divisors.intersection(fraction[0])
            if runs[-1] and not own <= held and len(own | held) > _JOINED:
                runs.append([])
                held = set()
            held |= own
            runs[-1].append(fraction)
        return runs

    def carried(self, value: Sum) -> Carried:
        """Of a sum without integrals and loop momenta."""
        return Carried.of((shape.structure, factor) for shape, factor in self.collected(value).items())

    def as_fraction(self, value: Sum) -> Fraction | None:
        if value.holds:
            return None
        carried = self.carried(value)
        rational = carried.as_rational() if carried else self.field.zero
        return None if rational is None else rational.as_fraction()

    def _term(self, structure: Structure, factor: RationalFunction) -> Sum:
        key = [self.number(atom) * (1 if k > 0 else -1) for atom, k in structure for _ in range(abs(k))]
        return self.times(Sum({tuple(sorted(key)): self.unit}), self.rational(factor))

    def _compact(self, value: Sum) -> Sum:
        """With one term for each structure."""
        if value.holds:
            return value
        return self.total(self._term(*term) for term in self.carried(value).rational_terms())

    def _bracketed(self, value: Sum) -> Sum:
        """As one term: the content of a sum, times the rest as an atom."""
        if len(value.terms) < 2:
            return value
        terms = self.carried(value).rational_terms()
        if len(terms) < 2:
            return self.total(self._term(*term) for term in terms)
        above = reduce(lambda a, b: a.gcd(b), (factor.numerator for _, factor in terms))
        below = reduce(lambda a, b: a * b / a.gcd(b), (factor.denominator for _, factor in terms))
        content = self.field.quotient(
            above if terms[0][1].numerator.leading_coefficient() > 0 else -above, below
        )
        inner = Carried.of((structure, factor / content) for structure, factor in terms)
        return self._term(((Call(BRACKET, (inner,)), 1),), content)

    def _over(self, polynomial: Any) -> Sum:
        text = str(polynomial)
        if text not in self._inverses:
            content, powers = factored(polynomial)
            # A large number is not worth splitting in full.
            primes = fmpz(abs(content)).factor_smooth(12)
            powers += [(self.context.constant(prime), power) for prime, power in primes]
            key = [-self.number(Divisor(self.field.quotient(base))) for base, k in powers for _ in range(k)]
            self._inverses[text] = Sum({tuple(sorted(key)): self.unit if content > 0 else -self.unit})
        return self._inverses[text]

    def _added(self, a: tuple[Key, Any], b: tuple[Key, Any]) -> tuple[Key, Any]:
        if a[0] == b[0]:
            return a[0], a[1] + b[1]
        only_left, only_right = list(a[0]), []
        for number in b[0]:
            if number in only_left:
                only_left.remove(number)
            else:
                only_right.append(number)
        above = a[1] * self._product_of(tuple(only_right)) + b[1] * self._product_of(tuple(only_left))
        return tuple(sorted([*a[0], *only_right])), above

    def _new_product(self, key: Key) -> Any:
        return math.prod((self._divisors[number] for number in key), start=self.unit)

    def _new_shape(self, key: Key) -> tuple[int, Sum | None]:
        """The number of a shape, and the rational factor that known squares leave beside it."""
        integral, products, atoms = None, [], []
        for number in key:
            factor = self.factors[abs(number)]
            if isinstance(factor, Integral):
                integral = factor
            elif isinstance(factor, LoopProduct):
                products.append(factor)
            else:
                atoms.append(number)
        structure, rest = self._structure_of(tuple(atoms))
        shape = Shape(structure, tuple(products), integral)
        number = self._shape_numbers.setdefault(shape, len(self._shapes))
        if number == len(self._shapes):
            self._shapes.append(shape)
        return number, None if rest is self.one else rest

    def _new_structure(self, key: Key) -> tuple[Structure, Sum]:
        powers: Counter[Any] = Counter()
        for number in key:
            powers[self.factors[abs(number)]] += 1 if number > 0 else -1
        rest = self.one
        for atom, power in powers.items():
            square = -self.field.one if atom == IMAGINARY else self.squares.get(atom)
            if square is not None and power // 2:
                rest, powers[atom] = self.times(rest, self.rational(square ** (power // 2))), power % 2
        return structure_of(powers.items()), rest


def _check_power(key: Key, value: Any, exponent: int) -> None:
    if exponent < 2 or not value:
        return
    what = "once this is multiplied out, the"
    degrees = [int(degree) * exponent for degree in value.degrees()]
    limits.enforce(max(*degrees, len(key) * exponent), limits.EXPONENT, f"{what} exponent of a variable")
    terms = min(math.comb(len(value) + exponent - 1, exponent), math.prod(k + 1 for k in degrees))
    limits.enforce(terms, limits.TERMS, f"{what} bound on the number of terms")
    bits = max(number.bit_length() for number in value.coeffs()) + len(value).bit_length()
    limits.enforce(terms * exponent * bits * 3 // 10, limits.DIGITS, f"{what} bound on the number of digits")
