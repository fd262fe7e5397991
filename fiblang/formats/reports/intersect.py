"""The report of `fib intersect`."""

from fiblang.equations.intersection import IntersectionMatrix
from fiblang.formats.report import Basis, Matrix, Note, Report
from fiblang.formats.reports.sampling import sampling_data, sampling_notes


def describe(result: IntersectionMatrix) -> Report:
    columns, zero = range(len(result.basis)), result.family.field.zero
    matrix = Matrix("intersections", [[row.get(column, zero) for column in columns] for row in result.rows])
    data = {
        "family": result.family.name,
        "regulators": result.regulators,
        "leading_order": result.leading,
        **sampling_data(result.sampling),
        "normalisation": _normalisation(result),
        "basis": {entry.name: entry for entry in result.basis},
        "matrix": matrix,
    }
    return Report([*_notes(result), Basis(result.basis), matrix], data, result.family)


def _notes(result: IntersectionMatrix) -> list[Note]:
    shifts = ", ".join(f"eps*{name}" for name in result.regulators)
    notes = [
        Note(f"{result.family.name}: entry (i, j) pairs master i with master j at eps -> -eps"),
        *sampling_notes(result.sampling),
        Note(f"the indices are shifted by {shifts}"),
        Note(_normalisation(result)),
    ]
    declared, rank = len(result.family.masters), len(result.basis)
    if declared and declared != rank:
        notes.append(Note(f"with regulators there are {rank} masters, not the {declared} that are declared"))
    if result.leading:
        notes.append(Note(f"each entry is its leading term for small {', '.join(result.regulators)}"))
    return notes


def _normalisation(result: IntersectionMatrix) -> str:
    constants = ", ".join(
        ["eps", *result.regulators, *(x for x in result.family.invariants if x in result.sampling.at)]
    )
    scope = (
        "a factor" if len(result.units) == 1 else f"a factor for each of {len(result.units)} decoupled blocks"
    )
    return f"up to {scope} in {constants}, chosen so that {_pairs(result)}"


def _pairs(result: IntersectionMatrix) -> str:
    return " and ".join(f"<{form}, {dual}> has none" for form, dual in result.units)
