"""Choosing the integrals in which the finished canonical basis is shortest."""

from collections.abc import Sequence
from dataclasses import replace

from fiblang.algebra.linear import dense
from fiblang.algebra.tape.recorder import Recorder
from fiblang.equations.canonical.candidates import Generator, Purity, best_spanning, purities
from fiblang.equations.canonical.recorded import Formulas, record_matrix
from fiblang.equations.canonical.triangular import Block, Solution
from fiblang.equations.canonical.weight import with_factor_of_best


def in_generators(
    recorder: Recorder, pool: Sequence[Generator], on_old_masters: Formulas, solution: Solution
) -> tuple[list[Generator], Formulas]:
    """As many generators as there are solved masters, and the canonical basis in terms of them."""
    if not solution.blocks:
        return [], []
    solved = set(solution.positions)
    usable = [
        k for k, row in enumerate(on_old_masters) if solved >= {a for a, formula in enumerate(row) if formula}
    ]
    pool = [pool[k] for k in usable]
    coordinates = dense.multiply(
        recorder,
        [[on_old_masters[k][a] for a in solution.positions] for k in usable],
        record_matrix(recorder, solution.old_in_new),
    )
    chosen: dict[int, Generator] = {}
    for block in solution.blocks:
        chosen |= _purest(recorder, pool, coordinates, block)
    # A declared master that could not be used passes its position, and so its name, on to an integral.
    spare = [entry.position for k, entry in enumerate(pool) if entry.declared and k not in chosen]
    generators = [
        one if one.declared or not spare else replace(one, position=spare.pop(0)) for one in chosen.values()
    ]
    return generators, dense.invert(recorder, [coordinates[k] for k in chosen])


def _purest(
    recorder: Recorder, pool: Sequence[Generator], coordinates: Formulas, block: Block
) -> dict[int, Generator]:
    """The generators that span a block: the declared ones that are nearly pure, and then the purest."""
    parts = [row[block.start : block.stop] for row in coordinates]
    members = [k for k, row in enumerate(coordinates) if any(parts[k]) and not any(row[block.stop :])]
    whole, on_cut = (purities(recorder, [rows[k] for k in members]) for rows in (coordinates, parts))
    marks = {k: (first + second, second) for k, first, second in zip(members, whole, on_cut, strict=True)}
    kept = {k: pool[k].declared and marks[k][1] is not Purity.EPS for k in members}
    best = best_spanning(recorder, parts, {k: (not kept[k], *mark) for k, mark in marks.items()})
    if len(block) == 1 and pool[best[0]].eps_factor:
        rivals = [k for k in members if marks[k] == marks[best[0]] and pool[k].eps_factor]
        return {
            rivals[0]: with_factor_of_best(recorder, [pool[k] for k in rivals], [parts[k][0] for k in rivals])
        }
    return {k: pool[k] for k in sorted(best, key=marks.__getitem__)}
