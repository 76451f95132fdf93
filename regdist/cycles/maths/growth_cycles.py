"""Growth cycles and trends as plain functions."""

import pandas as pd
import xarray as xr

from regdist.cycles.maths.correlation import Correlations, gap_row
from regdist.cycles.maths.filters import filter_cycles, periods_needed
from regdist.cycles.maths.sample import Sample
from regdist.cycles.maths.spans import stack
from regdist.data.arrays import PanelLike


def extract_cycle(
    levels: PanelLike,
    *,
    filter: str = "baxter-king",
    shortest: float | None = None,
    longest: float | None = None,
    truncation: int | None = None,
    extend: bool = True,
    smoothing: float | None = None,
    hamilton_horizon: int | None = None,
    hamilton_lags: int | None = None,
    log: bool = True,
) -> pd.DataFrame:
    """Filter the cycle out of 100 times the log of each series, or with `log=False` out of the series itself.

    - "baxter-king" (1999) keeps periods from `shortest` to `longest` with a moving average of `truncation` leads
      and lags. `extend` first continues both ends along mean growth, so that none is lost (Norman and Walker 2004).
    - "christiano-fitzgerald" (2003) keeps the same band, using the whole sample at every date.
    - "hodrick-prescott" removes the trend that minimizes `sum(cycle^2) + smoothing * sum((second difference)^2)`.
    - "hamilton" (2018) is the error of regressing y[t] on a constant and `hamilton_lags` values that end
      `hamilton_horizon` periods earlier.

    Options left open suit the frequency. The result has periods down and regions across, like `levels`.

    >>> import numpy as np
    >>> t = np.arange(80)
    >>> gdp = pd.Series(np.exp(0.01 * t + 0.02 * np.sin(t / 3)), pd.period_range("2000Q1", periods=80, freq="Q"))
    >>> round(float(extract_cycle(gdp).max().iloc[0]))
    2
    """
    band = {"shortest": shortest, "longest": longest, "truncation": truncation, "extend": extend}
    others = {"smoothing": smoothing, "hamilton_horizon": hamilton_horizon, "hamilton_lags": hamilton_lags}
    sample = Sample.read(levels, log=log, filter=filter, **band, **others)
    sample = sample.needing(periods_needed(sample.settings))
    return pd.DataFrame(filter_cycles(sample.series, sample.settings).T, sample.periods, sample.codes)


def correlate_cycles(
    levels: PanelLike,
    *,
    filter: str = "baxter-king",
    shortest: float | None = None,
    longest: float | None = None,
    truncation: int | None = None,
    extend: bool = True,
    smoothing: float | None = None,
    hamilton_horizon: int | None = None,
    hamilton_lags: int | None = None,
    rolling_window: int | None = None,
    lag: int | None = None,
    simulations: int = 1999,
    significance: float = 0.05,
    min_periods: int | None = None,
    seed: int = 0,
) -> xr.Dataset:
    """Correlate the regions' filtered cycles (Norman and Walker 2004, Table 1 and Figures 3 and 5).

    The paper's test, `z = sqrt(n - 3) atanh(r)`, is in `correlation_z_*`. It ignores the serial correlation that
    a filter creates, so prefer `correlation_p_value`, from independent random walks put through the same filter.
    The result has these by (region, other), `lagged_correlation` (region leads by `lag`) with its bounds,
    `rolling_correlation(region, other, time)` and `cycle(time, region)`. Filters are as in `extract_cycle`.

    >>> import numpy as np
    >>> shocks = np.random.default_rng(0).normal(0, 1, (60, 3))
    >>> growth = 2 + 2 * shocks[:, :1] + shocks[:, 1:]
    >>> levels = pd.DataFrame(500 * np.exp(growth.cumsum(0) / 100), range(1960, 2020), ["north", "south"])
    >>> pair = correlate_cycles(levels).sel(region="north", other="south")
    >>> bool(pair.correlation > pair.correlation_critical_value > pair.correlation_z_critical_value)
    True
    """
    band = {"shortest": shortest, "longest": longest, "truncation": truncation, "extend": extend}
    others = {"smoothing": smoothing, "hamilton_horizon": hamilton_horizon, "hamilton_lags": hamilton_lags}
    tests = {"simulations": simulations, "significance": significance, "min_periods": min_periods}
    sample = Sample.read_pairs(levels, filter=filter, rolling_window=rolling_window, lag=lag, **band, **others, **tests)
    correlations = Correlations(sample.series, sample.settings, seed)
    return sample.dataset({"cycle": correlations.cycles.T} | stack(map(correlations.row, sample.rows)))


def fit_long_run_trend(levels: PanelLike, *, trend_years: float = 10.7, min_periods: int | None = None) -> xr.Dataset:
    """Fit Müller and Watson's low-frequency trend, as in Lehmann and Wikman (2023, section 4.3).

    The log level is regressed on a constant, a line and `cos(j pi (t - 1/2) / T)` for j = 1 to q - 1, where 2 T / q
    periods come nearest to `trend_years`. The result has `trend` in the units of `levels` and
    `output_gap = 100 ln(level / trend)`, by (time, region), and `gap_correlation(region, other)`.

    >>> gdp = pd.Series([100 * 1.02**year for year in range(30)], range(1990, 2020))
    >>> gdp[2009] *= 0.95
    >>> str(fit_long_run_trend(gdp).output_gap.idxmin("time").dt.year.item())
    '2009'
    """
    sample = Sample.read(levels, trend_years=trend_years, min_periods=min_periods).needing(4)
    correlations = stack(gap_row(sample.gaps, row, sample.settings.min_periods) for row in sample.rows)
    return sample.dataset(sample.trends() | correlations)
