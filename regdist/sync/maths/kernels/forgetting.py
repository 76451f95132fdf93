"""The forgetting-factor sampler: two Hamilton filters, averaged by their recent fit (equations 8-15)."""

import numpy as np

from regdist.numerics.jit import kernel, step
from regdist.numerics.lanes import WIDTH, full, load, multiply_add, store
from regdist.numerics.random_lanes import fill_uniform, save_streams
from regdist.numerics.vector_maths import log2
from regdist.sync.maths.kernels.alpha import draw_by_metropolis, draw_by_regression, weigh_models
from regdist.sync.maths.kernels.model import (
    FIT_00,
    FIT_01,
    FIT_10,
    FIT_11,
    FIT_COLUMNS,
    FIT_HIGH,
    FIT_LOW,
    FIT_SHIFT,
    Chains,
    Hyperparameters,
    Parameters,
    ergodic,
    fit_states,
    new_rows,
    predict,
)
from regdist.sync.maths.kernels.parameters import begin, draw_growth, draw_regimes, pause, read_prior
from regdist.sync.maths.kernels.paths import COMMON, A, B, sum_data
from regdist.sync.maths.kernels.tally import (
    ALPHA,
    Leg,
    Tally,
    hand_in,
    new_held,
    record_parameters,
    record_paths,
    record_value,
)

FIXED, METROPOLIS, REGRESSION = 0, 1, 2


@step
def filter_models(fit: np.ndarray, chains: Chains, filtered: np.ndarray, evidence: np.ndarray) -> None:
    """Fill each chain's filtered probability of expansion, and the evidence log2 f_D - log2 f_I."""
    low_a, high_a = ergodic(chains.a)
    low_b, high_b = ergodic(chains.b)
    p00, p01, p10, p11 = low_a * low_b, low_a * high_b, high_a * low_b, high_a * high_b
    low, high = ergodic(chains.common)
    for t in range(len(fit)):
        p00, p10 = predict(chains.a, p00, p10)
        p01, p11 = predict(chains.a, p01, p11)
        p00, p01 = predict(chains.b, p00, p01)
        p10, p11 = predict(chains.b, p10, p11)
        p00, p01 = p00 * load(fit, (t, FIT_00)), p01 * load(fit, (t, FIT_01))
        p10, p11 = p10 * load(fit, (t, FIT_10)), p11 * load(fit, (t, FIT_11))
        scale = 1 / ((p00 + p01) + (p10 + p11))
        p00, p01, p10, p11 = p00 * scale, p01 * scale, p10 * scale, p11 * scale

        low, high = predict(chains.common, low, high)
        low, high = low * load(fit, (t, FIT_LOW)), high * load(fit, (t, FIT_HIGH))
        dependent = low + high
        low, high = low / dependent, high / dependent

        store(evidence, t, dependent * scale)
        store(filtered, (t, A), p10 + p11)
        store(filtered, (t, B), p01 + p11)
        store(filtered, (t, COMMON), high)
    for t in range(len(fit)):
        store(evidence, t, log2(load(evidence, t)) + load(fit, (t, FIT_SHIFT)))


@step
def average_models(sync: np.ndarray, filtered: np.ndarray) -> None:
    """Average each region's probabilities over the two models (equation 15)."""
    for t in range(len(sync)):
        weight = load(sync, t)
        common, a, b = load(filtered, (t, COMMON)), load(filtered, (t, A)), load(filtered, (t, B))
        store(filtered, (t, A), multiply_add(weight, common - a, a))
        store(filtered, (t, B), multiply_add(weight, common - b, b))


@kernel
def sample(
    data: np.ndarray,
    priors: np.ndarray,
    streams: np.ndarray,
    position: np.ndarray,
    hyper: Hyperparameters,
    leg: Leg,
    tally: Tally,
    alpha_rule: int,
    first_alpha: float,
) -> None:
    """Run a leg of each lane's chain, and add its draws to `tally`."""
    data, state, periods = data.copy(), streams.copy(), len(data)  # numba's own arrays are aligned
    fit, filtered = new_rows(periods, FIT_COLUMNS), new_rows(periods, 3)
    chances, paths = new_rows(periods, 3), new_rows(periods, 3)
    evidence = np.empty((periods, WIDTH), np.float32)
    sync, scratch = np.empty_like(evidence), np.empty_like(evidence)

    sums, prior = sum_data(data), read_prior(priors)
    parameters, (alpha, _) = begin(position, leg.fresh, sums, prior, hyper, (full(first_alpha), full(0.0)))
    held = new_held(len(data))
    for sweep in range(-leg.burn, leg.draws):
        fit_states(data, parameters.means, parameters.precision, fit)
        filter_models(fit, parameters.chains, filtered, evidence)
        log_posterior = weigh_models(alpha, evidence, sync)
        average_models(sync, filtered)
        fill_uniform(state, chances.reshape(-1, WIDTH))
        chains = draw_regimes(state, data, chances, filtered, parameters.chains, hyper.regimes, paths)
        means, precision = draw_growth(state, data, sums, paths, parameters, prior, hyper)
        parameters = Parameters(means, precision, chains)
        if alpha_rule == METROPOLIS:
            alpha = draw_by_metropolis(state, alpha, log_posterior, evidence, scratch)
        elif alpha_rule == REGRESSION:
            alpha = draw_by_regression(state, alpha, evidence)
        if sweep >= 0:
            record_parameters(held, parameters)
            record_value(held, ALPHA, alpha)
            if record_paths(held, tally, leg, sweep, sync, paths):
                break
    hand_in(held, tally)
    pause(position, parameters, (alpha, alpha))
    save_streams(state, streams)
