"""Series that start and end when they like. Arrays here are (region, period), NaN outside a region's span."""

from collections.abc import Callable, Iterable, Iterator, Mapping

import numpy as np
import pandas as pd

from regdist.errors import InputError, counted, listing, warn

Values = dict[str, np.ndarray]
#: A series that moves less than this, in percent, moves only by rounding.
STILL = 1e-7


def rows_of(panel: pd.DataFrame) -> np.ndarray:
    return np.ascontiguousarray(panel.to_numpy(float).T)


def spans_of(series: np.ndarray) -> np.ndarray:
    """(region, 2): the first period with a figure, and the one after the last."""
    present = ~np.isnan(series)
    first = present.argmax(axis=1)
    return np.column_stack([first, first + present.sum(axis=1)])


def by_span(spans: np.ndarray, least: int) -> Iterator[tuple[slice, np.ndarray]]:
    """Each distinct span of at least `least` periods, with the rows that have it."""
    distinct, which = np.unique(spans, axis=0, return_inverse=True)
    for number, (first, stop) in enumerate(distinct):
        if stop - first >= least:
            yield slice(int(first), int(stop)), np.flatnonzero(which == number)


def by_overlap(spans: np.ndarray, row: int, least: int) -> Iterator[tuple[slice, np.ndarray]]:
    """The same for the periods that each row shares with one row."""
    return by_span(np.clip(spans, *spans[row]), least)


def on_spans(series: np.ndarray, least: int, transform: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """Apply to ragged series what works on complete ones."""
    result = np.full(series.shape, np.nan)
    for span, rows in by_span(spans_of(series), least):
        result[rows, span] = transform(series[rows, span])
    return result


def blank(names: Iterable[str], size: int) -> Values:
    return {name: np.full(size, np.nan) for name in names}


def stack(rows: Iterable[Mapping[str, np.ndarray]]) -> Values:
    listed = list(rows)
    return {name: np.stack([row[name] for row in listed]) for name in listed[0]}


def standardize(series: np.ndarray) -> np.ndarray:
    """Mean 0 and length 1 along the last axis, or NaN for a series that does not move."""
    centred = series - series.mean(axis=-1, keepdims=True)
    length = np.sqrt((centred**2).sum(axis=-1, keepdims=True))
    return centred / np.where(length > STILL, length, np.nan)


def correlate(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.clip((standardize(first) * standardize(second)).sum(axis=-1), -1, 1)


def refuse_gaps(panel: pd.DataFrame, source: str) -> None:
    gaps = np.argwhere((panel.isna() & panel.ffill().notna() & panel.bfill().notna()).to_numpy())
    if len(gaps):
        row, column = gaps[0]
        raise InputError(
            f"{source}: {panel.columns[column]} has no figure in {panel.index[row]}, inside its span "
            f"({counted(len(gaps), 'such cell')} in all), and dating and filters cannot cross a gap. Fill it in, "
            "exclude the region, or choose a start or end that avoids it."
        )


def blank_short(panel: pd.DataFrame, source: str, least: int, fix: str = "") -> pd.DataFrame:
    """Empty the series that have fewer than `least` figures."""
    short = panel.count() < least
    if short.all():
        raise InputError(
            f"{source} has at most {counted(panel.count().max(), 'period')} in a series, and {least} are needed. "
            f"Give a longer sample{fix}."
        )
    if short.any():
        warn(f"{source} has fewer than {least} periods for {listing(panel.columns[short])}, whose results are empty.")
    return panel * np.where(short, np.nan, 1)
