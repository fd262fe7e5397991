"""A sector whose light-like lines n*l drop out of U + F, in lines that are homogeneous in n."""

import random
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import combinations_with_replacement, product

from fiblang.algebra.exact.rational import RationalFunction
from fiblang.family.completion import CONSTANT, LineSpan, relations
from fiblang.family.gaussian import gaussian, quadratic_form
from fiblang.family.integrals import Sector, lines_of
from fiblang.family.model import Family, Line, Product, Role
from fiblang.family.rapidity import rapidity_divergence
from fiblang.family.sectors import dropped_lines
from fiblang.family.vectors import Vector, combined, dot, independent, inverse


@dataclass(frozen=True)
class LightCone:
    """Momenta are written as sums of the loop momenta and then the externals."""

    family: Family
    """The sector's lines in their order, and then enough scalar products to complete them."""
    light_like: Sector
    holding_n: Sector
    """The lines of degree one in n; the others have degree zero."""
    foreign: Sector
    """Products with externals that the sector does not hold. Their degree in n is a matter of convention."""
    coordinates: Mapping[int, tuple[Vector, Vector]]
    """New loop momenta, each with the direction that changes it alone: under the light-like line that holds
    it, and the others under negative keys."""
    transverse: list[Vector]
    """The externals that the other lines hold."""
    momenta: list[Vector] | None
    """The loop momenta, the transverse ones and n; None unless n is orthogonal to the transverse ones."""


def light_cone(family: Family, sector: Sector) -> LightCone:
    """Raises JobError if the value depends on how the momenta are routed: that is a rapidity divergence."""
    dropped, field = dropped_lines(family, sector), family.field
    loops, externals = len(family.loops), len(family.externals)
    draw = random.Random(0).randrange
    others = lines_of(sector & ~dropped)
    centres = gaussian(family, {line: Fraction(draw(1, 10**6)) for line in others}).centres
    light = {line: quadratic_form(family, family.lines[line])[1] for line in lines_of(dropped)}
    n, *more = independent(vector for rows in light.values() for vector in rows)
    held = independent(
        combined([*row, field.one], [*centres, vector])
        for line in others
        for row, vector in zip(*quadratic_form(family, family.lines[line]), strict=True)
    )
    if more or n not in independent([*held, n]) or _is_difference_of_squares(family, dropped):
        raise rapidity_divergence(family, sector, lines_of(dropped))

    no_loops = (field.zero,) * loops
    shifted = [
        unit + tuple(-part for part in centre)
        for unit, centre in zip(_units(family, loops), centres, strict=True)
    ]
    transverse = [no_loops + vector for vector in held]
    foreign = [
        no_loops + vector for vector in independent([*held, n, *_units(family, externals)])[len(held) + 1 :]
    ]
    groups = (
        [(a, no_loops + n) for a in shifted],
        [*combinations_with_replacement(shifted, 2), *product(shifted, transverse)],
        list(product(shifted, foreign)),
    )
    lines = [replace(family.lines[line], ends=None) for line in lines_of(sector)]
    candidates = lines + [_product(family, a, b) for group in groups for a, b in group]
    kept = LineSpan(replace(family, lines=tuple(candidates)), range(len(candidates))).lines
    positions = {line: position for position, line in enumerate(lines_of(sector))}
    light_like = sum(1 << positions[line] for line in light)

    def among(first: int, count: int) -> Sector:
        return sum(1 << position for position, line in enumerate(kept) if first <= line < first + count)

    lead = next(k for k, part in enumerate(n) if part)
    forms = [tuple(vector[lead] for vector in rows) for rows in light.values()]
    forms = independent([*forms, *_units(family, loops)])
    keys = [*(positions[line] for line in light), *range(len(light) - loops, 0)]
    directions = zip(*inverse(forms), strict=True)
    return LightCone(
        replace(family, lines=tuple(candidates[line] for line in kept), masters=()),
        light_like,
        light_like | among(len(lines), loops),
        among(len(candidates) - len(groups[2]), len(groups[2])),
        {key: (combined(form, shifted), way) for key, form, way in zip(keys, forms, directions, strict=True)},
        transverse,
        None if any(dot(family, n, p) for p in held) else [*shifted, *transverse, no_loops + n],
    )


def _is_difference_of_squares(family: Family, dropped: Sector) -> bool:
    """Beside l^2 - m2 and (l + n)^2 - m2, the two integrals with n*l cannot both be zero."""
    squares = [line for line in lines_of(family.top_sector) if not family.is_linear(line)]
    return any(
        line in form and not all(other == CONSTANT or family.is_linear(other) for other in form)
        for line in lines_of(dropped)
        for form in relations(family, [*squares, line])
    )


def _units(family: Family, size: int) -> list[Vector]:
    return [tuple(family.field.constant(int(i == j)) for j in range(size)) for i in range(size)]


def _product(family: Family, left: Vector, right: Vector) -> Line:
    loops = len(family.loops)
    products: dict[Product, RationalFunction] = {}
    for (i, a), (j, b) in product(enumerate(left), enumerate(right)):
        if min(i, j) < loops:
            products[min(i, j), max(i, j)] = a * b + products.get((min(i, j), max(i, j)), 0)
    constant = dot(family, left[loops:], right[loops:])
    return Line({key: value for key, value in products.items() if value}, constant, Role.AUXILIARY)
