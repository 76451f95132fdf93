import numpy as np
import pytest
from scipy import optimize

from regdist.components.maths.em import em_step, maximize, starting_values
from regdist.components.maths.model import Model
from regdist.data.levels import growth_of
from tests.components.support import peer_of, simulate


def model_of(periods=80, measures=2, holes=0.1, **options):
    growth = np.hstack([growth_of(levels) for levels in simulate(periods)[:measures]])
    growth[np.random.default_rng(0).random(growth.shape) < holes] = np.nan
    if holes:
        growth[7], growth[:12, 1] = np.nan, np.nan
    return Model(np.ascontiguousarray(growth), (np.arange(periods - 1) >= periods // 2).astype(np.int64), 3, **options)


@pytest.mark.parametrize(("regions", "measures", "second"), [(2, 1, 0), (6, 2, 0), (3, 2, -0.3), (9, 2, -0.2)])
def test_the_smoother_matches_statsmodels(regions, measures, second):
    rng = np.random.default_rng(regions)
    growth = rng.normal(size=(40, regions * measures))
    growth[rng.random(growth.shape) < 0.15], growth[[0, 9]] = np.nan, np.nan
    model = Model(growth, np.arange(40) // 25, regions, 2)
    vector = starting_values(model, rng)
    model.unpack(vector).rho[1] = second
    model.unpack(vector).drift[:, 1] += 0.3
    found, expected = model.smooth(vector), peer_of(model, vector).smooth()
    assert found.log_likelihood == pytest.approx(expected.llf, rel=1e-11)
    np.testing.assert_allclose(found.means, expected.smoothed_state.T, atol=1e-8)
    np.testing.assert_allclose(found.covs, expected.smoothed_state_cov.transpose(2, 0, 1), atol=1e-8)


VARIANTS = [{}, {"order": 2}, {"measures": 1}, {"shrinkage": 50.0}, {"holes": 0}]


@pytest.mark.parametrize("options", VARIANTS)
def test_the_likelihood_never_falls(options):
    model = model_of(**options)
    vector, path = starting_values(model, np.random.default_rng(1)), []
    accelerated = maximize(model, vector, 1e-9, 50).path
    for _ in range(100):
        objective, vector = em_step(model, vector)
        path.append(objective)
    assert np.diff(path).min() > 0
    assert np.diff(accelerated).min() > -1e-9
    assert accelerated[-1] > path[-1]


@pytest.mark.parametrize("options", [{}, {"order": 2, "shrinkage": 50.0}])
def test_em_ends_where_the_gradient_vanishes(options):
    model = model_of(600, **options)  # long enough for a peak inside the bounds
    fit = maximize(model, starting_values(model), 1e-7, 500)
    gradient = optimize.approx_fprime(fit.vector, lambda v: model.smooth(v).log_likelihood - model.penalty(v), 1e-7)
    model.unpack(gradient).rho[model.order :] = 0
    assert fit.converged
    assert np.abs(gradient).max() < 0.01


def test_simulated_growth_has_the_models_distribution():
    """Whitened by statsmodels' filter, it is standard normal, from the first period on."""
    model, rng = model_of(24, holes=0, order=2), np.random.default_rng(0)
    vector = starting_values(model, rng)
    model.unpack(vector).rho[:] = 1.2, -0.7
    errors = [peer_of(model.simulate(vector, rng), vector).filter().standardized_forecasts_error for _ in range(300)]
    np.testing.assert_allclose(np.mean(np.square(errors), axis=(0, 1)), 1, atol=0.12)
    holed = model_of()
    assert (np.isnan(holed.simulate(vector, rng).growth) == np.isnan(holed.growth)).all()


def test_a_hopeless_start_is_not_converged():
    model = model_of()
    assert not maximize(model, starting_values(model) * np.nan, 1e-3, 50).converged
