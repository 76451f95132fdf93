"""The data that one estimate sees."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from regdist.data.levels import growth_of
from regdist.data.weights import shares_of
from regdist.disaggregation.calendars import quarters_of

#: Equation 2: a year's growth from the growth of its own quarters and of the three before them.
YEAR_WEIGHTS = np.array([1, 2, 3, 4, 3, 2, 1]) / 4


@dataclass(frozen=True)
class Sample:
    """Checked data. Estimates run from the first year's first quarter, whose growth is unknown, to the horizon."""

    annual: pd.DataFrame  # (year, region), the mean of the year's quarters
    sizes: pd.DataFrame  # (year, region), in any unit
    national: pd.Series  # quarterly levels, without gaps, covering at least the years
    macro: pd.DataFrame  # (quarter, series), transformed
    indicators: dict[str, pd.DataFrame]  # each (quarter, region), transformed
    horizon: int = 0
    complete: bool = True  # whether the regions make up the nation

    def vintage(self, year: int) -> "Sample":
        """The annual figures to `year`, and the quarterly ones of a year more."""
        years = self.annual.index[self.annual.index.year <= year]
        last = quarters_of(years + 1, self.quarters.freqstr)[-1]
        national = self.national.loc[:last]
        return replace(
            self,
            annual=self.annual.loc[years],
            sizes=self.sizes.loc[years],
            national=national,
            macro=self.macro.loc[:last],
            indicators={name: table.loc[:last] for name, table in self.indicators.items()},
            horizon=min(last, self.quarters[-1]).ordinal - national.index[-1].ordinal,
        )

    @cached_property
    def quarters(self) -> pd.PeriodIndex:
        first = quarters_of(self.annual.index, self.national.index.freqstr)[0]
        return pd.period_range(first, self.national.index[-1] + self.horizon)

    @cached_property
    def national_growth(self) -> pd.Series:
        return growth_of(self.national.to_frame()).iloc[:, 0]

    @cached_property
    def national_annual(self) -> pd.Series:
        return self.national.groupby(self.national.index.asfreq(self.annual.index.freq)).mean()[self.annual.index]

    @cached_property
    def relative_annual(self) -> np.ndarray:
        """100 times the log of each region's ratio to the nation, from the first year's, (year, region)."""
        ratios = np.ascontiguousarray(self.annual) / self.national_annual.to_numpy()[:, None]
        return 100 * np.log(ratios / ratios[0])

    @cached_property
    def shares(self) -> np.ndarray:
        """The previous year's shares, (quarter, region). The first year has its own, and the last carry forward."""
        previous = np.clip(np.arange(len(self.quarters)) // 4 - 1, 0, len(self.sizes) - 1)
        return np.ascontiguousarray(shares_of(self.sizes))[previous]

    def standard_indicators(self, *, relative: bool) -> np.ndarray:
        """(quarter after the first, region, indicator), in standard deviations from the region's mean.

        A gap counts as that mean. `relative` takes away the weighted mean of the regions that have a figure or, from
        one region's indicator, what national growth explains.
        """
        shares = pd.DataFrame(self.shares, self.quarters, self.annual.columns).iloc[1:]
        stacked = np.zeros((*shares.shape, len(self.indicators)))
        for number, name in enumerate(sorted(self.indicators)):
            table = self.indicators[name].reindex_like(shares)
            size = table.abs().max(axis=None)
            table = table - table.mean()
            if relative and table.notna().any().sum() == 1:
                table = table.apply(_unexplained, by=self.national_growth.reindex(table.index))
            elif relative:
                table = table.sub((table * shares).sum(axis=1) / shares.where(table.notna()).sum(axis=1), axis=0)
            spread = np.sqrt((table**2).mean(axis=None))
            if spread > 1e-9 * size:  # otherwise nothing but rounding is left, or nothing at all
                stacked[..., number] = (table / spread).fillna(0)
        return stacked


def _unexplained(series: pd.Series, by: pd.Series) -> pd.Series:
    """The residuals of a least-squares line."""
    series, by = (values.where(series.notna() & by.notna()) for values in (series, by))
    series, by = series - series.mean(), by - by.mean()
    return series - by * (series * by).sum() / max((by**2).sum(), 1e-12)


def annualize(growth: np.ndarray) -> np.ndarray:
    """Equation 2 at every quarter, along the axis before the last. The first six quarters are NaN."""
    result, quarters = np.full_like(growth, np.nan), growth.shape[-2]
    terms = (weight * growth[..., lag : quarters - 6 + lag, :] for lag, weight in enumerate(YEAR_WEIGHTS.tolist()))
    result[..., 6:, :] = sum(terms)
    return result
