"""The limit delta -> 0 of functions that cannot be sampled at delta = 0."""

import numpy as np
from flint import nmod_poly

from fiblang.algebra.exact.primes import PLANNING_PRIME
from fiblang.algebra.reconstruction import on_slice
from fiblang.algebra.reconstruction.modular import invert, multiply
from fiblang.algebra.reconstruction.slices import degrees, through
from fiblang.algebra.tape.black_box import VECTOR_WIDTH, BlackBox, Flags, Integers, fills_vectors

_BATCH_ENTRIES = 2**21


class PoleError(ArithmeticError):
    """A function has no limit."""


def orders(box: BlackBox) -> list[int]:
    """The order at 0 of each output in the last input; 1 for the function 0."""
    return [_order(above) - _order(below) if above else 1 for above, below in _in_regulator(box)]


def _in_regulator(box: BlackBox) -> list[tuple[nmod_poly, nmod_poly]]:
    base = np.random.default_rng(0).integers(1, PLANNING_PRIME, box.inputs).tolist()
    return on_slice(box, [*base[:-1], 0], [0] * (box.inputs - 1) + [1], PLANNING_PRIME)


def _order(polynomial: nmod_poly) -> int:
    return next(power for power, coefficient in enumerate(polynomial.coeffs()) if coefficient)


class LimitBox:
    """A `BlackBox` for another's outputs where its last input is 0. Each is interpolated in that input."""

    def __init__(self, box: BlackBox) -> None:
        functions = _in_regulator(box)
        if not all(below[0] for _, below in functions):
            raise PoleError
        self._box, self.fills_vectors = box, fills_vectors(box)
        self.inputs, self.outputs = box.inputs - 1, box.outputs
        self._degrees = np.array([below.degree() for _, below in functions])
        self._count = max(max(above.degree(), 0) + below.degree() for above, below in functions) + 2

    def fingerprint(self) -> str:
        return f"limit {self._box.fingerprint()}"

    def evaluate(self, points: Integers, prime: int) -> tuple[Integers, Flags]:
        batch = max(1, min(4 * VECTOR_WIDTH, _BATCH_ENTRIES // (self._count * self.outputs)))
        parts = [self._limits(points[first : first + batch], prime) for first in range(0, len(points), batch)]
        return np.vstack([values for values, _ in parts]), np.concatenate([flags for _, flags in parts])

    def _limits(self, points: Integers, prime: int) -> tuple[Integers, Flags]:
        nodes = np.random.default_rng(prime).integers(1, prime, self._count)
        samples = np.column_stack((np.repeat(points, self._count, axis=0), np.tile(nodes, len(points))))
        values, flags = self._box.evaluate(samples, prime)
        if not flags.all():
            return np.zeros((len(points), self.outputs), np.int64), np.zeros(len(points), np.bool_)
        values = values.reshape(len(points), self._count, self.outputs).transpose(0, 2, 1)
        quotients = through(values.reshape(-1, self._count), nodes, prime)
        above, below = quotients.numerators[:, 0], quotients.denominators[:, 0]
        # Where a factor cancels, the limit at the point need not be the value of the generic limit.
        generic = (below != 0) & (degrees(quotients.denominators) == np.tile(self._degrees, len(points)))
        limits = multiply(above, invert(np.where(generic, below, 1), prime), prime)
        return limits.reshape(len(points), -1), generic.reshape(len(points), -1).all(axis=1)
