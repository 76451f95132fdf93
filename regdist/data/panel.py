"""From a wide or long table to a panel: periods down, regions across, NaN where a figure is missing."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from regdist.data.cells import read_cells
from regdist.data.numbers import parse_numbers
from regdist.data.periods import SPELLINGS, parse_period, parse_periods
from regdist.errors import InputError, listing, suggest

# What the columns of a long table may be called, best first.
_ROLES = {
    "period": ("period", "time_period", "time", "date", "year", "quarter", "month"),
    "region": ("region", "code", "geo", "region_code", "nuts", "nuts_id", "state"),
    "value": ("value", "obs_value", "values"),
}


def read_panel(
    path: str | os.PathLike[str], where: Mapping[str, Any] | None = None, sheet: str | None = None
) -> pd.DataFrame:
    """Read a table of figures by period and region.

    The result has a gap-free, ascending `PeriodIndex` and one float column for each region code. `where`
    keeps the rows with the given values, such as `{"unit": "EUR"}`, when a file holds several series.
    """
    return from_cells(read_cells(Path(path), sheet), where or {}, str(path))


def as_panel(frame: pd.DataFrame, source: str, where: Mapping[str, Any] | None = None) -> pd.DataFrame:
    """A DataFrame, read by the same rules as a file."""
    return from_cells(cells_of(frame, source), where or {}, source)


def cells_of(frame: pd.DataFrame, source: str) -> pd.DataFrame:
    """A DataFrame as `read_cells` would give it. Its index counts as columns unless it numbers rows."""
    if frame.empty:
        raise InputError(f"{source}: the table is empty. Give periods down and regions across.")
    unnamed = frame.index.names == [None] and pd.api.types.is_integer_dtype(frame.index)
    numbers_rows = unnamed and (parse_period(frame.index[0]) is None or _find(frame, "period") is not None)
    cells = frame.astype(object)
    if not numbers_rows:
        levels = frame.index.to_frame(index=False).astype(object)
        levels.columns = [name or "" for name in frame.index.names]
        cells = pd.concat([levels, cells.reset_index(drop=True)], axis=1)
    cells.index = [f"row {row}" for row in range(1, len(cells) + 1)]
    cells.columns = [str(name).strip() for name in cells.columns]
    return cells


def keep_rows(cells: pd.DataFrame, where: Mapping[str, Any], source: str) -> pd.DataFrame:
    """The rows that match, without the columns that they were chosen by."""
    for column, wanted in where.items():
        if column not in cells:
            raise InputError(f"{source}: where names no column {column!r}. {suggest(column, cells.columns)}")
        texts = cells[column].map(str)
        if not (texts == str(wanted)).any():
            raise InputError(f"{source}: no row has {column} = {wanted!r}. {suggest(wanted, texts.unique())}")
        cells = cells[texts == str(wanted)]
    return cells.drop(columns=list(where))


def from_cells(cells: pd.DataFrame, where: Mapping[str, Any], source: str) -> pd.DataFrame:
    if cells.columns.has_duplicates:
        twice = cells.columns[cells.columns.duplicated()][0]
        places = " and ".join(str(i + 1) for i in np.flatnonzero(cells.columns == twice))
        raise InputError(f"{source}: columns {places} are both called {twice!r}. Remove or rename one.")
    cells = keep_rows(cells, where, source)
    if cells.shape[1] < 2:
        raise InputError(f"{source}: there is only one column. Give a column of periods and one a region.")
    first, rest = cells.columns[0], cells.columns[1:]
    if _find(cells, "period") is not None and _find(cells, "region") is not None:
        panel = _from_long(cells, source)
    elif parse_period(cells[first].iloc[0]) is None and all(map(parse_period, rest)):
        periods = parse_periods(list(rest), ["the header"] * len(rest), source)
        _refuse_repeats(periods, [f"column {name}" for name in rest], "period", source)
        regions = _region_codes(cells[first], source)
        _refuse_repeats(regions, list(cells.index), "region", source)
        panel = pd.DataFrame(parse_numbers(cells[rest], source).T, periods, regions)
    else:
        panel = _from_wide(cells, source)
    every = pd.period_range(panel.index.min(), panel.index.max(), name="period")
    return panel.reindex(every).rename_axis(columns="region")


def _find(cells: pd.DataFrame, role: str) -> str | None:
    by_folded = {str(name).casefold(): name for name in cells.columns}
    return next((by_folded[name] for name in _ROLES[role] if name in by_folded), None)


def _from_wide(cells: pd.DataFrame, source: str) -> pd.DataFrame:
    column = _find(cells, "period") or cells.columns[0]
    if parse_period(cells[column].iloc[0]) is None:
        raise InputError(
            f"{source}, {cells.index[0]}: {cells[column].iloc[0]!r} is not a period. {SPELLINGS} "
            "Put them in the first column, or name the columns period, region and value."
        )
    periods = parse_periods(list(cells[column]), list(cells.index), source)
    figures = cells.drop(columns=column)
    if "" in figures:
        place = cells.columns.get_loc("") + 1
        raise InputError(f"{source}: column {place} has figures but no header. Name its region, or remove it.")
    if periods.has_duplicates:
        _refuse_several_series(figures.loc[:, figures.iloc[0].map(_is_word).to_numpy(bool)], source)
        _refuse_repeats(periods, list(cells.index), "period", source)
    figures.index = [f"{place} ({period})" for place, period in zip(cells.index, periods, strict=True)]
    return pd.DataFrame(parse_numbers(figures, source), periods, figures.columns)


def _from_long(cells: pd.DataFrame, source: str) -> pd.DataFrame:
    period, region = _find(cells, "period"), _find(cells, "region")
    others = cells.columns.drop([period, region])
    value = _find(cells, "value") or (others[0] if len(others) == 1 else None)
    if value is None:
        raise InputError(
            f"{source}: cannot tell which column holds the figures ({listing(others) or 'there is no other'}). "
            "Call it 'value'."
        )
    periods = parse_periods(list(cells[period]), list(cells.index), source)
    regions = _region_codes(cells[region], source)
    keys = pd.MultiIndex.from_arrays([periods, regions])
    places = [f"{place} ({code}, {when})" for place, (when, code) in zip(cells.index, keys, strict=True)]
    if keys.has_duplicates:
        clashing = cells.loc[keys.isin(keys[keys.duplicated()][:1]), others.drop(value)]
        _refuse_several_series(cells[clashing.columns[clashing.nunique() > 1]], source)
        _refuse_repeats(pd.Index([f"{code} in {when}" for when, code in keys]), list(cells.index), "", source)
    figures = parse_numbers(cells[[value]].set_axis(places), source)[:, 0]
    return pd.Series(figures, keys).unstack().reindex(columns=regions.unique())


def _is_word(cell: Any) -> bool:
    return isinstance(cell, str) and any(character.isalpha() for character in cell)


def _region_codes(cells: pd.Series, source: str) -> pd.Index:
    codes = pd.Index(["" if pd.isna(cell) else str(cell).strip() for cell in cells])
    if "" in codes:
        raise InputError(f"{source}, {cells.index[codes == ''][0]}: the region is empty. Give its code.")
    return codes


def _refuse_several_series(labels: pd.DataFrame, source: str) -> None:
    for column, cells in labels.items():
        if len(choices := cells.map(str).unique()) > 1:
            raise InputError(
                f"{source} holds several series: {column} is one of {listing(choices, 20)}. "
                f'Choose one with where = {{ "{column}" = "{choices[0]}" }}.'
            )


def _refuse_repeats(labels: pd.Index, places: list[str], noun: str, source: str) -> None:
    if labels.has_duplicates:
        twice = labels[labels.duplicated()][0]
        first, second = np.flatnonzero(labels == twice)[:2]
        what = f"{noun} {twice}".strip()
        raise InputError(f"{source}: {what} appears twice, in {places[first]} and {places[second]}. Remove one.")
