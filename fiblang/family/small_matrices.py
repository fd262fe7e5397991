"""Small exact matrices that act on momenta, and whose entries are mostly whole numbers."""

import re
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fiblang.algebra.exact.rational import RationalFunction, Scalar
from fiblang.family.model import Family

Matrix = NDArray[np.object_]
"""Exact entries. Constants are Python's numbers, which are far faster than rational functions."""


def plain(value: Scalar) -> Scalar:
    number = value.as_fraction() if isinstance(value, RationalFunction) else value
    return value if number is None else int(number) if number.denominator == 1 else number


def halved(value: Scalar) -> Scalar:
    return value // 2 if isinstance(value, int) and not value % 2 else value * Fraction(1, 2)


def as_function(family: Family, value: Scalar) -> RationalFunction:
    return value if isinstance(value, RationalFunction) else family.field.constant(value)


def matrix_of(rows: Any) -> Matrix:
    return np.array([[plain(entry) for entry in row] for row in rows], object)


def identity(size: int) -> Matrix:
    return np.identity(size, object)


def sum_text(coefficients: Matrix, names: Sequence[str]) -> str:
    def term(value: Scalar, name: str) -> str:
        if isinstance(value, RationalFunction):
            return f"({_function_text(value)})*{name}"
        return name if value == 1 else f"-{name}" if value == -1 else f"{value}*{name}"

    terms = (term(plain(value), name) for value, name in zip(coefficients, names, strict=True) if value)
    return " + ".join(terms).replace("+ -", "- ") or "0"


def _function_text(value: RationalFunction) -> str:
    above, below = (
        re.sub(r"v(\d+)", lambda match: value.field.names[int(match[1])], str(part))
        for part in (value.numerator, value.denominator)
    )
    return above if below == "1" else f"({above})/({below})"
