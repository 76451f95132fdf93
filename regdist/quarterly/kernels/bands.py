"""Symmetric band matrices as LAPACK keeps them: `band[j, d]` is the element (j + d, j).

A window is the `lags + 1` quarters that one quarter's equations involve. Window t starts at cell `t * series` of
the flattened path, and holds the unknowns `starts[t]` to `stops[t]`, whose cells are listed in `cells`.
"""

import numpy as np

from regdist.numerics.jit import kernel


@kernel
def weigh_loadings(
    rows: np.ndarray,
    linear: np.ndarray,
    loadings: np.ndarray,
    known: np.ndarray,
    roots: np.ndarray,
    cells: np.ndarray,
    starts: np.ndarray,
    stops: np.ndarray,
) -> None:
    """For the shocks `roots[t] * (known[t] + window @ loadings)`, which have unit variance, fill `rows[t]` with
    their loadings on the window's unknowns, and add their terms to `linear`."""
    series = loadings.shape[1]
    for t in range(len(known)):
        root, weighted = roots[t], roots[t] ** 2 * known[t]
        pulls = np.dot(loadings, weighted)
        for a in range(stops[t] - starts[t]):
            place = cells[starts[t] + a] - t * series
            row, loading = rows[t, a], loadings[place]
            for i in range(series):
                row[i] = loading[i] * root[i]
            linear[starts[t] + a] -= pulls[place]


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
