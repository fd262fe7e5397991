"""Modular arithmetic in machine instructions, for the replay.

The type of the register file selects the arithmetic. In doubles, a value is VECTOR_WIDTH signed residues
modulo a prime below 2^50, and a fused multiply-add gives the exact error of each product. In 64-bit
integers it is a residue in Montgomery's form, modulo a prime below 2^63, or VECTOR_WIDTH of them if the file
has two dimensions. `ring` is (p, 1/p) for doubles and (p, 1/p modulo 2^64) for integers.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from fiblang.algebra.tape.black_box import VECTOR_WIDTH

UNREDUCED_TERMS = 8
"""How many products may be added before `reduced` is due: each is below 0.6 p, and a double holds 8 p."""

CACHE_LINE = 64

_DOUBLES = ir.VectorType(ir.DoubleType(), VECTOR_WIDTH)
_WORD, _DOUBLE_WORD = ir.IntType(64), ir.IntType(128)
_WORDS = ir.ArrayType(_WORD, VECTOR_WIDTH)
_ROUNDER = ir.Constant(_DOUBLES, [1.5 * 2.0**52] * VECTOR_WIDTH)


class _Vector(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.in_doubles = dtype == types.float64
        super().__init__(name=f"Vector({dtype})")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, front_type: Any) -> None:
        super().__init__(manager, front_type, _DOUBLES if front_type.in_doubles else _WORDS)


def _value_type(registers: Any) -> Any:
    return _Vector(registers.dtype) if registers.ndim == 2 else registers.dtype


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    registers = signature.args[0]
    element = context.get_value_type(_value_type(registers))
    data = context.make_array(registers)(context, builder, arguments[0]).data
    return builder.gep(builder.bitcast(data, element.as_pointer()), [arguments[1]])


@intrinsic
def load(typing: Any, registers: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8)

    return _value_type(registers)(registers, index), generate


@intrinsic
def store(typing: Any, registers: Any, index: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)
        return context.get_dummy_value()

    return types.void(registers, index, value), generate


@intrinsic
def prefetch(typing: Any, registers: Any, index: Any) -> Any:
    """Start loading a register into the cache. Any index is safe."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        byte, number = ir.IntType(8).as_pointer(), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [byte, number, number, number])
        fetch = builder.module.declare_intrinsic("llvm.prefetch", [byte], kind)
        start = builder.bitcast(_address(context, builder, signature, arguments), byte)
        size = 8 * VECTOR_WIDTH if isinstance(_value_type(signature.args[0]), _Vector) else 0
        for offset in range(0, size, CACHE_LINE):
            builder.call(fetch, [builder.gep(start, [number(offset)]), number(0), number(3), number(1)])
        return context.get_dummy_value()

    return types.void(registers, index), generate


def _arithmetic(value: Any, in_doubles: Callable[..., Any], in_words: Callable[..., Any]) -> Any:
    """The code generator of an operation whose last argument is the ring."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        ring = cgutils.unpack_tuple(builder, arguments[-1])
        if not isinstance(value, _Vector):
            return in_words(builder, *arguments[:-1], *ring)
        if value.in_doubles:
            return in_doubles(builder, *arguments[:-1], *(_broadcast(builder, part) for part in ring))
        elements = zip(*(cgutils.unpack_tuple(builder, words) for words in arguments[:-1]), strict=True)
        return cgutils.pack_array(builder, [in_words(builder, *element, *ring) for element in elements])

    return generate


@intrinsic
def multiply_add(typing: Any, total: Any, a: Any, b: Any, ring: Any) -> Any:
    return a(total, a, b, ring), _arithmetic(a, _add_product_of_doubles, _add_product_of_words)


@intrinsic
def reduced(typing: Any, a: Any, ring: Any) -> Any:
    return a(a, ring), _arithmetic(a, _remainder, lambda builder, word, *ring: word)


def _broadcast(builder: Any, number: Any) -> Any:
    first = builder.insert_element(ir.Constant(_DOUBLES, None), number, ir.IntType(32)(0))
    return builder.shuffle_vector(
        first, first, ir.Constant(ir.VectorType(ir.IntType(32), VECTOR_WIDTH), None)
    )


def _fused(builder: Any, a: Any, b: Any, c: Any) -> Any:
    signature = ir.FunctionType(_DOUBLES, [_DOUBLES] * 3)
    fma = cgutils.get_or_insert_function(builder.module, signature, f"llvm.fma.v{VECTOR_WIDTH}f64")
    return builder.call(fma, [a, b, c])


def _remainder(builder: Any, a: Any, prime: Any, inverse: Any) -> Any:
    negative_quotient = builder.fsub(_ROUNDER, _fused(builder, a, inverse, _ROUNDER))
    return _fused(builder, negative_quotient, prime, a)


def _add_product_of_doubles(builder: Any, total: Any, a: Any, b: Any, prime: Any, inverse: Any) -> Any:
    high = builder.fmul(a, b)
    low = _fused(builder, a, b, builder.fneg(high))
    return builder.fadd(total, builder.fadd(_remainder(builder, high, prime, inverse), low))


def _add_product_of_words(builder: Any, total: Any, a: Any, b: Any, prime: Any, inverse: Any) -> Any:
    def high_word(x: Any, y: Any) -> Any:
        product = builder.mul(builder.zext(x, _DOUBLE_WORD), builder.zext(y, _DOUBLE_WORD))
        return builder.trunc(builder.lshr(product, _DOUBLE_WORD(64)), _WORD)

    def lifted(x: Any) -> Any:
        return builder.add(x, builder.and_(builder.ashr(x, _WORD(63)), prime))

    quotient = builder.mul(builder.mul(a, b), inverse)
    product = lifted(builder.sub(high_word(a, b), high_word(quotient, prime)))
    return lifted(builder.add(total, builder.sub(product, prime)))
