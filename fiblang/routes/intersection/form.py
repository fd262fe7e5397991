"""The intersection numbers of any regulated integrals with their duals, as functions of the kinematics.

The difference form of the secondary equation leaves a free factor at each kinematic point. The differential
form, dI = P I + I P_dual^T, fixes it up to a constant.
"""

import random
from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import prod
from typing import NamedTuple

from flint import nmod_mat

from fiblang.algebra import dense
from fiblang.algebra.rational import Field, RationalFunction
from fiblang.algebra.reconstruction import on_line, reconstruct
from fiblang.algebra.recorder import ONE, ZERO, Wire
from fiblang.errors import CheckError, JobError
from fiblang.family.integrals import Integral
from fiblang.gkz.lattice import moved
from fiblang.routes.euler_form import Combination, collect
from fiblang.routes.intersection.contiguity import Matrix, scaled, transposed
from fiblang.routes.intersection.pairing import Paired
from fiblang.routes.intersection.poles import PRIME
from fiblang.routes.intersection.solution import solve
from fiblang.settings import Sampling

_FAULT = "This is a fault in fib. Please report it with the family."


class _Block(NamedTuple):
    """The matrix of the lattice basis in one coset with the dual basis in the opposite coset."""

    rows: slice
    columns: slice
    matrix: Matrix


class IntersectionForm:
    """The dual of an integral has eps, and with it the shifts, negated.

    The form is normalised for the variables that `sampling` leaves free. Each pair in `units` gets a product
    of irreducible polynomials for its intersection number, with no factor that is free of the kinematics.
    """

    def __init__(self, system: Paired, shifts: Sequence[Wire], sampling: Sampling) -> None:
        self._family = system.family
        self._recorder = recorder = system.recorder
        self._system = system
        negated = [recorder.neg(shift) for shift in shifts]
        self._dual = Paired(system.family, recorder, system.sector, negated, recorder.neg(system.beta[0]))
        self.units: list[tuple[Integral, Integral]] = []
        exact = replace(sampling, modulus=None, checkpoint=None)
        self._blocks = [self._normalised(self._block(coset), exact) for coset in range(len(system.homes))]

    def numbers(self, forms: Sequence[Combination], duals: Sequence[Combination]) -> Matrix:
        """<form_i, dual_j>. The coefficients in `duals` are taken as they are."""
        return self._numbers(self._blocks, forms, duals)

    def confirm(self, seed: int) -> None:
        """Test the differential secondary equation at a random point, in a random direction.

        The direction mixes all the invariants.
        It is tested on a ratio of two mixtures of all entries.
        """
        recorder, draw = self._recorder, random.Random(seed).randrange
        names, invariants = recorder.field.names, self._family.invariants
        slopes = {name: draw(1, 2**40) for name in invariants}
        point = [draw(PRIME) for _ in names]
        for block in self._blocks:
            mixtures = [{i: recorder.constant(draw(1, 2**40)) for i in self._system.basis} for _ in range(4)]
            pairs = list(zip(mixtures[:2], mixtures[2:], strict=True))
            values = [self._numbers([block], [form], [dual])[0][0] for form, dual in pairs]
            rates = [self._logarithmic_rate(block, *pair, slopes) for pair in pairs]
            box = recorder.box([recorder.div(*values)])
            [(above, below)] = on_line(box, point, [slopes.get(name, 0) for name in names], PRIME)
            fixed = Sampling(dict(zip(names, point, strict=True)), PRIME)
            [expected] = reconstruct(recorder.box([recorder.sub(*rates)]), recorder.field, fixed)
            if int(above[1] / above[0] - below[1] / below[0]) != expected:
                raise CheckError("the intersection matrix fails the secondary equation", _FAULT)

    def _block(self, coset: int) -> _Block:
        system, size = self._system, self._system.pfaffians.rank
        lattice, home = system.pfaffians.lattice, system.homes[coset]
        other = next(k for k, point in enumerate(system.homes) if not any(lattice.coset(moved(home, point))))
        offset = moved(lattice.origin, moved(home, system.homes[other]), -1)
        matrix, _ = solve(system.pfaffians, offset).matrices(self._recorder, system.inputs(home))
        return _Block(
            slice(coset * size, (coset + 1) * size), slice(other * size, (other + 1) * size), matrix
        )

    def _numbers(
        self, blocks: Sequence[_Block], forms: Sequence[Combination], duals: Sequence[Combination]
    ) -> Matrix:
        recorder, left, right = self._recorder, self._system.gauge(forms), transposed(self._dual.gauge(duals))
        parts = [dense.multiply(recorder, [row[b.rows] for row in left], b.matrix) for b in blocks]
        rows = [[wire for part in row for wire in part] for row in zip(*parts, strict=True)]
        return dense.multiply(recorder, rows, [row for block in blocks for row in right[block.columns]])

    def _logarithmic_rate(
        self, block: _Block, form: Combination, dual: Combination, slopes: Mapping[str, int]
    ) -> Wire:
        """What the secondary equation gives for the derivative of log <form, dual> in a direction."""
        forms, duals = (
            [form, _derivative(self._system, form, slopes)],
            [dual, _derivative(self._dual, dual, slopes)],
        )
        (value, right), (left, _) = self._numbers([block], forms, duals)
        return self._recorder.div(self._recorder.add(left, right), value)

    def _normalised(self, block: _Block, sampling: Sampling) -> _Block:
        recorder, basis = self._recorder, self._system.basis
        plain = [{integral: ONE} for integral in basis]
        numbers = self._numbers([block], plain, plain)
        i, j = next((i, j) for i, row in enumerate(numbers) for j, wire in enumerate(row) if wire != ZERO)
        self.units.append((basis[i], basis[j]))
        free = [name for name in self._family.invariants if name not in sampling.at]
        wires = [self._logarithmic_rate(block, plain[i], plain[j], {name: 1}) for name in free]
        gradings = [(*w, *[0] * (len(recorder.field.names) - len(w))) for w in self._family.gradings]
        rates = reconstruct(recorder.box(wires), recorder.field, sampling, gradings) if free else []
        value = integrate_logarithm(recorder.field, dict(zip(free, rates, strict=True)))
        scale = recorder.div(recorder.rational(value), numbers[i][j])
        return block._replace(matrix=scaled(recorder, block.matrix, scale))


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


def integrate_logarithm(field: Field, rates: Mapping[str, RationalFunction]) -> RationalFunction:
    """The product of irreducible polynomials whose logarithm has these derivatives.

    Its factors are the poles of the rates, and their powers are the residues: the local exponents.
    """
    found = (factor for rate in rates.values() for factor, _ in rate.denominator.factor()[1])
    factors = list(dict.fromkeys(field.quotient(factor) for factor in found))
    draw = random.Random(0).randrange
    rows = []
    for name, rate in rates.items():
        functions = [*(factor.derivative(name) / factor for factor in factors), rate]
        for _ in factors:
            point = [draw(PRIME) for _ in field.names]
            rows.append([function.modulo(point, PRIME) for function in functions])
    solved = nmod_mat(rows, PRIME).rref()[0].tolist() if rows else []
    exponents = [(int(row[-1]) + PRIME // 2) % PRIME - PRIME // 2 for row in solved[: len(factors)]]
    for name, rate in rates.items():
        if (
            sum((n * q.derivative(name) / q for q, n in zip(factors, exponents, strict=True)), field.zero)
            != rate
        ):
            raise JobError(f"the secondary equation has no solution that is rational in {name}", _FAULT)
    return prod((factor**n for factor, n in zip(factors, exponents, strict=True)), start=field.one)
