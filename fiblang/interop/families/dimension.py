"""The dimension as LiteRed states it, in SetDim and in the labels of shifted integrals."""

from collections.abc import Sequence
from typing import NamedTuple

from fiblang.errors import InputError
from fiblang.interop.mathematica.syntax import Node, walk
from fiblang.interop.mathematica.values import Evaluator


class Dimension(NamedTuple):
    """Their symbol for d or, if `is_regulator`, for the eps of d = whole - 2*eps."""

    symbol: str
    is_regulator: bool
    whole: int = 4


def dimension_symbol(node: Node) -> Dimension:
    value = Evaluator([node]).rational(node)
    for name in value.variables():
        symbol = value.field.variable(name)
        if value == symbol:
            return Dimension(name, False)
        number = (value + 2 * symbol).as_fraction()
        if number is not None and number.denominator == 1 and number >= 0:
            return Dimension(name, True, int(number))
    raise InputError(
        "the dimension is set to neither a symbol nor n - 2*eps with a whole number n",
        "Use SetDim[d]. The reductions hold for any d, so its value can be put in afterwards.",
    )


def require_absent(dimension: Dimension | None, trees: Sequence[Node]) -> None:
    """In a family the symbol would become an invariant, with no relation to the dimension."""
    if dimension and any(node == dimension.symbol for tree in trees for node in walk(tree)):
        raise InputError(f"the lines or kinematics depend on the dimension, through {dimension.symbol}")


def shift(node: Node, whole: int) -> int:
    """The n of d + n, where d = whole - 2*eps."""
    value = Evaluator([node]).rational(node)
    for name in value.variables():
        for unshifted in (value.field.variable(name), whole - 2 * value.field.variable(name)):
            number = (value - unshifted).as_fraction()
            if number is not None and number.denominator == 1:
                return int(number)
    raise InputError("the dimension of this integral is not d plus a whole number")
