"""Auxiliary mass flow: from the regions at eta = infinity down the imaginary axis to 0 (arXiv:1711.09572)."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from flint import acb

from fiblang.algebra.exact.rational import RationalFunction
from fiblang.family.critical_points import count_masters
from fiblang.family.integrals import Integral, Sector, lines_of
from fiblang.family.sectors import nonzero_sectors
from fiblang.settings import Settings
from fiblang.values.diagrams import Diagram
from fiblang.values.exact import equations
from fiblang.values.ode.local import AtInfinity, AtZero
from fiblang.values.ode.system import LinearSystem
from fiblang.values.ode.transport import NumericSystem, transport
from fiblang.values.regions import regions
from fiblang.values.steps import Known, Request, Sum, value_of

_ETA = "eta"
_MARGIN = 4
"""The series at 0 and at infinity are summed this far inside their circles of convergence."""
_UNCOUNTED = 10
"""Stands for the masters of a sector whose critical points give no count."""


@dataclass(frozen=True)
class Flow:
    system: LinearSystem
    infinity: AtInfinity
    boundary: Sequence[Sum]
    """The coefficients that the series at infinity needs."""
    zero: AtZero
    targets: Sequence[Mapping[int, RationalFunction]]

    def values(self, eps: Fraction, known: Known) -> list[acb]:
        numeric = NumericSystem(self.system, eps)
        sizes = [abs(pole) for pole in numeric.poles if pole] or [1.0]
        far = Fraction(2) ** math.ceil(math.log2(max(sizes) * _MARGIN))
        near = near_zero(numeric) or Fraction(1, _MARGIN)
        given = [value_of(terms, eps, known) for terms in self.boundary]
        values = self.infinity.values(numeric, given, acb(0, -float(far)))
        values = transport(numeric, values, (Fraction(0), -far), (Fraction(0), -near))
        return self.zero.limit(numeric, values, acb(0, -float(near)), self.targets)


def near_zero(numeric: NumericSystem) -> Fraction | None:
    """The power of 2 at which the series at 0 is summed; None if no other pole bounds it."""
    sizes = [abs(pole) for pole in numeric.poles if pole]
    return Fraction(2) ** math.floor(math.log2(min(sizes) / _MARGIN)) if sizes else None


def flow(diagram: Diagram, integrals: Sequence[Integral], request: Request, settings: Settings) -> Flow:
    """For integrals with dots only, of which one at least has a line that is not cut."""
    heavy, field = _heavy_lines(diagram, integrals), diagram.field.extended(_ETA)
    family = diagram.with_mass(heavy, field, field.variable(_ETA))
    masters, system, targets = equations(family, _ETA, integrals, settings)
    found = regions(diagram, heavy)
    powers = [[region.leading_power(master) for master in masters] for region in found]
    leading: list[list[int | None]] = [[None] * len(masters) for _ in range(diagram.loops + 1)]
    for region, own in zip(found, powers, strict=True):
        pairs = zip(leading[region.large_loops], own, strict=True)
        leading[region.large_loops] = [
            max((n for n in pair if n is not None), default=None) for pair in pairs
        ]
    infinity = AtInfinity(system, [k * diagram.half_d.to(field) for k in range(len(leading))], leading)
    boundary = [
        [
            term
            for region, own in zip(found, powers, strict=True)
            if region.large_loops == k and (highest := own[master]) is not None and highest >= power
            for term in region.coefficient(masters[master], highest - power, request)
        ]
        for k, master, power in infinity.needed
    ]
    return Flow(system, infinity, boundary, AtZero(system), targets)


def _heavy_lines(diagram: Diagram, integrals: Sequence[Integral]) -> Sector:
    """One line, or all of one mass: the choice that leaves the fewest masters (arXiv:2107.01864)."""
    tops = {integral.sector for integral in integrals}
    most = max(top.bit_count() for top in tops)
    highest = sorted({line for top in tops if top.bit_count() == most for line in lines_of(top)})
    choices = [1 << line for line in highest if not diagram.lines[line].cut]
    by_mass: dict[RationalFunction, Sector] = defaultdict(int)
    for number, line in enumerate(diagram.lines):
        # A vacuum diagram would be its own boundary.
        if line.mass and diagram.gram and not line.cut:
            by_mass[line.mass] |= 1 << number
    choices = list(dict.fromkeys([*by_mass.values(), *choices]))
    field = diagram.field.extended(_ETA)

    def masters(heavy: Sector) -> int:
        family = diagram.with_mass(heavy, field, field.variable(_ETA))
        counts = (count_masters(family, sector) for sector in nonzero_sectors(family, tops))
        return sum(_UNCOUNTED if count is None else count**2 for count in counts)

    return min(choices, key=masters) if len(choices) > 1 and diagram.loops > 1 else choices[0]
