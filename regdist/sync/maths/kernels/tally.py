"""Running sums and histograms of the draws, which are never stored."""

from typing import NamedTuple

import numpy as np

from regdist.numerics.jit import inline, kernel, step
from regdist.numerics.lanes import (
    WIDTH,
    Floats,
    accumulate,
    full,
    load,
    maximum,
    minimum,
    multiply_add,
    sqrt,
    store,
    truncate,
)
from regdist.sync.maths.kernels.model import Chain, Parameters
from regdist.sync.maths.kernels.paths import A, B

BINS = 256
_HELD = 64  # sweeps binned at once, so that one period's histograms stay in the fastest cache

# Rows of `Tally.parameters`, in the order in which `record_parameters` lists them.
MEANS, VOLATILITIES, CORRELATION, STAYS = slice(0, 4), slice(4, 6), 6, slice(7, 13)
ALPHA, INDEPENDENT_STAY, DEPENDENT_STAY = 13, 14, 15
SWITCH_STAYS = slice(INDEPENDENT_STAY, DEPENDENT_STAY + 1)


class Tally(NamedTuple):
    sync: np.ndarray  # (batch, period, 2, lane): sums of draws and of their squares
    expansions: np.ndarray  # (period, 2, lane): how often each region was expanding
    parameters: np.ndarray  # (parameter, 2, lane): sums of draws and of their squares
    histogram: np.ndarray  # (period, lane, bin)
    held: np.ndarray  # (period, sweep, lane): draws not yet counted
    held_expansions: np.ndarray


def new_tally(periods: int, batches: int, *, histogram: bool) -> Tally:
    return Tally(
        np.zeros((batches, periods, 2, WIDTH)),
        np.zeros((periods, 2, WIDTH)),
        np.zeros((SWITCH_STAYS.stop, 2, WIDTH)),
        np.zeros((periods if histogram else 0, WIDTH, BINS), np.uint32),
        np.zeros((periods, _HELD, WIDTH), np.float32),
        np.zeros((periods, 2, WIDTH), np.float32),
    )


@step
def record_paths(tally: Tally, draw: int, draws: int, sync: np.ndarray, paths: np.ndarray) -> None:
    """Take in draw number `draw` of `draws`."""
    batches, held, expansions = len(tally.sync), tally.held, tally.held_expansions
    batch = draw * batches // draws
    slot = (draw - batch_start(batch, batches, draws)) % _HELD
    for t in range(len(sync)):
        store(held, (t, slot), load(sync, t))
        store(expansions, (t, A), load(expansions, (t, A)) + load(paths, (t, A)))
        store(expansions, (t, B), load(expansions, (t, B)) + load(paths, (t, B)))
    if slot == _HELD - 1 or draw + 1 == batch_start(batch + 1, batches, draws):
        _count_held(tally, batch, slot + 1)


@inline
def batch_start(batch: int, batches: int, draws: int) -> int:
    return -(-batch * draws // batches)


@step
def _count_held(tally: Tally, batch: int, count: int) -> None:
    bins = np.empty((_HELD, WIDTH), np.uint32)
    for t in range(len(tally.held)):
        total = squares = full(0.0)
        for sweep in range(count):
            value = load(tally.held, (t, sweep))
            total, squares = total + value, multiply_add(value, value, squares)
            store(bins, sweep, truncate(minimum(maximum(value * BINS, 0), BINS - 1)))
        accumulate(tally.sync, (batch, t, 0), total)
        accumulate(tally.sync, (batch, t, 1), squares)
        for side in (A, B):
            accumulate(tally.expansions, (t, side), load(tally.held_expansions, (t, side)))
            store(tally.held_expansions, (t, side), full(0.0))
        if len(tally.histogram):
            counts = tally.histogram[t]
            for sweep in range(count):
                for lane in range(WIDTH):
                    counts[lane, bins[sweep, lane]] += np.uint32(1)


@inline
def record_value(tally: Tally, row: int, value: Floats) -> None:
    accumulate(tally.parameters, (row, 0), value)
    accumulate(tally.parameters, (row, 1), value * value)


@step
def record_parameters(tally: Tally, parameters: Parameters) -> None:
    means, (aa, ab, bb), chains = parameters
    determinant = maximum(aa * bb - ab * ab, 1e-7 * aa * bb)
    values = (
        means.low_a,
        means.low_a + means.gap_a,
        means.low_b,
        means.low_b + means.gap_b,
        sqrt(bb / determinant),
        sqrt(aa / determinant),
        -ab / sqrt(aa * bb),
        1 - chains.a.leave_low,
        1 - chains.a.leave_high,
        1 - chains.b.leave_low,
        1 - chains.b.leave_high,
        1 - chains.common.leave_low,
        1 - chains.common.leave_high,
    )
    for row, value in enumerate(values):
        record_value(tally, row, value)


@inline
def record_switch(tally: Tally, switch: Chain) -> None:
    record_value(tally, INDEPENDENT_STAY, 1 - switch.leave_low)
    record_value(tally, DEPENDENT_STAY, 1 - switch.leave_high)


@kernel
def histogram_quantiles(histogram: np.ndarray, quantiles: np.ndarray) -> np.ndarray:
    """Ascending quantiles by (lane, period, quantile), linear within a bin."""
    periods, lanes, bins = histogram.shape
    result = np.empty((lanes, periods, len(quantiles)))
    for t in range(periods):
        for lane in range(lanes):
            counts = histogram[t, lane]
            total, below, at = counts.sum(), 0, 0
            for k, quantile in enumerate(quantiles):
                while below + counts[at] < quantile * total:
                    below, at = below + counts[at], at + 1
                result[lane, t, k] = (at + (quantile * total - below) / counts[at]) / bins
    return result
