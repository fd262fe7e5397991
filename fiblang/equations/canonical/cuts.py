"""The first pass: each sector by itself, on its maximal cut, where reductions cost almost nothing.

It finds the sectors that have no eps-form, and for the others the few integrals that are worth reducing
in full.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from fiblang.algebra import dense
from fiblang.algebra.recorder import Wire
from fiblang.equations.canonical.candidates import (
    Generator,
    Purity,
    Terms,
    best_spanning,
    candidates,
    combined,
    purities,
)
from fiblang.equations.canonical.diagonal import eps_form_on_cut
from fiblang.equations.canonical.matrices import Dense, Row
from fiblang.equations.canonical.recorded import Wires, on_columns, reconstruct_matrix, record_matrix
from fiblang.equations.engines import Ordinary
from fiblang.family.integrals import Integral
from fiblang.family.model import Family


@dataclass(frozen=True)
class Cut:
    """On the cut, sqrt(roots[a]) * start[a] is a canonical basis of the sector of `masters`."""

    masters: Sequence[Integral]
    start: Sequence[Terms]
    roots: Row
    promising: Sequence[Generator]
    """Integrals that span the sector, and others that may be pure off the cut too."""


def solve_cut(
    family: Family, engine: Ordinary, masters: Sequence[Integral], declared: Sequence[Generator]
) -> Cut:
    """Raises Blocked. `masters` are all those of one sector."""
    recorder, sector = engine.recorder, masters[0].sector
    change, roots = eps_form_on_cut(_equations(family, engine, masters))
    plain = [Generator.of(family, master) for master in masters]
    rounds = candidates(family, sector, len(masters))
    if len(masters) == 1:
        return Cut(masters, [combined(change[0], plain)], roots, _distinct([*next(rounds), *plain]))
    to_canonical = dense.invert(recorder, record_matrix(recorder, change))
    own = [entry for entry in declared if all(not integral.sector & ~sector for integral in entry.terms)]
    pool: list[Generator] = []
    coordinates: Wires = []
    for number, integrals in enumerate(rounds):
        fresh = _distinct([*own, *integrals, *plain]) if number == 0 else integrals
        reduced = engine.express([recorded_terms(engine, generator.terms) for generator in fresh], sector)
        pool += fresh
        coordinates += dense.multiply(recorder, on_columns(reduced, masters), to_canonical)
        marks = purities(recorder, coordinates)
        chosen = best_spanning(recorder, coordinates, {k: [mark] for k, mark in enumerate(marks)})
        if all(marks[k] is not Purity.EPS for k in chosen):
            break
    rows = reconstruct_matrix(
        recorder, dense.invert(recorder, [coordinates[k] for k in chosen]), family.gradings
    )
    start = [combined(row, [pool[k] for k in chosen]) for row in rows]
    promising = [
        generator
        for k, generator in enumerate(pool)
        if not generator.declared and (k in chosen or marks[k] is not Purity.EPS or generator in plain)
    ]
    return Cut(masters, start, roots, promising)


def recorded_terms(engine: Ordinary, terms: Terms) -> dict[Integral, Wire]:
    return {integral: engine.recorder.rational(value) for integral, value in terms.items()}


def _equations(family: Family, engine: Ordinary, masters: Sequence[Integral]) -> Mapping[str, Dense]:
    derivatives = [engine.derivative(master, name) for name in family.invariants for master in masters]
    reduced = engine.express(derivatives, masters[0].sector)
    return by_variable(
        family, reconstruct_matrix(engine.recorder, on_columns(reduced, masters), family.gradings)
    )


def by_variable(family: Family, stacked: Dense) -> dict[str, Dense]:
    """Split the square matrices of all the invariants, which stand one below the other."""
    size = len(stacked[0])
    return {name: stacked[k * size : (k + 1) * size] for k, name in enumerate(family.invariants)}


def _distinct(generators: Sequence[Generator]) -> list[Generator]:
    return [generator for k, generator in enumerate(generators) if generator not in generators[:k]]
