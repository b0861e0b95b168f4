"""How a few lines of LLVM become a function that kernels can call."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from draftmpi.kernels.compiler.decorators import CHECK_BOUNDS
from draftmpi.kernels.compiler.numba_internals import cgutils, target_cpu
from draftmpi.kernels.vectors.types import LANES, REALS, broadcast, shuffle

INT32, INT64 = ir.IntType(32), ir.IntType(64)
# Elements in a cache line, and in an AVX-512 register.
LINE = 8


class Emitter:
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

    def address(self, pointee: ir.Type, checked: bool = True) -> Any:
        """Of the vector that the first two arguments, array and index, name."""
        context, builder = self.context, self.builder
        array = context.make_array(self.types[0])(context, builder, self.values[0])
        if isinstance(self.types[1], types.BaseTuple):
            parts = cgutils.unpack_tuple(builder, self.values[1])
        else:
            # One number counts through all rows.
            parts = [*[INT64(0)] * (self.types[0].ndim - 1), self.integer(1)]
        element = cgutils.get_item_pointer(context, builder, self.types[0], array, parts)
        if CHECK_BOUNDS and checked:
            self._require_within(array, element)
        return builder.bitcast(element, pointee.as_pointer())

    def _require_within(self, array: Any, element: Any) -> None:
        builder = self.builder
        first, start = (builder.ptrtoint(pointer, INT64) for pointer in (element, array.data))
        index = builder.sdiv(builder.sub(first, start), array.itemsize)
        before = builder.icmp_signed("<", index, INT64(0))
        past = builder.icmp_signed(">", builder.add(index, INT64(LANES)), array.nitems)
        with builder.if_then(builder.or_(before, past), likely=False):
            message = "a vector lies outside its array"
            self.context.call_conv.return_user_exc(builder, IndexError, (message,))

    def call(self, name: str, result: ir.Type, *operands: Any) -> Any:
        kind = ir.FunctionType(result, [operand.type for operand in operands])
        function = cgutils.get_or_insert_function(self.builder.module, kind, name)
        return self.builder.call(function, operands)

    @property
    def has_avx512(self) -> bool:
        return "+avx512f" in target_cpu()[2]

    def registers(self, *vectors: Any) -> list[list[Any]]:
        """The vectors' first eight lanes, and then their last."""
        halves = (range(LINE), range(LINE, LANES))
        return [[shuffle(self.builder, v, v, half) for v in vectors] for half in halves]

    def flag_bits(self, flags: Any) -> Any:
        return self.builder.zext(self.builder.bitcast(flags, ir.IntType(flags.type.count)), INT64)

    def add(self, first: Any, second: Any) -> Any:
        return (self.builder.fadd if self.types[0] == REALS else self.builder.add)(first, second)


def instruction(result: Any) -> Callable[[Callable[[Emitter], Any]], Callable[..., Any]]:
    """`result` is the type of the result, or a function from the arguments' types to it."""

    def define(emit: Callable[[Emitter], Any]) -> Callable[..., Any]:
        def typing(_: Any, *given: Any) -> Any:
            given = tuple(map(types.unliteral, given))
            kind = result if isinstance(result, types.Type) else result(*given)

            def lower(context: Any, builder: Any, _: Any, packed: Any) -> Any:
                values = cgutils.unpack_tuple(builder, packed[0])
                value = emit(Emitter(context, builder, kind(*given), values))
                return context.get_dummy_value() if kind == types.none else value

            return kind(types.StarArgTuple.from_types(given)), lower

        typing.__name__, typing.__doc__ = emit.__name__, emit.__doc__
        return intrinsic(typing)

    return define
