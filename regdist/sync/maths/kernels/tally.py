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
from regdist.sync.maths.kernels.model import Chain, Parameters, new_rows
from regdist.sync.maths.kernels.paths import A, B

BINS = 256
_HELD = 64  # sweeps binned at once, so that one period's histograms stay in the fastest cache

# The parameters, in the order in which `record_parameters` lists them.
MEANS, VOLATILITIES, CORRELATION, STAYS = slice(0, 4), slice(4, 6), 6, slice(7, 13)
ALPHA, INDEPENDENT_STAY, DEPENDENT_STAY = 13, 14, 15
SWITCH_STAYS = slice(INDEPENDENT_STAY, DEPENDENT_STAY + 1)


class Leg(NamedTuple):
    """A stretch of a chain. Its draws are cut evenly into batches, and the one that fills batch 0 starts the chain."""

    burn: int
    draws: int
    batch: int
    batches: int


class Tally(NamedTuple):
    """A row for each pair, which it keeps whatever lane it runs in."""

    sync: np.ndarray  # (2, row, batch, period): sums of draws and of their squares
    expansions: np.ndarray  # (row, side, period): how often each region was expanding
    parameters: np.ndarray  # (row, parameter, 2): sums of draws and of their squares
    histogram: np.ndarray  # (row, period, bin)


class Held(NamedTuple):
    """What the lanes have drawn and not yet counted."""

    sync: np.ndarray  # (period, sweep, lane)
    expansions: np.ndarray  # (period, side, lane)
    parameters: np.ndarray  # (parameter, 2, lane)


def new_tally(rows: int, periods: int, batches: int, *, histogram: bool) -> Tally:
    return Tally(
        np.zeros((2, rows, batches, periods)),
        np.zeros((rows, 2, periods)),
        np.zeros((rows, SWITCH_STAYS.stop, 2)),
        np.zeros((rows, periods, BINS if histogram else 0), np.uint32),
    )


@inline
def new_held(periods: int) -> Held:
    return Held(
        new_rows(periods, _HELD), np.zeros((periods, 2, WIDTH), np.float32), np.zeros((DEPENDENT_STAY + 1, 2, WIDTH))
    )


@step
def record_paths(
    held: Held, tally: Tally, rows: np.ndarray, leg: Leg, draw: int, sync: np.ndarray, paths: np.ndarray
) -> None:
    """Take in the leg's draw number `draw`."""
    batch = draw * leg.batches // leg.draws
    slot = (draw - batch_start(batch, leg.batches, leg.draws)) % _HELD
    for t in range(len(sync)):
        store(held.sync, (t, slot), load(sync, t))
        store(held.expansions, (t, A), load(held.expansions, (t, A)) + load(paths, (t, A)))
        store(held.expansions, (t, B), load(held.expansions, (t, B)) + load(paths, (t, B)))
    if slot == _HELD - 1 or draw + 1 == batch_start(batch + 1, leg.batches, leg.draws):
        _count_held(held, tally, rows, leg.batch + batch, slot + 1)


@inline
def batch_start(batch: int, batches: int, draws: int) -> int:
    return -(-batch * draws // batches)


@step
def _count_held(held: Held, tally: Tally, rows: np.ndarray, batch: int, count: int) -> None:
    bins, moments = np.empty((_HELD, WIDTH), np.uint32), np.empty((2, WIDTH), np.float32)
    for t in range(len(held.sync)):
        total = squares = full(0.0)
        for sweep in range(count):
            value = load(held.sync, (t, sweep))
            total, squares = total + value, multiply_add(value, value, squares)
            store(bins, sweep, truncate(minimum(maximum(value * BINS, 0), BINS - 1)))
        store(moments, 0, total)
        store(moments, 1, squares)
        for lane in range(WIDTH):
            row = np.uint64(rows[lane])
            for which in range(2):
                tally.sync[which, row, batch, t] += moments[which, lane]
                tally.expansions[row, which, t] += held.expansions[t, which, lane]
            for sweep in range(count if tally.histogram.shape[2] else 0):
                tally.histogram[row, t, bins[sweep, lane]] += np.uint32(1)
        store(held.expansions, (t, A), full(0.0))
        store(held.expansions, (t, B), full(0.0))


@step
def hand_in(held: Held, tally: Tally, rows: np.ndarray) -> None:
    """End a leg."""
    for lane in range(WIDTH):
        for parameter in range(len(held.parameters)):
            for moment in range(2):
                tally.parameters[rows[lane], parameter, moment] += held.parameters[parameter, moment, lane]


@inline
def record_value(held: Held, row: int, value: Floats) -> None:
    accumulate(held.parameters, (row, 0), value)
    accumulate(held.parameters, (row, 1), value * value)


@step
def record_parameters(held: Held, parameters: Parameters) -> None:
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
        record_value(held, row, value)


@inline
def record_switch(held: Held, switch: Chain) -> None:
    record_value(held, INDEPENDENT_STAY, 1 - switch.leave_low)
    record_value(held, DEPENDENT_STAY, 1 - switch.leave_high)


@kernel
def histogram_quantiles(histogram: np.ndarray, rows: np.ndarray, quantiles: np.ndarray) -> np.ndarray:
    """Ascending quantiles by (row, period, quantile), linear within a bin."""
    _, periods, bins = histogram.shape
    result = np.empty((len(rows), periods, len(quantiles)))
    for number, row in enumerate(rows):
        for t in range(periods):
            counts = histogram[row, t]
            total, below, at = counts.sum(), 0, 0
            for k, quantile in enumerate(quantiles):
                while below + counts[at] < quantile * total:
                    below, at = below + counts[at], at + 1
                result[number, t, k] = (at + (quantile * total - below) / counts[at]) / bins
    return result
