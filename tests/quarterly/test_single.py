import numpy as np
import pandas as pd
import pytest
from scipy.linalg import null_space

import regdist
from regdist.quarterly import chow_lin, denton, fernandez

METHODS = [chow_lin, fernandez, denton]
YEARS = pd.period_range("2001", periods=12, freq="Y")
QUARTERS = pd.period_range("2000Q1", periods=55, freq="Q")
HOURS = pd.Series(100 + np.random.default_rng(0).normal(0.5, 1, 55).cumsum(), QUARTERS, name="hours")
ANNUAL = pd.Series(50 + np.random.default_rng(1).normal(1, 1, 12).cumsum(), YEARS, name="gdp")


@pytest.mark.parametrize(
    ("model", "method", "columns", "options"),
    [
        ("maxlog_exports", chow_lin, ["exports"], {}),
        ("maxlog_exports_freerho", chow_lin, ["exports"], {"min_rho": -0.999}),
        ("maxlog_both_freerho", chow_lin, ["exports", "imports"], {"min_rho": -0.999}),
        ("fixed06_both", chow_lin, ["exports", "imports"], {"rho": 0.6}),
        ("fernandez_both", fernandez, ["exports", "imports"], {}),
    ],
)
def test_agrees_with_tempdisagg(shared, model, method, columns, options):
    annual, quarterly, fitted = (
        regdist.read_panel(shared / f"known-answers/swisspharma_{name}.csv")
        for name in ("annual", "quarterly", "chowlin_fitted")
    )
    known = pd.read_csv(shared / "known-answers/swisspharma_chowlin_params.csv", index_col=0).loc[model]
    result = method(annual["sales"], quarterly[columns], aggregation="sum", **options)
    np.testing.assert_allclose(result.series, fitted[model], rtol=1e-6)
    np.testing.assert_allclose(result.coefficients, known.filter(regex="^(const|b_)").dropna(), rtol=1e-6)
    np.testing.assert_allclose(result.standard_errors, known.filter(like="se_").dropna(), rtol=1e-6)
    assert result.log_likelihood == pytest.approx(known["loglik"], abs=1e-6)
    assert (result.rho or 0) == pytest.approx(known["rho"], abs=1e-6)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("aggregation", ["mean", "sum"])
@pytest.mark.parametrize("year", ["Y-DEC", "Y-JUN", "Y-MAR"])
def test_quarters_give_the_years(method, aggregation, year):
    annual = ANNUAL.set_axis(pd.period_range("2001", periods=12, freq=year))
    series = method(annual, HOURS, aggregation=aggregation).series
    assert series.index.equals(QUARTERS)
    np.testing.assert_allclose(series.groupby(QUARTERS.asfreq(year)).agg(aggregation)[annual.index], annual)


@pytest.mark.parametrize("method", METHODS)
def test_recovers_a_multiple_of_the_indicator_in_any_units(method):
    annual = 3e-9 * HOURS.groupby(QUARTERS.asfreq("Y")).mean()[YEARS]
    np.testing.assert_allclose(method(annual, 1e9 * HOURS).series, 3e-9 * HOURS)


@pytest.mark.parametrize("proportional", [True, False])
def test_denton_solves_its_least_squares_problem(proportional):
    x, y = HOURS.to_numpy(), denton(ANNUAL, HOURS, proportional=proportional).series.to_numpy()
    changes = np.diff(np.diag(1 / x if proportional else np.ones(55)), axis=0)
    free = null_space((QUARTERS.year.to_numpy() == YEARS.year.to_numpy()[:, None]).astype(float))
    np.testing.assert_allclose(free.T @ changes.T @ changes @ (y - x), 0, atol=1e-10)


def test_months_are_averaged():
    months = pd.Series(
        np.repeat(HOURS, 3).to_numpy() + np.tile([-1, 0, 1], 55), pd.period_range("2000-01", periods=165, freq="M")
    )
    np.testing.assert_allclose(fernandez(ANNUAL, months).series, fernandez(ANNUAL, HOURS).series)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: chow_lin(ANNUAL.reset_index(drop=True), HOURS), "annual has no PeriodIndex"),
        (lambda: chow_lin(HOURS, HOURS), "one series of years"),
        (lambda: chow_lin(ANNUAL, ANNUAL), "not quarterly or monthly"),
        (lambda: chow_lin(ANNUAL, HOURS[6:]), "no figure for 2001Q1, 2001Q2"),
        (lambda: chow_lin(ANNUAL, HOURS.drop(QUARTERS[9])), "no figure for 2002Q2"),
        (lambda: chow_lin(ANNUAL[:2], HOURS), "2 years, too few"),
        (lambda: chow_lin(ANNUAL, pd.DataFrame({"a": HOURS, "b": 2 * HOURS})), "'b' is constant or a combination"),
        (lambda: chow_lin(ANNUAL, HOURS, rho=1), "rho cannot be 1"),
        (lambda: fernandez(ANNUAL, HOURS, aggregation="summ"), "Did you mean 'sum'"),
        (lambda: denton(ANNUAL, HOURS - 110), "not positive in 2000Q1"),
        (lambda: denton(ANNUAL.set_axis(pd.period_range("2001", periods=12, freq="Y-MAY")), HOURS), "end in May"),
    ],
)
def test_bad_input_is_explained(call, message):
    with pytest.raises(regdist.InputError, match=message):
        call()
