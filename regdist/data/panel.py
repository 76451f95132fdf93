"""From a wide or long table to a panel: periods down, regions across, NaN where a figure is missing."""

import os
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from regdist.data.parsing.cells import cells_of, find_name, keep_rows, read_cells
from regdist.data.parsing.columns import (
    is_remark,
    is_word,
    region_among,
    region_of_long,
    shape_of,
    split_periods,
    without_counter,
)
from regdist.data.parsing.layouts.plain import find_role, label_text
from regdist.data.parsing.numbers import is_number, parse_numbers
from regdist.data.periods import SPELLINGS, frequency_of, is_period, parse_period, parse_periods
from regdist.errors import InputError, listing, suggest, warn
from regdist.files import user_path

_YEAR = re.compile(r"(19|20)\d\d(?!\d)")
_FREQUENCIES = {"A": "Y", "Y": "Y", "Q": "Q", "M": "M"}


def read_panel(
    path: str | os.PathLike[str],
    where: Mapping[str, Any] | None = None,
    sheet: str | None = None,
    *,
    variable: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> pd.DataFrame:
    """Read a table of figures by period and region, from a text, workbook, Parquet or Stata file.

    The result has a gap-free, ascending `PeriodIndex` and one float column for each region code. When a file
    holds several series, `where` keeps the rows with the given values, such as `{"unit": "EUR"}`, and `sheet`
    picks a workbook's sheet, and `variable` a long table's column of figures. `encoding` and `decimal`
    settle what a file leaves in doubt.
    """
    cells = read_cells(user_path(path), sheet, encoding=encoding, decimal=decimal)
    return from_cells(with_figures(cells, variable, str(path)), where or {}, str(path))


def as_panel(frame: pd.DataFrame, source: str, where: Mapping[str, Any] | None = None) -> pd.DataFrame:
    """A DataFrame, read by the same rules as a file."""
    return from_cells(cells_of(frame, source), where or {}, source)


def with_figures(cells: pd.DataFrame, variable: str | None, source: str) -> pd.DataFrame:
    """In a long table with several columns of figures, make `variable` the one that is read."""
    if variable is None:
        return cells
    column = find_name(variable, cells.columns)
    if shape_of(cells) != "long" or column is None:
        hint = suggest(variable, cells.columns) if shape_of(cells) == "long" else "It is for a cube or a long table."
        raise InputError(f"{source}: variable = {variable!r} names no column of figures. {hint}")
    return cells.drop(columns=[name for name in cells.columns if find_role([name], "value")]).assign(
        value=cells[column]
    )


def from_cells(cells: pd.DataFrame, where: Mapping[str, Any], source: str) -> pd.DataFrame:
    if cells.columns.has_duplicates:
        twice = cells.columns[cells.columns.duplicated()][0]
        places = " and ".join(str(i + 1) for i in np.flatnonzero(cells.columns == twice))
        problem = f"are both called {twice!r}" if twice else "have no header"
        raise InputError(f"{source}: columns {places} {problem}. Remove or rename one.")
    if cells.shape[1] < 2:
        raise InputError(f"{source}: there is only one column. Give a column of periods and one a region.")
    cells = _choose_series(without_counter(cells), where, source)
    panel = {"long": _from_long, "periods across": _from_across, "periods down": _from_down}[shape_of(cells)](
        cells, source
    )
    every = pd.period_range(panel.index.min(), panel.index.max(), name="period")
    return panel.reindex(every).rename_axis(columns="region")


def _choose_series(cells: pd.DataFrame, where: Mapping[str, Any], source: str) -> pd.DataFrame:
    where = {key: given[0] if isinstance(given, list) and len(given) == 1 else given for key, given in where.items()}
    wanted = _FREQUENCIES.get(str(where.get("freq")).upper())
    if wanted and shape_of(cells) == "periods across":  # the header may mix years and quarters
        periods = [parse_period(name) for name in cells.columns]
        cells = cells.loc[:, [period is None or frequency_of(period) == wanted for period in periods]]
        if find_name("freq", cells.columns) is None:
            del where["freq"]
    cells = keep_rows(cells, where, source)
    for column, value in cells.attrs.get("only_regional", {}).items():
        if column in cells and cells[column].nunique() > 1 and value in set(cells[column]):
            cells = cells[cells[column] == value]
            _refuse_several_series(cells[[name for name in cells.attrs["dimensions"] if name in cells]], source)
            warn(f"{source}: only {value!r} is by region, so that was read. Choose {column} with where for another.")
    roles = [find_role(cells.columns, role) for role in ("period", "region")]
    dimensions = [
        name for name in cells.columns if name in cells.attrs.get("dimensions", ()) or name.casefold() == "unit"
    ]
    _refuse_several_series(cells[[name for name in dimensions if name not in roles]], source)
    return cells


def _from_across(cells: pd.DataFrame, source: str) -> pd.DataFrame:
    # A year with an unknown mark must be refused, not taken for a label.
    dated = (is_period(name) or (_YEAR.match(name) and any(map(is_number, cells[name]))) for name in cells.columns)
    first = next(at for at, found in enumerate(dated) if found)
    behind = [name for name in cells.columns[first:] if not is_period(name)]
    labels = cells[[*cells.columns[:first], *(n for n in behind if is_remark(cells[n]) or find_role([n], "region"))]]
    figures = cells.drop(columns=labels.columns)
    if not (first or find_role(labels.columns, "region")):
        raise InputError(f"{source}: no column names the regions. Put their codes before the first period.")
    kinds = {frequency_of(period) for name in figures.columns if (period := parse_period(name))}
    if {"Y", "Q"} <= kinds or {"Q", "M"} <= kinds:
        raise InputError(f'{source} mixes frequencies. Choose one with where = {{ freq = "Q" }}, or "A" or "M".')
    periods = parse_periods(list(figures.columns), ["the header"] * figures.shape[1], source)
    _refuse_repeats(periods, [f"column {name}" for name in figures.columns], "period", source)
    column = region_among(labels)
    regions = _region_codes(labels[column], source)
    if regions.has_duplicates:
        _refuse_clash(labels.drop(columns=column), regions, source)
        _refuse_repeats(regions, list(cells.index), "region", source)
    return pd.DataFrame(parse_numbers(figures, source).T, periods, regions)


def _from_down(cells: pd.DataFrame, source: str) -> pd.DataFrame:
    named = find_role(cells.columns, "period")
    column = cells.columns[0] if named is None else named
    if len(cells) > 1 and not any(is_number(cell) or is_period(cell) for cell in cells.iloc[0]):
        cells = cells.iloc[1:]  # the header goes on, with units or names
    if not is_period(cells[column].iloc[0]):
        raise InputError(
            f"{source}, {cells.index[0]}: {cells[column].iloc[0]!r} is not a period. {SPELLINGS} "
            "Put them in the first column, or name the columns period, region and value."
        )
    if named is None and all(map(is_period, cells.columns[1:])):
        raise InputError(
            f"{source}: both its header and its first column could be periods. Call that column 'period' or 'region'."
        )
    if is_period(column) and all(map(is_number, cells.columns[1:])):
        raise InputError(f"{source}: its first row holds figures, for {column}. Add a header that names the regions.")
    periods, figures = split_periods(cells, column, source)
    if "" in figures:
        place = cells.columns.get_loc("") + 1
        raise InputError(f"{source}: column {place} has figures but no header. Name its region, or remove it.")
    words = [name for name in figures.columns if all(map(is_word, figures[name]))]
    if periods.has_duplicates and len(words) == 1 and figures.shape[1] == 2:  # long, under names of its own
        return _from_long(cells.rename(columns={column: "period", words[0]: "region"}), source)
    if periods.has_duplicates:
        _refuse_several_series(figures[words], source)
        _refuse_repeats(periods, list(cells.index), "period", source)
    labels = [name for name in figures.columns if name in cells.attrs.get("dimensions", ())]
    notes = [name for name in figures.columns if is_remark(figures[name]) and name not in labels]
    if notes and len(notes + labels) < figures.shape[1]:
        warn(f"{source}: left out {listing(notes)}, which holds text and no figure.")
        labels += notes
    figures = figures.drop(columns=labels)
    figures.index = [f"{place} ({period})" for place, period in zip(cells.index, periods, strict=True)]
    return pd.DataFrame(parse_numbers(figures, source), periods, figures.columns)


def _from_long(cells: pd.DataFrame, source: str) -> pd.DataFrame:
    region = region_of_long(cells)
    periods, others = split_periods(cells.drop(columns=region), find_role(cells.columns, "period"), source)
    numeric = [name for name in others.columns if any(map(is_number, others[name].iloc[:1000]))]
    value = find_role(others.columns, "value") or (numeric[0] if len(numeric) == 1 else None)
    if value is None:
        raise InputError(
            f"{source}: cannot tell which column holds the figures ({listing(numeric) or 'none has a number'}). "
            "Name it with variable."
        )
    regions = _region_codes(cells[region], source)
    keys = pd.MultiIndex.from_arrays([periods, regions])
    places = [
        f"{place} ({code}, {when})" for place, code, when in zip(cells.index, regions, periods.astype(str), strict=True)
    ]
    if keys.has_duplicates:
        _refuse_clash(others.drop(columns=value), keys, source)
        _refuse_repeats(regions + " in " + periods.astype(str), list(cells.index), "", source)
    figures = parse_numbers(cells[[value]].set_axis(places), source)[:, 0]
    return pd.Series(figures, keys).unstack().reindex(columns=regions.unique())


def _region_codes(cells: pd.Series, source: str) -> pd.Index:
    codes = pd.Index([label_text(cell) for cell in cells])
    if "" in codes:
        raise InputError(f"{source}, {cells.index[codes == ''][0]}: the region is empty. Give its code.")
    return codes


def _refuse_clash(labels: pd.DataFrame, keys: pd.Index, source: str) -> None:
    """Name the columns in which rows with the same key differ."""
    clashing = labels[keys.isin(keys[keys.duplicated()][:1])]
    _refuse_several_series(labels.loc[:, (clashing.nunique() > 1).to_numpy()], source)


def _refuse_several_series(labels: pd.DataFrame, source: str) -> None:
    choices = {name: cells.map(label_text).unique() for name, cells in labels.items() if cells.nunique() > 1}
    if choices:
        described = "; ".join(
            f"{name} is one of {listing(values, 12 if len(choices) < 3 else 5)}" for name, values in choices.items()
        )
        name, values = next(iter(choices.items()))
        raise InputError(
            f'{source} holds several series: {described}. Choose one with where = {{ "{name}" = "{values[0]}" }}.'
        )


def _refuse_repeats(labels: pd.Index, places: list[str], noun: str, source: str) -> None:
    if labels.has_duplicates:
        twice = labels[labels.duplicated()][0]
        first, second = np.flatnonzero(labels == twice)[:2]
        what = f"{noun} {twice}".strip()
        raise InputError(f"{source}: {what} appears twice, in {places[first]} and {places[second]}. Remove one.")
