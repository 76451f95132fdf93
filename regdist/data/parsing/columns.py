"""Which of a table's columns hold its periods and its regions, and so what shape it has."""

import re
from typing import Any

import pandas as pd

from regdist.data.parsing.cells import find_name
from regdist.data.parsing.layouts.plain import find_role, label_text
from regdist.data.parsing.numbers import is_number, parse_number
from regdist.data.periods import is_period, parse_periods

_PLACE = r"(country|county|land|bundesland|province|kreis|district|area|region|state|city|(nuts|itl) ?\d?)"
_NAMES_A_PLACE = re.compile(rf"{_PLACE}([ _]?(name|code|id))?", re.I)
_COUNTERS = ("", "no", "no.", "nr", "nr.", "#", "index", "unnamed: 0")
_PARTS_OF_A_YEAR = {"quarter": "Q", "quartal": "Q", "month": "M", "monat": "M"}


def shape_of(cells: pd.DataFrame) -> str:
    if find_role(cells.columns, "period") is not None:
        return "periods down" if region_of_long(cells) is None else "long"
    dated, named = any(map(is_period, cells.columns)), find_role(cells.columns, "region") is not None
    return "periods across" if dated and (named or not is_period(cells.iat[0, 0])) else "periods down"


def region_of_long(cells: pd.DataFrame) -> str | None:
    """A name like `country` could be a series' too, so it counts only where periods repeat."""
    if (named := find_role(cells.columns, "region")) is not None:
        return named
    likely = _likely_regions(cells.columns, bare=True)
    return likely[0] if likely and cells[find_role(cells.columns, "period")].duplicated().any() else None


def region_among(labels: pd.DataFrame) -> str:
    """Of the columns before the periods, that which tells the regions apart: the state, not its census region."""
    named = find_role(labels.columns, "region")
    likely = [*([] if named is None else [named]), *_likely_regions(labels.columns, bare=named is None)]
    return next((name for name in likely if labels[name].is_unique), [*likely, labels.columns[0]][0])


def _likely_regions(names: pd.Index, *, bare: bool) -> list[str]:
    return [name for name in names if _NAMES_A_PLACE.fullmatch(name) or (bare and name.casefold() in ("name", "id"))]


def without_counter(cells: pd.DataFrame) -> pd.DataFrame:
    """A first column that only numbers the rows is no region, nor a code unless the periods follow at once."""
    name, dated = cells.columns[0].casefold(), find_role(cells.columns, "period") is not None
    if cells.shape[1] > 2 and (name in _COUNTERS or (name == "id" and dated)) and not is_period(cells.columns[1]):
        numbers = list(cells.iloc[:, 0].map(label_text))
        if any(numbers == list(map(str, range(first, first + len(cells)))) for first in (0, 1)):
            return cells.iloc[:, 1:]
    return cells


def split_periods(cells: pd.DataFrame, column: Any, source: str) -> tuple[pd.PeriodIndex, pd.DataFrame]:
    """The periods, and the columns that say nothing of them. A year may have its quarter or month beside it."""
    labels, others = list(cells[column]), cells.drop(columns=column)
    parts = {found: letter for name, letter in _PARTS_OF_A_YEAR.items() if (found := find_name(name, others.columns))}
    if parts and column.casefold() in ("year", "jahr"):
        part = min(parts, key=parts.__getitem__)  # the month, if there are both
        years = cells[column].map(label_text)
        years = years.where(years != "").ffill().fillna("")  # a year may stand once for all its quarters
        texts = [re.sub(r"^[QqMm](?=\d)|\. Quartal$", "", label_text(cell)) for cell in others[part]]
        labels = [f"{year} {parts[part] * text.isdigit()}{text}" for year, text in zip(years, texts, strict=True)]
    repeats = [name for name in others.columns if name in parts or find_role([name], "period")]
    return parse_periods(labels, list(cells.index), source), others.drop(columns=repeats)


def is_word(cell: Any) -> bool:
    return isinstance(cell, str) and (parse_number(cell) is None or cell == "NA") and not is_number(cell)


def is_remark(cells: pd.Series) -> bool:
    return not any(map(is_number, cells)) and any(
        parse_number(cell) is None and not re.search(r"\d", str(cell)) for cell in cells
    )
