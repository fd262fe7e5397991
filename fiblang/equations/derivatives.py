"""The derivative of an integral in an invariant, as a combination of integrals."""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache

from fiblang.algebra.radicals import Coefficient
from fiblang.algebra.rational import RationalFunction
from fiblang.family.integrals import Expression, Integral
from fiblang.family.model import Family
from fiblang.family.symanzik import symanzik

Combination = Mapping[Integral, RationalFunction]
Rule = Callable[[Integral, str], Iterator[tuple[Integral, RationalFunction]]]
"""Gives the terms of an integral's derivative in the named invariant."""


def differentiate(combination: Combination, name: str, rule: Rule) -> dict[Integral, RationalFunction]:
    """The derivative of a combination with rational coefficients."""
    total: dict[Integral, RationalFunction] = {}
    for integral, coefficient in combination.items():
        total[integral] = coefficient.derivative(name) + total.get(integral, 0)
        for term, factor in rule(integral, name):
            total[term] = coefficient * factor.to(coefficient.field) + total.get(term, 0)
    return {integral: value for integral, value in total.items() if value}


def differentiate_expression(expression: Expression, name: str, rule: Rule) -> Expression:
    """The derivative of a combination whose coefficients may hold roots and powers."""
    total: dict[Integral, Coefficient] = {}
    for integral, coefficient in expression.terms.items():
        terms = [(integral, coefficient.derivative(name))]
        for term, factor in rule(integral, name):
            terms.append((term, coefficient * Coefficient.of(factor.to(coefficient.field))))
        for term, value in terms:
            total[term] = total[term] + value if term in total else value
    return Expression({integral: value for integral, value in total.items() if value})


def parametric_rule(family: Family) -> Rule:
    """Differentiate the coefficients of U + F. The terms lie two dimensions higher.

    With K = Gamma((L + 1) d/2 - |nu|) I, the derivative of K in the coefficient of x^alpha is
    -(nu)_alpha K(d + 2, nu + alpha); see arXiv:2204.12983, "Recurrence relations for GKZ systems".
    It needs no inverse Gram matrix.
    """
    eps, loops = family.field.variable("eps"), len(family.loops)

    def rule(integral: Integral, name: str) -> Iterator[tuple[Integral, RationalFunction]]:
        indices = integral.indices
        for powers, slope in _symanzik_slopes(family, name):
            factor = -slope * math.prod(k + step for k, power in zip(indices, powers, strict=True) for step in range(power))
            if sum(powers) == loops:
                factor *= (loops + 1) * (integral.dimension // 2 - eps) - sum(indices)
            if factor:
                raised = tuple(index + power for index, power in zip(indices, powers, strict=True))
                yield Integral(raised, integral.dimension + 2), factor

    return rule


@lru_cache(maxsize=256)
def _symanzik_slopes(family: Family, name: str) -> list[tuple[tuple[int, ...], RationalFunction]]:
    slopes = [(powers, z.derivative(name)) for powers, z in symanzik(family).g.items()]
    return [(powers, slope) for powers, slope in slopes if slope]


def rule_for(family: Family, route: str) -> Rule:
    """The way of differentiating whose terms the route reduces fastest."""
    return parametric_rule(family)
