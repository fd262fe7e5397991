"""Polynomials in one variable of a recorder, found from their values at nodes."""

from itertools import accumulate

import numpy as np

from fiblang.algebra.linear import dense
from fiblang.algebra.tape.black_box import Flags, Integers
from fiblang.algebra.tape.program import Indices
from fiblang.algebra.tape.recorder import ONE, Recorder
from fiblang.algebra.tape.tape import Tape

_FIRST_NODE = 1_000_003


def interpolated(
    recorder: Recorder, formulas: Indices, place: int, count: int, staged: bool
) -> Indices | None:
    """A row of coefficients for each formula; None unless all are polynomials of a degree below `count`.

    If `staged`, the formulas are replayed at each node, instead of being recorded once for each.
    """
    tape, inputs = recorder.finish(formulas), list(recorder.variables)
    nodes = [recorder.constant(_FIRST_NODE + k) for k in range(count)]
    if staged:
        values = dense.folded(recorder.apply(_AtNodes(tape, place, count), inputs), len(formulas))
    else:
        values = [recorder.call(tape, [*inputs[:place], node, *inputs[place + 1 :]]) for node in nodes]
    *powers, own = (
        list(accumulate([node] * (count - 1), recorder.mul, initial=ONE)) for node in (*nodes, inputs[place])
    )
    coefficients = dense.multiply(recorder, dense.invert(recorder, powers), values)
    if dense.multiply(recorder, [own], coefficients) != [formulas.tolist()]:
        return None
    return np.array(coefficients, np.int32).T


class _AtNodes:
    """A `BlackBox` for a tape's outputs with each node in turn in place of one input."""

    fills_vectors = True

    def __init__(self, tape: Tape, place: int, count: int) -> None:
        self._tape, self._place, self._count = tape, place, count
        self.inputs, self.outputs = tape.inputs, tape.outputs * count

    def fingerprint(self) -> str:
        return f"nodes {self._place} {self._count} {self._tape.fingerprint()}"

    def evaluate(self, points: Integers, prime: int) -> tuple[Integers, Flags]:
        samples = np.repeat(points, self._count, axis=0)
        samples[:, self._place] = np.tile((_FIRST_NODE + np.arange(self._count)) % prime, len(points))
        values, flags = self._tape.evaluate(samples, prime)
        return values.reshape(len(points), -1), np.asarray(flags.reshape(len(points), -1).all(axis=1))
