"""Where a table's periods stand: in a column, in a year's column and a quarter's, or in the header."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from regdist.data.parsing.choosing import setting
from regdist.data.parsing.labels import Labels, is_word, joined, labels_of
from regdist.data.parsing.numbers import is_number
from regdist.data.parsing.rows import label_text
from regdist.data.parsing.vocabulary import ROLES, find_role, hints_at
from regdist.data.periods import frequency_of, is_even, is_period, parse_period, part_of_year, periods_or_none
from regdist.errors import InputError, listing

_WHOLE_YEAR = re.compile(
    r"|m13|q05|a|a01|total\w*|annu[ae]l.*|year|jahr|jahrestotal|insgesamt|año|année|anno|år|hele året", re.I
)


def are_periods(cells: Sequence[Any], *, strictly: bool = True) -> bool:
    """Whether most of the cells are periods. Bare numbers could be figures or codes, so `strictly` they are even."""
    texts = list(dict.fromkeys(map(label_text, cells)))
    if texts and not any(map(is_period, texts[:5] + texts[-5:])):
        return all(map(is_number, texts[:5])) and len(texts) > 2 - (not strictly) and periods_or_none(texts) is not None
    dated = [text for text in texts if is_period(text)]
    if 2 * len(dated) <= len(texts) and not (dated and all(map(part_of_year, set(texts) - set(dated)))):
        return False
    if not all(map(is_number, dated)):
        return True
    if not strictly:
        return not any(re.fullmatch(r"0\d{3}", text) for text in texts)  # else they are codes of four digits
    if any(is_number(text) and not is_period(text) for text in texts):
        return False
    return (periods := periods_or_none(dated)) is not None and is_even(periods)


def are_parts(name: str, cells: Sequence[Any]) -> bool:
    """Whether the cells are quarters or months, perhaps beside the whole year."""
    texts = {label_text(cell) for cell in cells}
    parts = [text for text in texts if not _WHOLE_YEAR.fullmatch(text)]
    if not 0 < len(parts) <= 40:
        return False
    if hints_at("part", name):
        return all((text.isdecimal() and int(text) <= 12) or part_of_year(text) for text in parts)
    if hints_at("place", name) or hints_at("series", name) or not all(map(part_of_year, parts)):
        return False
    # M1, M2 and M3 are kinds of money, and K1 may be anything.
    is_terse = all(re.fullmatch(r"[A-PR-Z]\d?|MA[RY]", text) for text in parts)
    return hints_at("time", name) or (len(parts) in (4, 12) if is_terse else len(parts) > 1)


def find_periods(cells: pd.DataFrame, sample: Mapping[str, list[Any]], source: str) -> tuple[list[str], str]:
    """The columns that hold the periods, or none if the header does; and why."""
    if given := cells.attrs.get("period"):
        return (given if len(given) > 1 else _with_part(given[0], sample)), "the option period"
    names, in_header = list(cells.columns), [name for name in cells.columns if is_period(name)]
    free = [name for name in names if name not in (cells.attrs.get("region") or ())]
    named = sorted((name for name in free if find_role([name], "period")), key=_rank)
    across = len(in_header) > 1 and are_periods(in_header)
    if dated := [name for name in named if are_periods(sample[name], strictly=False)]:
        if not across or len(cells) == 1 or any(len(sample[name]) > 1 for name in dated):
            best = _finest(cells, dated, sample)
            return _with_part(best, sample), "its name, and its cells are periods"
        return [], "the header's cells are periods"
    free = [name for name in free if name not in in_header and not find_role([name], "region")] or free
    first = names[0] not in (cells.attrs.get("region") or ()) and are_periods(sample[names[0]], strictly=not across)
    if across or (len(in_header) == len(names) - 1 > 1):
        if first and are_periods(sample[names[0]]) and not find_role(names, "region") and not is_period(names[0]):
            if hints_at("time", names[0]) != hints_at("place", names[0]):
                return (names[:1], "its name") if hints_at("time", names[0]) else ([], "the header's cells are periods")
            raise InputError(
                f"{source}: both its header and its first column could be periods. If the column holds them, set "
                "period = 1; if it holds the regions, region = 1."
            )
        if across and not (is_period(names[0]) and are_periods(sample[names[0]])):
            return [], "the header's cells are periods"
    if first and labels_of(cells[names[0]]).first_rows().size == len(cells):
        return _with_part(names[0], sample), "its cells are periods"
    found = _by_content(cells, [name for name in free if not _is_undated(name, cells, sample)], sample, source)
    if found is not None and (len(sample[found]) > 1 or not in_header):
        return _with_part(found, sample), "its cells are periods"
    if in_header and (find_role(names, "region") or not is_period(cells.iat[0, 0])):
        return [], "the header's cells are periods"
    return _with_part(named[0] if named else names[0], sample), "no other column holds periods"


def _is_undated(name: str, cells: pd.DataFrame, sample: Mapping[str, list[Any]]) -> bool:
    """Figures and codes may look like years."""
    if "across" in cells.attrs:
        return name not in cells.attrs["headings"] or name in cells.attrs.get("sections", ())
    is_figures = name == cells.attrs.get("variable") or find_role([name], "value") is not None
    return is_figures or (hints_at("code", name) and not any(map(is_word, sample[name])))


def _rank(name: str) -> int:
    return ROLES["period"].index(re.sub(r"\s+", "_", name.casefold()))


def _by_content(cells: pd.DataFrame, names: list[str], sample: Mapping[str, list[Any]], source: str) -> str | None:
    dated = [name for name in names[:60] if are_periods(sample[name], strictly=False)]
    # A sample may skip years, so bare numbers are judged by the whole column.
    dated = [name for name in dated if hints_at("time", name) or are_periods(labels_of(cells[name]).texts)]
    dated = [name for name in dated if len(sample[name]) > 1] or dated
    dated = [name for name in dated if hints_at("time", name) or any(map(is_word, sample[name]))] or dated
    if not dated:
        return None
    best = _finest(cells, dated, sample)
    if rivals := [name for name in dated if not labels_of(cells[best]).determines(labels_of(cells[name]))]:
        # Of bare numbers, those further right are more likely figures.
        spelt = [name for name in dated if any(map(is_word, sample[name]))]
        likeliest = max(spelt, key=lambda name: len(sample[name]), default=dated[0])
        raise InputError(
            f"{source}: more than one column holds periods ({listing([best, *rivals])}). Name the right one, as with "
            f"{setting('period', likeliest)}."
        )
    return best


def _finest(cells: pd.DataFrame, dated: list[str], sample: Mapping[str, list[Any]]) -> str:
    """The first, unless it is constant or holds only the years of another."""
    best = dated[0]
    for name in dated[1:]:
        if len(sample[name]) > len(sample[best]) and labels_of(cells[name]).determines(labels_of(cells[best])):
            best = name
    return best


def _with_part(column: str, sample: Mapping[str, list[Any]]) -> list[str]:
    years = [parse_period(label_text(cell)) for cell in sample[column][:20]]
    if any(year is not None and frequency_of(year) != "Y" for year in years):
        return [column]
    likely = [name for name, cells in sample.items() if hints_at("part", name) or any(map(is_word, cells[:1]))]
    parts = [name for name in likely if name != column and are_parts(name, sample[name])]
    if named := [name for name in likely if name.casefold() in ("quarter", "quartal", "month", "monat")]:
        parts = parts or [name for name in named if name != column and sample[name]]  # a bad cell is then refused
    return [column, max(parts, key=lambda name: len(sample[name]))] if parts else [column]


def period_labels(cells: pd.DataFrame, columns: list[str]) -> Labels:
    """A label for each row, from its period, or from its year and its quarter or month."""
    labels = labels_of(cells[columns[0]])
    if len(columns) == 1:
        return labels
    parts = labels_of(cells[columns[1]])
    has_months = hints_at("month", columns[1]) or any(text.lstrip("0") in ("6", "9", "12") for text in parts.texts)
    return joined([labels, parts], lambda year, part: _with_year(year, part, "M" if has_months else "Q"))


def _with_year(year: str, part: str, letter: str) -> str:
    if (period := parse_period(year)) is not None and frequency_of(period) == "Y" and "FY" not in year.upper():
        year = str(period)
    if _WHOLE_YEAR.fullmatch(part):
        return year
    return f"{year} {letter + part if part.isdecimal() else part_of_year(part) or part}"
