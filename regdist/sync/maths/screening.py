"""What `robust` does to each series before it meets another. Arrays have periods on the last axis.

The constants here and in `packing` are scored by benchmarks/sync_robustness.py.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from regdist.data.extremes import clip_extremes, deviations, extremeness
from regdist.data.periods import PERIODS_A_YEAR, frequency_of

_PUSH_BITS = 8.0  # odds of 256 to 1
_PUSH_FROM, _PUSH_TO = 4.5, 7.5  # robust standard deviations; short of these, the clipped figure is evidence enough
_HALF_LIFE_YEARS = 3.0
_MOST_NEGATIVE = 0.45  # noise alone gives an autocorrelation of -0.5, at which a smoother would never forget


@dataclass(frozen=True)
class Screened:
    growth: np.ndarray  # smoothed and clipped; NaN where missing
    extremeness: np.ndarray
    push: np.ndarray  # log2 odds of expansion, beyond what the clipped figure says
    weight: np.ndarray  # in the draws of the parameters
    smoothing: np.ndarray  # one for each series: the weight of the past
    periods_a_year: int

    def take(self, series: np.ndarray, periods: np.ndarray) -> "Screened":
        """Pairs of series (pair, side), each over its own periods (pair, period)."""
        at = series[:, :, None], periods[:, None, :]
        growth, extreme, push, weight = (part[at] for part in (self.growth, self.extremeness, self.push, self.weight))
        return Screened(growth, extreme, push, weight, self.smoothing[series], self.periods_a_year)


def screen_panel(growth: pd.DataFrame, *, robust: bool) -> Screened:
    """By region and period."""
    return screen(np.ascontiguousarray(growth.to_numpy().T), PERIODS_A_YEAR[frequency_of(growth.index)], robust=robust)


def screen(growth: np.ndarray, periods_a_year: int, *, robust: bool) -> Screened:
    if not robust:
        zeros = np.zeros(growth.shape)
        return Screened(growth, zeros, zeros, zeros + 1, zeros[..., 0], periods_a_year)
    growth, smoothing = _smooth_noise(growth)
    deviation = deviations(growth)
    extreme = extremeness(deviation)
    push = _PUSH_BITS * np.sign(deviation) * np.clip((np.abs(deviation) - _PUSH_FROM) / (_PUSH_TO - _PUSH_FROM), 0, 1)
    # The recovery from a crash takes years, and though no step of it is extreme, it is no ordinary expansion.
    aftermath, decay = extreme**2, 0.5 ** (1 / (_HALF_LIFE_YEARS * periods_a_year))
    for t in range(1, growth.shape[-1]):
        aftermath[..., t] = np.maximum(aftermath[..., t], decay * aftermath[..., t - 1])
    return Screened(clip_extremes(growth), extreme, push, 1 - np.maximum(extreme, aftermath), smoothing, periods_a_year)


def noise_gain(smoothing: np.ndarray) -> np.ndarray:
    """The errors' standard deviation in the data, over that in the smoothed series."""
    return np.sqrt(1 + smoothing**2) / (1 - smoothing)


def _smooth_noise(growth: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Average away errors in the levels, such as a survey's.

    They make growth undo itself in the next period, which the model would read as proof that no regime lasts.
    Such errors are a moving average of order one, and an exponential mean with its coefficient whitens them.
    """
    ordinary = np.where(np.isnan(growth), 0, 1 - extremeness(deviations(growth)))
    clipped, count = np.nan_to_num(clip_extremes(growth)), _total(ordinary)
    mean = (_total(ordinary * clipped) / np.maximum(count, 1))[..., None]
    errors = ordinary * (clipped - mean)
    reversal = -_total(errors[..., 1:] * errors[..., :-1]) / np.maximum(_total(errors**2), 1e-18)
    # Believed from two standard errors on, and in full from three.
    reversal = np.clip(reversal * np.clip(reversal * np.sqrt(count) - 2, 0, 1), 0, _MOST_NEGATIVE)
    smoothing = 2 * reversal / (1 + np.sqrt(1 - 4 * reversal**2))
    surprises = np.nan_to_num(growth - mean)
    for t in range(1, growth.shape[-1] if smoothing.any() else 0):
        surprises[..., t] += smoothing * ordinary[..., t - 1] * surprises[..., t - 1]
    smoothed = mean + (1 - smoothing[..., None]) * surprises
    return np.where((smoothing[..., None] > 0) & ~np.isnan(growth), smoothed, growth), smoothing


def _total(values: np.ndarray) -> np.ndarray:
    """Added in order, so that empty periods around a series change no bit."""
    return values.cumsum(axis=-1)[..., -1]
