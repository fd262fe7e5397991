"""Intersection numbers of polynomial forms, by residues, one variable at a time (arXiv:1907.02000).

The twist is u = prod P_j^alpha_j, and D = prod P_j. Forms and duals are polynomials times dx_1 ... dx_n. They
have no pole on a finite divisor, so in each variable only the residue at infinity is left, and no root of a
polynomial is needed. In generic coordinates the pairing in the inner variables is a polynomial of known
degree in the next one. Factors of 2 pi i are left out.
"""

import random
from collections.abc import Sequence

import numpy as np

from fiblang.algebra.linear import dense
from fiblang.algebra.linear.dense import Matrix, transposed
from fiblang.algebra.linear.elimination import Elimination
from fiblang.algebra.linear.rows import Rows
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
    sums,
    times,
    with_last,
)

_SLACKS = (0, 2, 4, 6, 9, 12, 16)
"""Where divisors meet at infinity, the local solution needs so many more orders at both ends."""


class OutOfReachError(ArithmeticError):
    """The residues do not give the pairing for this twist."""


def pairings(
    recorder: Recorder,
    twist: Sequence[tuple[Terms, Formula]],
    forms: Sequence[Sequence[int]],
    duals: Sequence[Sequence[int]],
    mixtures: int = 0,
) -> Matrix:
    """<prod P_j^k_j dx, prod P_j^l_j dx> for the powers k >= 0 of each form and l >= 0 of each dual.

    The polynomials must be coprime and free of squares, and the duals have the twist 1/u. A negative power
    of a form can be moved into the twist, if the dual makes up for it. With `mixtures`, so many random sums
    of the duals take their place.
    """
    size = len(next(iter(twist[0][0])))
    own = Recorder(recorder.field.extended(*(f" x{k}" for k in range(1, size))))
    given = recorder.finish([c for polynomial, exponent in twist for c in (*polynomial.values(), exponent)])
    formulas = iter(own.call(given, own.variables[: given.inputs]))
    copies = [({m: next(formulas) for m in polynomial}, next(formulas)) for polynomial, _ in twist]
    factors = [_sheared(own, size, polynomial) for polynomial, _ in copies]
    left, right = (
        [
            multiplied(own, size, (p for p, k in zip(factors, ks, strict=True) for _ in range(k)))
            for ks in side
        ]
        for side in (forms, duals)
    )
    if mixtures:
        weights = np.random.default_rng(0).integers(1, 2**30, (mixtures, len(right)))
        right = [
            sums(own, ((m, w, c) for w, dual in zip(row, right, strict=True) for m, c in dual.items()))
            for row in map(own.constants, weights)
        ]
    numbers = _Twist(own, size, factors, [exponent for _, exponent in copies]).pair(left, right)
    found = recorder.apply(own.box(numbers.ravel()), [*recorder.variables, *[ZERO] * (size - 1)])
    return dense.folded(found, len(right))


def _sheared(recorder: Recorder, size: int, polynomial: Terms) -> Terms:
    """After a change of determinant 1, so that no root escapes to infinity at finite outer variables."""
    draw, axes = random.Random(0).randrange, monomials(size, 1)[:0:-1]
    lines = [
        {axes[k]: ONE} | {axis: recorder.constant(draw(2**20, 2**30)) for axis in axes[:k]}
        for k in range(size)
    ]
    terms = []
    for powers, c in polynomial.items():
        image = multiplied(recorder, size, (p for p, k in zip(lines, powers, strict=True) for _ in range(k)))
        terms += [(m, c, factor) for m, factor in image.items()]
    return sums(recorder, terms)


class _Twist:
    """In `size` variables. The outer ones are the last variables of the recorder, the outermost first."""

    def __init__(
        self, recorder: Recorder, size: int, factors: list[Terms], exponents: list[Formula], depth: int = 0
    ) -> None:
        self._recorder, self._size, self._factors, self._exponents = recorder, size, factors, exponents
        self._depth = depth
        self._product = multiplied(recorder, size, factors)
        self._degree = degree(self._product)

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
        length = len(rows) + len(columns) + 1
        exponent = recorder.dot(self._exponents, [recorder.constant(degree(p)) for p in self._factors])
        twist = self._at_infinity(self._exponents, exponent, length)
        dual = self._at_infinity(list(map(recorder.neg, self._exponents)), recorder.neg(exponent), length)
        inverses = {
            k: recorder.inv(recorder.sub(recorder.constant(k), exponent)) for k in range(-len(rows), length)
        }
        # The products u x^i dx by their order k, integrated; then the form's primitive divided by u.
        primitives = sums(
            recorder, (((i, k), inverses[k - i - 1], twist[k]) for i in rows for k in range(length))
        )
        numbers = sums(
            recorder,
            (
                ((i, j), primitives.get((i, k), ZERO), dual[i + j + 2 - k])
                for i in rows
                for j in columns
                for k in range(i + j + 3)
            ),
        )
        middle = [[numbers.get((i, j), ZERO) for j in columns] for i in rows]
        left = [[form.get((i,), ZERO) for i in rows] for form in forms]
        right = [[one.get((j,), ZERO) for one in duals] for j in columns]
        return np.array(dense.multiply(recorder, left, dense.multiply(recorder, middle, right)), np.int32)

    def _at_infinity(self, exponents: Sequence[Formula], power: Formula, length: int) -> list[Formula]:
        """The series in 1/x of a product of powers, over its leading term x^power. It obeys D u' = N u."""
        recorder, top, slope = self._recorder, self._degree, self._slope(exponents)
        below = [self._product.get((top - i,), ZERO) for i in range(top + 1)]
        above = [
            recorder.sub(recorder.mul(power, c), slope.get((top - i - 1,), ZERO)) for i, c in enumerate(below)
        ]
        series = [ONE]
        for n in range(1, length):
            steps = range(1, min(n, top) + 1)
            factors = [recorder.dot([below[i]], [recorder.constant(i - n)], above[i]) for i in steps]
            total = recorder.dot(factors, [series[n - i] for i in steps])
            series.append(recorder.div(total, recorder.mul(below[0], recorder.constant(n))))
        return series

    def _bases(self) -> tuple[list[Monomial], list[Monomial]]:
        """Monomials m of the lowest degrees for a basis of forms m, and for one of duals D m."""
        if self._size == 1:
            return (monomials(1, self._degree - 2),) * 2
        for most in range(self._degree - 1, self._size * self._degree, 2):
            near = monomials(self._size, most)
            numbers = self.pair([{m: ONE} for m in near], [times(self._product, m) for m in near]).tolist()
            forms, duals = (
                [near[k] for k in dense.independent_rows(self._recorder, side)]
                for side in (numbers, transposed(numbers))
            )
            if forms and max(sum(forms[-1]), sum(duals[-1])) < most:
                return forms, duals
        raise OutOfReachError

    def _fibred(self, forms: Sequence[Terms], duals: Sequence[Terms]) -> Indices:
        """The residue at infinity, in the last variable y, of the pairing with the dual's primitive."""
        recorder, place = self._recorder, len(self._recorder.variables) - 1 - self._depth

        def inner(polynomials: Sequence[Terms]) -> list[Terms]:
            return [with_last(recorder, polynomial, recorder.variables[place]) for polynomial in polynomials]

        fibre = _Twist(recorder, self._size - 1, inner(self._factors), self._exponents, self._depth + 1)
        basis, dual_basis = fibre._bases()
        if fibre._degree != self._degree or not basis:
            raise OutOfReachError
        [slope] = inner([self._slope([recorder.sub(ONE, one) for one in self._exponents])])
        rank, own = len(basis), [times(one, m) for one in (fibre._product, slope) for m in dual_basis]
        numbers = fibre.pair([*({m: ONE} for m in basis), *inner(forms)], [*own, *inner(duals)])
        lefts, rights = [sum(m) for m in basis], [sum(m) + self._degree for m in dual_basis]
        form_degree, dual_degree, measure = max(map(degree, forms)), max(map(degree, duals)), 2 * fibre._size
        count = max(max(form_degree, *lefts) + max(rights), max(lefts) + dual_degree) + measure + 1
        flat = np.concatenate((numbers[:rank].ravel(), numbers[rank:, :rank].ravel()))
        series = interpolated(recorder, flat, place, count, staged=self._size > 2 and not self._depth)
        if series is None:
            raise OutOfReachError
        equation = series[: numbers[:rank].size].reshape(rank, -1, count)
        projected = series[numbers[:rank].size :].reshape(len(forms), rank, count)
        weights = range(-form_degree - measure - 1, dual_degree + 2)
        orders, solutions = _local_solutions(recorder, equation, lefts, rights, weights, measure)
        residues = [[form[j, -1 - m] if 0 < -m <= count else ZERO for j, m in orders] for form in projected]
        return np.array(dense.multiply(recorder, residues, solutions), np.int32)


def _local_solutions(
    recorder: Recorder, equation: Indices, lefts: list[int], rights: list[int], weights: range, measure: int
) -> tuple[list[tuple[int, int]], Matrix]:
    """The primitives of the duals at y = infinity: a row of coefficients of h_j y^m for each (j, m).

    They solve C chi' + B chi = R, where `equation` holds the fibre's pairings C, B and R side by side: with
    its duals h_j, with their derivatives, and with the given duals. The weight of h_j y^m is its degree.
    """
    rank, count = len(lefts), equation.shape[2]
    sources, minus_one = equation.shape[1] - 2 * rank, recorder.constant(-1)
    # A zero stands at the end, for the orders that are absent.
    padded = np.concatenate((equation, np.zeros((*equation.shape[:2], 1), np.int32)), axis=2)

    def at(i: int, columns: Indices, powers: Indices) -> Indices:
        return padded[i, columns, np.where((powers >= 0) & (powers < count), powers, -1)]

    for slack in _SLACKS:
        span = range(weights.start - slack, weights.stop + slack)
        unknowns = [(j, weight - rights[j]) for weight in span for j in range(rank)]
        js, ms = np.array(unknowns, np.int32).T
        factors, given, rows = recorder.constants(ms), np.arange(sources, dtype=np.int32), []
        for weight in reversed(span):
            for i in range(rank):
                order = weight + lefts[i] + measure - 1
                a, b = at(i, js, order + 1 - ms), at(i, js + rank, order - ms)
                live = np.flatnonzero(a | b)
                pairs = np.column_stack((factors[live], np.full(len(live), ONE))).ravel()
                terms = np.column_stack((a[live], b[live])).ravel()
                entries = recorder.dots(2 * np.arange(len(live) + 1), pairs, terms) if len(live) else live
                row = dict(enumerate(at(i, given + 2 * rank, 0 * given + order).tolist()))
                rows.append(row | dict(zip((live + sources).tolist(), entries.tolist(), strict=True)))
        width = sources + len(unknowns)
        elimination = Elimination(recorder, Rows.of(rows), width)
        # The rows have R on the left side, so their unknown is -chi.
        wanted = Rows.of([{column: minus_one} for column in range(sources + slack * rank, width)])
        if elimination.free[:sources].all() and (elimination.support(wanted) < sources).all():
            solved = [[row.get(k, ZERO) for k in range(sources)] for row in elimination.express(wanted)]
            return unknowns[slack * rank :], solved
    raise OutOfReachError
