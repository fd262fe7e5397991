"""The square roots in front of canonical masters: their constant factors, and how they are written."""

import math
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction

from flint import fmpq_poly, fmpz

from fiblang.algebra.radicals import Coefficient
from fiblang.algebra.rational import RationalFunction
from fiblang.equations.canonical.diagonal import by_root
from fiblang.equations.canonical.matrices import Dense, Row, evaluated, length
from fiblang.equations.canonical.places import factors
from fiblang.equations.residues import Form, Line, poles_of
from fiblang.equations.roots import split_square

_SOME_EPS = 103


def with_rational_residues(connections: Mapping[str, Dense], roots: Row) -> Row:
    """The radicands, each times the constant that keeps i, sqrt(2) and the like out of the dlog form."""
    field = roots[0].field
    numeric = {name: evaluated(matrix, {field.names[0]: _SOME_EPS}) for name, matrix in connections.items()}
    classes, line = by_root(roots), Line(field, list(connections))
    waiting = sorted(classes, key=lambda root: (bool(root.variables()), length(root)))
    fixed: dict[RationalFunction, RationalFunction] = {}
    while waiting:
        links = (
            (root, square)
            for root in waiting
            for known, radicand in fixed.items()
            for a in classes[root]
            for b in classes[known]
            for i, j, ratio in ((a, b, root / radicand), (b, a, radicand / root))
            if (square := _squared_residue({x: matrix[i][j] for x, matrix in numeric.items()}, ratio, line))
        )
        root, square = next(links, (waiting[0], Fraction(1)))
        fixed[root] = root * split_square(field.constant(square))[1]
        waiting.remove(root)
    return [fixed[root] for root in roots]


def _squared_residue(form: Form, radicand: RationalFunction, line: Line) -> Fraction | None:
    """The square of a residue of sqrt(radicand) * form, if there is one for which that is rational."""
    if not any(form.values()):
        return None
    outside, inside = split_square(radicand)
    form = {name: value * outside for name, value in form.items()}
    (above, below), square = line.form(form), line.polynomial(inside.numerator)
    for pole in poles_of([form]):
        modulus = line.polynomial(pole.numerator)
        top, bottom = above**2 * square % modulus, below.derivative() ** 2 % modulus
        if top and bottom and top * bottom.leading_coefficient() == bottom * top.leading_coefficient():
            return _leading_ratio(top, bottom)
    if 2 * (below.degree() - above.degree() - 1) == square.degree():
        return _leading_ratio(above**2 * square, below**2)
    return None


def _leading_ratio(above: fmpq_poly, below: fmpq_poly) -> Fraction:
    ratio = above.leading_coefficient() / below.leading_coefficient()
    return Fraction(int(ratio.p), int(ratio.q))


def as_products(radicands: Row, preferred: Iterable[RationalFunction] = ()) -> list[Coefficient]:
    """The root of each radicand as a product of independent roots, of the `preferred` ones if possible."""
    field = radicands[0].field
    found: dict[RationalFunction, Coefficient] = {}
    echelon: list[tuple[RationalFunction, frozenset[RationalFunction], frozenset[RationalFunction]]] = []
    simplest_first = sorted(
        set(radicands), key=lambda r: (int(r.numerator.total_degree()), length(r), repr(r))
    )
    for radicand in [*preferred, *simplest_first]:
        primes, bases = _odd_primes(radicand), frozenset[RationalFunction]()
        for pivot, other_primes, other_bases in echelon:
            if pivot in primes:
                primes, bases = primes ^ other_primes, bases ^ other_bases
        if primes:
            echelon.append((min(primes, key=repr), primes, bases | {radicand}))
            bases = frozenset([radicand])
        outside, _ = split_square(radicand / math.prod(bases, start=field.one))
        found[radicand] = Coefficient.product(outside, [(base, field.one / 2) for base in bases])
    return [found[radicand] for radicand in radicands]


def _odd_primes(value: RationalFunction) -> frozenset[RationalFunction]:
    """The irreducible factors that stay under the root: polynomials, prime numbers and -1."""
    _, inside = split_square(value)
    content = int(inside.numerator.factor()[0])
    numbers: Sequence[int] = [-1] * (content < 0) + [int(p) for p, _ in fmpz(abs(content)).factor_smooth(32)]
    return frozenset([*factors(inside), *map(value.field.constant, numbers)])
