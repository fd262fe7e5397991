"""Whole jobs for differential equations: choose the basis, compute the system, find its letters."""

from collections.abc import Sequence
from dataclasses import replace

from fiblang.algebra.recorder import Recorder
from fiblang.equations.canonical.one_loop import one_loop_basis, repaired
from fiblang.equations.conditions import is_eps_form
from fiblang.equations.connection import Connection
from fiblang.equations.letters import dlog_form
from fiblang.equations.result import Obstacle, System
from fiblang.equations.system import chosen_variables, differential_equations, named, record
from fiblang.errors import InputError, JobError
from fiblang.family.integrals import Expression, Integral, Sector
from fiblang.family.model import Family
from fiblang.progress import note, stage
from fiblang.reduction.radical_rows import reconstruct_rows
from fiblang.routes.reducer import Reducer
from fiblang.settings import Sampling, Settings


def deq(family: Family, settings: Settings, variables: Sequence[str] = (), canonical: bool = False) -> System:
    """The differential equations, with their dlog form if they have one.

    With `canonical` the basis is searched for. A system with obstacles is the part that succeeded.
    """
    chosen_variables(family, variables)
    basis, obstacles = _search(family, settings, None) if canonical else (None, [])
    system = differential_equations(family, settings, variables, basis)
    if canonical and not system.canonical:
        raise _unverified()
    return replace(_with_letters(system), obstacles=tuple(obstacles))


def canonical_basis(
    family: Family, settings: Settings, tops: Sequence[Sector] | None = None
) -> tuple[Expression, ...]:
    """A verified canonical basis: of the declared masters' sectors, or else of those below `tops`."""
    chosen_variables(family, ())
    basis, obstacles = _search(family, settings, tops)
    if obstacles:
        raise failure_of(family, obstacles)
    symbolic = replace(settings, check=False, sampling=Sampling(jobs=settings.sampling.jobs))
    system = differential_equations(family, symbolic, (), basis)
    if not system.canonical:
        raise _unverified()
    return system.basis


def failure_of(family: Family, obstacles: Sequence[Obstacle]) -> JobError:
    causes = [
        f"no canonical masters for the sector of {Integral.corner(obstacle.sector, family.size)}: {obstacle.reason}"
        for obstacle in obstacles
    ]
    return JobError("\n".join(causes), " ".join(dict.fromkeys(o.repair for o in obstacles if o.repair)))


def _unverified() -> JobError:
    return JobError(
        "no canonical basis was found: the equations of the best candidate are not in eps-form",
        "Without --canonical, fib gives the equations in any basis.",
    )


def _search(
    family: Family, settings: Settings, tops: Sequence[Sector] | None
) -> tuple[list[Expression], list[Obstacle]]:
    if settings.keep_delta:
        raise InputError("--canonical is for the integrals at delta = 0", "Leave out --keep-delta.")
    declared = family.masters
    if declared and _if_canonical(family, settings, declared):
        return list(declared), []
    if declared:
        tops = sorted({integral.sector for entry in declared for integral in entry.terms})
    tops = tops or [family.top_sector]
    with stage("canonical basis"):
        if len(family.loops) == 1 and (basis := _at_one_loop(family, settings, tops)) is not None:
            return named(family, basis), []
        from fiblang.equations.canonical.search import find_basis

        basis, obstacles = find_basis(family, settings, tops, declared)
    return named(family, basis), obstacles


def _at_one_loop(family: Family, settings: Settings, tops: Sequence[Sector]) -> list[Expression] | None:
    masters = Reducer(family, Recorder(family.field), "recurrence", settings.symmetries).masters(tops)
    basis = one_loop_basis(family, masters)
    connection = None if basis is None else _if_canonical(family, settings, basis)
    if basis is None or connection is None:
        return None
    change = [row for row in connection.rewrite(family.masters) if row]
    if not change or len(change) < len(family.masters):
        return basis
    exact = reconstruct_rows(connection.ring, change, Sampling(jobs=settings.sampling.jobs), family.gradings)
    return repaired(family.masters, basis, exact)


def _if_canonical(family: Family, settings: Settings, basis: Sequence[Expression]) -> Connection | None:
    connection, *_ = record(family, replace(settings, route="auto"), basis)
    return connection if is_eps_form(connection, family.invariants) else None


def _with_letters(system: System) -> System:
    """Letters need exact functions of eps and of some variable."""
    sampling = system.sampling
    free = {name: matrix for name, matrix in system.matrices.items() if name not in sampling.at}
    if not (system.canonical and free) or "eps" in sampling.at or sampling.modulus or system.regulators:
        return system
    with stage("letters"):
        dlog = dlog_form(free, system.family.field)
    if dlog is None:
        note("the equations are in eps-form, but no dlog form with rational constants was found")
    return replace(system, dlog=dlog)
