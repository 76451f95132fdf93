"""Elementary functions on lanes, to float32 accuracy. A call to libm would go one lane at a time."""

import math

import numpy as np

from regdist.numerics.jit import inline
from regdist.numerics.lanes import Floats, as_bits, from_bits, full, maximum, multiply_add, to_float, where

LN2 = math.log(2)
LOG2E = 1 / LN2

# Small enough to vanish beside any probability; large enough that products stay clear of slow subnormals.
SMALLEST_POWER = -60.0

_ROUNDER = 1.5 * 2**23  # adding it leaves the nearest integer in a float's low bits
_ROOT_HALF_BITS = int(np.float32(math.sqrt(0.5)).view(np.uint32))
_ONE_BITS = 127 << 23

# Coefficients, highest power first. The first is a Chebyshev fit of (2^f - 1) / f on [-1/2, 1/2].
_NODES = np.polynomial.chebyshev.chebpts1(6) / 2
_EXP2 = (*map(float, np.polyfit(_NODES, np.expm1(LN2 * _NODES) / _NODES, 4)), 1.0)
_ATANH = tuple(2 * LOG2E / k for k in (9, 7, 5, 3, 1))
_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(5, -1, -1))
_COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in range(6, -1, -1))


@inline
def _polynomial(x: Floats, coefficients: tuple[float, ...]) -> Floats:
    total = full(coefficients[0])
    for coefficient in coefficients[1:]:
        total = multiply_add(total, x, coefficient)
    return total


@inline
def exp2(x: Floats) -> Floats:
    """2^x for x below 127, and never less than 2^SMALLEST_POWER."""
    x = maximum(x, SMALLEST_POWER)
    rounded = x + _ROUNDER
    fraction = x - (rounded - _ROUNDER)
    return from_bits(as_bits(_polynomial(fraction, _EXP2)) + (as_bits(rounded) << 23))


@inline
def log2(x: Floats) -> Floats:
    """The base-2 logarithm of a positive, normal float."""
    # Split x into 2^exponent * mantissa, with the mantissa between sqrt(1/2) and sqrt(2).
    shifted = as_bits(x) + (_ONE_BITS - _ROOT_HALF_BITS)
    mantissa = from_bits((shifted & 0x7FFFFF) + _ROOT_HALF_BITS)
    s = (mantissa - 1) / (mantissa + 1)
    return multiply_add(s, _polynomial(s * s, _ATANH), to_float(shifted >> 23) - 127)


@inline
def log(x: Floats) -> Floats:
    return LN2 * log2(x)


@inline
def odds_to_pair(log2_odds: Floats) -> tuple[Floats, Floats]:
    """Two weights in the ratio 1 : 2^log2_odds, the larger of them 1."""
    smaller = exp2(-abs(log2_odds))
    favoured = log2_odds > 0
    return where(favoured, smaller, 1), where(favoured, 1, smaller)


@inline
def circle(turn: Floats) -> tuple[Floats, Floats]:
    """The cosine and sine of 2 pi turn, for a turn between -1/2 and 1/2."""
    half = math.pi * turn
    sine, cosine = half * _polynomial(half * half, _SINE), _polynomial(half * half, _COSINE)
    return (cosine - sine) * (cosine + sine), 2 * sine * cosine
