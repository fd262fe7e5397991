"""The report of `fib intersect`."""

from fiblang.jobs.intersect import IntersectionMatrix
from fiblang.output.report import Basis, Block, Definition, Matrix, Note, Report
from fiblang.output.reports.sampling import sampling_data, sampling_notes


def describe(result: IntersectionMatrix) -> Report:
    columns, zero = range(len(result.basis)), result.family.field.zero
    matrix = Matrix("intersections", [[row.get(column, zero) for column in columns] for row in result.rows])
    reference, value = result.reference
    constant = Note(f"up to one factor free of the kinematics, such that {reference} with its dual gives:")
    data = {
        "family": result.family.name,
        "regulators": result.regulators,
        "leading_order": result.leading,
        **sampling_data(result.sampling),
        "normalisation": {"integral": reference, "value": value},
        "kappa0": result.kappa0,
        "basis": {entry.name: entry for entry in result.basis},
        "matrix": matrix,
    }
    blocks: list[Block] = [
        *_notes(result),
        Basis(result.basis),
        constant,
        Definition("normalisation", value),
        *_kappa0(result),
        matrix,
    ]
    return Report(blocks, data, result.family)


def _kappa0(result: IntersectionMatrix) -> list[Block]:
    if result.kappa0 is None:
        return [Note("that factor, kappa0, has a pole at this point or is out of reach")]
    meaning = (
        f"that factor, without (2 pi i)^n and the Gamma prefactors of {result.reference[0]} and its dual:"
    )
    return [Note(meaning), Definition("kappa0", result.kappa0)]


def _notes(result: IntersectionMatrix) -> list[Note]:
    shifts = ", ".join(f"eps*{name}" for name in result.regulators)
    notes = [
        Note(f"{result.family.name}: entry [i,j] pairs master i with master j at eps -> -eps"),
        *sampling_notes(result.sampling),
        Note(f"the indices are shifted by {shifts}"),
    ]
    declared, rank = len(result.family.masters), len(result.basis)
    if declared and declared != rank:
        notes.append(Note(f"with regulators there are {rank} masters, not the {declared} that are declared"))
    if result.leading:
        notes.append(Note(f"each entry is its leading term for small {', '.join(result.regulators)}"))
    return notes
