"""The intersection numbers of any regulated integrals with their duals."""

import random
from collections.abc import Mapping, Sequence
from fractions import Fraction

import numpy as np

from fiblang.algebra import dense
from fiblang.algebra.rational import Field
from fiblang.algebra.reconstruction import on_line, reconstruct
from fiblang.algebra.recorder import Recorder, Wire
from fiblang.errors import CheckError
from fiblang.gkz.lattice import moved
from fiblang.routes.euler_form import Combination, collect
from fiblang.routes.intersection.contiguity import Matrix, scaled, transposed
from fiblang.routes.intersection.pairing import Paired
from fiblang.routes.intersection.poles import PRIME
from fiblang.routes.intersection.solution import Solution, solve

_LARGE = 2**31 - 1


class IntersectionForm:
    """The pairing, up to a factor free of the kinematics. A dual has eps, and with it the shifts, negated."""

    def __init__(self, system: Paired, shifts: Sequence[Wire]) -> None:
        self._recorder = recorder = system.recorder
        self._system = system
        negated = [recorder.neg(shift) for shift in shifts]
        self._dual = Paired(system.family, recorder, system.sector, negated, recorder.neg(system.beta[0]))
        solution = solve(system.pfaffians)
        # Equal regulators get equal weights, and distinct ones weights that no sum of others has.
        weights = [3 ** system.beta[1:].index(shift) for shift in system.beta[1:]]
        scale = 1 / _content(solution, weights)
        # The Gamma functions of a pair change their sign with each level by which it is moved.
        signs = [recorder.constant(-scale if home[0] % 2 else scale) for home in system.homes]
        self._blocks = [
            scaled(recorder, solution.intersections(recorder, system.inputs(home)), sign)
            for home, sign in zip(system.homes, signs, strict=True)
        ]

    def numbers(self, forms: Sequence[Combination], duals: Sequence[Combination]) -> Matrix:
        """<form_i, dual_j>. The coefficients in `duals` are taken as they are."""
        recorder, homes, size = self._recorder, self._system.homes, self._system.pfaffians.rank
        left = self._system.gauge(forms, homes)
        right = self._dual.gauge(duals, [moved(home, home, -2) for home in homes])
        parts = [
            dense.multiply(recorder, [row[k * size :][:size] for row in left], block)
            for k, block in enumerate(self._blocks)
        ]
        rows = [[wire for part in row for wire in part] for row in zip(*parts, strict=True)]
        return dense.multiply(recorder, rows, transposed(right))

    def confirm(self, seed: int) -> None:
        """Test dI = P I + I P_dual^T at a random point.

        The direction is a random mixture of all invariants, and the function one of all entries.
        """
        recorder, draw = self._recorder, random.Random(seed).randrange
        names = recorder.field.names
        slopes = {name: draw(1, _LARGE) for name in self._system.family.invariants}
        form, dual = ({i: recorder.constant(draw(1, _LARGE)) for i in self._system.basis} for _ in range(2))
        (value, right), (left, _) = self.numbers(
            [form, _derivative(self._system, form, slopes)], [dual, _derivative(self._dual, dual, slopes)]
        )
        point = [draw(PRIME) for _ in names]
        [(above, below)] = on_line(recorder.box([value]), point, [slopes.get(x, 0) for x in names], PRIME)
        [[rate]], _ = recorder.box([recorder.add(left, right)]).evaluate(np.array([point]), PRIME)
        if (above[1] * below[0] - above[0] * below[1]) / below[0] ** 2 != int(rate):
            raise CheckError(
                "the intersection matrix fails the secondary equation at a random point",
                "This is a fault in fib. Please report it with the family.",
            )


def _derivative(system: Paired, form: Combination, slopes: Mapping[str, int]) -> Combination:
    """Along a direction, for coefficients that are constant."""
    recorder = system.recorder
    terms = (
        (integral, recorder.mul(factor, recorder.constant(slope)), wire)
        for source, factor in form.items()
        for name, slope in slopes.items()
        for integral, wire in system.derivative(source, name).items()
    )
    return collect(recorder, terms)


def _content(solution: Solution, weights: Sequence[int]) -> Fraction:
    """The number that divides out of the first entry. It would betray the direction that was chosen.

    That entry is homogeneous in beta and free of the kinematics, so any large values serve for those.
    """
    recorder, draw = Recorder(Field(("delta",))), random.Random(0).randrange
    variables = [recorder.constant(draw(_LARGE)) for _ in solution.equation.pfaffians.variables]
    shifts = [recorder.mul(recorder.constant(-_LARGE * w), recorder.variable("delta")) for w in weights]
    entry = solution.intersections(recorder, [*variables, recorder.constant(_LARGE), *shifts])[0][0]
    entry = recorder.mul(entry, recorder.constant(_LARGE ** (len(weights) + 1)))
    [value] = reconstruct(recorder.box([entry]), recorder.field)
    return Fraction(int(value.numerator.content()), int(value.denominator.content()))
