"""exp, log and conversions on vectors, to the last bit or two of a double."""

import math

from draftmpi.kernels.compiler.decorators import inlined
from draftmpi.kernels.vectors.operations import Vector, multiply_add, reinterpret, splat, where

# A double from 2^52 to 2^53 holds a whole number in its lowest bits. That converts on any CPU,
# while only AVX-512 and ARM have an instruction for it.
_SHIFT = 2.0**52
_SHIFT_BITS = 0x433 << 52
_ONE_BITS = 0x3FF << 52
_ROOT_HALF_BITS = 0x3FE6A09E667F3BCD
# log 2 in two parts, the first so short that its product with any exponent is exact.
_LOG2_HIGH = math.floor(math.log(2) * 2**32) / 2**32
_LOG2_LOW = 1.9082149292705877e-10
_EXP_ODD = tuple(1 / math.factorial(power) for power in range(13, 1, -2))
_EXP_EVEN = tuple(1 / math.factorial(power) for power in range(12, 1, -2))
_ATANH_SERIES = tuple(2 / power for power in range(21, 0, -2))


@inlined
def to_real(whole: Vector) -> Vector:
    """For 0 ≤ whole < 2^52."""
    return reinterpret(whole | _SHIFT_BITS) - _SHIFT


@inlined
def to_integer(whole: Vector) -> Vector:
    """For reals that are whole, with 0 ≤ whole < 2^52."""
    return reinterpret(whole + _SHIFT) ^ _SHIFT_BITS


@inlined
def to_uniform(bits: Vector) -> Vector:
    """Random bits as a uniform number on [0, 1)."""
    return reinterpret((bits >> 12) | _ONE_BITS) - 1.0


@inlined
def clamp(x: Vector, lowest: float, highest: float) -> Vector:
    x = where(x > lowest, x, lowest)
    return where(x < highest, x, highest)


@inlined
def _exp_parts(x: Vector) -> tuple[Vector, Vector]:
    """exp(x) = power·(1 + excess), where `power` is a power of 2."""
    # x = n·log 2 + rest, where |rest| < 0.35 leaves the series an error under 10^-17.
    shifted = multiply_add(x, 1 / math.log(2), 1.5 * _SHIFT + 1023)
    n = shifted - (1.5 * _SHIFT + 1023)
    rest = multiply_add(n, -_LOG2_LOW, multiply_add(n, -_LOG2_HIGH, x))
    # Even and odd terms apart, so that neither waits for the other.
    square, odd, even = rest * rest, splat(_EXP_ODD[0]), splat(_EXP_EVEN[0])
    for index in range(1, len(_EXP_ODD)):
        odd = multiply_add(odd, square, _EXP_ODD[index])
        even = multiply_add(even, square, _EXP_EVEN[index])
    excess = multiply_add(multiply_add(odd, rest, even), square, rest)
    return reinterpret(reinterpret(shifted) << 52), excess


@inlined
def exp(x: Vector) -> Vector:
    """For |x| ≤ 700."""
    power, excess = _exp_parts(x)
    return multiply_add(power, excess, power)


@inlined
def one_minus_exp(x: Vector) -> Vector:
    """For x ≤ 0, with all its digits even where x is tiny."""
    power, excess = _exp_parts(where(x > -700.0, x, -700.0))
    return multiply_add(-power, excess, 1.0 - power)


@inlined
def log(x: Vector) -> Vector:
    """For finite x ≥ 10^-300."""
    # x = 2^n·m with √½ ≤ m < √2, and log m = 2·atanh((m − 1)/(m + 1)).
    exponent = (reinterpret(x) + (_ONE_BITS - _ROOT_HALF_BITS)) >> 52
    m = reinterpret(reinterpret(x) - (exponent << 52) + _ONE_BITS)
    n = to_real(exponent) - 1023.0
    ratio = (m - 1.0) / (m + 1.0)
    series = splat(_ATANH_SERIES[0])
    for index in range(1, len(_ATANH_SERIES)):
        series = multiply_add(series, ratio * ratio, _ATANH_SERIES[index])
    return multiply_add(n, _LOG2_HIGH, multiply_add(series, ratio, n * _LOG2_LOW))
