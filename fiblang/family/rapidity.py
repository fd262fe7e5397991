"""Refuses sectors with divergences that eps does not regulate.

Each facet of the Newton polytope of U + F brings poles in one linear form of d and the indices. Where d
drops out of that form, the identities multiply an infinite integral by 0, and so imply false relations
among finite ones. Such a facet passes through the origin, so it is one of the cone over the exponents.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import combinations
from math import gcd, lcm

import numpy as np
from flint import fmpz_mat

from fiblang.algebra.exact.cones import Form, facets_of_cone
from fiblang.errors import JobError
from fiblang.family.anchors import is_integer, weighted_offset
from fiblang.family.completion import LinearForm, LineSpan
from fiblang.family.cuts import bounded_lines, cuts_of, has_phase_space
from fiblang.family.flows import flow_of, is_square
from fiblang.family.integrals import Integral, Sector, lines_of
from fiblang.family.model import Family, Line
from fiblang.family.sectors import support

RAPIDITY_REPAIR = (
    "Regulate one of the lines with a symbolic index, such as 1+a after `indices a`. "
    "Or tilt the light-like momentum off the light cone or, without cuts, use --keep-delta."
)


def refuse_rapidity_divergence(family: Family, sector: Sector) -> None:
    if lines := _divergent_lines(family, sector):
        raise rapidity_divergence(family, sector, lines)


def rapidity_divergence(family: Family, sector: Sector, lines: Sequence[int]) -> JobError:
    numbers = " and ".join(str(line + 1) for line in lines)
    return JobError(
        f"the sector of {Integral.corner(sector, family.size)} has a rapidity divergence "
        f"in the line{'s' * (len(lines) > 1)} {numbers}{' on the cut' * bool(family.cuts)}, "
        "which eps does not regulate",
        RAPIDITY_REPAIR,
    )


def _divergent_lines(family: Family, sector: Sector) -> list[int]:
    """The lines of a region that eps does not regulate. Only lines that are no squares on the cut cause one.

    A line with a positive weight grows without bound in the region, which a cut line cannot do.
    """
    finite, lines = family.cuts | bounded_lines(family), lines_of(sector)
    for on_cut, hard in _on_cut(family):
        squares = all(is_square(on_cut, line) for line in lines_of(sector & ~bounded_lines(family)))
        if squares or (monomials := support(on_cut)).is_scaleless(sector):
            continue
        if has_phase_space(family) and (lone := monomials.dropped_lines(sector) & ~finite):
            if not _is_regulated(family, lines_of(lone), [1] * lone.bit_count()):
                return lines_of(lone)
            continue
        for form in forms_without_d(monomials.exponents[monomials.within(sector)][:, lines]):
            if _is_regulated(family, lines, form):
                continue
            large = sum(1 << line for line, weight in zip(lines, form, strict=True) if weight > 0)
            small = sum(1 << line for line, weight in zip(lines, form, strict=True) if weight < 0)
            if large and small & ~family.cuts and not large & finite & ~hard:
                return lines_of(large | small)
    return []


def _is_regulated(family: Family, lines: Sequence[int], form: Sequence[int]) -> bool:
    """Whether the offsets keep this form of the indices away from the integers, where its poles are."""
    if not family.offsets:
        return False
    return not is_integer(weighted_offset(family, zip(lines, form, strict=True)) / gcd(*form))


def forms_without_d(exponents: np.ndarray) -> Iterator[Form]:
    """The weights of the parameters in each region whose scaling does not depend on d."""
    kernel, nullity = fmpz_mat(exponents.tolist()).nullspace()
    for row in kernel.transpose().tolist()[:nullity]:
        yield from (tuple(sign * int(entry) for entry in row) for sign in (1, -1))
    for form in [] if nullity else facets_of_cone(exponents.tolist()):
        if min(form) < 0:
            on = exponents[exponents @ form == 0]
            if fmpz_mat(np.column_stack([on, np.ones(len(on), np.int64)]).tolist()).rank() == len(form):
                yield form


@lru_cache(maxsize=32)
def _on_cut(family: Family) -> list[tuple[Family, Sector]]:
    """The family with multiples of cut lines taken off the others, which shows regions that U + F hides.

    First every line becomes linear that can, as (l + p)^2 does on l^2 = 0. Then a cut particle with an
    unbounded phase space is made hard, along each direction in which other lines stay soft. That cut line is
    returned with the family.
    """
    if not family.cuts or cuts_of(family).generalised:
        return [(family, 0)]
    loops, zero = len(family.loops), family.field.zero
    quadratic = [{key: c for key, c in line.products.items() if key[1] < loops} for line in family.lines]
    parts = replace(family, lines=tuple(Line(products, zero) for products in quadratic))
    span = LineSpan(parts, lines_of(family.cuts))
    forms = [{} if k in span.lines else span.express(line) or {} for k, line in enumerate(parts.lines)]
    found = [(_less(family, forms), 0)]
    unbounded = (cuts_of(family).physical | cuts_of(family).directed) & ~bounded_lines(family)
    for direction in sorted(_hard_directions(family)) if unbounded else []:
        sizes = [
            sum((c * direction[i] * direction[j] for (i, j), c in part.items()), zero) for part in quadratic
        ]
        for cut in (line for line in lines_of(unbounded) if sizes[line]):
            forms = [{} if k == cut else {cut: size / sizes[cut]} for k, size in enumerate(sizes)]
            found.append((_less(family, forms), 1 << cut))
    return found


def _hard_directions(family: Family) -> set[Form]:
    """The directions among the loop momenta along which all momenta but one stay as they are."""
    flows = [flow for line in lines_of(family.top_sector) if (flow := flow_of(family, line))]
    momenta = {
        tuple(int(part * lcm(*(c.denominator for c in flow.loops))) for part in flow.loops) for flow in flows
    }
    kernels = [
        fmpz_mat(list(soft)).nullspace() for soft in combinations(momenta, len(family.loops) - 1) if soft
    ]
    return {tuple(map(int, kernel.transpose().tolist()[0])) for kernel, nullity in kernels if nullity == 1}


def _less(family: Family, forms: Sequence[LinearForm]) -> Family:
    """Each line less its sum of other lines, unless nothing would be left."""
    lines = []
    for line, form in zip(family.lines, forms, strict=True):
        products, constant = dict(line.products), line.constant
        for other, weight in form.items():
            constant -= weight * family.lines[other].constant
            for key, value in family.lines[other].products.items():
                products[key] = products.get(key, family.field.zero) - weight * value
        products = {key: value for key, value in products.items() if value}
        lines.append(Line(products, constant, line.role, line.text) if products else line)
    return replace(family, lines=tuple(lines))
