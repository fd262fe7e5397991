"""Another way to the outputs of a box, which a caller may offer for a job that turns out to be long."""

from collections.abc import Callable
from dataclasses import dataclass

from fiblang.algebra.exact.rational import RationalFunction
from fiblang.algebra.reconstruction.estimates import Estimate

Outputs = Callable[[int], RationalFunction]
"""It is asked only for outputs that are not 0."""


@dataclass
class Shortcut:
    """It is tried once, after the slices. What it gives is tested like any result, and dropped if wrong."""

    is_long: Callable[[Estimate], bool]
    outputs: Callable[[Estimate], Outputs | None]
    is_tried: bool = False
    is_taken: bool = False
