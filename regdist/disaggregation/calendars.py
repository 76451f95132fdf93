"""Months into quarters, and quarters into calendar or fiscal years."""

import numpy as np
import pandas as pd

from regdist.data.periods import FREQUENCY_NAMES, frequency_of
from regdist.data.seasons import average_to
from regdist.errors import InputError


def on_years(table: pd.DataFrame, year_end: str | None, source: str) -> pd.DataFrame:
    """Years labelled 1990 are those that end in `year_end` of 1990."""
    if (frequency := frequency_of(table.index)) != "Y":
        raise InputError(f"{source} is {FREQUENCY_NAMES[frequency]}, not annual. Give one figure a year.")
    own, label = table.index.freqstr[-3:], table.attrs.get("fiscal")
    if year_end and own not in ("DEC", year_end):
        raise InputError(f"{source} has years that end in {own}, but data.year_end is {year_end}. Remove that key.")
    if label is not None and year_end is None and own == "DEC":  # every figure might go to the wrong quarters
        raise InputError(
            f"{source} has years like {label}, which may be fiscal. Say in which month they end, with "
            'data.year_end = "MAR", "JUN", "SEP" or "DEC".'
        )
    named_by_start = "年度" in str(label) and year_end != "DEC"
    return table.set_axis(pd.PeriodIndex.from_ordinals(table.index.asi8 + named_by_start, freq=f"Y-{year_end or own}"))


def to_quarters(table: pd.DataFrame, source: str) -> pd.DataFrame:
    """Quarterly figures as they are, and monthly ones averaged. A quarter that lacks a month is missing."""
    if frequency_of(table.index) == "Y":
        raise InputError(f"{source} is not quarterly or monthly ({table.index[0]}, ...). Give quarters or months.")
    return average_to(table, "Q", source)


def quarters_of(years: pd.PeriodIndex, frequency: str = "Q") -> pd.PeriodIndex:
    """Every quarter from the first year to the last.

    >>> [str(quarter) for quarter in quarters_of(pd.PeriodIndex(["1990"], freq="Y-JUN"))]
    ['1989Q3', '1989Q4', '1990Q1', '1990Q2']
    """
    quarters = pd.period_range(years[0].asfreq(frequency, "start"), years[-1].asfreq(frequency, "end"))
    if quarters[-1].asfreq("M", "end") != years[-1].asfreq("M", "end"):
        month = years[-1].asfreq("M", "end").strftime("%B")
        raise InputError(f"The years end in {month}, in the middle of a quarter. Give quarters that nest in the years.")
    return quarters


def year_means(years: pd.PeriodIndex, quarters: pd.PeriodIndex) -> np.ndarray:
    """The (year, quarter) matrix that averages each year's quarters."""
    return (years.asi8[:, None] == quarters.asfreq(years.freq).asi8) / 4
