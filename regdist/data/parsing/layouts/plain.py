"""A table as people save it, perhaps with titles above and notes below. ARDECO, BEA and FRED files are such tables."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd

from regdist.data.parsing.numbers import is_number
from regdist.data.parsing.rows import Row, label_text, table
from regdist.data.periods import is_period
from regdist.errors import InputError

# What columns may be called, best first.
ROLES = {
    "period": ("period", "time_period", "time", "date", "observation_date", "year", "jahr", "quarter", "month"),
    "region": (
        *("region_code", "code", "geo", "territory_id", "geofips", "ref_area", "nuts_id", "nuts", "nuts_code"),
        *("geo/time", "region", "state", "fips", "geoname", "metroreg", "cities"),
    ),
    "value": ("value", "obs_value", "values"),
}
_NOTE = re.compile(
    r"[#*©†]|_{3}|\(?\d{1,2}[)/] |(sources?|notes?|footnotes?|legend|last updated|quelle|stand|special value)\b", re.I
)
_LAYOUTS = {"territory_id": "ARDECO table", "geofips": "BEA table", "observation_date": "FRED series"}


def find_role(names: Iterable[Any], role: str) -> str | None:
    by_folded = {re.sub(r"\s+", "_", str(name).casefold()): name for name in names}
    return next((by_folded[name] for name in ROLES[role] if name in by_folded), None)


def has_figures(rows: list[Row]) -> bool:
    return sum(any(map(is_number, row.cells[1:])) for row in rows[:100]) > 1


def read_table(rows: Sequence[Row], source: str) -> pd.DataFrame:
    rows = list(rows)
    start = _find_header(rows)
    first = _filled(rows[start])
    if (
        start
        and any(map(is_period, first[:2]))
        and not find_role(first, "period")
        and not all(map(is_period, first[1:]))
    ):
        start -= 1  # that row holds figures, so the header above it lacks a name
    header, *below = _join_quarters(rows[start:])
    body = _without_notes(header, below)
    if not body:
        raise InputError(f"{source}: there are no figures below the header ({header.place}). Add them.")
    for row in body:
        if row.cells[0] == header.cells[0] != "" and is_period(_filled(row)[-1]) and is_period(_filled(header)[-1]):
            raise InputError(f"{source}, {row.place} begins a second table. Keep one table in a file or a sheet.")
        if len(row.cells) < _extent(header) or _extent(row) > len(header.cells):
            raise InputError(
                f"{source}, {row.place} has {len(row.cells)} cells, but the header ({header.place}) has "
                f"{len(header.cells)}. Give a cell for each column, empty if the figure is missing."
            )
    cells = table(header.cells, body)
    cells = cells.loc[:, (cells.columns != "") | (cells != "").any().to_numpy()]
    for name in cells.columns:
        if name.casefold() == "geofips":  # a spreadsheet drops the leading zeros
            cells[name] = cells[name].map(
                lambda cell: re.sub(r"^\d+$", lambda code: code[0].zfill(5), label_text(cell))
            )
    layout = next((_LAYOUTS[name.casefold()] for name in cells.columns if name.casefold() in _LAYOUTS), None)
    cells.attrs = {"layout": layout, "decimal": "."} if layout else {"layout": "table"}
    return cells


def _join_quarters(rows: list[Row]) -> list[Row]:
    """A header of years, each standing once above a row of its quarters, becomes one row."""
    if len(rows) < 2:
        return rows
    years, quarters = (list(map(label_text, row.cells)) for row in rows[:2])
    first = next((at for at, cell in enumerate(years) if is_period(cell)), len(quarters))
    if not re.fullmatch("([Qq][1-4])+", "".join(quarters[first:])):
        return rows
    years += [""] * len(quarters)
    names, year = [low or high for low, high in zip(quarters[:first], years, strict=False)], ""
    for high, quarter in zip(years[first:], quarters[first:], strict=False):
        year = high or year
        names.append(f"{year} {quarter}" if quarter else high)
    return [Row(rows[0].place, names), *rows[2:]]


def _filled(row: Row) -> list[Any]:
    return [cell for cell in row.cells if cell != ""]


def _extent(row: Row) -> int:
    return max(at for at, cell in enumerate(row.cells) if cell != "") + 1


def _find_header(rows: list[Row]) -> int:
    """The first row that is as wide as the table, unless it is a line of metadata above a truer header."""
    width = sorted(map(_extent, rows[:200]))[len(rows[:200]) // 2]
    candidates = [
        at
        for at, row in enumerate(rows[:50])
        if _extent(row) >= width and not (isinstance(row.cells[0], str) and re.search(r"^#|:$", row.cells[0]))
    ]
    for at in candidates:
        named = any(find_role(rows[at].cells, role) for role in ROLES)
        above_periods = at + 1 < len(rows) and is_period(_filled(rows[at + 1])[0])
        if named or above_periods or sum(map(is_period, _filled(rows[at]))) > 1:
            return at
        if sum(map(is_number, rows[at].cells)) > 1:  # the figures have begun
            break
    return candidates[0] if candidates else 0


def _without_notes(header: Row, body: list[Row]) -> list[Row]:
    """Notes end a table. A row with figures in a table's shape is never taken for one."""

    def is_full(row: Row) -> bool:
        return len(row.cells) >= _extent(header) and sum(map(is_number, row.cells[1:])) > (_extent(header) > 2)

    def is_note(row: Row) -> bool:
        first = str(_filled(row)[0])
        rest = _filled(row)[1:]
        figures = bool(rest) and all(is_number(cell) and not is_period(cell) for cell in rest)
        sentence = " " in first and (not rest or (len(row.cells) < _extent(header) and not figures))
        return not is_period(first) and (bool(_NOTE.match(first)) or sentence)

    end = len(body)
    for at in range(len(body) - 1, -1, -1):
        if is_note(body[at]) and not (is_full(body[at]) and _extent(header) > 2):
            end = at
        elif is_full(body[at]) or any(map(is_period, body[at].cells)):
            break
    return body[:end]
