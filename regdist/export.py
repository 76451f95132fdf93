"""Selections as tables, and tables as text or files."""

import io
import itertools
import json
import math
import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from regdist.errors import InputError, listing, printable, suggest, warn
from regdist.selection import period_labels

_TEXT_FORMATS = ("table", "csv", "json")
FORMATS = (*_TEXT_FORMATS, "xlsx", "parquet", "stata", "netcdf")
_STATA_LENGTH = 32


def list_variables(cube: xr.Dataset) -> pd.DataFrame:
    rows = [
        (name, ", ".join(map(str, values.dims)), values.attrs["units"], values.attrs["long_name"])
        for name, values in sorted(cube.data_vars.items())
    ]
    return pd.DataFrame(rows, columns=["variable", "dimensions", "units", "meaning"])


def long_table(values: xr.DataArray, cube: xr.Dataset) -> pd.DataFrame:
    """One row for each value, with its labels before it and periods spelt as they are typed."""
    order = list(cube[values.name].dims)
    values = values.rename("value" if values.name in values.coords else values.name)
    for name, labels in list(values.coords.items()):
        if labels.dtype.kind == "M":
            values = values.assign_coords({name: (labels.dims, _spelt(labels, cube))})
    if values.dtype.kind == "M":
        values = xr.DataArray(_spelt(values, cube), values.coords, values.dims, values.name)
    table = (values if values.dims else values.expand_dims("row")).to_dataframe().reset_index()
    varying = [name for name in values.coords if cube[name].dims]
    labels = sorted(varying, key=lambda name: order.index(cube[name].dims[0]) + (name not in order) / 2)
    return table[[*labels, values.name]]


def _spelt(times: xr.DataArray, cube: xr.Dataset) -> np.ndarray:
    return np.reshape(period_labels(times, cube).astype(str).to_numpy(object), times.shape)


def matrix_table(matrix: xr.DataArray) -> pd.DataFrame:
    if matrix.ndim > 2:
        raise InputError(f"A matrix has one number for each pair. Choose one {matrix.dims[2]} with --sel.")
    table, corner = matrix.to_pandas(), "region"
    while corner in table.columns:
        corner += "_"
    return table.rename_axis(index=corner, columns=None).reset_index()


def choose_format(given: str | None, file: Path | None) -> str:
    """The format asked for, or else the one that the file's name implies."""
    suffix = file.suffix[1:].lower() if file else "txt"
    name = given or {"txt": "table", "dta": "stata", "nc": "netcdf"}.get(suffix, suffix)
    if name not in FORMATS:
        raise InputError(f"There is no output format {name!r}; set --format. {suggest(name, FORMATS)}")
    if file is None and name not in _TEXT_FORMATS:
        raise InputError(f"{name} is not text. Name a file with -o.")
    return name


def render(table: pd.DataFrame, format: str) -> bytes:
    if format == "table":
        return _aligned(table).encode()
    if format == "csv":
        return _comma_separated(table).encode()
    if format == "parquet":
        return bytes(table.to_parquet(index=False))
    # Through text, so that a float32 keeps its own digits and gains no others.
    singles = table.select_dtypes("float32").columns
    table = table.astype(dict.fromkeys(singles, str)).astype(dict.fromkeys(singles, float))
    if format == "json":
        finite = table.replace([math.inf, -math.inf], math.nan)  # JSON has no infinity
        return json.dumps(finite.astype(object).where(finite.notna(), None).to_dict("records")).encode() + b"\n"
    return _as_stata(table) if format == "stata" else _as_workbook(table)


def _as_stata(table: pd.DataFrame) -> bytes:
    names, content = _stata_names(table.columns), io.BytesIO()
    labels = {new: old[:80] for old, new in names.items()}
    finite = table.rename(columns=names).replace([math.inf, -math.inf], math.nan)
    finite.to_stata(content, write_index=False, version=118, variable_labels=labels)
    return content.getvalue()


def _stata_names(columns: Iterable[str]) -> dict[str, str]:
    """A distinct name for each column. One that Stata allows already stays as it is."""
    from pandas.io.stata import StataParser

    reserved, names = StataParser().RESERVED_WORDS, {}
    for column in columns:
        name = re.sub(r"[\W\x80-\xbf]|^(?=\d)|^$", "_", column)[:_STATA_LENGTH]
        names[column] = f"_{name}" if name in reserved else name
    owners = {name: column for column, name in reversed(names.items())}
    owners |= {name: column for column, name in names.items() if name == column}
    clashing = [column for column, name in names.items() if owners[name] != column]
    for column in clashing:
        endings = (f"_{number}" for number in itertools.count(2))
        numbered = (names[column][: _STATA_LENGTH - len(ending)] + ending for ending in endings)
        names[column] = next(name for name in numbered if name not in owners)
        owners[names[column]] = column
    if clashing:
        changes = listing(f"{column} is {names[column]}" for column in clashing)
        warn(f"Some names would be the same in Stata, so {changes}. The variables' labels hold the original names.")
    return names


def _as_workbook(table: pd.DataFrame) -> bytes:
    if len(table) >= 2**20 or table.shape[1] > 2**14:
        raise InputError(f"{len(table):,} rows do not fit in a sheet. Narrow them with --sel, or write Parquet.")
    content, options = io.BytesIO(), {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True}
    with pd.ExcelWriter(content, engine="xlsxwriter", engine_kwargs={"options": options}) as book:
        sheet = book.book.add_worksheet("regdist")
        sheet.add_write_handler(
            str, lambda sheet, row, column, text, *style: sheet.write_string(row, column, text, *style) if text else 0
        )
        table.to_excel(book, sheet_name="regdist", index=False)
    return content.getvalue()


def as_netcdf(values: xr.DataArray, cube: xr.Dataset) -> bytes:
    selection = values.rename("value" if values.name in values.coords else values.name).to_dataset().drop_encoding()
    for name, variable in list(selection.variables.items()):
        if variable.dtype.kind in "OT":
            selection[name] = variable.copy(data=np.array(variable.to_numpy().tolist(), str))
    return bytes(selection.assign_attrs(cube.attrs).to_netcdf(engine="scipy"))


def _comma_separated(table: pd.DataFrame) -> str:
    """By Arrow, which spells a million floats ten times as fast as pandas."""
    import pyarrow
    from pyarrow import compute

    columns = [
        pyarrow.array(cells.to_numpy() if cells.dtype.kind == "f" else _csv_fields(cells), from_pandas=True).cast(
            "string"
        )
        for _, cells in table.items()
    ]
    lines = compute.binary_join_element_wise(*columns, ",", null_handling="replace").to_pylist()
    return "\n".join([",".join(_csv_fields(table.columns.to_series())), *lines, ""])


def _csv_fields(cells: pd.Series) -> np.ndarray:
    codes, distinct = pd.factorize(cells)
    texts = [str(_inert(cell)) for cell in distinct]
    quoted = ['"' + text.replace('"', '""') + '"' if re.search('[,"\n]', text) else text for text in texts]
    return np.array([*quoted, ""], object)[codes]  # a missing cell has the code -1


def _inert(cell: object) -> object:
    """A spreadsheet runs text that starts like a formula, unless an apostrophe comes first."""
    if not isinstance(cell, str):
        return cell
    return "'" * (cell.lstrip()[:1] in ("=", "+", "-", "@")) + printable(cell)


def _aligned(table: pd.DataFrame) -> str:
    columns = []
    for name, cells in table.items():
        if cells.dtype.kind == "f":
            texts = [f"{cell:.3g}" if 0 < abs(cell) < 1e-3 else f"{cell:.4f}" for cell in cells.tolist()]
        else:
            texts = [printable(cell).replace("\n", "; ") for cell in cells.tolist()]
        texts.insert(0, printable(name))
        pad, width = str.rjust if cells.dtype.kind in "fi" else str.ljust, max(map(len, texts))
        columns.append([pad(text, width) for text in texts])
    return "".join("  ".join(row).rstrip() + "\n" for row in zip(*columns, strict=True))
