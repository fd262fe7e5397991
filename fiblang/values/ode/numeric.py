"""A system at one value of eps: its rows with their denominators cleared, and its poles."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import NamedTuple
from weakref import WeakKeyDictionary

from flint import acb, acb_poly, ctx, fmpz_mat, fmpz_poly

from fiblang.algebra.exact.rational import Polynomial, factored
from fiblang.values.ode.system import IMAGINARY_UNIT, LinearSystem

POLE_BITS = 192
"""The precision to which poles are located, whatever the working precision is."""


class Gaussian(NamedTuple):
    """A polynomial in x with Gaussian integers as coefficients."""

    real: fmpz_poly
    imag: fmpz_poly

    def balls(self) -> acb_poly:
        return acb_poly(self.real) + acb_poly(self.imag) * acb(0, 1) if self.imag else acb_poly(self.real)

    def degree(self) -> int:
        return int(max(self.real.degree(), self.imag.degree()))


class NumericSystem:
    """denominator * dJ_r/dx = sum over c of numerators[c] * J_c, for each pair in the rows."""

    def __init__(self, system: LinearSystem, eps: Fraction) -> None:
        self.system = system
        self.eps = eps
        if system not in _CLEARED:
            _CLEARED[system] = _Cleared(system)
        cleared = _CLEARED[system]
        self._factors = cleared.factors.at(eps)
        if any(factor.degree() < 0 for factor in self._factors):
            raise ZeroDivisionError(f"the differential equations are singular at eps = {eps}")
        self.exact_rows: list[tuple[Gaussian, dict[int, Gaussian]]] = []
        for row, table in zip(system.rows, cleared.rows, strict=True):
            denominator, *numerators = table.at(eps)
            kept = {c: above for c, above in zip(row, numerators, strict=True) if above.degree() >= 0}
            self.exact_rows.append((denominator, kept))

    @cached_property
    def rows(self) -> list[tuple[acb_poly, dict[int, acb_poly]]]:
        """`exact_rows` as balls."""
        return [
            (denominator.balls(), {c: above.balls() for c, above in numerators.items()})
            for denominator, numerators in self.exact_rows
        ]

    @cached_property
    def roots(self) -> list[acb]:
        """The zeros of all denominators, to POLE_BITS."""
        found = (
            root
            for factor in self._factors
            for root in _roots(tuple(factor.real.coeffs()), tuple(factor.imag.coeffs()))
        )
        return list({(root.real.man_exp(), root.imag.man_exp()): root for root in found}.values())

    @cached_property
    def poles(self) -> list[complex]:
        """All poles, the spurious ones too."""
        return list(dict.fromkeys(map(complex, self.roots)))


@lru_cache(maxsize=4096)
def _roots(real: tuple[int, ...], imag: tuple[int, ...]) -> list[acb]:
    """Isolation over the integers is certified, also for clusters and multiple roots."""
    re, im = fmpz_poly(list(real)), fmpz_poly(list(imag))
    common = re.gcd(im)
    rest = Gaussian(re // common, im // common)
    with ctx.workprec(POLE_BITS):
        roots = [root for root, _ in common.complex_roots()]
        # The norm has the complex conjugates as roots too.
        both = (rest.real**2 + rest.imag**2).complex_roots()
        roots += [root for root, _ in both if rest.balls()(root).contains(0)]
    return [root.mid() for root in roots]


class _Table:
    """Polynomials in x, eps and i, arranged so that one product of matrices puts in a value of eps."""

    def __init__(self, system: LinearSystem, polynomials: Sequence[Polynomial]) -> None:
        names = system.field.names
        x, eps = names.index(system.variable), names.index("eps")
        unit = names.index(IMAGINARY_UNIT) if IMAGINARY_UNIT in names else None
        self._width = width = 1 + max([0, *(int(p.degrees()[eps]) for p in polynomials)])
        self._spans: list[tuple[int, int, int]] = []
        entries: list[int] = []
        for polynomial in polynomials:
            degrees = polynomial.degrees()
            first, length = len(entries) // width, int(degrees[x]) + 1
            parts = 2 if unit is not None and degrees[unit] > 0 else 1
            self._spans.append((first, first + length, first + parts * length))
            entries += [0] * (parts * length * width)
            for powers, coefficient in zip(polynomial.monoms(), polynomial.coeffs(), strict=True):
                turns = 0 if unit is None else int(powers[unit])
                place = (first + turns % 2 * length + int(powers[x])) * width + int(powers[eps])
                entries[place] += -coefficient if turns & 2 else coefficient
        self._matrix = fmpz_mat(len(entries) // width, width, entries)

    def at(self, eps: Fraction) -> list[Gaussian]:
        """All are multiplied by the same power of the denominator of eps."""
        powers = [eps.numerator**k * eps.denominator ** (self._width - 1 - k) for k in range(self._width)]
        flat = (self._matrix * fmpz_mat(self._width, 1, powers)).entries()
        return [Gaussian(fmpz_poly(flat[a:b]), fmpz_poly(flat[b:c])) for a, b, c in self._spans]


class _Cleared:
    """The part of the work that all values of eps share."""

    def __init__(self, system: LinearSystem) -> None:
        self.rows: list[_Table] = []
        factors: list[Polynomial] = []
        for row in system.rows:
            common = system.field.context.constant(1)
            for entry in row.values():
                common *= entry.denominator / entry.denominator.gcd(common)
            numerators = [entry.numerator * (common / entry.denominator) for entry in row.values()]
            self.rows.append(_Table(system, [common, *numerators]))
            # Dividing by the known factors is much cheaper than finding them again.
            for factor in factors:
                while not (division := divmod(common, factor))[1]:
                    common = division[0]
            factors += [base for base, _ in factored(common)[1]]
        self.factors = _Table(system, factors)


_CLEARED: WeakKeyDictionary[LinearSystem, _Cleared] = WeakKeyDictionary()
