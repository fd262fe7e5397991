"""The search for a canonical basis at any number of loops: its stages, in order.

Solve each sector on its maximal cut, reconstruct the full equations of that first basis, bring them to
eps-form by algebra alone, and look for the integrals in which the result is shortest. The caller verifies
it from scratch.
"""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from fiblang.algebra.linear import dense
from fiblang.algebra.tape.recorder import Formula, Recorder
from fiblang.equations.canonical.bounds import Scope
from fiblang.equations.canonical.candidates import Generator
from fiblang.equations.canonical.failure import Blocked
from fiblang.equations.canonical.matrices import Dense
from fiblang.equations.canonical.maximal_cuts import Cut, by_variable, jet, recorded_terms, solve_cut
from fiblang.equations.canonical.presentation import as_generator, presented
from fiblang.equations.canonical.recorded import Formulas, on_columns, reconstruct_matrix
from fiblang.equations.canonical.selection import in_generators
from fiblang.equations.canonical.triangular import Block, to_eps_form
from fiblang.equations.corners import Corner, corner_of, is_within
from fiblang.equations.engines import Ordinary
from fiblang.equations.result import Obstacle
from fiblang.family.integrals import Expression, Integral
from fiblang.family.model import Family
from fiblang.progress import note, stage
from fiblang.settings import Settings

Reduced = Mapping[Integral, Formula]


def find_basis(
    family: Family, settings: Settings, tops: Sequence[Corner], declared: Sequence[Expression], scope: Scope
) -> tuple[list[Expression], list[Obstacle]]:
    """Canonical masters for the sectors below `tops` that have them, and what blocks the others.

    Those of the `declared` masters that are right stay as they are; the others keep their names.
    """
    route = "recurrence" if settings.route == "recurrence" else "ibp"
    engine = Ordinary(family, Recorder(family.field), replace(settings, route=route))
    masters = [master for master in engine.masters(tops) if scope.admits(master)]
    given = [as_generator(family, entry, position) for position, entry in enumerate(declared)]
    given = [entry for entry in given if all(map(scope.admits, entry.terms))]
    cuts, failures = _on_cuts(family, engine, masters, given, scope)
    scope.step("reducing the first basis", (corner_of(cut.masters[0]) for cut in cuts))
    basis: list[Expression] = []
    with stage("the full equations"):
        first = _reduce(family, engine, cuts, given, settings.sampling.jobs)
    if first is not None:
        roots = [root for cut in first.cuts for root in cut.roots]
        sectors = {
            block: corner_of(cut.masters[0]) for block, cut in zip(first.blocks, first.cuts, strict=True)
        }

        def begin(block: Block | None) -> None:
            if block is None:
                scope.step("factoring eps out", sectors.values())
            else:
                scope.step("normalising a sector", [sectors[block]], alone=True)

        solution = to_eps_form(first.connections, first.blocks, roots, begin)
        for block, failure in solution.failures.items():
            failures[sectors[block]] = failure
        scope.step("shortening the basis", sectors.values())
        with stage("shortening the basis"):
            generators, formulas = in_generators(engine.recorder, first.pool, first.coordinates, solution)
            rows = reconstruct_matrix(engine.recorder, formulas, family.gradings, settings.sampling.jobs)
            basis = presented(solution, generators, rows, declared)
    if left := sum(corner_of(master) not in failures for master in masters) - len(basis):
        note(
            f"left out, as they need a sector without canonical masters: {left} of the {len(masters)} masters"
        )
    return basis, [Obstacle(at.sector, why.reason, why.repair, at.family) for at, why in failures.items()]


def _on_cuts(
    family: Family, engine: Ordinary, masters: Sequence[Integral], declared: Sequence[Generator], scope: Scope
) -> tuple[list[Cut], dict[Corner, Blocked]]:
    cuts, failures = [], dict[Corner, Blocked]()
    with stage("maximal cuts"):
        for sector, members in itertools.groupby(masters, corner_of):
            if sector in scope.given_up:
                failures[sector] = scope.given_up[sector]
            elif not any(_is_above(engine, sector, blocked) for blocked in failures):
                scope.step("solving a maximal cut", [sector], alone=True)
                try:
                    with stage(f"the cut of {sector}"):
                        cuts.append(solve_cut(family, engine, list(members), declared))
                except Blocked as failure:
                    failures[sector] = failure
    return cuts, failures


def _is_above(engine: Ordinary, sector: Corner, lower: Corner) -> bool:
    if sector.family == lower.family:
        return is_within(lower, sector)
    return lower in map(corner_of, engine.masters([sector]))


@dataclass(frozen=True)
class _FirstBasis:
    """The sectors that close under differentiation, their equations, and generators in terms of them."""

    cuts: list[Cut]
    blocks: list[Block]
    connections: Mapping[str, Dense]
    pool: list[Generator]
    coordinates: Formulas


def _reduce(
    family: Family, engine: Ordinary, cuts: Sequence[Cut], declared: Sequence[Generator], jobs: int | None
) -> _FirstBasis | None:
    """One reduction serves the first basis, its derivatives and the generators. None if no sector closes."""
    if not cuts:
        return None
    recorder, names = engine.recorder, family.invariants
    pool = [*declared, *(generator for cut in cuts for generator in cut.promising)]
    wanted = [recorded_terms(engine, generator.terms) for generator in pool]
    wanted += [row for cut in cuts for terms in cut.start for row in jet(family, engine, terms)]
    reduced = iter(engine.express(wanted))
    of_pool = list(itertools.islice(reduced, len(pool)))
    kept: list[Cut] = []
    masters: list[Integral] = []
    jets: list[list[Reduced]] = []
    for cut in cuts:
        own: list[list[Reduced]] = [list(itertools.islice(reduced, 1 + len(names))) for _ in cut.start]
        if {master for rows in own for row in rows for master in row} <= {*masters, *cut.masters}:
            kept, masters, jets = [*kept, cut], [*masters, *cut.masters], jets + own
    if not kept:
        return None
    values, *slopes = (on_columns(rows, masters) for rows in zip(*jets, strict=True))
    usable = [k for k, row in enumerate(of_pool) if row and set(row) <= set(masters)]
    stacked = [row for rows in slopes for row in rows]
    rows = dense.solve_left(recorder, values, stacked + on_columns([of_pool[k] for k in usable], masters))
    connections = by_variable(
        family, reconstruct_matrix(recorder, rows[: len(stacked)], family.gradings, jobs)
    )
    ends = itertools.accumulate((len(cut.masters) for cut in kept), initial=0)
    blocks = list(itertools.starmap(range, itertools.pairwise(ends)))
    return _FirstBasis(kept, blocks, connections, [pool[k] for k in usable], rows[len(stacked) :])
