"""The canonical basis of a job: the declared one, that of one loop, or what the search finds."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import TypeVar

from fiblang.equations.canonical.bounds import Scope, bounded
from fiblang.equations.canonical.one_loop import one_loop_basis, repaired
from fiblang.equations.conditions import is_eps_form
from fiblang.equations.corners import Corner, corner_in, corners_of, nonzero_corners, reaching
from fiblang.equations.engines import engine_for
from fiblang.equations.result import Obstacle
from fiblang.equations.system import chosen_variables, connect, differential_equations, named
from fiblang.errors import InputError, JobError
from fiblang.family.integrals import Expression
from fiblang.family.model import Family, top_corners
from fiblang.family.whole_indices import require_whole_indices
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
    _refuse_offsets(family, targets)
    chosen_variables(family, ())
    family, symbolic = reaching(family, corners_of(targets)), _symbolic(settings)

    def verified(within: Family, basis: list[Expression], obstacles: list[Obstacle]) -> list[Expression]:
        if obstacles and None in connect(family, symbolic, basis).rewrite(targets):
            raise failure_of(family, obstacles)
        if not differential_equations(within, symbolic, (), basis).canonical:
            raise unverified()
        return basis

    return with_canonical_basis(family, settings, verified)


def _refuse_offsets(family: Family, targets: Sequence[Expression] = ()) -> None:
    repair = "Leave out --canonical; a basis of your own may stand in a `masters` block."
    require_whole_indices("--canonical", repair, family, targets)
    if family.index_symbols:
        raise JobError("--canonical does not work beside index symbols", "Remove the `indices` statement.")


def failure_of(family: Family, obstacles: Sequence[Obstacle]) -> JobError:
    corners: dict[str, list[str]] = {}
    for obstacle in obstacles:
        corner = corner_in(family, obstacle.family, obstacle.sector)
        corners.setdefault(obstacle.reason, []).append(family.spelt(corner))
    causes = []
    for reason, alike in corners.items():
        shown = alike if len(alike) <= _MOST_NAMED else [f"{alike[0]} and {len(alike) - 1} others"]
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
    _refuse_offsets(family)
    if settings.keep_delta:
        raise InputError("--canonical is for the integrals at delta = 0", "Leave out --keep-delta.")
    declared = family.masters
    if declared and is_eps_form(connect(family, _symbolic(settings), declared), family.invariants):
        return use(family, named(family, declared), [])

    def attempt(scope: Scope) -> Value:
        tops = corners_of(declared) or top_corners(family)
        smaller = family
        if scope.too_large:
            tops = list(filter(scope.admits, nonzero_corners(family, tops)))
            smaller = replace(family, masters=tuple(Expression.of(top, family.field) for top in tops))
        scope.step("finding the masters", tops)
        basis, obstacles = _found(family, settings, tops, scope) if tops else ([], [])
        obstacles += scope.too_large
        if scope.too_large and not basis:
            raise failure_of(family, obstacles)
        scope.step("computing the equations and their letters", filter(scope.admits, corners_of(basis)))
        return use(smaller, named(family, basis), obstacles)

    return bounded(family, attempt)


def _found(
    family: Family, settings: Settings, tops: Sequence[Corner], scope: Scope
) -> tuple[list[Expression], list[Obstacle]]:
    """No equation links integrals with different numbers of loops, so each number is solved by itself."""

    def orders(corners: Iterable[Corner]) -> set[int]:
        return {len(family.member(corner.family).loops) for corner in corners}

    if len(orders(tops)) == 1 or any(len(orders(entry.terms)) > 1 for entry in family.masters):
        return _found_together(family, settings, tops, scope)
    basis: list[Expression] = []
    obstacles: list[Obstacle] = []
    entries = named(family, family.masters)
    for loops in sorted(orders(tops)):
        declared = tuple(entry for entry in entries if orders(entry.terms) == {loops})
        members = tuple(one for one in family.members if len(one.loops) == loops)
        part = replace(family, members=members, masters=declared)
        found, blocked = _found_together(part, settings, [t for t in tops if orders([t]) == {loops}], scope)
        basis, obstacles = basis + found, obstacles + blocked
    places = {entry.name: k for k, entry in enumerate(entries)}
    return sorted(basis, key=lambda entry: places.get(entry.name, len(entries))), obstacles


def _found_together(
    family: Family, settings: Settings, tops: Sequence[Corner], scope: Scope
) -> tuple[list[Expression], list[Obstacle]]:
    one_loop = all(len(family.member(top.family).loops) == 1 for top in tops)
    with stage("canonical basis"):
        if one_loop and (basis := _at_one_loop(family, _symbolic(settings), tops)) is not None:
            return basis, []
        from fiblang.equations.canonical.search import find_basis

        return find_basis(family, settings, tops, family.masters, scope)


def _at_one_loop(family: Family, settings: Settings, tops: Sequence[Corner]) -> list[Expression] | None:
    basis = one_loop_basis(family, engine_for(family, settings).masters(tops))
    if basis is None or not is_eps_form(connection := connect(family, settings, basis), family.invariants):
        return None
    change = [row for row in connection.rewrite(family.masters) if row]
    if not change or len(change) < len(family.masters):
        return basis
    exact = reconstruct_rows(connection.ring, change, settings.sampling, family.gradings)
    return repaired(family.masters, basis, exact)
