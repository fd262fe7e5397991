"""A long polynomial collected in one variable after another, so that few terms spell their monomial."""

from collections.abc import Sequence
from math import gcd

from flint import fmpz

from fiblang.algebra.exact.rational import Polynomial

LONGEST_UNCOLLECTED = 3
"""In terms."""

LONGEST_FLAT_SUM = 200
"""In characters. In a longer sum of partial fractions, those that share a factor are bracketed."""

_Terms = list[tuple[Sequence[int], int]]


def collected(polynomial: Polynomial, names: Sequence[str]) -> str:
    """The variable of the lowest degree is outermost. Each bracket gives up its common factor."""
    degrees = polynomial.degrees()
    order = sorted((i for i, degree in enumerate(degrees) if degree > 0), key=lambda i: (i == 0, degrees[i]))
    powers = {i: ["", names[i], *(f"{names[i]}^{k}" for k in range(2, degrees[i] + 1))] for i in order}

    def product(number: int, factors: list[str]) -> str:
        size = [] if abs(number) == 1 and factors else [str(fmpz(abs(number)))]
        return (" - " if number < 0 else " + ") + "*".join(size + factors)

    def signed(terms: _Terms, depth: int) -> str:
        variable, groups = order[depth], dict[int, _Terms]()
        for term in terms:
            groups.setdefault(term[0][variable], []).append(term)
        texts = []
        for power in sorted(groups, reverse=True):
            group = groups[power]
            if len(group) == 1:
                [(exponents, number)] = group
                texts.append(
                    product(number, [powers[i][exponents[i]] for i in order[depth:] if exponents[i]])
                )
            elif not power:
                texts.append(signed(group, depth + 1))
            else:
                texts.append(bracketed(group, depth))
        return "".join(texts)

    def bracketed(group: _Terms, depth: int) -> str:
        lowest = list(map(min, zip(*(exponents for exponents, _ in group), strict=True)))
        common = gcd(*(number for _, number in group))
        if any(lowest[i] for i in order[depth + 1 :]):
            group = [([a - b for a, b in zip(one, lowest, strict=True)], number) for one, number in group]
        inner = signed([(exponents, number // common) for exponents, number in group], depth + 1)
        return product(
            common, [*(powers[i][lowest[i]] for i in order[depth:] if lowest[i]), f"({_bare(inner)})"]
        )

    terms = zip(polynomial.monoms(), polynomial.coeffs(), strict=True)
    return _bare(signed([(tuple(map(int, exponents)), int(number)) for exponents, number in terms], 0))


def _bare(text: str) -> str:
    return ("-" if text[1] == "-" else "") + text[3:]
