"""Confirmed series as decimal text, with no digit beyond those that are confirmed."""

import math

from flint import arb, ctx, fmpz

from fiblang.values.fit import size
from fiblang.values.laurent import Series

Decimals = dict[int, tuple[str, str]]
"""The real and the imaginary part at each power of eps."""

_LEADING_ZEROS = 4


def decimals(series: Series, digits: int) -> Decimals:
    """The largest coefficient so far gets one digit more, so that rounding costs none of those asked for."""
    written, largest = {}, -math.inf
    with ctx.workdps(digits + 20):
        for power, value in sorted(series.items()):
            largest = max(largest, size(value))
            if largest == -math.inf:
                continue
            # 0.99999... is rounded to 1, and must not gain a digit by that.
            place = math.floor(largest + 1e-9) - digits
            parts = _rounded(value.real, place), _rounded(value.imag, place)
            if parts != ("0", "0"):
                written[power] = parts
    return written


def _rounded(value: arb, place: int) -> str:
    """To a multiple of 10^place."""
    whole: fmpz = (value.mid() * arb(10) ** -place + 0.5).mid().floor().unique_fmpz()
    if not whole:
        return "0"
    sign, text = "-" * (whole < 0), str(abs(whole))
    if place >= 0 or len(text) + place < -_LEADING_ZEROS:
        return f"{sign}{text[0]}.{text[1:]}".rstrip(".") + f"e{len(text) + place - 1}"
    text = text.rjust(1 - place, "0")
    return f"{sign}{text[:place]}.{text[place:]}"
