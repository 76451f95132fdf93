"""Correlations of growth cycles: over the sample, rolling and lagged, with their tests."""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special

from regdist.cycles.maths.concordance import drift_ratio
from regdist.cycles.maths.filters import filter_cycles
from regdist.cycles.maths.spans import Values, blank, by_overlap, correlate, spans_of, standardize
from regdist.numerics.streams import stream_state

_TESTS = (
    "correlation_p_value",
    "correlation_critical_value",
    "correlation_z_p_value",
    "correlation_z_critical_value",
    "lagged_lower",
    "lagged_upper",
)
_CACHE_BYTES = 2**28

#: All that the null distribution knows of a series: its first period, the one after its last, and its drift.
Shape = tuple[int, int, float]


class Correlations:
    """A panel's cycles, and the correlations of any one of them with all."""

    def __init__(self, series: np.ndarray, settings: Any, seed: int) -> None:
        self.cycles = filter_cycles(series, settings)
        self._settings, self._seed, self._spans = settings, seed, spans_of(self.cycles)
        # The other filters remove any drift, so all pairs with the same spans share one simulation.
        drifts = [round(4 * drift_ratio(row)) / 4 if settings.filter == "hamilton" else 0.0 for row in series]
        self._shapes = [(int(a), int(b), drift) for (a, b), drift in zip(spans_of(series), drifts, strict=True)]
        self._cache: dict[Any, np.ndarray] = {}

    def row(self, row: int) -> Values:
        settings, lag = self._settings, self._settings.lag
        found = blank(("correlation", "lagged_correlation", *_TESTS), len(self.cycles))
        z = special.ndtri(1 - settings.significance / 2)
        for span, others in by_overlap(self._spans, row, settings.min_periods):
            own, other, n = self.cycles[row, span], self.cycles[others, span], span.stop - span.start
            found["correlation"][others] = r = correlate(own, other)
            fisher = np.arctanh(r.clip(-1 + 1e-15, 1 - 1e-15))
            found["correlation_z_p_value"][others] = 2 * special.ndtr(-np.abs(fisher) * np.sqrt(n - 3))
            found["correlation_z_critical_value"][others] = np.tanh(z / np.sqrt(n - 3))
            for column, size in zip(others, np.abs(r), strict=True):
                if not np.isnan(size):
                    test = self._test(size, self._null(row, column, span))
                    found["correlation_p_value"][column], found["correlation_critical_value"][column] = test
            if n - lag > 3:
                found["lagged_correlation"][others] = correlate(own[:-lag], other[:, lag:])
                margin = z * np.sqrt(1 / (n - 3) + 1 / (n - lag - 3))
                found["lagged_lower"][others], found["lagged_upper"][others] = np.tanh(
                    [fisher - margin, fisher + margin]
                )
        for name in _TESTS:
            found[name][row] = np.nan
        return found | {"rolling_correlation": self._rolling(row)}

    def _rolling(self, row: int) -> np.ndarray:
        window, rolling = self._settings.rolling_window, np.full(self.cycles.shape, np.nan, np.float32)
        if window <= self.cycles.shape[1]:
            if (windows := self._cache.get("windows")) is None:
                windows = self._keep("windows", standardize(sliding_window_view(self.cycles, window, axis=1)))
            rolling[:, window - 1 :] = np.einsum("otw,tw->ot", windows, windows[row])
        return rolling

    def _test(self, size: float, null: np.ndarray) -> tuple[float, float]:
        """The p-value of an absolute correlation, and the value above which it is at most `significance`."""
        ranks = len(null) + 1
        allowed = int(self._settings.significance * ranks + 1e-9)
        return (ranks - null.searchsorted(size)) / ranks, null[-allowed] if allowed else np.nan

    def _null(self, row: int, column: int, span: slice) -> np.ndarray:
        """Sorted absolute correlations of independent random walks, filtered as this pair was."""
        shapes = tuple(sorted([self._shapes[row], self._shapes[column]]))
        if (null := self._cache.get(shapes)) is None:
            first, second = (self._walks(side, shape, span) for side, shape in enumerate(shapes))
            null = self._keep(shapes, np.sort(np.abs(correlate(first, second))).astype(float))
        return null

    def _walks(self, side: int, shape: Shape, span: slice) -> np.ndarray:
        first, stop, drift = shape
        key = (side, stop - first, drift)
        if (cycles := self._cache.get(key)) is None:
            rng = np.random.default_rng(stream_state(self._seed, "correlation", side, stop - first))
            walks = (drift + rng.standard_normal((self._settings.simulations, stop - first))).cumsum(axis=1)
            cycles = self._keep(key, filter_cycles(walks, self._settings).astype(np.float32))
        return cycles[:, span.start - first : span.stop - first]

    def _keep(self, key: Any, values: np.ndarray) -> np.ndarray:
        if sum(kept.nbytes for kept in list(self._cache.values())) > _CACHE_BYTES:
            self._cache.clear()
        self._cache[key] = values
        return values


def gap_row(gaps: np.ndarray, row: int, least: int) -> Values:
    found = np.full(len(gaps), np.nan)
    for span, others in by_overlap(spans_of(gaps), row, least):
        found[others] = correlate(gaps[row, span], gaps[others, span])
    return {"gap_correlation": found}
