"""Frequencies, and choosing among periods."""

import re
from typing import Any

import numpy as np
import pandas as pd

from regdist.data.periods.spellings import SPELLINGS, parse_period
from regdist.errors import InputError

PERIODS_A_YEAR = {"Y": 1, "Q": 4, "M": 12}
FREQUENCY_NAMES = {"Y": "annual", "Q": "quarterly", "M": "monthly"}


def frequency_of(periods: pd.PeriodIndex | pd.Period) -> str:
    """Y, Q or M, whichever month ends the year."""
    return str(periods.freqstr[0])


def require_period(label: Any, place: str) -> pd.Period:
    period = parse_period(label)
    if period is None:
        raise InputError(f"{place}: {label!r} is not a period. {SPELLINGS}")
    return period


def require_span(label: Any, place: str) -> tuple[pd.Period | None, pd.Period | None]:
    """The ends of a period, or of a range such as `2007:2010`. An end that is left open is None.

    >>> [str(end) for end in require_span("2020Q2:", "time")], [str(end) for end in require_span("2009:Q1", "time")]
    (['2020Q2', 'None'], ['2009Q1', '2009Q1'])
    """
    if isinstance(label, str) and label.count(":") == 1 and not re.search(r":\s*[QM]\d\d?$", label, re.IGNORECASE):
        start, end = (require_period(text, place) if text.strip() else None for text in label.split(":"))
        return start, end
    return (period := require_period(label, place)), period


def within(periods: pd.PeriodIndex, start: pd.Period | None, end: pd.Period | None) -> np.ndarray:
    """Which periods lie from `start` to `end`. On quarterly data, an end of 2014 is 2014Q4."""
    keep = np.ones(len(periods), bool)
    if start is not None:
        keep &= periods >= _on_calendar(start, periods, "start")
    if end is not None:
        keep &= periods <= _on_calendar(end, periods, "end")
    return keep


def _on_calendar(bound: pd.Period, periods: pd.PeriodIndex, side: str) -> pd.Period:
    if frequency_of(bound) == frequency_of(periods):  # "2014" names a fiscal year too
        return pd.Period(ordinal=bound.ordinal, freq=periods.freq)
    return bound.asfreq(periods.freq, how=side)


def period_starts(periods: pd.PeriodIndex) -> np.ndarray:
    """The first day of each period, as a cube's `time` holds it."""
    return np.asarray(periods.asfreq("D", how="start").asi8).astype("datetime64[D]").astype("datetime64[s]")
