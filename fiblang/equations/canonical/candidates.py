"""The integrals in which a canonical basis is written.

Any masters would do. The point of choosing is a short answer: an integral that is pure up to a factor
gives a master of one term.
"""

import itertools
import random
from collections.abc import Iterator, Sequence

import numpy as np

from fiblang.algebra import dense
from fiblang.algebra.recorder import Recorder, Wire
from fiblang.equations.canonical.triangular import Block
from fiblang.errors import JobError
from fiblang.family.integrals import Integral, Sector, lines_of
from fiblang.family.model import Family, Role

_PURE, _FREE_OF_EPS, _OTHER = range(3)
_TRIES = 16


def candidates(family: Family, sector: Sector, masters: int) -> Iterator[Integral]:
    """Integrals of the kinds that tend to be pure, simplest first. The fewer lines, the more dots."""
    loops, lines = len(family.loops), lines_of(sector)
    absent = [i for i, line in enumerate(family.lines) if i not in lines and line.role is not Role.AUXILIARY]
    most_dots = max(1, min(loops, 2 * loops + 3 - len(lines)))
    kinds = [(4, dots, 0) for dots in range(most_dots + 1)]
    if masters > 1:
        kinds += [(4, dots, 1) for dots in range(most_dots)]
    if masters > 2 and most_dots == 1:
        kinds.append((4, 0, 2))
    if len(lines) <= 2 * loops:
        kinds += [(2, 0, 0), (2, 0, 1)]
    for dimension, dots, rank in kinds:
        for raised in itertools.combinations_with_replacement(lines, dots):
            for lowered in itertools.combinations_with_replacement(absent, rank):
                indices = ((i in lines) + raised.count(i) - lowered.count(i) for i in range(family.size))
                yield Integral(tuple(indices), dimension)


def choose(
    recorder: Recorder, coordinates: Sequence[Sequence[Wire]], blocks: Sequence[Block], preferred: int
) -> list[int]:
    """The candidates that span the blocks, block after block and the purest first.

    `coordinates` gives the candidates in the canonical basis. The first `preferred` of them are taken
    wherever they can be.
    """
    samples = _sample(recorder, coordinates)
    ends = [max((c for c, wire in enumerate(row) if wire), default=-1) for row in coordinates]
    chosen = []
    for block in blocks:
        marks = {
            i: _mark(samples[i], block, recorder.prime) for i, end in enumerate(ends) if end in block
        }
        order = sorted(marks, key=lambda i: (i >= preferred, marks[i]))
        independent = dense.independent_rows(recorder, [coordinates[i][block.start : block.stop] for i in order])
        chosen += sorted((order[k] for k in independent), key=marks.__getitem__)
    return chosen


def _sample(recorder: Recorder, coordinates: Sequence[Sequence[Wire]]) -> list[list[list[int]]]:
    """[candidate][point][column] at a point, at other kinematics, and at another eps."""
    tape = recorder.finish([wire for row in coordinates for wire in row])
    generator = random.Random(0)
    for _ in range(_TRIES):
        first, other = ([generator.randrange(recorder.prime) for _ in recorder.field.names] for _ in range(2))
        points = np.array([first, first[:1] + other[1:], other[:1] + first[1:]], np.int64)
        values, regular = tape.evaluate(points, recorder.prime)
        if regular.all():
            return values.reshape(3, len(coordinates), -1).transpose(1, 0, 2).tolist()
    raise JobError("the reduction is singular at every point that was tried")


def _mark(samples: list[list[int]], block: Block, prime: int) -> tuple[int, int]:
    """Lower for a candidate that needs fewer and simpler corrections."""
    on_cut = _purity([row[block.start : block.stop] for row in samples], prime)
    whole = _purity(samples, prime)
    return on_cut + whole, on_cut


def _purity(samples: list[list[int]], prime: int) -> int:
    """Whether the direction of a vector is constant, depends on the kinematics alone, or also on eps."""
    first = samples[0]
    pivot = next(c for c, value in enumerate(first) if value)
    steady_in_kinematics, steady_in_eps = (
        all((a * other[pivot] - b * first[pivot]) % prime == 0 for a, b in zip(first, other, strict=True))
        for other in samples[1:]
    )
    if not steady_in_eps:
        return _OTHER
    return _PURE if steady_in_kinematics else _FREE_OF_EPS
