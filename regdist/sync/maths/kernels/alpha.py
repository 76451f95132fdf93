"""The two ways to draw the forgetting factor."""

import numpy as np

from regdist.numerics.jit import inline, step
from regdist.numerics.lanes import Floats, full, load, maximum, minimum, multiply_add, sqrt, store, where
from regdist.numerics.random_lanes import gamma_pair, normal_pair, uniform_pair
from regdist.numerics.vector_maths import LN2, exp2, log, log2

PRIOR_MEAN, PRIOR_VARIANCE = 0.9, 0.1
_PROPOSAL_SD = 0.3
_RUN = 64  # so many factors of at most 2 fit in a float32


@step
def weigh_models(alpha: Floats, evidence: np.ndarray, sync: np.ndarray) -> Floats:
    """Fill `sync` with the weight of model D, and return the log posterior of alpha up to a constant.

    That is the averaged model's predictive likelihood, over model I's, times the prior. A period gives
    (1 + updated odds) / (1 + predicted odds). Each side is split into its larger term and a factor
    between 1 and 2, so that one logarithm serves a run of periods.
    """
    total = odds = full(0.0)
    for start in range(0, len(evidence), _RUN):
        above = below = full(1.0)
        for t in range(start, min(start + _RUN, len(evidence))):
            predicted = alpha * odds
            odds = predicted + load(evidence, t)
            total += maximum(odds, 0) - maximum(predicted, 0)
            smaller = exp2(-abs(odds))
            above *= 1 + smaller
            below = multiply_add(below, exp2(-abs(predicted)), below)
            store(sync, t, where(odds > 0, 1, smaller) / (1 + smaller))
        total += log2(above / below)
    return LN2 * total - (alpha - PRIOR_MEAN) * (alpha - PRIOR_MEAN) * (0.5 / PRIOR_VARIANCE)


@inline
def draw_by_metropolis(
    state: np.ndarray, alpha: Floats, log_posterior: Floats, evidence: np.ndarray, scratch: np.ndarray
) -> Floats:
    every = full(True)
    proposal = alpha + _PROPOSAL_SD * normal_pair(state, every)[0]
    inside = (proposal > 0) & (proposal < 1)
    gain = weigh_models(where(inside, proposal, alpha), evidence, scratch) - log_posterior
    return where(inside & (log(uniform_pair(state, every)[0]) < gain), proposal, alpha)


@inline
def _log_probability(log2_odds: Floats) -> Floats:
    return LN2 * (minimum(log2_odds, 0) - log2(1 + exp2(-abs(log2_odds))))


@step
def draw_by_regression(state: np.ndarray, alpha: Floats, evidence: np.ndarray) -> Floats:
    """Equations 40-42 as printed: regress the log predicted weight on the log updated weight."""
    odds = xx = xe = ee = full(0.0)
    for t in range(len(evidence)):
        odds = alpha * odds + load(evidence, t)
        x = _log_probability(odds)
        error = _log_probability(alpha * odds) - alpha * x
        xx, xe, ee = xx + x * x, xe + x * error, ee + error * error
    half_periods = full(0.5 * len(evidence))
    # The errors vanish as alpha nears 1, which is what pins this draw there.
    weight = 2 * gamma_pair(state, half_periods, half_periods)[0] / maximum(ee, 1e-20)
    variance = 1 / (1 / PRIOR_VARIANCE + weight * xx)
    shift = variance * ((PRIOR_MEAN - alpha) / PRIOR_VARIANCE + weight * xe)
    draw = alpha + shift + sqrt(variance) * normal_pair(state, full(True))[0]
    return where((draw > 0) & (draw < 1), draw, alpha)
