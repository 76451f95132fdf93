"""A header of several rows. Each becomes a column of a long table, which `where` and `region` can then name."""

import re

import numpy as np
import pandas as pd

from regdist.data.parsing.columns import place_evidence
from regdist.data.parsing.dating import are_parts
from regdist.data.parsing.labels import Labels, find_name, is_word, labels_of, sample_of
from regdist.data.parsing.layouts.headers import Header
from regdist.data.parsing.numbers import is_number
from regdist.data.parsing.rows import Row, label_text
from regdist.data.parsing.unfolding import as_long, filled_down, free_name, years_carried
from regdist.data.parsing.vocabulary import find_role, hints_at
from regdist.data.periods import is_period
from regdist.errors import InputError, warn


def under_stack(body: pd.DataFrame, rows: list[Row], header: Header, region: list[str], source: str) -> pd.DataFrame:
    """`body` has a column for each of the rows' cells, and then those of its sections."""
    width = body.shape[1] - len(body.attrs.get("sections", ()))
    grid = [([*map(label_text, row.cells), *[""] * width])[:width] for row in rows]
    stub_names, row_names, dated_row = _names(grid, header)
    sample = list(sample_of(body.iloc[:, :width].set_axis(range(width), axis=1)).values())
    kept = [at for at in range(header.stub, width) if _holds_figures(sample[at], [row[at] for row in grid])]
    if not kept:
        raise InputError(f"{source}: there are no figures below the header ({rows[-1].place}). Add them.")
    beside = [at for at in range(header.stub) if sample[at]]
    stub = body.iloc[:, [*beside, *range(width, body.shape[1])]]
    stub.columns = [*(stub_names[at] for at in beside), *body.columns[width:]]
    stub = filled_down(stub)
    figures, headings = body.iloc[:, kept], dict[str, list[str]]()
    for name, labels in zip(row_names, _spread([row[header.stub :] for row in grid]), strict=True):
        if any(labels := [labels[at - header.stub] for at in kept]):
            is_digits = all(map(str.isdecimal, labels)) and are_parts("quarter", labels) and header.across is not None
            if is_digits and not hints_at("part", name):
                name = "month" if max(map(int, labels)) > 4 else "quarter"
            headings[free_name(name, [*stub.columns, *headings, "value"])] = labels
    _refuse_twins(list(zip(*headings.values(), strict=True)), kept, source)
    if header.across is not None:
        long = as_long(stub, *_dated_only(headings, figures, source))
        long.attrs |= {"across": True, "shape": "periods across, under a stacked header"}
        return long
    beside_periods = {stub_names[at]: list(map(label_text, sample[at])) for at in beside if at != header.down}
    if header.down is None or _has_regions_down(beside_periods, headings, region):
        names = [" / ".join(dict.fromkeys(filter(None, column))) for column in zip(*headings.values(), strict=True)]
        wide = pd.concat([stub, figures.set_axis(names, axis=1)], axis=1)
        wide.attrs = body.attrs
        return wide
    long = as_long(stub, headings, figures)
    long.attrs |= {"likely_region": _naming_row(headings, dated_row), "shape": "periods down, under a stacked header"}
    return long


def _names(grid: list[list[str]], header: Header) -> tuple[list[str], list[str], str | None]:
    """A word in the corner names the column below it or the row beside it. Last, the row that names the periods."""
    corner, columns = [row[: header.stub] for row in grid], list[str]()
    for at in range(header.stub):
        rows = [row for row in corner if row[at]]
        if at == header.down:
            dated = [row for row in rows if hints_at("time", row[at]) and not re.search(r"\s", row[at])]
            rows = [row for row in rows if find_role([row[at]], "period")] or dated
        else:
            kinds = ("unit",) if header.across is None else ("unit", "time", "part")
            rows = [row for row in rows if not any(hints_at(kind, row[at]) for kind in kinds)]
        name = rows[-1][at] if rows else "period" if at == header.down else f"column {at + 1}"
        columns.append(free_name(name, columns))
        if rows:
            rows[-1][at] = "\0" * (at == header.down)
    names = [next((cell for cell in row[::-1] if cell), "") for row in corner]
    rows_names = [name.strip("\0") or f"header {n}" for n, name in enumerate(names, 1)]
    return columns, rows_names, rows_names[names.index("\0")] if "\0" in names else None


def _holds_figures(cells: list[object], heads: list[str]) -> bool:
    """Not the flags beside the figures, nor an empty column between them."""
    if any(map(is_number, cells)):
        return True
    words = [str(cell) for cell in cells if is_word(cell)]
    return any(re.search(r"\d\d", word) for word in words) or (any(heads) and not words)


def _spread(grid: list[list[str]]) -> list[list[str]]:
    """A heading stands for the empty cells to its right, as far as the heading above it goes."""
    spread, begins = [], np.zeros(len(grid[0]), bool)
    for at, row in enumerate(grid):
        below = grid[at + 1] if at + 1 < len(grid) else []
        if any(map(is_period, row[:1])) and below and are_parts("quarter", below):
            years = years_carried(_labels(row), _labels(below))
            spread.append([years.texts[code] for code in years.codes])
        else:
            is_units, labels = all(hints_at("measured", text) for text in row if text), list(row)
            for column in range(1, len(row)):
                if not row[column] and (is_units or not begins[column]):
                    labels[column] = labels[column - 1]
            spread.append(labels)
        begins |= np.array(row) != ""
    return spread


def _labels(texts: list[str]) -> Labels:
    return labels_of(pd.Series(texts, dtype=object))


def _refuse_twins(columns: list[tuple[str, ...]], places: list[int], source: str) -> None:
    seen: dict[tuple[str, ...], int] = {}
    for heads, at in zip(columns, places, strict=False):
        if seen.setdefault(heads, at) != at:
            called = " / ".join(filter(None, heads))
            raise InputError(
                f"{source}: columns {seen[heads] + 1} and {at + 1} are both called {called!r}. Remove or rename one."
            )
    if not columns:
        raise InputError(f"{source}: column {places[0] + 1} has figures but no header. Name it, or remove it.")


def _dated_only(
    headings: dict[str, list[str]], figures: pd.DataFrame, source: str
) -> tuple[dict[str, list[str]], pd.DataFrame]:
    """Without the columns after the periods, such as a rank or a change."""
    periods = max(headings.values(), key=lambda labels: sum(map(is_period, labels)))
    end = len(periods)
    while (
        end > 1 and not is_period(periods[end - 1]) and not re.fullmatch(r"\S*\d\S*|(19|20)\d\d.*|", periods[end - 1])
    ):
        end -= 1
    if end < len(periods):
        warn(f"{source}: left out {periods[end]}, which follows the periods and is not one.")
    return {name: labels[:end] for name, labels in headings.items()}, figures.iloc[:, :end]


def _has_regions_down(stub: dict[str, list[str]], headings: dict[str, list[str]], region: list[str]) -> bool:
    if region:
        return find_name(region[0], stub) is not None or region[0].isdecimal()
    down, across = (
        max((place_evidence(name, list(dict.fromkeys(texts))) for name, texts in side.items()), default=0)
        for side in (stub, headings)
    )
    return down > 0 and down >= across


def _naming_row(headings: dict[str, list[str]], dated_row: str | None) -> str | None:
    """Of the rows that tell the columns apart: one called so, or the last; but never units or series' numbers."""
    unique = [name for name, labels in headings.items() if all(labels) and len(set(labels)) == len(labels)]
    fit = [
        name
        for name in unique
        if not (hints_at("identifier", name) or hints_at("unit", name))
        and not all(hints_at("measured", text) or is_period(text) for text in headings[name])
    ]
    if named := next((name for name in unique if name == dated_row or find_role([name], "region")), None):
        return named
    return fit[-1] if fit and fit[-1] == list(headings)[-1] else [*fit, *unique, None][0]
