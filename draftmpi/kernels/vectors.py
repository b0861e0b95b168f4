"""What kernels do with vectors besides arithmetic. Each function is one or a few instructions.

Nothing here checks bounds: an array that is read or written by vectors needs `LANES` elements of
slack. An index is a number, or a tuple as in numpy.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from draftmpi.kernels.vector_types import (
    FLAGS,
    INTEGERS,
    LANES,
    REALS,
    broadcast,
    shuffle,
    vector_of,
)

Vector = Any
_INT32, _INT64, _FLAG_BITS = ir.IntType(32), ir.IntType(64), ir.IntType(LANES)
# Elements in a cache line, and in an AVX-512 register.
_LINE = 8


class _Emitter:
    """Writes the LLVM code of one call."""

    def __init__(self, context: Any, builder: Any, call: Any, values: Any) -> None:
        self.context, self.builder, self.types, self.values = context, builder, call.args, values
        self.result = call.return_type

    def vector(self, position: int, kind: Any = None) -> Any:
        given = self.types[position]
        value = self.values[position]
        return broadcast(self.context, self.builder, value, given, kind or self.result)

    def integer(self, position: int) -> Any:
        value, given = self.values[position], self.types[position]
        return self.context.cast(self.builder, value, given, types.int64)

    def address(self, pointee: ir.Type) -> Any:
        """Of the element that the first two arguments, array and index, name."""
        context, builder = self.context, self.builder
        array = context.make_array(self.types[0])(context, builder, self.values[0])
        index = self.values[1]
        parts = (
            cgutils.unpack_tuple(builder, index) if self.types[0].ndim > 1 else [self.integer(1)]
        )
        element = cgutils.get_item_pointer(context, builder, self.types[0], array, parts)
        return builder.bitcast(element, pointee.as_pointer())

    def call(self, name: str, result: ir.Type, *operands: Any) -> Any:
        kind = ir.FunctionType(result, [operand.type for operand in operands])
        function = cgutils.get_or_insert_function(self.builder.module, kind, name)
        return self.builder.call(function, operands)

    @property
    def has_avx512(self) -> bool:
        return "+avx512f" in self.context.codegen().magic_tuple()[2]

    def registers(self, *vectors: Any) -> list[list[Any]]:
        """The vectors' first eight lanes, and then their last."""
        halves = (range(_LINE), range(_LINE, LANES))
        return [[shuffle(self.builder, v, v, half) for v in vectors] for half in halves]

    def flag_bits(self, flags: Any) -> Any:
        return self.builder.zext(self.builder.bitcast(flags, ir.IntType(flags.type.count)), _INT64)

    def add(self, first: Any, second: Any) -> Any:
        return (self.builder.fadd if self.types[0] == REALS else self.builder.add)(first, second)


def _instruction(result: Any) -> Callable[[Callable[[_Emitter], Any]], Callable[..., Any]]:
    """`result` is the type of the result, or a function from the arguments' types to it."""

    def define(emit: Callable[[_Emitter], Any]) -> Callable[..., Any]:
        def instruction(_: Any, *given: Any) -> Any:
            given = tuple(map(types.unliteral, given))
            kind = result if isinstance(result, types.Type) else result(*given)

            def lower(context: Any, builder: Any, _: Any, packed: Any) -> Any:
                values = cgutils.unpack_tuple(builder, packed[0])
                value = emit(_Emitter(context, builder, kind(*given), values))
                return context.get_dummy_value() if kind == types.none else value

            return kind(types.StarArgTuple.from_types(given)), lower

        instruction.__name__, instruction.__doc__ = emit.__name__, emit.__doc__
        return intrinsic(instruction)

    return define


def _like_first(first: Any, *_: Any) -> Any:
    return vector_of(first)


def _element(first: Any, *_: Any) -> Any:
    return first.element


@_instruction(_like_first)
def load(code: _Emitter) -> Any:
    """load(array, index): the sixteen elements from there on."""
    return code.builder.load(code.address(code.result.ir_type), align=8)


@_instruction(types.none)
def store(code: _Emitter) -> Any:
    """store(array, index, vector)"""
    kind = vector_of(code.types[0])
    code.builder.store(code.vector(2, kind), code.address(kind.ir_type), align=8)


@_instruction(types.int64)
def append(code: _Emitter) -> Any:
    """append(array, length, vector, flags): add the flagged lanes, and give the new length.

    The sixteen elements from `length` on may all be overwritten.
    """
    builder, kind = code.builder, code.types[2]
    vector, flags = code.values[2:]
    start, kept = code.address(kind.ir_type.element), _INT64(0)
    if code.has_avx512:
        name = f"llvm.x86.avx512.mask.compress.v8{'f' if kind == REALS else 'i'}64"
        for part, chosen in code.registers(vector, flags):
            target = builder.bitcast(builder.gep(start, [kept]), part.type.as_pointer())
            builder.store(code.call(name, part.type, part, part, chosen), target, align=8)
            kept = builder.add(kept, builder.ctpop(code.flag_bits(chosen)))
    else:
        # Store every lane, but move on only past the flagged ones: no branch to mispredict.
        bits = code.flag_bits(flags)
        for lane in range(LANES):
            builder.store(builder.extract_element(vector, _INT32(lane)), builder.gep(start, [kept]))
            kept = builder.add(kept, builder.and_(builder.lshr(bits, _INT64(lane)), _INT64(1)))
    return builder.add(code.integer(1), kept)


@_instruction(types.none)
def prefetch(code: _Emitter) -> Any:
    """prefetch(array, index): start bringing the vector there into the cache."""
    start, read, keep, data = code.address(_INT64), _INT32(0), _INT32(3), _INT32(1)
    for first in range(0, LANES, _LINE):
        line = code.builder.gep(start, [_INT64(first)])
        code.call("llvm.prefetch.p0", ir.VoidType(), line, read, keep, data)


@_instruction(_like_first)
def splat(code: _Emitter) -> Any:
    """splat(number): the same in every lane."""
    return code.vector(0)


@_instruction(INTEGERS)
def counting_from(code: _Emitter) -> Any:
    """counting_from(n): n, n + 1, ..., n + 15."""
    return code.builder.add(code.vector(0), INTEGERS.ir_type(list(range(LANES))))


@_instruction(lambda _, *choices: vector_of(*choices))
def where(code: _Emitter) -> Any:
    """where(flags, if_set, otherwise)"""
    return code.builder.select(code.values[0], code.vector(1), code.vector(2))


@_instruction(REALS)
def multiply_add(code: _Emitter) -> Any:
    """multiply_add(a, b, c): a·b + c, fused where the CPU can."""
    return code.call(f"llvm.fmuladd.v{LANES}f64", REALS.ir_type, *map(code.vector, range(3)))


@_instruction(REALS)
def sqrt(code: _Emitter) -> Any:
    return code.call(f"llvm.sqrt.v{LANES}f64", REALS.ir_type, code.values[0])


@_instruction(REALS)
def floor(code: _Emitter) -> Any:
    return code.call(f"llvm.floor.v{LANES}f64", REALS.ir_type, code.values[0])


@_instruction(INTEGERS)
def popcount(code: _Emitter) -> Any:
    """The number of set bits in each lane."""
    return code.call(f"llvm.ctpop.v{LANES}i64", INTEGERS.ir_type, code.values[0])


@_instruction(INTEGERS)
def majority(code: _Emitter) -> Any:
    """majority(a, b, c): the bits that are set in at least two."""
    builder, (a, b, c) = code.builder, code.values
    if not code.has_avx512:
        return builder.xor(a, builder.and_(builder.xor(a, b), builder.xor(a, c)))
    # LLVM does not find by itself that this is one instruction.
    name, truth_table = "llvm.x86.avx512.pternlog.q.512", _INT32(0b11101000)
    low, high = (code.call(name, r[0].type, *r, truth_table) for r in code.registers(a, b, c))
    return shuffle(builder, low, high, range(LANES))


@_instruction(lambda given: INTEGERS if given == REALS else REALS)
def reinterpret(code: _Emitter) -> Any:
    """The same bits as the other kind of number."""
    return code.builder.bitcast(code.values[0], code.result.ir_type)


@_instruction(FLAGS)
def flags_of(code: _Emitter) -> Any:
    """flags_of(number): its lowest sixteen bits."""
    return code.builder.bitcast(code.builder.trunc(code.integer(0), _FLAG_BITS), FLAGS.ir_type)


@_instruction(types.int64)
def count_set(code: _Emitter) -> Any:
    """count_set(flags)"""
    return code.builder.ctpop(code.flag_bits(code.values[0]))


@_instruction(_element)
def lane(code: _Emitter) -> Any:
    """lane(vector, index)"""
    return code.builder.extract_element(code.values[0], code.integer(1))


@_instruction(_element)
def total(code: _Emitter) -> Any:
    """The sum of the lanes, added in the same order on every CPU."""
    vector = code.values[0]
    for half in (8, 4, 2, 1):
        low, high = (shuffle(code.builder, vector, vector, range(n, n + half)) for n in (0, half))
        vector = code.add(low, high)
    return code.builder.extract_element(vector, _INT32(0))


@_instruction(_like_first)
def running_total(code: _Emitter) -> Any:
    """Each lane plus all the lanes before it."""
    vector, zeros = code.values[0], code.result.ir_type(None)
    for distance in (1, 2, 4, 8):
        earlier = range(LANES - distance, 2 * LANES - distance)
        vector = code.add(vector, shuffle(code.builder, zeros, vector, earlier))
    return vector


@_instruction(types.uint64)
def high_product(code: _Emitter) -> Any:
    """high_product(a, b): the upper 64 bits of the product of two unsigned scalars."""
    builder, wide = code.builder, ir.IntType(128)
    product = builder.mul(*(builder.zext(value, wide) for value in code.values))
    return builder.trunc(builder.lshr(product, wide(64)), _INT64)


@_instruction(types.int64)
def natural(code: _Emitter) -> Any:
    """natural(index): the same scalar, promised not to be negative, which saves numba's check."""
    index = code.integer(0)
    code.builder.assume(code.builder.icmp_signed(">=", index, _INT64(0)))
    return index
