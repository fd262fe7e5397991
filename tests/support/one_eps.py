"""Values of a small family at one eps, straight from the plan."""

from fractions import Fraction

import mpmath
from flint import ctx
from support import small_family

from fiblang.language.targets import parse_target
from fiblang.settings import Sampling, Settings
from fiblang.values.plan import plan_values

EPS = Fraction(-3, 29)
D = 4 - 2 * float(EPS)


def values_of(lines, targets, kinematics="", loops="l", externals="", more="", eps=EPS, **point):
    """The lines and the equations of the kinematics are separated by semicolons. Invariants are (re, im)."""
    family = small_family(lines.split(";"), loops, externals, ", ".join(point), kinematics, more)
    sums = [{i: c.as_rational() for i, c in parse_target(one, family).terms.items()} for one in targets]
    at = {name: tuple(map(Fraction, value)) for name, value in point.items()}
    plan = plan_values(family, sums, at, Settings(sampling=Sampling(jobs=1)))
    with ctx.workdps(40):
        return [complex(value) for value in plan.values(eps)]


def below(value, power):
    """(value - i0)^power."""
    return complex(mpmath.mpc(value - 1e-40j) ** power)
