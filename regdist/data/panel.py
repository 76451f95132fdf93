"""From a wide or long table to a panel: periods down, regions across, NaN where a figure is missing."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from regdist.data.parsing.cells import cells_of, read_cells, with_roles
from regdist.data.parsing.choosing import keep_rows, split_by, words_for
from regdist.data.parsing.columns import Roles, find_roles
from regdist.data.parsing.figures import panel_of
from regdist.data.parsing.labels import Shared
from regdist.data.parsing.vocabulary import find_role, hints_at
from regdist.errors import InputError
from regdist.files import user_path

Columns = str | int | Sequence[str | int] | None


def read_panel(
    path: str | os.PathLike[str],
    where: Mapping[str, Any] | None = None,
    sheet: str | None = None,
    *,
    variable: str | None = None,
    period: Columns = None,
    region: Columns = None,
    header: int | Sequence[int] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> pd.DataFrame:
    """Read a table of figures by period and region, from a text, workbook, PC-Axis, JSON-stat, Parquet or Stata file.

    The result has a gap-free, ascending `PeriodIndex` and one float column for each region code. Its
    `attrs["labels"]` lists the file's own words about the series: titles, units and the values of its keys.

    When a file holds several series, `where` keeps the rows, sections or headings with the given values, such as
    `{"unit": "EUR"}`; `sheet` picks a workbook's sheet, and `variable` a long table's column of figures. The other
    options overrule what is found from the content: the columns of the `period` and the `region`, by name or number,
    the line numbers of the `header`, the `encoding` and the `decimal` mark.
    """
    cells = read_cells(user_path(path), sheet, encoding=encoding, decimal=decimal, header=header, region=region)
    return from_cells(with_roles(cells, str(path), variable, period, region), where or {}, str(path))


def as_panel(frame: pd.DataFrame, source: str, where: Mapping[str, Any] | None = None) -> pd.DataFrame:
    """A DataFrame, read by the same rules as a file."""
    return from_cells(with_roles(cells_of(frame, source), source), where or {}, source)


def from_cells(cells: pd.DataFrame, where: Mapping[str, Any], source: str) -> pd.DataFrame:
    return interpret(cells, where, source)[0]


def panels_by(cells: pd.DataFrame, column: str, source: str) -> dict[str, pd.DataFrame]:
    """A panel for each of the column's labels."""
    return {label: from_cells(rows, {}, source) for label, rows in split_by(cells, column).items()}


def interpret(cells: pd.DataFrame, where: Mapping[str, Any], source: str) -> tuple[pd.DataFrame, Roles]:
    """The panel, and what each column was taken for."""
    if cells.columns.has_duplicates:
        twice = cells.columns[cells.columns.duplicated()][0]
        places = " and ".join(str(i + 1) for i in np.flatnonzero(cells.columns == twice))
        problem = f"are both called {twice!r}" if twice else "have no header"
        raise InputError(f"{source}: columns {places} {problem}. Remove or rename one.")
    if cells.shape[1] < 2:
        raise InputError(f"{source}: there is only one column. Give a column of periods and one a region.")
    panel, roles = panel_of(find_roles(keep_rows(cells, where, source), source), cells, source)
    every = pd.period_range(panel.index.min(), panel.index.max(), name="period")
    panel = panel.reindex(every).rename_axis(columns="region")
    panel.attrs["labels"] = _own_words(roles)
    if len(roles.regions) == 1:  # evidence of totals
        column = roles.regions[0]
        panel.attrs["names"] = Shared(words_for(roles.cells, column, roles.labels(column)))
        panel.attrs["totals"] = Shared(cells.attrs.get("totals", {}).get(column, {}))
    return panel, roles


def _own_words(roles: Roles) -> list[str]:
    attrs = roles.cells.attrs
    words = [*attrs.get("titles", ()), *(word for chosen in attrs.get("chosen", {}).values() for word in chosen)]
    for name, text in roles.constants().items():
        words += [] if hints_at("flag", name) else [text, attrs.get("words", {}).get(name, {}).get(text)]
    if roles.shape == "long" and not find_role(roles.figures, "value"):
        words += roles.figures
    return [word for word in dict.fromkeys(words) if word]
