"""The direction of the energy on cut lines, and the symmetries that respect it.

Cut momenta with one signed sum that is free of loop momenta are a physical cut. Energy crosses it one way,
whichever that is, so every renaming of Feynman parameters keeps it. A cut line in no such sum has a direction
of its own. With two sums or more the cut is a generalised one, and has no direction.
"""

import math
import random
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from flint import fmpz_mat

from fiblang.family.flows import Flow, flow_of
from fiblang.family.gaussian import gaussian, quadratic_form
from fiblang.family.integrals import Sector, lines_of
from fiblang.family.model import Family
from fiblang.family.vectors import Vector, combined, dot, independent, sign


class Cuts(NamedTuple):
    physical: Sector = 0
    total: Vector = ()
    """The momentum that crosses the physical cut, up to a factor."""
    directed: Sector = 0
    """The lines with a positive energy of their own."""
    generalised: bool = False


@lru_cache(maxsize=32)
def cuts_of(family: Family) -> Cuts:
    momenta = _cut_momenta(family)
    if not momenta:
        return Cuts()
    loops = fmpz_mat([[int(part) for part in flow.loops] for flow in momenta.values()])
    kernel, sums = loops.transpose().nullspace()
    if sums > 1:
        return Cuts(generalised=True)
    weights = [int(kernel[k, 0]) if sums else 0 for k in range(len(momenta))]
    physical = sum(1 << line for line, weight in zip(momenta, weights, strict=True) if weight)
    total = combined(list(map(family.field.constant, weights)), [flow.externals for flow in momenta.values()])
    return Cuts(physical, total if sums else (), sum(1 << line for line in momenta) & ~physical)


def has_phase_space(family: Family) -> bool:
    """Whether some cut line has a positive energy."""
    return bool(cuts_of(family).physical | cuts_of(family).directed)


@lru_cache(maxsize=32)
def bounded_lines(family: Family) -> Sector:
    """The lines that stay finite throughout the phase space of a physical cut."""
    cuts, zero = cuts_of(family), family.field.zero
    if not cuts.physical or not dot(family, cuts.total, cuts.total):
        return 0
    momenta = _cut_momenta(family)
    span = independent(tuple(zero + part for part in momenta[line].loops) for line in lines_of(cuts.physical))

    def is_bounded(line: int) -> bool:
        from_loops, from_externals = quadratic_form(family, family.lines[line])
        return len(independent([*span, *from_loops, *zip(*from_externals, strict=True)])) == len(span)

    return sum(1 << line for line in range(family.size) if is_bounded(line))


def keeps_directions(family: Family, images: Mapping[int, int], scales: Sequence[Fraction]) -> bool:
    """Whether a renaming of lines, under which U + F is invariant, keeps the energy of each directed line.

    The step function of a momentum q sees its centre in the Gaussian of the Schwinger parameters, and its
    covariances. The covariances must agree, and the centres too, up to a Lorentz transformation that is known
    to keep the future. `scales` are the numbers by which the lines were divided for the comparison.
    """
    directed = lines_of(cuts_of(family).directed)
    if not directed:
        return True
    draw, ours, theirs = random.Random(0).randrange, list[Vector](), list[Vector]()
    for _ in range(len(family.externals) + 1):
        x = {line: draw(1, 10**6) for line in images}
        before = _moments(family, directed, {line: x[line] / scales[line] for line in images})
        parameters = {image: x[line] / scales[image] for line, image in images.items()}
        after = _moments(family, [images[line] for line in directed], parameters)
        if before[0] != after[0]:
            return False
        ours += before[1]
        theirs += after[1]
    # The physical cut and the directed lines must agree on the future, so its momentum has to stay.
    total = [cuts_of(family).total] if any(cuts_of(family).total) else []
    return ours == theirs or any(
        _isometric(family, [fixed, *ours], [fixed, *theirs]) for fixed in total or causal_momenta(family)
    )


def _cut_momenta(family: Family) -> dict[int, Flow]:
    """The momenta of the quadratic cut lines, as written, with the smallest whole multiples of the loops."""
    momenta = {}
    for line in lines_of(family.cuts):
        if (flow := flow_of(family, line)) and not flow.linear:
            whole = math.lcm(*(part.denominator for part in flow.loops))
            momenta[line] = flow.scaled(Fraction(whole * family.lines[line].direction))
    return momenta


def _moments(
    family: Family, lines: Sequence[int], parameters: Mapping[int, Fraction]
) -> tuple[list[Vector], list[Vector]]:
    """The covariances and the centres of the momenta of some cut lines."""
    covariance, centres = gaussian(family, parameters)
    flows = [_cut_momenta(family)[line] for line in lines]
    loops = [[family.field.constant(part) for part in flow.loops] for flow in flows]
    halves = [combined(row, covariance) for row in loops]
    means = [
        combined([*row, family.field.one], [*centres, flow.externals])
        for row, flow in zip(loops, flows, strict=True)
    ]
    return [combined(row, list(zip(*halves, strict=True))) for row in loops], means


def causal_momenta(family: Family) -> list[Vector]:
    """The declared externals whose squares plainly are not negative, such as 0, 1 and m^2."""

    def is_causal(momentum: Vector) -> bool:
        square = dot(family, momentum, momentum)
        monomials = (*square.numerator.monoms(), *square.denominator.monoms())
        even = not any(power % 2 for powers in monomials for power in powers)
        return not square or (even and sign(square) > 0)

    declared = [momentum for _, momentum in family.declared_externals if any(momentum)]
    return [] if family.euclidean else list(filter(is_causal, declared))


def _isometric(family: Family, ours: Sequence[Vector], theirs: Sequence[Vector]) -> bool:
    """Whether a linear map that keeps all scalar products takes the first momenta to the second."""
    size = len(family.externals)
    pairs = independent(a + b for a, b in zip(ours, theirs, strict=True))
    if not len(independent(ours)) == len(independent(theirs)) == len(pairs):
        return False
    return all(
        dot(family, a[:size], b[:size]) == dot(family, a[size:], b[size:]) for a in pairs for b in pairs
    )
