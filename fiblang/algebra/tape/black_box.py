"""A vector of rational functions that can only be sampled modulo primes."""

from typing import Protocol

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]

VECTOR_WIDTH = 16
"""Points are evaluated this many at a time; a batch of another size wastes the rest."""

VECTOR_PRIME_BOUND = 2**50
"""Primes below this are evaluated in vector instructions, larger ones a point at a time."""

WORD_PRIME_BOUND = 2**63
"""No larger prime can be sampled at."""


class BlackBox(Protocol):
    """Rational functions over Q of `inputs` variables."""

    @property
    def inputs(self) -> int: ...

    @property
    def outputs(self) -> int: ...

    def evaluate(self, points: Integers, prime: int) -> tuple[Integers, Flags]:
        """Values [point, output] at residues [point, input], for an odd prime below 2^63.

        A point's flag is False where the computation divided by zero; the functions themselves may be
        regular there. Safe to call from several threads at once.
        """

    def fingerprint(self) -> str:
        """A digest that differs between boxes that compute different functions."""


def fills_vectors(box: BlackBox) -> bool:
    """Whether the box says that it takes many samples for one point, which then repays a vector prime."""
    return getattr(box, "fills_vectors", False)
