"""A true Gibbs sampler for one hidden chain on six states: I00, I01, I10, I11, D0 and D1.

The switch picks each period's model. Under I each region moves by its own chain. Under D both move by the
common chain or, if they differed, to either regime with probability one half.
"""

from typing import NamedTuple

import numpy as np

from regdist.numerics.jit import inline, kernel, step
from regdist.numerics.lanes import WIDTH, Floats, full, load, multiply_add, store, where
from regdist.numerics.random_lanes import fill_uniform, save_streams
from regdist.sync.maths.kernels.model import (
    FIT_00,
    FIT_01,
    FIT_10,
    FIT_11,
    FIT_COLUMNS,
    MOVE_WEIGHT,
    Chain,
    Chains,
    GrowthPrior,
    Hyperparameters,
    Parameters,
    chances_of,
    ergodic,
    fit_states,
    look_back,
    new_rows,
    predict,
)
from regdist.sync.maths.kernels.parameters import begin, draw_chain, draw_growth, pause, prior_chain, read_prior
from regdist.sync.maths.kernels.paths import SWITCH, A, B, DataSums, Moves, moves_from, sum_data
from regdist.sync.maths.kernels.tally import (
    Leg,
    Tally,
    hand_in,
    new_held,
    record_parameters,
    record_paths,
    record_switch,
)

Six = tuple[Floats, Floats, Floats, Floats, Floats, Floats]


class Workspace(NamedTuple):
    fit: np.ndarray
    filtered: np.ndarray
    chances: np.ndarray
    paths: np.ndarray
    counted: np.ndarray  # its weight, where the move into a period is one of the chain's own


@inline
def new_workspace(periods: int) -> Workspace:
    rows = new_rows(periods, FIT_COLUMNS), new_rows(periods, 6), new_rows(periods, 1)
    return Workspace(*rows, new_rows(periods, 4), new_rows(periods, 3))


@inline
def _read(rows: np.ndarray, t: int) -> Six:
    return (
        load(rows, (t, 0)),
        load(rows, (t, 1)),
        load(rows, (t, 2)),
        load(rows, (t, 3)),
        load(rows, (t, 4)),
        load(rows, (t, 5)),
    )


@inline
def _times_fit(values: Six, fit: np.ndarray, t: int) -> Six:
    i00, i01, i10, i11, d0, d1 = values
    low, high = load(fit, (t, FIT_00)), load(fit, (t, FIT_11))
    return i00 * low, i01 * load(fit, (t, FIT_01)), i10 * load(fit, (t, FIT_10)), i11 * high, d0 * low, d1 * high


@inline
def first_states(hyper: Hyperparameters) -> Six:
    """The first period's distribution. It is the priors' ergodic one, and fixed, which keeps the draws conjugate."""
    low, high = ergodic(prior_chain(hyper.regimes))
    apart, together = ergodic(prior_chain(hyper.switch))
    mixed = apart * low * high
    return apart * low * low, mixed, mixed, apart * high * high, together * low, together * high


@step
def filter_states(fit: np.ndarray, first: Six, chains: Chains, switch: Chain, filtered: np.ndarray) -> None:
    predicted = first
    for t in range(len(fit)):
        i00, i01, i10, i11, d0, d1 = _times_fit(predicted, fit, t)
        scale = 1 / ((i00 + i01) + (i10 + i11) + (d0 + d1))
        i00, i01, i10, i11, d0, d1 = i00 * scale, i01 * scale, i10 * scale, i11 * scale, d0 * scale, d1 * scale
        for column, probability in enumerate((i00, i01, i10, i11, d0, d1)):
            store(filtered, (t, column), probability)

        i00, d0 = predict(switch, i00, d0)
        i11, d1 = predict(switch, i11, d1)
        half = (0.5 * switch.leave_low) * (i01 + i10)
        i00, i10 = predict(chains.a, i00, i10 * (1 - switch.leave_low))
        i01, i11 = predict(chains.a, i01 * (1 - switch.leave_low), i11)
        i00, i01 = predict(chains.b, i00, i01)
        i10, i11 = predict(chains.b, i10, i11)
        d0, d1 = predict(chains.common, d0, d1)
        predicted = i00, i01, i10, i11, d0 + half, d1 + half


@step
def smooth_states(fit: np.ndarray, filtered: np.ndarray, chains: Chains, switch: Chain, sync: np.ndarray) -> None:
    """Fill `sync` with the smoothed probability of model D."""
    later = (full(1.0), full(1.0), full(1.0), full(1.0), full(1.0), full(1.0))  # how each state fits later data
    for t in range(len(fit) - 1, -1, -1):
        now = _read(filtered, t)
        apart = multiply_add(now[0], later[0], now[1] * later[1]) + multiply_add(now[2], later[2], now[3] * later[3])
        together = multiply_add(now[4], later[4], now[5] * later[5])
        store(sync, t, together / (apart + together))

        i00, i01, i10, i11, d0, d1 = _times_fit(later, fit, t)
        scale = 1 / ((i00 + i01) + (i10 + i11) + (d0 + d1))
        half = (0.5 * switch.leave_low) * (d0 + d1)
        d0, d1 = look_back(chains.common, d0, d1)
        i00, i10 = look_back(chains.a, i00, i10)
        i01, i11 = look_back(chains.a, i01, i11)
        i00, i01 = look_back(chains.b, i00, i01)
        i10, i11 = look_back(chains.b, i10, i11)
        i00, d0 = look_back(switch, i00, d0)
        i11, d1 = look_back(switch, i11, d1)
        i01, i10 = multiply_add(i01, 1 - switch.leave_low, half), multiply_add(i10, 1 - switch.leave_low, half)
        later = i00 * scale, i01 * scale, i10 * scale, i11 * scale, d0 * scale, d1 * scale


@inline
def _pick(weights: Six, chance: Floats) -> tuple[Floats, Floats, Floats]:
    """A state drawn in proportion to the weights, as 0 or 1 for a, b and the switch."""
    to_i01 = weights[0] + weights[1]
    to_i11 = to_i01 + (weights[2] + weights[3])
    point = chance * (to_i11 + (weights[4] + weights[5]))
    past_i00, past_i01 = where(point < weights[0], 0, 1), where(point < to_i01, 0, 1)
    past_i10, past_i11 = where(point < to_i01 + weights[2], 0, 1), where(point < to_i11, 0, 1)
    a = past_i01 - past_i11 + where(point < to_i11 + weights[4], 0, 1)
    return a, a + (past_i00 - past_i01) - (past_i01 - past_i10), past_i11


@step
def draw_states(work: Workspace, chains: Chains, switch: Chain) -> None:
    """Draw the path of the six states backwards."""
    filtered, chances, paths, last = work.filtered, work.chances, work.paths, len(work.paths) - 1
    a, b, together = _pick(_read(filtered, last), load(chances, (last, 0)))
    for t in range(last, -1, -1):
        store(paths, (t, A), a)
        store(paths, (t, B), b)
        store(paths, (t, SWITCH), together)
        if t == 0:
            break
        a0, a1 = chances_of(chains.a, a)
        b0, b1 = chances_of(chains.b, b)
        common0, common1 = chances_of(chains.common, a)
        from_i, from_d = chances_of(switch, together)
        joined = together > 0
        both0, both1 = where(joined, common0, a0 * b0), where(joined, common1, a1 * b1)
        i00, i01, i10, i11, d0, d1 = _read(filtered, t - 1)
        weights = (
            i00 * from_i * both0,
            i01 * from_i * where(joined, 0.5, a0 * b1),
            i10 * from_i * where(joined, 0.5, a1 * b0),
            i11 * from_i * both1,
            d0 * from_d * both0,
            d1 * from_d * both1,
        )
        a, b, together = _pick(weights, load(chances, (t - 1, 0)))


_APART, _JOINT, _ALWAYS = np.arange(3)  # columns of `counted`


@step
def _mark_moves(data: np.ndarray, paths: np.ndarray, counted: np.ndarray) -> None:
    for t in range(1, len(paths)):
        weight = load(data, (t - 1, MOVE_WEIGHT))
        together = weight * load(paths, (t, SWITCH))
        store(counted, (t, _APART), weight - together)
        store(counted, (t, _JOINT), together * (1 - abs(load(paths, (t - 1, A)) - load(paths, (t - 1, B)))))
        store(counted, (t, _ALWAYS), weight)


@step
def _count_moves(paths: np.ndarray, column: int, counted: np.ndarray, kind: int) -> Moves:
    moves = from_high = to_high = stay_high = full(0.0)
    for t in range(1, len(paths)):
        counts, now = load(counted, (t, kind)), load(paths, (t, column))
        before = counts * load(paths, (t - 1, column))
        moves, from_high = moves + counts, from_high + before
        to_high, stay_high = multiply_add(counts, now, to_high), multiply_add(before, now, stay_high)
    return moves_from(moves, from_high, to_high, stay_high)


@step
def draw_given_filter(
    state: np.ndarray,
    data: np.ndarray,
    sums: DataSums,
    work: Workspace,
    parameters: Parameters,
    switch: Chain,
    prior: GrowthPrior,
    hyper: Hyperparameters,
) -> tuple[Parameters, Chain]:
    """The rest of a sweep, once `work.filtered` is filled: the states, and then every parameter."""
    paths, counted = work.paths, work.counted
    fill_uniform(state, work.chances.reshape(-1, WIDTH))
    draw_states(work, parameters.chains, switch)
    _mark_moves(data, paths, counted)
    chains = Chains(
        draw_chain(state, _count_moves(paths, A, counted, _APART), hyper.regimes),
        draw_chain(state, _count_moves(paths, B, counted, _APART), hyper.regimes),
        draw_chain(state, _count_moves(paths, A, counted, _JOINT), hyper.regimes),
    )
    switch = draw_chain(state, _count_moves(paths, SWITCH, counted, _ALWAYS), hyper.switch)
    means, precision = draw_growth(state, data, sums, paths, parameters, prior, hyper)
    return Parameters(means, precision, chains), switch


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
    data, state = data.copy(), streams.copy()  # numba's own arrays are aligned
    work, sync = new_workspace(len(data)), np.empty((len(data), WIDTH), np.float32)

    sums, prior, first = sum_data(data), read_prior(priors), first_states(hyper)
    parameters, own = begin(position, leg.fresh, sums, prior, hyper, prior_chain(hyper.switch)[:])
    switch, held = Chain(own[0], own[1]), new_held(len(data))
    for sweep in range(-leg.burn, leg.draws):
        fit_states(data, parameters.means, parameters.precision, work.fit)
        filter_states(work.fit, first, parameters.chains, switch, work.filtered)
        if sweep >= 0:
            smooth_states(work.fit, work.filtered, parameters.chains, switch, sync)
        parameters, switch = draw_given_filter(state, data, sums, work, parameters, switch, prior, hyper)
        if sweep >= 0:
            record_parameters(held, parameters)
            record_switch(held, switch)
            if record_paths(held, tally, leg, sweep, sync, work.paths):
                break
    hand_in(held, tally)
    pause(position, parameters, switch[:])
    save_streams(state, streams)
