"""Takes the poles off a quotient one by one, the highest first.

The leading coefficient of a pole is a function on the zeros of its factor. It is decomposed there in the
same way, modulo the factor, and subtracted; what is left has a lower pole. No power ever rises.
"""

from collections.abc import Sequence

from fiblang.algebra.apart.ideals import Factor, Ideal, OverQ

Poles = tuple[tuple[Factor, int], ...]
Part = tuple[OverQ, Poles]


def split(numerator: OverQ, poles: Poles, zero: Ideal) -> list[Part]:
    """Fractions that add up to numerator/poles. The factors are taken in their order."""
    parts: list[Part] = []
    _split(numerator, poles, zero, (), parts)
    return parts


def _split(numerator: OverQ, poles: Poles, ideal: Ideal, outer: Poles, parts: list[Part]) -> OverQ:
    """Append fractions that add up to numerator/poles modulo the ideal, each over `outer` too.

    Inside a pole, returns the numerator of their exact sum over `poles`.
    """
    taken: list[tuple[OverQ, Factor]] = []
    if ideal.factors:
        numerator, poles, cancelled = _cancel(numerator, poles, ideal)
        taken = [(0, factor) for factor in cancelled]
    for position, (factor, highest) in enumerate(poles):
        if not numerator:
            break
        on_pole = ideal.plus(factor)
        if on_pole is None:
            outer += ((factor, highest),)
            continue
        for power in range(highest, 0, -1):
            leading, numerator = on_pole.divide(numerator)
            subtracted = 0
            if leading:
                subtracted = _split(leading, poles[position + 1 :], on_pole, (*outer, (factor, power)), parts)
                numerator += on_pole.divide(leading - subtracted)[1]
            numerator = ideal.remainder(numerator)
            taken.append((subtracted, factor))
    if numerator:
        parts.append((numerator, outer))
    for subtracted, factor in reversed(taken if ideal.factors else []):
        numerator = numerator * factor.over_q + subtracted
    return numerator


def _cancel(numerator: OverQ, poles: Poles, ideal: Ideal) -> tuple[OverQ, Poles, Sequence[Factor]]:
    """Lowest terms modulo the ideal. Factors may coincide there, and then the later, longer one goes."""
    left, cancelled = [], []
    for factor, power in reversed(poles):
        on_pole = ideal.plus(factor)
        while power and on_pole:
            rest, quotient = on_pole.divide(numerator)
            if rest:
                break
            numerator, power = ideal.remainder(quotient), power - 1
            cancelled.append(factor)
        if power:
            left.append((factor, power))
    return numerator, tuple(reversed(left)), cancelled
