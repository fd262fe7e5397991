"""A family whose names mean something else in other languages, and random coefficients in them."""

from fractions import Fraction

from hypothesis import strategies as st

from fiblang.algebra.exact.radicals import Coefficient
from fiblang.language.loader import parse_family

AWKWARD_TEXT = """
family N
loops l
externals p
invariants E, m_t, μ, den
kinematics { p^2 = E*den }
propagators {
    m_t^2 - l^2
    μ - (l + p)^2
}
masters {
    mt = sqrt(E)*μ^(-2*eps)*I(1,1)
    D = (E + 1)^(-eps)*I[2](1,0)
    2*I(0,1) + I(1,0)
}
"""
AWKWARD = parse_family(AWKWARD_TEXT)
FIELD = AWKWARD.field
POINT = dict(zip(FIELD.names, map(Fraction, [3, 1369, 101, 263, "7/1009"]), strict=True))
"""eps is whole and each radicand below is a square here, so that every coefficient is a rational number."""

_eps, _E, _m, _mu, _ = map(FIELD.variable, FIELD.names)
_HALF = FIELD.constant(Fraction(1, 2))
_POWERS = {
    (_E, _HALF): Fraction(37),
    ((_mu - _m + 7) / _E, _HALF): Fraction(13, 37),
    (-_mu, 2 * _eps): Fraction(263**6),
    (_E + 1, -_eps): Fraction(1, 1370**3),
    (FIELD.constant(2), _eps): Fraction(8),
    ((_E + 1) * (_m - 1) / (_mu + 1), _eps * (_eps - 2)): Fraction(1370 * 100, 264) ** 3,
}

_exponents = st.tuples(*[st.integers(0, 2)] * len(FIELD.names))
_polynomials = st.dictionaries(_exponents, st.integers(-12, 12).filter(bool), min_size=1, max_size=3).map(
    lambda terms: FIELD.quotient(FIELD.context.from_dict(terms))
)
_factors = st.lists(st.tuples(_polynomials, st.sampled_from([1, 1, 2, -1, -1, -2])), max_size=3)


@st.composite
def coefficients(draw):
    """A coefficient, and its value at POINT from plain fractions."""
    total, value = Coefficient.of(FIELD.zero), Fraction(0)
    for _ in range(draw(st.integers(0, 2))):
        part, number = FIELD.one, Fraction(1)
        for base, power in draw(_factors):
            part, number = part * base**power, number * base.substitute(POINT).as_fraction() ** power
        powers = draw(st.lists(st.sampled_from(list(_POWERS)), max_size=2, unique=True))
        for power in powers:
            number *= _POWERS[power]
        total, value = total + Coefficient.product(part, powers), value + number
    return total, value
