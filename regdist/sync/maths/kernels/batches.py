"""Each lane's sums of `sync` by batch of draws, and what they say of the chain's error and convergence."""

from typing import NamedTuple

import numpy as np

from regdist.numerics.jit import inline, step
from regdist.numerics.lanes import WIDTH

SEGMENTS = 4
_MOST = 40
LEAST = 12  # from fewer batches, a chain's own estimate of its error is too often too small
# Draws that never leave 0 or 1 by more than this cannot disagree in any way that matters.
_NEGLIGIBLE_SD = 1e-3


class Batches(NamedTuple):
    sums: np.ndarray  # (lane, period, batch, 2): of the draws and of their squares
    sizes: np.ndarray  # (lane, batch)
    closed: np.ndarray  # (lane): how many are full, which is also the number of the open one
    worst: np.ndarray  # (lane): the period that last kept the chain from stopping


def new_batches(periods: int) -> Batches:
    return Batches(np.zeros((WIDTH, periods, _MOST, 2)), np.zeros((WIDTH, _MOST)), *np.zeros((2, WIDTH), int))


@step
def close_if_full(batches: Batches, lane: int) -> bool:
    """Batches double as a chain grows, so that their means stay independent even where it mixes slowly."""
    sums, sizes = batches.sums[lane], batches.sizes[lane]
    if sizes[batches.closed[lane]] < sizes[0]:
        return False
    batches.closed[lane] += 1
    if batches.closed[lane] == _MOST:
        batches.closed[lane] = _MOST // 2
        _join_neighbours(sizes)
        for t in range(len(sums)):
            for moment in range(2):
                _join_neighbours(sums[t, :, moment])
    return True


@inline
def _join_neighbours(values: np.ndarray) -> None:
    for at in range(_MOST):
        values[at] = values[2 * at] + values[2 * at + 1] if at < _MOST // 2 else 0


@step
def is_precise(batches: Batches, lane: int, precision: float, most_r_hat: float) -> bool:
    periods = batches.sums.shape[1]
    for later in range(periods):
        t = (batches.worst[lane] + later) % periods
        if standard_error(batches, lane, t) >= precision or split_r_hat(batches, lane, t) > most_r_hat:
            batches.worst[lane] = t
            return False
    return True


@step
def standard_error(batches: Batches, lane: int, t: int) -> float:
    """Of the period's mean, by batch means."""
    count, mean, squares = batches.closed[lane], 0.0, 0.0
    for batch in range(count):
        mean += batches.sums[lane, t, batch, 0] / batches.sizes[lane, batch]
    for batch in range(count):
        squares += (batches.sums[lane, t, batch, 0] / batches.sizes[lane, batch] - mean / count) ** 2
    return float(np.sqrt(squares / (count - 1) / count))


@step
def split_r_hat(batches: Batches, lane: int, t: int) -> float:
    """Gelman and Rubin's statistic over the chain's four quarters."""
    count, first = batches.closed[lane], batches.sums[lane, t, 0, 0] / batches.sizes[lane, 0]
    draws = within = shifts = between = 0.0
    for quarter in range(SEGMENTS):
        size = total = squares = 0.0
        for batch in range(quarter * count // SEGMENTS, (quarter + 1) * count // SEGMENTS):
            size += batches.sizes[lane, batch]
            total, squares = total + batches.sums[lane, t, batch, 0], squares + batches.sums[lane, t, batch, 1]
        draws, within = draws + size, within + (squares - total**2 / size) / (size - 1)
        shifts, between = shifts + (total / size - first), between + (total / size - first) ** 2
    between = (between - shifts**2 / SEGMENTS) / (SEGMENTS - 1)
    return float(np.sqrt(1 - SEGMENTS / draws + between / max(within / SEGMENTS, _NEGLIGIBLE_SD**2)))
