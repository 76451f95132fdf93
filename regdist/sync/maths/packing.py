"""Pairs of series and their priors, in the form and the units that the kernels take."""

from typing import NamedTuple

import numpy as np

from regdist.data.extremes import LEAST_SPREAD
from regdist.sync.maths.kernels.model import Hyperparameters
from regdist.sync.maths.screening import Screened, noise_gain
from regdist.sync.settings import LEAST_PERIODS, SWITCH_PRIORS, Settings

_STANDARD_SD = 3.5  # of the series that the default priors are for
_FARTHEST_MEAN = 2.0  # standard deviations: a region that never shrinks still has slowdowns


class Packed(NamedTuple):
    data: np.ndarray  # (pair, period, column), with the columns of `kernels.model`
    priors: np.ndarray  # (pair, row), in the order of `GrowthPrior`
    # By pair and side: mean growth is centre + scale * the kernels' mean.
    centre: np.ndarray
    scale: np.ndarray
    error_scale: np.ndarray


def pack(pairs: Screened, settings: Settings) -> Packed:
    """`pairs` is by (pair, side, period). Mean growth is taken out, which spares float32's digits."""
    observed = ~np.isnan(pairs.growth).any(axis=1, keepdims=True)
    growth, trusted = np.where(observed, pairs.growth, 0), pairs.weight.min(axis=1, keepdims=True)
    weight = _topped_up(observed * trusted, observed)
    centre = _mean(growth, weight)
    scale, spread = np.ones_like(centre), np.full_like(centre, np.inf)
    if settings.robust:
        spread = np.maximum(np.sqrt(_mean((growth - centre[..., None]) ** 2, weight)), 1e3 * LEAST_SPREAD)
        scale = spread / _STANDARD_SD
    prior, error_scale = settings.prior, scale * noise_gain(pairs.smoothing)

    if prior.means is None:  # footnote 32: the regimes' prior means are those of the falls and of the rises
        typical = _by_quarter(growth, weight) if _is_monthly(settings, pairs.periods_a_year) else growth
        low = np.maximum(_mean(typical, weight * (typical < 0)), centre - _FARTHEST_MEAN * spread)
        high = np.minimum(_mean(typical, weight * (typical > 0)), centre + _FARTHEST_MEAN * spread)
    else:
        low, high = np.full_like(centre, prior.means[0]), np.full_like(centre, prior.means[0] + prior.means[1])
    priors = [
        np.stack([(low - centre) / scale, (high - low) / scale], axis=-1).reshape(len(growth), 4),
        (scale if prior.gives("mean_variance") else np.ones_like(scale)) ** 2 / prior.mean_variance,
        prior.error_scale / (error_scale if prior.gives("error_scale") else np.ones_like(scale)) ** 2,
    ]
    columns = [
        observed * (growth - centre[..., None]) / scale[..., None],
        observed,
        observed * (1 - pairs.extremeness.max(axis=1, keepdims=True)),
        observed * pairs.push,
        weight,
        np.minimum(trusted, np.roll(trusted, -1, axis=-1)),
    ]
    data = np.concatenate(columns, axis=1, dtype=np.float32).transpose(0, 2, 1)
    return Packed(data, np.concatenate(priors, axis=1, dtype=np.float32), centre, scale, error_scale)


def hyperparameters(settings: Settings, periods_a_year: int) -> Hyperparameters:
    prior, (independent, dependent) = settings.prior, SWITCH_PRIORS[settings.method]

    def lasting(name: str) -> tuple[float, float]:
        stay, leave = getattr(prior, name)
        if _is_monthly(settings, periods_a_year) and not prior.gives(name):
            return 3 * (stay + leave) - leave, leave  # spells as long as with quarters
        return stay, leave

    switch = (*(prior.independent_stay or independent), *(prior.dependent_stay or dependent))
    return Hyperparameters(prior.error_dof, (*lasting("recession_stay"), *lasting("expansion_stay")), switch)


def _is_monthly(settings: Settings, periods_a_year: int) -> bool:
    """Whether the priors are to read months as parts of quarters."""
    return settings.robust and periods_a_year == 12


def _mean(values: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """0 where nothing has weight."""
    return np.asarray((values * weight).sum(axis=-1) / np.maximum(weight.sum(axis=-1), 1e-12))


def _by_quarter(growth: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """Means over three months. A single month's fall is mostly noise, and far deeper than a recession's."""
    padded = (np.pad(values, [(0, 0), (0, 0), (1, 1)]) for values in (growth, weight))
    return _mean(*(np.lib.stride_tricks.sliding_window_view(values, 3, axis=-1) for values in padded))


def _topped_up(weight: np.ndarray, observed: np.ndarray) -> np.ndarray:
    """A short sample that is all aftermath has to learn from it."""
    have, most = weight.sum(axis=-1, keepdims=True), observed.sum(axis=-1, keepdims=True)
    return np.asarray(
        weight + (observed - weight) * np.clip((LEAST_PERIODS - have) / np.maximum(most - have, 1e-12), 0, 1)
    )
