"""The seasons of one series, from a structural model that sets outliers and level shifts aside.

    y = level + season + noise      the level is a random walk whose slope is one too
                                    the season is a sum of harmonics whose coefficients drift

statsmodels' Kalman smoother does the work. Its own `UnobservedComponents` has one variance for all periods, so a crash
would set the variances and leak into the seasons of the years around it.
"""

from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg, optimize
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

from regdist.data.adjustment.outcome import Outcome

# Variances are in units of the series' usual change. In order: the noise, the level's shocks and the slope's; the
# drift of the seasons, alike in all harmonics and mostly in the slow ones; the size of the first year's seasons.
_PRIOR_MEAN = np.log([0.05, 0.2, 0.003, 1e-4, 1e-4, 1.0])
_PRIOR_DEVIATION = np.array([2.0, 2.0, 2.0, 2.0, 2.0, 6.0])
_FREE = 1e6  # the variance of what the model leaves to the data
_CRITICAL, _BESIDE = 3.5, 2.0  # t statistics that make a break: anywhere, and next to another
_MOST_BREAKS = 0.2  # of the periods
_LOG_PREFERENCE = 8.0  # in log likelihood: adding seasons by mistake does far more harm in a crash than the reverse
_NORMAL_MAD = 0.6745


def adjust(series: pd.Series, seasons: int) -> Outcome:
    """`series` may have gaps, but none at its ends. Its seasons multiply it, unless adding them fits clearly better."""
    values = series.to_numpy(float)

    def outcome(adjusted: np.ndarray, form: Any, model: _Model) -> Outcome:
        return Outcome(adjusted, form, [str(period) for period in series.index[model.broken()]])

    plain = _Model(values, seasons)
    if series.min() <= 0:
        return outcome(values - plain.fit().season(), "additive", plain)
    logs = _Model(np.log(values), seasons).fit()
    # With the same breaks, the two likelihoods are of the same figures.
    plain.breaks, plain.variances = logs.breaks.copy(), logs.variances
    plain.estimate()
    if plain.evidence(np.ones_like(values)) > logs.evidence(1 / values) + _LOG_PREFERENCE:
        adjusted = values - plain.fit().season()
        if np.nanmin(adjusted) > 0:
            return outcome(adjusted, "additive", plain)
    return outcome(values / np.exp(logs.season()), "multiplicative", logs)


class _Model:
    """States are the level, the slope and the harmonics. Row 0 of `breaks` frees the noise, and row 1 the level."""

    def __init__(self, values: np.ndarray, seasons: int) -> None:
        self.seasons, self.observed = seasons, ~np.isnan(values)
        self.unit = _usual_change(values, seasons)
        self.breaks, self.variances = np.zeros((2, len(values)), bool), np.exp(_PRIOR_MEAN)
        angles = 2 * np.pi * np.arange(1, seasons // 2 + 1) / seasons
        turns = [[[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]] for angle in angles[:-1]]
        slow = np.repeat(1 / np.sin(angles / 2) ** 2, 2)[:-1]
        self.shapes = np.array([np.ones_like(slow), slow / slow.mean()])
        self.harmonics = np.arange(seasons - 1) % 2 == 0
        size = seasons + 1
        self.smoother = KalmanSmoother(1, size, size, tolerance=0)
        self.smoother.bind((values - np.nanmedian(values))[:, None] / self.unit)
        self.smoother["design"] = np.r_[1, 0, self.harmonics][None]
        self.smoother["transition"] = linalg.block_diag([[1, 1], [0, 1]], *turns, -1)
        self.smoother["selection"] = np.eye(size)

    def fit(self) -> "_Model":
        """Breaks are sought before the variances are, since a crash would inflate those and hide in them."""
        for _ in range(2):
            self.find_breaks()
            self.estimate()
        self.find_breaks()
        return self

    def smooth(self) -> Any:
        noise, level, slope, *drift, first = self.variances
        shocks = np.repeat(np.diag(np.r_[level, slope, drift @ self.shapes])[..., None], len(self.observed), axis=2)
        shocks[0, 0, self.breaks[1]] = _FREE
        self.smoother["obs_cov"] = np.where(self.breaks[0], _FREE, noise)[None, None]
        self.smoother["state_cov"] = shocks
        start = np.r_[_FREE, _FREE / 100, first * self.shapes[1]]
        self.smoother.initialize_known(np.zeros(len(start)), np.diag(start))
        return self.smoother.smooth()

    def estimate(self) -> None:
        """The posterior mode. The gradient is Koopman and Shephard's (1992), from one pass of the smoother."""

        def loss(logs: np.ndarray) -> tuple[float, np.ndarray]:
            self.variances = np.exp(logs)
            found = self.smooth()
            pull, precision = _pulls(found)
            score = pull**2 - precision
            score[:2][self.breaks] = 0
            total = score.sum(axis=1)
            first = (
                found.scaled_smoothed_estimator_presample**2 - found.scaled_smoothed_estimator_cov_presample.diagonal()
            )
            gradient = self.variances / 2 * np.r_[total[:3], self.shapes @ total[3:], self.shapes[1] @ first[2:]]
            distance = (logs - _PRIOR_MEAN) / _PRIOR_DEVIATION
            return distance @ distance / 2 - found.llf, distance / _PRIOR_DEVIATION - gradient

        bounds = np.c_[_PRIOR_MEAN - 9, _PRIOR_MEAN + 9]
        bounds[-1, 1] = np.log(_FREE)
        best = optimize.minimize(
            loss,
            np.log(self.variances),
            jac=True,
            method="L-BFGS-B",
            bounds=bounds,
            options={"gtol": 0.05, "ftol": 1e-6},
        )
        self.variances = np.exp(best.x)

    def find_breaks(self) -> None:
        """Add the most significant in turn, judging each against the spread of the others."""
        self.breaks[:] = False
        while self.breaks.sum() < _MOST_BREAKS * self.observed.sum():
            pull, precision = (part[:2] for part in _pulls(self.smooth()))
            open_ = ~self.breaks & (precision > 100 / _FREE)
            size = np.where(open_, np.abs(pull) / np.sqrt(np.where(open_, precision, 1)), 0)
            size /= max(np.median(size[open_]) / _NORMAL_MAD, 1e-3)
            beside = np.convolve(self.breaks.any(axis=0), np.ones(3), "same") > 0
            size[size < np.where(beside, _BESIDE, _CRITICAL)] = 0
            if not size.any():
                return
            self.breaks[np.unravel_index(size.argmax(), size.shape)] = True

    def season(self) -> np.ndarray:
        return self.unit * (self.harmonics @ self.smooth().smoothed_state[2:])

    def evidence(self, slope: np.ndarray) -> float:
        """The log likelihood of the figures that the model foresaw, given the transformation's `slope`."""
        foreseen = self.observed & ~self.broken()
        foreseen &= self.observed.cumsum() > self.seasons + 1
        return float((self.smooth().llf_obs + np.log(slope / self.unit))[foreseen].sum())

    def broken(self) -> np.ndarray:
        """A shock to the level shows in the next period."""
        return self.breaks[0] | np.r_[False, self.breaks[1, :-1]]


def _pulls(found: Any) -> tuple[np.ndarray, np.ndarray]:
    """The slope of the log likelihood in each period's noise and shocks, and its variance."""
    spread, gain = found.forecasts_error_cov[0, 0], found.kalman_gain[:, 0]
    r, n = found.scaled_smoothed_estimator, found.scaled_smoothed_estimator_cov
    seen = found.nmissing == 0
    spread = np.where(seen, spread, 1)
    noise = np.where(seen, found.forecasts_error[0] / spread - (gain * r).sum(axis=0), 0)
    precision = np.where(seen, 1 / spread + np.einsum("it,ijt,jt->t", gain, n, gain), 0)
    return np.vstack([noise, r]), np.vstack([precision, n.diagonal().T])


def _usual_change(values: np.ndarray, seasons: int) -> float:
    """The spread of changes, without the trend and the seasons."""
    known = np.flatnonzero(~np.isnan(values))
    filled = np.interp(np.arange(len(values)), known, values[known])
    changes = np.abs(np.diff(filled[seasons:] - filled[:-seasons]))
    return float(max(np.median(changes) / _NORMAL_MAD, changes.mean() / 10, np.ptp(filled) * 1e-5))
