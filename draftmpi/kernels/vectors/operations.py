"""What kernels do with vectors besides arithmetic. Each function is one or a few instructions.

An array that is read or written by vectors needs `LANES` elements of slack, and bounds are checked
only under DRAFTMPI_CHECK_BOUNDS=1. An index is a tuple as in numpy, or a number that counts through
all rows.
"""

from typing import Any

from llvmlite import ir
from numba import types

from draftmpi.kernels.compiler.numba_internals import target_cpu
from draftmpi.kernels.vectors.instructions import INT32, INT64, LINE, Emitter, instruction
from draftmpi.kernels.vectors.types import (
    FLAGS,
    INTEGERS,
    LANES,
    REALS,
    SINGLES,
    shuffle,
    vector_of,
)

Vector = Any
_FLAG_BITS = ir.IntType(LANES)


def _like_first(first: Any, *_: Any) -> Any:
    return vector_of(first)


def _element(first: Any, *_: Any) -> Any:
    return first.element


@instruction(_like_first)
def load(code: Emitter) -> Any:
    """load(array, index): the sixteen elements from there on."""
    return code.builder.load(code.address(code.result.ir_type), align=8)


@instruction(types.none)
def store(code: Emitter) -> Any:
    """store(array, index, vector)"""
    kind = vector_of(code.types[0])
    code.builder.store(code.vector(2, kind), code.address(kind.ir_type), align=8)


@instruction(types.none)
def store_past_cache(code: Emitter) -> Any:
    """A `store` to whole cache lines that does not fetch them first. `fence` must follow."""
    kind = vector_of(code.types[0])
    stored = code.builder.store(code.vector(2, kind), code.address(kind.ir_type), align=8 * LINE)
    stored.set_metadata("nontemporal", code.builder.module.add_metadata([INT32(1)]))


@instruction(types.none)
def fence(code: Emitter) -> Any:
    """fence(): other cores see all earlier stores before any later one."""
    if target_cpu()[0].startswith("x86"):
        # LLVM's own fence is a locked instruction there, which need not order such stores.
        code.call("llvm.x86.sse.sfence", ir.VoidType())
    else:
        code.builder.fence("seq_cst")


@instruction(types.int64)
def append(code: Emitter) -> Any:
    """append(array, length, vector, flags): add the flagged lanes, and give the new length.

    The sixteen elements from `length` on may all be overwritten.
    """
    builder, kind = code.builder, code.types[2]
    vector, flags = code.values[2:]
    start, kept = code.address(kind.ir_type.element), INT64(0)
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
            builder.store(builder.extract_element(vector, INT32(lane)), builder.gep(start, [kept]))
            kept = builder.add(kept, builder.and_(builder.lshr(bits, INT64(lane)), INT64(1)))
    return builder.add(code.integer(1), kept)


@instruction(types.none)
def prefetch(code: Emitter) -> Any:
    """prefetch(array, index): start bringing the vector there into the cache."""
    start, read, keep, data = code.address(INT64, checked=False), INT32(0), INT32(3), INT32(1)
    for first in range(0, LANES, LINE):
        line = code.builder.gep(start, [INT64(first)])
        code.call("llvm.prefetch.p0", ir.VoidType(), line, read, keep, data)


@instruction(_like_first)
def splat(code: Emitter) -> Any:
    """splat(number): the same in every lane."""
    return code.vector(0)


@instruction(INTEGERS)
def counting_from(code: Emitter) -> Any:
    """counting_from(n): n, n + 1, ..., n + 15."""
    return code.builder.add(code.vector(0), INTEGERS.ir_type(list(range(LANES))))


@instruction(lambda _, *choices: vector_of(*choices))
def where(code: Emitter) -> Any:
    """where(flags, if_set, otherwise)"""
    return code.builder.select(code.values[0], code.vector(1), code.vector(2))


@instruction(SINGLES)
def to_single(code: Emitter) -> Any:
    """to_single(reals): in single precision, for arithmetic at twice the speed."""
    return code.builder.fptrunc(code.values[0], SINGLES.ir_type)


@instruction(INTEGERS)
def from_single(code: Emitter) -> Any:
    """from_single(singles): small whole numbers as integers."""
    narrow = code.builder.fptosi(code.values[0], ir.VectorType(INT32, LANES))
    return code.builder.sext(narrow, INTEGERS.ir_type)


@instruction(_like_first)
def multiply_add(code: Emitter) -> Any:
    """multiply_add(a, b, c): a·b + c, fused where the CPU can."""
    name = f"llvm.fmuladd.v{LANES}f{code.result.element.bitwidth}"
    return code.call(name, code.result.ir_type, *map(code.vector, range(3)))


@instruction(REALS)
def sqrt(code: Emitter) -> Any:
    return code.call(f"llvm.sqrt.v{LANES}f64", REALS.ir_type, code.values[0])


@instruction(REALS)
def floor(code: Emitter) -> Any:
    return code.call(f"llvm.floor.v{LANES}f64", REALS.ir_type, code.values[0])


@instruction(INTEGERS)
def popcount(code: Emitter) -> Any:
    """The number of set bits in each lane."""
    return code.call(f"llvm.ctpop.v{LANES}i64", INTEGERS.ir_type, code.values[0])


@instruction(INTEGERS)
def majority(code: Emitter) -> Any:
    """majority(a, b, c): the bits that are set in at least two."""
    builder, (a, b, c) = code.builder, code.values
    if not code.has_avx512:
        return builder.xor(a, builder.and_(builder.xor(a, b), builder.xor(a, c)))
    # LLVM does not find by itself that this is one instruction.
    name, truth_table = "llvm.x86.avx512.pternlog.q.512", INT32(0b11101000)
    low, high = (code.call(name, r[0].type, *r, truth_table) for r in code.registers(a, b, c))
    return shuffle(builder, low, high, range(LANES))


@instruction(lambda given: INTEGERS if given == REALS else REALS)
def reinterpret(code: Emitter) -> Any:
    """The same bits as the other kind of number."""
    return code.builder.bitcast(code.values[0], code.result.ir_type)


@instruction(FLAGS)
def flags_of(code: Emitter) -> Any:
    """flags_of(number): its lowest sixteen bits."""
    return code.builder.bitcast(code.builder.trunc(code.integer(0), _FLAG_BITS), FLAGS.ir_type)


@instruction(types.int64)
def count_set(code: Emitter) -> Any:
    """count_set(flags)"""
    return code.builder.ctpop(code.flag_bits(code.values[0]))


@instruction(_element)
def lane(code: Emitter) -> Any:
    """lane(vector, index)"""
    return code.builder.extract_element(code.values[0], code.integer(1))


@instruction(_element)
def total(code: Emitter) -> Any:
    """The sum of the lanes, added in the same order on every CPU."""
    vector = code.values[0]
    for half in (8, 4, 2, 1):
        low, high = (shuffle(code.builder, vector, vector, range(n, n + half)) for n in (0, half))
        vector = code.add(low, high)
    return code.builder.extract_element(vector, INT32(0))


@instruction(_like_first)
def running_total(code: Emitter) -> Any:
    """Each lane plus all the lanes before it."""
    vector, zeros = code.values[0], code.result.ir_type(None)
    for distance in (1, 2, 4, 8):
        earlier = range(LANES - distance, 2 * LANES - distance)
        vector = code.add(vector, shuffle(code.builder, zeros, vector, earlier))
    return vector


@instruction(types.int64)
def count_leading(code: Emitter) -> Any:
    """count_leading(flags): how many lanes are set before the first that is not."""
    return code.builder.cttz(code.builder.not_(code.flag_bits(code.values[0])), ir.IntType(1)(1))


@instruction(_like_first)
def shifted_on(code: Emitter) -> Any:
    """shifted_on(before, vector): the last lane of `before`, then all of `vector` but its last."""
    return shuffle(code.builder, code.values[0], code.values[1], range(LANES - 1, 2 * LANES - 1))


@instruction(INTEGERS)
def permute(code: Emitter) -> Any:
    """permute(vector, indices): in each lane, the lane of `vector` at its index modulo 16."""
    builder, (vector, indices) = code.builder, code.values
    if code.has_avx512:
        name = "llvm.x86.avx512.vpermi2var.q.512"
        (low,), (high,) = code.registers(vector)
        one, other = (code.call(name, low.type, low, at, high) for (at,) in code.registers(indices))
        return shuffle(builder, one, other, range(LANES))
    result = INTEGERS.ir_type(ir.Undefined)
    for index in map(INT32, range(LANES)):
        at = builder.and_(builder.extract_element(indices, index), INT64(LANES - 1))
        result = builder.insert_element(result, builder.extract_element(vector, at), index)
    return result
