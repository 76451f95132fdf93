"""Selections as tables, and tables as text."""

import json
from pathlib import Path

import pandas as pd
import xarray as xr

from regdist.errors import InputError, suggest
from regdist.selection import period_labels

FORMATS = ("table", "csv", "json")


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
            spelt = period_labels(labels, cube).astype(str).to_numpy(object).reshape(labels.shape)
            values = values.assign_coords({name: (labels.dims, spelt)})
    table = (values if values.dims else values.expand_dims("row")).to_dataframe().reset_index()
    varying = [name for name in values.coords if cube[name].dims]
    labels = sorted(varying, key=lambda name: order.index(cube[name].dims[0]) + (name not in order) / 2)
    return table[[*labels, values.name]]


def matrix_table(matrix: xr.DataArray) -> pd.DataFrame:
    if matrix.ndim > 2:
        raise InputError(f"A matrix has one number for each pair. Choose one {matrix.dims[2]} with --sel.")
    return matrix.to_pandas().rename_axis(columns=None).reset_index()


def choose_format(given: str | None, file: Path | None) -> str:
    """The format asked for, or else the one that the file's name implies."""
    name = given or ({"txt": "table"}.get(file.suffix[1:].lower(), file.suffix[1:].lower()) if file else "table")
    if name not in FORMATS:
        raise InputError(f"There is no output format {name!r}; set --format. {suggest(name, FORMATS)}")
    return name


def render(table: pd.DataFrame, format: str) -> str:
    if format == "csv":
        return table.to_csv(index=False, lineterminator="\n")
    if format == "json":
        # Through text, so that a float32 keeps its own digits and gains no others.
        singles = table.select_dtypes("float32").columns
        exact = table.astype(dict.fromkeys(singles, str)).astype(dict.fromkeys(singles, float))
        return json.dumps(exact.astype(object).where(exact.notna(), None).to_dict("records")) + "\n"
    columns = []
    for name, cells in table.items():
        numeric = pd.api.types.is_numeric_dtype(cells)
        texts = [str(name), *(_readable(cell) for cell in cells)]
        width = max(map(len, texts))
        columns.append([text.rjust(width) if numeric else text.ljust(width) for text in texts])
    return "".join("  ".join(row).rstrip() + "\n" for row in zip(*columns, strict=True))


def _readable(cell: object) -> str:
    if not isinstance(cell, float):
        return str(cell)
    return f"{cell:.4f}" if cell == 0 or abs(cell) >= 1e-3 else f"{cell:.3g}"
