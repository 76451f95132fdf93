import numpy as np
import pytest

from regdist.quarterly.maths.chain import Chain
from regdist.quarterly.maths.latent import LatentPath
from regdist.quarterly.maths.variational import Approximation, approximate
from tests.quarterly.small import small_model, tame_model


def coefficient_points(fit):
    """Points with exactly the mean and covariance of each equation's coefficients: enough for any quadratic."""
    values, vectors = np.linalg.eigh(fit.covariances)
    steps = np.moveaxis(vectors * np.sqrt(values.clip(0) * values.shape[1])[:, None], 2, 0)
    return fit.state.coefficients(fit.model) + np.concatenate([steps, -steps])


@pytest.mark.parametrize("prior", ["national", "paper"])
def test_updates_use_second_moments(prior):
    model = tame_model(prior)
    fit = Approximation(model)
    for _ in range(3):
        fit.iterate()
    precisions, points, plain = fit.precisions, coefficient_points(fit), LatentPath(model)
    bands, linears = [], []
    for coefficients in points:
        plain.condition(coefficients, precisions, 1 / fit.state.cross_variance)
        bands.append(plain.band.copy())
        linears.append(plain.linear)
    plain.band[:], plain.linear = np.mean(bands, axis=0), np.mean(linears, axis=0)
    plain.factor()
    mean = fit._update_path(precisions)
    np.testing.assert_allclose(mean, plain.path(), atol=1e-5)

    steps = np.eye(len(plain.cells)) * np.sqrt(len(plain.cells))
    windows = [model.windows(plain.path(step)) for step in [*steps, *-steps]]
    squares = np.mean([model.shocks(window, point) ** 2 for window in windows for point in points], axis=0)
    np.testing.assert_allclose(fit._squared_shocks(model.windows(mean)), squares, atol=1e-5)

    spread, free = fit.state.spread[-1].copy(), model.free[len(model.names) - 1]
    fit._update_coefficients(model.windows(mean), precisions)
    information, pull = np.diag(spread[free] ** -2.0), np.zeros(len(free))
    for window in windows:
        regressors = np.column_stack([window, np.ones(len(window)), model.indicators[:, -1]])[:, free]
        target = model.shocks(window, fit.state.coefficients(model) - fit.state.own)[:, -1]
        information += regressors.T * precisions[:, -1] @ regressors / len(windows)
        pull += regressors.T * precisions[:, -1] @ target / len(windows)
    np.testing.assert_allclose(fit.state.own[-1, free], np.linalg.solve(information, pull), atol=1e-5)


def test_means_and_bands_are_close_to_the_sampler_s():
    model, rng = small_model("national", years=14), np.random.default_rng(0)
    estimate, progress = approximate(model, rng, draws=500, tolerance=0.002, max_iterations=200)
    chain = Chain(model, rng, burn=200, draws=800, keep=800)
    chain.advance(1000)
    sampled = chain.save()
    assert progress.iterations < 200
    assert np.sqrt(np.mean((estimate.growth - sampled["growth"]) ** 2)) < 0.06
    widths = [draws[0, :, :-1, 1:].std(axis=0).mean() for draws in (estimate.draws, sampled["draws"])]
    assert widths[0] == pytest.approx(widths[1], rel=0.2)
