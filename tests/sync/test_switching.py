"""The two estimators in which a hidden chain picks the model."""

import itertools

import numba
import numpy as np
import pytest
from scipy import stats

from benchmarks import plain_sampler
from regdist.numerics.lanes import WIDTH, load, store
from regdist.numerics.streams import stream_state
from regdist.sync.maths.kernels import exact, markov_chain, model, parameters, paths
from regdist.sync.maths.packing import hyperparameters
from regdist.sync.settings import Settings

STATES = np.array([(0, 0, 0), (0, 1, 0), (1, 0, 0), (1, 1, 0), (0, 0, 1), (1, 1, 1)])  # a, b, together
PRIOR = {"mean_variance": 0.5, "error_scale": 4, "error_dof": 7, "independent_stay": (4, 2), "dependent_stay": (5, 1.5)}
HYPER = hyperparameters(Settings(method="exact", prior=PRIOR), 1)
PRIOR_MEANS = np.array([-1.0, 2.0, -0.5, 1.0])
# The priors' ergodic distribution: regimes are high 2/3 of the time, and D holds 13/22 of it.
FIRST = np.concatenate([np.array([1, 2, 2, 4]) / 9 * 9 / 22, np.array([1, 2]) / 3 * 13 / 22])


@numba.njit
def chain_at(values, row):
    return model.Chain(load(values, row), load(values, row + 1))


@numba.njit
def unpack(values):
    """Rows: four means, three precisions, and the chances of leaving for a, b, the common chain and the switch."""
    precision = model.Precision(load(values, 4), load(values, 5), load(values, 6))
    regimes = model.Chains(chain_at(values, 7), chain_at(values, 9), chain_at(values, 11))
    return model.Parameters(parameters.read_means(values), precision, regimes), chain_at(values, 13)


@numba.njit
def exact_sweep(data, values, priors, hyper, state, sync):
    """One sweep, as `exact.sample` does it. It updates `values`, and returns the drawn paths."""
    (current, switch), work = unpack(values), exact.new_workspace(len(data))
    model.fit_states(data, current.means, current.precision, work.fit)
    exact.filter_states(work.fit, exact.first_states(hyper), current.chains, switch, work.filtered)
    exact.smooth_states(work.fit, work.filtered, current.chains, switch, sync)
    prior, sums = parameters.read_prior(priors), paths.sum_data(data)
    (means, precision, (a, b, common)), switch = exact.draw_given_filter(
        state, data, sums, work, current, switch, prior, hyper
    )
    for row, value in enumerate(means[:] + precision[:] + a[:] + b[:] + common[:] + switch[:]):
        store(values, row, value)
    return work.paths


@numba.njit
def markov_chain_pass(data, values, filtered, sync):
    (current, switch), fit = unpack(values), model.new_rows(len(data), model.FIT_COLUMNS)
    model.fit_states(data, current.means, current.precision, fit)
    markov_chain.filter_marginals(fit, current.chains, switch, filtered)
    markov_chain.smooth_switch(filtered, switch, sync)


def lanes(array):
    return np.ascontiguousarray(np.moveaxis(array, 0, -1), np.float32)


def as_data(growth):
    """From (lane, period, side) to the kernels' layout."""
    observed = ~np.isnan(growth).any(axis=-1, keepdims=True)
    columns = [np.where(observed, growth, 0), observed, observed, np.zeros_like(growth), observed, observed | True]
    return lanes(np.concatenate(columns, axis=-1))


def sweeper():
    state = np.ascontiguousarray(np.array([stream_state(1, lane) for lane in range(WIDTH)]).T)
    priors = lanes(np.tile([*PRIOR_MEANS, *[1 / PRIOR["mean_variance"]] * 2, *[PRIOR["error_scale"]] * 2], (WIDTH, 1)))

    def sweep(growth, values):
        values, sync = lanes(values), np.empty((growth.shape[1], WIDTH), np.float32)
        drawn = exact_sweep(as_data(growth), values, priors, HYPER, state, sync)
        return values.T.astype(float), drawn[:, [0, 1, 3]].transpose(2, 0, 1).astype(int), sync.T

    return sweep


def two_by_two(values):
    """Transition matrices (..., chain, from, to)."""
    leave = values[..., 7:].reshape(*values.shape[:-1], 4, 2, 1)
    return np.where(np.eye(2), 1 - leave, leave)


def six_by_six(values):
    own_a, own_b, common, switch = np.moveaxis(two_by_two(values), -3, 0)
    moves = np.empty((*values.shape[:-1], 6, 6))
    for (i, (a, b, v)), (j, (a2, b2, v2)) in itertools.product(enumerate(STATES), repeat=2):
        regimes = (common[..., a, a2] if a == b else 0.5) if v2 else own_a[..., a, a2] * own_b[..., b, b2]
        moves[..., i, j] = switch[..., v, v2] * regimes
    return moves


def state_fit(growth, values):
    return np.exp(plain_sampler.state_log_fit(growth.copy(), values[:4].copy(), values[[4, 5, 5, 6]].reshape(2, 2)))


def draw_prior(rng, count):
    means = rng.normal(PRIOR_MEANS, np.sqrt(PRIOR["mean_variance"]), (2 * count + 50, 4))
    means = means[(means[:, 1] > 0) & (means[:, 3] > 0)][:count]
    precision = stats.wishart(PRIOR["error_dof"], np.eye(2) / PRIOR["error_scale"]).rvs(count, rng)
    stays = np.array([(8, 2), (9, 1)] * 3 + [PRIOR["independent_stay"], PRIOR["dependent_stay"]])
    return np.column_stack(
        [means, precision.reshape(-1, 4)[:, [0, 1, 3]], rng.beta(stays[:, 1], stays[:, 0], (count, 8))]
    )


def draw_states(rng, values, periods):
    moves, chances, states = six_by_six(values), np.tile(FIRST, (len(values), 1)), []
    for _ in range(periods):
        states.append((rng.random((len(values), 1)) > chances.cumsum(axis=1)[:, :5]).sum(axis=1))
        chances = moves[np.arange(len(values)), states[-1]]
    return STATES[np.array(states).T]


def draw_growth(rng, values, states):
    roots = np.linalg.cholesky(np.linalg.inv(values[:, [4, 5, 5, 6]].reshape(-1, 2, 2)))
    errors = rng.standard_normal((*states.shape[:2], 2)) @ roots.transpose(0, 2, 1)
    growth = values[:, None, [0, 2]] + values[:, None, [1, 3]] * states[..., :2] + errors
    growth[:, 2] = np.nan
    return growth


def test_exact_smoother_and_path_draws_match_enumeration():
    rng, periods, sweep = np.random.default_rng(0), 6, sweeper()
    values = draw_prior(rng, WIDTH)
    growth = draw_growth(rng, values, draw_states(rng, values, periods))
    growth[0, 4] = 12, -9
    sweeps = [sweep(growth, values) for _ in range(4000)]
    drawn = np.array([states for _, states, _ in sweeps])
    every = np.array(list(itertools.product(range(6), repeat=periods)))
    for lane in range(WIDTH):
        fit, moves = state_fit(growth[lane], values[lane])[:, [0, 1, 2, 3, 0, 3]], six_by_six(values[lane])
        weights = FIRST[every[:, 0]] * moves[every[:, :-1], every[:, 1:]].prod(1) * fit[range(periods), every].prod(1)
        weights /= weights.sum()
        np.testing.assert_allclose(sweeps[0][2][lane], weights @ STATES[every, 2], atol=1e-5)
        found, truth = drawn[:, lane].reshape(len(drawn), -1), STATES[every].reshape(len(every), -1)
        np.testing.assert_allclose(found.T @ found / len(found), (truth.T * weights) @ truth, atol=0.04)


def geweke_features(values, states, growth):
    together, growth = states[..., 2], np.nan_to_num(growth)
    joint = [
        *states.mean(axis=1).T,
        together[:, 0],
        (together[:, 1:] != together[:, :-1]).mean(axis=1),
        (states[..., 0] == states[..., 1]).mean(axis=1),
        np.tanh(growth[..., 0] * growth[..., 1]).mean(axis=1),
        np.tanh(growth[..., 0].mean(axis=1)) * values[:, 0],
        together.mean(axis=1) * values[:, 13],
        states[..., 0].mean(axis=1) * values[:, 7],
        states[..., 1].mean(axis=1) * values[:, 9],
        (together * states[..., 0]).mean(axis=1) * values[:, 12],
    ]
    return np.column_stack([values, values**2, *joint])


def geweke_scores(sweeps, tamper=lambda values: values):
    """Draws from the joint distribution directly, against a chain that alternates sweeps with new data."""
    rng, periods, sweep = np.random.default_rng(2), 10, sweeper()
    values = draw_prior(rng, 20 * sweeps)
    states = draw_states(rng, values, periods)
    growth = draw_growth(rng, values, states)
    direct = geweke_features(values, states, growth)
    values, growth, chained = values[:WIDTH], growth[:WIDTH], []
    for _ in range(sweeps):
        values, states, _ = sweep(growth, tamper(values))
        growth = draw_growth(rng, values, states)
        chained.append(geweke_features(values, states, growth))
    batches = np.reshape(chained, (5, -1, WIDTH, direct.shape[1])).mean(axis=1).reshape(5 * WIDTH, -1)
    return (batches.mean(0) - direct.mean(0)) / np.sqrt(
        batches.var(0, ddof=1) / len(batches) + direct.var(0) / len(direct)
    )


@pytest.mark.parametrize("sweeps", [5000, pytest.param(50_000, marks=pytest.mark.slow)])
def test_exact_passes_gewekes_joint_distribution_test(sweeps):
    assert np.abs(geweke_scores(sweeps)).max() < 3.8


def test_gewekes_test_would_see_a_small_fault():
    def biased(values):
        return values * np.where(np.arange(15) == 13, 0.9, 1)

    assert np.abs(geweke_scores(5000, biased)).max() > 3.8


@pytest.mark.parametrize("periods", [12, 600])
def test_markov_chain_filter_and_smoother_match_float64(periods):
    rng = np.random.default_rng(4)
    values = draw_prior(rng, WIDTH)
    growth = draw_growth(rng, values, draw_states(rng, values, periods))
    filtered, sync = np.empty((periods, 5, WIDTH), np.float32), np.empty((periods, WIDTH), np.float32)
    markov_chain_pass(as_data(growth), lanes(values), filtered, sync)
    for lane in range(WIDTH):
        moves, history = two_by_two(values[lane]), []
        marginals = moves[:, [1, 0], [0, 1]] / (moves[:, 0, 1] + moves[:, 1, 0])[:, None]
        for fit in state_fit(growth[lane], values[lane]):
            a, b, common, switch = np.einsum("ci,cij->cj", marginals, moves)
            apart, together = switch[0] * np.outer(a, b) * fit.reshape(2, 2), switch[1] * common * fit[[0, 3]]
            joint = [apart.sum(1) + together, apart.sum(0) + together, apart.sum() * common + together]
            marginals = np.array([*joint, [apart.sum(), together.sum()]]) / (apart.sum() + together.sum())
            history.append(marginals)
        np.testing.assert_allclose(filtered[:, :4, lane], np.array(history)[..., 1], atol=1e-4)
        smoothed = [history[-1][3]]
        for marginals in history[-2::-1]:
            smoothed.append(marginals[3] * (moves[3] @ (smoothed[-1] / (marginals[3] @ moves[3]))))
        np.testing.assert_allclose(sync[:, lane], np.array(smoothed)[::-1, 1], atol=1e-4)
