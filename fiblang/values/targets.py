"""Sums of integrals with any numerical factors, as one function of eps."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import count

from flint import acb

from fiblang.algebra.exact.carried import Structure
from fiblang.algebra.sampling.checkpoint import digest
from fiblang.family.integrals import Expression
from fiblang.family.model import Family
from fiblang.settings import Settings
from fiblang.values.exact import Row
from fiblang.values.factors import Factors, as_structure
from fiblang.values.plan import plan_values
from fiblang.values.scan.hull import Point
from fiblang.values.scan.plan import ScanPlan, plan_scan
from fiblang.values.steps import Plan

Parts = Sequence[tuple[Structure, Row]]
"""A sum of numbers, each times a combination of integrals with rational coefficients."""


def parts_of(target: Expression) -> Parts:
    return [(as_structure(radical), row) for radical, row in target.by_radical().items()]


@dataclass(frozen=True)
class TargetValues:
    """The function of eps that gives all targets. It can be pickled."""

    plan: Plan | ScanPlan
    factors: Sequence[Factors]
    """For each result of the plan, those at its point."""
    targets: Sequence[Sequence[tuple[Structure, int]]]
    """Each is a sum of factors times results of the plan. An empty one is exactly 0."""

    def __call__(self, eps: Fraction) -> list[acb]:
        found = self.plan.values(eps)
        return [
            sum((self.factors[k].value(factor, eps) * found[k] for factor, k in target), acb(0)).mid()
            for target in self.targets
        ]


def target_values(
    family: Family,
    targets: Sequence[Parts],
    points: Sequence[Point],
    settings: Settings,
    eps: Fraction | None = None,
) -> TargetValues:
    """All targets at the first point, then all at the second, and so on."""
    factors = [Factors.at(family, point) for point in points]
    for structure in dict.fromkeys(structure for parts in targets for structure, _ in parts):
        for one in factors:
            one.check(structure)
    rows = [row for parts in targets for _, row in parts]
    plan = (
        plan_scan(family, rows, points, settings, eps)
        if points[1:]
        else plan_values(family, rows, points[0], settings)
    )
    positions = count()
    numbered = [[(structure, next(positions)) for structure, _ in parts] for _ in points for parts in targets]
    kept = [[pair for pair in one if not plan.is_zero(pair[1])] for one in numbered]
    return TargetValues(plan, [one for one in factors for _ in rows], kept)


def job_digest(family: Family, targets: Sequence[Parts], points: Sequence[Point]) -> bytes:
    """Of all that the values depend on."""
    members = [
        (one.name, len(one.loops), one.gram, one.lines, one.euclidean, one.dimension, one.declared_externals)
        for one in family.members or (family,)
    ]
    return digest(
        "values", family.field.names, members, targets, *(sorted(point.items()) for point in points)
    )
