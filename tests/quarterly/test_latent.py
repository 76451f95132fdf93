"""The banded algebra against dense covariance matrices."""

import numpy as np
import pytest

from regdist.errors import RunError
from regdist.quarterly.maths.latent import LatentPath
from tests.quarterly.small import draw_parameters, small_model, tame_model


def dense_posterior(model, state):
    """Build the joint covariance of the whole path, and condition on every observation, the annual ones exactly."""
    series, lags, size = len(model.names), model.lags, model.data.size
    coefficients, cells = state.coefficients(model), np.arange(size).reshape(-1, series)
    system, constants, variances = np.eye(size), np.empty(cells.shape), np.empty(cells.shape)
    constants[:lags], variances[:lags] = model.presample
    variances[lags:] = np.exp(state.log_variance + model.volatility.offset)
    for t, i in np.ndindex(model.quarters, series):
        system[cells[lags + t, i], cells[t : t + lags + 1].ravel()] -= coefficients[i, : model.window]
        constants[lags + t, i] = coefficients[i, model.window :] @ np.r_[1, model.indicators[t, i]]
    inverse = np.linalg.inv(system)
    mean, covariance = inverse @ constants.ravel(), inverse * variances.ravel() @ inverse.T

    seen = ~np.isnan(model.data.ravel())
    rows, values = list(np.eye(size)[seen]), list(model.data.ravel()[seen])
    for year, region in np.ndindex(model.annual.shape):
        rows.append(np.zeros(size))
        rows[-1][cells[lags + 4 * year :][:7, model.nation + 1 + region]] = [0.25, 0.5, 0.75, 1, 0.75, 0.5, 0.25]
        values.append(model.annual[year, region])
    errors = np.r_[np.zeros(len(rows)), np.full(model.quarters, state.cross_variance)]
    for t in range(model.quarters):
        rows.append(np.zeros(size))
        rows[-1][cells[lags + t]] = model.cross[t]
    rows, values = np.array(rows), np.r_[values, model.cross_target]
    gain = np.linalg.solve(rows @ covariance @ rows.T + np.diag(errors), rows @ covariance).T
    return (mean + gain @ (values - rows @ mean))[~seen], (covariance - gain @ rows @ covariance)[np.ix_(~seen, ~seen)]


def factored(model, state):
    latent = LatentPath(model)
    latent.condition(state.coefficients(model), state.precisions(model), 1 / state.cross_variance)
    latent.factor()
    return latent


@pytest.mark.parametrize("prior", ["national", "paper"])
@pytest.mark.parametrize("lags", [1, 2, 7, 9])
def test_draws_have_the_dense_mean_and_covariance(prior, lags):
    model, rng = small_model(prior, lags, horizon=3), np.random.default_rng(lags)
    state = draw_parameters(model, rng)
    state.own = rng.normal(0, 0.08, state.own.shape) * (model.coefficients.scale > 0)
    state.log_variance, state.cross_variance = rng.normal(0, 0.5, state.log_variance.shape), np.array(0.05)
    latent, (mean, covariance) = factored(model, state), dense_posterior(model, state)

    centre = latent.path().ravel()[latent.cells]
    root = np.array([latent.path(unit).ravel()[latent.cells] - centre for unit in np.eye(len(mean))])
    np.testing.assert_allclose(centre, mean, atol=1e-5)
    np.testing.assert_allclose(root.T @ root, covariance, atol=1e-5)
    for distance, diagonal in enumerate(latent.covariance().T[: len(mean)]):
        np.testing.assert_allclose(diagonal[: len(mean) - distance], np.diag(covariance, distance), atol=1e-5)


@pytest.mark.parametrize("precision", [-1e12, np.nan])
def test_a_failed_factorization_names_the_series(precision):
    model = tame_model("national")
    state, latent = draw_parameters(model, np.random.default_rng(0)), LatentPath(model)
    latent.condition(state.coefficients(model), state.precisions(model), 1.0)
    latent.band[list(latent.cells).index(6 * len(model.names) - 1), 0] = precision
    with pytest.raises(RunError, match="quarterly path of R1"):
        latent.factor()
