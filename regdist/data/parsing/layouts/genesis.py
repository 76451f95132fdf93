"""Destatis' GENESIS database: flat CSV (old and new) and the table as it is displayed."""

import re
from collections.abc import Sequence
from typing import Any

import pandas as pd

from regdist.data.parsing.labels import Shared
from regdist.data.parsing.rows import Row, label_text, table
from regdist.data.periods import is_period, part_of_year
from regdist.errors import InputError

_REGIONS = ("GEMEIN", "KREISE", "REGBEZ", "DLAND", "DINSG")  # finest first
_MISSING = {"x": "", "/": ""}  # besides the usual dots and dashes
_BY_REGION = re.compile(r"\b(Kreise|Gemeinden|Regierungsbezirke|Staaten|districts|municipalities|countries)\b", re.I)
_PLACES = re.compile(
    "Baden-Württemberg|Bayern|Bavaria|Berlin|Brandenburg|Bremen|Hamburg|Hessen?|Mecklenburg-.*|Niedersachsen|"
    "Nordrhein-.*|North Rhine-.*|Rheinland-Pfalz|Rhineland-.*|Saarland|Sachsen.*|.*Saxony.*|Schleswig-Holstein|"
    "Thüringen|Thuringia|Früheres Bundesgebiet.*|Neue Länder.*|Frankreich|France|.*([Kk]reis|Stadt|[Bb]ezirk)"
)


def read_flat(rows: Sequence[Row], source: str) -> pd.DataFrame | None:
    if str(rows[0].cells[0]).casefold() not in ("statistik_code", "statistics_code"):
        return None
    cells = table(rows[0].cells, rows[1:])
    cells = cells.loc[:, ~cells.columns.duplicated()]
    if "Zeit" not in cells and "time" not in cells:
        raise InputError(f"{source}: this GENESIS file has no column of periods. Download it again.")
    labels = pd.DataFrame({"period": cells["Zeit" if "Zeit" in cells else "time"].map(label_text)})
    features, words = {}, Shared()
    for name in cells.columns:
        if number := re.fullmatch(r"(\d+)_(Merkmal_Code|variable_code)", name):
            values = f"{number[1]}_{'Auspraegung_Code' if 'Merkmal' in name else 'variable_attribute_code'}"
            if values not in cells:
                raise InputError(f"{source}: this GENESIS file lacks the column {values}. Download it again.")
            feature = str(cells[name].mode()[0])
            features[feature] = cells[values].map(label_text).replace("", "total")
            words[feature] = _words(cells, features[feature], values)
    region = next((name for key in _REGIONS for name in features if name.startswith(key)), None)
    labels["region"], words["region"] = features.pop(region) if region else "DG", words.get(region or "", {})
    for name, letter in (("QUARTG", "Q"), ("MONAT", "M")):
        if name in features:
            labels["period"] += letter + features.pop(name).str.extract(r"(\d+)")[0]
    labels = labels.assign(**features)
    if {"value", "value_variable_code", "value_unit"} <= set(cells):
        words["variable"] = _words(cells, cells["value_variable_code"], "value_variable_code")
        long = labels.assign(variable=cells["value_variable_code"], unit=cells["value_unit"], value=cells["value"])
    else:
        measures = [name for name in cells.columns if "__" in name and not name.endswith("__q")]
        if not measures:
            raise InputError(f"{source}: this GENESIS file has no column of figures. Download it again.")
        long = pd.concat([labels.assign(variable=name, value=cells[name]) for name in measures])
    long = _finished(
        long, "Destatis GENESIS flat CSV", german="Zeit" in cells or "Jahr" in set(cells.get("time_label", ()))
    )
    long.attrs |= {"words": words, "titles": list(map(str, cells.iloc[0, 1:2]))}
    return long


def _words(cells: pd.DataFrame, codes: pd.Series, column: str) -> dict[str, str]:
    """The labels that stand beside a column of codes."""
    beside = column.replace("_Code", "_Label").replace("_code", "_label")
    first = ~codes.duplicated().to_numpy()
    return dict(zip(codes[first], map(label_text, cells[beside][first]), strict=True)) if beside in cells else {}


def read_table(rows: Sequence[Row], source: str) -> pd.DataFrame | None:
    """Headings may take several rows and columns, and each stands once for the cells that follow it."""
    kind = re.match(r"(GENESIS-)?(Tabelle|Table): *\d", str(rows[0].cells[0]))
    if kind is None and not any("©" in str(row.cells[0]) for row in rows[-50:]):
        return None
    end = next((at for at, row in enumerate(rows) if str(row.cells[0]).startswith("___")), len(rows))
    rows, footer = rows[:end], " ".join(str(row.cells[0]) for row in rows[end:])
    top = next((at for at, row in enumerate(rows) if row.cells[0] == ""), len(rows))
    start = next((at for at in range(top, len(rows)) if rows[at].cells[0] != ""), len(rows))
    # A workbook has the table's number in the sheet's name only.
    if kind is None and not (
        start < len(rows) and re.search("© (Statistisches Bundesamt|Federal Statistical)", footer)
    ):
        return None
    if start == len(rows):
        raise InputError(f"{source}: this GENESIS table has no headings. Download it as flat CSV.")
    width = max(len(row.cells) for row in rows[top:])
    heads, body = (table(range(width), part) for part in (rows[top:start], rows[start:]))
    stub = int((heads != "").any().to_numpy().argmax())
    is_figures = (heads.iloc[-1] != "").to_numpy()  # the columns between hold quality flags
    sections = (body.iloc[:, 1:] == "").all(axis=1)
    if sections.all():
        raise InputError(f"{source}: this GENESIS table has no figures. Download it again.")
    stubs = body.iloc[:, :stub].assign(**_section_headings(body.iloc[:, 0], sections))
    down = stubs.where(stubs != "").ffill().fillna("")[~sections].to_numpy()
    across = heads.where(heads != "").ffill(axis=1).fillna("").loc[:, is_figures].to_numpy().T
    records = [
        Row(place, [*map(label_text, [*row_labels, *column_labels]), value])
        for place, row_labels, values in zip(
            body.index[~sections], down, body.loc[~sections, is_figures].to_numpy(), strict=True
        )
        for column_labels, value in zip(across, values, strict=True)
    ]
    fields = table([f"heading {n + 1}" for n in range(stubs.shape[1] + len(heads))] + ["value"], records)
    title = " ".join(str(row.cells[0]) for row in rows[:top])
    long = _finished(
        _name_fields(fields, title, source), "Destatis GENESIS table", german=not kind or kind[2] == "Tabelle"
    )
    constant = [fields[name].iloc[0] for name in fields.columns[:-1] if fields[name].nunique() == 1]
    long.attrs["titles"] = [title, *constant]
    return long


def _section_headings(labels: pd.Series, sections: pd.Series) -> dict[str, pd.Series]:
    """A column for each depth of the rows that head a section. The row just above the figures is the innermost."""
    depth = sections[::-1].groupby((~sections)[::-1].cumsum()).cumsum()[::-1]
    return {f"section {n}": labels.where(depth == n, "") for n in range(max(depth.max(), 1), 0, -1)}


def _name_fields(fields: pd.DataFrame, title: str, source: str) -> pd.DataFrame:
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
    named = [name for name in (*varying, *values) if any(map(_PLACES.fullmatch, values[name]))]
    if named:  # the codes must be these names' own, not those of industries
        pairs = {name: len(fields[[name, named[0]]].drop_duplicates()) for name in coded}
        coded = [name for name in coded if pairs[name] == len(values[name]) < 2 * len(values[named[0]])]
    likely = coded + named + (varying if _BY_REGION.search(title) else [])
    regions = fields[likely[0]] if likely else pd.Series("DG", fields.index)
    # A region's name beside its code tells no series apart.
    rest = [name for name in varying if fields[name].groupby(regions.to_numpy()).nunique().max() > 1]
    return fields[[*rest, "value"]].assign(period=period, region=regions.to_numpy())


def _part_of_year(label: Any) -> str:
    return part_of_year(label) if len(label) > 2 else ""  # shorter ones are codes


def _figure(cell: Any) -> Any:
    """Brackets mark a figure as uncertain."""
    return _MISSING.get(cell, cell.removeprefix("(").removesuffix(")")) if isinstance(cell, str) else cell


def _finished(long: pd.DataFrame, layout: str, *, german: bool) -> pd.DataFrame:
    long = long.astype(object).assign(value=long["value"].map(_figure).to_numpy(object))
    dimensions = [name for name in long.columns if name not in ("period", "value")]
    long.attrs = {"layout": layout, "dimensions": dimensions, "likely_decimal": "," if german else "."}
    return long
