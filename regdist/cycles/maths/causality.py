"""Granger tests on growth, and the unit-root tests that justify taking growth."""

import warnings
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special

from regdist.cycles.maths.spans import STILL, Values, blank, by_overlap, spans_of

UNIT_ROOT_LABELS = {"test": ["adf", "kpss"], "form": ["level", "growth"]}
DIRECTIONS = ["to rest", "from rest"]


def granger_row(growth: np.ndarray, row: int, settings: Any) -> Values:
    """Whether one region's past growth helps to predict each other region's."""
    lags, found = settings.granger_lags, blank(("granger_f", "granger_p_value"), len(growth))
    for span, others in by_overlap(spans_of(growth), row, max(settings.min_periods - 1, 3 * lags + 2)):
        others = others[others != row]
        tests = _f_tests(growth[row, span], growth[others, span], lags)
        found["granger_f"][others], found["granger_p_value"][others] = tests
    return found


def granger_against_rest(growth: np.ndarray, rest: np.ndarray, settings: Any) -> Values:
    """(region, direction), given the growth of everything but each region."""
    pairs = [np.stack(pair) for pair in zip(growth, rest, strict=True)]
    tests = [[granger_row(pair, cause, settings) for cause in (0, 1)] for pair in pairs]
    return {
        f"rest_{name}": np.array([[to_rest[name][1], from_rest[name][0]] for to_rest, from_rest in tests])
        for name in ("granger_f", "granger_p_value")
    }


def _f_tests(cause: np.ndarray, effects: np.ndarray, lags: int) -> tuple[np.ndarray, np.ndarray]:
    """One QR factor of [1, own lags, the cause's lags, effect] holds both regressions' sums of squares."""
    own = sliding_window_view(effects, lags + 1, axis=1)
    table = np.ones((*own.shape[:2], 2 * lags + 2))
    table[..., 1 : lags + 1], table[..., -1] = own[..., :-1], own[..., -1]
    table[..., lags + 1 : -1] = sliding_window_view(cause[:-1], lags)
    factor = np.asarray(np.linalg.qr(table, mode="r"))
    diagonal, freedom = np.abs(factor.diagonal(axis1=1, axis2=2)), own.shape[1] - 2 * lags - 1
    unexplained = np.where(diagonal.min(axis=1) > STILL, diagonal[:, -1] ** 2, np.nan)  # NaN if collinear
    statistic = (factor[:, lags + 1 : -1, -1] ** 2).sum(axis=1) / lags / (unexplained / freedom)
    return statistic, special.fdtrc(lags, freedom, statistic)


def adjust(p_values: np.ndarray, adjustment: str) -> np.ndarray:
    """Adjust for the number of tests: all those in the array that were made."""
    from statsmodels.stats.multitest import multipletests

    made, adjusted = ~np.isnan(p_values), p_values.copy()
    if made.any():
        adjusted[made] = multipletests(p_values[made], method="holm" if adjustment == "holm" else "fdr_bh")[1]
    return adjusted


def unit_root_row(series: np.ndarray) -> Values:
    """(test, form). The level is tested about a linear trend, and growth about a constant."""
    from statsmodels.tsa.stattools import adfuller, kpss

    level, found = series[~np.isnan(series)], np.full((3, 2, 2), np.nan)
    if len(level) >= 8 and np.diff(level).std() > STILL:
        for form, (values, terms) in enumerate([(level, "ct"), (np.diff(level), "c")]):
            for test, run in enumerate((adfuller, kpss)):
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore")  # KPSS warns whenever its p-value is at the end of its table
                    try:
                        found[:, test, form] = tuple(run(values, regression=terms))[:3]
                    except (ValueError, OverflowError):  # too short or too regular for this test
                        continue
    return dict(zip(("unit_root_statistic", "unit_root_p_value", "unit_root_lags"), found, strict=True))
