"""Eight signed words as one value in a kernel.

Left to itself, LLVM does not vectorise loops as short as those over the limbs of a number.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

LANES = 8


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__("lanes")


def _vector(bits: int) -> Any:
    return ir.VectorType(ir.IntType(bits), LANES)


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _vector(64))


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind = signature.args[0]
    first = builder.gep(context.make_array(kind)(context, builder, arguments[0]).data, [arguments[1]])
    return builder.bitcast(first, _vector(kind.dtype.bitwidth).as_pointer())


@intrinsic
def load(typing: Any, array: Any, at: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.sext(
            builder.load(_address(context, builder, signature, arguments), align=4), _vector(64)
        )

    return _Lanes()(array, types.int64), generate


@intrinsic
def store(typing: Any, array: Any, at: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        narrow = builder.trunc(arguments[2], _vector(array.dtype.bitwidth))
        builder.store(narrow, _address(context, builder, signature, arguments), align=4)
        return context.get_dummy_value()

    return types.none(array, types.int64, value), generate


@intrinsic
def repeat(typing: Any, word: Any) -> Any:
    """A signed half word in every lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        # Extending the low halves in place is what the widening multiplication does anyway.
        halves = ir.VectorType(ir.IntType(32), 2 * LANES)
        first = builder.insert_element(halves(None), arguments[0], ir.IntType(32)(0))
        words = builder.bitcast(builder.shuffle_vector(first, first, halves(None)), _vector(64))
        half = _vector(64)([32] * LANES)
        return builder.ashr(builder.shl(words, half), half)

    return _Lanes()(types.int32), generate


@intrinsic
def any_lane(typing: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        mask = builder.bitcast(builder.icmp_signed("!=", arguments[0], _vector(64)(None)), ir.IntType(LANES))
        return builder.icmp_signed("!=", mask, mask.type(0))

    return types.boolean(value), generate


def _binary(instruction: str) -> Callable[..., Any]:
    def operation(typing: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return getattr(builder, instruction)(*arguments)

        return left(left, right), generate

    made: Callable[..., Any] = intrinsic(operation)
    return made


plus, minus, times, either, left_shift, right_shift = map(
    _binary, ("add", "sub", "mul", "or_", "shl", "ashr")
)
