"""Algebraic letters (P - Q*sqrt(R))/(P + Q*sqrt(R)), found by integrating the entries that hold sqrt(R).

The residues of a form fix the norm N = P^2 - R*Q^2 up to factors of R, and with N known, P and Q obey
linear differential equations. A product of several roots is treated as one root.
"""

import math
import random
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import combinations

from flint import fmpq, fmpq_mat, fmpz_mat, nmod_mat

from fiblang.algebra.exact.radicals import Coefficient, Radical
from fiblang.algebra.exact.rational import Field, Polynomial, RationalFunction, factored, from_fmpq
from fiblang.algebra.exact.square_roots import split_square
from fiblang.equations.residues import Form, NotLogarithmic, RandomSlice, poles_of, residues
from fiblang.equations.result import Letter

_TORSION = (1, 2, 3, 4, 6)
"""A divisor may belong to a function only after multiplication by one of these."""

_MOST_DEGREE = 24
_PRIME = 2**61 - 1

Unknown = tuple[bool, int]
"""A coefficient of P (False) or of Q (True), and its power of the variable."""

Row = dict[Unknown, RationalFunction]


def odd_letters(radical: Radical, forms: Sequence[Form]) -> list[Letter]:
    """Letters whose dlogs span the independent forms times the radical, as far as they can be found."""
    field = radical.powers[0][0].field
    root = Coefficient.of(field.one, radical)
    squared = (root * root).as_rational()
    if squared is None:
        return []
    outside, square = split_square(squared)
    if square == 1:
        return []
    over_root = [{name: value * outside * square for name, value in form.items()} for form in forms]
    letters = []
    with suppress(NotLogarithmic):
        for form in _simplest_combinations(over_root, square):
            for ratio in _integrate(form, square):
                ratio *= outside if (ratio * outside).numerator.leading_coefficient() > 0 else -outside
                odd = Coefficient.of(field.quotient(ratio.denominator), radical)
                letters.append(Letter(field.quotient(ratio.numerator), odd))
    return letters


def _simplest_combinations(forms: Sequence[Form], square: RationalFunction) -> Sequence[Form]:
    """A basis of the same span whose residues are few and small, so that the letters have low degree."""
    if len(forms) == 1:
        return forms
    field, names = square.field, list(forms[0])
    found = residues(forms, square, poles_of(forms), RandomSlice(field, names))
    matrix = fmpq_mat([[fmpq(*value.as_integer_ratio()) for value in row] for row in found])
    echelon, rank = matrix.rref()
    if rank < len(forms):
        raise NotLogarithmic
    whole = [_primitive([from_fmpq(value) for value in row]) for row in echelon.tolist()]
    factors = fmpq_mat(fmpz_mat(whole).lll()) * matrix.transpose() * (matrix * matrix.transpose()).inv()
    return [
        {
            name: sum((f[name] * from_fmpq(c) for c, f in zip(row, forms, strict=True)), field.zero)
            for name in names
        }
        for row in factors.tolist()
    ]


def _primitive(values: Sequence[Fraction]) -> list[int]:
    unit = _greatest_divisor(values)
    return [int(value / unit) for value in values]


def _greatest_divisor(values: Sequence[Fraction]) -> Fraction:
    return Fraction(math.gcd(*(v.numerator for v in values)), math.lcm(*(v.denominator for v in values)))


def _integrate(form: Form, square: RationalFunction) -> Iterator[RationalFunction]:
    """P/Q for each letter of form/sqrt(square). One is enough if the root depends on a variable."""
    degrees = dict(zip(square.field.names, square.numerator.degrees(), strict=True))
    for name in sorted(form, key=lambda name: (degrees[name] == 0, degrees[name])):
        if not form[name]:
            continue
        ratio, multiple = _integrate_in(name, form[name], square)
        yield ratio
        if degrees[name]:
            return
        scale = (ratio * ratio - square) * multiple
        form = {
            x: w - (2 * square * ratio.derivative(x) - ratio * square.derivative(x)) / scale
            for x, w in form.items()
        }


def _integrate_in(
    name: str, w: RationalFunction, square: RationalFunction
) -> tuple[RationalFunction, Fraction]:
    """P/Q, and the multiple of w/sqrt(square) that is the letter's dlog in one variable."""
    field = w.field
    slice_ = RandomSlice(field, [name])
    poles = poles_of([{name: w}])
    [found] = residues([{name: w}], square, poles, slice_)
    if not any(found):
        raise NotLogarithmic
    others = {x: value for x, value in slice_.base.items() if x != name}
    w_there, square_there = w.substitute(others), square.substitute(others)
    for torsion in _TORSION:
        multiple = torsion / _greatest_divisor(found)
        *orders, at_infinity = (int(abs(value * multiple)) for value in found)
        if max(*orders, at_infinity, 0) > _MOST_DEGREE:
            break
        unramified = math.prod((pole**k for pole, k in zip(poles, orders, strict=True)), start=field.one)
        for norm in (unramified * divisor for divisor in _divisors(square, name)):
            unknowns = _unknowns(_degree(norm, name) + at_infinity, _degree(square, name))
            trial = _solve(name, w_there * multiple, square_there, norm.substitute(others), unknowns)
            if trial and (solution := _solve(name, w * multiple, square, norm, list(trial))):
                return _quotient(solution, field.variable(name)), multiple
    raise NotLogarithmic


def _degree(value: RationalFunction, name: str) -> int:
    return int(value.numerator.degrees()[value.field.names.index(name)])


def _divisors(square: RationalFunction, name: str) -> Iterator[RationalFunction]:
    """Products of the factors that hold the variable; one and its complement give the same letter."""
    field = square.field
    factors = [field.quotient(factor) for factor, _ in factored(square.numerator)[1]]
    factors = [factor for factor in factors if _degree(factor, name)]
    for size in range(len(factors) // 2 + 1):
        for chosen in combinations(factors, size):
            yield math.prod(chosen, start=field.one)


def _unknowns(twice_growth: int, root_degree: int) -> list[Unknown]:
    if twice_growth > 2 * _MOST_DEGREE:
        return []
    of_p = [(False, power) for power in range(twice_growth // 2 + 1)]
    return of_p + [(True, power) for power in range((twice_growth - root_degree) // 2 + 1)]


def _solve(
    name: str,
    w: RationalFunction,
    square: RationalFunction,
    norm: RationalFunction,
    unknowns: Sequence[Unknown],
) -> Row:
    """A solution of 2 dlog(P + Q*sqrt(R)) = dlog(N) - w/sqrt(R), or nothing."""
    field, index = w.field, w.field.names.index(name)
    x, slope = field.variable(name), norm.derivative(name) / norm
    below = field.quotient(w.denominator) / field.quotient(w.denominator.gcd(slope.denominator))
    below *= field.quotient(slope.denominator)
    w, slope = w * below, slope * below
    rows: dict[tuple[bool, int], Row] = {}
    for odd, power in unknowns:
        own = 2 * (x**power).derivative(name) * below - slope * x**power
        if odd:
            own = own * square + square.derivative(name) * below * x**power
        for equation, value in ((odd, own), (not odd, w * x**power)):
            for degree, coefficient in _coefficients(value.numerator, index):
                rows.setdefault((equation, degree), {})[odd, power] = field.quotient(coefficient)
    by_size = sorted(rows.values(), key=lambda row: sum(len(value.numerator) for value in row.values()))
    needed = _independent(by_size, unknowns, field)
    return _null_vector(needed, unknowns, field) if len(needed) < len(unknowns) else {}


def _coefficients(polynomial: Polynomial, index: int) -> Iterator[tuple[int, Polynomial]]:
    x, degree = polynomial.context().gen(index), 0
    while polynomial:
        polynomial, lowest = divmod(polynomial, x)
        if lowest:
            yield degree, lowest
        degree += 1


def _independent(rows: Sequence[Row], unknowns: Sequence[Unknown], field: Field) -> list[Row]:
    """The first rows that are independent at a random point, so that no exact work is spent on the others."""
    point = random.Random(0).sample(range(2**20), len(field.names))
    values = [row[key].modulo(point, _PRIME) if key in row else 0 for key in unknowns for row in rows]
    echelon, rank = nmod_mat(len(unknowns), len(rows), values, _PRIME).rref()
    return [rows[next(k for k, value in enumerate(row) if value != 0)] for row in echelon.tolist()[:rank]]


def _null_vector(rows: Sequence[Row], unknowns: Sequence[Unknown], field: Field) -> Row:
    pivots: dict[Unknown, Row] = {}
    for row in rows:
        for pivot, others in pivots.items():
            if factor := row.pop(pivot, None):
                row |= {key: row.get(key, 0) - factor * value for key, value in others.items()}
        if row := {key: value for key, value in row.items() if value}:
            pivot = min(row)
            scale = row.pop(pivot)
            pivots[pivot] = {key: value / scale for key, value in row.items()}
    solution = dict.fromkeys([key for key in unknowns if key not in pivots][:1], field.one)
    for pivot, others in reversed(pivots.items()):
        solution[pivot] = -sum((value * solution.get(key, 0) for key, value in others.items()), field.zero)
    return {key: value for key, value in solution.items() if value}


def _quotient(solution: Row, x: RationalFunction) -> RationalFunction:
    p, q = (
        sum((value * x**power for (odd, power), value in solution.items() if odd == part), x.field.zero)
        for part in (False, True)
    )
    if not (p and q):
        raise NotLogarithmic
    return p / q
