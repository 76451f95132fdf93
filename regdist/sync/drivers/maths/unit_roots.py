"""Unit-root tests with a constant, for many short series at once. One by one, statsmodels is too slow."""

import numpy as np

TESTS = ("adf", "ng-perron")
_NG_PERRON_CRITICAL = -1.98  # MZt at 5%: Ng and Perron (2001), Table 1


def has_unit_root(series: np.ndarray, lags: int) -> np.ndarray:
    """By series and test: 1 where a unit root is not rejected at 5%, 0 where it is, NaN where there is no test.

    Each row is tested on its longest run without a gap.
    """
    from statsmodels.tsa.adfvalues import mackinnoncrit

    start, length = _longest_runs(~np.isnan(series))
    verdicts = np.full((len(series), len(TESTS)), np.nan)
    for periods in np.unique(length[length >= 10 + 2 * lags]):
        rows = np.flatnonzero(length == periods)
        runs = series[rows[:, None], start[rows, None] + np.arange(periods)].astype(float)
        statistics = np.column_stack([dickey_fuller(runs, lags), ng_perron(runs, lags)])
        critical = mackinnoncrit(1, "c", periods - lags - 1)[1], _NG_PERRON_CRITICAL
        verdicts[rows] = np.where(np.isnan(statistics), np.nan, statistics > critical)
    return verdicts


def dickey_fuller(series: np.ndarray, lags: int) -> np.ndarray:
    """The augmented Dickey-Fuller t statistic of each row."""
    design, changes = _lagged(series, lags)
    design, changes = design - design.mean(axis=1, keepdims=True), changes - changes.mean(axis=1, keepdims=True)
    coefficients, squares, inverse = _least_squares(design, changes)
    return coefficients[:, 0] / np.sqrt(squares / (changes.shape[1] - lags - 2) * inverse[:, 0, 0])


def ng_perron(series: np.ndarray, lags: int) -> np.ndarray:
    """Ng and Perron's MZt statistic of each row, after GLS demeaning."""
    periods = series.shape[1]
    root = 1 - 7 / periods
    quasi_sum = series[:, 0] + (1 - root) * (series[:, 1:] - root * series[:, :-1]).sum(axis=1)
    demeaned = series - (quasi_sum / (1 + (periods - 1) * (1 - root) ** 2))[:, None]
    design, changes = _lagged(demeaned, lags)
    coefficients, squares, _ = _least_squares(design, changes)
    long_run = squares / changes.shape[1] / (1 - coefficients[:, 1:].sum(axis=1)) ** 2
    spread = (demeaned[:, :-1] ** 2).sum(axis=1) / (periods - 1) ** 2
    return np.asarray((demeaned[:, -1] ** 2 / (periods - 1) - long_run) / (2 * np.sqrt(spread * long_run)))


def _lagged(series: np.ndarray, lags: int) -> tuple[np.ndarray, np.ndarray]:
    changes = np.diff(series, axis=1)
    earlier = [changes[:, lags - lag : -lag] for lag in range(1, lags + 1)]
    return np.stack([series[:, lags:-1], *earlier], axis=-1), changes[:, lags:]


def _least_squares(design: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Coefficients, the sum of squared residuals and the inverse of X'X; NaN for a degenerate series."""
    products = design.transpose(0, 2, 1) @ design
    values = np.linalg.eigvalsh(products)
    sound = (values[:, 0] > 1e-12 * values[:, -1]) & (y.var(axis=1) > 0)
    inverse = np.full_like(products, np.nan)
    inverse[sound] = np.linalg.inv(products[sound])
    coefficients = (inverse @ (design.transpose(0, 2, 1) @ y[..., None]))[..., 0]
    squares = ((y - (design * coefficients[:, None]).sum(axis=-1)) ** 2).sum(axis=1)
    return coefficients, np.where(squares > 0, squares, np.nan), inverse


def _longest_runs(present: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    positions = np.arange(1, present.shape[1] + 1)
    run = positions - np.maximum.accumulate(np.where(present, 0, positions), axis=1)
    return run.argmax(axis=1) + 1 - run.max(axis=1), run.max(axis=1)
