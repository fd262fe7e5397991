"""From recorded matrices to exact ones, with a look at their size first.

In all of its variables even a GKZ system of modest rank has Pfaffians that no machine can hold.
"""

import random
from collections.abc import Sequence
from math import comb

from fiblang.algebra.exact.rational import RationalFunction
from fiblang.algebra.linear.dense import Matrix
from fiblang.algebra.reconstruction import on_slice, reconstruct
from fiblang.algebra.tape.recorder import Formula, Recorder
from fiblang.gkz.lattice import TooLargeError
from fiblang.progress import note
from fiblang.settings import Sampling

Functions = list[list[RationalFunction]]

_SLOW_TERMS = 10**7
_MAX_TERMS = 10**9
"""Counts of the monomials up to each entry's degree, in all entries together."""

_WEIGHED = 200
"""So many entries stand for all."""

_SPARSE_DEGREE = 20
"""Up to this degree, many variables mean sparse entries rather than large ones."""

_REPAIR = "Fix some variables with --at, or use --no-pfaffians."


def exact_matrices(recorder: Recorder, matrices: Sequence[Matrix], sampling: Sampling) -> list[Functions]:
    formulas = list(dict.fromkeys(formula for matrix in matrices for row in matrix for formula in row))
    _weigh(recorder, formulas, [name not in sampling.at for name in recorder.field.names])
    values = dict(
        zip(formulas, reconstruct(recorder.finish(formulas), recorder.field, sampling), strict=True)
    )
    return [[[values[formula] for formula in row] for row in matrix] for matrix in matrices]


def too_large(size: str) -> TooLargeError:
    return TooLargeError(f"{size}, too large to write down", _REPAIR)


def _weigh(recorder: Recorder, formulas: Sequence[Formula], free: Sequence[bool]) -> None:
    if sum(free) < 4 or not formulas:
        return
    generator, prime = random.Random(0), recorder.prime
    tape = recorder.finish(generator.sample(formulas, min(len(formulas), _WEIGHED)))
    base, direction = ([generator.randrange(prime) for _ in free] for _ in range(2))
    sliced = on_slice(
        tape, base, [slope * moves for slope, moves in zip(direction, free, strict=True)], prime
    )
    degrees = [max(above.degree(), 0) for above, _ in sliced]
    degree = max(degrees)
    terms = sum(comb(one + sum(free), one) for one in degrees) * len(formulas) // len(degrees)
    size = f"the matrices have entries of degree {degree} in {sum(free)} variables"
    if degree > _SPARSE_DEGREE and terms > _MAX_TERMS:
        raise too_large(size)
    if degree > _SPARSE_DEGREE and terms > _SLOW_TERMS:
        note(f"{size}, which may take long. {_REPAIR}")
