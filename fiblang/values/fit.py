"""A Laurent series through samples at eps = t/q, with an error from samples that are held back."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from flint import acb, acb_mat, arb, fmpq_mat

HELD_BACK = (1, -1)
"""The nodes t nearest to 0, where rounding errors and an overlooked pole show most."""

_SAFETY = 1.0
"""In digits, between the estimate of an error and what is taken as its bound."""
_DEEPER_POLES = 4


def size(value: acb | arb) -> float:
    """The decimal logarithm of the modulus; -inf for 0."""
    mantissa, exponent = abs(value.mid()).mid().man_exp()
    return math.log10(int(mantissa)) + int(exponent) * math.log10(2) if mantissa else -math.inf


class Fitted(NamedTuple):
    series: dict[int, acb]
    missing: float
    """How many of the wanted digits are not confirmed. The series counts only if this is not positive."""
    misfit: float
    """The `size` of the error at the nodes that were held back."""


class Fit:
    """For the nodes 1, -1, ..., reach, -reach, at the current precision."""

    def __init__(self, q: int, reach: int) -> None:
        self._q, self.nodes = q, nodes(reach)
        inner = self.nodes[len(HELD_BACK) :]
        inverse = _powers(self.nodes, len(self.nodes)).inv()
        self._coefficients = acb_mat(inverse)
        self._predictions = acb_mat(_powers(HELD_BACK, len(inner)) * _powers(inner, len(inner)).inv())
        self._gains = [size(arb(sum(map(abs, row)))) for row in inverse.tolist()]
        """By how many digits an error of the samples grows in each coefficient."""

    def series(self, values: Sequence[acb], order: int, digits: int, noise: float) -> Fitted:
        """A leading pole with a small coefficient may hide behind the next, so deeper ones are tried too."""
        apparent = leading_power(dict(zip(self.nodes, values, strict=True)))
        best = Fitted({}, math.inf, math.inf)
        for lowest in range(apparent, apparent - _DEEPER_POLES - 1, -1):
            fitted = self._from(lowest, values, order, digits, noise)
            best = fitted if fitted.missing < best.missing else best
            if best.missing <= 0:
                break
        return best

    def _from(self, lowest: int, values: Sequence[acb], order: int, digits: int, noise: float) -> Fitted:
        """If the series starts below eps^lowest, no polynomial fits, and the misfit says so."""
        column = [[value * arb(t) ** -lowest] for t, value in zip(self.nodes, values, strict=True)]
        predicted = (self._predictions * acb_mat(column[len(HELD_BACK) :])).entries()
        misfit = max(size(one - other) for one, [other] in zip(predicted, column, strict=False))
        found = (self._coefficients * acb_mat(column)).entries()
        errors = [max(misfit, noise) + gain + _SAFETY for gain in self._gains]
        first = next((n for n, error in enumerate(errors) if size(found[n]) > error), None)
        if first is None or order - lowest >= len(found):
            return Fitted({}, math.inf, misfit)
        step = math.log10(self._q)
        series, largest, missing = {}, size(found[first]) + first * step, -math.inf
        for n in range(max(order - lowest, 0) + 1):
            if n >= first and lowest + n <= order:
                series[lowest + n] = (found[n] * arb(self._q) ** (lowest + n)).mid()
                largest = max(largest, size(found[n]) + n * step)
            # An order before the first must be negligible at the samples too, or a steep series hides it.
            missing = max(missing, errors[n] + max(n, first) * step - largest + digits)
        return Fitted(series, missing, misfit)


def nodes(reach: int) -> list[int]:
    return [sign * t for t in range(1, reach + 1) for sign in (1, -1)]


def leading_power(values: Mapping[int, acb]) -> int:
    """As it appears from the nodes 1, -1 and 2."""
    slope = (size(values[2]) - max(size(values[t]) for t in HELD_BACK)) / math.log10(2)
    return round(slope) if math.isfinite(slope) else 0


def _powers(points: Sequence[int], count: int) -> fmpq_mat:
    return fmpq_mat([[t**n for n in range(count)] for t in points])
