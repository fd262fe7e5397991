"""Between matrices of rational functions and matrices of a recorder's formulas."""

from collections.abc import Callable, Mapping, Sequence

from fiblang.algebra.linear import dense
from fiblang.algebra.reconstruction import reconstruct
from fiblang.algebra.tape.recorder import ONE, ZERO, Formula, Recorder
from fiblang.equations.canonical.matrices import Dense
from fiblang.family.integrals import Integral
from fiblang.settings import Sampling

Formulas = dense.Matrix


def record_matrix(recorder: Recorder, matrix: Dense) -> Formulas:
    return [[recorder.rational(entry) if entry else ZERO for entry in row] for row in matrix]


def on_columns(rows: Sequence[Mapping[Integral, Formula]], columns: Sequence[Integral]) -> Formulas:
    return [[row.get(column, ZERO) for column in columns] for row in rows]


def contracted(recorder: Recorder, factors: Sequence[Formula], matrices: Sequence[Formulas]) -> Formulas:
    """The sum of factors[k] * matrices[k]."""
    flat = [dense.flat(matrix) for matrix in matrices]
    return dense.folded(dense.multiply(recorder, [factors], flat)[0], len(matrices[0][0]))


def replayer(
    source: Recorder, formulas: Formulas, target: Recorder
) -> Callable[[Sequence[Formula]], Formulas]:
    """The matrix as a function of the source's variables, which takes and gives formulas of the target."""
    tape = source.finish(dense.flat(formulas))
    return lambda point: dense.folded(target.call(tape, point), len(formulas[0]))


def reconstruct_matrix(
    recorder: Recorder, formulas: Formulas, gradings: Sequence[Sequence[int]] = (), jobs: int | None = 1
) -> Dense:
    """The functions that the formulas stand for."""
    values = {ZERO: recorder.field.zero, ONE: recorder.field.one}
    if distinct := sorted({formula for row in formulas for formula in row} - set(values)):
        functions = reconstruct(recorder.finish(distinct), recorder.field, Sampling(jobs=jobs), gradings)
        values.update(zip(distinct, functions, strict=True))
    return [[values[formula] for formula in row] for row in formulas]
