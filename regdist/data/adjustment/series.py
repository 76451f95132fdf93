"""Adjusting one series by either method: the work of one task."""

from dataclasses import replace
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from regdist.data.adjustment.outcome import Outcome
from regdist.data.periods import PERIODS_A_YEAR, frequency_of

Method: TypeAlias = Literal["robust", "x13"]
LEAST_YEARS = 3
_RARE_ZEROS = 0.1


def adjust_series(series: pd.Series, method: Method) -> Outcome:
    """Gaps stay gaps. A series that cannot be adjusted comes back empty, with the reason."""
    values, seasons = series.to_numpy(float), PERIODS_A_YEAR[frequency_of(series.index)]
    if len(np.unique(values[~np.isnan(values)])) < 2:
        return Outcome(values, "unchanged")
    zeros = _idle_zeros(values)
    used = np.flatnonzero(~np.isnan(values) & ~zeros)
    if np.bincount(used % seasons, minlength=seasons).min() < LEAST_YEARS:
        season = "month" if seasons == 12 else "quarter"
        return Outcome.failed(len(values), f"each {season} of the year needs {LEAST_YEARS} figures")
    if _is_line(used, values[used]) or (values[used].min() > 0 and _is_line(used, np.log(values[used]))):
        return Outcome(values, "unchanged")
    span = slice(used[0], used[-1] + 1)
    if method == "x13":
        from regdist.data.adjustment.x13 import adjust
    else:
        from regdist.data.adjustment.robust import adjust
    outcome = adjust(series.mask(zeros).iloc[span], seasons)
    adjusted = np.where(zeros & (outcome.problem is None), 0.0, np.nan)
    adjusted[used] = outcome.values[used - used[0]]
    return replace(outcome, values=adjusted)


def _idle_zeros(values: np.ndarray) -> np.ndarray:
    """Zeros before a series begins, after it ends, or here and there in a positive one.

    They often stand for a missing figure. Taking a season off them would hide them from the checks that refuse them.
    """
    zeros, positive = values == 0, values > 0
    if (values < 0).any():
        return np.zeros_like(zeros)
    inside = (positive.cumsum() > 0) & (positive[::-1].cumsum()[::-1] > 0)
    if (zeros & inside).sum() <= _RARE_ZEROS * positive.sum():
        return zeros
    # A closed season may fall at either end, so only a run of over a year is idle.
    return zeros & ~inside if (zeros & ~inside).sum() > 12 else np.zeros_like(zeros)


def _is_line(at: np.ndarray, values: np.ndarray) -> bool:
    slopes = np.diff(values) / np.diff(at)
    return bool(np.ptp(slopes) <= 1e-12 * np.abs(values).max())
