"""The integrals in which a canonical basis is written.

Any masters would do. The point of choosing is a short answer, and a short way to it: an integral that is
pure up to a factor gives a master of one term, and equations without higher poles.
"""

from __future__ import annotations

import itertools
import random
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from fiblang.algebra.exact.rational import RationalFunction
from fiblang.algebra.linear import dense
from fiblang.algebra.tape.recorder import Recorder
from fiblang.equations.canonical.recorded import Formulas
from fiblang.equations.corners import Corner
from fiblang.errors import JobError
from fiblang.family.integrals import Integral, lines_of
from fiblang.family.model import Family, Role

_TRIES = 16

Terms = Mapping[Integral, RationalFunction]


@dataclass(frozen=True)
class Generator:
    """A combination of integrals with rational coefficients: a candidate, or a declared master."""

    terms: Terms
    eps_factor: RationalFunction | None = None
    """The factor in eps that customarily makes it pure; None where the user has chosen one."""
    position: int | None = None
    """The number of the declared master that it is, or stands in for."""

    @staticmethod
    def of(family: Family, integral: Integral) -> Generator:
        dimension = integral.dimension + family.dimension - 4
        degree = len(family.member(integral.family).loops) * dimension // 2 - integral.dots
        return Generator({integral: family.field.one}, family.field.variable("eps") ** degree)

    @property
    def declared(self) -> bool:
        return self.position is not None


def combined(row: Sequence[RationalFunction], generators: Sequence[Generator]) -> Terms:
    """The sum of row[k] * generators[k]."""
    terms: dict[Integral, RationalFunction] = {}
    for factor, generator in zip(row, generators, strict=True):
        for integral, value in generator.terms.items() if factor else ():
            terms[integral] = factor * value + terms.get(integral, 0)
    return {integral: value for integral, value in terms.items() if value}


class _Kind(NamedTuple):
    dots: int
    rank: int
    dimension: int = 4


def candidates(family: Family, corner: Corner, masters: int) -> Iterator[list[Generator]]:
    """Rounds of integrals of the kinds that tend to be pure, each dearer to reduce than the one before."""
    family, lines = family.member(corner.family), lines_of(corner.sector)
    absent = [i for i, line in enumerate(family.lines) if i not in lines and line.role is not Role.AUXILIARY]
    for kinds in _rounds(family, len(lines), masters):
        integrals = [
            Integral(
                tuple((i in lines) + raised.count(i) - lowered.count(i) for i in range(family.size)),
                kind.dimension,
                corner.family,
            )
            for kind in kinds
            for raised in itertools.combinations_with_replacement(lines, kind.dots)
            for lowered in itertools.combinations_with_replacement(absent, kind.rank)
        ]
        if integrals:
            yield [Generator.of(family, integral) for integral in integrals]


def _rounds(family: Family, lines: int, masters: int) -> Iterator[list[_Kind]]:
    """The fewer lines, the more dots. Six dimensions serve where four momenta have a Gram determinant."""
    loops = len(family.loops)
    most_dots = max(1, min(loops, 2 * loops + 3 - lines))
    first = [_Kind(0, 0)]
    if masters > 1 and most_dots == 1:
        first += [_Kind(0, 1), _Kind(0, 2)][: masters - 1]
    first += [_Kind(dots, 0) for dots in range(1, most_dots + 1)]
    if masters > 1 and most_dots > 1:
        first += [_Kind(dots, 1) for dots in range(most_dots)]
    if masters > 1 and lines <= loops + 2:
        first += [_Kind(0, 0, 2), _Kind(0, 1, 2)]
    yield first
    if len(family.externals) >= 4:
        yield [_Kind(dots, 0, 6) for dots in range(3)]
    if loops < 3:
        yield [kind for kind in (_Kind(0, 2), _Kind(1, 1), _Kind(2, 0)) if kind not in first]


class Purity(IntEnum):
    """On what the direction of a candidate depends, in a canonical basis."""

    CONSTANT = 0
    KINEMATICS = 1
    EPS = 2


def purities(recorder: Recorder, coordinates: Formulas) -> list[Purity]:
    """The purity of each row. One that vanishes is of no use, and counts as the least pure."""
    tape = recorder.finish(dense.flat(coordinates))
    draw = random.Random(0).randrange
    for _ in range(_TRIES):
        first, other = ([draw(recorder.prime) for _ in recorder.field.names] for _ in range(2))
        points = np.array([first, first[:1] + other[1:], other[:1] + first[1:]], np.int64)
        values, regular = tape.evaluate(points, recorder.prime)
        if regular.all():
            samples = values.reshape(3, len(coordinates), -1).transpose(1, 0, 2).tolist()
            return [_purity(sample, recorder.prime) for sample in samples]
    raise JobError("the reduction is singular at every point that was tried")


def _purity(sample: list[list[int]], prime: int) -> Purity:
    first, at_other_kinematics, at_other_eps = sample
    pivot = next((c for c, value in enumerate(first) if value), None)

    def parallel(other: list[int]) -> bool:
        return pivot is not None and all(
            (a * other[pivot] - b * first[pivot]) % prime == 0 for a, b in zip(first, other, strict=True)
        )

    if not parallel(at_other_eps):
        return Purity.EPS
    return Purity.CONSTANT if parallel(at_other_kinematics) else Purity.KINEMATICS


def best_spanning(recorder: Recorder, coordinates: Formulas, marks: Mapping[int, Sequence[int]]) -> list[int]:
    """Among the rows that have marks, a basis of their span that takes the lowest marks first."""
    order = sorted(marks, key=lambda k: (tuple(marks[k]), k))
    return [order[k] for k in dense.independent_rows(recorder, [coordinates[k] for k in order])]
