"""Teach numba vectors of sixteen lanes, with Python's operators acting lane by lane.

They are LLVM's generic vectors: two registers with AVX-512, four with AVX2, eight on ARM. Being
wider than a register, they keep the CPU busy while a long chain of operations waits on itself.
A scalar beside a vector stands for itself in every lane. `>>` fills with zeros.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model

from draftmpi.kernels.compiler.numba_internals import AbstractTemplate, infer_global, signature

LANES = 16


class VectorType(types.Type):
    def __init__(self, element: types.Type, ir_element: ir.Type) -> None:
        self.element = element
        self.ir_type = ir.VectorType(ir_element, LANES)
        super().__init__(name=f"vector({element})")

    @property
    def key(self) -> types.Type:
        return self.element


INTEGERS = VectorType(types.int64, ir.IntType(64))
REALS = VectorType(types.float64, ir.DoubleType())
SINGLES = VectorType(types.float32, ir.FloatType())
FLAGS = VectorType(types.boolean, ir.IntType(1))


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector_type: VectorType) -> None:
        super().__init__(manager, vector_type, vector_type.ir_type)


def vector_of(*operands: types.Type) -> VectorType:
    """The vector type that these operands, or this array's elements, combine into."""
    for operand in operands:
        if isinstance(operand, VectorType):
            return operand
    element = getattr(operands[0], "dtype", operands[0])
    return REALS if isinstance(element, types.Float) else INTEGERS


def shuffle(builder: Any, first: Any, second: Any, lanes: Any) -> Any:
    order = list(lanes)
    indices = ir.Constant(ir.VectorType(ir.IntType(32), len(order)), order)
    return builder.shuffle_vector(first, second, indices)


def broadcast(context: Any, builder: Any, value: Any, given: types.Type, wanted: VectorType) -> Any:
    if isinstance(given, VectorType):
        return value
    scalar = context.cast(builder, value, given, wanted.element)
    first = builder.insert_element(wanted.ir_type(ir.Undefined), scalar, ir.IntType(32)(0))
    return shuffle(builder, first, first, [0] * LANES)


def _combinable(operands: tuple[types.Type, ...]) -> bool:
    vectors = {operand for operand in operands if isinstance(operand, VectorType)}
    # A real scalar beside integers would be cut short without a word.
    truncates = not vectors & {REALS, SINGLES} and any(isinstance(o, types.Float) for o in operands)
    return len(vectors) == 1 and not truncates


def _define(function: Any, emit: Callable[..., Any], result: VectorType | None = None) -> None:
    @infer_global(function)
    class _Typing(AbstractTemplate):
        def generic(self, operands: tuple[types.Type, ...], _: object) -> Any:
            if not _combinable(operands):
                return None
            return signature(result or vector_of(*operands), *operands)

    def lower(context: Any, builder: Any, call: Any, values: Any) -> Any:
        kind = vector_of(*call.args)
        pairs = zip(values, call.args, strict=True)
        return emit(
            builder,
            kind in (REALS, SINGLES),
            *(broadcast(context, builder, *p, kind) for p in pairs),
        )

    lower_builtin(function, VectorType, VectorType)(lower)
    lower_builtin(function, VectorType, types.Number)(lower)
    lower_builtin(function, types.Number, VectorType)(lower)
    lower_builtin(function, VectorType)(lower)


def _define_arithmetic(name: str, for_integers: str, for_reals: str = "") -> None:
    def emit(builder: Any, real: bool, *operands: Any) -> Any:
        return getattr(builder, for_reals if real else for_integers)(*operands)

    _define(getattr(operator, f"__{name}__"), emit)
    if in_place := getattr(operator, f"__i{name}__", None):
        _define(in_place, emit)


def _define_comparison(name: str, symbol: str) -> None:
    def emit(builder: Any, real: bool, *operands: Any) -> Any:
        return (builder.fcmp_ordered if real else builder.icmp_signed)(symbol, *operands)

    _define(getattr(operator, name), emit, FLAGS)


_define_arithmetic("add", "add", "fadd")
_define_arithmetic("sub", "sub", "fsub")
_define_arithmetic("mul", "mul", "fmul")
_define_arithmetic("truediv", "", "fdiv")
_define_arithmetic("neg", "neg", "fneg")
_define_arithmetic("and", "and_")
_define_arithmetic("or", "or_")
_define_arithmetic("xor", "xor")
_define_arithmetic("invert", "not_")
_define_arithmetic("lshift", "shl")
_define_arithmetic("rshift", "lshr")
for _name, _symbol in {
    "lt": "<",
    "le": "<=",
    "gt": ">",
    "ge": ">=",
    "eq": "==",
    "ne": "!=",
}.items():
    _define_comparison(_name, _symbol)
