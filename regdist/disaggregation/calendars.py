"""Months into quarters, and quarters into calendar or fiscal years."""

import numpy as np
import pandas as pd

from regdist.data.periods import frequency_of
from regdist.data.seasons import average_to
from regdist.errors import InputError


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
