"""Drawing regime paths backwards (equations 29-32), and the statistics that later draws need of them."""

from typing import NamedTuple

import numpy as np

from regdist.numerics.jit import inline, step
from regdist.numerics.lanes import Floats, full, load, multiply_add, store, where
from regdist.sync.maths.kernels.model import GROWTH_A, GROWTH_B, OBSERVED, Chain, chances_of

# Columns of the (period, column, lane) arrays of filtered probabilities and of drawn 0/1 paths.
A, B, COMMON, SWITCH = np.arange(4)  # NumPy's integers: numba would compile once for each literal


class Moves(NamedTuple):
    """How often a path stayed in, and left, each state."""

    stay_low: Floats
    leave_low: Floats
    stay_high: Floats
    leave_high: Floats


class DataSums(NamedTuple):
    """Over observed periods: their count, and sums of growth and its products."""

    periods: Floats
    a: Floats
    b: Floats
    aa: Floats
    ab: Floats
    bb: Floats


class PathSums(NamedTuple):
    """Over observed periods: counts of expansions, and each region's growth summed in them."""

    high_a: Floats
    high_b: Floats
    high_both: Floats
    a_in_high_a: Floats
    b_in_high_a: Floats
    a_in_high_b: Floats
    b_in_high_b: Floats


@step
def draw_path(chances: np.ndarray, filtered: np.ndarray, column: int, chain: Chain, paths: np.ndarray) -> Moves:
    """Draw one column of `paths`, given uniform draws and filtered probabilities of the high state."""
    last = len(filtered) - 1
    final = following = where(load(chances, (last, column)) < load(filtered, (last, column)), 1, 0)
    store(paths, (last, column), final)
    high_count = stay_high = full(0.0)
    for t in range(last - 1, -1, -1):
        from_low, from_high = chances_of(chain, following)
        # Equation 32, chance < high / (high + low), with the division multiplied out.
        probability, chance = load(filtered, (t, column)), load(chances, (t, column))
        product = probability * chance
        now = where((chance - product) * from_low < (probability - product) * from_high, 1, 0)
        store(paths, (t, column), now)
        high_count, stay_high, following = high_count + now, multiply_add(now, following, stay_high), now
    leave_high = high_count - stay_high
    leave_low = leave_high + final - following
    return Moves(last - high_count - leave_low, leave_low, stay_high, leave_high)


@inline
def sum_data(data: np.ndarray) -> DataSums:
    periods = sum_a = sum_b = aa = ab = bb = full(0.0)
    for t in range(len(data)):
        a, b = load(data, (t, GROWTH_A)), load(data, (t, GROWTH_B))
        periods, sum_a, sum_b = periods + load(data, (t, OBSERVED)), sum_a + a, sum_b + b
        aa, ab, bb = aa + a * a, ab + a * b, bb + b * b
    return DataSums(periods, sum_a, sum_b, aa, ab, bb)


@step
def sum_paths(data: np.ndarray, paths: np.ndarray) -> PathSums:
    count_a = count_b = both = a_in_a = b_in_a = a_in_b = b_in_b = full(0.0)
    for t in range(len(data)):
        a, b, observed = load(data, (t, GROWTH_A)), load(data, (t, GROWTH_B)), load(data, (t, OBSERVED))
        high_a, high_b = load(paths, (t, A)) * observed, load(paths, (t, B)) * observed
        count_a, count_b, both = count_a + high_a, count_b + high_b, multiply_add(high_a, high_b, both)
        a_in_a, b_in_a = multiply_add(a, high_a, a_in_a), multiply_add(b, high_a, b_in_a)
        a_in_b, b_in_b = multiply_add(a, high_b, a_in_b), multiply_add(b, high_b, b_in_b)
    return PathSums(count_a, count_b, both, a_in_a, b_in_a, a_in_b, b_in_b)
