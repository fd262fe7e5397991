"""Values at a point where the computation divides by zero, though the functions may be regular."""

from collections.abc import Mapping
from fractions import Fraction

import numpy as np

from fiblang.algebra.reconstruction.modular import Random, invert, multiply
from fiblang.algebra.reconstruction.slices import along_slice, along_slices, degrees
from fiblang.algebra.reconstruction.sources import Restricted, Source, in_portions
from fiblang.algebra.sampling.sampler import DividedByZero, Unlucky
from fiblang.algebra.tape.black_box import Integers


class Singular(Unlucky):
    """A denominator vanishes at the fixed values, at least modulo the prime that was tried."""


def at_values(source: Source, fixed: Mapping[int, Fraction], prime: int, random: Random) -> Source:
    """The generic functions with some inputs fixed."""
    if not fixed:
        return source
    restricted = Restricted(source, fixed)
    if not restricted.inputs:
        return restricted
    try:
        restricted.values(random.integers(1, prime, (1, restricted.inputs)), prime, np.arange(1))
    except DividedByZero:
        return Limit(restricted, prime, random)
    return restricted


def singular_values(
    source: Source, fixed: Mapping[int, Fraction], prime: int, random: Random
) -> dict[int, Fraction]:
    """Those of the fixed values that it takes to make a denominator vanish; none if the point is regular."""

    def singular(values: Mapping[int, Fraction]) -> bool:
        try:
            Limit(Restricted(source, values), prime, random)
        except Unlucky as failure:
            return isinstance(failure, Singular)
        return False

    needed = dict(fixed) if fixed and singular(fixed) else {}
    for index in list(needed):
        others = {other: value for other, value in needed.items() if other != index}
        if others and singular(others):
            needed = others
    return needed


class Limit(Source):
    """Approaches the fixed values along a slice, on which the functions are known exactly."""

    def __init__(self, restricted: Restricted, prime: int, random: Random) -> None:
        self._restricted = restricted
        self._direction = random.integers(1, prime, restricted.inner.inputs)
        self._direction[restricted.free] = 0
        length = self._regular_length(prime, random)
        self._nodes = random.integers(1, prime, length)
        super().__init__(restricted.sampler, restricted.inputs, restricted.outputs, restricted.cost * length)

    def _regular_length(self, prime: int, random: Random) -> int:
        """x^2/y has a limit along slices through 0. It shows itself by a denominator of too low a degree."""
        inner = self._restricted.inner
        generic = random.integers(1, prime, inner.inputs)
        special = self._restricted.completed(generic[None, self._restricted.free], prime)[0]
        beside, through = (
            along_slice(inner, base, self._direction, prime, random) for base in (generic, special)
        )
        cancelled = degrees(through.denominators) < degrees(beside.denominators)
        if cancelled.any() or not through.denominators[:, 0].all():
            raise Singular
        return int(through.lengths().max())

    def values(self, points: Integers, prime: int, outputs: Integers) -> Integers:
        def limits(some: Integers) -> Integers:
            bases = self._restricted.completed(some, prime)
            direction, nodes = self._direction % prime, self._nodes % prime
            sliced = along_slices(self._restricted.inner, bases, direction, nodes, prime, outputs)
            values = multiply(sliced.numerators[:, 0], invert(sliced.denominators[:, 0], prime), prime)
            return values.reshape(len(outputs), len(some))

        return in_portions(limits, points, len(outputs) * len(self._nodes))
