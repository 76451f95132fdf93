"""Reading and selecting years, quarters and months."""

import datetime
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from regdist.errors import InputError

PERIODS_A_YEAR = {"Y": 1, "Q": 4, "M": 12}
FREQUENCY_NAMES = {"Y": "annual", "Q": "quarterly", "M": "monthly"}
SPELLINGS = "Write periods like 2009, 2009Q1, 2009-03 or 2009-01-01."

_PATTERNS = [
    (frequency, re.compile(pattern.replace("YEAR", r"(?P<year>[12]\d{3})"), re.IGNORECASE | re.ASCII))
    for frequency, pattern in [
        ("Y", r"YEAR(?:\.0)?"),
        ("Q", r"YEAR[-:/ ]?Q(?P<part>[1-4])"),
        ("Q", r"Q(?P<part>[1-4])[-/ ]?YEAR"),
        ("M", r"YEAR[-: ]?M(?P<part>0?[1-9]|1[0-2])"),
        ("M", r"YEAR-(?P<part>0[1-9]|1[0-2])"),
        ("D", r"YEAR[-/](?P<part>\d\d?)[-/](?P<day>\d\d?)(?:[ T]00:00(?::00(?:\.0+)?)?Z?)?"),
        ("D", r"(?P<day>\d\d?)\.(?P<part>\d\d?)\.YEAR"),
    ]
]


def parse_period(label: Any) -> pd.Period | None:
    """The year, quarter, month or day that a label names, or None.

    >>> [str(parse_period(label)) for label in (2009, "Q1 2009", "2009M03", "31.12.2009", "total")]
    ['2009', '2009Q1', '2009-03', '2009-12-31', 'None']
    """
    if isinstance(label, pd.Period):
        return label
    if isinstance(label, datetime.date | np.datetime64):
        return None if pd.isna(label) else pd.Timestamp(label).tz_localize(None).to_period("D")
    for frequency, pattern in _PATTERNS:
        if match := pattern.fullmatch(str(label).strip()):
            year, part, day = (int(match.groupdict().get(name, 1)) for name in ("year", "part", "day"))
            try:
                date = datetime.date(year, 3 * part if frequency == "Q" else part, day)
            except ValueError:
                return None
            return pd.Period(date, frequency)
    return None


def frequency_of(periods: pd.PeriodIndex | pd.Period) -> str:
    """Y, Q or M, whichever month ends the year."""
    return str(periods.freqstr[0])


def parse_periods(labels: Sequence[Any], places: Sequence[str], source: str) -> pd.PeriodIndex:
    """Periods of one frequency. Dates take theirs from their spacing."""
    parsed: dict[Any, pd.Period] = {}
    for label, place in zip(labels, places, strict=True):
        if label in parsed:
            continue
        period = parse_period(label)
        if period is None:
            raise InputError(f"{source}, {place}: {label!r} is not a period. {SPELLINGS}")
        parsed[label] = period
        if period.freqstr != parsed[labels[0]].freqstr:
            raise InputError(
                f"{source}, {place}: {label!r} is not the same kind of period as {labels[0]!r}. "
                "Keep one frequency in a table."
            )
    index = pd.PeriodIndex([parsed[label] for label in labels])
    return index if frequency_of(index) in PERIODS_A_YEAR else _from_dates(index, source)


def _from_dates(dates: pd.PeriodIndex, source: str) -> pd.PeriodIndex:
    months = dates.unique().asfreq("M")
    if months.has_duplicates:
        raise InputError(
            f"{source}: {months[months.duplicated()][0]} has several dates. Give annual, quarterly or monthly figures."
        )
    if len(months) == 1:
        raise InputError(f"{source}: one date does not tell the frequency. Write it like 2009 or 2009Q1.")
    spacing = np.gcd.reduce(np.diff(np.sort(months.asi8)))
    return dates.asfreq("Y" if spacing % 12 == 0 else "Q" if spacing % 3 == 0 else "M")


def require_period(label: Any, place: str) -> pd.Period:
    period = parse_period(label)
    if period is None:
        raise InputError(f"{place}: {label!r} is not a period. {SPELLINGS}")
    return period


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
