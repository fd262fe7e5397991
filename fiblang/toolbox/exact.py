"""From recorded matrices to exact ones, with a look at their size first.

In all of its variables even a GKZ system of modest rank has Pfaffians that no machine can hold.
"""

import random
from collections.abc import Sequence
from math import comb

from fiblang.algebra.dense import Matrix
from fiblang.algebra.rational import RationalFunction
from fiblang.algebra.reconstruction import on_line, reconstruct
from fiblang.algebra.recorder import Recorder
from fiblang.algebra.tape import Tape
from fiblang.gkz.lattice import TooLargeError
from fiblang.progress import note
from fiblang.settings import Sampling

Functions = list[list[RationalFunction]]

_SLOW_TERMS = 10**7
_MAX_TERMS = 10**9
"""Counts of all monomials up to the highest degree."""

_SPARSE_DEGREE = 20
"""Up to this degree, many variables mean sparse entries rather than large ones."""

_REPAIR = "Fix some variables with --at, or use --no-pfaffians."


def exact_matrices(recorder: Recorder, matrices: Sequence[Matrix], sampling: Sampling) -> list[Functions]:
    wires = list(dict.fromkeys(wire for matrix in matrices for row in matrix for wire in row))
    tape = recorder.finish(wires)
    _weigh(tape, [name not in sampling.at for name in recorder.field.names], recorder.prime)
    values = dict(zip(wires, reconstruct(tape, recorder.field, sampling), strict=True))
    return [[[values[wire] for wire in row] for row in matrix] for matrix in matrices]


def _weigh(tape: Tape, free: Sequence[bool], prime: int) -> None:
    if sum(free) < 4 or not tape.outputs:
        return
    draw = random.Random(0).randrange
    line = on_line(tape, [draw(prime) for _ in free], [draw(prime) * moves for moves in free], prime)
    degree = max(0, *(above.degree() for above, _ in line))
    terms = comb(degree + sum(free), degree)
    size = f"the matrices have entries of degree {degree} in {sum(free)} variables"
    if degree > _SPARSE_DEGREE and terms > _MAX_TERMS:
        raise TooLargeError(f"{size}, too large to write down", _REPAIR)
    if degree > _SPARSE_DEGREE and terms > _SLOW_TERMS:
        note(f"{size}, which may take long. {_REPAIR}")
