"""Refuses sectors with divergences that eps does not regulate.

Each facet of the Newton polytope of U + F brings poles in one linear form of d and the indices. Where d
drops out of that form, the identities multiply an infinite integral by 0, and so imply false relations
among finite ones. Such a facet passes through the origin, so it is one of the cone over the exponents.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np
from flint import fmpz_mat

from fiblang.algebra.cones import Form, facets_of_cone
from fiblang.errors import JobError
from fiblang.family.completion import CONSTANT, LineSpan
from fiblang.family.cuts import bounded_lines, cuts_of, has_phase_space
from fiblang.family.flows import is_square
from fiblang.family.integrals import Integral, Sector, lines_of
from fiblang.family.model import Family, Line
from fiblang.family.sectors import support

RAPIDITY_REPAIR = "Tilt the light-like momentum off the light cone or, without cuts, use --keep-delta."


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
    """The lines of a region with an unbounded rapidity. Only lines that are no squares on the cut cause one.

    A line with a positive weight grows without bound in the region, which a cut line cannot do.
    """
    finite = family.cuts | bounded_lines(family)
    on_cut, lines = _on_cut(family), lines_of(sector)
    if all(is_square(on_cut, line) for line in lines_of(sector & ~bounded_lines(family))) or support(
        on_cut
    ).is_scaleless(sector):
        return []
    monomials = support(on_cut)
    if has_phase_space(family) and (lone := monomials.dropped_lines(sector) & ~finite):
        return lines_of(lone)
    for form in _forms_without_d(monomials.exponents[monomials.within(sector)][:, lines]):
        large = sum(1 << line for line, weight in zip(lines, form, strict=True) if weight > 0)
        small = sum(1 << line for line, weight in zip(lines, form, strict=True) if weight < 0)
        if large and small & ~family.cuts and not large & finite:
            return lines_of(large | small)
    return []


def _forms_without_d(exponents: np.ndarray) -> Iterator[Form]:
    kernel, nullity = fmpz_mat(exponents.tolist()).nullspace()
    for row in kernel.transpose().tolist()[:nullity]:
        yield from (tuple(sign * int(entry) for entry in row) for sign in (1, -1))
    for form in [] if nullity else facets_of_cone(exponents.tolist()):
        if min(form) < 0:
            on = exponents[exponents @ form == 0]
            if fmpz_mat(np.column_stack([on, np.ones(len(on), np.int64)]).tolist()).rank() == len(form):
                yield form


@lru_cache(maxsize=32)
def _on_cut(family: Family) -> Family:
    """The family with the cut lines taken off every line that this makes linear, as (l + p)^2 on l^2 = 0."""
    if not family.cuts or cuts_of(family).generalised:
        return family
    loops, zero = len(family.loops), family.field.zero
    quadratic = [{key: c for key, c in line.products.items() if key[1] < loops} for line in family.lines]
    parts = replace(family, lines=tuple(Line(products, zero) for products in quadratic))
    span, lines = LineSpan(parts, lines_of(family.cuts)), list(family.lines)
    for number, line in enumerate(family.lines):
        form = None if number in span.lines else span.express(parts.lines[number])
        products, constant = dict(line.products), line.constant
        for cut, weight in (form or {}).items():
            if cut != CONSTANT:
                constant -= weight * family.lines[cut].constant
                for key, value in family.lines[cut].products.items():
                    products[key] = products.get(key, zero) - weight * value
        if products := {key: value for key, value in products.items() if value}:
            lines[number] = Line(products, constant, line.role, line.text)
    return replace(family, lines=tuple(lines))
