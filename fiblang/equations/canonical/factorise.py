"""The last step to eps-form: a change of basis that depends on eps alone (arXiv:1411.0911, section 6).

If M(x, eps) has only normal, simple poles and an eps-form exists, then M(x, eps)/eps is similar to
M(x, mu)/mu for any number mu. That is a sparse linear system for the similarity.
"""

import random
from collections.abc import Iterator, Mapping, Sequence

from fiblang.algebra.exact.rational import Field
from fiblang.algebra.linear import dense
from fiblang.algebra.linear.elimination import Elimination
from fiblang.algebra.linear.rows import Rows
from fiblang.algebra.tape.recorder import ONE, ZERO, Formula, Recorder
from fiblang.equations.canonical.matrices import Dense
from fiblang.equations.canonical.recorded import (
    Formulas,
    contracted,
    reconstruct_matrix,
    record_matrix,
    replayer,
)

MU = 101
"""Far from the values of eps, small fractions all, at which masters degenerate."""

Position = tuple[int, int]


def factorising(connections: Mapping[str, Dense], *patterns: Sequence[Position]) -> Dense | None:
    """S(eps) such that old = S * new has the matrices eps * M(MU)/MU; None if there is none.

    S is zero outside the first of the patterns that allows a solution.
    """
    field = next(iter(connections.values()))[0][0].field
    recorder = Recorder(Field(field.names[:1]))
    return similarity(recorder, list(_samples(connections, recorder)), patterns, field)


def similarity(
    recorder: Recorder,
    samples: Sequence[tuple[Formulas, Formulas]],
    patterns: Sequence[Sequence[Position]],
    field: Field,
) -> Dense | None:
    """An invertible S with left * S = S * right for each sample, in the first pattern that has one."""
    for pattern in patterns:
        formulas = _solved(recorder, samples, pattern)
        if len(dense.independent_rows(recorder, formulas)) == len(formulas):
            return [[entry.to(field) for entry in row] for row in reconstruct_matrix(recorder, formulas)]
    return None


def _solved(
    recorder: Recorder, samples: Sequence[tuple[Formulas, Formulas]], pattern: Sequence[Position]
) -> Formulas:
    """At eps = MU the identity is a solution. The one that shares the entries free there is invertible."""
    # The lowest columns are what stays free, if they can.
    unknowns = sorted(pattern, key=lambda position: (position[0] != position[1], position))
    free = _eliminated(recorder, [(right, right) for _, right in samples], unknowns).free
    unknowns = [unknowns[k] for k in sorted(range(len(unknowns)), key=lambda k: not free[k])]
    solved = _eliminated(recorder, samples, unknowns).express(
        Rows.of([{k: ONE} for k in range(len(unknowns))])
    )
    size = 1 + max(i for i, _ in pattern)
    formulas = [[ZERO] * size for _ in range(size)]
    for (i, j), row in zip(unknowns, solved, strict=True):
        ones = [formula for column, formula in row.items() if unknowns[column][0] == unknowns[column][1]]
        formulas[i][j] = recorder.dot(ones, [ONE] * len(ones))
    return formulas


def _eliminated(
    recorder: Recorder, samples: Sequence[tuple[Formulas, Formulas]], unknowns: Sequence[Position]
) -> Elimination:
    equations = [equation for sample in samples for equation in _commutator(recorder, *sample, unknowns)]
    return Elimination(recorder, Rows.of(sorted(equations, key=len)), len(unknowns))


def _samples(connections: Mapping[str, Dense], recorder: Recorder) -> Iterator[tuple[Formulas, Formulas]]:
    """(M(eps)/eps, M(mu)/mu) at random kinematics, until another point adds nothing to their span."""
    field, draw = next(iter(connections.values()))[0][0].field, random.Random(0).randrange
    source, eps = Recorder(field), field.names[0]
    direction = [source.div(source.constant(draw(1, 2**20)), source.variable(eps)) for _ in connections]
    matrix = contracted(source, direction, [record_matrix(source, one) for one in connections.values()])
    at = replayer(source, matrix, recorder)
    seen: Formulas = []
    while True:
        point = [recorder.constant(draw(2**20, 2**21)) for _ in field.names[1:]]
        moving = at([recorder.variable(eps), *point])
        seen.append(dense.flat(moving))
        if len(dense.independent_rows(recorder, seen)) < len(seen):
            return
        yield moving, at([recorder.constant(MU), *point])


def _commutator(
    recorder: Recorder, moving: Formulas, fixed: Formulas, unknowns: Sequence[Position]
) -> list[dict[int, Formula]]:
    """The entries of moving * S - S * fixed."""
    equations: dict[Position, dict[int, Formula]] = {}
    columns = [
        {k: formula for k, formula in enumerate(column) if formula} for column in zip(*moving, strict=True)
    ]
    negated = [{k: recorder.neg(formula) for k, formula in enumerate(row) if formula} for row in fixed]
    for column, (i, j) in enumerate(unknowns):
        for k, formula in columns[i].items():
            equations.setdefault((k, j), {})[column] = formula
        for k, formula in negated[j].items():
            equation = equations.setdefault((i, k), {})
            equation[column] = recorder.add(equation.get(column, ZERO), formula)
    return [
        {column: formula for column, formula in equation.items() if formula}
        for equation in equations.values()
    ]
