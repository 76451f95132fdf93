"""Growth cycles and long-run trends. Series are (region, period)."""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import linalg

from regdist.cycles.maths.spans import on_spans


def periods_lost(settings: Any) -> tuple[int, int]:
    """The periods without a cycle, at a series' start and at its end."""
    if settings.filter == "hamilton":
        return settings.hamilton_horizon + settings.hamilton_lags - 1, 0
    trims = settings.filter == "baxter-king" and not settings.extend
    return (settings.truncation, settings.truncation) if trims else (0, 0)


def periods_needed(settings: Any) -> int:
    return sum(periods_lost(settings)) + 4 + (settings.hamilton_lags if settings.filter == "hamilton" else 0)


def filter_cycles(series: np.ndarray, settings: Any) -> np.ndarray:
    """Each series' cycle, from its own span."""
    before, after = periods_lost(settings)

    def transform(complete: np.ndarray) -> np.ndarray:
        cycles = _FILTERS[settings.filter](complete - complete[:, :1], settings)
        return np.pad(cycles, [(0, 0), (before, after)], constant_values=np.nan)

    return on_spans(series, periods_needed(settings), transform)


def _baxter_king(series: np.ndarray, settings: Any) -> np.ndarray:
    from statsmodels.tsa.filters.bk_filter import bkfilter

    if settings.extend:
        first, last = series[:, :1], series[:, -1:]
        rise = (last - first) / (series.shape[1] - 1) * np.arange(1, settings.truncation + 1)
        series = np.hstack([first - rise[:, ::-1], series, last + rise])
    cycles = bkfilter(series.T, settings.shortest, settings.longest, settings.truncation)
    return cycles.T.reshape(len(series), -1)


def _christiano_fitzgerald(series: np.ndarray, settings: Any) -> np.ndarray:
    from statsmodels.tsa.filters.cf_filter import cffilter

    return cffilter(series.T, settings.shortest, settings.longest, drift=True)[0].T.reshape(series.shape)


def _hodrick_prescott(series: np.ndarray, settings: Any) -> np.ndarray:
    """Solve (I + smoothing D'D) trend = series. statsmodels takes one series at a time, too slow for simulations."""
    ones = np.ones(series.shape[1] - 2)
    bands = settings.smoothing * np.array([np.convolve(ones, band) for band in ([1, 4, 1], [-2, -2, 0], [1, 0, 0])])
    bands[0] += 1
    return series - linalg.solveh_banded(bands, series.T, lower=True).T


def _hamilton(series: np.ndarray, settings: Any) -> np.ndarray:
    """The error of forecasting each series from a constant and its latest values, a horizon earlier."""
    horizon, lags = settings.hamilton_horizon, settings.hamilton_lags
    cycles = series[:, horizon + lags - 1 :] - series[:, horizon + lags - 1 :].mean(axis=1, keepdims=True)
    for row, values in enumerate(series):
        past = sliding_window_view(values[:-horizon], lags)
        past = past - past.mean(axis=0)
        cycles[row] -= past @ np.linalg.lstsq(past, cycles[row])[0]
    return cycles


_FILTERS = {
    "baxter-king": _baxter_king,
    "christiano-fitzgerald": _christiano_fitzgerald,
    "hodrick-prescott": _hodrick_prescott,
    "hamilton": _hamilton,
}


def low_frequency_gaps(series: np.ndarray, shortest: float) -> np.ndarray:
    """What is left of each series by a constant, a line and q - 1 cosines, where 2 T / q is nearest `shortest`."""

    def transform(complete: np.ndarray) -> np.ndarray:
        periods = complete.shape[1]
        time = (np.arange(periods) + 0.5) / periods
        waves = np.arange(max(1, round(2 * periods / shortest)))  # the first is the constant
        basis = linalg.orth(np.column_stack([time, np.cos(np.pi * np.outer(time, waves))]))
        centred = complete - complete[:, :1]
        return centred - centred @ basis @ basis.T

    return on_spans(series, 4, transform)
