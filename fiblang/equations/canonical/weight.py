"""The factors in eps that the equations leave open, chosen so that the masters tend to have uniform weight.

This is a convention, not a proof: only boundary values could settle it.
"""

import random
from collections.abc import Sequence
from dataclasses import replace

from fiblang.algebra.exact.rational import Field, RationalFunction, factored
from fiblang.algebra.tape.recorder import Formula, Recorder
from fiblang.equations.canonical.candidates import Generator
from fiblang.equations.canonical.recorded import reconstruct_matrix, replayer


def with_factor_of_best(
    recorder: Recorder, rivals: Sequence[Generator], multiples: Sequence[Formula]
) -> Generator:
    """The first of some generators that are multiples of one master, with the factor that makes it the best.

    Too few dots leave an ultraviolet power divergence, a pole at positive eps. Too many bring an infrared
    one, and with it factors that vanish at negative eps.
    """
    field, draw = recorder.field, random.Random(0).randrange
    in_eps = Recorder(Field(field.names[:1]))
    point = [in_eps.variable(field.names[0]), *(in_eps.constant(draw(100, 1000)) for _ in field.names[1:])]
    ratios = [[recorder.div(multiple, multiples[0]) for multiple in multiples]]
    [functions] = reconstruct_matrix(in_eps, replayer(recorder, ratios, in_eps)(point))
    best = max(range(len(rivals)), key=lambda k: _regularity(functions[k]))
    factor = rivals[best].eps_factor
    return replace(rivals[0], eps_factor=factor and factor * eps_content(functions[best]).to(field))


def eps_content(value: RationalFunction) -> RationalFunction:
    """The product of the factors that hold only eps."""
    content = value.field.one
    for factor, power in _eps_factors(value):
        content *= factor**power
    return content


def _regularity(ratio: RationalFunction) -> int:
    score = 0
    for factor, power in _eps_factors(ratio):
        match factor.numerator.coeffs():
            case [_]:
                pass
            case [slope, constant] if slope * constant < 0 and factor.numerator.total_degree() == 1:
                score += power
            case _:
                score -= abs(power)
    return score


def _eps_factors(value: RationalFunction) -> list[tuple[RationalFunction, int]]:
    field = value.field
    factors = [
        (field.quotient(factor), sign * int(power))
        for polynomial, sign in ((value.numerator, 1), (value.denominator, -1))
        for factor, power in factored(polynomial)[1]
    ]
    return [(factor, power) for factor, power in factors if factor.variables() == field.names[:1]]
