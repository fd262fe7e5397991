"""The canonical basis of a job: the declared one, that of one loop, or what the search finds."""

from collections.abc import Sequence

from fiblang.equations.canonical.one_loop import one_loop_basis, repaired
from fiblang.equations.conditions import is_eps_form
from fiblang.equations.engines import engine_for
from fiblang.equations.result import Obstacle
from fiblang.equations.system import chosen_variables, connect, differential_equations, named
from fiblang.errors import InputError, JobError
from fiblang.family.integrals import Expression, Integral, Sector
from fiblang.family.model import Family
from fiblang.progress import stage
from fiblang.reduction.coefficients import reconstruct_rows
from fiblang.settings import Sampling, Settings


def canonical_basis_for(
    family: Family, targets: Sequence[Expression], settings: Settings
) -> list[Expression]:
    """A verified basis. A sector without canonical masters matters only if the targets need it."""
    chosen_variables(family, ())
    basis, obstacles = canonical_basis(family, settings)
    symbolic = _symbolic(settings)
    if obstacles and None in connect(family, symbolic, basis).rewrite(targets):
        raise failure_of(family, obstacles)
    if not differential_equations(family, symbolic, (), basis).canonical:
        raise unverified()
    return basis


def failure_of(family: Family, obstacles: Sequence[Obstacle]) -> JobError:
    causes = [
        f"no canonical masters for the sector of {Integral.corner(obstacle.sector, family.size)}: "
        + obstacle.reason
        for obstacle in obstacles
    ]
    return JobError("\n".join(causes), " ".join(dict.fromkeys(o.repair for o in obstacles if o.repair)))


def unverified() -> JobError:
    return JobError(
        "no canonical basis was found: the equations of the best candidate are not in eps-form",
        "Without --canonical, fib gives the equations in any basis.",
    )


def _symbolic(settings: Settings) -> Settings:
    """The settings of a side computation: exact in all variables, by the fastest route."""
    return Settings(symmetries=settings.symmetries, sampling=Sampling(jobs=settings.sampling.jobs))


def canonical_basis(family: Family, settings: Settings) -> tuple[list[Expression], list[Obstacle]]:
    if settings.keep_delta:
        raise InputError("--canonical is for the integrals at delta = 0", "Leave out --keep-delta.")
    declared = family.masters
    if declared and is_eps_form(connect(family, _symbolic(settings), declared), family.invariants):
        return named(family, declared), []
    tops = sorted({integral.sector for entry in declared for integral in entry.terms}) or [family.top_sector]
    with stage("canonical basis"):
        if len(family.loops) == 1 and (basis := _at_one_loop(family, _symbolic(settings), tops)) is not None:
            return named(family, basis), []
        from fiblang.equations.canonical.search import find_basis

        basis, obstacles = find_basis(family, settings, tops, declared)
    return named(family, basis), obstacles


def _at_one_loop(family: Family, settings: Settings, tops: Sequence[Sector]) -> list[Expression] | None:
    basis = one_loop_basis(family, engine_for(family, settings).masters(tops))
    if basis is None or not is_eps_form(connection := connect(family, settings, basis), family.invariants):
        return None
    change = [row for row in connection.rewrite(family.masters) if row]
    if not change or len(change) < len(family.masters):
        return basis
    exact = reconstruct_rows(connection.ring, change, settings.sampling, family.gradings)
    return repaired(family.masters, basis, exact)
