"""Many sparse polynomials in flat arrays."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fiblang.algebra.reconstruction import loops
from fiblang.algebra.reconstruction.modular import residues
from fiblang.algebra.tape.black_box import Integers
from fiblang.algebra.tape.program import ranges, starts_of

Exponents = NDArray[np.int32]
Terms = dict[tuple[int, ...], int]
"""One polynomial, as the coefficient of each monomial."""


@dataclass(frozen=True)
class Polynomials:
    """Polynomial i has the terms from starts[i] to starts[i + 1].

    Coefficients are residues in machine words, or Python integers in an array of objects.
    """

    starts: Integers
    exponents: Exponents
    coefficients: NDArray[Any]

    @staticmethod
    def of(polynomials: Sequence[Terms], variables: int) -> Polynomials:
        monomials = [[int(power) for power in monomial] for terms in polynomials for monomial in terms]
        return Polynomials(
            starts_of([len(terms) for terms in polynomials]),
            np.array(monomials, np.int32).reshape(len(monomials), variables),
            np.array([int(value) for terms in polynomials for value in terms.values()], object),
        )

    @staticmethod
    def monomials(exponents: NDArray[Any]) -> Polynomials:
        count = len(exponents)
        return Polynomials(np.arange(count + 1), np.asarray(exponents, np.int32), np.ones(count, np.int64))

    def __len__(self) -> int:
        return len(self.starts) - 1

    @cached_property
    def counts(self) -> Integers:
        return np.diff(self.starts)

    @cached_property
    def owners(self) -> Integers:
        """For each term, its polynomial."""
        return np.repeat(np.arange(len(self)), self.counts)

    def span(self, index: int) -> slice:
        return slice(self.starts[index], self.starts[index + 1])

    def terms(self, index: int) -> Terms:
        span = self.span(index)
        monomials = zip(*self.exponents[span].T.tolist(), strict=True)
        return dict(zip(monomials, self.coefficients[span].tolist(), strict=True))

    def terms_of(self, chosen: Integers) -> Integers:
        return ranges(self.starts[chosen], self.counts[chosen])

    def select(self, chosen: Integers) -> Polynomials:
        terms = self.terms_of(chosen)
        return Polynomials(starts_of(self.counts[chosen]), self.exponents[terms], self.coefficients[terms])

    def having(self, coefficients: NDArray[Any]) -> Polynomials:
        return replace(self, coefficients=coefficients)

    def degrees(self) -> Integers:
        """[polynomial, variable]"""
        degrees = np.zeros((len(self), self.exponents.shape[1]), np.int64)
        np.maximum.at(degrees, self.owners, self.exponents)
        return degrees

    def at(self, points: Integers, prime: int) -> Integers:
        """The values [polynomial, point] at points [point, variable]."""
        values = np.zeros((len(self), len(points)), np.int64)
        offsets = starts_of(self.exponents.max(axis=0, initial=0))
        exponents, coefficients = np.ascontiguousarray(self.exponents), residues(self.coefficients % prime)
        loops.evaluate(self.starts, exponents, coefficients, offsets, residues(points.T), values, prime)
        return values
