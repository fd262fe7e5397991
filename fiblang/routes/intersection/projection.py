"""Ordinary integrals on a basis: regulate, decompose by intersection numbers, and let delta go to 0."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import replace
from functools import lru_cache
from itertools import chain

from fiblang.algebra.linear import dense
from fiblang.algebra.linear.dense import flat
from fiblang.algebra.tape.black_box import BlackBox
from fiblang.algebra.tape.recorder import ONE, ZERO, Formula, Recorder
from fiblang.errors import JobError
from fiblang.family.combinations import Combination, collect
from fiblang.family.integrals import Integral, Sector, with_dots
from fiblang.family.model import Family, Role
from fiblang.family.sectors import nonzero_sectors
from fiblang.gkz.euler_form import deficit
from fiblang.gkz.lift import lift
from fiblang.gkz.macaulay import pfaffians
from fiblang.progress import stage
from fiblang.routes.intersection.direct import Direct, is_within_reach
from fiblang.routes.intersection.form import confirm_secondary_equation
from fiblang.routes.intersection.limit import LimitBox, PoleError, orders
from fiblang.routes.intersection.pairing import Paired
from fiblang.routes.intersection.residues import OutOfReachError
from fiblang.routes.intersection.simplex import on_simplex, suits_simplex
from fiblang.routes.recurrence.regulated import Regulated

_MOST_DOTS = 3
"""How far from the corners a basis with finite coefficients is looked for."""

_DIFFERENTIATED_RANK = 20
"""Above it the secondary equation is tested as a difference equation only: a derivative costs many slices."""

_auxiliary: ContextVar[list[Sector]] = ContextVar("auxiliary")


@contextmanager
def auxiliary_sectors() -> Iterator[list[Sector]]:
    """Collects the sectors for which the auxiliary basis stands in for direct pairings."""
    sectors: list[Sector] = []
    token = _auxiliary.set(sectors)
    try:
        yield sectors
    finally:
        _auxiliary.reset(token)


def project(
    family: Family,
    recorder: Recorder,
    combinations: Sequence[Combination],
    masters: Sequence[Integral],
    fixed: Collection[str] = (),
) -> list[Combination]:
    """Equal combinations of a few integrals: as far as the ranks allow, of the given masters.

    Regulators break symmetries, so the masters should span without them. A sector shares its intersection
    matrix with all integrals below it. `fixed` are the variables that will have values.
    """
    rows: dict[Integral, dict[Integral, Formula]] = {master: {master: ONE} for master in masters}
    waiting = sorted({integral for combination in combinations for integral in combination} - set(rows))
    variables = [recorder.variable(name) for name in family.field.names]
    while waiting:
        top = max((integral.sector for integral in waiting), key=int.bit_count)
        lifted = lift(_uncut(family), top)
        with stage("intersection numbers"):
            if lifted.scaleless or not pfaffians(lifted.lattice, lifted.z).rank:
                # Some parameter has no scale. Lower sectors may lack that parameter, so they wait their turn.
                rows |= {integral: {} for integral in waiting if integral.sector == top}
            else:
                targets = [integral for integral in waiting if not integral.sector & ~top]
                basis, box = _decompose(_uncut(family), top, targets, masters, fixed)
                formulas = iter(recorder.apply(box, variables))
                rows |= {target: {master: next(formulas) for master in basis} for target in targets}
        waiting = [integral for integral in waiting if integral not in rows]
    return [
        collect(
            recorder, ((m, factor, formula) for i, factor in row.items() for m, formula in rows[i].items())
        )
        for row in combinations
    ]


@lru_cache(maxsize=8)
def _uncut(family: Family) -> Family:
    """A regulated line knows no cut. What holds without cuts holds with them too."""
    lines = [replace(line, role=Role.PROPAGATOR) if line.role is Role.CUT else line for line in family.lines]
    return replace(family, lines=tuple(lines)) if family.cuts else family


def _decompose(
    family: Family,
    sector: Sector,
    targets: Sequence[Integral],
    masters: Sequence[Integral],
    fixed: Collection[str],
) -> tuple[list[Integral], BlackBox]:
    """A basis of the sector, and the coefficients of the targets at delta = 0, row by row."""
    recorder = Recorder(family.field.extended("delta"))
    if is_within_reach(family, sector, fixed):
        # Unequal multiples of delta, so that no sum of them cancels in the exponent of a divisor.
        delta = recorder.variable("delta")
        shifts = [recorder.mul(delta, recorder.constant(11**line)) for line in range(family.size)]
        with suppress(OutOfReachError, ZeroDivisionError):
            direct = Direct(family, recorder, sector, shifts)
            bases = _bases(direct, [master for master in masters if not master.sector & ~sector])
            first = next(bases)
            if suits_simplex(family, sector):
                with suppress(OutOfReachError, ZeroDivisionError):
                    plain = Recorder(family.field)
                    return first, plain.box(flat(on_simplex(family, plain, sector, first, targets)))
            for basis in chain([first], bases):
                with suppress(PoleError):
                    return basis, LimitBox(_coefficients(direct, basis, targets))
    _auxiliary.get([]).append(sector)
    system = Paired.along(family, recorder, sector, [deficit(family, recorder), *[ZERO] * sector.bit_count()])
    for basis in _bases(system, [master for master in masters if not master.sector & ~sector]):
        with suppress(PoleError):
            limit = LimitBox(_coefficients(system, basis, targets))
            if family.invariants and system.pfaffians.rank <= _DIFFERENTIATED_RANK:
                confirm_secondary_equation(system, basis)
            return basis, limit
    raise JobError(
        "a pole in the regulator survives in every basis that was tried",
        "Use --route recurrence or --route ibp.",
    )


def _bases(system: Regulated, masters: list[Integral]) -> Iterator[list[Integral]]:
    """First the masters. If they are too few, what fills them up can bring poles in delta."""
    basis = _independent(system, masters)
    if len(basis) < system.rank:
        basis = _independent(system, basis + system.basis)
    yield basis
    sectors, near = nonzero_sectors(system.family, [system.sector]), list(masters)
    for dots in range(_MOST_DOTS + 1):
        near += [integral for sector in sectors for integral in with_dots(sector, system.family.size, dots)]
        yield (basis := _without_poles(system, basis, near))


def _independent(system: Regulated, integrals: Sequence[Integral]) -> list[Integral]:
    rows = system.coordinates([{integral: ONE} for integral in integrals])
    return [integrals[k] for k in dense.independent_rows(system.recorder, rows)]


def _coefficients(system: Regulated, basis: Sequence[Integral], targets: Sequence[Integral]) -> BlackBox:
    return system.recorder.box(flat(system.in_basis(basis, [{target: ONE} for target in targets])))


def _without_poles(system: Regulated, basis: Sequence[Integral], near: Sequence[Integral]) -> list[Integral]:
    """Exchange an element for the integral with the worst pole on it, until none of `near` has a pole."""
    basis = list(basis)
    while min(found := orders(_coefficients(system, basis, near))) < 0:
        row, column = divmod(found.index(min(found)), len(basis))
        basis[column] = near[row]
    return basis
