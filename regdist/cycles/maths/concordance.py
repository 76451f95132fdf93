"""How often two regions are in the same phase, and whether that is more than chance."""

from typing import Any

import numpy as np
from scipy import special

from regdist.cycles.maths.dating import date_complete
from regdist.cycles.maths.spans import STILL, Values, blank, by_overlap, spans_of, standardize
from regdist.numerics.streams import stream_state

_TESTS = ("concordance_p_value", "phase_correlation_se", "phase_correlation_p_value")
_NAMES = ("concordance", "expected_concordance", "phase_correlation", *_TESTS)


def drift_ratio(series: np.ndarray) -> float:
    """Mean growth over its standard deviation, which is all that a random walk's phases depend on."""
    growth = np.diff(series[~np.isnan(series)])
    return float(growth.mean() / max(growth.std(), STILL)) if len(growth) else 0.0


def _as_bits(flags: np.ndarray, span: slice, periods: int) -> np.ndarray:
    padded = np.zeros((*flags.shape[:-1], -(-periods // 64) * 64), bool)
    padded[..., span] = flags
    return np.packbits(padded, axis=-1).view(np.uint64)


def simulate_phases(series: np.ndarray, code: str, settings: Any, seed: int) -> np.ndarray:
    """The phases of random walks like this series, as bits: (simulation, word).

    Each walk has the series' own sample drift and variance. These are sufficient statistics under the null, so
    the test is exact, although the true drift is unknown.
    """
    from regdist.cycles.maths.kernels.phases import walk_rows

    first, stop = spans_of(series[None])[0]
    walks = np.zeros((settings.simulations, stop - first))
    if stop == first:
        return _as_bits(walks, slice(0, 0), len(series))
    rng = np.random.default_rng(stream_state(seed, "concordance", code))
    walk_rows(rng.standard_normal((len(walks), stop - first - 1)), drift_ratio(series), walks)
    return _as_bits(date_complete(walks, settings)[1], slice(first, stop), len(series))


def concordance_row(expansion: np.ndarray, simulated: np.ndarray, row: int, settings: Any) -> Values:
    """One region against all. `simulated` stacks every region's `simulate_phases`."""
    from regdist.cycles.maths.kernels.phases import count_exceeding

    found = blank(_NAMES, len(expansion))
    for span, others in by_overlap(spans_of(expansion), row, settings.min_periods):
        own, other, periods = expansion[row, span], expansion[others, span], span.stop - span.start
        share, shares = own.mean(), other.mean(axis=1)
        found["concordance"][others] = (own == other).mean(axis=1)
        found["expected_concordance"][others] = share * shares + (1 - share) * (1 - shares)

        # Concordance less its expected value is twice the phases' covariance. Whole numbers keep ties exact.
        observed = (periods * (own * other).sum(axis=1) - own.sum() * other.sum(axis=1)).astype(int)
        mask = _as_bits(np.ones(periods, bool), span, expansion.shape[1])
        exceeding = [
            count_exceeding(simulated[row], simulated[column], mask, periods, value)
            for column, value in zip(others, observed, strict=True)
        ]
        found["concordance_p_value"][others] = (1 + np.array(exceeding)) / (1 + settings.simulations)

        lags = int(np.cbrt(periods + 0.5)) if settings.hac_lags is None else settings.hac_lags
        slope, error = _hac_regression(own, other, lags)
        found["phase_correlation"][others], found["phase_correlation_se"][others] = slope, error
        found["phase_correlation_p_value"][others] = special.ndtr(-slope / np.maximum(error, 1e-300))
    for name in _TESTS:
        found[name][row] = np.nan
    return found


def _hac_regression(own: np.ndarray, others: np.ndarray, lags: int) -> tuple[np.ndarray, np.ndarray]:
    """The slope of one standardized phase on each other one, and its Newey-West standard error."""
    y, x = standardize(own), standardize(others)
    slope = (x * y).sum(axis=1)
    score = x * (y - slope[:, None] * x)
    variance = (score**2).sum(axis=1)
    for lag in range(1, min(lags, len(own) - 1) + 1):
        variance += 2 * (1 - lag / (lags + 1)) * (score[:, lag:] * score[:, :-lag]).sum(axis=1)
    return slope, np.sqrt(np.maximum(variance, 0))
