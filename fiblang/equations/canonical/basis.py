"""The canonical basis of a job: the declared one, that of one loop, or what the search finds."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

from fiblang.equations.canonical.bounds import Scope, bounded
from fiblang.equations.canonical.one_loop import one_loop_basis, repaired
from fiblang.equations.conditions import is_eps_form
from fiblang.equations.engines import engine_for
from fiblang.equations.result import Obstacle
from fiblang.equations.system import chosen_variables, connect, differential_equations, named
from fiblang.errors import InputError, JobError
from fiblang.family.integrals import Expression, Integral, Sector, distinct_integrals
from fiblang.family.model import Family
from fiblang.family.sectors import nonzero_sectors
from fiblang.progress import stage
from fiblang.reduction.coefficients import reconstruct_rows
from fiblang.settings import Sampling, Settings

Value = TypeVar("Value")

_MOST_NAMED = 5
"""An error names so many sectors that fail for one reason; the JSON has them all."""


def canonical_basis_for(
    family: Family, targets: Sequence[Expression], settings: Settings
) -> list[Expression]:
    """A verified basis. A sector without canonical masters matters only if the targets need it."""
    chosen_variables(family, ())
    symbolic = _symbolic(settings)

    def verified(within: Family, basis: list[Expression], obstacles: list[Obstacle]) -> list[Expression]:
        if obstacles and None in connect(family, symbolic, basis).rewrite(targets):
            raise failure_of(family, obstacles)
        if not differential_equations(within, symbolic, (), basis).canonical:
            raise unverified()
        return basis

    return with_canonical_basis(family, settings, verified)


def failure_of(family: Family, obstacles: Sequence[Obstacle]) -> JobError:
    corners: dict[str, list[Integral]] = {}
    for obstacle in obstacles:
        corners.setdefault(obstacle.reason, []).append(Integral.corner(obstacle.sector, family.size))
    causes = []
    for reason, alike in corners.items():
        shown: Sequence[object] = (
            alike if len(alike) <= _MOST_NAMED else [f"{alike[0]} and {len(alike) - 1} others"]
        )
        causes += [f"no canonical masters for the sector of {corner}: {reason}" for corner in shown]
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
    return with_canonical_basis(family, settings, lambda _, basis, obstacles: (basis, obstacles))


def with_canonical_basis(
    family: Family, settings: Settings, use: Callable[[Family, list[Expression], list[Obstacle]], Value]
) -> Value:
    """Search in a bounded time, and `use` the basis as the last step, under the same bound.

    It gets the family with masters that keep reductions out of the sectors that proved too large.
    """
    if settings.keep_delta:
        raise InputError("--canonical is for the integrals at delta = 0", "Leave out --keep-delta.")
    declared = family.masters
    if declared and is_eps_form(connect(family, _symbolic(settings), declared), family.invariants):
        return use(family, named(family, declared), [])

    def attempt(scope: Scope) -> Value:
        tops = sorted({integral.sector for integral in distinct_integrals(declared)}) or [family.top_sector]
        smaller = family
        if scope.too_large:
            tops = sorted(filter(scope.admits, nonzero_sectors(family, tops)))
            corners = (Expression.of(Integral.corner(top, family.size), family.field) for top in tops)
            smaller = replace(family, masters=tuple(corners))
        scope.step("finding the masters", tops)
        basis, obstacles = _found(family, settings, tops, scope) if tops else ([], [])
        obstacles += scope.too_large
        if scope.too_large and not basis:
            raise failure_of(family, obstacles)
        sectors = [integral.sector for integral in distinct_integrals(basis)]
        scope.step("computing the equations and their letters", filter(scope.admits, sectors))
        return use(smaller, named(family, basis), obstacles)

    return bounded(family, attempt)


def _found(
    family: Family, settings: Settings, tops: Sequence[Sector], scope: Scope
) -> tuple[list[Expression], list[Obstacle]]:
    with stage("canonical basis"):
        if len(family.loops) == 1 and (basis := _at_one_loop(family, _symbolic(settings), tops)) is not None:
            return basis, []
        from fiblang.equations.canonical.search import find_basis

        return find_basis(family, settings, tops, family.masters, scope)


def _at_one_loop(family: Family, settings: Settings, tops: Sequence[Sector]) -> list[Expression] | None:
    basis = one_loop_basis(family, engine_for(family, settings).masters(tops))
    if basis is None or not is_eps_form(connection := connect(family, settings, basis), family.invariants):
        return None
    change = [row for row in connection.rewrite(family.masters) if row]
    if not change or len(change) < len(family.masters):
        return basis
    exact = reconstruct_rows(connection.ring, change, settings.sampling, family.gradings)
    return repaired(family.masters, basis, exact)
