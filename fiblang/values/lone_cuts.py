"""Cut lines that are in no physical cut, and so have a direction of energy of their own.

If no other line depends on that energy, its integral is a residue, and the cut changes nothing.
"""

import math
from dataclasses import replace
from itertools import product

from fiblang.algebra.exact.rational import RationalFunction
from fiblang.errors import JobError
from fiblang.family.cuts import cuts_of
from fiblang.family.integrals import Integral, lines_of
from fiblang.family.model import Family, Role
from fiblang.family.vectors import Vector, combined, dot, sign
from fiblang.values.diagrams import as_diagram, rank_of, sum_of_lines
from fiblang.values.exact import Row


def without_lone_cut(family: Family, master: Integral) -> tuple[Family, Row]:
    """A master with dots and squares only, as a sum in a family that has one such cut less."""
    number = lines_of(cuts_of(family).directed)[0]
    embedding = as_diagram(family, master.sector)
    (factor, image), diagram = embedding.image(master), embedding.diagram
    own = embedding.image(Integral.corner(1 << number, family.size))[1].indices.index(1)
    cut, one, normal = diagram.lines[own], family.field.one, diagram.family
    parallel = [k for k, line in enumerate(diagram.lines) if line.loops == cut.loops and k != own]
    rest = [line.loops for line in diagram.lines if line.loops != cut.loops]
    shifts = [combined([one, -one], [diagram.lines[k].externals, cut.externals]) for k in parallel]
    if rank_of([*rest, cut.loops]) == rank_of(rest) or not _are_spatial(normal, shifts):
        raise JobError(
            f"the cut line {family.lines[number].text} is in no physical cut and shares its energy with "
            "other lines, so the value can depend on the sign of an energy that no cut fixes",
            "Cut a set of lines whose momenta add up to an external one.",
        )
    # A parallel line is the cut line plus a linear one, and is expanded in the cut line.
    lines = list(normal.lines)
    lines[own] = replace(lines[own], role=Role.PROPAGATOR)
    for k in parallel:
        lines[k] = sum_of_lines((one, lines[k]), (-one, lines[own]))
    terms: dict[Integral, RationalFunction] = {}
    for orders in product(range(image.indices[own]), repeat=len(parallel)):
        indices, weight = list(image.indices), factor
        for k, order in zip(parallel, orders, strict=True):
            weight *= (-1) ** order * math.comb(indices[k] + order - 1, order)
            indices[k] += order
            indices[own] -= order
        if indices[own] > 0:
            terms[Integral(tuple(indices))] = weight
    return replace(normal, lines=tuple(lines)), terms


def _are_spatial(family: Family, momenta: list[Vector]) -> bool:
    """Whether they are real, and have no energy in some frame."""
    while momenta:
        first, *others = momenta
        square = dot(family, first, first)
        if square.as_fraction() is None or sign(square) >= 0:
            return False
        parts = [dot(family, first, other) / square for other in others]
        if any(part.as_fraction() is None for part in parts):
            return False
        pairs = zip(parts, others, strict=True)
        momenta = [combined([family.field.one, -part], [other, first]) for part, other in pairs]
    return True
