"""Puts numerators, factors and scales together as rational functions."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fiblang.algebra.exact.rational import Field, RationalFunction
from fiblang.algebra.reconstruction.factors import Factorisation
from fiblang.algebra.reconstruction.lifting import Numbers
from fiblang.algebra.reconstruction.polynomials import Polynomials
from fiblang.algebra.reconstruction.rings import Ring
from fiblang.algebra.reconstruction.scaling import Scaling
from fiblang.algebra.reconstruction.series import reciprocal
from fiblang.algebra.tape.black_box import Integers


class Assembly:
    """`free` gives the place in the field of each variable that is not fixed, the scales included."""

    def __init__(
        self,
        field: Field,
        ring: Ring,
        free: Sequence[int],
        scaling: Scaling,
        factorisation: Factorisation,
        numerators: tuple[Polynomials, Numbers],
    ) -> None:
        self._field, self._ring, self._context = field, ring, ring.context(len(field.names))
        kept = [index for index in range(len(free)) if index not in scaling.scales]
        self._scales, self._kept = [free[index] for index in scaling.scales], [free[index] for index in kept]
        self._weights = scaling.weights[:, kept]
        factors, factor_shifts = self._homogeneous(factorisation.factors)
        self._numerators, shifts = self._homogeneous(numerators[0])
        self._constants = numerators[1]
        self._factors = [self._polynomial(factors, index) for index in range(len(factors))]
        self._factors += [self._context.gen(scale) for scale in self._scales]
        scale_powers = scaling.degrees.T + shifts + factorisation.powers @ factor_shifts
        self._powers = np.hstack([factorisation.powers, scale_powers])
        self._products: dict[bytes, Any] = {}
        self._reciprocals: dict[tuple[bytes, int], tuple[Any, Any]] = {}

    def function(self, output: int) -> RationalFunction:
        powers = self._powers[output]
        above = self._polynomial(self._numerators, output) * self._product(powers)
        below = self._product(-powers) * self._constants[output]
        return self._ring.quotient(self._field, above, below, coprime=True)

    def series(self, output: int, variable: int, order: int) -> RationalFunction:
        """The Laurent series up to an order, in the interpolated variable with this index."""
        powers, position = self._powers[output].copy(), self._kept[variable]
        valuation, powers[variable] = int(powers[variable]), 0
        orders, x = order + 1 - valuation, self._context.gen(position)
        if orders <= 0:
            return self._field.zero
        expanded = powers * [factor.degrees()[position] > 0 for factor in self._factors]
        key = ((-expanded).clip(0).tobytes(), orders)
        if key not in self._reciprocals:
            self._reciprocals[key] = reciprocal(self._product(-expanded), x, orders)
        series, below = self._reciprocals[key]
        series = series * self._product(expanded) % x**orders
        above = self._polynomial(self._numerators, output) * series % x**orders
        above *= self._product(powers - expanded) * x ** max(valuation, 0)
        below = below * self._product(expanded - powers) * x ** max(-valuation, 0) * self._constants[output]
        return self._ring.quotient(self._field, above, below, coprime=False)

    def _homogeneous(self, polynomials: Polynomials) -> tuple[Polynomials, Integers]:
        """In the field's variables; and the powers [polynomial, scale] that each still lacks."""
        scale_exponents = -polynomials.exponents @ self._weights.T
        shifts = np.zeros((len(polynomials), len(self._scales)), np.int64)
        filled = polynomials.counts > 0
        shifts[filled] = np.minimum.reduceat(scale_exponents, polynomials.starts[:-1][filled])
        exponents = np.zeros((len(scale_exponents), len(self._field.names)), np.int32)
        exponents[:, self._kept] = polynomials.exponents
        exponents[:, self._scales] = scale_exponents - shifts[polynomials.owners]
        return Polynomials(polynomials.starts, exponents, polynomials.coefficients), shifts

    def _polynomial(self, polynomials: Polynomials, index: int) -> Any:
        return self._context.from_dict(polynomials.terms(index))

    def _product(self, powers: Integers) -> Any:
        """Of the factors with a positive power."""
        positive = np.maximum(powers, 0)
        if (key := positive.tobytes()) not in self._products:
            product = self._context.constant(1)
            for index in np.flatnonzero(positive).tolist():
                product *= self._factors[index] ** int(positive[index])
            self._products[key] = product
        return self._products[key]
