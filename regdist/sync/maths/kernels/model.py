"""The two-regime model of a pair's growth (equations 1-6): its parameters and its likelihood."""

from typing import NamedTuple

import numpy as np

from regdist.numerics.jit import inline, step
from regdist.numerics.lanes import WIDTH, Floats, any_lane, load, maximum, multiply_add, store
from regdist.numerics.vector_maths import LOG2E, SMALLEST_POWER, exp2, odds_to_pair

# Columns of `data`, a (period, column, lane) array. Growth is centred, and all is 0 where OBSERVED is 0.
GROWTH_A, GROWTH_B, OBSERVED = 0, 1, 2
ORDINARY = 3  # 1, falling to 0 as either region's growth becomes extreme
PUSH_A, PUSH_B = 4, 5  # the log2 odds of expansion that extreme growth adds
WEIGHT = 6  # of the period, in the draws of means and variances
MOVE_WEIGHT = 7  # of the move to the next period, in the draws of the chains; this one counts at gaps too

# Columns of `fit`: model I's states (a's regime, then b's), model D's, and the shift between their scales.
FIT_00, FIT_01, FIT_10, FIT_11, FIT_LOW, FIT_HIGH, FIT_SHIFT = range(7)
FIT_COLUMNS = 7
_LEAST_FIT = 2**SMALLEST_POWER


class Means(NamedTuple):
    """Mean growth in recession, and how much higher it is in expansion."""

    low_a: Floats
    gap_a: Floats
    low_b: Floats
    gap_b: Floats


class Precision(NamedTuple):
    """The inverse of the errors' covariance."""

    aa: Floats
    ab: Floats
    bb: Floats


class Chain(NamedTuple):
    """A two-state chain, by its chances of leaving: float32 holds those better than chances near 1."""

    leave_low: Floats
    leave_high: Floats


class Chains(NamedTuple):
    a: Chain
    b: Chain
    common: Chain


class Parameters(NamedTuple):
    means: Means
    precision: Precision
    chains: Chains


#: A chain's two beta priors, as imagined moves: stay low, leave low, stay high, leave high.
ChainPrior = tuple[float, float, float, float]


class GrowthPrior(NamedTuple):
    """The priors that differ between lanes, since they follow each series."""

    means: Means
    mean_precision_a: Floats
    mean_precision_b: Floats
    error_scale_a: Floats
    error_scale_b: Floats


class Hyperparameters(NamedTuple):
    """The priors that all lanes share."""

    error_dof: float
    regimes: ChainPrior
    switch: ChainPrior  # of the chain that picks model I (low) or D (high)


@step
def fit_states(data: np.ndarray, means: Means, precision: Precision, fit: np.ndarray) -> None:
    """Fill `fit` with each period's likelihood in each joint state. A missing period fits all alike.

    Model I's four states and model D's two are each scaled by their own best, so no growth rate is too
    large for float32; FIT_SHIFT is the log2 of D's scale over I's.

    In an extreme period each region is judged on its own. Through the errors' correlation, the region
    that fell less would seem to be booming.
    """
    # log2 likelihood ratios against both regions in recession are linear in growth.
    scale_a, scale_b = LOG2E * means.gap_a, LOG2E * means.gap_b
    a_by_a, a_by_b = scale_a * precision.aa, scale_a * precision.ab
    b_by_a, b_by_b = scale_b * precision.ab, scale_b * precision.bb
    middle_a, middle_b = means.low_a + 0.5 * means.gap_a, means.low_b + 0.5 * means.gap_b
    a_constant = -a_by_a * middle_a - a_by_b * means.low_b
    b_constant = -b_by_b * middle_b - b_by_a * means.low_a
    interaction = -a_by_b * means.gap_b
    alone_a = scale_a * maximum(precision.aa - precision.ab * precision.ab / precision.bb, 0)
    alone_b = scale_b * maximum(precision.bb - precision.ab * precision.ab / precision.aa, 0)
    for t in range(len(data)):
        a, b, observed = load(data, (t, GROWTH_A)), load(data, (t, GROWTH_B)), load(data, (t, OBSERVED))
        only_a = multiply_add(a_by_a, a, multiply_add(a_by_b, b, a_constant * observed))
        only_b = multiply_add(b_by_a, a, multiply_add(b_by_b, b, b_constant * observed))
        ordinary = load(data, (t, ORDINARY))
        if any_lane(ordinary < observed):  # this leaves the other lanes exactly as they are
            extreme = observed - ordinary
            only_a = multiply_add(only_a, ordinary, extreme * alone_a * (a - middle_a) + load(data, (t, PUSH_A)))
            only_b = multiply_add(only_b, ordinary, extreme * alone_b * (b - middle_b) + load(data, (t, PUSH_B)))
        both = multiply_add(interaction, ordinary, only_a + only_b)
        best_together = maximum(both, 0)
        best = maximum(maximum(only_a, only_b), best_together)
        store(fit, (t, FIT_01), only_b - best)
        store(fit, (t, FIT_10), only_a - best)
        store(fit, (t, FIT_11), both)
        store(fit, (t, FIT_SHIFT), best_together - best)
    # Short loops: the CPU overlaps their iterations, and nothing spills from the registers.
    for t in range(len(data)):
        store(fit, (t, FIT_01), exp2(load(fit, (t, FIT_01))))
        store(fit, (t, FIT_10), exp2(load(fit, (t, FIT_10))))
    for t in range(len(data)):
        low, high = odds_to_pair(load(fit, (t, FIT_11)))
        scale = exp2(load(fit, (t, FIT_SHIFT)))
        store(fit, (t, FIT_LOW), low)
        store(fit, (t, FIT_HIGH), high)
        store(fit, (t, FIT_00), maximum(low * scale, _LEAST_FIT))
        store(fit, (t, FIT_11), maximum(high * scale, _LEAST_FIT))


@inline
def ergodic(chain: Chain) -> tuple[Floats, Floats]:
    """The long-run probabilities of the low and the high state."""
    scale = 1 / (chain.leave_low + chain.leave_high)
    return chain.leave_high * scale, chain.leave_low * scale


@inline
def predict(chain: Chain, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """Move the probabilities of the two states one period on."""
    return (
        multiply_add(low, 1 - chain.leave_low, high * chain.leave_high),
        multiply_add(high, 1 - chain.leave_high, low * chain.leave_low),
    )


@inline
def look_back(chain: Chain, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """From each state, the expectation of what is worth `low` or `high` one period on."""
    return (
        multiply_add(low, 1 - chain.leave_low, high * chain.leave_low),
        multiply_add(high, 1 - chain.leave_high, low * chain.leave_high),
    )


@inline
def chances_of(chain: Chain, following: Floats) -> tuple[Floats, Floats]:
    """The chance of moving from each state to the one that follows, by arithmetic on its 0 or 1."""
    return (
        multiply_add(following, 2 * chain.leave_low - 1, 1 - chain.leave_low),
        multiply_add(following, 1 - 2 * chain.leave_high, chain.leave_high),
    )


@inline
def new_rows(periods: int, columns: int) -> np.ndarray:
    return np.empty((periods, columns, WIDTH), np.float32)
