"""Sums of integrals with any numerical factors, as one function of eps."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from flint import acb

from fiblang.algebra.exact.carried import Structure
from fiblang.algebra.sampling.checkpoint import digest
from fiblang.family.integrals import Expression
from fiblang.family.model import Family
from fiblang.settings import Settings
from fiblang.values.exact import Row
from fiblang.values.factors import Factors, as_structure
from fiblang.values.ode.system import Complex
from fiblang.values.plan import plan_values
from fiblang.values.steps import Plan

Parts = Sequence[tuple[Structure, Row]]
"""A sum of numbers, each times a combination of integrals with rational coefficients."""


def parts_of(target: Expression) -> Parts:
    return [(as_structure(radical), row) for radical, row in target.by_radical().items()]


@dataclass(frozen=True)
class TargetValues:
    """The function of eps that gives all targets. It can be pickled."""

    plan: Plan
    factors: Factors
    targets: Sequence[Sequence[tuple[Structure, int]]]
    """Each is a sum of factors times results of the plan. An empty one is exactly 0."""

    def __call__(self, eps: Fraction) -> list[acb]:
        found = self.plan.values(eps)
        return [
            sum((self.factors.value(factor, eps) * found[k] for factor, k in target), acb(0)).mid()
            for target in self.targets
        ]


def target_values(
    family: Family, targets: Sequence[Parts], point: Mapping[str, Complex], settings: Settings
) -> TargetValues:
    factors = Factors.at(family, point)
    for structure in dict.fromkeys(structure for parts in targets for structure, _ in parts):
        factors.check(structure)
    plan = plan_values(family, [row for parts in targets for _, row in parts], point, settings)
    positions = iter(range(len(plan.results)))
    numbered = [[(structure, next(positions)) for structure, _ in parts] for parts in targets]
    return TargetValues(plan, factors, [[pair for pair in one if plan.results[pair[1]]] for one in numbered])


def job_digest(family: Family, targets: Sequence[Parts], point: Mapping[str, Complex]) -> bytes:
    """Of all that the values depend on."""
    members = [
        (one.name, len(one.loops), one.gram, one.lines, one.euclidean, one.dimension, one.declared_externals)
        for one in family.members or (family,)
    ]
    return digest("values", family.field.names, members, targets, sorted(point.items()))
