"""The momentum that flows through a line, where it has one."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from fiblang.algebra.exact.rational import RationalFunction
from fiblang.family.gaussian import quadratic_form
from fiblang.family.model import Family
from fiblang.family.vectors import dot

External = tuple[RationalFunction, ...]
"""A combination of the family's external momenta."""


@dataclass(frozen=True)
class Flow:
    """D = weight * (squared_mass - q^2) for q = loops + externals, with +q^2 in a Euclidean metric.

    A linear line is a multiple of q.v for some external v; its weight and mass are 0.
    """

    loops: tuple[Fraction, ...]
    externals: External
    weight: RationalFunction
    squared_mass: RationalFunction

    @property
    def linear(self) -> bool:
        return not self.weight

    def scaled(self, factor: Fraction) -> "Flow":
        """The same line, written with factor * q."""
        return Flow(
            tuple(factor * part for part in self.loops),
            tuple(part * factor for part in self.externals),
            self.weight / factor**2,
            self.squared_mass * factor**2,
        )


def square(family: Family, momentum: External) -> RationalFunction:
    return dot(family, momentum, momentum)


def flow_of(family: Family, number: int) -> Flow | None:
    """None for a line such as l1*l2, which no single momentum describes."""
    line, zero, loops = family.lines[number], family.field.zero, len(family.loops)
    form = [m + q for m, q in zip(*quadratic_form(family, line), strict=True)]
    lead = next(i for i, row in enumerate(form) if any(row))
    direction = _multiples(form, form[lead])
    if direction is None:
        return None
    coefficient, across = form[lead][lead], tuple(form[lead][loops:])
    if not coefficient:
        length = square(family, across)
        shift = line.constant / (2 * length) if length else zero
        return Flow(direction, tuple(shift * part for part in across), zero, zero)
    externals = tuple(part / coefficient for part in across)
    weight = coefficient if family.euclidean else -coefficient
    return Flow(
        direction, externals, weight, (line.constant - coefficient * square(family, externals)) / weight
    )


@lru_cache(maxsize=4096)
def is_square(family: Family, number: int) -> bool:
    """Whether the line is a multiple of q^2 - m^2."""
    flow = flow_of(family, number)
    return flow is not None and not flow.linear


def _multiples(
    rows: Sequence[Sequence[RationalFunction]], base: Sequence[RationalFunction]
) -> tuple[Fraction, ...] | None:
    """The numbers by which the rows are multiples of `base`, if they are."""
    pivot = next(column for column, entry in enumerate(base) if entry)
    factors = []
    for row in rows:
        factor = (row[pivot] / base[pivot]).as_fraction()
        if factor is None or any(entry != other * factor for entry, other in zip(row, base, strict=True)):
            return None
        factors.append(factor)
    return tuple(factors)
