"""From a file or a DataFrame to a table of cells under one header, each row labelled with its place.

`attrs` says how to read on:

- `layout` and `shape` name the layout, `rows` the roles of the file's rows, and `titles` holds its words about itself;
- `decimal` is the decimal mark if it is known, `likely_decimal` the one that the format implies, and `delimiter`
  what parts the cells, where that bears on it;
- `dimensions` are the columns that a publisher tells series apart by, and `words` its names for their codes;
- `headings` are the columns made of header rows and of `sections`; `across` says that the periods were one of them,
  and `likely_region` which names the regions;
- `period`, `region`, `variable`, `header` and `where` are the user's options, and `chosen` what `where` has settled.
"""

import io
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from regdist.data.parsing import files
from regdist.data.parsing.choosing import keep_rows, setting
from regdist.data.parsing.datasets import json_stat, pc_axis
from regdist.data.parsing.datasets.table import long_table
from regdist.data.parsing.labels import find_name, labels_of
from regdist.data.parsing.layouts import abs as australia
from regdist.data.parsing.layouts import bundesbank, eurostat, genesis, plain
from regdist.data.parsing.rows import Row, split_text
from regdist.data.parsing.unfolding import unfolded
from regdist.data.parsing.vocabulary import find_role
from regdist.data.periods import is_period, parse_period
from regdist.errors import InputError, listing, suggest

_PUBLISHERS = (eurostat.read_bulk, eurostat.read_sdmx, genesis.read_flat, genesis.read_table, bundesbank.read_series)


class _Given(NamedTuple):
    """The options that bear on how rows are put under a header."""

    header: list[int]
    region: list[str]


def read_cells(
    path: Path,
    sheet: str | None = None,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    header: int | Sequence[int] | None = None,
    region: Any = None,
) -> pd.DataFrame:
    if not all(type(line) is int for line in _listed(header)):
        raise InputError(f"{path}: header cannot be {header!r}. Give a line's number, like 4, or several, like [4, 5].")
    if decimal not in (None, ".", ","):
        raise InputError(f'{path}: decimal cannot be {decimal!r}. Give "." or ",".')
    cells = _read_any(path, sheet, encoding, _Given(_listed(header), list(map(str, _listed(region)))))
    if header is not None and "rows" not in cells.attrs:
        raise InputError(f"{path} is read as {cells.attrs['layout']}, which names its own columns. Remove header.")
    cells.attrs["header"] = header is not None
    if decimal is not None:
        cells.attrs["decimal"] = decimal
    return cells


def _read_any(path: Path, sheet: str | None, encoding: str | None, given: _Given) -> pd.DataFrame:
    raw = files.read_bytes(path)
    if raw.startswith(b"PK\x03\x04") and (member := files.unzip(raw, path, sheet)) is not None:
        raw, sheet = member, None
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _from_workbook(files.read_sheets(raw, path), sheet, str(path), given)
    is_frame = raw.startswith((b"PAR1", b"<stata_dta>")) or ".dta" in path.suffixes
    text = "" if is_frame else files.decode(raw, path, encoding or pc_axis.stated_encoding(raw))
    if json_stat.is_json(text, path):
        return long_table(json_stat.read_dataset(text, str(path), sheet), str(path))
    if sheet is not None:
        raise InputError(f"{path} is no workbook, so it has no sheets. Remove sheet = {sheet!r}.")
    if is_frame:
        return _from_frame_file(raw, path)
    if pc_axis.is_pc_axis(text, path):
        return long_table(pc_axis.read_dataset(text, str(path)), str(path))
    rows, delimiter = split_text(text, path)
    del raw, text  # each is as large as the file
    cells = _from_rows(rows, str(path), given)
    if delimiter == ",":
        cells.attrs["delimiter"] = ","
        if cells.attrs.get("likely_decimal") == ",":  # saved again since, in another locale
            del cells.attrs["likely_decimal"]
    elif "decimal" in cells.attrs:  # a spreadsheet may have saved a publisher's file again, with its own mark
        cells.attrs["likely_decimal"] = cells.attrs.pop("decimal")
        cells.attrs["delimiter"] = delimiter
    return cells


def _from_rows(rows: Sequence[Row], source: str, given: _Given) -> pd.DataFrame:
    if len(rows) < 2:
        raise InputError(f"{source}: there are no figures. Give a header line and rows below it.")
    for read in () if given.header else _PUBLISHERS:
        if (cells := read(rows, source)) is not None:
            return cells
    return plain.read_table(rows, source, *given)


def _from_workbook(sheets: dict[str, list[Row]], sheet: str | None, source: str, given: _Given) -> pd.DataFrame:
    contents = sheets.get("Index", [])
    if sheet is not None:
        chosen = find_name(sheet, sheets)
        if chosen is None:
            raise InputError(f"{source} has no sheet {sheet!r}. {suggest(sheet, sheets)}")
        sheets = {chosen: sheets[chosen]}
    for read in () if given.header else (eurostat.read_workbook, partial(australia.read_workbook, contents=contents)):
        if (cells := read(sheets, source)) is not None:
            return cells
    # A sheet of notes has hardly a number.
    tables = [name for name, rows in sheets.items() if plain.has_figures(rows)] or list(sheets)
    if len(tables) > 1:
        raise InputError(
            f"{source} has the sheets {listing(tables, 20)}. Choose one with {setting('sheet', tables[0])}."
        )
    return _from_rows(sheets[tables[0]] if tables else [], source, given)


def _from_frame_file(raw: bytes, path: Path) -> pd.DataFrame:
    parquet = raw.startswith(b"PAR1")
    try:
        if parquet:
            import pyarrow.parquet

            size = pyarrow.parquet.read_metadata(io.BytesIO(raw))
            files.require_size(4 * size.num_rows * size.num_columns, path)
            frame = pd.read_parquet(io.BytesIO(raw))
        else:
            frame = pd.read_stata(io.BytesIO(raw))
    except InputError:
        raise
    except Exception as error:  # each library has many ways to say that a file is broken
        raise InputError(f"{path} cannot be read ({error}). Save it again.") from None
    cells = cells_of(frame, str(path))
    cells.attrs["layout"] = "Parquet" if parquet else "Stata"
    return cells


def cells_of(frame: pd.DataFrame, source: str) -> pd.DataFrame:
    """A DataFrame's index counts as columns, unless it only numbers the rows."""
    if frame.empty:
        raise InputError(f"{source}: the table is empty. Give periods down and regions across.")
    cells = frame.astype(object)
    numbered = frame.index.names == [None] and pd.api.types.is_integer_dtype(frame.index)
    if not numbered or (parse_period(frame.index[0]) is not None and find_role(frame.columns, "period") is None):
        levels = frame.index.to_frame(index=False).astype(object)
        levels.columns = [name or "" for name in frame.index.names]
        cells = pd.concat([levels, cells.reset_index(drop=True)], axis=1)
    cells.index = [f"row {row}" for row in range(1, len(cells) + 1)]
    cells.columns = [str(name).strip() for name in cells.columns]
    cells.attrs = {"layout": "DataFrame", "likely_decimal": ".", "titles": list(frame.attrs.get("labels", ()))}
    return cells


def _listed(given: Any) -> list[Any]:
    return [] if given is None else list(given) if isinstance(given, list | tuple | range) else [given]


def with_roles(
    cells: pd.DataFrame, source: str, variable: str | None = None, period: Any = None, region: Any = None
) -> pd.DataFrame:
    """The table with every label spelt out, and with the columns that the user has named."""
    if cells.empty:
        raise InputError(f"{source}: there are no figures. Give a header line and rows below it.")
    cells = cells.copy(deep=False)
    if period is not None and all(_find_column(name, cells) is not None for name in _listed(period)):
        cells.attrs["period"] = True  # so the columns' names hold none
    cells = cells if "synonyms" in cells.attrs else unfolded(cells)
    for option, given in (("period", _listed(period)), ("region", _listed(region))):
        cells.attrs[option] = [_require_column(name, option, cells, source) for name in given]
    taken = {*cells.attrs["period"], *cells.attrs["region"]}
    stated = cells.attrs.get("stated", {})
    cells.attrs["stated"] = {
        key: names for key, names in stated.items() if not cells.attrs[key] and not taken & {*names}
    }
    cells.attrs |= cells.attrs["stated"]
    if len(cells.attrs["period"]) > 2:
        raise InputError(f"{source}: period names too many columns. Give one, or a year's and a quarter's or month's.")
    if variable is not None:
        # Under a stacked header, a column of figures has become a label.
        headings = [name for name in (*cells.attrs.get("headings", ()), "variable") if name in cells]
        under = [name for name in headings if find_name(variable, labels_of(cells[name]).texts)]
        if _find_column(variable, cells) is None and len(under) == 1:
            return keep_rows(cells, {under[0]: variable}, source, remember=False)
        cells.attrs["variable"] = _require_column(variable, "variable", cells, source)
    named = [*cells.attrs["period"], *cells.attrs["region"], *filter(None, [cells.attrs.get("variable")])]
    if len(set(named)) < len(named):
        raise InputError(f"{source}: period, region and variable name one column twice. Give each its own.")
    return cells


def _find_column(wanted: str | int, cells: pd.DataFrame) -> str | None:
    """By its name, by one of the stacked headings that make up its name, or by its number."""
    text = str(wanted)
    if "synonyms" in cells.attrs:
        text = next(iter(cells.attrs["synonyms"].translate({text: []}, "")))
    if isinstance(wanted, str) and (found := find_name(text, cells.columns)) is not None:
        return found
    if len(under := [name for name in cells.columns if " / " in name and find_name(text, name.split(" / "))]) == 1:
        return under[0]
    return cells.columns[int(text) - 1] if text.isdecimal() and 0 < int(text) <= cells.shape[1] else None


def _require_column(wanted: str | int, option: str, cells: pd.DataFrame, source: str) -> str:
    if (column := _find_column(wanted, cells)) is None:
        names = [name for name in cells.columns if name and not is_period(name)]
        raise InputError(f"{source}: {option} = {wanted!r} names no column. {suggest(wanted, names)}")
    return column
