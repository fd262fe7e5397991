"""Factors of denominators in several variables, found once for all outputs.

On the slice through two points b and z, an output's denominator q is known up to a constant, which
gives q(z)/q(b) (Kaltofen and Trager, 1990). That is a polynomial which can be sampled, at the price of a
whole slice for each point. So it is done only for a few outputs, and only for the part of each denominator
that is new. These parts are then factored exactly.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
from flint import nmod_poly

from fiblang import progress
from fiblang.algebra.reconstruction.modular import invert, multiply, residues, subtract
from fiblang.algebra.reconstruction.polynomials import Polynomials, Terms
from fiblang.algebra.reconstruction.rings import Ring
from fiblang.algebra.reconstruction.slices import (
    Quotients,
    along_slice,
    along_slices,
    degrees,
    slice_points,
    through,
)
from fiblang.algebra.reconstruction.sources import Restricted, Source, in_portions
from fiblang.algebra.reconstruction.zippel import Bounds
from fiblang.algebra.sampling.sampler import Unlucky
from fiblang.algebra.tape.black_box import Flags, Integers


def denominator_factors(source: Source, own_degrees: Integers, ring: Ring) -> tuple[list[Terms], Integers]:
    """The irreducible factors, and their powers [output, factor], given the denominators' degrees."""
    involved = own_degrees.max(axis=0) > 0
    base, direction = ring.random.integers(1, ring.prime, (2, source.inputs))
    restricted = Restricted(source, {int(index): int(base[index]) for index in np.flatnonzero(~involved)})
    sliced = along_slice(source, base, direction * involved, ring.prime, ring.random)
    chosen, totals = _covering_outputs(sliced)
    nodes = ring.random.integers(1, ring.prime, sliced.lengths()[chosen].max())
    highest = np.minimum(own_degrees[chosen][:, involved], totals[:, None])
    bounds = Bounds(highest, totals, involved[involved], np.ones(restricted.inputs, np.int64))
    with progress.stage("denominators"):
        factors = _irreducible(_NewParts(restricted, chosen, base[involved], nodes), bounds, involved, ring)
    points = slice_points(base, direction * involved, nodes, ring.prime)
    sliced_factors = through(Polynomials.of(factors, source.inputs).at(points, ring.prime), nodes, ring.prime)
    powers = [sliced.divide_out(_monic(row, ring.prime)) for row in sliced_factors.numerators]
    if degrees(sliced.denominators).any():
        raise Unlucky
    return factors, np.column_stack(powers)


def _monic(coefficients: Integers, prime: int) -> Integers:
    trimmed = np.trim_zeros(coefficients, "b")
    if len(trimmed) < 2:
        raise Unlucky
    return multiply(trimmed, invert(trimmed[-1:], prime), prime)


def _irreducible(parts: Source, bounds: Bounds, involved: Flags, ring: Ring) -> list[Terms]:
    """The factors of the parts, in all variables."""
    ring = ring.for_factoring(parts.inputs)
    found, _ = ring.polynomials(parts, bounds, up_to_scale=True)
    factors = [factor for index in range(len(found)) for factor in ring.factors(found.terms(index))]
    positions = np.cumsum(involved) - 1
    return [
        {tuple(np.array(powers, int)[positions] * involved): c for powers, c in terms.items()}
        for terms in factors
    ]


def _covering_outputs(sliced: Quotients) -> tuple[Integers, Integers]:
    """Outputs that hold every factor, each adding as little as possible; and the degrees that they add."""
    cheapest: dict[bytes, int] = {}
    for output in np.argsort(sliced.lengths(), kind="stable").tolist():
        cheapest.setdefault(sliced.denominators[output].tobytes(), output)
    left = {output: _radical(sliced.polynomial(sliced.denominators[output])) for output in cheapest.values()}
    chosen, totals = [], []
    while left := {output: rest for output, rest in left.items() if rest.degree() > 0}:
        best = min(left, key=lambda output: left[output].degree())
        new = left[best]
        chosen.append(best)
        totals.append(new.degree())
        left = {output: rest // rest.gcd(new) for output, rest in left.items()}
    if not chosen:
        raise Unlucky
    return residues(chosen), residues(totals)


def _radical(polynomial: Any) -> Any:
    return polynomial // polynomial.gcd(polynomial.derivative())


def _new_parts(denominators: Iterable[list[int]], prime: int) -> list[Any]:
    parts, seen = [], nmod_poly([1], prime)
    for coefficients in denominators:
        radical = _radical(nmod_poly(coefficients, prime))
        parts.append(radical // radical.gcd(seen))
        seen *= parts[-1]
    return parts


class _NewParts(Source):
    """For each chosen output, the product of the factors that no earlier one has; 1 at the base point."""

    def __init__(self, inner: Source, chosen: Integers, base: Integers, nodes: Integers) -> None:
        super().__init__(inner.sampler, inner.inputs, len(chosen), inner.cost * len(nodes))
        self._inner, self._chosen, self._base, self._nodes = inner, chosen, base, nodes

    def values(self, points: Integers, prime: int, outputs: Integers) -> Integers:
        steps = subtract(points, self._base % prime, prime)
        if self.inputs == 1:
            [parts] = self._on_slices(np.ones((1, 1), np.int64), prime, outputs)
            return _relative([[part(x) for x in (0, *steps[:, 0].tolist())] for part in parts], prime)

        def at_ends(some: Integers) -> Integers:
            ends = [[part(0), part(1)] for parts in self._on_slices(some, prime, outputs) for part in parts]
            return _relative(ends, prime).reshape(len(some), len(outputs)).T

        return in_portions(at_ends, steps, self.outputs * len(self._nodes))

    def _on_slices(self, directions: Integers, prime: int, outputs: Integers) -> Iterable[list[Any]]:
        needed = self._chosen[: outputs.max() + 1]
        sliced = along_slices(self._inner, self._base % prime, directions, self._nodes % prime, prime, needed)
        width = degrees(sliced.denominators).max() + 1
        for rows in (
            sliced.denominators[:, :width].reshape(len(needed), len(directions), width).swapaxes(0, 1)
        ):
            parts = _new_parts(rows.tolist(), prime)
            yield [parts[output] for output in outputs.tolist()]


def _relative(rows: list[list[Any]], prime: int) -> Integers:
    """The later entries of each row divided by its first."""
    table = residues([[int(value) for value in row] for row in rows])
    return multiply(table[:, 1:], invert(table[:, :1], prime), prime)
