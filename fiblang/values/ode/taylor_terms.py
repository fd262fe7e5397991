"""The compiled recurrence for the Taylor coefficients of a solution y in t, where x = x0 + h*t.

With D y' = N y, the product P = D y obeys P' = (N + D') y. Instead of moving the polynomials to x0, we keep
the series of x^k y. The coefficients of the polynomials then stay short integers, and most often real.
Term n of these series gives term n+1 of P, and all of it but D(x0) times term n+1 of y is known.

Eight consecutive rows form a group, and share bundles. The bundles of x^k y are at starts[group] + k.
"""

from typing import Any

from fiblang.algebra.machine.kernels import kernel
from fiblang.values.ode.lanes import LANES, any_lane, load, minus, plus, repeat, store, times
from fiblang.values.ode.limbs import BITS, PAIR, add_product, combine_short, deposit, settle

LONGEST_RUN = 256
"""So many products of limbs add up within a word."""

TOO_LARGE, TOO_SLOW = -1, -2

CENTRE, STEP, SHARE, SLOPE, REST, TERM, NUMBERS = range(7)
"""The bundles in `work`. SHARE is the step over n+1."""


@kernel
def _extent(array: Any, at: int, stride: int, vectors: int, limbs: int) -> tuple[int, int]:
    """The range of limbs that are not 0."""
    top, end = limbs, 0
    for limb in range(limbs):
        for m in range(vectors):
            if any_lane(load(array, at + limb * stride + m * LANES)):
                top, end = min(top, limb), limb + 1
                break
    return top, end


@kernel
def _deposit_turned(sums: Any, limb: int, real: Any, imag: Any, times_i: int) -> None:
    if times_i:
        real, imag = minus(repeat(0), imag), real
    deposit(sums, limb * PAIR, real)
    deposit(sums, limb * PAIR + LANES, imag)


@kernel
def _add_run(sums: Any, matrix: Any, sources: Any, run: Any, powers: Any, top: int, limbs: int) -> None:
    """Add a run of coefficients of N + D', each times the term of the x^k y that it belongs to."""
    first, last, stride = run[2], run[3], len(sources) * LANES
    own = sources[first:last]
    for i in range(run[4], run[5]):
        at = i * stride + first * LANES
        # Two limbs at a time share the loads. Those before the top are 0, and do no harm.
        for j in range(limbs - i - 2, top - 2, -2):
            real = imag = next_real = next_imag = repeat(0)
            reals, imags = powers[max(j, 0) * PAIR :], powers[max(j, 0) * PAIR + LANES :]
            next_reals, next_imags = reals[PAIR:], imags[PAIR:]
            for m in range(len(own)):
                coefficient, source = load(matrix, at + m * LANES), own[m]
                real = plus(real, times(coefficient, repeat(reals[source])))
                imag = plus(imag, times(coefficient, repeat(imags[source])))
                next_real = plus(next_real, times(coefficient, repeat(next_reals[source])))
                next_imag = plus(next_imag, times(coefficient, repeat(next_imags[source])))
            _deposit_turned(sums, i + max(j, 0) + 1, real, imag, run[1])
            if j >= 0:
                _deposit_turned(sums, i + j + 2, next_real, next_imag, run[1])


@kernel
def _raise_powers(
    sums: Any, work: Any, line: Any, old: Any, top: int, new: Any, first: int, last: int, limbs: int
) -> int:
    """The next term of each x^k y in a group, from that of y. Returns their first limb that is not 0."""
    width = limbs * PAIR
    highest = own = _extent(new, first * width, PAIR, 2, limbs)[0]
    for bundle in range(first, last - 1):
        at = bundle * width
        if max(line[1], line[3]) <= 1:
            own = combine_short(
                work, CENTRE * width, STEP * width, new, at, old, at, at + width, min(own, top), limbs
            )
        else:
            add_product(sums, work, CENTRE * width, line[0], line[1], new, at, own, limbs)
            add_product(sums, work, STEP * width, line[2], line[3], old, at, top, limbs)
            own = settle(sums, new, at + width, limbs)
        highest = min(highest, own)
    return highest


@kernel
def _divide_step(work: Any, divisor: int, limbs: int) -> None:
    for part in range(2):
        rest = 0
        for limb in range(limbs):
            at = limb * PAIR + part * LANES
            rest = (rest << BITS) + work[STEP * limbs * PAIR + at]
            quotient = (rest + divisor // 2) // divisor
            rest -= quotient * divisor
            store(work, SHARE * limbs * PAIR + at, repeat(quotient))


@kernel
def _measure(work: Any, top: int, limbs: int, whole: int, peaks: Any) -> int:
    """Note the binary exponent of each lane of the new term where it is a record, and return the largest."""
    largest = -BITS * limbs
    for lane in range(LANES):
        for limb in range(top, limbs):
            at = (TERM * limbs + limb) * PAIR + lane
            size = abs(work[at]) | abs(work[at + LANES])
            if size:
                exponent = BITS * (whole - limb - 1)
                for shift in (16, 8, 4, 2, 1):
                    if size >> shift:
                        size >>= shift
                        exponent += shift
                peaks[lane] = max(peaks[lane], exponent + 1)
                largest = max(largest, exponent + 1)
                break
    return largest


@kernel
def expand(
    matrix: Any,
    sources: Any,
    runs: Any,
    starts: Any,
    denominators: Any,
    extents: Any,
    inverses: Any,
    work: Any,
    sums: Any,
    old: Any,
    new: Any,
    totals: Any,
    peaks: Any,
    history: Any,
    limbs: int,
    whole: int,
    target: int,
    patience: int,
    most: int,
) -> int:
    """The number of terms, the first being in `new`, until `patience` in a row are below 2^-target.

    `denominators` holds -D, and `inverses` holds 1/D(x0), `whole` limbs too far down. The terms are added to
    `totals`, and kept in `history` unless that is empty. A run is: group, imaginary, first, last, top, end.
    """
    width, groups = limbs * PAIR, len(starts) - 1
    line = _extent(work, CENTRE * width, PAIR, 2, limbs) + _extent(work, STEP * width, PAIR, 2, limbs)
    for run in runs:
        run[4], run[5] = _extent(matrix, run[2] * LANES, len(sources) * LANES, run[3] - run[2], limbs)
    for bundle in range(len(extents)):
        extents[bundle, 0], extents[bundle, 1] = _extent(denominators, bundle * width, PAIR, 2, limbs)
    top, quiet = limbs, 0
    for n in range(most):
        highest = limbs
        for group in range(groups):
            first = starts[group]
            highest = min(
                highest, _raise_powers(sums, work, line, old, top, new, first, starts[group + 1], limbs)
            )
            for at in range(0, width, LANES):
                term = load(new, first * width + at)
                store(totals, group * width + at, plus(load(totals, group * width + at), term))
                if len(history):
                    store(history, (n * groups + group) * width + at, term)
        if quiet >= patience:
            return n + 1
        old, new, top = new, old, highest
        _divide_step(work, n + 1, limbs)
        largest, next_run = -BITS * limbs, 0
        for group in range(groups):
            first, last = starts[group], starts[group + 1]
            while next_run < len(runs) and runs[next_run, 0] == group:
                _add_run(sums, matrix, sources, runs[next_run], old, top, limbs)
                next_run += 1
            slope = settle(sums, work, SLOPE * width, limbs)
            for at in range(0, width, LANES):
                store(new, first * width + at, repeat(0))
            known = _raise_powers(sums, work, line, old, top, new, first, last, limbs)
            add_product(sums, work, SHARE * width, line[2], limbs, work, SLOPE * width, slope, limbs)
            for bundle in range(first + 1, last):
                low, high = extents[bundle, 0], extents[bundle, 1]
                add_product(sums, denominators, bundle * width, low, high, new, bundle * width, known, limbs)
            rest = settle(sums, work, REST * width, limbs)
            add_product(sums, inverses, group * width, 0, limbs, work, REST * width, rest, limbs)
            own = settle(sums, work, TERM * width, limbs)
            largest = max(largest, _measure(work, own, limbs, whole, peaks[group * LANES :]))
            for at in range(0, width - whole * PAIR, LANES):
                store(new, first * width + at, load(work, TERM * width + whole * PAIR + at))
        if largest > -2:
            return TOO_LARGE
        quiet = quiet + 1 if largest <= -target else 0
    return TOO_SLOW
