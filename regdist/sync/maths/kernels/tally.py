"""Running sums and histograms of the draws, which are never stored."""

from typing import NamedTuple

import numpy as np

from regdist.numerics.jit import inline, step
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
from regdist.sync.maths.kernels.batches import LEAST, Batches, close_if_full, is_precise, new_batches
from regdist.sync.maths.kernels.model import Chain, Parameters, new_rows
from regdist.sync.maths.kernels.paths import A, B

BINS = 256
_HELD = 64  # sweeps binned at once, so that one period's histograms stay in the fastest cache

# The parameters, in the order in which `record_parameters` lists them.
MEANS, VOLATILITIES, CORRELATION, STAYS = slice(0, 4), slice(4, 6), 6, slice(7, 13)
ALPHA, INDEPENDENT_STAY, DEPENDENT_STAY = 13, 14, 15
SWITCH_STAYS = slice(INDEPENDENT_STAY, DEPENDENT_STAY + 1)


class Leg(NamedTuple):
    """A stretch of the lanes' chains. Its draws are cut evenly into parts.

    Without a precision, each part is a batch. With one, the leg stops as soon as any lane's chain is finished:
    precise, or `draws` long.
    """

    fresh: bool
    burn: int
    draws: int
    parts: int
    precision: float = 0.0
    most_r_hat: float = 0.0


class Tally(NamedTuple):
    batches: Batches
    expansions: np.ndarray  # (lane, side, period): how often each region was expanding
    parameters: np.ndarray  # (lane, parameter, 2): sums of draws and of their squares
    histogram: np.ndarray  # (lane, period, bin)
    finished: np.ndarray  # (lane)


class Held(NamedTuple):
    """What the lanes have drawn and not yet counted."""

    sync: np.ndarray  # (period, sweep, lane)
    expansions: np.ndarray  # (period, side, lane)
    parameters: np.ndarray  # (parameter, 2, lane)


def new_tally(periods: int, *, histogram: bool) -> Tally:
    return Tally(
        new_batches(periods),
        np.zeros((WIDTH, 2, periods)),
        np.zeros((WIDTH, SWITCH_STAYS.stop, 2)),
        np.zeros((WIDTH, periods, BINS if histogram else 0), np.uint32),
        np.zeros(WIDTH, bool),
    )


@inline
def new_held(periods: int) -> Held:
    return Held(
        new_rows(periods, _HELD), np.zeros((periods, 2, WIDTH), np.float32), np.zeros((DEPENDENT_STAY + 1, 2, WIDTH))
    )


@step
def record_paths(held: Held, tally: Tally, leg: Leg, draw: int, sync: np.ndarray, paths: np.ndarray) -> bool:
    """Take in the leg's draw number `draw`, and say whether the leg is to stop early."""
    part = draw * leg.parts // leg.draws
    slot = (draw - _part_start(part, leg)) % _HELD
    for t in range(len(sync)):
        store(held.sync, (t, slot), load(sync, t))
        store(held.expansions, (t, A), load(held.expansions, (t, A)) + load(paths, (t, A)))
        store(held.expansions, (t, B), load(held.expansions, (t, B)) + load(paths, (t, B)))
    ends_part = draw + 1 == _part_start(part + 1, leg)
    if ends_part or slot == _HELD - 1:
        _count_held(held, tally, slot + 1)
    return ends_part and _end_part(held, tally, leg)


@inline
def _part_start(part: int, leg: Leg) -> int:
    return -(-part * leg.draws // leg.parts)


@step
def _count_held(held: Held, tally: Tally, count: int) -> None:
    bins, moments = np.empty((_HELD, WIDTH), np.uint32), np.empty((2, WIDTH), np.float32)
    sums, sizes, closed, _ = tally.batches
    for t in range(len(held.sync)):
        total = squares = full(0.0)
        for sweep in range(count):
            value = load(held.sync, (t, sweep))
            total, squares = total + value, multiply_add(value, value, squares)
            store(bins, sweep, truncate(minimum(maximum(value * BINS, 0), BINS - 1)))
        store(moments, 0, total)
        store(moments, 1, squares)
        for lane in range(WIDTH):
            for which in range(2):
                sums[lane, t, np.uint64(closed[lane]), which] += moments[which, lane]
                tally.expansions[lane, which, t] += held.expansions[t, which, lane]
        # Lanes innermost: a lane's successive draws often share a bin, and would wait for each other.
        for sweep in range(count if tally.histogram.shape[2] else 0):
            for lane in range(WIDTH):
                tally.histogram[lane, t, bins[sweep, lane]] += np.uint32(1)
        store(held.expansions, (t, A), full(0.0))
        store(held.expansions, (t, B), full(0.0))
    for lane in range(WIDTH):
        sizes[lane, closed[lane]] += count


@step
def _end_part(held: Held, tally: Tally, leg: Leg) -> bool:
    batches = tally.batches
    if not leg.precision:
        for lane in range(WIDTH):
            batches.closed[lane] += 1
        return False
    hand_in(held, tally)  # at every part, or the order of the sums would depend on when other lanes finish
    for lane in range(WIDTH):
        due = close_if_full(batches, lane) and batches.closed[lane] >= LEAST
        precise = due and is_precise(batches, lane, leg.precision, leg.most_r_hat)
        tally.finished[lane] = precise or batches.sizes[lane].sum() >= leg.draws
    return bool(tally.finished.any())


@step
def hand_in(held: Held, tally: Tally) -> None:
    """Count the parameters' draws."""
    for parameter in range(len(held.parameters)):
        for moment in range(2):
            for lane in range(WIDTH):
                tally.parameters[lane, parameter, moment] += held.parameters[parameter, moment, lane]
                held.parameters[parameter, moment, lane] = 0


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
