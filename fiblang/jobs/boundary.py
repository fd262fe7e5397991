"""`fib deq --boundary`: the values of a system's basis at one point."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING

from fiblang.equations.result import System
from fiblang.errors import InputError
from fiblang.family.model import Family
from fiblang.language.targets import parse_complex_point
from fiblang.settings import Settings

# Most systems are asked for without values, so those are imported late.
if TYPE_CHECKING:
    from fiblang.jobs.evaluate import Evaluation, Wanted


@dataclass(frozen=True)
class Boundary:
    evaluation: Evaluation
    is_singular: bool
    """Whether the matrices have a pole or a branch point there."""


def read_boundary(
    family: Family,
    point: str | None,
    digits: int | None,
    order: int | None,
    settings: Settings,
    letter: str | None,
) -> Wanted | None:
    """What --at fixes holds for the boundary too."""
    if point is None:
        if digits is not None or order is not None:
            raise InputError(
                "--digits and --order are for boundary values", "Give their point with --boundary."
            )
        return None
    from fiblang.jobs.evaluate import read_wanted

    for option, is_given in (("--keep-delta", settings.keep_delta), ("--modulus", settings.sampling.modulus)):
        if is_given:
            raise InputError(f"there are no boundary values with {option}", "Leave out one of the two.")
    own = (
        parse_complex_point(point, ("eps", *family.invariants), family.dimension, "--boundary")
        if point
        else {}
    )
    fixed = {name: (value, Fraction(0)) for name, value in settings.sampling.at.items()}
    for name, value in fixed.items():
        if own.get(name, value) != value:
            raise InputError(
                f"--at and --boundary give {name} different values", "Leave it out of one of them."
            )
    rest = [
        f"{name}={value}"
        for name, (value, _) in fixed.items()
        if name not in own and name not in family.index_symbols
    ]
    text = ",".join(filter(None, [point, *rest]))
    wanted = read_wanted(family, text, 20 if digits is None else digits, order, option="--boundary")
    if letter not in (None, "eps") and wanted.eps is None:
        raise InputError(f"boundary values are series in eps, not in {letter}", "Leave out --in.")
    return wanted


def boundary(system: System, wanted: Wanted | None, settings: Settings) -> Boundary | None:
    if wanted is None or not system.basis:
        return None
    from fiblang.jobs.evaluate import evaluate

    plain = replace(settings, sampling=replace(settings.sampling, at={}))
    return Boundary(evaluate(system.family, system.basis, wanted, plain), _is_singular(system, wanted))


def _is_singular(system: System, wanted: Wanted) -> bool:
    from fiblang.values.scan.hull import NUMBERS, constant, put_in

    values = {name: constant(value, NUMBERS) for name, value in wanted.point.items()}
    entries = (entry for matrix in system.matrices.values() for row in matrix for entry in row.values())
    try:
        for radical, value in (part for entry in entries for part in entry.parts.items()):
            put_in(value, values, NUMBERS)
            if not all(put_in(base, values, NUMBERS) for base, _ in radical.powers):
                return True
    except ZeroDivisionError:
        return True
    return False
