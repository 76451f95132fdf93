"""From one label to the period that it names."""

import datetime
import functools
import re
import unicodedata
from typing import Any

import numpy as np
import pandas as pd

from regdist.data.periods.words import month_number, part_of_year, three_months

SPELLINGS = "Write periods like 2009, 2009Q1, 2009-03 or 2009-01-01."

_PIECES = {
    "YEAR": r"(?P<year>[12]\d{3})",
    "MONTH": r"(?P<name>[^\W\d]{3,12})\.?",
    "DAY": r"(?P<day>\d\d?)",
    "PART": r"(?P<part>\d\d?)",
    "TIME": r"(?:[ T]0?0:00(?::00(?:\.0+)?)?(?:Z|[+-]00:?00)?| 12:00(?::00)? AM)?",
}
_PATTERNS = [
    (frequency, re.compile(re.sub("|".join(_PIECES), lambda piece: _PIECES[piece[0]], pattern), re.IGNORECASE))
    for frequency, pattern in [
        ("Y", r"(?:[FC]Y ?|YR?|(?:year|jahr|año|ano|anno|année|år|rok) )?YEAR(?:[.,]0+|-?A1?|JJ00)?"),
        ("Y", r"YEAR ?(?:年度?|년|\N{CYRILLIC SMALL LETTER GHE}\.?|год|r\.|m\.|\. év|\.)"),
        ("M", r"YEAR[-/](?P<part>\d\d)"),
        ("M", r"PART[/.]YEAR"),
        ("M", r"(?P<part>\d\d)-YEAR"),
        ("D", r"YEAR[-/.]PART[-/.]DAYTIME"),
        ("D", r"YEAR年PART月DAY日"),
        ("D", r"(?P<year>(?:19|20)\d\d)(?P<part>[01]\d)(?P<day>01|2[89]|3[01])"),
        ("D", r"DAY\.PART\.YEARTIME"),
        ("D", r"DAY(?:\.|st|er)?(?: de |[- ])?MONTH(?: de |[- ])?YEAR"),
        ("D", r"MONTH DAY,? YEAR"),
        ("D", r"YEAR MONTH DAY"),
    ]
]
_YEAR = re.compile(r"(?<![0-9])[12][0-9]{3}(?![0-9])")
_BESIDE_A_YEAR = re.compile(r"^(?:[-:/._, 年년]|YE |year end(?:ed|ing) )+|(?:[-:/._, ]| de| del| of)+$", re.IGNORECASE)
# Provisional, revised, estimated, or a footnote's number.
_STATUS = r"(?:prel|prov|prév|vorl|rev|est|avance|final|def|forecast|proj)[\w .]*"
_MARK = re.compile(
    rf"(?<=[\d年])(?: ?(?:\*+|†|[rpe]/?|\((?:[a-z]|\d\d?|ae|pe|re|{_STATUS})\)|\[[\w ]+\])| \d[)/]"
    r"| prel\.?| prov\.?)+$",
    re.IGNORECASE,
)
_RAISED = re.compile(r" ?[⁽]?[⁰¹²³⁴-⁹ᵖʳᵉ]+[)⁾]?$")
# These two can be read only beside their neighbours.
_FISCAL = re.compile(r"(?:FY ?)?([12]\d{3}) ?[-/\N{EN DASH}] ?(\d\d|\d{4})", re.IGNORECASE)
SLASHED = re.compile(r"(\d\d?)[-/](\d\d?)[-/]([12]\d{3})" + _PIECES["TIME"])
_SPAN = re.compile(r"(\w+)\.? (\d{4}) ?(?:[-\N{EN DASH}]|to) ?(\w+)\.? (\d{4})")


def parse_period(label: Any) -> pd.Period | None:
    """The year, quarter, month or day that a label names, or None.

    >>> [str(parse_period(label)) for label in (2009, "Q1 2009", "2009M03", "31.12.2009", "2009K3", "total")]
    ['2009', '2009Q1', '2009-03', '2009-12-31', '2009Q3', 'None']
    """
    if isinstance(label, pd.Period):
        return label
    if isinstance(label, datetime.date | np.datetime64):
        return None if pd.isna(label) else pd.Timestamp(label).tz_localize(None).to_period("D")
    return _parse_text(unmarked(label))


def unmarked(label: Any) -> str:
    text = str(label)
    if len(text) > 80:
        return ""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", _RAISED.sub("", text))
    return _MARK.sub("", " ".join(text.split()))


@functools.lru_cache(2**14)
def _parse_text(text: str) -> pd.Period | None:
    if not re.search("[12][0-9]{3}", text):
        return None
    for frequency, pattern in _PATTERNS:
        if match := pattern.fullmatch(text):
            found = match.groupdict()
            month = month_number(found["name"]) or 0 if "name" in found else int(found.get("part", 1))
            try:
                return pd.Period(datetime.date(int(found["year"]), month, int(found.get("day", 1))), frequency)
            except ValueError:
                break
    year, rest = _year_and_rest(text)
    if part := part_of_year(rest):
        return pd.Period(datetime.date(year, int(part[1:]) * (3 if part[0] == "Q" else 1), 1), part[0])
    months, last = _span(text)
    if last is not None and (months, last.month % months) in ((12, 0), (3, 0)):
        return last.asfreq("Y" if months == 12 else "Q")
    return None


def _year_and_rest(text: str) -> tuple[int, str]:
    """A year that stands first or last, and the words beside it."""
    year = _YEAR.search(text)
    if year is None or (year.start() > 0 and year.end() < len(text)):
        return 0, ""
    return int(year[0]), _BESIDE_A_YEAR.sub("", text[: year.start()] + text[year.end() :])


def _span(text: str) -> tuple[int, pd.Period | None]:
    """The length in months, and the last month, of `Apr 2019-Mar 2020` or `Feb-Apr 2019`."""
    if (match := _SPAN.fullmatch(text)) and (first := month_number(match[1])) and (last := month_number(match[3])):
        months = 12 * (int(match[4]) - int(match[2])) + last - first + 1
        return (months, pd.Period(year=int(match[4]), month=last, freq="M")) if months in (3, 12) else (0, None)
    year, rest = _year_and_rest(text)
    last = three_months(rest)
    # With the year first, Nov-Jan could end in that year or in the next.
    if last is None or (last < 3 and text.startswith(str(year))):
        return 0, None
    return 3, pd.Period(year=year, month=last, freq="M")


def middle_month(label: Any) -> pd.Period | None:
    """Of a span of three months."""
    months, last = _span(unmarked(label))
    return last - 1 if last is not None and months == 3 else None


def fiscal_year(label: Any) -> int | None:
    """The year in which a span like 2008-09 ends."""
    if match := _FISCAL.fullmatch(text := unmarked(label)):
        return int(match[1]) + 1 if str(int(match[1]) + 1).endswith(match[2]) else None
    months, last = _span(text)
    return last.year if last is not None and months == 12 and last.month != 12 else None


def is_period(label: Any) -> bool:
    if parse_period(label) is not None or SLASHED.fullmatch(str(label)):
        return True
    return fiscal_year(label) is not None or middle_month(label) is not None


def may_be_fiscal(label: Any) -> bool:
    """Whether the label of a year suggests that it is no calendar year.

    >>> [may_be_fiscal(label) for label in ("2008-09", "FY2009", "2009-06-30", "2009-12-31", "1/1/2009", 2009)]
    [True, True, True, False, False, False]
    """
    if slashed := SLASHED.fullmatch(str(label)):
        return not {int(slashed[1]), int(slashed[2])} <= {1, 12, 31}
    if fiscal_year(label) is not None:
        return True
    if (period := parse_period(label)) is not None and period.freqstr[0] in "DM":
        return period.month not in (1, 12)
    return period is not None and (str(label).upper().startswith("FY") or "年度" in str(label))
