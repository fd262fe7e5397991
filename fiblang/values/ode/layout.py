"""The coefficients of a system at one eps, arranged for the compiled recurrence."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from flint import acb, ctx

from fiblang.values.ode.lanes import LANES
from fiblang.values.ode.limbs import Integers
from fiblang.values.ode.numeric import Gaussian, NumericSystem
from fiblang.values.ode.path import ball
from fiblang.values.ode.system import Complex
from fiblang.values.ode.taylor_terms import LONGEST_RUN


class Coefficients:
    """Those of a matrix of polynomials that are not 0. Each is real or imaginary."""

    def __init__(self, entries: Sequence[tuple[int, int, Gaussian]]) -> None:
        parts = [(r, c, turn, p.coeffs()) for r, c, entry in entries for turn, p in enumerate(entry) if p]
        lengths = np.array([len(part[3]) for part in parts], np.int64)
        numbers = [int(number) for part in parts for number in part[3]]
        kept = np.array(list(map(bool, numbers)), bool)
        labels = np.array([part[:3] for part in parts], np.int64).reshape(-1, 3)
        self.rows, self.columns, self.imaginary = labels.repeat(lengths, axis=0)[kept].T.copy()
        self.powers = (np.arange(len(numbers)) - (np.cumsum(lengths) - lengths).repeat(lengths))[kept]
        self.numbers = Integers(list(filter(None, numbers)))
        self._present, self._firsts, self._counts = np.unique(
            self.rows, return_index=True, return_counts=True
        )

    def shifts(self, unit: int, scales: Any) -> Any:
        """The exponents they gain if x is in units of 2^unit, and the unknowns in units of 2^scales."""
        return self.powers * unit + scales[self.columns]

    def row_sizes(self, unit: int, scales: Any) -> Any:
        """For each row, a binary exponent above the sum of the sizes of its terms."""
        result = np.full(len(scales), -(2**40))
        if len(self.rows):
            sizes = self.numbers.bits + self.shifts(unit, scales)
            largest = np.maximum.reduceat(sizes, self._firsts)
            shares = np.exp2(np.maximum(sizes - largest.repeat(self._counts), -60))
            result[self._present] = largest + np.frexp(np.add.reduceat(shares, self._firsts))[1]
        return result


class Layout:
    """Unknowns are renumbered block by block, so that the rows of a group need nearly the same columns."""

    def __init__(self, numeric: NumericSystem) -> None:
        self.order = [r for block in numeric.system.blocks for r in block]
        self.positions: list[int] = np.argsort(self.order).tolist()
        self._below = [numeric.exact_rows[r][0] for r in self.order]
        entries = []
        for row, r in enumerate(self.order):
            below, above = numeric.exact_rows[r]
            own = above.get(r, (0, 0))
            diagonal = Gaussian(below.real.derivative() + own[0], below.imag.derivative() + own[1])
            entries += [(row, self.positions[c], entry) for c, entry in {**above, r: diagonal}.items()]
        self.slopes = Coefficients(entries)
        self.denominators = Coefficients([(row, row, below) for row, below in enumerate(self._below)])
        degrees = np.zeros(-(-len(self.order) // LANES), np.int64)
        for table in (self.slopes, self.denominators):
            np.maximum.at(degrees, table.columns // LANES, table.powers)
        self.degree = int(degrees.max())
        self.starts = np.concatenate([[0], np.cumsum(degrees + 1)])
        self._share_slots()
        self.guard = 8
        """Bits for the noise that one unknown passes to another. What one step needs, the next will too."""

    def _share_slots(self) -> None:
        """The rows of a group have one slot for each x^k y that any of them needs."""
        slopes, shape = self.slopes, (len(self.starts), 2, self.degree + 1, len(self.order))
        keys = np.ravel_multi_index(
            (slopes.rows // LANES, slopes.imaginary, slopes.powers, slopes.columns), shape
        )
        distinct, slots = np.unique(keys, return_inverse=True)
        groups, imaginary, powers, columns = np.unravel_index(distinct, shape)
        self.slots = slots * LANES + slopes.rows % LANES
        self.source_bundles, self.source_lanes = self.starts[columns // LANES] + powers, columns % LANES
        _, firsts, counts = np.unique(2 * groups + imaginary, return_index=True, return_counts=True)
        runs = [
            (groups[first], imaginary[first], start, min(start + LONGEST_RUN, first + count), 0, 0)
            for first, count in zip(firsts, counts, strict=True)
            for start in range(first, first + count, LONGEST_RUN)
        ]
        self.runs = np.array(runs, np.int64).reshape(-1, 6)

    def denominators_at(self, point: Complex, bits: int) -> list[acb]:
        """Right to so many bits, however much cancels near a pole."""
        for doublings in range(8):
            with ctx.workprec((bits + 64) << doublings):
                x = ball(point)
                values = [below.balls()(x) for below in self._below]
            if all(value.rel_accuracy_bits() >= bits and not value.is_zero() for value in values):
                return values
        raise ZeroDivisionError(f"the differential equations have a pole at {complex(ball(point))}")
