"""Laurent series in one variable. Only the lowest orders of each numerator are interpolated."""

from typing import Any

import numpy as np
from flint import nmod_poly

from fiblang.algebra.exact.rational import RationalFunction, Series
from fiblang.algebra.reconstruction.lifting import Numbers
from fiblang.algebra.reconstruction.modular import Random, lagrange_matrix, matrix_product
from fiblang.algebra.reconstruction.polynomials import Polynomials
from fiblang.algebra.reconstruction.rings import Ring, reduced_modulo
from fiblang.algebra.reconstruction.slices import along_slice, slice_points
from fiblang.algebra.reconstruction.sources import Source, in_portions
from fiblang.algebra.reconstruction.zippel import Bounds
from fiblang.algebra.tape.black_box import Integers
from fiblang.algebra.tape.program import ranges, starts_of


def lowest_orders(
    source: Source, bounds: Bounds, variable: int, wanted: Integers, ring: Ring
) -> tuple[Polynomials, Numbers]:
    """Polynomials with at least their first `wanted[output]` orders in a variable, as `Ring.polynomials`."""
    counts = np.minimum(wanted, bounds.degrees[:, variable] + 1).clip(0)
    if not counts.any():
        return Polynomials.of([{}] * source.outputs, source.inputs), np.ones(source.outputs, object)
    if source.inputs == 1 or not _saves_much(bounds, variable, counts):
        return ring.polynomials(source, bounds)
    orders = _Orders(
        source, variable, bounds.degrees[:, variable], counts, ring.random.integers(1, ring.prime)
    )
    others = np.arange(source.inputs) != variable
    degrees, totals = bounds.degrees[orders.owners][:, others], bounds.totals[orders.owners]
    parts, denominators = ring.polynomials(
        orders, Bounds(degrees, totals, bounds.counted[others], bounds.strides[others])
    )
    common = np.ones(source.outputs, object)
    np.lcm.at(common, orders.owners, denominators)
    exponents = np.insert(parts.exponents, variable, orders.powers[parts.owners], axis=1)
    coefficients = parts.coefficients * (common[orders.owners] // denominators)[parts.owners]
    return Polynomials(parts.starts[starts_of(counts)], exponents, coefficients), common


def _saves_much(bounds: Bounds, variable: int, counts: Integers) -> bool:
    """Whether half of the terms are left out. If not, the whole slices that `_Orders` takes cost more."""
    sizes = np.delete(bounds.degrees + 1.0, variable, axis=1).prod(axis=1)
    return bool(2 * sizes @ counts <= sizes @ (bounds.degrees[:, variable] + 1))


class _Orders(Source):
    """The first `counts[output]` coefficients of polynomials in one variable, as functions of the others."""

    def __init__(self, inner: Source, variable: int, degrees: Integers, counts: Integers, start: Any) -> None:
        self.owners = np.repeat(np.arange(inner.outputs), counts)
        self.powers = ranges(np.zeros_like(counts), counts)
        cost = inner.cost * int(degrees[self.owners].max() + 1)
        super().__init__(inner.sampler, inner.inputs - 1, len(self.owners), cost)
        self._inner, self._variable, self._degrees, self._start = inner, variable, degrees, start

    def values(self, points: Integers, prime: int, outputs: Integers) -> Integers:
        owners, rows = np.unique(self.owners[outputs], return_inverse=True)
        powers = self.powers[outputs]
        nodes = (self._start + np.arange(self._degrees[owners].max() + 1)) % prime
        weights = lagrange_matrix(nodes, prime)[: powers.max() + 1]
        axis = np.eye(self._inner.inputs, dtype=np.int64)[self._variable]

        def coefficients(some: Integers) -> Integers:
            on_slices = slice_points(np.insert(some, self._variable, 0, axis=1), axis, nodes, prime)
            values = self._inner.values(on_slices, prime, owners).reshape(-1, len(nodes))
            return matrix_product(weights, values.T, prime).reshape(-1, len(owners), len(some))[powers, rows]

        return in_portions(coefficients, points, len(owners) * len(nodes))


def reciprocal(polynomial: Any, variable: Any, orders: int) -> tuple[Any, Any]:
    """The first orders of 1/polynomial, as a polynomial over one that is free of the variable."""
    first, cutoff = polynomial % variable, variable**orders
    error = first - polynomial % cutoff
    total = below = variable**0
    if error.is_zero():
        return total, first
    for _ in range(orders - 1):
        below = below * first
        total = total * error % cutoff + below
    return total, below * first


def by_orders(total: RationalFunction, name: str, modulus: int | None) -> Series:
    """Split a series into its orders, each in lowest terms."""
    field, variable = total.field, total.field.variable(name).numerator
    orders, rest, cutoff = [], total.numerator, variable
    while not rest.is_zero():
        if not (lowest := rest % cutoff).is_zero():
            orders.append(field.quotient(lowest, total.denominator))
        rest, cutoff = rest - lowest, cutoff * variable
    return Series(total, [reduced_modulo(order, modulus) for order in orders] if modulus else orders)


def sampled_series(
    source: Source, point: Integers, variable: int, order: int, prime: int, random: Random
) -> list[int]:
    """Each output's series up to an order, summed at a point. Shares nothing with `lowest_orders`."""
    axis = np.eye(source.inputs, dtype=np.int64)[variable]
    sliced = along_slice(source, point * (1 - axis), axis, prime, random)
    x, values = int(point[variable]), []
    for valuation, (above, below) in zip(sliced.divide_out([0, 1]).tolist(), sliced.pairs(), strict=True):
        orders = order + 1 - valuation
        series = (
            above.mul_low(below.inverse_series_trunc(orders), orders) if orders > 0 else nmod_poly([], prime)
        )
        values.append(int(series(x)) * pow(x, valuation, prime) % prime)
    return values
