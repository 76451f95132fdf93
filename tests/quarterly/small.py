"""Small samples and models with a known truth."""

from dataclasses import replace

import numpy as np
import pandas as pd

from regdist.quarterly.maths.gibbs import Parameters
from regdist.quarterly.maths.priors import build_model
from regdist.quarterly.maths.sample import Sample


def economy(regions=4, years=10, extra=3, seed=0, year_end="DEC"):
    """Quarterly levels, with `extra` quarters after the years, and an indicator that carries most of their news."""
    rng = np.random.default_rng(seed)
    first = pd.Period("2001", f"Y-{year_end}").asfreq("Q", "start")
    quarters = pd.period_range(first, periods=4 * years + extra, name="period")
    news, noise = rng.normal(0, [[[0.6]], [[0.3]]], (2, len(quarters), regions))
    growth = rng.normal(0.5, 1, (len(quarters), 1)) + rng.normal(0, 0.1, regions) + news + noise
    codes = [f"R{number}" for number in range(regions)]
    truth = pd.DataFrame(rng.uniform(1000, 3000, regions) * np.exp(growth.cumsum(axis=0) / 100), quarters, codes)
    return {
        "annual": truth.groupby(quarters.asfreq(f"Y-{year_end}")).mean().iloc[:years],
        "national": truth.sum(axis=1).to_frame("N"),
        "truth": truth,
        "indicators": {"jobs": pd.DataFrame(np.exp(news.cumsum(axis=0) / 100), quarters, codes)},
        "macro": pd.DataFrame({"oil": 50 * np.exp(rng.normal(0, 0.1, len(quarters)).cumsum())}, quarters),
    }


def small_model(prior, lags=2, regions=3, years=4, horizon=1):
    """With a macro series that has a gap, an indicator, and a ragged edge."""
    data = economy(regions, years, extra=1)
    macro, jobs = np.log(data["macro"]).diff(), np.log(data["indicators"]["jobs"]).diff()
    macro.iloc[5] = np.nan
    sample = Sample(data["annual"], data["annual"], data["national"]["N"], macro, {"jobs": jobs}, horizon)
    return build_model(sample, prior, lags)


def tame_model(prior):
    """Priors under which simulated data are neither explosive nor so sharp that a chain could not move."""
    model = small_model(prior, regions=2, years=3)
    series, given = len(model.names), model.coefficients
    scale = np.where(given.sparse, 0.05, 0.25) * (given.scale > 0)
    volatility = model.volatility._replace(
        start_mean=np.zeros(series),
        start_variance=np.full(series, 0.5),
        step_shape=np.full(series, 6.0),
        step_scale=np.full(series, 0.25),
        offset=0.3 * np.cos(np.arange(model.quarters * series)).reshape(-1, series),
    )
    return replace(
        model,
        coefficients=given._replace(scale=scale),
        volatility=volatility,
        cross_prior=(6, 2.0),
        presample=(np.full(series, 0.3), np.ones(series)),
    )


def draw_parameters(model, rng):
    """From the prior, with the Dirichlet-Laplace hierarchy as equations 8 to 11 state it."""
    prior, volatility, count = model.coefficients, model.volatility, model.coefficients.sparse.sum()
    spread = prior.scale.copy()
    spread[prior.sparse] *= np.sqrt(rng.exponential(2, count)) * rng.dirichlet([0.5] * count) * rng.gamma(count / 2, 2)
    steps = volatility.step_scale / rng.gamma(volatility.step_shape)
    moves = rng.normal(0, np.sqrt(steps), volatility.offset.shape)
    moves[0] = rng.normal(volatility.start_mean, np.sqrt(volatility.start_variance))
    cross = np.array(model.cross_prior[1] / rng.gamma(model.cross_prior[0]))
    own = spread * rng.standard_normal(spread.shape)
    return Parameters(own, rng.standard_normal(len(prior.patterns)), spread, moves.cumsum(axis=0), steps, cross)


def draw_data(model, state, rng):
    """Run the VAR forward, series by series. Returns the model with the data that would be seen, and the path."""
    coefficients, lags, series = state.coefficients(model), model.lags, len(model.names)
    path = np.zeros(model.data.shape)
    initial = rng.normal(model.presample[0], np.sqrt(model.presample[1]), (lags, series))
    path[:lags] = np.where(np.isnan(model.data[:lags]), initial, model.data[:lags])
    shocks = rng.normal(0, np.exp((state.log_variance + model.volatility.offset) / 2))
    for t in range(model.quarters):
        for i in range(series):
            regressors = np.concatenate([path[t : t + lags + 1].ravel(), [1], model.indicators[t, i]])
            path[t + lags, i] = coefficients[i] @ regressors + shocks[t, i]
    regional = path[lags:, model.nation + 1 :]
    annual = [np.array([1, 2, 3, 4, 3, 2, 1]) @ regional[4 * y : 4 * y + 7] / 4 for y in range(len(model.annual))]
    target = (model.cross * path[lags:]).sum(axis=1) + rng.normal(0, np.sqrt(state.cross_variance), model.quarters)
    seen = np.where(np.isnan(model.data), np.nan, path)
    return replace(model, data=seen, annual=np.array(annual), cross_target=target), path
