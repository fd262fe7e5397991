"""The intersection numbers of any regulated integrals with their duals."""

import random
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import lru_cache

import numpy as np

from fiblang.algebra.exact.primes import PLANNING_PRIME
from fiblang.algebra.exact.rational import Field
from fiblang.algebra.linear import dense
from fiblang.algebra.linear.dense import Matrix, scaled, transposed
from fiblang.algebra.reconstruction import reconstruct, slopes
from fiblang.algebra.tape.recorder import ZERO, Recorder
from fiblang.errors import REPORT_FAULT, CheckError
from fiblang.family.combinations import Combination, collect
from fiblang.family.integrals import Integral
from fiblang.gkz.lattice import moved
from fiblang.routes.intersection.pairing import Paired
from fiblang.routes.intersection.solution import Solution, solve

_LARGE = 2**31 - 1


def intersection_numbers(
    system: Paired, forms: Sequence[Combination], duals: Sequence[Combination]
) -> Matrix:
    """<form_i, dual_j>, up to one factor free of the kinematics.

    The integrals in `duals` are those at -beta. Their coefficients are taken as they are.
    """
    numbers = _unscaled(system, forms, duals)
    content = _content(solve(system.pfaffians), len(set(system.beta[1:])) == 1)
    return scaled(system.recorder, numbers, system.recorder.constant(1 / content))


def confirm_secondary_equation(system: Paired, basis: Sequence[Integral], seed: int = 0) -> None:
    """Test dI = P I + I P_dual^T at a random point.

    The direction is a random mixture of all invariants, and the function one of all entries.
    """
    recorder, draw = system.recorder, random.Random(seed).randrange
    names = recorder.field.names
    direction = {name: draw(1, _LARGE) for name in system.family.invariants}
    form, dual = ({i: recorder.constant(draw(1, _LARGE)) for i in basis} for _ in range(2))
    forms, duals = (
        [form, _derivative(system, form, direction)],
        [dual, _derivative(dual_system(system), dual, direction)],
    )
    # The value is sampled all along a slice, so it is recorded apart from the costlier derivatives.
    [[value]] = _unscaled(system, [form], [dual])
    (_, right), (left, _) = _unscaled(system, forms, duals)
    point = [draw(PLANNING_PRIME) for _ in names]
    [slope] = slopes(recorder.box([value]), point, [direction.get(name, 0) for name in names], PLANNING_PRIME)
    rate, _ = recorder.box([recorder.add(left, right)]).evaluate(np.array([point]), PLANNING_PRIME)
    if slope != int(rate[0, 0]):
        raise CheckError(
            "the intersection matrix fails the secondary equation at a random point", REPORT_FAULT
        )


def _unscaled(system: Paired, forms: Sequence[Combination], duals: Sequence[Combination]) -> Matrix:
    count = len(forms)
    return system.computed(lambda near, both: _numbers(near, both[:count], both[count:]), [*forms, *duals])


def dual_system(system: Paired) -> Paired:
    recorder = system.recorder
    return Paired.at(system.family, recorder, system.sector, [recorder.neg(entry) for entry in system.beta])


def _numbers(system: Paired, forms: Sequence[Combination], duals: Sequence[Combination]) -> Matrix:
    recorder, size = system.recorder, system.pfaffians.rank
    left, parts = system.gauge(forms, system.base_points), []
    for k, base_point in enumerate(system.base_points):
        # The Gamma functions of a pair change their sign with each level by which it is moved.
        sign = recorder.constant(-1 if base_point[0] % 2 else 1)
        block = scaled(
            recorder, solve(system.pfaffians).intersections(recorder, system.inputs(base_point)), sign
        )
        parts.append(dense.multiply(recorder, [row[k * size :][:size] for row in left], block))
    rows = [[formula for part in row for formula in part] for row in zip(*parts, strict=True)]
    right = dual_system(system).gauge(
        duals, [moved(base_point, base_point, -2) for base_point in system.base_points]
    )
    return dense.multiply(recorder, rows, transposed(right))


def _derivative(system: Paired, form: Combination, direction: Mapping[str, int]) -> Combination:
    """Along a direction, for coefficients that are constant."""
    recorder = system.recorder
    terms = (
        (integral, recorder.mul(factor, recorder.constant(slope)), formula)
        for source, factor in form.items()
        for name, slope in direction.items()
        for integral, formula in system.derivative(source, name).items()
    )
    return collect(recorder, terms)


@lru_cache(maxsize=8)
def _content(solution: Solution, equal: bool) -> Fraction:
    """The number that divides out of the first entry, and that depends on the direction that was chosen.

    That entry is homogeneous in beta and free of the kinematics, so any large values serve for those.
    Powers of one variable stand for distinct regulators.
    """
    recorder, draw = Recorder(Field(("delta",))), random.Random(0).randrange
    variables = [recorder.constant(draw(_LARGE)) for _ in solution.equation.pfaffians.variables]
    beta = [recorder.constant(_LARGE)]
    for _ in solution.equation.direction[1:]:
        beta.append(recorder.mul(beta[0 if equal else -1], recorder.variable("delta")))
    try:
        entry = solution.intersections(recorder, variables + beta)[0][0]
    except ZeroDivisionError:
        entry = ZERO
    if entry == ZERO:
        return _content(solution, False) if equal else Fraction(1)
    [value] = reconstruct(
        recorder.box([recorder.mul(entry, recorder.constant(_LARGE ** len(beta)))]), recorder.field
    )
    content = Fraction(int(value.numerator.content()), int(value.denominator.content()))
    return content if value.numerator.leading_coefficient() > 0 else -content
