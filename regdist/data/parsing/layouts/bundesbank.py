"""The Bundesbank's time-series CSV: series keys, lines of metadata, then figures with columns of flags."""

from collections.abc import Sequence

import pandas as pd

from regdist.data.parsing.rows import Row, table
from regdist.data.periods import is_period

_METADATA = {"last update": ".", "stand vom": ",", "unit multiplier": ".", "dezimalstellen": ","}


def read_series(rows: Sequence[Row], source: str) -> pd.DataFrame | None:
    keys = rows[0].cells
    marks = [_METADATA[name] for row in rows[:20] if (name := str(row.cells[0]).casefold()) in _METADATA]
    if keys[0] != "" or not (marks or any(str(key).endswith("_FLAGS") for key in keys)):
        return None
    dated = [at for at, row in enumerate(rows) if is_period(row.cells[0])]
    if not dated:
        return None
    cells = table(["period", *keys[1:]], rows[dated[0] : dated[-1] + 1])
    cells = cells[[name for name in cells.columns if name and not name.upper().endswith("FLAGS")]]
    cells.attrs = {"layout": "Bundesbank series", "likely_decimal": marks[0] if marks else None}
    about = [row for row in rows[1 : dated[0]] if str(row.cells[0]).casefold() in ("", "unit", "einheit")]
    cells.attrs["titles"] = [str(cell) for row in about for cell in row.cells[1:] if cell != ""]
    return cells
