"""Intersection numbers of polynomial forms, by residues, one variable at a time (arXiv:1907.02000).

The twist is u = prod P_j^alpha_j, and D = prod P_j. A form and a dual that have at most a simple pole
between them leave no residue on a finite divisor, so in each variable only the residue at infinity is left,
and no root of a polynomial is needed. In generic coordinates the pairing in the inner variables is a
polynomial of known degree in the next one. Factors of 2 pi i are left out.
"""

import random
from collections.abc import Collection, Sequence
from functools import cached_property

import numpy as np

from fiblang.algebra.linear import dense
from fiblang.algebra.linear.dense import Matrix, transposed
from fiblang.algebra.tape.program import Indices
from fiblang.algebra.tape.recorder import ONE, ZERO, Formula, Recorder
from fiblang.routes.intersection.nodes import interpolated
from fiblang.routes.intersection.polynomials import (
    Monomial,
    Terms,
    degree,
    derivative,
    monomials,
    multiplied,
    substituted,
    sums,
    times,
    with_last,
)
from fiblang.routes.intersection.primitives import local_solutions


class OutOfReachError(ArithmeticError):
    """The residues do not give the pairing for this twist."""


def pairings(
    recorder: Recorder,
    twist: Sequence[tuple[Terms, Formula]],
    forms: Sequence[Terms],
    duals: Sequence[Terms],
    poles: Collection[int] = (),
) -> Matrix:
    """<form dx, dual dx>, where the duals have the twist 1/u.

    A form is a polynomial in the P_j, divided by those that `poles` numbers. A dual is a polynomial with
    integer coefficients in the generic coordinates. The P_j must be coprime and free of squares.
    """
    size = len(next(iter(twist[0][0])))
    own = Recorder(recorder.field.extended(*(f" x{k}" for k in range(1, size))))
    polynomials = [*(polynomial for polynomial, _ in twist), *forms]
    given = recorder.finish([*(e for _, e in twist), *(c for one in polynomials for c in one.values())])
    formulas = iter(own.call(given, own.variables[: given.inputs]))
    exponents = [next(formulas) for _ in twist]
    copies = [{m: next(formulas) for m in polynomial} for polynomial in polynomials]
    factors = [_sheared(own, size, polynomial) for polynomial in copies[: len(twist)]]
    whole = _Twist(own, size, factors, exponents, poles)
    left = [substituted(own, size, form, factors) for form in copies[len(twist) :]]
    right = [
        multiplied(own, size, [{m: own.constant(c) for m, c in one.items()}, whole.product]) for one in duals
    ]
    numbers = whole.pair(left, right)
    found = recorder.apply(own.box(numbers.ravel()), [*recorder.variables, *[ZERO] * (size - 1)])
    return dense.folded(found, len(right))


def generic_duals(size: int, most: int, number: int) -> list[Terms]:
    """Random sums, among which the monomials up to the degree `most` are dealt."""
    draw, near = random.Random(0).randrange, monomials(size, most)
    return [{m: draw(1, 2**30) for m in near[k::number]} for k in range(number)]


def _sheared(recorder: Recorder, size: int, polynomial: Terms) -> Terms:
    """After a change of determinant 1, so that no root escapes to infinity at finite outer variables."""
    draw, axes = random.Random(0).randrange, monomials(size, 1)[:0:-1]
    lines = [
        {axes[k]: ONE} | {axis: recorder.constant(draw(2**20, 2**30)) for axis in axes[:k]}
        for k in range(size)
    ]
    return substituted(recorder, size, polynomial, lines)


class _Twist:
    """In `size` variables. The outer ones are the last variables of the recorder, the outermost first.

    Forms are given by their numerators over the factors in `poles`, and duals by theirs over D.
    """

    def __init__(
        self,
        recorder: Recorder,
        size: int,
        factors: list[Terms],
        exponents: list[Formula],
        poles: Collection[int],
        depth: int = 0,
    ) -> None:
        self._recorder, self._size, self._factors, self._exponents = recorder, size, factors, exponents
        self._poles, self._depth = poles, depth
        self._place = len(recorder.variables) - 1 - depth
        self.product = multiplied(recorder, size, factors)
        self._below = multiplied(recorder, size, (factors[k] for k in poles))
        self._degree = degree(self.product)

    def pair(self, forms: Sequence[Terms], duals: Sequence[Terms]) -> Indices:
        return self._in_one_variable(forms, duals) if self._size == 1 else self._fibred(forms, duals)

    def _slope(self, exponents: Sequence[Formula]) -> Terms:
        """D times the logarithmic derivative, in the last variable, of the product with these exponents."""
        recorder, factors, terms = self._recorder, self._factors, []
        for k, exponent in enumerate(exponents):
            parts = [derivative(recorder, factors[k]), *factors[:k], *factors[k + 1 :]]
            terms += [(m, exponent, c) for m, c in multiplied(recorder, self._size, parts).items()]
        return sums(recorder, terms)

    def _in_one_variable(self, forms: Sequence[Terms], duals: Sequence[Terms]) -> Indices:
        """The residue at infinity of the form's primitive times the dual."""
        recorder = self._recorder
        rows, columns = (range(max(map(degree, side)) + 1) for side in (forms, duals))
        drop = self._degree + degree(self._below)
        length = max(1, len(rows) + len(columns) + 1 - drop)
        exponents = [recorder.sub(e, ONE) if k in self._poles else e for k, e in enumerate(self._exponents)]
        twist, power = self._at_infinity(exponents, length)
        dual, _ = self._at_infinity([recorder.sub(recorder.neg(e), ONE) for e in self._exponents], length)
        leading = recorder.mul(self.product[self._degree,], self._below[drop - self._degree,])
        inverses = {
            k: recorder.inv(recorder.mul(leading, recorder.sub(recorder.constant(k), power)))
            for k in range(-len(rows), length)
        }
        # The products u x^i dx by their order k, integrated; then the form's primitive divided by u.
        primitives = sums(
            recorder, (((i, k), inverses[k - i - 1], twist[k]) for i in rows for k in range(length))
        )
        numbers = sums(
            recorder,
            (
                ((i, j), primitives.get((i, k), ZERO), dual[i + j + 2 - drop - k])
                for i in rows
                for j in columns
                for k in range(i + j + 3 - drop)
            ),
        )
        middle = [[numbers.get((i, j), ZERO) for j in columns] for i in rows]
        left = [[form.get((i,), ZERO) for i in rows] for form in forms]
        right = [[one.get((j,), ZERO) for one in duals] for j in columns]
        return np.array(dense.multiply(recorder, left, dense.multiply(recorder, middle, right)), np.int32)

    def _at_infinity(self, exponents: Sequence[Formula], length: int) -> tuple[list[Formula], Formula]:
        """The series in 1/x of a product of powers, over its leading term, and the power of that term."""
        recorder, top, slope = self._recorder, self._degree, self._slope(exponents)
        power = recorder.dot(exponents, [recorder.constant(degree(p)) for p in self._factors])
        # It obeys D u' = N u.
        below = [self.product.get((top - i,), ZERO) for i in range(top + 1)]
        above = [
            recorder.sub(recorder.mul(power, c), slope.get((top - i - 1,), ZERO)) for i, c in enumerate(below)
        ]
        series = [ONE]
        for n in range(1, length):
            steps = range(1, min(n, top) + 1)
            factors = [recorder.dot([below[i]], [recorder.constant(i - n)], above[i]) for i in steps]
            total = recorder.dot(factors, [series[n - i] for i in steps])
            series.append(recorder.div(total, recorder.mul(below[0], recorder.constant(n))))
        return series, power

    @cached_property
    def _bases(self) -> tuple[list[Monomial], list[Monomial]]:
        """Monomials m of the lowest degrees for a basis of forms, and for one of duals."""
        if self._size == 1:
            return (monomials(1, self._degree - 2),) * 2
        for most in range(self._degree - 1, self._size * self._degree, 2):
            near = monomials(self._size, most)
            numbers = self.pair(
                *([times(one, m) for m in near] for one in (self._below, self.product))
            ).tolist()
            forms, duals = (
                [near[k] for k in dense.independent_rows(self._recorder, side)]
                for side in (numbers, transposed(numbers))
            )
            if forms and max(sum(forms[-1]), sum(duals[-1])) < most:
                return forms, duals
        raise OutOfReachError

    def _inner(self, polynomials: Sequence[Terms]) -> list[Terms]:
        return [with_last(self._recorder, one, self._recorder.variables[self._place]) for one in polynomials]

    @cached_property
    def _fibre(self) -> "_Twist":
        factors = self._inner(self._factors)
        return _Twist(self._recorder, self._size - 1, factors, self._exponents, self._poles, self._depth + 1)

    def _fibred(self, forms: Sequence[Terms], duals: Sequence[Terms]) -> Indices:
        """The residue at infinity, in the last variable y, of the pairing with the dual's primitive."""
        recorder, place, fibre, inner = self._recorder, self._place, self._fibre, self._inner
        basis, dual_basis = fibre._bases
        if fibre._degree != self._degree or not basis:
            raise OutOfReachError
        [slope] = inner([self._slope([recorder.neg(one) for one in self._exponents])])
        rank, own = len(basis), [times(one, m) for one in (fibre.product, slope) for m in dual_basis]
        numbers = fibre.pair([*(times(fibre._below, m) for m in basis), *inner(forms)], [*own, *inner(duals)])
        lefts, rights, measure = [sum(m) for m in basis], [sum(m) for m in dual_basis], 2 * fibre._size
        form_degree = max(0, max(map(degree, forms)) - degree(self._below))
        dual_degree = max(0, max(map(degree, duals)) - self._degree)
        count = max(max(form_degree, *lefts) + max(rights), max(lefts) + dual_degree) + measure + 1
        flat = np.concatenate((numbers[:rank].ravel(), numbers[rank:, :rank].ravel()))
        series = interpolated(recorder, flat, place, count, staged=self._size > 2 and not self._depth)
        if series is None:
            raise OutOfReachError
        equation = series[: numbers[:rank].size].reshape(rank, -1, count)
        projected = series[numbers[:rank].size :].reshape(len(forms), rank, count)
        weights = range(-form_degree - measure - 1, dual_degree + 2)
        if (found := local_solutions(recorder, equation, lefts, rights, weights, measure)) is None:
            raise OutOfReachError
        orders, solutions = found
        residues = [[form[j, -1 - m] if 0 < -m <= count else ZERO for j, m in orders] for form in projected]
        return np.array(dense.multiply(recorder, residues, solutions), np.int32)
