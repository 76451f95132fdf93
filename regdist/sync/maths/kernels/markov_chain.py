"""Leiva-Leon's (2016) sampler: a fourth chain picks model I or D, and the filter keeps four marginals."""

import numpy as np

from regdist.numerics.jit import kernel, step
from regdist.numerics.lanes import WIDTH, load, multiply_add, store
from regdist.numerics.random_lanes import fill_uniform, save_streams
from regdist.sync.maths.kernels.model import (
    FIT_00,
    FIT_01,
    FIT_10,
    FIT_11,
    FIT_COLUMNS,
    Chain,
    Chains,
    Hyperparameters,
    Parameters,
    ergodic,
    fit_states,
    look_back,
    new_rows,
    predict,
)
from regdist.sync.maths.kernels.parameters import (
    begin,
    draw_chain,
    draw_growth,
    draw_regimes,
    pause,
    prior_chain,
    read_prior,
)
from regdist.sync.maths.kernels.paths import COMMON, SWITCH, A, B, draw_path, sum_data
from regdist.sync.maths.kernels.tally import (
    Leg,
    Tally,
    hand_in,
    new_held,
    record_parameters,
    record_paths,
    record_switch,
)

_NOT_SWITCHED = 4  # a further column of `filtered`: 1 - SWITCH, whose small values the smoother needs


@step
def filter_marginals(fit: np.ndarray, chains: Chains, switch: Chain, filtered: np.ndarray) -> None:
    """Predict the four marginals, weigh the six joint states by their fit, and collapse them again."""
    low_a, high_a = ergodic(chains.a)
    low_b, high_b = ergodic(chains.b)
    low, high = ergodic(chains.common)
    apart, together = ergodic(switch)
    for t in range(len(fit)):
        low_a, high_a = predict(chains.a, low_a, high_a)
        low_b, high_b = predict(chains.b, low_b, high_b)
        low, high = predict(chains.common, low, high)
        apart, together = predict(switch, apart, together)

        fit_low, fit_high = load(fit, (t, FIT_00)), load(fit, (t, FIT_11))
        low_a, high_a = apart * low_a, apart * high_a
        i00, i01 = low_a * (low_b * fit_low), low_a * (high_b * load(fit, (t, FIT_01)))
        i10, i11 = high_a * (low_b * load(fit, (t, FIT_10))), high_a * (high_b * fit_high)
        d0, d1 = together * (low * fit_low), together * (high * fit_high)

        apart, together = (i00 + i01) + (i10 + i11), d0 + d1
        scale = 1 / (apart + together)
        low_a, high_a = (i00 + i01 + d0) * scale, (i10 + i11 + d1) * scale
        low_b, high_b = (i00 + i10 + d0) * scale, (i01 + i11 + d1) * scale
        # Under model I the data say nothing of the common chain, which keeps its prediction. Its two
        # probabilities are scaled by their own sum, or rounding would let that sum drift.
        low, high = multiply_add(apart, low, d0), multiply_add(apart, high, d1)
        common_scale = 1 / (low + high)
        low, high = low * common_scale, high * common_scale
        apart, together = apart * scale, together * scale
        store(filtered, (t, A), high_a)
        store(filtered, (t, B), high_b)
        store(filtered, (t, COMMON), high)
        store(filtered, (t, SWITCH), together)
        store(filtered, (t, _NOT_SWITCHED), apart)


@step
def smooth_switch(filtered: np.ndarray, switch: Chain, sync: np.ndarray) -> None:
    """Fill `sync` with the smoothed probability of model D (Kim 1994)."""
    last = len(filtered) - 1
    smooth_apart, smooth_together = load(filtered, (last, _NOT_SWITCHED)), load(filtered, (last, SWITCH))
    store(sync, last, smooth_together)
    for t in range(last - 1, -1, -1):
        apart, together = load(filtered, (t, _NOT_SWITCHED)), load(filtered, (t, SWITCH))
        next_apart, next_together = predict(switch, apart, together)
        gain_apart, gain_together = look_back(switch, smooth_apart / next_apart, smooth_together / next_together)
        smooth_apart, smooth_together = apart * gain_apart, together * gain_together
        store(sync, t, smooth_together / (smooth_apart + smooth_together))


@kernel
def sample(
    data: np.ndarray,
    priors: np.ndarray,
    streams: np.ndarray,
    position: np.ndarray,
    hyper: Hyperparameters,
    leg: Leg,
    tally: Tally,
) -> None:
    """Run a leg of each lane's chain, and add its draws to `tally`."""
    data, state, periods = data.copy(), streams.copy(), len(data)  # numba's own arrays are aligned
    fit, filtered = new_rows(periods, FIT_COLUMNS), new_rows(periods, 5)
    chances, paths, sync = new_rows(periods, 4), new_rows(periods, 4), np.empty((periods, WIDTH), np.float32)

    sums, prior = sum_data(data), read_prior(priors)
    parameters, own = begin(position, leg.fresh, sums, prior, hyper, prior_chain(hyper.switch)[:])
    switch, held = Chain(own[0], own[1]), new_held(len(data))
    for sweep in range(-leg.burn, leg.draws):
        fit_states(data, parameters.means, parameters.precision, fit)
        filter_marginals(fit, parameters.chains, switch, filtered)
        if sweep >= 0:
            smooth_switch(filtered, switch, sync)
        fill_uniform(state, chances.reshape(-1, WIDTH))
        chains = draw_regimes(state, data, chances, filtered, parameters.chains, hyper.regimes, paths)
        switch = draw_chain(state, draw_path(data, chances, filtered, SWITCH, switch, paths), hyper.switch)
        means, precision = draw_growth(state, data, sums, paths, parameters, prior, hyper)
        parameters = Parameters(means, precision, chains)
        if sweep >= 0:
            record_parameters(held, parameters)
            record_switch(held, switch)
            if record_paths(held, tally, leg, sweep, sync, paths):
                break
    hand_in(held, tally)
    pause(position, parameters, switch[:])
    save_streams(state, streams)
