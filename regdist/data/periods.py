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

_MONTHS = [
    *("january januar", "february februar", "march märz mrz", "april", "may mai", "june juni", "july juli"),
    *("august", "september sept", "october oktober okt", "november", "december dezember dez"),
]
_MONTH_NUMBERS = {name: n for n, names in enumerate(_MONTHS, 1) for name in (*names.split(), names[:3])}
_PIECES = {
    "YEAR": r"(?P<year>[12]\d{3})",
    "MONTH": r"(?P<name>[^\W\d]{3,9})\.?",
    "DAY": r"(?P<day>\d\d?)",
    "PART": r"(?P<part>\d\d?)",
    "TIME": r"(?:[ T]0?0:00(?::00(?:\.0+)?)?(?:Z|[+-]00:?00)?| 12:00(?::00)? AM)?",
}
_PATTERNS = [
    (frequency, re.compile(re.sub("|".join(_PIECES), lambda piece: _PIECES[piece[0]], pattern), re.IGNORECASE))
    for frequency, pattern in [
        ("Y", r"(?:FY ?|YR?)?YEAR(?:[.,]0+|A)?"),
        ("Q", r"YEAR[-:/._ ]?Q0?(?P<part>[1-4])"),
        ("Q", r"Q(?P<part>[1-4])[-:/._ ]?YEAR"),
        ("Q", r"(?P<part>[1-4])(?:Q|\. Quartal) ?YEAR"),
        ("M", r"YEAR[-:._ ]?MPART"),
        ("M", r"YEAR[-/](?P<part>\d\d)"),
        ("M", r"PART[/.]YEAR"),
        ("M", r"MONTH[- ]?YEAR"),
        ("M", r"YEAR[- ]MONTH"),
        ("D", r"YEAR[-/.]PART[-/.]DAYTIME"),
        ("D", r"(?P<year>(?:19|20)\d\d)(?P<part>[01]\d)(?P<day>01|2[89]|3[01])"),
        ("D", r"DAY\.PART\.YEARTIME"),
        ("D", r"DAY\.?[- ]?MONTH[- ]?YEAR"),
        ("D", r"MONTH DAY,? YEAR"),
    ]
]
# Provisional, revised, estimated, or a footnote's number.
_MARK = re.compile(r"(?<=\d) ?(\*+|[rpe]|\([a-z\d]\)|\[[\w ]+\]| \d\)|[¹²³⁴]\)?)$", re.IGNORECASE)
# These two can be read only beside their neighbours.
_FISCAL = re.compile(r"(?:FY ?)?([12]\d{3})[-/\N{EN DASH}](\d\d|\d{4})", re.IGNORECASE)
_SLASHED = re.compile(r"(\d\d?)[-/](\d\d?)[-/]([12]\d{3})" + _PIECES["TIME"])


def month_number(name: str) -> int | None:
    return _MONTH_NUMBERS.get(name.casefold())


def parse_period(label: Any) -> pd.Period | None:
    """The year, quarter, month or day that a label names, or None.

    >>> [str(parse_period(label)) for label in (2009, "Q1 2009", "2009M03", "31.12.2009", "total")]
    ['2009', '2009Q1', '2009-03', '2009-12-31', 'None']
    """
    if isinstance(label, pd.Period):
        return label
    if isinstance(label, datetime.date | np.datetime64):
        return None if pd.isna(label) else pd.Timestamp(label).tz_localize(None).to_period("D")
    text = _unmarked(label)
    for frequency, pattern in _PATTERNS:
        if match := pattern.fullmatch(text):
            found = match.groupdict()
            part = month_number(found["name"]) or 0 if "name" in found else int(found.get("part", 1))
            try:
                date = datetime.date(
                    int(found["year"]), 3 * part if frequency == "Q" else part, int(found.get("day", 1))
                )
            except ValueError:
                return None
            return pd.Period(date, frequency)
    return None


def _unmarked(label: Any) -> str:
    return _MARK.sub("", " ".join(str(label).split()))


def is_period(label: Any) -> bool:
    return parse_period(label) is not None or _fiscal_year(label) is not None or bool(_SLASHED.fullmatch(str(label)))


def may_be_fiscal(label: Any) -> bool:
    """Whether the label of a year suggests that it is no calendar year.

    >>> [may_be_fiscal(label) for label in ("2008-09", "FY2009", "2009-06-30", "2009-12-31", "1/1/2009", 2009)]
    [True, True, True, False, False, False]
    """
    if slashed := _SLASHED.fullmatch(str(label)):
        return not {int(slashed[1]), int(slashed[2])} <= {1, 12, 31}
    if (period := parse_period(label)) is not None and frequency_of(period) == "D":
        return period.month not in (1, 12)
    return _fiscal_year(label) is not None or (period is not None and str(label).upper().startswith("FY"))


def _fiscal_year(label: Any) -> int | None:
    """The year in which a span like 2008-09 ends."""
    match = _FISCAL.fullmatch(_unmarked(label))
    return int(match[1]) + 1 if match and str(int(match[1]) + 1).endswith(match[2]) else None


def frequency_of(periods: pd.PeriodIndex | pd.Period) -> str:
    """Y, Q or M, whichever month ends the year."""
    return str(periods.freqstr[0])


def parse_periods(labels: Sequence[Any], places: Sequence[str], source: str) -> pd.PeriodIndex:
    """Periods of one frequency. Dates take theirs from their spacing; a fiscal year is named by its end."""
    distinct = list(dict.fromkeys(labels))
    if all(map(_fiscal_year, distinct)):
        if len(distinct) == 1 and parse_period(distinct[0]):
            raise InputError(
                f"{source}: {distinct[0]} could be a month or a fiscal year. Write it like 2008M09 or 2009."
            )
        return _parse_each([_fiscal_year(label) for label in labels], places, source)
    if all(_SLASHED.fullmatch(str(label)) for label in distinct):
        return _from_slashed(labels, places, source)
    return _parse_each(labels, places, source)


def _from_slashed(labels: Sequence[Any], places: Sequence[str], source: str) -> pd.PeriodIndex:
    """01/04/2009 is read in whichever order makes a series of the whole column."""
    readings, errors = [], []
    for order in (r"\3-\2-\1", r"\3-\1-\2"):
        try:
            readings.append(_parse_each([_SLASHED.sub(order, str(label)) for label in labels], places, source))
        except InputError as error:
            errors.append(error)
    if not readings:
        raise errors[0]
    if not readings[0].equals(readings[-1]):
        raise InputError(
            f"{source}: dates like {labels[0]} could have the day or the month first. Write them like 2009-04-01."
        )
    return readings[0]


def _parse_each(labels: Sequence[Any], places: Sequence[str], source: str) -> pd.PeriodIndex:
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
