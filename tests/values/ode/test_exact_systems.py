"""Exact systems, and exact functions as numbers."""

from fractions import Fraction

from fiblang.algebra.exact.rational import Field
from fiblang.values.ode.system import LinearSystem, number

FIELD = Field(("eps", "i", "x"))
EPS, UNIT, X = map(FIELD.variable, FIELD.names)


def test_blocks_come_in_triangular_order():
    assert LinearSystem(FIELD, "x", [{1: X, 2: X}, {0: X}, {}]).blocks == [[2], [0, 1]]


def test_the_imaginary_unit_squares_to_minus_one():
    assert complex(number((UNIT**3 + EPS) / (1 + UNIT), Fraction(3))) == (3 - 1j) / (1 + 1j)
