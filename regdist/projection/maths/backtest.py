"""Scoring a projection from a past base year against what happened."""

from dataclasses import dataclass

import numpy as np

from regdist.projection.maths.economy import Economy

_TREND_YEARS = 10


@dataclass(frozen=True)
class Backtest:
    """Growth is the mean of 100 times the log difference, by region."""

    trend_start: int
    base_year: int
    end: int
    base: np.ndarray
    observed_growth: np.ndarray
    trend_growth: np.ndarray

    def score(self, gdp_at_end: np.ndarray) -> dict[str, np.ndarray]:
        errors = 100 * np.log(gdp_at_end / self.base) / (self.end - self.base_year) - self.observed_growth
        return {"backtest_error": errors, "backtest_rmse": _root_mean_square(errors)}

    def benchmark(self) -> dict[str, np.ndarray]:
        errors = self.trend_growth - self.observed_growth
        return {"observed_growth": self.observed_growth, "trend_error": errors, "trend_rmse": _root_mean_square(errors)}


def find_backtest(economy: Economy) -> Backtest | None:
    """Up to the last year of the projection in which every region's output is known, if there is one."""
    gdp, base_year = economy.observed["gdp"].loc[: economy.horizon].dropna(), economy.base_year
    start, end = max(int(gdp.index[0]), base_year - _TREND_YEARS), int(gdp.index[-1])
    if end == base_year:
        return None
    first, base, last = (np.ascontiguousarray(gdp.loc[year]) for year in (start, base_year, end))
    observed, trend = 100 * np.log(last / base) / (end - base_year), 100 * np.log(base / first) / (base_year - start)
    return Backtest(start, base_year, end, base, observed, trend)


def _root_mean_square(errors: np.ndarray) -> np.ndarray:
    return np.sqrt((errors**2).mean(axis=-1))
