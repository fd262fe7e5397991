"""Cuts: which of them have a value, and the volumes of phase space at which the flow ends (arXiv:2009.07987).

In a diagram, a cut turns 1/(m^2 - q^2 - i0) into 2 pi i delta(q^2 - m^2) theta(q0).
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import combinations, pairwise

from flint import acb, arb, ctx, fmpq, fmpq_mat, fmpz_mat

from fiblang.errors import JobError
from fiblang.family.completion import CONSTANT, first_relation, relations
from fiblang.family.cuts import cuts_of
from fiblang.family.flows import flow_of, is_square
from fiblang.family.integrals import Integral, lines_of
from fiblang.family.model import Family
from fiblang.family.vectors import combined, dot, sign
from fiblang.values.diagrams import Diagram, as_diagram
from fiblang.values.sides import linear_sides, side_of
from fiblang.values.steps import Key, Known, Request

_THRESHOLD_BITS = 4096
"""A point that so many bits cannot tell from the threshold is on it."""


@dataclass(frozen=True)
class Volumes:
    """Of real masses above their threshold: the discontinuities of the uncut integrals."""

    uncut: Sequence[Key]

    def values(self, eps: Fraction, known: Known) -> list[acb]:
        return [acb(0, 2 * known[key].imag) for key in self.uncut]


def volumes(diagram: Diagram, integrals: Sequence[Integral], request: Request) -> Volumes:
    """For a diagram that is one physical cut and nothing else."""
    uncut = replace(diagram, lines=tuple(line._replace(cut=False) for line in diagram.lines))
    return Volumes([request(uncut, integral) for integral in integrals])


def is_closed(family: Family) -> bool:
    """Whether a physical cut leaves no phase space. Refuses the cuts that have no value."""
    _refuse_without_value(family)
    if not (physical := cuts_of(family).physical):
        return False
    diagram = as_diagram(family, physical).diagram
    lines, field = diagram.lines, diagram.field
    kernel, sums = fmpz_mat([list(line.loops) for line in lines]).transpose().nullspace()
    if not sums or not diagram.gram:
        return True
    weights = [int(kernel[k, 0]) for k in range(len(lines))]
    total = combined(list(map(field.constant, weights)), [line.externals for line in lines])
    square = dot(diagram.family, total, total).as_fraction()
    if square is None:
        raise JobError("the momentum that crosses the cut has a complex square", "Choose a real point.")
    with ctx.workprec(_THRESHOLD_BITS):
        masses = (arb(_rational(line.mass.as_fraction() or Fraction(0))).sqrt() for line in lines)
        threshold = sum(abs(weight) * mass for weight, mass in zip(weights, masses, strict=True))
        return not (square > 0 and arb(_rational(square)).sqrt() > threshold)


def refuse_opposite_lines(family: Family, integrals: Iterable[Integral]) -> None:
    """Lines with the same i0 that sum to zero on the cut would be reduced as if they had no i0."""
    if not family.cuts or not (used := {line for one in integrals for line in lines_of(one.sector)}):
        return
    dependent = {line for form in relations(family, sorted(used)) for line in form}
    uncut = sorted(dependent - {CONSTANT, *lines_of(family.cuts)})
    for chosen in (lines for size in range(2, len(uncut) + 1) for lines in combinations(uncut, size)):
        form = first_relation(family, family.cuts | sum(1 << line for line in chosen))
        if not form or set(form) - set(lines_of(family.cuts)) != set(chosen):
            continue
        for side in linear_sides(family):
            if len({sign(form[line]) * (side_of(family, line) or side) for line in chosen}) == 1:
                names = " and ".join(family.lines[line].text for line in chosen)
                raise JobError(
                    f"the lines {names} can pinch on the cut, where they vanish from opposite sides",
                    "Give one of them a mass or an offset, or leave it out of the targets.",
                )


def refuse_unphysical(diagram: Diagram) -> None:
    """The flow needs lines that are real throughout the phase space, but for their widths."""
    gram = [[value.as_fraction() for value in row] for row in diagram.gram]
    real = [[_rational(value) for value in row if value is not None] for row in gram]
    parts = (part.as_fraction() for line in diagram.lines for part in line.externals)
    if None not in parts and all(len(row) == len(gram) for row in real):
        # The roots are real, so each change of sign stands for a positive one: a direction of time.
        signs = [c > 0 for c in fmpq_mat(real).charpoly().coeffs() if c]
        if sum(a != b for a, b in pairwise(signs)) <= 1:
            return
    raise JobError(
        "no real momenta have the scalar products of this point, so the cut has no phase space there",
        "Choose a point in the physical region.",
    )


def _refuse_without_value(family: Family) -> None:
    if cuts_of(family).generalised:
        raise JobError(
            "the cut is a generalised one, which only drops sectors and has no value",
            "In a physical cut, just one signed sum of the cut momenta is free of loop momenta.",
        )
    for line in (line for line in lines_of(family.cuts) if is_square(family, line)):
        flow = flow_of(family, line)
        if flow and ((mass := flow.squared_mass.as_fraction()) is None or mass < 0):
            raise JobError(
                f"the cut line {family.lines[line].text} has a {'complex' if mass is None else 'negative'} "
                "squared mass, so no particle with a positive energy is on its shell",
                "Give it a real squared mass that is not negative.",
            )
    for line in (line for line in lines_of(family.cuts) if family.is_linear(line)):
        if family.lines[line].constant.as_fraction() is None:
            raise JobError(f"the cut line {family.lines[line].text} is complex", "Choose a real point.")


def _rational(value: Fraction) -> fmpq:
    return fmpq(value.numerator, value.denominator)
