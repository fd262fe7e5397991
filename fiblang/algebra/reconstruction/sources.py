"""Functions that can be sampled, each made from another: the black box is only the first of a chain."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from fractions import Fraction

import numpy as np

from fiblang.algebra.exact.primes import residue
from fiblang.algebra.reconstruction import loops
from fiblang.algebra.reconstruction.modular import invert, residues
from fiblang.algebra.reconstruction.polynomials import Polynomials
from fiblang.algebra.sampling.sampler import Sampler, Unlucky
from fiblang.algebra.tape.black_box import VECTOR_WIDTH, Integers

_VALUES_AT_ONCE = 2**22
_VALUES_A_THREAD = 2**17
_FEWEST_ROWS = 64


class Source(ABC):
    """`outputs` functions of `inputs` variables; a point costs `cost` samples of the black box."""

    def __init__(self, sampler: Sampler, inputs: int, outputs: int, cost: int = 1) -> None:
        self.sampler = sampler
        self.inputs = inputs
        self.outputs = outputs
        self.cost = cost

    @abstractmethod
    def values(self, points: Integers, prime: int, outputs: Integers) -> Integers:
        """The chosen outputs as a new array [output, point], at points [point, input]."""

    def all_values(self, points: Integers, prime: int) -> Integers:
        return self.values(points, prime, np.arange(self.outputs))


def points_at_once(values_a_point: int) -> int:
    """How many points to ask for in one request, so that the answer stays small."""
    points = _VALUES_AT_ONCE // max(1, values_a_point)
    return points - points % VECTOR_WIDTH or max(1, points)


def row_blocks(rows: int, values_a_row: int) -> list[slice]:
    """Shares of an array, each worth a thread."""
    size = max(_FEWEST_ROWS, _VALUES_A_THREAD // max(1, values_a_row))
    return [slice(first, first + size) for first in range(0, rows, size)]


def in_portions(work: Callable[[Integers], Integers], points: Integers, values_a_point: int) -> Integers:
    size = points_at_once(values_a_point)
    return np.hstack([work(points[first : first + size]) for first in range(0, len(points), size)])


class Sampled(Source):
    """The black box itself."""

    def __init__(self, sampler: Sampler) -> None:
        super().__init__(sampler, sampler.box.inputs, sampler.box.outputs)

    def values(self, points: Integers, prime: int, outputs: Integers) -> Integers:
        return self.sampler.values(points, prime, outputs)


class Selected(Source):
    """Some of the outputs."""

    def __init__(self, inner: Source, chosen: Integers) -> None:
        super().__init__(inner.sampler, inner.inputs, len(chosen), inner.cost)
        self._inner, self._chosen = inner, chosen

    def values(self, points: Integers, prime: int, outputs: Integers) -> Integers:
        return self._inner.values(points, prime, self._chosen[outputs])


class Restricted(Source):
    """Functions of the inputs that are left when some are fixed."""

    def __init__(self, inner: Source, fixed: Mapping[int, int | Fraction]) -> None:
        super().__init__(inner.sampler, inner.inputs - len(fixed), inner.outputs, inner.cost)
        self.inner, self.fixed = inner, fixed
        self.free = [index for index in range(inner.inputs) if index not in fixed]

    def completed(self, points: Integers, prime: int) -> Integers:
        """The points with the fixed inputs filled in."""
        full = np.empty((len(points), self.inner.inputs), np.int64)
        full[:, self.free] = points
        try:
            full[:, list(self.fixed)] = [residue(value, prime) for value in self.fixed.values()]
        except ZeroDivisionError:
            raise Unlucky from None
        return full

    def values(self, points: Integers, prime: int, outputs: Integers) -> Integers:
        return self.inner.values(self.completed(points, prime), prime, outputs)


class Stripped(Source):
    """What is left of each output after dividing by known factors, with powers [output, factor]."""

    def __init__(self, inner: Source, factors: Polynomials, powers: Integers) -> None:
        super().__init__(inner.sampler, inner.inputs, inner.outputs, inner.cost)
        self._inner, self._factors = inner, factors
        self._in_numerators = np.flatnonzero((powers > 0).any(axis=0))
        self._powers = np.hstack([-powers, powers[:, self._in_numerators]]).clip(0).astype(np.int32)

    def values(self, points: Integers, prime: int, outputs: Integers) -> Integers:
        values = residues(self._inner.values(points, prime, outputs))
        if len(self._factors):
            factors = self._factors.at(points, prime)
            bases = np.vstack([factors, invert(factors[self._in_numerators], prime)])

            def strip(rows: slice) -> None:
                products = Polynomials.monomials(self._powers[outputs[rows]]).at(bases.T, prime)
                loops.scale(values[rows].reshape(-1), products.reshape(-1), prime)

            self.sampler.each(strip, row_blocks(len(outputs), len(points)))
        return values
