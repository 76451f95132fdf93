"""Symmetric band matrices as LAPACK keeps them: `band[j, d]` is the element (j + d, j).

A window is the `lags + 1` quarters that one quarter's equations involve. Window t starts at cell `t * series` of
the flattened path, and holds the unknowns `starts[t]` to `stops[t]`, whose cells are listed in `cells`.

Whole tiles overshoot. A band needs `SPARE` unused columns, which collect what falls above the diagonal until
`factor` clears them, and must be followed in memory by `SPARE + LENGTH` more rows, to which only zeros are added.
"""

import numpy as np

from regdist.numerics.jit import kernel, step
from regdist.quarterly.maths.kernels.tiles import LENGTH, LINES, add_tile

SPARE = LINES - 1
_PANEL = 24  # columns factored together; a multiple of LINES
_DEPTH = 32  # rows multiplied together, few enough to stay in the nearest cache


@step
def _add_products(band: np.ndarray, corner: int, source: np.ndarray, first: int, stop: int, sign: float) -> None:
    """Add sign * S'S, where S is `source[:, first:stop]` and zeros follow it, from the diagonal element `corner` on."""
    width = band.shape[1]
    for j in range(first, stop, LINES):
        for i in range(j, stop, LENGTH):
            add_tile(band, (corner + j - first) * width + i - j, width - 1, source, len(source), j, i, sign)


@kernel
def add_equations(
    band: np.ndarray,
    linear: np.ndarray,
    loadings: np.ndarray,
    known: np.ndarray,
    roots: np.ndarray,
    cells: np.ndarray,
    starts: np.ndarray,
    stops: np.ndarray,
) -> None:
    """Add the terms of the shocks `roots[t] * (known[t] + loadings @ window)`, which have unit variance."""
    series = len(loadings)
    chosen, rows = np.zeros((series, band.shape[1] + LENGTH)), np.zeros((series, band.shape[1] + LENGTH))
    places = np.full(band.shape[1], -1)
    for t in range(len(known)):
        size = stops[t] - starts[t]
        for a in range(len(places)):  # most windows have their unknowns where the last one had
            place = cells[starts[t] + a] - t * series if a < size else -1
            if place != places[a]:
                places[a] = place
                for i in range(series):
                    chosen[i, a] = loadings[i, place] if a < size else 0.0
        pulls = linear[starts[t] : stops[t]]
        for i in range(series):
            row, loading, root, shock = rows[i], chosen[i], roots[t, i], roots[t, i] * known[t, i]
            for a in range(len(places)):
                row[a] = loading[a] * root
            for a in range(size):
                pulls[a] -= row[a] * shock
        _add_products(band, starts[t], rows, np.intp(0), size, 1.0)


@kernel
def ridge(rows: np.ndarray) -> np.ndarray:
    """I + rows' rows, as a band of full width."""
    count, size = rows.shape
    band, padded = np.zeros((size + SPARE + LENGTH, size + SPARE)), np.zeros((min(count, _DEPTH), size + LENGTH))
    for first in range(0, count, _DEPTH):
        depth = min(_DEPTH, count - first)
        for k in range(depth):
            for j in range(size):
                padded[k, j] = rows[first + k, j]
        _add_products(band, np.intp(0), padded[:depth], np.intp(0), size, 1.0)
    for j in range(size):
        band[j, 0] += 1
    return band[:size]


@step
def _factor_panel(panel: np.ndarray, count: int, length: int) -> int:
    """Cholesky columns, one in each row of `panel`. Returns the first that fails, or -1."""
    for group in range(0, count, LINES):
        for i in range(group, length, LENGTH):
            add_tile(panel, group * panel.shape[1] + i, panel.shape[1], panel, group, group, i, -1.0)
        for j in range(group, min(group + LINES, count)):
            column = panel[j, j:length]
            for k in range(group, j):
                earlier, size = panel[k, j:length], panel[k, j]
                for i in range(len(column)):
                    column[i] -= size * earlier[i]
            if not 0 < column[0] < np.inf:
                return j
            scale = 1 / np.sqrt(column[0])
            for i in range(len(column)):
                column[i] *= scale
    return -1


@kernel
def factor(band: np.ndarray, heights: np.ndarray) -> int:
    """Cholesky in place, where column j has `heights[j]` elements and ends no higher than the column before.

    Returns the first column that fails, or -1.
    """
    panel = np.empty((_PANEL, band.shape[1] + _PANEL + LENGTH))
    for first in range(0, len(band), _PANEL):
        count = min(_PANEL, len(band) - first)
        length = count - 1 + heights[first + count - 1]
        panel.fill(0.0)
        for j in range(count):
            column, stored = panel[j, j:], band[first + j]
            for d in range(heights[first + j]):
                column[d] = stored[d]
        failed = _factor_panel(panel, count, length)
        if failed >= 0:
            return first + failed
        for j in range(count):
            column, stored = panel[j, j:], band[first + j]
            for d in range(len(stored)):
                stored[d] = column[d]
        _add_products(band, first + count, panel, count, length, -1.0)
    return -1


@kernel
def add_windows(
    band: np.ndarray, windows: np.ndarray, series: int, cells: np.ndarray, starts: np.ndarray, stops: np.ndarray
) -> None:
    """Add the unknowns' part of each window's symmetric matrix."""
    for t in range(len(windows)):
        places = cells[starts[t] : stops[t]] - t * series
        for a in range(len(places)):
            target, source = band[starts[t] + a], windows[t, places[a]]
            for d in range(len(places) - a):
                target[d] += source[places[a + d]]


@kernel
def fill_windows(
    band: np.ndarray, windows: np.ndarray, series: int, cells: np.ndarray, starts: np.ndarray, stops: np.ndarray
) -> None:
    """Copy the band into the unknowns' part of each window's upper triangle, with the diagonal halved.

    A matrix plus its transpose is then the whole, which spares this loop its slow, transposed writes.
    """
    for t in range(len(windows)):
        places = cells[starts[t] : stops[t]] - t * series
        for a in range(len(places)):
            source, target = band[starts[t] + a], windows[t, places[a]]
            target[places[a]] = source[0] / 2
            for d in range(1, len(places) - a):
                target[places[a + d]] = source[d]
