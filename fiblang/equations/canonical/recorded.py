"""Between matrices of rational functions and matrices of a recorder's wires."""

from collections.abc import Callable, Mapping, Sequence

from fiblang.algebra import dense
from fiblang.algebra.reconstruction import reconstruct
from fiblang.algebra.recorder import ONE, ZERO, Recorder, Wire
from fiblang.equations.canonical.matrices import Dense
from fiblang.family.integrals import Integral
from fiblang.settings import Sampling

Wires = dense.Matrix


def record_matrix(recorder: Recorder, matrix: Dense) -> Wires:
    return [[recorder.rational(entry) if entry else ZERO for entry in row] for row in matrix]


def on_columns(rows: Sequence[Mapping[Integral, Wire]], columns: Sequence[Integral]) -> Wires:
    return [[row.get(column, ZERO) for column in columns] for row in rows]


def contracted(recorder: Recorder, factors: Sequence[Wire], matrices: Sequence[Wires]) -> Wires:
    """The sum of factors[k] * matrices[k]."""
    flat = [dense.flat(matrix) for matrix in matrices]
    return dense.folded(dense.multiply(recorder, [factors], flat)[0], len(matrices[0][0]))


def replayer(source: Recorder, wires: Wires, target: Recorder) -> Callable[[Sequence[Wire]], Wires]:
    """The matrix as a function of the source's variables, which takes and gives wires of the target."""
    tape = source.finish(dense.flat(wires))
    return lambda point: dense.folded(target.call(tape, point), len(wires[0]))


def reconstruct_matrix(
    recorder: Recorder, wires: Wires, gradings: Sequence[Sequence[int]] = (), jobs: int | None = 1
) -> Dense:
    """The functions that the wires stand for."""
    values = {ZERO: recorder.field.zero, ONE: recorder.field.one}
    if distinct := sorted({wire for row in wires for wire in row} - set(values)):
        functions = reconstruct(recorder.finish(distinct), recorder.field, Sampling(jobs=jobs), gradings)
        values.update(zip(distinct, functions, strict=True))
    return [[values[wire] for wire in row] for row in wires]
