"""How the square roots in front of canonical masters are written."""

import math
from collections.abc import Iterable, Sequence

from flint import fmpz

from fiblang.algebra.exact.radicals import Coefficient
from fiblang.algebra.exact.rational import RationalFunction, factored
from fiblang.algebra.exact.square_roots import split_square
from fiblang.equations.canonical.matrices import Row, length
from fiblang.equations.canonical.singular_points import factors


def as_products(radicands: Row, preferred: Iterable[RationalFunction] = ()) -> list[Coefficient]:
    """The root of each radicand as a product of independent roots, of the `preferred` ones if possible."""
    field = radicands[0].field
    found: dict[RationalFunction, Coefficient] = {}
    echelon: list[tuple[RationalFunction, frozenset[RationalFunction], frozenset[RationalFunction]]] = []
    simplest_first = sorted(
        set(radicands), key=lambda r: (int(r.numerator.total_degree()), length(r), repr(r))
    )
    for radicand in [*preferred, *simplest_first]:
        primes, bases = odd_primes(radicand), frozenset[RationalFunction]()
        for pivot, other_primes, other_bases in echelon:
            if pivot in primes:
                primes, bases = primes ^ other_primes, bases ^ other_bases
        if primes:
            echelon.append((min(primes, key=repr), primes, bases | {radicand}))
            bases = frozenset([radicand])
        outside, _ = split_square(radicand / math.prod(bases, start=field.one))
        found[radicand] = Coefficient.product(outside, [(base, field.one / 2) for base in bases])
    return [found[radicand] for radicand in radicands]


def odd_primes(value: RationalFunction) -> frozenset[RationalFunction]:
    """The irreducible factors that stay under the root: polynomials, prime numbers and -1."""
    _, inside = split_square(value)
    content = int(factored(inside.numerator)[0])
    numbers: Sequence[int] = [-1] * (content < 0) + [int(p) for p, _ in fmpz(abs(content)).factor_smooth(32)]
    return frozenset([*factors(inside), *map(value.field.constant, numbers)])
