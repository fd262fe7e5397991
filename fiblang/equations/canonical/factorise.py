"""The last step to eps-form: a change of basis that depends on eps alone (arXiv:1411.0911, section 6).

If M(x, eps) has only normal, simple poles and an eps-form exists, then M(x, eps)/eps is similar to
M(x, mu)/mu for any number mu. That is a sparse linear system for the similarity.
"""

import random
from collections.abc import Iterator, Mapping, Sequence

from fiblang.algebra import dense
from fiblang.algebra.elimination import Elimination, Rows
from fiblang.algebra.rational import Field
from fiblang.algebra.recorder import ONE, ZERO, Recorder, Wire
from fiblang.equations.canonical import matrices as mx
from fiblang.equations.canonical.matrices import Dense
from fiblang.equations.canonical.recorded import Wires, reconstruct_matrix, record_matrix

_MU = 101
"""Far from the values of eps, small fractions all, at which masters degenerate."""

Position = tuple[int, int]


def factorising(connections: Mapping[str, Dense], allowed: Sequence[Position]) -> Dense | None:
    """S(eps), zero outside `allowed`, such that old = S * new gives an eps-form; None if there is none."""
    first = next(iter(connections.values()))
    field, size = first[0][0].field, len(first)
    recorder = Recorder(Field(field.names[:1]))
    # The diagonal has the lowest columns, so it is what stays free, if it can.
    unknowns = sorted(allowed, key=lambda position: (position[0] != position[1], position))
    equations = [
        equation
        for sample in _samples(connections, recorder)
        for equation in _similarity(recorder, *sample, unknowns)
    ]
    equations.sort(key=len)
    elimination = Elimination(recorder, Rows.of(equations), len(unknowns))
    # At eps = mu the identity is a solution, so the one that shares its free entries is invertible.
    wires = [[ZERO] * size for _ in range(size)]
    solved = elimination.express(Rows.of([{column: ONE} for column in range(len(unknowns))]))
    for (i, j), row in zip(unknowns, solved, strict=True):
        ones = [wire for column, wire in row.items() if unknowns[column][0] == unknowns[column][1]]
        wires[i][j] = recorder.dot(ones, [ONE] * len(ones))
    if len(dense.independent_rows(recorder, wires)) < size:
        return None
    return [
        [entry.to(field) if entry else field.zero for entry in row]
        for row in reconstruct_matrix(recorder, wires)
    ]


def _samples(connections: Mapping[str, Dense], recorder: Recorder) -> Iterator[tuple[Wires, Wires]]:
    """(M(eps)/eps, M(mu)/mu) at random kinematics, until more points add nothing to their span."""
    field = next(iter(connections.values()))[0][0].field
    eps, draw = field.names[0], random.Random(0).randrange
    seen: Wires = []
    grown = True
    while grown:
        grown = False
        point = {name: draw(2**20, 2**21) for name in field.names[1:]}
        for connection in connections.values():
            sample = mx.scaled(1 / field.variable(eps), mx.evaluated(connection, point))
            moving = record_matrix(recorder, sample)
            flat = [wire for row in moving for wire in row]
            if len(dense.independent_rows(recorder, [*seen, flat])) > len(seen):
                seen.append(flat)
                grown = True
                fixed = mx.evaluated(sample, {eps: _MU})
                yield moving, record_matrix(recorder, fixed)


def _similarity(
    recorder: Recorder, moving: Wires, fixed: Wires, unknowns: Sequence[Position]
) -> list[dict[int, Wire]]:
    """The entries of moving * S - S * fixed."""
    equations: dict[Position, dict[int, Wire]] = {}
    negated = [{k: recorder.neg(wire) for k, wire in enumerate(row) if wire} for row in fixed]
    for column, (i, j) in enumerate(unknowns):
        for k, row in enumerate(moving):
            if row[i]:
                equations.setdefault((k, j), {})[column] = row[i]
        for k, wire in negated[j].items():
            equation = equations.setdefault((i, k), {})
            equation[column] = recorder.add(equation.get(column, ZERO), wire)
    return [{column: wire for column, wire in equation.items() if wire} for equation in equations.values()]
