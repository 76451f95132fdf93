"""The perpetual inventory (equation 10), forwards and backwards. Tables here are indexed by the year."""

from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

from regdist.data.levels import require_positive
from regdist.data.panel import as_panel
from regdist.errors import InputError

Table = TypeVar("Table", pd.DataFrame, pd.Series)

_YEARS_AVERAGED = 5


class Inventory(NamedTuple):
    capital: pd.DataFrame
    investment: pd.DataFrame
    #: The last year whose stock was given together with investment, so that depreciation is measured up to it.
    measured_until: int | None


def implied_depreciation(capital: Table, investment: Table) -> Table:
    """The rate that takes each year's stock to the next year's."""
    return (capital + investment - capital.shift(-1)) / capital


def complete_inventory(
    output: pd.DataFrame, capital: pd.DataFrame, investment: pd.DataFrame, assumed_rate: float
) -> Inventory:
    """Fill in whichever of capital and investment is missing. All tables have the same years, NaN where unknown."""
    if investment.isna().all(axis=None):
        return Inventory(capital, capital.shift(-1) - (1 - assumed_rate) * capital, None)
    if capital.isna().all(axis=None):
        first, stock = _steady_state(output, investment, assumed_rate)
        capital = capital.copy()
        capital.loc[first - 1], capital.loc[first] = stock
        return Inventory(_roll_forward(capital, investment, assumed_rate), investment, None)
    measured = implied_depreciation(capital, investment).dropna()
    if measured.empty:
        return Inventory(_roll_forward(capital, investment, assumed_rate), investment, None)
    # The median passes over a break in the stock.
    recent = measured.tail(_YEARS_AVERAGED).median().to_numpy()
    return Inventory(_roll_forward(capital, investment, recent), investment, int(measured.index[-1]) + 1)


def accumulate_capital(
    investment: pd.DataFrame, initial: pd.Series, *, depreciation_rate: float = 0.05
) -> pd.DataFrame:
    """Build capital stocks by perpetual inventory: `K[t] = (1 - depreciation_rate) * K[t-1] + I[t-1]`.

    This is equation 10 of Holtemöller, Irrek and Schultz (2012). `investment` has periods down and regions
    across, in constant prices, and `initial` is each region's stock in the first of those periods. The result
    has one period more than `investment`.

    >>> investment = pd.DataFrame({"north": [20.0, 30.0]}, [2020, 2021])
    >>> accumulate_capital(investment, pd.Series({"north": 100.0}), depreciation_rate=0.1).north.tolist()
    [100.0, 110.0, 129.0]
    """
    flows = as_panel(investment, "investment")
    if not 0 <= depreciation_rate < 1:
        raise InputError(f"depreciation_rate cannot be {depreciation_rate}. Give a fraction, like 0.05.")
    if (missing := flows.isna().stack()).any():
        period, region = missing.idxmax()
        raise InputError(f"investment has no figure for {region} in {period}. Fill it in, or shorten the sample.")
    flows = flows.reindex(pd.period_range(flows.index[0], flows.index[-1] + 1, name="period"))
    stocks = flows * np.nan
    stocks.iloc[0] = pd.Series(initial).rename(str).reindex(flows.columns)
    if stocks.iloc[0].isna().any():
        raise InputError(f"initial has no stock for {stocks.iloc[0].isna().idxmax()}. Give one for every region.")
    require_positive(stocks, "initial", "stock")
    return _roll_forward(stocks, flows, depreciation_rate)


def _roll_forward(capital: pd.DataFrame, investment: pd.DataFrame, rate: float | np.ndarray) -> pd.DataFrame:
    stocks, flows = capital.to_numpy(copy=True), investment.to_numpy()
    last = np.flatnonzero(np.isfinite(stocks).all(axis=1))[-1]
    for year in range(last + 1, len(stocks)):
        rolled = (1 - rate) * stocks[year - 1] + flows[year - 1]
        stocks[year] = np.where(np.isnan(stocks[year]), rolled, stocks[year])
    return pd.DataFrame(stocks, capital.index, capital.columns)


def _steady_state(output: pd.DataFrame, investment: pd.DataFrame, rate: float) -> tuple[int, list[pd.Series]]:
    """The first year of investment, and the stocks before and in it: K = I / (growth + depreciation)."""
    early, gdp = investment.dropna().head(_YEARS_AVERAGED), output.dropna().sum(axis=1)
    gdp = gdp.loc[: max(early.index[0], gdp.index[0]) + _YEARS_AVERAGED - 1].tail(_YEARS_AVERAGED)
    # National growth serves all: one region's five years would make its stock erratic.
    growth = max(float((gdp.iloc[-1] / gdp.iloc[0]) ** (1 / max(len(gdp) - 1, 1))) - 1, 0.0)
    stock = early.div((1 + growth) ** np.arange(len(early)), axis=0).mean() / (growth + rate)
    return int(early.index[0]), [stock / (1 + growth), stock]
