"""The float32 filter against a float64 one, and that against Stata and statsmodels."""

import numba
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from benchmarks import plain_sampler
from regdist.numerics.lanes import WIDTH, load, store
from regdist.sync.maths.kernels import alpha, forgetting, model
from regdist.sync.maths.packing import pack
from regdist.sync.maths.screening import screen
from regdist.sync.settings import Settings


@numba.njit
def filter_lanes(data, values, filtered, evidence, sync, log_posterior):
    means = model.Means(load(values, 0), load(values, 1), load(values, 2), load(values, 3))
    precision = model.Precision(load(values, 4), load(values, 5), load(values, 6))
    chains = model.Chains(
        model.Chain(load(values, 7), load(values, 8)),
        model.Chain(load(values, 9), load(values, 10)),
        model.Chain(load(values, 11), load(values, 12)),
    )
    fit = np.empty((len(data), model.FIT_COLUMNS, WIDTH), np.float32)
    model.fit_states(data, means, precision, fit)
    forgetting.filter_models(fit, chains, filtered, evidence)
    store(log_posterior, 0, alpha.weigh_models(load(values, 13), evidence, sync))
    forgetting.average_models(sync, filtered)


def test_float64_filter_matches_stata(shared):
    stata = pd.read_csv(shared / "known-answers" / "fedfunds_switching_mean_stata.csv")
    moves = np.array([[0.9820939, 1 - 0.9820939], [0.0503587, 1 - 0.0503587]])
    log_fit = stats.norm.logpdf(stata[["fedfunds"]].to_numpy(), [3.70877, 9.556793], 2.107562)
    start = moves[[1, 0], [0, 1]] / (moves[0, 1] + moves[1, 0])
    filtered, log_likelihood = plain_sampler.hamilton(log_fit, moves, start)
    np.testing.assert_allclose(filtered[:, 0], stata["p_low_filtered"], atol=1e-5)
    assert log_likelihood.sum() == pytest.approx(-508.63592, abs=1e-4)


def test_float64_filter_matches_statsmodels():
    from statsmodels.tsa.regime_switching.markov_regression import MarkovRegression

    y = np.random.default_rng(0).normal(1, 2, 80)
    peer = MarkovRegression(y, 2).filter([0.8, 0.1, -1.0, 2.0, 1.5**2])
    log_fit, moves = stats.norm.logpdf(y[:, None], [-1, 2], 1.5), np.array([[0.8, 0.2], [0.1, 0.9]])
    filtered, log_likelihood = plain_sampler.hamilton(log_fit, moves, np.array([1, 2]) / 3)
    np.testing.assert_allclose(filtered, peer.filtered_marginal_probabilities, atol=1e-12)
    assert log_likelihood.sum() == pytest.approx(peer.llf)


@pytest.mark.parametrize("case", ["ordinary", "long", "outliers", "gaps", "sticky"])
def test_float32_filter_matches_float64(case):
    rng = np.random.default_rng(1)
    periods = 600 if case == "long" else 40
    growth = rng.normal(1.5, 2.5, (WIDTH, 2, periods))
    if case == "outliers":
        growth[:, 0, [5, 20]], growth[:, 1, [12, 20]] = [52, -40], [42, 83]
    if case == "gaps":
        growth[:, 0, [7, 8, 30]] = np.nan
    means = rng.uniform([-3, 1, -3, 1], [0, 6, 0, 6], (WIDTH, 4))
    sd, correlation = rng.uniform(0.7, 3, (WIDTH, 2)), rng.uniform(-0.5, 0.9, WIDTH)
    precision = np.linalg.inv([np.outer(s, s) * [[1, r], [r, 1]] for s, r in zip(sd, correlation, strict=True)])
    leave = rng.uniform(0.01, 0.5, (WIDTH, 3, 2)) * (1e-4 if case == "sticky" else 1)
    factor = rng.uniform(0.05, 1, WIDTH)

    data, _, centre, *_ = pack(screen(growth, 1, robust=False), Settings(robust=False))
    data = np.ascontiguousarray(np.moveaxis(data, 0, -1))
    centred = means - np.insert(centre, [1, 2], 0, axis=1)
    values = np.column_stack([centred, precision.reshape(-1, 4)[:, [0, 1, 3]], leave.reshape(-1, 6), factor])
    shapes = (periods, 3, WIDTH), (periods, WIDTH), (periods, WIDTH), (1, WIDTH)
    filtered, evidence, sync, log_posterior = outputs = [np.empty(shape, np.float32) for shape in shapes]
    filter_lanes(data, np.ascontiguousarray(values.T, np.float32), *outputs)

    for lane in range(WIDTH):
        moves = np.array([[[1 - up, up], [down, 1 - down]] for up, down in leave[lane]])
        log_fit = plain_sampler.state_log_fit(growth[lane].T.copy(), means[lane], precision[lane])
        with np.errstate(over="ignore"):
            weight, exact_evidence, expansion = plain_sampler.averaged_filter(log_fit, moves, factor[lane])
        np.testing.assert_allclose(np.log(2) * evidence[:, lane], exact_evidence, atol=2e-4, rtol=1e-5)
        np.testing.assert_allclose(sync[:, lane], weight, atol=1e-4)
        np.testing.assert_allclose(filtered[..., lane].T, expansion, atol=1e-4)
        expected = plain_sampler.alpha_log_posterior(exact_evidence, factor[lane])
        assert log_posterior[0, lane] == pytest.approx(expected, abs=2e-3)
