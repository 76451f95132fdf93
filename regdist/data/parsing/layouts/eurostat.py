"""Eurostat's bulk TSV (old and new), SDMX-CSV and workbooks."""

import re
from collections.abc import Sequence
from itertools import takewhile
from typing import Any

import numpy as np
import pandas as pd

from regdist.data.parsing.labels import Shared, labels_of
from regdist.data.parsing.rows import Row, lengths_of, table
from regdist.data.parsing.vocabulary import find_role
from regdist.data.periods import is_period
from regdist.errors import InputError

_FLAGGED = re.compile(r"(:|[-+\d.eE]*\d)\s*[a-zA-Z@|]*")
_AXIS = re.compile(r"(TIME)(?:_PERIOD)?\b.*|(\w+) \((?:Codes|Labels)\)")
_FOOTER = re.compile(r"Special value|[\w ]+ flags")


def _without_flags(cell: Any) -> Any:
    return match[1] if isinstance(cell, str) and (match := _FLAGGED.fullmatch(cell)) else cell


def read_bulk(rows: Sequence[Row], source: str) -> pd.DataFrame | None:
    """The first column joins the dimensions with commas; its header ends in a backslash and the one across."""
    top = next(
        (at for at, row in enumerate(rows[:12]) if re.search(r"\w\\time", " ".join(map(str, row.cells[:12])), re.I)), 0
    )
    titles, rows = [str(row.cells[0]) for row in rows[:top]], rows[top:]
    corner = next((at + 1 for at, cell in enumerate(rows[0].cells[:12]) if "\\" in str(cell)), 0)
    # A spreadsheet may have joined them with semicolons, or split them into columns.
    names = re.fullmatch(r"([\w,;]+)\\\w+", ",".join(map(str, rows[0].cells[:corner])))
    if names is None:
        return None
    dimensions, periods, split = re.split("[,;]", names[1]), rows[0].cells[corner:], []
    named = max((at + 1 for at, period in enumerate(periods) if period != ""), default=0)
    for place, cells in rows[1:]:
        labels, figures = re.split("[,;]", ",".join(map(str, cells[:corner]))), cells[corner:]
        if len(labels) != len(dimensions) or len(figures) < named or any(figures[named:]):
            raise InputError(f"{source}, {place} does not match the header. Download the file again.")
        split.append(Row(place, [*labels, *map(_without_flags, figures[:named])]))
    return table(
        [*dimensions, *periods[:named]],
        split,
        layout="Eurostat bulk TSV",
        decimal=".",
        dimensions=dimensions,
        titles=titles,
    )


def read_sdmx(rows: Sequence[Row], source: str) -> pd.DataFrame | None:
    """With labels, each dimension has a second column, or is written like `DE1:Baden-Württemberg`."""
    names = [str(name).partition(":")[0] for name in rows[0].cells]
    if not {"TIME_PERIOD", "OBS_VALUE"} <= set(names):
        return None
    if (short := lengths_of(rows) <= names.index("OBS_VALUE")).any():
        raise InputError(f"{source}, {rows[int(short.argmax())].place} is cut short. Download the file again.")
    first = (
        max(
            at + 1
            for at, name in enumerate(["DATAFLOW", *names])
            if re.match("DATAFLOW|STRUCTURE|LAST UP|ACTION", name)
        )
        - 1
    )
    keys = names[first : names.index("OBS_VALUE") : 2 if "STRUCTURE_NAME" in names else 1]
    keys = [name for name in keys if name != "TIME_PERIOD"]
    whole, words = table(names, rows[1:]), Shared()
    cells = whole.iloc[:, [names.index(name) for name in (*keys, "TIME_PERIOD", "OBS_VALUE")]].copy()
    for at, name in enumerate([*keys, "TIME_PERIOD"]):
        labels = labels_of(cells.iloc[:, at])
        if all(re.match(r"[\w-]+:", text) for text in labels.texts):
            codes, _, texts = zip(*(text.partition(":") for text in labels.texts), strict=True)
            words[name] = dict(zip(codes, map(str.strip, texts), strict=True))
            cells.isetitem(at, pd.Series(np.array(codes, object)[labels.codes], cells.index, object))
        elif "STRUCTURE_NAME" in names:
            beside = whole.iloc[labels.first_rows(), names.index(name) + 1]
            words[name] = dict(zip(labels.texts, map(str, beside), strict=True))
    if find_role(keys, "region") is None:
        cells.insert(0, "region", "value")
    cells.attrs = {"layout": "SDMX-CSV", "decimal": ".", "dimensions": keys, "words": words}
    cells.attrs["titles"] = list(whole.iloc[:1, names.index("STRUCTURE_NAME")]) if "STRUCTURE_NAME" in names else []
    return cells


def read_workbook(sheets: dict[str, list[Row]], source: str) -> pd.DataFrame | None:
    """Each data sheet is one series, described in its first rows. Flags stand in columns without a header."""
    tables = [_read_sheet(name, rows, source) for name, rows in sheets.items() if "[ESTAT]" in str(rows[0].cells[0])]
    if not tables:
        return None
    cells = pd.concat(tables).fillna("")
    labels = [name for name in cells.columns if not is_period(name) and name not in ("value", "label", "period")]
    words, titles = Shared(), []
    for row in (row for rows in sheets.values() if "[ESTAT]" in str(rows[0].cells[0]) for row in rows[1:20]):
        if str(row.cells[0]).startswith("Dataset"):
            titles = list(map(str, row.cells[1:2]))
        elif (name := _code(row.cells[0]).lower()) in labels and len(row.cells) > 2:
            words.setdefault(name, {})[_code(row.cells[2])] = str(row.cells[2]).partition(" [")[0]
    cells.attrs = {"layout": "Eurostat workbook", "dimensions": labels, "words": words, "titles": titles}
    return cells


def _read_sheet(sheet: str, rows: list[Row], source: str) -> pd.DataFrame:
    """A row names each dimension across, and the row below them all those down. Codes stand before labels."""
    headers = [at for at, row in enumerate(rows) if _axis(row.cells[0])]
    down = [name for cell in rows[headers[-1]].cells if (name := _axis(cell))] if headers else []
    axes = [*down, *(_axis(rows[at].cells[0]) for at in headers[:-1])]
    if len(headers) < 2 or "period" not in axes or find_role(axes, "region") is None:
        raise InputError(f"{source}, {sheet}: it has no rows TIME and GEO. Download it with those on its two axes.")
    described = {
        _code(row.cells[0]).lower(): _code(row.cells[2])
        for row in rows[1 : headers[0]]
        if row.cells[2:3] not in ([], [""])
    }
    heads = table(range(len(rows[headers[0]].cells)), [rows[at] for at in headers[:-1]]).iloc[:, len(down) :]
    across = heads.where(heads != "").ffill(axis=1).loc[:, heads.iloc[-1] != ""].to_dict("list")
    records = [
        Row(f"{sheet}, {place}", [sheet, *described.values(), *cells[: len(down)], *labels, cells[int(at)]])
        for place, cells in takewhile(lambda row: not _FOOTER.match(str(row.cells[0])), rows[headers[-1] + 1 :])
        for at, labels in across.items()
    ]
    cells = table(["sheet", *described, *axes, "value"], records)
    return cells.loc[:, ~cells.columns.duplicated()]


def _axis(cell: Any) -> str:
    match = _AXIS.fullmatch(str(cell))
    return "" if match is None else "period" if match[1] else match[2].lower()


def _code(text: Any) -> str:
    """`Age class [AGE]` is AGE; without a code, the text stands."""
    return match[1] if (match := re.search(r"\[([^\]]+)\]$", str(text))) else str(text)
