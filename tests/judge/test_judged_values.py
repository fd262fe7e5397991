"""Numerical values of seeded random families, with numerators too, against Gamma functions and quadrature."""

from fractions import Fraction

import judge_kinds as kinds
import pytest
from flint import acb, arb, ctx
from judge_verdicts import balanced, random_targets, value_of
from support import slow

from fiblang.errors import JobError
from fiblang.language.loader import parse_family
from fiblang.language.targets import parse_target
from fiblang.settings import Sampling, Settings
from fiblang.values.plan import plan_values

# The quadrature leaves out 2 pi i for each cut line, and the measure's powers of i and pi. Together they are
# 2 i pi^loops for a physical cut. A cut with no sum of momenta has no value.
PHYSICAL_CUTS = [kinds.two_particle_cut, kinds.three_particle_cut]
KINDS = [*kinds.GAMMA_KINDS, *kinds.LIGHT_LIKE_KINDS, kinds.eikonal, *PHYSICAL_CUTS]


def compared(kind, seed):
    """Asserts that the values agree, and counts those that are not zero."""
    case = kinds.seeded(kind, seed)
    family, targets = parse_family(case.text), random_targets(case, 4)
    sums = [{i: c.as_rational() for i, c in parse_target(text, family).terms.items()} for text in targets]
    point = {str(name): (Fraction(str(value)), Fraction(0)) for name, value in case.point.items()}
    try:
        plan = plan_values(family, sums, point, Settings(sampling=Sampling(jobs=1)))
        with ctx.workprec(200):
            values = plan.values(Fraction(str(case.eps)))
    except JobError as refusal:
        assert "i0 of the linear lines" in str(refusal) or "rapidity" in str(refusal), case.text
        return 0
    with ctx.workprec(200):
        factor = acb(0, 2 * arb.pi() ** len(case.loops)) if kind in PHYSICAL_CUTS else 1
        for target, value in zip(targets, values, strict=True):
            assert balanced(value, [factor * value_of(case, target)]), f"{case.text}{target} at {case.at}"
    return sum(not balanced(value, []) for value in values)


@pytest.mark.parametrize(
    ("kind", "seeds"),
    [(kinds.insertions, [1]), (kinds.two_particle_cut, [2]), *(slow(kind, range(12)) for kind in KINDS)],
)
def test_values_are_the_judge_s(kind, seeds):
    assert sum(compared(kind, seed) for seed in seeds) >= len(seeds) / 2
