"""The national fits, against statsmodels and scipy."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize
from statsmodels.tsa.innovations.api import arma_loglike
from statsmodels.tsa.statespace.sarimax import SARIMAX

from regdist.projection.maths import curves
from regdist.projection.maths.fits import as_text, from_text
from regdist.projection.maths.likelihood import FREE, FitError, maximize
from regdist.projection.maths.trends import fit_trend, hold

TIME = np.arange(-59, 1)
ORDERS = {"ar1": (1, 0, 0), "ma1": (0, 0, 1), "arma11": (1, 0, 1)}


def arma(ar, ma, seed=1):
    shocks, errors = np.random.default_rng(seed).normal(size=len(TIME) + 1), [0.0]
    for now in range(1, len(shocks)):
        errors.append(ar * errors[-1] + shocks[now] + ma * shocks[now - 1])
    return pd.Series(errors[1:], TIME)


@pytest.mark.parametrize(("errors", "curve"), [("arma11", "constant"), ("ar1", "line"), ("ma1", "line")])
def test_linear_curves_agree_with_statsmodels(errors, curve):
    columns = 1 + (curve == "line")
    series = 20 + 0.1 * TIME * (columns - 1) + arma(0.6 * (errors != "ma1"), 0.4 * (errors != "ar1"))
    design = np.vander(np.arange(-59, 11), columns, increasing=True)
    model = SARIMAX(series.to_numpy(), design[:60], order=ORDERS[errors])
    peer = model.fit(method="nm", maxiter=5000, xtol=1e-8, ftol=1e-12, disp=False, cov_type="oim")
    trend = fit_trend(series, getattr(curves, curve)(series), errors, 10)
    assert_allclose(list(trend.estimates.values())[:-1], peer.params[:-1], atol=1e-4)
    assert_allclose(list(trend.standard_errors.values()), peer.bse[:-1], rtol=0.1)
    assert_allclose(trend.sd**2 * trend.freedom / 60, peer.params[-1], rtol=1e-4)
    assert_allclose(trend.path, [series[0], *peer.forecast(10, exog=design[60:])], rtol=1e-5)


def employment_rate(p, t):
    return 0.9 / (1 + np.exp(p[0] + p[1] * t))


def hours_per_worker(p, t):
    return p[0] - p[1] / (1 + np.exp(p[2] + p[3] * t))


@pytest.mark.parametrize("errors", ["ar1", "ma1"])
@pytest.mark.parametrize(
    ("printed", "truth", "sd"), [(employment_rate, [-2, -0.03], 0.004), (hours_per_worker, [1800, 400, -3, -0.1], 6)]
)
def test_logistic_curves_agree_with_scipy_on_the_printed_equations(printed, truth, sd, errors):
    series = printed(truth, TIME) + sd * arma(*((0.6, 0) if errors == "ar1" else (0, 0.5)))

    def minus_loglike(p):
        misses = (series.to_numpy() - printed(p[:-2] * truth, TIME)) / sd
        return -arma_loglike(misses, **{f"{errors[:2]}_params": [np.tanh(p[-2])]}, sigma2=np.exp(p[-1]))

    peer = optimize.minimize(minus_loglike, [*np.ones(len(truth)), 0.5, 0]).x
    curve = curves.saturation(series, 0.9) if printed is employment_rate else curves.transition(series)
    trend = fit_trend(series, curve, errors, 40)
    assert_allclose(trend.curve, printed(peer[:-2] * truth, np.arange(41)), rtol=1e-5)
    assert trend.estimates[errors[:2]] == pytest.approx(np.tanh(peer[-2]), abs=1e-3)


def test_depreciation_with_an_impulse_agrees_with_curve_fit():
    def printed(t, limit, intercept, slope, impulse):
        return limit - np.exp(intercept + slope * t) + impulse * (t == -20)

    truth = [0.05, -7, -0.05, -0.1]
    series = printed(TIME, *truth) + 0.0005 * arma(0, 0)
    peer, covariance = optimize.curve_fit(printed, TIME, series.to_numpy(), truth)
    trend = fit_trend(series, curves.approach(series, [-20]), "independent", 30)
    assert_allclose(trend.curve, printed(np.arange(31), *peer), rtol=1e-5)
    for name, position in (("limit", 0), ("rate", 2), ("impulse_1", 3)):
        assert abs(trend.estimates[name]) == pytest.approx(abs(peer[position]), rel=1e-4)
        assert trend.standard_errors[name] == pytest.approx(covariance[position, position] ** 0.5, rel=1e-2)


@pytest.mark.parametrize(("errors", "carry"), [("ar1", 0.9), ("ma1", 0.9), ("ma1", 1.0)])
def test_the_last_residual_is_carried_forward(errors, carry):
    series = 10 + 0.1 * TIME + 0.1 * arma(0.2, 0)
    series[0] += 1
    trend = fit_trend(series, curves.line(series), errors, 5, carry)
    assert_allclose(trend.path - trend.curve, (series[0] - trend.curve[0]) * carry ** np.arange(6))


def test_a_series_that_ends_early_is_projected_through_the_base_year():
    series = pd.Series(5 + 0.5 * TIME, TIME).loc[:-3]
    assert_allclose(fit_trend(series, curves.line(series), "ar1", 2).path, [5, 5.5, 6])


def test_an_endless_decline_stops_at_the_bound_and_says_so():
    series = 1500 - 15.0 * TIME + arma(0, 0)
    trend = fit_trend(series, curves.transition(series), "ar1", 500, 0.9)
    assert "limit" in trend.at_bound
    assert np.isnan(trend.standard_errors["limit"])
    assert trend.path.min() >= 0.749 * series.min()


def test_drawn_shocks_have_the_variance_of_statsmodels_forecasts():
    series = 20 + arma(0.6, 0.4)
    trend = fit_trend(series, curves.constant(series), "arma11", 8)
    paths = trend.draw(np.zeros((20_000, 3)), np.random.default_rng(0).normal(size=(20_000, 8)))
    peer = SARIMAX(series.to_numpy() - 20, order=(1, 0, 1)).filter(
        [trend.estimates["ar"], trend.estimates["ma"], trend.sd**2]
    )
    assert_allclose(paths[:, 1:].std(axis=0), peer.get_forecast(8).se_mean, rtol=0.02)


def test_a_likelihood_that_cannot_be_evaluated_is_a_fit_error():
    with pytest.raises(FitError, match="none of its starts"):
        maximize(lambda p: np.full(10, np.nan), {"mean": FREE}, [[0.0]], "ar1")


def test_fits_survive_the_store_bit_for_bit():
    series = 20 + arma(0.6, 0.4)
    made = [fit_trend(series, curves.constant(series), "arma11", 8), hold(0.05, 8), "a reason"]
    kept = from_text(as_text(made))
    assert [fit.path.tobytes() for fit in kept[:2]] == [fit.path.tobytes() for fit in made[:2]]
    assert kept[2] == "a reason"
