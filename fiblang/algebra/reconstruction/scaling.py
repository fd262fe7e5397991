"""Homogeneity: one variable for each grading is set to 1, and restored from the outputs' degrees."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fiblang.algebra.reconstruction.modular import Random, invert, multiply, powers, residues
from fiblang.algebra.reconstruction.sources import Source
from fiblang.algebra.tape.black_box import Integers

_HIGHEST_DEGREES = (64, 2**16)


@dataclass(frozen=True)
class Scaling:
    """Output o is prod_s x_s^degrees[s, o] times a function of the x_v / prod_s x_s^weights[s, v]."""

    scales: list[int]
    weights: Integers
    degrees: Integers


def find_scaling(source: Source, gradings: Sequence[Sequence[int]], prime: int, random: Random) -> Scaling:
    """Use those gradings under which every output, none of them 0, turns out to be homogeneous."""
    gradings = [weights for weights in gradings if any(weights)]
    rows = []
    if gradings:
        point, factor = random.integers(1, prime, source.inputs).tolist(), int(random.integers(2, prime))
        scaled = [
            [x * pow(factor, int(weight), prime) % prime for x, weight in zip(point, weights, strict=True)]
            for weights in gradings
        ]
        values = source.all_values(residues([point, *scaled]), prime).T
        for weights, ratios in zip(
            gradings, multiply(values[1:], invert(values[0], prime), prime), strict=True
        ):
            if (degrees := _logarithms(ratios, factor, prime)) is not None:
                rows.append(np.concatenate([residues(weights), degrees]))
    scales, rows = _with_unit_pivots(rows, source.inputs)
    table = residues(rows).reshape(len(rows), source.inputs + source.outputs)
    return Scaling(scales, table[:, : source.inputs], table[:, source.inputs :])


def _logarithms(values: Integers, base: int, prime: int) -> Integers | None:
    for highest in _HIGHEST_DEGREES:
        table = multiply(
            powers(residues([base]), 2 * highest, prime)[:, 0], pow(base, -highest, prime), prime
        )
        order = np.argsort(table)
        found = order[np.searchsorted(table[order], values) % len(table)]
        if (table[found] == values).all():
            return found + 1 - highest
    return None


def _with_unit_pivots(rows: list[Integers], inputs: int) -> tuple[list[int], list[Integers]]:
    """Row reduction over the integers. A scale of weight 1 keeps exponents whole; one input stays free."""
    scales: list[int] = []
    reduced: list[Integers] = []
    for row in rows:
        for scale, other in zip(scales, reduced, strict=True):
            row = row - row[scale] * other
        row = row // (math.gcd(*row[:inputs].tolist()) or 1)
        units = np.flatnonzero(abs(row[:inputs]) == 1)
        if len(units) and len(scales) < inputs - 1:
            scale = int(units[0])
            row = row * row[scale]
            reduced = [*(other - other[scale] * row for other in reduced), row]
            scales.append(scale)
    return scales, reduced
