"""From a column or a row of labels to periods of one frequency, and whether those are plausible."""

import datetime
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from regdist.data.periods.calendar import FREQUENCY_NAMES, PERIODS_A_YEAR, frequency_of
from regdist.data.periods.spellings import SLASHED, SPELLINGS, fiscal_year, middle_month, parse_period
from regdist.errors import InputError, listing, warn

SANE_YEARS = range(1500, 2201)
_DAY_ZERO = datetime.date(1899, 12, 30)  # of spreadsheets' serial numbers


def parse_periods(labels: Sequence[Any], places: Sequence[str], source: str) -> pd.PeriodIndex:
    """Periods of one frequency. Dates and months take theirs from their spacing; a fiscal year is named by its end."""
    first_places = dict(reversed(list(zip(labels, places, strict=True))))
    distinct = list(dict.fromkeys(labels))
    periods = _parse_distinct(distinct, [first_places[label] for label in distinct], source)
    if _is_rolling(distinct):
        warn(f"{source}: periods like {distinct[0]!r} span three months. Each is named by its middle: {periods[0]}.")
    positions = {label: at for at, label in enumerate(distinct)}
    return periods[[positions[label] for label in labels]]


def periods_or_none(labels: Sequence[Any]) -> pd.PeriodIndex | None:
    """The periods that the distinct labels name, if they all name one."""
    distinct = list(dict.fromkeys(labels))
    try:
        return _parse_distinct(distinct, [""] * len(distinct), "") if distinct else None
    except InputError:
        return None


def _parse_distinct(labels: list[Any], places: Sequence[str], source: str) -> pd.PeriodIndex:
    if all(map(fiscal_year, labels)):
        if len(labels) == 1 and parse_period(labels[0]):
            raise InputError(f"{source}: {labels[0]} could be a month or a fiscal year. Write it like 2008M09 or 2009.")
        return _parse_each([fiscal_year(label) for label in labels], places, source)
    if all(SLASHED.fullmatch(str(label)) for label in labels):
        return _from_slashed(labels, places, source)
    if _is_rolling(labels):
        return _parse_each([middle_month(label) for label in labels], places, source)
    return _parse_each(_spelt_out(labels) or labels, places, source)


def _is_rolling(labels: list[Any]) -> bool:
    return all(map(middle_month, labels)) and not all(map(parse_period, labels))


def _spelt_out(labels: list[Any]) -> list[Any]:
    """Bare numbers that only together show what they are: serial dates, 20191 to 20194, or 201901 to 201912."""
    texts = [str(label).removesuffix(".0") for label in labels]
    if len(texts) < 2 or not all(re.fullmatch(r"[0-9]{4}\.?[0-9]{0,2}", text) for text in texts):
        return []
    if all(text.isdigit() for text in texts) and max(map(int, texts)) in range(10_000, 110_000):
        dates = [_DAY_ZERO + datetime.timedelta(int(text)) for text in texts]
        if len({date.day for date in dates}) == 1 or all((date + datetime.timedelta(1)).day == 1 for date in dates):
            return dates
    for letter, part in (("Q", "[1-4]"), ("M", "0[1-9]|1[0-2]")):
        found = [match for text in texts if (match := re.fullmatch(rf"((?:19|20)\d\d)\.?({part})", text))]
        if len(found) == len(texts) > 3:
            # 201901 to 201904, and then 202001, are quarters too.
            is_quarter = letter == "Q" or (len(found) > 4 and max(int(match[2]) for match in found) == 4)
            spelt = [f"{match[1]}{'Q' if is_quarter else 'M'}{match[2]}" for match in found]
            return spelt if is_even(pd.PeriodIndex([parse_period(text) for text in spelt])) else []
    return []


def _from_slashed(labels: list[Any], places: Sequence[str], source: str) -> pd.PeriodIndex:
    """01/04/2009 is read in whichever order makes a series of the whole column."""
    readings, errors = [], []
    for order in (r"\3-\2-\1", r"\3-\1-\2"):
        try:
            readings.append(_parse_each([SLASHED.sub(order, str(label)) for label in labels], places, source))
        except InputError as error:
            errors.append(error)
    if not readings:
        raise errors[0]
    if not readings[0].equals(readings[-1]):
        raise InputError(
            f"{source}: dates like {labels[0]} could have the day or the month first. Write them like 2009-04-01."
        )
    return readings[0]


def _parse_each(labels: list[Any], places: Sequence[str], source: str) -> pd.PeriodIndex:
    parsed: list[pd.Period] = []
    for label, place in zip(labels, places, strict=True):
        if (period := parse_period(label)) is None:
            raise InputError(f"{source}, {place}: {label!r} is not a period. {SPELLINGS}")
        parsed.append(period)
        if period.freqstr != parsed[0].freqstr:
            kinds = {frequency_of(period), frequency_of(parsed[0])}
            fix = "Keep one frequency in a table."
            if len(kinds & set(PERIODS_A_YEAR)) == 2:
                fix = f'Choose one frequency with where = {{ "freq" = "{min(kinds)}" }}; the letters are A, Q and M.'
            raise InputError(f"{source}, {place}: {label!r} is not the same kind of period as {labels[0]!r}. {fix}")
    index = pd.PeriodIndex(parsed)
    if frequency_of(index) == "M" and len(steps := _steps(index)):
        return index.asfreq("Y" if not (steps % 12).any() else "Q" if not (steps % 3).any() and 3 in steps else "M")
    return index if frequency_of(index) in PERIODS_A_YEAR else _from_dates(index, source)


def _from_dates(dates: pd.PeriodIndex, source: str) -> pd.PeriodIndex:
    months = dates.unique().asfreq("M")
    if months.has_duplicates:
        raise InputError(
            f"{source}: {months[months.duplicated()][0]} has several dates. Give annual, quarterly or monthly figures."
        )
    if len(months) == 1:
        raise InputError(f"{source}: one date does not tell the frequency. Write it like 2009 or 2009Q1.")
    spacing = np.gcd.reduce(_steps(months))
    return dates.asfreq("Y" if spacing % 12 == 0 else "Q" if spacing % 3 == 0 else "M")


def _steps(periods: pd.PeriodIndex) -> np.ndarray:
    return np.diff(np.unique(periods.asi8))


def is_even(periods: pd.PeriodIndex) -> bool:
    """Whether they mostly follow each other at one step, as periods do and figures do not."""
    steps = _steps(periods)
    if len(steps) == 0:
        return periods[0].year in SANE_YEARS
    sizes, counts = np.unique(steps, return_counts=True)
    step, share = sizes[counts.argmax()], counts.max() / len(steps)
    if periods.min().year not in SANE_YEARS or periods.max().year not in SANE_YEARS:
        return bool(share == 1 and len(steps) > 3)
    return bool(
        share >= 0.5
        and (step == 1 or step in (5, 10) or counts.max() > 2)
        and steps.max() <= max(10, 2 * step, len(steps))
    )


def check_spacing(periods: pd.PeriodIndex, source: str, *, vouched: bool = False) -> None:
    """Refuse years that no table has, unless the user has `vouched` for them; and warn of wide, uneven gaps."""
    periods = periods.unique().sort_values()
    steps, odd = _steps(periods), periods[~np.isin(periods.year, SANE_YEARS)]
    if len(odd) and not vouched and not is_even(periods) and (len(steps) < 20 or steps.max() > 100):
        raise InputError(
            f"{source}: {listing(odd, 3)} would be among its years, which is not plausible. Correct the periods; or, "
            "if they are right, say where they stand with period (a column) or header (a line)."
        )
    span = steps.sum() + 1
    if len(periods) > 3 and 3 * len(periods) <= 2 * span and len(set(steps)) > 1:
        at, noun = steps.argmax(), "years" if frequency_of(periods) == "Y" else "periods"
        warn(
            f"{source}: its {noun} are unevenly spaced, with {len(periods):,} of {span:,} "
            f"{FREQUENCY_NAMES[frequency_of(periods)]} periods and none between {periods[at]} and {periods[at + 1]}. "
            "Growth is known only from one period to the next."
        )
