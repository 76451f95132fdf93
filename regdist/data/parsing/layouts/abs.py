"""The Australian Bureau of Statistics' time-series workbooks: a column for each series, under ten rows about it."""

import pandas as pd

from regdist.data.parsing.rows import Row, table

_REGIONS = {
    *("New South Wales", "Victoria", "Queensland", "South Australia", "Western Australia", "Tasmania"),
    *("Northern Territory", "Australian Capital Territory", "Australia", "Total (State)"),
    *("Sydney", "Melbourne", "Brisbane", "Adelaide", "Perth", "Hobart", "Darwin", "Canberra"),
}
_ABOUT = ["Series Type", "Unit", "Frequency", "Series ID"]


def read_workbook(sheets: dict[str, list[Row]], source: str, contents: list[Row]) -> pd.DataFrame | None:
    """`contents` is the first sheet, whose title names the state if the workbook is about only one."""
    titles = [cell for row in contents[:8] for cell in row.cells if str(cell).startswith("Table")]
    states = [name for name in sorted(_REGIONS - {"Australia"}) if any(name in title for title in titles)]
    records, regional = [], set()
    for sheet, rows in sheets.items():
        about = {row.cells[0]: row.cells for row in rows[:12]}
        if not set(_ABOUT) <= set(about):
            continue
        figures = rows[list(about).index("Series ID") + 1 :]
        described = [[part for text in str(cell).split(";") if (part := text.strip(" >"))] for cell in rows[0].cells]
        # Where a state comes first, so do the areas within it.
        after_state = [parts[1:] for parts in described if len(parts) > 1 and parts[0] in _REGIONS]
        for at, parts in enumerate(described):
            if not parts:
                continue
            region = parts[0] if parts[1:] in after_state else next((part for part in parts if part in _REGIONS), None)
            series = "; ".join(part for part in parts if part != region)
            if region:
                regional.add(series)
            elif states and not any(_REGIONS.intersection(others) for others in described):
                region = states[0] if len(states) == 1 else series
            labels = [
                series,
                *(about[name][at] for name in _ABOUT),
                "Australia" if region in (None, "Total (State)") else region,
            ]
            records += [Row(f"{sheet}, {row.place}", [*labels, row.cells[0], row.cells[at]]) for row in figures]
    if not records:
        return None
    names = ["series", *_ABOUT, "region", "period", "value"]
    cells = table(names, records, layout="ABS time-series workbook", dimensions=names[:4], titles=titles)
    if len(regional) == 1:
        cells.attrs["only_regional"] = {"series": regional.pop()}
    return cells
