"""A crossing is solved in its parent: its coefficients are the parent's at other values of the invariants."""

from collections.abc import Sequence
from typing import NamedTuple

from fiblang.algebra.tape.recorder import ONE, Formula, Recorder
from fiblang.family.combinations import Combination
from fiblang.family.completion import complete
from fiblang.family.flows import is_square
from fiblang.family.integrals import Integral
from fiblang.family.model import Family

_LONGEST_CYCLE = 60
"""A permutation of up to twelve legs returns to the start within so many steps."""


class Substitution(NamedTuple):
    """The family that solves a member, with the images of the variables there and back."""

    root: Family
    forth: tuple[Formula, ...]
    back: tuple[Formula, ...]


def substitution(file: Family, member: Family, recorder: Recorder) -> Substitution:
    root, forth = member, recorder.variables
    while root.crossing and (images := root.crossing.invariants) is not None and _is_algebraic(root):
        own = [recorder.rational(images.get(name, file.field.variable(name))) for name in file.field.names]
        root, forth = file.member(root.crossing.parent), _composed(recorder, own, forth)
    back = recorder.variables
    for _ in range(_LONGEST_CYCLE):
        try:
            following = _composed(recorder, back, forth)
        except ZeroDivisionError:
            break
        if following == recorder.variables:
            return Substitution(root, forth, back)
        back = following
    return Substitution(member, recorder.variables, recorder.variables)


def substituted(
    recorder: Recorder, rows: Sequence[Combination], images: tuple[Formula, ...]
) -> list[dict[Integral, Formula]]:
    """The rows with the variables in their coefficients replaced."""
    formulas = list({formula for row in rows for formula in row.values()} - {ONE})
    if images == recorder.variables or not formulas:
        return list(map(dict, rows))
    values = {ONE: ONE, **dict(zip(formulas, _composed(recorder, formulas, images), strict=True))}
    return [{integral: values[formula] for integral, formula in row.items()} for row in rows]


def _composed(
    recorder: Recorder, formulas: Sequence[Formula], images: Sequence[Formula]
) -> tuple[Formula, ...]:
    return tuple(recorder.apply(recorder.box(formulas), images))


def _is_algebraic(member: Family) -> bool:
    """Whether the reduction depends on the scalar products alone.

    Directions of cuts and pinches depend on their signs, and auxiliary lines on the choice of externals.
    """
    squares = all(is_square(member, line) for line in range(member.size) if member.top_sector >> line & 1)
    return squares and not member.cuts and complete(member) is member
