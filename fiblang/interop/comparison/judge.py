"""Tests relations: with our reductions put in, right side minus left side must vanish."""

import random
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import cycle, islice
from typing import NamedTuple

from fiblang.algebra.exact.primes import VECTOR_START, primes_below, residue
from fiblang.algebra.exact.radicals import Radical
from fiblang.algebra.exact.rational import RationalFunction
from fiblang.errors import JobError
from fiblang.family.integrals import Integral
from fiblang.interop.comparison.reductions import RecordedReductions, Vector, Vectors
from fiblang.interop.comparison.translation import Term, Translation
from fiblang.interop.tables.result import Relation

_PRIMES = tuple(islice(primes_below(VECTOR_START), 2))
_SURE_BITS = 48
"""Modulo a small prime a wrong relation may hold by chance. Points are added until that is this unlikely."""
_DEGREE_BITS = 8
_SPARE_POINTS = 20


class Trial:
    """One point modulo one prime."""

    def __init__(self, reductions: RecordedReductions, point: tuple[Fraction, ...], prime: int) -> None:
        self.prime = prime
        self.vectors: Vectors = reductions.at(point, prime)
        self._point = [residue(value, prime) for value in point]
        self._known: dict[RationalFunction, int] = {}

    def value(self, function: RationalFunction) -> int:
        if function not in self._known:
            self._known[function] = function.modulo(self._point, self.prime)
        return self._known[function]

    def residual(self, terms: Sequence[Term]) -> tuple[Radical, Vector] | None:
        """What is left of the first part that does not vanish. Distinct radicals cannot cancel."""
        sums: dict[Radical, Vector] = {}
        for term in terms:
            total = sums.setdefault(term.radical, {})
            for master, value in self.vectors[term.ours].items():
                total[master] = (total.get(master, 0) + self.value(term.factor) * value) % self.prime
        left = (
            (radical, {m: value for m, value in total.items() if value}) for radical, total in sums.items()
        )
        return next((part for part in left if part[1]), None)


class Failure(NamedTuple):
    relation: Relation
    terms: list[Term]
    trial: Trial
    radical: Radical
    residual: Vector


class Judge:
    """Holds relations against our reductions, at random points that all relations share."""

    def __init__(self, translation: Translation, reductions: RecordedReductions) -> None:
        self.translation, self.reductions = translation, reductions
        self._trials: dict[tuple[int, int], Trial | None] = {}

    def failure(self, relation: Relation, terms: list[Term]) -> Failure | None:
        """None if the relation holds."""
        needed = self._needed(relation.point)
        passed = 0
        for trial in self.trials(relation.point):
            try:
                left = trial.residual(terms)
            except ZeroDivisionError:
                continue
            if left:
                return Failure(relation, terms, trial, *left)
            passed += 1
            if passed == needed:
                return None
        raise JobError(
            "this relation cannot be tested: a coefficient, theirs or ours, is singular at the point",
            "Compare a result at another point, or modulo a larger prime.",
            relation.location,
        )

    def trials(self, point: int) -> Iterator[Trial]:
        """The result's point with this number, and random values for the variables that it leaves free."""
        modulus = self.translation.result.modulus
        is_only_one = modulus and not self._free(point)
        count = 1 if is_only_one else self._needed(point) + _SPARE_POINTS
        for number, prime in zip(range(count), cycle([modulus] if modulus else _PRIMES)):
            if (point, number) not in self._trials:
                self._trials[point, number] = self._trial(point, number, prime)
            if trial := self._trials[point, number]:
                yield trial

    def _free(self, point: int) -> list[str]:
        return [
            name for name in self.translation.family.field.names if name not in self.translation.points[point]
        ]

    def _needed(self, point: int) -> int:
        modulus = self.translation.result.modulus
        if modulus is None:
            return len(_PRIMES)
        return -(-_SURE_BITS // max(1, modulus.bit_length() - _DEGREE_BITS)) if self._free(point) else 1

    def _trial(self, point: int, number: int, prime: int) -> Trial | None:
        fixed, draw = self.translation.points[point], random.Random(f"compare {number}").randrange
        values = tuple(
            fixed.get(name, Fraction(draw(1, prime))) for name in self.translation.family.field.names
        )
        try:
            return Trial(self.reductions, values, prime)
        except ZeroDivisionError:
            return None
        except JobError:
            # Modulo a small prime, our own draw can hit a pole.
            if self.translation.result.modulus and self._free(point):
                return None
            raise


def integrals_in(rows: Sequence[Sequence[Term]]) -> list[Integral]:
    return list(dict.fromkeys(term.ours for terms in rows for term in terms))
