"""Carry a solution from one regular point to another by Taylor series."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

from flint import acb, acb_mat, acb_poly, arb, ctx

from fiblang.values.ode.numeric import NumericSystem
from fiblang.values.ode.path import ball, waypoints
from fiblang.values.ode.system import Complex

__all__ = ["NumericSystem", "transport"]

REACH = 0.35
"""The length of a step, as a share of the radius of convergence."""


def transport(
    numeric: NumericSystem, values: list[acb], start: Complex, end: Complex, side: int = -1
) -> list[acb]:
    """The solution at `end` that has the given values at `start`. See `waypoints` for the path."""
    for here, there in pairwise(waypoints(numeric.roots, start, end, side, REACH)):
        [values] = on_the_way(numeric, values, here, there, [Fraction(1)])
    return [(+value).mid() for value in values]


def on_the_way(
    numeric: NumericSystem, values: list[acb], here: Complex, there: Complex, shares: Sequence[Fraction]
) -> list[list[acb]]:
    """The solution at here + share*(there - here) for shares up to 1, from one series. `there` is in REACH."""
    bits = ctx.prec
    degree = max((below.degree() for below, _ in numeric.exact_rows), default=0)
    # Near a pole, shifting the polynomials cancels digits.
    nearness = int(sum(map(abs, here)) / (abs(there[0] - here[0]) + abs(there[1] - here[1]))).bit_length()
    with ctx.workprec(bits + 48 + (3 + nearness) * degree):
        terms = int(0.72 * bits) + 20
        while (series := _step(numeric, values, here, there, terms, bits)) is None:
            terms += terms // 2
        return [[one(ball((share, Fraction(0)))).mid() for one in series] for share in shares]


def _step(
    numeric: NumericSystem, values: list[acb], here: Complex, there: Complex, terms: int, bits: int
) -> list[acb_poly] | None:
    """None if the terms are too few."""
    step = ball(there) - ball(here)
    line = acb_poly([ball(here), step])
    series: dict[int, acb_poly] = {}
    for block in numeric.system.blocks:
        size, rows = len(block), []
        for r in block:
            below, above = numeric.exact_rows[r]
            shifted = below.balls()(line)
            scale = 1 / shifted[0]
            rows.append((shifted * scale, {c: p.balls()(line) * (scale * step) for c, p in above.items()}))
        sources = [sum((p * series[c] for c, p in row.items() if c in series), acb_poly()) for _, row in rows]
        depth = max(1, *(len(p) for d, row in rows for p in (d, *(row[c] for c in block if c in row))))
        matrix = acb_mat(size, 2 * size * depth)
        for a, (shifted, row) in enumerate(rows):
            for k in range(depth):
                matrix[a, 2 * size * k + size + a] = -shifted[k + 1]
                for b, c in enumerate(block):
                    if c in row:
                        matrix[a, 2 * size * k + b] = row[c][k]
        found = [[acb(values[r]).mid() for r in block]]
        window = found[0] + [acb(0)] * (size * (2 * depth - 1))
        for n in range(terms):
            sums = (matrix * acb_mat(len(window), 1, window)).entries()
            slopes = [(own + source[n]).mid() for own, source in zip(sums, sources, strict=True)]
            found.append([(slope / (n + 1)).mid() for slope in slopes])
            window = found[-1] + slopes + window[: -2 * size]
        for r, own in zip(block, zip(*found, strict=True), strict=True):
            if max(abs(c).mid() for c in own[-4:]) > max(abs(c).mid() for c in own) * arb(2) ** -bits:
                return None
            series[r] = acb_poly(list(own))
    return [series[r] for r in range(len(values))]
