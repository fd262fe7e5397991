"""The Gaussian that Schwinger parameters make of the loop momenta: sum x_i D_i = l.M.l + 2 l.Q + J."""

from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from fiblang.family.model import Family, Line
from fiblang.family.vectors import Vector, combined, inverse


class Gaussian(NamedTuple):
    covariance: list[Vector]
    """The inverse of M."""
    centres: list[Vector]
    """For each loop momentum, the sum of externals at which the exponent is stationary."""


def quadratic_form(family: Family, line: Line) -> tuple[list[Vector], list[Vector]]:
    """M and Q of a single line, with a row for each loop momentum."""
    loops, zero = len(family.loops), family.field.zero
    rows = [
        tuple(
            line.products.get((min(i, j), max(i, j)), zero) / (1 if i == j else 2)
            for j in range(loops + len(family.externals))
        )
        for i in range(loops)
    ]
    return [row[:loops] for row in rows], [row[loops:] for row in rows]


def gaussian(family: Family, parameters: Mapping[int, Fraction]) -> Gaussian:
    """At the given parameters of some lines. Raises ZeroDivisionError where U vanishes."""
    x = [family.field.constant(value) for value in parameters.values()]
    forms = [quadratic_form(family, family.lines[line]) for line in parameters]
    m, q = (
        [combined(x, [form[part][i] for form in forms]) for i in range(len(family.loops))] for part in (0, 1)
    )
    covariance = inverse(m)
    return Gaussian(covariance, [combined([-entry for entry in row], q) for row in covariance])
