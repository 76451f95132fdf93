"""Destatis' GENESIS database: flat CSV (old and new) and the table as it is displayed."""

import re
from typing import Any

import pandas as pd

from regdist.data.files import Row
from regdist.data.layouts.plain import label_text, table
from regdist.data.periods import is_period, month_number
from regdist.errors import InputError

_REGIONS = ("GEMEIN", "KREISE", "REGBEZ", "DLAND", "DINSG")  # finest first
_MISSING = {"x": "", "/": ""}  # besides the usual dots and dashes
_STATES = {"Bayern", "Bavaria", "Berlin", "Hamburg", "Bremen", "Saarland", "Brandenburg", "Hessen", "Sachsen"}


def read_flat(rows: list[Row], source: str) -> pd.DataFrame | None:
    if str(rows[0].cells[0]).casefold() not in ("statistik_code", "statistics_code"):
        return None
    cells = table(rows[0].cells, rows[1:])
    labels = pd.DataFrame({"period": cells["Zeit" if "Zeit" in cells else "time"].map(label_text)})
    features = {}
    for name in cells.columns:
        if number := re.fullmatch(r"(\d+)_(Merkmal_Code|variable_code)", name):
            values = f"{number[1]}_{'Auspraegung_Code' if 'Merkmal' in name else 'variable_attribute_code'}"
            features[str(cells[name].mode()[0])] = cells[values].map(label_text).replace("", "total")
    region = next((name for key in _REGIONS for name in features if name.startswith(key)), None)
    labels["region"] = features.pop(region) if region else "DG"
    for name, letter in (("QUARTG", "Q"), ("MONAT", "M")):
        if name in features:
            labels["period"] += letter + features.pop(name).str.extract(r"(\d+)")[0]
    labels = labels.assign(**features)
    if "value" in cells:
        long = labels.assign(variable=cells["value_variable_code"], unit=cells["value_unit"], value=cells["value"])
    else:
        measures = [name for name in cells.columns if "__" in name and not name.endswith("__q")]
        if not measures:
            raise InputError(f"{source}: this GENESIS file has no column of figures. Download it again.")
        long = pd.concat([labels.assign(variable=name, value=cells[name]) for name in measures])
    return _finished(
        long, "Destatis GENESIS flat CSV", german="Zeit" in cells or "Jahr" in set(cells.get("time_label", ()))
    )


def read_table(rows: list[Row], source: str) -> pd.DataFrame | None:
    """Headings may take several rows and columns, and each stands once for the cells that follow it."""
    kind = re.match(r"(GENESIS-)?(Tabelle|Table): *\d", str(rows[0].cells[0]))
    if kind is None:
        return None
    rows = rows[: next((at for at, row in enumerate(rows) if str(row.cells[0]).startswith("___")), len(rows))]
    top = next((at for at, row in enumerate(rows) if row.cells[0] == ""), len(rows))
    start = next((at for at in range(top, len(rows)) if rows[at].cells[0] != ""), len(rows))
    if start == len(rows):
        raise InputError(f"{source}: this GENESIS table has no headings. Download it as flat CSV.")
    width = max(len(row.cells) for row in rows[top:])
    heads, body = (table(range(width), part) for part in (rows[top:start], rows[start:]))
    stub = int((heads != "").any().to_numpy().argmax())
    is_figures = (heads.iloc[-1] != "").to_numpy()  # the columns between hold quality flags
    sections = (body.iloc[:, 1:] == "").all(axis=1)
    stubs = body.iloc[:, :stub].assign(section=body.iloc[:, 0].where(sections, ""))
    down = stubs.where(stubs != "").ffill().fillna("")[~sections].to_numpy()
    across = heads.where(heads != "").ffill(axis=1).fillna("").loc[:, is_figures].to_numpy().T
    records = [
        Row(place, [*map(label_text, [*row_labels, *column_labels]), value])
        for place, row_labels, values in zip(
            body.index[~sections], down, body.loc[~sections, is_figures].to_numpy(), strict=True
        )
        for column_labels, value in zip(across, values, strict=True)
    ]
    fields = table([f"heading {n + 1}" for n in range(stub + 1 + len(heads))] + ["value"], records)
    return _finished(_name_fields(fields, source), "Destatis GENESIS table", german=kind[2] == "Tabelle")


def _name_fields(fields: pd.DataFrame, source: str) -> pd.DataFrame:
    values = {name: set(fields[name]) for name in fields.columns[:-1]}
    dated = [name for name, labels in values.items() if all(map(is_period, labels))]
    if not dated:
        raise InputError(f"{source}: no heading of this GENESIS table holds periods. Download it as flat CSV.")
    period = fields[dated[-1]]
    del values[dated[-1]]
    for name, labels in list(values.items()):
        if all(map(_part_of_year, labels)):
            period = period + fields[name].map(_part_of_year)
            del values[name]
    varying = sorted((name for name in values if len(values[name]) > 1), key=lambda name: -len(values[name]))
    coded = [name for name in varying if all(re.fullmatch(r"\d{2,8}|DG", label) for label in values[name])]
    named = [name for name in varying if values[name] & _STATES]
    region = next(iter(coded + named + varying), None)
    # A region's name beside its code tells no series apart.
    rest = [name for name in varying if name != region and fields.groupby(region)[name].nunique().max() > 1]
    return fields[[*rest, "value"]].assign(period=period, region=fields[region] if region else "DG")


def _part_of_year(label: Any) -> str:
    if quarter := re.fullmatch(r"(?:([1-4])(?:\.|st|nd|rd|th) (?:Quartal|quarter)|Quarter ([1-4]))", label):
        return f"Q{quarter[1] or quarter[2]}"
    return f"M{month}" if (month := month_number(label)) else ""


def _finished(long: pd.DataFrame, layout: str, *, german: bool) -> pd.DataFrame:
    long = long.astype(object).assign(value=long["value"].map(lambda cell: _MISSING.get(cell, cell)).to_numpy(object))
    dimensions = [name for name in long.columns if name not in ("period", "value")]
    long.attrs = {"layout": layout, "dimensions": dimensions, "likely_decimal": "," if german else "."}
    return long
