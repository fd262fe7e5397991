"""Reductions against Feynman-parameter integrals in the Euclidean region. U and F are written out here."""

from fractions import Fraction
from math import gamma, prod

import numpy as np
import pytest
from reduction_support import both_routes
from support import family, reduced

from fiblang.language.targets import parse_target


def sunrise(x, s, m2):
    u = x[0] * x[1] + x[1] * x[2] + x[2] * x[0]
    return u, m2 * u * sum(x) - s * prod(x)


def massive_box(x, s, t, m2):
    return sum(x), m2 * sum(x) ** 2 - s * x[0] * x[2] - t * x[1] * x[3]


def triangle(x, s1, s2, s3, m):
    return sum(x), m**2 * sum(x) ** 2 - s1 * x[0] * x[1] - s2 * x[0] * x[2] - s3 * x[1] * x[2]


def integrate(polynomials, loops, integral, eps, **point):
    """The trapezoidal rule after x = exp(sinh t), with the first parameter set to 1."""
    h, total = integral.dimension / 2 - eps, sum(integral.indices)
    first, *others = [line for line, index in enumerate(integral.indices) if index]
    step = 1 / 8
    x, weight = [float(line == first) for line in range(len(integral.indices))], 1.0
    for line, t in zip(others, np.ix_(*[np.arange(-4.25, 4.3, step)] * len(others)), strict=True):
        x[line] = np.exp(np.sinh(t))
        weight = weight * step * np.cosh(t) * x[line] ** integral.indices[line]
    u, f = polynomials(x, **point)
    gammas = gamma(total - loops * h) / prod(gamma(index) for index in integral.indices if index)
    return gammas * np.sum(weight * u ** (total - (loops + 1) * h) * f ** (loops * h - total))


@both_routes
@pytest.mark.parametrize(
    ("polynomials", "targets", "point"),
    [
        (sunrise, ["I(2,2,1)", "I(1,4,2)", "I[6](3,3,3)"], {"eps": "8/5", "s": "-3", "m2": "2"}),
        (massive_box, ["I(2,1,1,1)", "I[8](1,2,1,1)"], {"eps": "1/3", "s": "-3", "t": "-1", "m2": "2"}),
        (
            triangle,
            ["I(3,1,2)", "I[2](1,1,1)"],
            {"eps": "-1/5", "s1": "-3", "s2": "-1", "s3": "-2", "m": "1"},
        ),
    ],
    ids=["sunrise", "massive_box", "triangle"],
)
def test_both_sides_have_the_same_value(route, polynomials, targets, point):
    ours, at = family(polynomials.__name__), {name: Fraction(value) for name, value in point.items()}

    def value(text):
        (integral,) = parse_target(text, ours).terms
        return integrate(polynomials, len(ours.loops), integral, **{n: float(v) for n, v in at.items()})

    for target, row in zip(targets, reduced(ours, targets, route, at), strict=True):
        assert target not in row
        total = sum(float(c.as_rational().as_fraction()) * value(master) for master, c in row.items())
        assert total == pytest.approx(value(target), rel=1e-5)
