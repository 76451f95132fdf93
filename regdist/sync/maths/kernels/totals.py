"""What is kept of a chain once it ends, so that its lane is free for another."""

from typing import NamedTuple

import numpy as np

from regdist.numerics.jit import kernel, step
from regdist.sync.maths.kernels.batches import split_r_hat, standard_error
from regdist.sync.maths.kernels.tally import SWITCH_STAYS, Tally


class Totals(NamedTuple):
    """A row for each pair."""

    sync: np.ndarray  # (pair, period): sums of draws
    quantiles: np.ndarray  # (pair, period, quantile)
    expansions: np.ndarray  # as in `Tally`
    parameters: np.ndarray
    draws: np.ndarray
    error: np.ndarray  # in the worst period
    r_hat: np.ndarray


def new_totals(pairs: int, periods: int, quantiles: int) -> Totals:
    shapes = (periods,), (periods, quantiles), (2, periods), (SWITCH_STAYS.stop, 2), (), (), ()
    return Totals(*(np.zeros((pairs, *shape)) for shape in shapes))


@kernel
def read_out(tally: Tally, lane: int, quantiles: np.ndarray, totals: Totals, pair: int) -> None:
    """Move a lane's chain to a pair's empty row, and clear the lane."""
    batches = tally.batches
    for t in range(totals.sync.shape[1]):
        totals.sync[pair, t] = batches.sums[lane, t, :, 0].sum()
        totals.error[pair] = max(totals.error[pair], standard_error(batches, lane, t))
        totals.r_hat[pair] = max(totals.r_hat[pair], split_r_hat(batches, lane, t))
        find_quantiles(tally.histogram[lane, t], quantiles, totals.quantiles[pair, t])
    totals.draws[pair] = batches.sizes[lane].sum()
    _move(tally.expansions[lane].ravel(), totals.expansions[pair].ravel())
    _move(tally.parameters[lane].ravel(), totals.parameters[pair].ravel())
    tally.histogram[lane].ravel().fill(0)
    batches.sums[lane].ravel().fill(0)
    batches.sizes[lane].fill(0)
    batches.closed[lane], tally.finished[lane] = 0, False


@step
def _move(source: np.ndarray, target: np.ndarray) -> None:
    for at in range(len(source)):
        target[at], source[at] = source[at], 0


@step
def find_quantiles(counts: np.ndarray, quantiles: np.ndarray, found: np.ndarray) -> None:
    """Ascending quantiles of a histogram from 0 to 1, linear within a bin."""
    total = below = at = 0
    for position in range(len(counts)):
        total += counts[position]
    for k, quantile in enumerate(quantiles):
        while below + counts[at] < quantile * total:
            below, at = below + counts[at], at + 1
        found[k] = (at + (quantile * total - below) / counts[at]) / len(counts)
