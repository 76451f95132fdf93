import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from regdist import DataWarning, InputError
from regdist.cycles import extract_cycle, fit_long_run_trend
from tests.cycles.support import panel, ragged, walks

FILTERS = ["baxter-king", "hodrick-prescott", "christiano-fitzgerald", "hamilton"]


def test_baxter_king_matches_stata(shared):
    known = pd.read_csv(shared / "known-answers" / "baxter_king_stata.csv", index_col="quarter")
    cycle = extract_cycle(known["realinv"], extend=False, log=False)
    np.testing.assert_allclose(cycle["realinv"], known["bk_6_32_12"], rtol=0, atol=1e-4)


def test_baxter_king_is_its_moving_average_of_the_extended_series():
    levels = walks(1)
    y, lags = 100 * np.log(levels["R00"].to_numpy()), np.arange(-12, 13)
    weights = np.sinc(lags / 3) / 3 - np.sinc(lags / 16) / 16
    rise = np.diff(y).mean() * np.arange(1, 13)
    expected = np.convolve(np.r_[y[0] - rise[::-1], y, y[-1] + rise], weights - weights.mean(), "valid")
    np.testing.assert_allclose(extract_cycle(levels)["R00"], expected, atol=1e-9)


@pytest.mark.parametrize(("frequency", "smoothing"), [("Y", 6.25), ("Q", 1600), ("M", 129600)])
def test_hodrick_prescott_matches_statsmodels(frequency, smoothing):
    levels = walks(2, frequency=frequency)
    expected = sm.tsa.filters.hpfilter(100 * np.log(levels["R01"].to_numpy()), smoothing)[0]
    np.testing.assert_allclose(extract_cycle(levels, filter="hodrick-prescott")["R01"], expected, atol=1e-6)


@pytest.mark.parametrize("regions", [1, 3])
def test_christiano_fitzgerald_matches_statsmodels(regions):
    levels = walks(regions)
    expected = sm.tsa.filters.cffilter(100 * np.log(levels["R00"].to_numpy()), 6, 32)[0]
    np.testing.assert_allclose(extract_cycle(levels, filter="christiano-fitzgerald")["R00"], expected, atol=1e-9)


def test_hamiltons_cycle_is_a_regressions_residual():
    levels = walks(2)
    y = 100 * np.log(levels["R01"])
    past = pd.concat({lag: y.shift(lag) for lag in range(8, 12)}, axis=1)
    expected = sm.OLS(y, sm.add_constant(past), missing="drop").fit().resid.reindex(y.index)
    np.testing.assert_allclose(extract_cycle(levels, filter="hamilton")["R01"], expected, atol=1e-7)


@pytest.mark.parametrize(("frequency", "period"), [("Y", 4), ("Q", 16), ("M", 48)])
def test_the_default_band_keeps_a_four_year_cycle(frequency, period):
    t = np.arange(12 * period)
    wave = np.sin(2 * np.pi * t / period)
    cycle = extract_cycle(panel(0.3 * t + wave, frequency), log=False)["R00"]
    np.testing.assert_allclose(cycle[period:-period], wave[period:-period], atol=0.12)


@pytest.mark.parametrize("name", FILTERS)
def test_a_ragged_series_is_filtered_on_its_own_span(name):
    levels = ragged(walks())
    alone = extract_cycle(levels["R00"].dropna(), filter=name)["R00"].reindex(levels.index)
    np.testing.assert_allclose(extract_cycle(levels, filter=name)["R00"], alone, atol=1e-9)


def test_series_too_short_for_the_filter_are_named():
    with pytest.raises(InputError, match="at most 20 periods in a series, and 28 are needed"):
        extract_cycle(walks(periods=20), extend=False)
    with pytest.warns(DataWarning, match="fewer than 28 periods for R00"):
        assert extract_cycle(ragged(walks(periods=36)), extend=False)["R00"].isna().all()
    with pytest.raises(InputError, match="The band is empty"):
        extract_cycle(walks(), shortest=40)


def test_the_long_run_trend_has_the_papers_regressors():
    levels = walks(3, 107, common=1)  # the paper's length, at which q = 5
    t = np.arange(1, 108)
    regressors = np.column_stack([np.ones(107), t, *(np.cos(j * np.pi * (t - 0.5) / 107) for j in range(1, 5))])
    gaps = pd.DataFrame({code: sm.OLS(100 * np.log(levels[code]), regressors).fit().resid for code in levels})
    found = fit_long_run_trend(levels)
    np.testing.assert_allclose(found.output_gap, gaps, atol=1e-8)
    np.testing.assert_allclose(100 * np.log(levels / found.trend.values), gaps, atol=1e-8)
    np.testing.assert_allclose(found.gap_correlation, gaps.corr(), atol=1e-6)
