"""Temporal disaggregation of one series: Chow-Lin, Fernandez and Denton."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from regdist.data.periods import frequency_of
from regdist.disaggregation import gls
from regdist.disaggregation.calendars import quarters_of, to_quarters, year_means
from regdist.errors import InputError, counted, listing, suggest

Aggregation = Literal["mean", "sum"]


@dataclass(frozen=True)
class Disaggregation:
    """A quarterly series, and the regression behind it. Denton's method has none, and leaves the rest empty."""

    series: pd.Series
    coefficients: pd.Series
    standard_errors: pd.Series
    rho: float | None = None
    log_likelihood: float | None = None


class _Problem(NamedTuple):
    annual: pd.Series
    indicators: pd.DataFrame
    aggregate: np.ndarray


def chow_lin(
    annual: pd.Series,
    indicators: pd.Series | pd.DataFrame,
    *,
    aggregation: Aggregation = "mean",
    constant: bool = True,
    rho: float | None = None,
    min_rho: float = 0.0,
) -> Disaggregation:
    """Spread annual figures over quarters by a regression with AR(1) errors (Chow and Lin 1971).

    The quarters follow y = X b + u, with u[t] = rho u[t-1] + e[t]. With C the matrix that turns quarters into
    years and V = cov(u), b is estimated by generalized least squares and the result is
    X b + V C' (C V C')^-1 (annual - C X b). It covers every quarter that has all indicators.

    Args:
        annual: Figures on an annual `PeriodIndex`. Fiscal years have a frequency such as `"Y-JUN"`.
        indicators: One or several series on a quarterly or monthly `PeriodIndex`. Months are averaged.
        aggregation: Whether a year is the `"mean"` or the `"sum"` of its quarters.
        constant: Add a constant to the indicators.
        rho: Fix the autocorrelation. By default it maximizes the likelihood.
        min_rho: The least estimate of rho. A negative one makes the quarters zigzag.

    >>> annual = pd.Series([10.0, 12.5, 13.0, 16.0], pd.period_range("2001", periods=4, freq="Y"))
    >>> hours = pd.Series(range(16), pd.period_range("2001Q1", periods=16, freq="Q"))
    >>> print(chow_lin(annual, hours).series["2002"].mean().round(6))
    12.5
    """
    for name, value in (("rho", rho), ("min_rho", min_rho)):
        if value is not None and not -1 < value < 1:
            raise InputError(f"{name} cannot be {value!r}. Give a number between -1 and 1.")
    problem = _with_regressors(_pose(annual, indicators, aggregation), constant)
    quarters = len(problem.indicators)
    if rho is None:
        rho = gls.likeliest(
            lambda value: _fit(problem, gls.autoregressive(quarters, value)).log_likelihood,
            max(min_rho, -gls.LARGEST_RHO),
            max(min_rho, gls.LARGEST_RHO),
        )
    return _labelled(problem, _fit(problem, gls.autoregressive(quarters, rho)), rho)


def fernandez(
    annual: pd.Series, indicators: pd.Series | pd.DataFrame, *, aggregation: Aggregation = "mean", constant: bool = True
) -> Disaggregation:
    """`chow_lin` with errors that follow a random walk, u[t] = u[t-1] + e[t] (Fernandez 1981).

    It suits series that drift away from their indicators. The arguments are those of `chow_lin`.

    >>> annual = pd.Series([10.0, 12.5, 13.0, 16.0], pd.period_range("2001", periods=4, freq="Y-JUN"))
    >>> hours = pd.Series(range(18), pd.period_range("2000Q3", periods=18, freq="Q"))
    >>> print(fernandez(annual, hours, aggregation="sum").series["2001Q3":"2002Q2"].sum().round(6))
    12.5
    """
    problem = _with_regressors(_pose(annual, indicators, aggregation), constant)
    return _labelled(problem, _fit(problem, gls.random_walk(len(problem.indicators))), None)


def denton(
    annual: pd.Series,
    indicators: pd.Series | pd.DataFrame | None = None,
    *,
    aggregation: Aggregation = "mean",
    proportional: bool = True,
) -> Disaggregation:
    """Bend one indicator as little as possible to meet the annual figures (Denton 1971, with Cholette's start).

    The result y minimizes the sum of squared changes in y / x, or in y - x if `proportional` is false. Without
    an indicator it is the smoothest path through the years. The other arguments are those of `chow_lin`.

    >>> annual = pd.Series([10.0, 12.0], pd.period_range("2001", periods=2, freq="Y"))
    >>> denton(annual).series.round(2).tolist()
    [9.55, 9.73, 10.09, 10.64, 11.36, 11.91, 12.27, 12.45]
    """
    if indicators is None:
        indicators = pd.Series(1.0, quarters_of(_annual(annual).index))
    problem = _pose(annual, indicators, aggregation)
    if problem.indicators.shape[1] != 1:
        raise InputError(f"denton takes one indicator, not {problem.indicators.shape[1]}. Use chow_lin for several.")
    indicator, figures = problem.indicators.iloc[:, 0], problem.annual.to_numpy()
    x, ones = indicator.to_numpy(), np.ones((len(indicator), 1))
    # The minimum is the estimate of a random walk with an unknown start.
    if not proportional:
        values = x + gls.fit(figures - problem.aggregate @ x, ones, problem.aggregate, gls.random_walk(len(x))).values
    elif (x <= 0).any():
        raise InputError(f"indicators is not positive in {(indicator <= 0).idxmax()}. Set proportional=False.")
    else:
        values = x * gls.fit(figures, ones, problem.aggregate * x, gls.random_walk(len(x))).values
    return Disaggregation(pd.Series(values, indicator.index, name=annual.name), *[pd.Series(dtype=float)] * 2)


def _on_periods(table: pd.Series | pd.DataFrame, name: str) -> pd.DataFrame:
    if not isinstance(table, pd.Series | pd.DataFrame) or not isinstance(table.index, pd.PeriodIndex):
        raise InputError(f"{name} has no PeriodIndex. Give pandas data with one, as regdist.read_panel returns.")
    if table.index.has_duplicates:
        raise InputError(f"{name} has {table.index[table.index.duplicated()][0]} twice. Remove one.")
    try:
        frame = pd.DataFrame(table).astype(float).sort_index()
    except (TypeError, ValueError):
        raise InputError(f"{name} holds something other than numbers. Convert it first.") from None
    if np.isinf(frame).any(axis=None):
        raise InputError(f"{name} is infinite in {np.isinf(frame).any(axis=1).idxmax()}. Correct it.")
    if frame.dropna().empty:
        raise InputError(f"{name} has no period with all its figures. Fill it in.")
    return frame


def _annual(annual: pd.Series) -> pd.Series:
    frame = _on_periods(annual, "annual")
    if frame.shape[1] != 1 or frequency_of(frame.index) != "Y":
        raise InputError('annual must be one series of years. Give its PeriodIndex a frequency like "Y" or "Y-JUN".')
    return frame.iloc[:, 0].dropna().rename(getattr(annual, "name", None))


def _pose(annual: pd.Series, indicators: pd.Series | pd.DataFrame, aggregation: str) -> _Problem:
    if aggregation not in ("mean", "sum"):
        raise InputError(f"aggregation cannot be {aggregation!r}. {suggest(aggregation, ['mean', 'sum'])}")
    annual, table = _annual(annual), to_quarters(_on_periods(indicators, "indicators"), "indicators").dropna()
    if isinstance(indicators, pd.Series) and indicators.name is None:
        table.columns = ["indicator"]
    needed = quarters_of(annual.index, table.index.freqstr)
    span = needed.union(table.index)
    absent = pd.period_range(span[0], span[-1]).difference(table.index)
    if len(absent):
        raise InputError(
            f"indicators has no figure for {listing(absent)}. It must run without gaps, at least from "
            f"{needed[0]} to {needed[-1]}. Fill it in, or shorten the series."
        )
    return _Problem(annual, table, year_means(annual.index, table.index) * (4 if aggregation == "sum" else 1))


def _with_regressors(problem: _Problem, constant: bool) -> _Problem:
    table = problem.indicators.copy()
    if constant:
        table.insert(0, "constant", 1.0, allow_duplicates=True)
    years, count = len(problem.annual), table.shape[1]
    if years <= count:
        raise InputError(f"annual has {counted(years, 'year')}, too few for {count} coefficients. Give {count + 1}.")
    yearly = problem.aggregate @ table.to_numpy()
    yearly /= np.maximum(np.linalg.norm(yearly, axis=0), np.finfo(float).tiny)
    for column in range(count):
        if np.linalg.matrix_rank(yearly[:, : column + 1], tol=1e-10) <= column:
            raise InputError(
                f"indicators: year by year, {table.columns[column]!r} is constant or a combination of the others. "
                "Leave it out."
            )
    return problem._replace(indicators=table)


def _fit(problem: _Problem, covariance: np.ndarray) -> gls.Fit:
    return gls.fit(problem.annual.to_numpy(), problem.indicators.to_numpy(), problem.aggregate, covariance)


def _labelled(problem: _Problem, fit: gls.Fit, rho: float | None) -> Disaggregation:
    names = problem.indicators.columns
    series = pd.Series(fit.values, problem.indicators.index, name=problem.annual.name)
    return Disaggregation(
        series, pd.Series(fit.coefficients, names), pd.Series(fit.standard_errors, names), rho, fit.log_likelihood
    )
