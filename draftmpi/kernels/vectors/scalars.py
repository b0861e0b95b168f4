"""Work on single integers: mostly instructions that Python has no way to ask for."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types

from draftmpi.kernels.compiler.decorators import inlined
from draftmpi.kernels.vectors.instructions import INT64, Emitter, instruction


@instruction(types.uint64)
def high_product(code: Emitter) -> Any:
    """high_product(a, b): the upper 64 bits of the product of two unsigned scalars."""
    builder, wide = code.builder, ir.IntType(128)
    product = builder.mul(*(builder.zext(value, wide) for value in code.values))
    return builder.trunc(builder.lshr(product, wide(64)), INT64)


@instruction(types.int64)
def assume_nonnegative(code: Emitter) -> Any:
    """assume_nonnegative(index): the same scalar, without numba's test for a negative index."""
    index = code.integer(0)
    code.builder.assume(code.builder.icmp_signed(">=", index, INT64(0)))
    return index


@instruction(types.int64)
def select(code: Emitter) -> Any:
    """select(condition, if_true, otherwise) of scalars, where a branch would be mispredicted."""
    choice = code.builder.select(code.values[0], code.integer(1), code.integer(2))
    choice.set_metadata("unpredictable", code.builder.module.add_metadata([]))
    return choice


@inlined
def sum_of(counts: np.ndarray) -> int:
    """With numba's own `sum`, loading a kernel from the cache would import scipy.linalg."""
    result = 0
    for index in range(len(counts)):
        result += counts[index]
    return result
