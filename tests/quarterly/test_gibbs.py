from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from regdist.errors import RunError
from regdist.quarterly.maths import gibbs
from regdist.quarterly.maths.chain import Chain
from regdist.quarterly.maths.kernels import volatility
from regdist.quarterly.maths.latent import LatentPath
from tests.quarterly.small import draw_data, draw_parameters, small_model, tame_model


def statistics(model, state, path):
    """Bounded functions of every block of unknowns, alone and together with the data."""
    prior, windows = model.coefficients, model.windows(path)
    own = state.own / np.where(prior.scale > 0, prior.scale, 1)
    shocks = model.shocks(windows, state.coefficients(model)) * np.sqrt(state.precisions(model))
    values = [
        own[-1, prior.scale[-1] > 0],
        np.abs(own[-1, prior.scale[-1] > 0]),
        np.tanh(np.abs(own)[prior.sparse]).mean(),
        np.log(state.spread[prior.sparse]).mean() / 5,
        state.common,
        state.common**2,
        state.log_variance[[0, -1]].ravel(),
        state.log_variance.mean(axis=0) ** 2,
        np.log(state.step_variance) / 3,
        (np.diff(state.log_variance, axis=0) ** 2).mean(axis=0) / state.step_variance,
        np.log(state.cross_variance),
        (model.cross_errors(path) ** 2).mean() / state.cross_variance,
        (shocks**2).mean(axis=0),
        path[[0, 4, -1], -1] ** 2,
    ]
    return np.tanh(np.hstack(values))


def geweke_scores(prior, chains, length):
    """Geweke (2004): alternating a sweep with fresh data must leave the joint distribution as it is.

    Many short chains that start from the prior give independent differences, and so exact standard errors.
    """
    model, rng, changes = tame_model(prior), np.random.default_rng(0), []
    for _ in range(chains):
        state = draw_parameters(model, rng)
        before, after = statistics(*_with_state(draw_data(model, state, rng), state)), []
        for _ in range(length):
            seen, _ = draw_data(model, state, rng)
            after.append(statistics(seen, state, gibbs.sweep(LatentPath(seen), state, rng)))
        changes.append(np.mean(after, axis=0) - before)
    return stats.ttest_1samp(changes, 0).statistic


def _with_state(drawn, state):
    return drawn[0], state, drawn[1]


@pytest.mark.parametrize("prior", ["national", "paper"])
@pytest.mark.parametrize(("chains", "length"), [(100, 3), pytest.param(1500, 5, marks=pytest.mark.slow)])
def test_joint_distribution(prior, chains, length):
    assert np.abs(geweke_scores(prior, chains, length)).max() < 3.8


def test_joint_distribution_exposes_a_wrong_step(monkeypatch):
    right = gibbs.draw_shrinkage
    monkeypatch.setattr(gibbs, "draw_shrinkage", lambda *arguments: 1.3 * right(*arguments))
    assert np.abs(geweke_scores("paper", 60, 3)).max() > 3.8


def test_shrinkage_leaves_its_prior_unchanged():
    rng = np.random.default_rng(0)
    start, other = rng.laplace(0, rng.gamma(0.5, 2, (2, 200_000)))
    moved = gibbs.draw_shrinkage(start, rng) * rng.standard_normal(len(start))
    assert np.mean(moved**2) == pytest.approx(6, rel=0.05)
    assert stats.ks_2samp(moved, other).pvalue > 0.01


@pytest.mark.parametrize("observations", [3, 9])
def test_regression_draws_follow_the_textbook_posterior(observations):
    rng = np.random.default_rng(0)
    regressors, target = rng.normal(size=(5, observations)), rng.normal(size=observations)
    draws = np.array([gibbs.draw_regression(regressors, target, rng) for _ in range(8000)])
    covariance = np.linalg.inv(regressors @ regressors.T + np.eye(5))
    np.testing.assert_allclose(draws.mean(axis=0), covariance @ regressors @ target, atol=0.03)
    np.testing.assert_allclose(np.cov(draws.T), covariance, atol=0.03)


def test_the_mixture_is_close_to_a_log_chi_square():
    grid = np.linspace(-15, 3, 200)
    mixture = stats.norm.cdf(grid[:, None], volatility.MEANS, np.sqrt(volatility.VARIANCES)) @ volatility.WEIGHTS
    np.testing.assert_allclose(mixture, stats.chi2.cdf(np.exp(grid), 1), atol=3e-4)


def test_random_walk_smoother_matches_a_dense_inverse():
    rng, out = np.random.default_rng(0), np.empty((3, 9, 1))
    precisions, linear, noise = rng.uniform(0.1, 2, (9, 1)), rng.normal(size=(9, 1)), rng.normal(size=(9, 1))
    changes = np.diff(np.eye(9), axis=0)
    precision = np.diag(precisions[:, 0]) + changes.T @ changes / 0.3
    covariance = np.linalg.inv(precision)
    volatility.smooth_walks(precisions, linear, np.array([0.3]), noise, out)
    np.testing.assert_allclose(out[0], covariance @ linear + np.linalg.solve(np.linalg.cholesky(precision).T, noise))
    np.testing.assert_allclose(out[1, :, 0], np.diag(covariance))
    np.testing.assert_allclose(out[2, :-1, 0], np.diag(covariance, 1))


@pytest.mark.parametrize("prior", ["national", "paper"])
def test_a_numerical_failure_names_the_series(prior):
    model = small_model(prior)
    indicators = model.indicators.copy()
    indicators[3, -2] = 1e200
    chain = Chain(replace(model, indicators=indicators), np.random.default_rng(0), burn=5, draws=8, keep=8)
    with pytest.raises(RunError, match="broke down in the coefficients of R1"):
        chain.advance(5)
