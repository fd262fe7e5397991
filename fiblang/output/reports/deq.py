"""The report of `fib deq`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fiblang.algebra.exact.radicals import Coefficient
from fiblang.equations.canonical.basis import failure_of
from fiblang.equations.corners import corner_in
from fiblang.equations.result import DlogForm, Letter, System
from fiblang.language.spelling import Quotient, Value
from fiblang.output.report import Basis, Block, Listing, Matrix, Note, Report
from fiblang.output.reports.sampling import sampling_data, sampling_notes
from fiblang.output.reports.wording import by_routes, shifted_by, subject

if TYPE_CHECKING:
    from fiblang.jobs.boundary import Boundary


def describe(system: System, boundary: Boundary | None = None) -> Report:
    matrices = _matrices(system)
    blocks: list[Block] = [*_notes(system), Basis(system.basis)]
    data = {
        "family": system.family.name,
        "route": system.route,
        **({"checked_by": system.checked_by} if system.checked_by else {}),
        **({"regulators": system.regulators} if system.regulators else {}),
        **sampling_data(system.sampling),
        "basis": {entry.name: entry for entry in system.basis},
        "canonical": system.canonical and not system.obstacles,
        "matrices": matrices,
    }
    if system.dlog is not None:
        letters = [_letter(letter) for letter in system.dlog.letters]
        constants = _constants(system, system.dlog)
        meaning = "d(masters) = eps * sum over k of C_k * dlog(letter k) * masters"
        blocks += [Note(meaning + _scope(system, system.dlog)), Listing("letters", letters), *constants]
        data |= {"letters": letters, "constants": constants}
    if boundary:
        more, data["boundary"] = _boundary(boundary)
        blocks += more
    blocks += [Note("d(masters)/dx = A_x * masters"), *matrices.values()]
    if not system.obstacles:
        return Report(blocks, data, system.family)
    corners = [corner_in(system.family, obstacle.family, obstacle.sector) for obstacle in system.obstacles]
    data["obstacles"] = [
        {"sector": c, "reason": o.reason} for c, o in zip(corners, system.obstacles, strict=True)
    ]
    return Report(blocks, data, system.family, failure_of(system.family, system.obstacles))


def _boundary(boundary: Boundary) -> tuple[list[Block], dict[str, object]]:
    from fiblang.output.reports.evaluate import accuracy, pairs_and_entries, point_data

    wanted, (pairs, entries) = boundary.evaluation.wanted, pairs_and_entries(boundary.evaluation)
    blocks: list[Block] = [Note(f"the masters{accuracy(wanted)}")]
    if boundary.is_singular:
        blocks.append(
            Note("the equations are singular there, so these values need not be limits of the solution")
        )
    data = {
        "at": point_data(wanted),
        "digits": wanted.digits,
        "singular": boundary.is_singular,
        "values": entries,
    }
    return [*blocks, Listing("boundary", [value for _, value in pairs])], data


def _matrices(system: System) -> dict[str, Matrix]:
    columns, zero = range(len(system.basis)), system.family.field.zero
    return {
        name: Matrix(f"A_{name}", [[row.get(column, zero) for column in columns] for row in matrix])
        for name, matrix in system.matrices.items()
    }


def _constants(system: System, dlog: DlogForm) -> list[Matrix]:
    positions, zero = range(len(system.basis)), system.family.field.zero
    return [
        Matrix(f"C_{k}", [[matrix.get((row, column), zero) for column in positions] for row in positions])
        for k, matrix in enumerate(dlog.constants, 1)
    ]


def _scope(system: System, dlog: DlogForm) -> str:
    everything = set(dlog.variables) == set(system.family.invariants)
    return "" if everything else f", where d acts on {', '.join(dlog.variables)} only"


def _letter(letter: Letter) -> Value:
    if letter.odd is None:
        return letter.even
    return Quotient(Coefficient.of(letter.even) - letter.odd, Coefficient.of(letter.even) + letter.odd)


def _notes(system: System) -> list[Note]:
    summary = f"{subject(system.family)}, {by_routes(system.route, system.checked_by)}"
    notes = [Note(summary), *sampling_notes(system.sampling)]
    if system.regulators:
        notes.append(Note(shifted_by(system.regulators)))
    if system.tests:
        notes.append(Note(f"{' and '.join(system.tests)} confirmed at a random point"))
    if system.obstacles:
        return [*notes, Note("incomplete: these are only the sectors for which an eps-form was found")]
    return [*notes, Note("in eps-form" if system.canonical else "not in eps-form")]
