"""Random draws in lanes, each lane from its own xoshiro128+ stream (Blackman and Vigna 2021).

`state` is a (4, WIDTH) uint32 array, advanced in place and only in the `active` lanes. So a lane's draws
are the same whichever lanes are beside it, even when a neighbour rejects and draws again.
"""

import numpy as np

from regdist.numerics.jit import inline, step
from regdist.numerics.lanes import (
    Bits,
    Floats,
    Mask,
    any_lane,
    full,
    load,
    maximum,
    multiply_add,
    sqrt,
    store,
    to_float,
    where,
)
from regdist.numerics.vector_maths import LOG2E, circle, exp2, log, log2

Words = tuple[Bits, Bits, Bits, Bits]


@inline
def _read(state: np.ndarray) -> Words:
    return load(state, 0), load(state, 1), load(state, 2), load(state, 3)


@inline
def _write(state: np.ndarray, words: Words, active: Mask) -> None:
    for row, word in enumerate(words):
        store(state, row, where(active, word, load(state, row)))


@inline
def save_streams(state: np.ndarray, out: np.ndarray) -> None:
    _write(out, _read(state), full(True))


@inline
def _next(words: Words) -> tuple[Floats, Words]:
    """A draw strictly between 0 and 1, from the output's top 23 bits, which are its best."""
    s0, s1, s2, s3 = words
    even, odd = s0 ^ s2, s1 ^ s3
    draw = multiply_add(to_float((s0 + s3) >> 9), 2.0**-23, 2.0**-24)
    return draw, (s0 ^ odd, s1 ^ even, even ^ (s1 << 9), (odd << 11) | (odd >> 21))


@inline
def uniform_pair(state: np.ndarray, active: Mask) -> tuple[Floats, Floats]:
    """Two draws strictly between 0 and 1."""
    first, words = _next(_read(state))
    second, words = _next(words)
    _write(state, words, active)
    return first, second


@step
def fill_uniform(state: np.ndarray, out: np.ndarray) -> None:
    """Fill a (count, WIDTH) array with draws strictly between 0 and 1."""
    words = _read(state)
    for row in range(len(out)):
        draw, words = _next(words)
        store(out, row, draw)
    _write(state, words, full(True))


@inline
def normal_pair(state: np.ndarray, active: Mask) -> tuple[Floats, Floats]:
    """Two independent standard normal draws (Box-Muller)."""
    first, second = uniform_pair(state, active)
    radius = sqrt(-2 * log(first))
    cosine, sine = circle(second - 0.5)
    return radius * cosine, radius * sine


@inline
def _propose_gamma(shape: Floats, normal: Floats, chance: Floats) -> tuple[Floats, Mask]:
    d = shape - 1 / 3
    root = 1 + normal / sqrt(9 * d)
    cube = maximum(root * root * root, 1e-30)
    limit = multiply_add(d, log2(cube), LOG2E * multiply_add(0.5 * normal, normal, d * (1 - cube)))
    return d * cube, (root > 0) & (chance < exp2(limit))


@step
def gamma_pair(state: np.ndarray, first_shape: Floats, second_shape: Floats) -> tuple[Floats, Floats]:
    """Two independent gamma draws of scale 1 and shapes of at least 1 (Marsaglia and Tsang 2000)."""
    first = second = full(0.0)
    first_due = second_due = full(True)
    while any_lane(first_due | second_due):
        active = first_due | second_due
        first_normal, second_normal = normal_pair(state, active)
        first_chance, second_chance = uniform_pair(state, active)
        first_try, first_good = _propose_gamma(first_shape, first_normal, first_chance)
        second_try, second_good = _propose_gamma(second_shape, second_normal, second_chance)
        first, second = where(first_due, first_try, first), where(second_due, second_try, second)
        first_due, second_due = first_due & ~first_good, second_due & ~second_good
    return first, second


@inline
def beta(state: np.ndarray, a: Floats, b: Floats) -> Floats:
    """A beta draw, for a and b of at least 1."""
    first, second = gamma_pair(state, a, b)
    return first / (first + second)
