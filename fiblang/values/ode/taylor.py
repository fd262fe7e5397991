"""The Taylor series of a solution at a regular point: scales and lengths for the fixed-point recurrence."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from flint import acb, acb_poly, arb, ctx

from fiblang.errors import JobError
from fiblang.values.ode import taylor_terms
from fiblang.values.ode.lanes import LANES
from fiblang.values.ode.layout import Layout
from fiblang.values.ode.limbs import BITS, MOST_LIMBS, PAIR, Integers, read
from fiblang.values.ode.numeric import POLE_BITS, NumericSystem
from fiblang.values.ode.path import ball
from fiblang.values.ode.system import Complex

_HEADROOM = 10
"""Bits by which the terms may exceed the first before the unknown needs a new scale."""

_SPARE = 12
"""Bits that may cancel in the sum before it is done again with more."""

_NOTHING = -(10**9)
"""The binary exponent of 0."""

_LAYOUTS: WeakKeyDictionary[NumericSystem, Layout] = WeakKeyDictionary()


def advance(numeric: NumericSystem, values: Sequence[acb], centre: Complex, step: Complex) -> list[acb]:
    """The solution at centre + step, which should be within about half the radius of convergence."""
    return _Expansion(numeric, values, centre, step).summed(keep=False)


def taylor(numeric: NumericSystem, values: Sequence[acb], centre: Complex, step: Complex) -> list[acb_poly]:
    """The solution at centre + t*step as polynomials in t, for |t| <= 1."""
    expansion = _Expansion(numeric, values, centre, step)
    expansion.summed(keep=True)
    return [acb_poly(list(own)) for own in zip(*map(expansion.numbers, expansion.history), strict=True)]


class _Expansion:
    """Each unknown is held in units of 2^scale, and x in units of 2^unit. Arrays follow the layout."""

    def __init__(self, numeric: NumericSystem, values: Sequence[acb], centre: Complex, step: Complex) -> None:
        if numeric not in _LAYOUTS:
            _LAYOUTS[numeric] = Layout(numeric)
        self.layout = layout = _LAYOUTS[numeric]
        self.values = [acb(values[r]).mid() for r in layout.order]
        if not all(value.is_finite() for value in self.values):
            raise ZeroDivisionError("a solution of the differential equations is not finite")
        self.line = centre, step
        with ctx.workprec(POLE_BITS):
            x, h = ball(centre), abs(ball(step))
            self.unit, self.step_size = _exponent(abs(x) + h), _exponent(h)
            self.reach = max([2.0**-10, *(float(h / abs(root - x)) for root in numeric.roots)])
        if not (self.reach < 1 and any(step)):
            raise ValueError("a step must lie within the radius of convergence, and not be 0")
        self.below = layout.denominators_at(centre, ctx.prec + 64)
        self.below_sizes = np.array([_exponent(value) for value in self.below])
        self.scales = self._first_scales()

    def _first_scales(self) -> Any:
        """An unknown that starts at 0 gets the scale of what drives it."""
        scales = np.array([_exponent(value) + _HEADROOM for value in self.values])
        while (empty := scales < _NOTHING // 2).any():
            sizes = self.layout.slopes.row_sizes(self.unit, scales) + self.step_size - self.below_sizes
            if not (driven := empty & (sizes > _NOTHING // 2)).any():
                break
            scales[driven] = sizes[driven]
        return scales

    def summed(self, keep: bool) -> list[acb]:
        target = ctx.prec + _HEADROOM + _SPARE
        lost, most = 0, int(2 * target / -math.log2(self.reach)) + 4 * self.layout.degree + 50
        while True:
            terms = self._run(target + lost, most, keep)
            if terms == taylor_terms.TOO_LARGE:
                self.scales += np.where(self.peaks > -_HEADROOM // 2, self.peaks + _HEADROOM, 0)
            elif terms == taylor_terms.TOO_SLOW:
                self.layout.guard += BITS + self.layout.guard // 2
                most += most // 2
            else:
                found = self.numbers(self.totals)
                sizes = np.array([_exponent(found[r]) for r in self.layout.order])
                loss = int((self.scales - sizes)[sizes > _NOTHING].max(initial=0)) - _HEADROOM
                # A sum that is truly 0 would ask for more bits without end.
                if loss <= _SPARE + lost or lost > 2 * target:
                    return found
                most += most * (loss - lost) // target
                lost = loss

    def numbers(self, bundles: Any) -> list[acb]:
        """In the order of the system."""
        parts, shifts = read(bundles), (self.scales - BITS * bundles.shape[1]).tolist()
        return [acb(*(arb((part, shifts[p])) for part in parts[p])).mid() for p in self.layout.positions]

    def _run(self, target: int, most: int, keep: bool) -> int:
        layout, unit, scales = self.layout, self.unit, self.scales
        slopes, below = layout.slopes, layout.denominators
        rows = np.maximum(slopes.row_sizes(unit, scales) + unit, below.row_sizes(unit, scales))
        # Rounding errors in a row grow by the cancellation in it, and as D falls within the disc.
        growth = rows - scales - self.below_sizes + 2
        whole = max(0, -(-int(growth.max()) // BITS))
        noise = BITS * whole - int(layout.degree * math.log2(1 - self.reach))
        limbs = -(-(target + layout.guard + noise) // BITS)
        if limbs > MOST_LIMBS:
            raise JobError(
                f"a series for the differential equations needs more than {MOST_LIMBS * BITS} bits",
                "Ask for fewer digits, or choose a point further from the singular ones.",
            )
        width, groups, bundles = limbs * PAIR, len(layout.starts) - 1, layout.starts[-1]
        matrix = np.zeros(limbs * len(layout.source_bundles) * LANES, np.int32)
        slopes.numbers.write(
            slopes.shifts(unit, scales) + unit - rows[slopes.rows],
            matrix,
            layout.slots,
            len(matrix) // limbs,
            limbs,
        )
        denominators, old, new = np.zeros((3, bundles * width), np.int32)
        places = (layout.starts[below.rows // LANES] + below.powers) * width + below.rows % LANES
        below.numbers.write(
            below.shifts(unit, scales) - rows[below.rows],
            denominators,
            places + below.imaginary * LANES,
            PAIR,
            limbs,
        )
        group, lane = np.divmod(np.arange(len(scales)), LANES)
        _put(self.values, -scales, new, layout.starts[group] * width + lane, limbs)
        inverses = np.zeros(groups * width, np.int32)
        if target > ctx.prec + 48:
            self.below = layout.denominators_at(self.line[0], target + 16)
        with ctx.workprec(target + 16):
            _put(
                [1 / d for d in self.below],
                rows - scales - BITS * whole,
                inverses,
                group * width + lane,
                limbs,
            )
        self.totals = np.zeros((groups, limbs, 2, LANES), np.int64)
        self.peaks = np.full(groups * LANES, _NOTHING)
        history = np.zeros((most * keep, groups, limbs, 2, LANES), np.int32)
        terms: int = taylor_terms.expand(
            matrix,
            (layout.source_bundles * width + layout.source_lanes).astype(np.uint32),
            layout.runs.copy(),
            layout.starts,
            -denominators,
            np.zeros((bundles, 2), np.int64),
            inverses,
            self._work(limbs),
            np.zeros(width + PAIR, np.int64),
            old,
            new,
            self.totals.ravel(),
            self.peaks,
            history.ravel(),
            limbs,
            whole,
            target,
            layout.degree + 2,
            most,
        )
        self.peaks, self.history = self.peaks[: len(scales)], history[:terms]
        return terms

    def _work(self, limbs: int) -> Any:
        work = np.zeros((taylor_terms.NUMBERS, limbs, 2, LANES), np.int32)
        scale = Fraction(2) ** (BITS * limbs - self.unit)
        parts = Integers([round(part * scale) for point in self.line for part in point])
        places = np.array(
            [n * limbs * PAIR + p for n in (taylor_terms.CENTRE, taylor_terms.STEP) for p in (0, LANES)]
        )
        parts.write(np.full(4, -BITS * limbs), work.ravel(), places, PAIR, limbs)
        return work[..., :1].repeat(LANES, axis=3).ravel()


def _put(numbers: Sequence[acb], shifts: Any, target: Any, places: Any, limbs: int) -> None:
    parts = [part.mid().man_exp() for number in numbers for part in (number.real, number.imag)]
    exponents = np.array([int(exponent) for _, exponent in parts]) + shifts.repeat(2)
    both = np.stack([places, places + LANES], axis=1).ravel()
    Integers([int(mantissa) for mantissa, _ in parts]).write(exponents, target, both, PAIR, limbs)


def _exponent(number: acb | arb) -> int:
    """The least e for which the size is below 2^e."""
    mantissa, exponent = abs(number).mid().man_exp()
    return int(exponent + mantissa.bit_length()) if mantissa else _NOTHING
