"""From a function of eps that can only be evaluated to Laurent series whose digits are confirmed.

A few samples at two precisions show how many digits the function loses, and where its series start. The rest
are then taken at the precision that is needed. Those that the fit holds back have a higher one.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import count
from typing import NamedTuple

from flint import acb, ctx, fmpz

from fiblang.errors import JobError
from fiblang.progress import stage
from fiblang.settings import Sampling
from fiblang.values.fit import HELD_BACK, Fit, Fitted, leading_power, nodes, size
from fiblang.values.samples import Function, Request, Samples, open_samples

Series = dict[int, acb]
"""The coefficient of each power of eps. Those before the first that is not 0 are left out."""

SPARE_DIGITS = 2
"""So many more are confirmed than are asked for."""
ZERO_DIGITS = 150
"""A value that is mere rounding error, and still is with so many more digits, is 0."""

_HIGHER = 8
"""The digits between the two precisions."""
_GUARD = 5
_ATTEMPTS = 5
_COST_OFFSET, _COST_POWER = 20, 1.4
"""The time of a sample grows like (digits + offset)^power."""


class PoleError(JobError):
    """The value at this position is infinite at the fixed eps."""

    position = 0


def confirmed_series(
    function: Function,
    digits: int,
    order: int = 0,
    eps: Fraction | None = None,
    *,
    loops: int = 1,
    sampling: Sampling | None = None,
    job: bytes = b"",
) -> list[Series]:
    """One series for each of the function's values, up to eps^order; with `eps`, one number as the order 0.

    Each coefficient is right to `digits` digits of the largest up to its order. `loops` guides the first
    guesses, and `job` names the checkpoint.
    """
    with stage("values"), open_samples(function, sampling or Sampling(), job) as samples:
        if eps is None:
            return _expansions(samples, Fraction(0), digits + SPARE_DIGITS, order, loops)
        return _at_fixed_eps(samples, eps, digits + SPARE_DIGITS, loops)


def _at_fixed_eps(samples: Samples, eps: Fraction, digits: int, loops: int) -> list[Series]:
    # With a small denominator the powers of different regions coincide, and only the limit tells them apart.
    if eps.denominator > 2 * loops:
        try:
            lost = _GUARD + 2 * loops * max(0, -size(acb(eps.numerator) / eps.denominator))
            trial = _trial(samples, [eps], digits + _GUARD, digits + _GUARD + math.ceil(lost))
            return [{} if k in trial.zeros else {0: value} for k, value in enumerate(trial.values[0])]
        except ZeroDivisionError:
            pass
    limits = _expansions(samples, eps, digits, 0, loops)
    for position, series in enumerate(limits):
        if min(series, default=0) < 0:
            error = PoleError(f"the value has a pole at eps = {eps}")
            error.position = position
            raise error
    return limits


class _Trial(NamedTuple):
    precision: int
    values: list[list[acb]]
    """At each point, at a higher precision than that."""
    noise: list[float]
    """The `size` of each value's error at that precision."""
    zeros: set[int]
    surplus: float
    """The digits that all values have beyond those that were asked for."""


def _trial(samples: Samples, points: Sequence[Fraction], digits: float, precision: int) -> _Trial:
    """Raise the precision until the values at the first point have so many digits, or prove to be 0."""
    zeros: set[int] = set()
    for _ in range(_ATTEMPTS + 1):
        higher = [Request(eps, precision + _HIGHER) for eps in points]
        *values, rough = samples([*higher, Request(points[0], precision)])
        sizes = [max(map(size, column)) for column in zip(*values, strict=True)]
        noise = [
            max(size(a - b), own - precision - 1) for a, b, own in zip(rough, values[0], sizes, strict=True)
        ]
        if doubtful := [k for k, own in enumerate(sizes) if not own > noise[k] + 1 and k not in zeros]:
            more = precision + ZERO_DIGITS
            finer = samples([Request(eps, precision + more) for eps in points[:2]])
            for k in doubtful:
                sizes[k] = max(size(row[k]) for row in finer)
                if sizes[k] <= noise[k] - more + 2 * _HIGHER:
                    zeros.add(k)
                elif noise[k] == -math.inf:
                    noise[k] = sizes[k] + more
        kept = [own - noise[k] for k, own in enumerate(sizes) if k not in zeros]
        surplus = min(kept, default=digits) - digits
        if surplus >= 0:
            return _Trial(precision, values, noise, zeros, surplus)
        tried, precision = precision, precision + math.ceil(_GUARD - surplus)
    raise _unconfirmed(f"the values do not settle at a working precision of {tried} digits")


def _expansions(samples: Samples, centre: Fraction, digits: int, order: int, loops: int) -> list[Series]:
    depth, extra = max(order + (0 if centre else 2 * loops), 0), 0.0
    spacing = _best_spacing(digits, depth, loops)
    for _ in range(_ATTEMPTS):
        # A prime keeps the samples off the simple fractions at which steps are singular.
        q = next(n for n in count(int(10**spacing) | 1, 2) if fmpz(n).is_probable_prime())
        try:
            fits = _Attempt(samples, centre, q, loops).fits(digits, order, depth, extra)
        except ZeroDivisionError:
            spacing += 0.1
            continue
        missing = max((fit.missing for fit in fits), default=0)
        if missing <= 0:
            return [fit.series for fit in fits]
        extra += min(missing, 2 * digits) + _GUARD
        spacing = min(1.5 * spacing + 1, 250)
    raise _unconfirmed("the samples fit no Laurent series in eps to that accuracy")


class _Attempt(NamedTuple):
    """With samples at eps = centre + t/q."""

    samples: Samples
    centre: Fraction
    q: int
    loops: int

    def fits(self, digits: int, order: int, depth: int, extra: float) -> list[Fitted]:
        """`depth` is a guess at the number of orders after the leading one."""
        spacing, first = math.log10(self.q), (*HELD_BACK, 2)
        least = digits + _GUARD + extra
        guess = math.ceil(least + (depth + self.loops) * spacing)
        trial = _trial(self.samples, [self._eps(t) for t in first], least, guess)
        rows = dict(zip(first, trial.values, strict=True))
        live = [k for k in range(len(trial.noise)) if k not in trial.zeros]
        lowest = min((leading_power({t: rows[t][k] for t in first}) for k in live), default=order)
        depth = max(order - lowest, 0)
        # The trial's samples serve again if they are good enough.
        change = math.ceil(depth * spacing - trial.surplus)
        precision = trial.precision + change
        if change > _HIGHER // 2:
            again = self.samples([Request(self._eps(t), precision + _HIGHER) for t in first])
            rows = dict(zip(first, again, strict=True))
        reach, before = _reach(least + depth * spacing, spacing, self.loops), math.inf
        fits = [Fitted({}, 0, 0)] * len(trial.noise)
        while live:
            new = [t for t in nodes(reach) if t not in rows]
            rows.update(zip(new, self.samples([Request(self._eps(t), precision) for t in new]), strict=True))
            with ctx.workdps(precision + 2 * _HIGHER + 4 * reach):
                fit = Fit(self.q, reach)
                for k in live:
                    values = [rows[t][k] for t in fit.nodes]
                    fits[k] = fit.series(values, order, digits, trial.noise[k] - change)
            live = [k for k in live if fits[k].missing > 0]
            missing = max((fits[k].missing for k in live), default=0)
            # More nodes help only while the misfit is above the rounding errors, and falls.
            is_noise = all(fits[k].misfit < trial.noise[k] - change + 1 for k in live)
            if is_noise or not missing < before - 1:
                break
            reach, before = reach + min(math.ceil(missing / (2 * spacing - 3)), reach), missing
        return fits

    def _eps(self, t: int) -> Fraction:
        return self.centre + Fraction(t, self.q)


def _reach(digits: float, spacing: float, loops: int) -> int:
    """The last node for a misfit of so many digits, if the series converge up to eps = 1/(2*loops)."""
    reach, gained = 1, 0.0
    while gained < digits - _GUARD + 2 or reach < 2:
        reach += 1
        gained += 2 * max(spacing - math.log10(2 * loops * reach), 0.5)
    return reach


def _best_spacing(digits: int, depth: int, loops: int) -> float:
    """The logarithm of q. Closer samples are fewer, but need more digits."""

    def cost(spacing: float) -> float:
        needed = digits + _GUARD + depth * spacing
        samples = 2 * _reach(needed, spacing, loops) + 1
        return samples * (needed + loops * spacing + _COST_OFFSET) ** _COST_POWER

    return min((3 * 1.1**n for n in range(45)), key=cost)


def _unconfirmed(reason: str) -> JobError:
    return JobError(
        f"the digits cannot be confirmed: {reason}",
        "A factor such as sqrt(eps) has no such series. Otherwise, try a point further from a singularity.",
    )
