"""Straight-line programs: the form in which computations are recorded, stored and exchanged."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fiblang.algebra.tape.black_box import Integers

Indices = NDArray[np.int32]

INPUT = 0
INTEGER = 1
DOT = 2
"""Operands c, a1, b1, a2, b2, ...: the value c + a1*b1 + a2*b2 + ..."""
NEGATIVE_INVERSE = 3
"""One operand a: the value -1/a. With this sign an elimination needs no subtraction."""


class Program(NamedTuple):
    """Step i is of kind kinds[i], on operands[starts[i]:starts[i + 1]]."""

    kinds: NDArray[np.int8]
    starts: Integers
    operands: Indices


def spans(starts: Integers, chosen: NDArray[np.integer]) -> tuple[Integers, Integers]:
    """For chosen rows of a compressed table: their new starts, and the positions of their entries."""
    lengths = starts[chosen + 1] - starts[chosen]
    return starts_of(lengths), ranges(starts[chosen], lengths)


def ranges(firsts: Integers, counts: Integers) -> Integers:
    """The ranges of `count` integers from `first`, one after the other."""
    starts = starts_of(counts)
    return np.arange(starts[-1]) + np.repeat(firsts - starts[:-1], counts)


def starts_of(lengths: NDArray[np.integer | np.bool_] | list[int]) -> Integers:
    starts = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=starts[1:])
    return starts
