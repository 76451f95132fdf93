"""From a file or a DataFrame to a table of cells under one header, each row labelled with its place.

`attrs` says how to read on: `layout` names the layout, `decimal` the decimal mark if it is known, `likely_decimal`
the one that the format implies, `delimiter` a comma that parts the cells, and `dimensions` the columns that tell
series apart.
"""

import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from regdist.data.parsing import files
from regdist.data.parsing.datasets import json_stat, pc_axis
from regdist.data.parsing.datasets.table import long_table
from regdist.data.parsing.layouts import abs as australia
from regdist.data.parsing.layouts import bundesbank, eurostat, genesis, plain
from regdist.data.parsing.rows import Row, split_text
from regdist.data.periods import parse_period
from regdist.errors import InputError, listing, suggest

_PUBLISHERS = (eurostat.read_bulk, eurostat.read_sdmx, genesis.read_flat, genesis.read_table, bundesbank.read_series)


def read_cells(
    path: Path, sheet: str | None = None, *, encoding: str | None = None, decimal: str | None = None
) -> pd.DataFrame:
    if decimal not in (None, ".", ","):
        raise InputError(f'{path}: decimal cannot be {decimal!r}. Give "." or ",".')
    cells = _read_any(path, sheet, encoding)
    if decimal is not None:
        cells.attrs["decimal"] = decimal
    return cells


def _read_any(path: Path, sheet: str | None, encoding: str | None) -> pd.DataFrame:
    raw = files.read_bytes(path)
    if raw.startswith(b"PK\x03\x04") and (member := files.unzip(raw, path, sheet)) is not None:
        raw, sheet = member, None
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _from_workbook(files.read_sheets(raw, path), sheet, str(path))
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
    cells = _from_rows(rows, str(path))
    if delimiter == ",":
        cells.attrs["delimiter"] = ","
        if cells.attrs.get("likely_decimal") == ",":  # saved again since, in another locale
            del cells.attrs["likely_decimal"]
    elif "decimal" in cells.attrs:  # a spreadsheet may have saved a publisher's file again, with its own mark
        cells.attrs["likely_decimal"] = cells.attrs.pop("decimal")
    return cells


def _from_rows(rows: Sequence[Row], source: str) -> pd.DataFrame:
    if len(rows) < 2:
        raise InputError(f"{source}: there are no figures. Give a header line and rows below it.")
    for read in _PUBLISHERS:
        if (cells := read(rows, source)) is not None:
            return cells
    return plain.read_table(rows, source)


def _from_workbook(sheets: dict[str, list[Row]], sheet: str | None, source: str) -> pd.DataFrame:
    if sheet is not None:
        chosen = find_name(sheet, sheets)
        if chosen is None:
            raise InputError(f"{source} has no sheet {sheet!r}. {suggest(sheet, sheets)}")
        sheets = {chosen: sheets[chosen]}
    for read in (eurostat.read_workbook, australia.read_workbook):
        if (cells := read(sheets, source)) is not None:
            return cells
    # A sheet of notes has hardly a number.
    tables = [name for name, rows in sheets.items() if plain.has_figures(rows)] or list(sheets)
    if len(tables) > 1:
        raise InputError(f'{source} has the sheets {listing(tables, 20)}. Choose one with sheet = "{tables[0]}".')
    return _from_rows(sheets[tables[0]] if tables else [], source)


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
    if not numbered or (parse_period(frame.index[0]) is not None and plain.find_role(frame.columns, "period") is None):
        levels = frame.index.to_frame(index=False).astype(object)
        levels.columns = [name or "" for name in frame.index.names]
        cells = pd.concat([levels, cells.reset_index(drop=True)], axis=1)
    cells.index = [f"row {row}" for row in range(1, len(cells) + 1)]
    cells.columns = [str(name).strip() for name in cells.columns]
    cells.attrs = {"layout": "DataFrame", "likely_decimal": "."}
    return cells


def find_name(wanted: str, names: Any) -> str | None:
    """The name as it is spelt there. Letter case counts only where it tells two names apart."""
    if wanted in list(names):
        return wanted
    matches = [name for name in names if name.casefold() == wanted.strip().casefold()]
    return matches[0] if len(matches) == 1 else None


def keep_rows(cells: pd.DataFrame, where: Mapping[str, Any], source: str) -> pd.DataFrame:
    """The rows with the given value, or with one of a list of values, in each named column."""
    if "synonyms" in cells.attrs:
        where = cells.attrs["synonyms"].translate(where, source)
    for key, wanted in where.items():
        column = find_name(key, cells.columns)
        if column is None:
            labels = [name for name in cells.columns if parse_period(name) is None]
            raise InputError(f"{source}: where names no column {key!r}. {suggest(key, labels)}")
        texts = cells[column].map(plain.label_text)
        choices, chosen = texts.unique(), []
        for value in wanted if isinstance(wanted, list | tuple) else [wanted]:
            chosen.append(find_name(str(value), choices))
            if chosen[-1] is None:
                raise InputError(f"{source}: no row has {column} = {value!r}. {suggest(value, choices)}")
        cells = cells[texts.isin(chosen).to_numpy()]
        if len(chosen) == 1 and column not in (plain.find_role(cells.columns, role) for role in ("period", "region")):
            cells = cells.drop(columns=column)
    return cells
