"""On which side a segment passes each singularity, by the Feynman prescription.

An integral is one of U^a * (F - i0)^b over positive parameters. It is therefore analytic wherever no
coefficient of F has a positive imaginary part. If a direction v lowers all coefficients that it changes, the
physical value at P is the limit of that at P + i0*v. Near a zero of a letter L, this moves the coordinate x
of a segment by i0 * (dL/dv)/(dL/dx), which gives the side.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from flint import arb, fmpz_poly

from fiblang.algebra.exact.rational import RationalFunction
from fiblang.family.flows import flow_of
from fiblang.family.integrals import Sector, lines_of, subsectors
from fiblang.family.model import Family
from fiblang.family.symanzik import determinant, symanzik
from fiblang.values.scan.segment import Parts, Segment, as_ball, parts, real_roots
from fiblang.values.sides import side_of

BITS = 512
"""The precision at which singularities are told from points. What it cannot decide is evaluated afresh."""


class Crossing(NamedTuple):
    x: arb
    side: int
    """1 to pass above in the plane of x, -1 below, and 0 if the prescription does not tell."""


class Prescription(NamedTuple):
    coefficients: list[RationalFunction]
    """Those of F that vary, with every line spelt m^2 - q^2."""
    is_analytic: bool
    """Whether every line carries -i0 in that spelling. A cut line carries both signs."""


def prescription(family: Family, sectors: Iterable[Sector]) -> Prescription:
    coefficients: dict[RationalFunction, None] = {}
    is_analytic = not family.cuts
    for sector in set(sectors):
        signs = _spellings(family, sector)
        is_analytic &= all(signs.values())
        for powers, value in symanzik(family).restricted(sector).f.items():
            if value.variables():
                coefficients[value * math.prod((signs[k] or 1) ** powers[k] for k in signs)] = None
    return Prescription(list(coefficients), is_analytic)


def _spellings(family: Family, sector: Sector) -> dict[int, int]:
    """1 for a line like m^2 - q^2, -1 for its negative, and 0 for one without a known i0."""
    sides = {side_of(family, line) for line in lines_of(family.top_sector)} - {None}
    shared = sides.pop() if len(sides) == 1 else None
    return {
        line: (shared if family.is_linear(line) else side_of(family, line)) or 0 for line in lines_of(sector)
    }


def phase_space_bounds(family: Family) -> list[RationalFunction]:
    """Functions whose zeros may end the region in which a cut has a value, though the equations go on."""
    if not family.cuts:
        return []
    gram, flows = family.gram, (flow_of(family, line) for line in lines_of(family.cuts))
    subsets = (lines_of(subset) for subset in subsectors((1 << len(gram)) - 1))
    minors = (determinant([[gram[i][j] for j in own] for i in own], family.field) for own in subsets)
    bounds = (
        *minors,
        *(entry for row in gram for entry in row),
        *(flow.squared_mass for flow in flows if flow),
    )
    return [bound for bound in bounds if bound]


class Sides:
    """The singularities on the line of a segment. No letter vanishes on all of it."""

    def __init__(self, segment: Segment, letters: Sequence[RationalFunction], rule: Prescription) -> None:
        self._segment, self._rule = segment, rule
        self._widths = [width for one in rule.coefficients if (width := parts(segment.restricted(one)).imag)]
        self._turns = [x for width in self._widths for x, times in real_roots(width) if times % 2]
        vanishing: dict[tuple[int, ...], list[RationalFunction]] = {}
        for letter in letters:
            real, imag, _ = parts(segment.restricted(letter))
            for factor, _ in real.gcd(imag).factor()[1]:
                vanishing.setdefault(tuple(factor.coeffs()), []).append(letter)
        self._zeros = [
            (x, own) for factor, own in vanishing.items() for x, _ in real_roots(fmpz_poly(list(factor)))
        ]

    def route(self, start: Fraction, end: Fraction) -> list[tuple[Fraction, int]] | None:
        """Stops up to `end`, each with the side for the way to it. None if a side is not certain."""
        if not self._is_physical(*sorted((start, end))):
            return None
        low, high = (as_ball(x) for x in sorted((start, end)))
        met = [Crossing(x, self._side(x, own)) for x, own in self._zeros if not (x < low or x > high)]
        if not all(side and low < x < high for x, side in met):
            return None
        met.sort(key=lambda crossing: crossing.x.mid(), reverse=end < start)
        turns = [
            (_between(one.x, other.x), one.side) for one, other in pairwise(met) if one.side != other.side
        ]
        return [*turns, (end, met[-1].side if met else 1)]

    def _is_physical(self, low: Fraction, high: Fraction) -> bool:
        """Whether no coefficient of F gets a positive imaginary part on the way."""
        if not self._widths:
            return True
        inner = as_ball(low), as_ball(high)
        if not self._rule.is_analytic or any(inner[0] < x < inner[1] for x in self._turns):
            return False
        somewhere = inner[0] + (inner[1] - inner[0]) / arb.pi()
        return all(Parts(width, fmpz_poly(), fmpz_poly(1)).at(somewhere).real < 0 for width in self._widths)

    def _side(self, x: arb, letters: Sequence[RationalFunction]) -> int:
        if not self._rule.is_analytic:
            return 0
        if side := _common_sign(
            [-one.at(x).real for one in self._slopes(self._rule.coefficients) if any(one[:2])]
        ):
            return side
        # The segment raises some coefficients and lowers others, so a single invariant gets the i0.
        for name in self._segment.direction:
            changes = [change for one in self._rule.coefficients if (change := one.derivative(name))]
            lowering = _common_sign([-self._along(one).at(x).real for one in changes])
            ratios = [
                (self._along(letter.derivative(name)).at(x) / slope.at(x)).real
                for letter, slope in zip(letters, self._slopes(letters), strict=True)
            ]
            if side := lowering * _common_sign(ratios):
                return side
        return 0

    def _along(self, function: RationalFunction) -> Parts:
        return parts(self._segment.restricted(function))

    def _slopes(self, functions: Iterable[RationalFunction]) -> Iterator[Parts]:
        for function in functions:
            yield parts(
                self._segment.slope({name: function.derivative(name) for name in self._segment.direction})
            )


def _common_sign(values: Sequence[arb]) -> int:
    """The sign that all certainly have, or else 0. Without any value, either side is right."""
    return 1 if all(value > 0 for value in values) else -1 if all(value < 0 for value in values) else 0


def _between(one: arb, other: arb) -> Fraction:
    """A short number near the middle, but not the middle itself, where a spurious pole is likelier."""
    mantissa, exponent = abs(other - one).mid().man_exp()
    unit = int(exponent) + mantissa.bit_length() - 12
    steps = ((one * 0.53 + other * (1 - 0.53)) * arb(2) ** -unit).mid().floor().mid().unique_fmpz()
    return int(steps) * Fraction(2) ** unit
