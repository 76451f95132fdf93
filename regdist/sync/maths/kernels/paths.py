"""Drawing regime paths backwards (equations 29-32), and the statistics that later draws need of them."""

from typing import NamedTuple

import numpy as np

from regdist.numerics.jit import inline, step
from regdist.numerics.lanes import Floats, full, load, multiply_add, store, where
from regdist.sync.maths.kernels.model import GROWTH_A, GROWTH_B, MOVE_WEIGHT, WEIGHT, Chain, chances_of

# Columns of the (period, column, lane) arrays of filtered probabilities and of drawn 0/1 paths.
A, B, COMMON, SWITCH = np.arange(4)  # NumPy's integers: numba would compile once for each literal


class Moves(NamedTuple):
    """How often a path stayed in, and left, each state."""

    stay_low: Floats
    leave_low: Floats
    stay_high: Floats
    leave_high: Floats


class DataSums(NamedTuple):
    """Over weighted periods: their count, and sums of growth and its products."""

    periods: Floats
    a: Floats
    b: Floats
    aa: Floats
    ab: Floats
    bb: Floats


class PathSums(NamedTuple):
    """Over weighted periods: counts of expansions, and each region's growth summed in them."""

    high_a: Floats
    high_b: Floats
    high_both: Floats
    a_in_high_a: Floats
    b_in_high_a: Floats
    a_in_high_b: Floats
    b_in_high_b: Floats


@inline
def moves_from(moves: Floats, from_high: Floats, to_high: Floats, stay_high: Floats) -> Moves:
    return Moves(moves - from_high - to_high + stay_high, to_high - stay_high, stay_high, from_high - stay_high)


@step
def draw_path(
    data: np.ndarray, chances: np.ndarray, filtered: np.ndarray, column: int, chain: Chain, paths: np.ndarray
) -> Moves:
    """Draw one column of `paths`, given uniform draws and filtered probabilities of the high state."""
    last = len(filtered) - 1
    following = where(load(chances, (last, column)) < load(filtered, (last, column)), 1, 0)
    store(paths, (last, column), following)
    moves = high_count = to_high = stay_high = full(0.0)
    for t in range(last - 1, -1, -1):
        from_low, from_high = chances_of(chain, following)
        # Equation 32, chance < high / (high + low), with the division multiplied out.
        probability, chance = load(filtered, (t, column)), load(chances, (t, column))
        product = probability * chance
        now = where((chance - product) * from_low < (probability - product) * from_high, 1, 0)
        store(paths, (t, column), now)
        weight = load(data, (t, MOVE_WEIGHT))
        after = weight * following
        moves, high_count = moves + weight, multiply_add(weight, now, high_count)
        to_high, stay_high, following = to_high + after, multiply_add(after, now, stay_high), now
    return moves_from(moves, high_count, to_high, stay_high)


@inline
def sum_data(data: np.ndarray) -> DataSums:
    periods = sum_a = sum_b = aa = ab = bb = full(0.0)
    for t in range(len(data)):
        a, b, weight = load(data, (t, GROWTH_A)), load(data, (t, GROWTH_B)), load(data, (t, WEIGHT))
        periods, sum_a, sum_b = periods + weight, sum_a + weight * a, sum_b + weight * b
        aa, ab, bb = aa + weight * a * a, ab + weight * a * b, bb + weight * b * b
    return DataSums(periods, sum_a, sum_b, aa, ab, bb)


@step
def sum_paths(data: np.ndarray, paths: np.ndarray) -> PathSums:
    count_a = count_b = both = a_in_a = b_in_a = a_in_b = b_in_b = full(0.0)
    for t in range(len(data)):
        a, b, weight = load(data, (t, GROWTH_A)), load(data, (t, GROWTH_B)), load(data, (t, WEIGHT))
        high_a, high_b = load(paths, (t, A)) * weight, load(paths, (t, B)) * weight
        count_a, count_b, both = count_a + high_a, count_b + high_b, multiply_add(high_a, load(paths, (t, B)), both)
        a_in_a, b_in_a = multiply_add(a, high_a, a_in_a), multiply_add(b, high_a, b_in_a)
        a_in_b, b_in_b = multiply_add(a, high_b, a_in_b), multiply_add(b, high_b, b_in_b)
    return PathSums(count_a, count_b, both, a_in_a, b_in_a, a_in_b, b_in_b)
