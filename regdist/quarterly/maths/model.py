"""The mixed-frequency VAR with stochastic volatility, as arrays.

In triangular structural form, series i in quarter t is

    y[t, i] = coefficients[i] @ (y[t - lags], ..., y[t], 1, indicators[t, i]) + shock[t, i],

where only earlier series of y[t] enter. The shocks are independent, and their log variances are random walks.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from regdist.errors import RunError


class CoefficientPrior(NamedTuple):
    """coefficients = mean + common effects @ patterns + scale * z. A scale of 0 fixes the coefficient.

    z is standard normal, or Dirichlet-Laplace where `sparse`. The common effects are standard normal.
    """

    mean: np.ndarray  # (series, regressor)
    scale: np.ndarray
    sparse: np.ndarray
    patterns: np.ndarray  # (effect, series, regressor)


class VolatilityPrior(NamedTuple):
    """A shock's log variance is `offset` plus a random walk with a normal start and inverse-gamma step variance."""

    start_mean: np.ndarray  # (series,)
    start_variance: np.ndarray
    step_shape: np.ndarray
    step_scale: np.ndarray
    offset: np.ndarray  # (quarter, series)


@dataclass(frozen=True)
class Model:
    """The regions are the last series, and the nation comes just before them."""

    names: list[str]
    lags: int
    data: np.ndarray  # (lags + quarter, series), NaN where latent
    indicators: np.ndarray  # (quarter, series, indicator)
    annual: np.ndarray  # (year, region): equation 2, for the years that end in quarters 6, 10, ...
    cross: np.ndarray  # (quarter, series): equation 5 says that cross[t] @ y[t] is cross_target[t], but for an error
    cross_target: np.ndarray
    cross_prior: tuple[float, float]  # the inverse-gamma shape and scale of that error's variance
    presample: tuple[np.ndarray, np.ndarray]  # the mean and variance of each series' latent initial lags
    coefficients: CoefficientPrior
    volatility: VolatilityPrior
    relative: bool = False  # whether the regions' series are their growth less the nation's

    @property
    def quarters(self) -> int:
        return len(self.data) - self.lags

    @property
    def window(self) -> int:
        """How many of the regressors are series of the VAR."""
        return (self.lags + 1) * len(self.names)

    @property
    def nation(self) -> int:
        return len(self.names) - self.annual.shape[1] - 1

    @cached_property
    def free(self) -> dict[int, np.ndarray]:
        """The regressors with unknown coefficients, for each equation that has any."""
        return {i: np.flatnonzero(scale) for i, scale in enumerate(self.coefficients.scale) if scale.any()}

    @cached_property
    def scans(self) -> dict[int, np.ndarray]:
        """The order in which to draw coefficients one by one, for the equations where that mixes well.

        Relative to the nation, a region's sparse coefficients are held so tightly that they are nearly independent.
        Its few others are not, and come up several times.
        """
        sparse, regions = self.coefficients.sparse, range(self.nation + 1, len(self.names)) if self.relative else ()
        return {i: np.r_[self.free[i], np.tile(self.free[i][~sparse[i, self.free[i]]], 4)] for i in regions}

    def windows(self, path: np.ndarray) -> np.ndarray:
        """Each quarter's series with their lags, (quarter, window)."""
        return np.ascontiguousarray(sliding_window_view(path.ravel(), self.window)[:: len(self.names)])

    def fitted(self, windows: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
        constant = self.window
        indicated = np.einsum("tik,ik->ti", self.indicators, coefficients[:, constant + 1 :])
        return windows @ coefficients[:, :constant].T + coefficients[:, constant] + indicated

    def shocks(self, windows: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
        return windows[:, -len(self.names) :] - self.fitted(windows, coefficients)

    def loadings(self, coefficients: np.ndarray) -> np.ndarray:
        """How each shock depends on the window, (series, window)."""
        series = len(self.names)
        return np.eye(series, self.window, self.window - series) - coefficients[:, : self.window]

    def regressors(self, windows: np.ndarray) -> np.ndarray:
        """(regressor, quarter), with empty last rows for one equation's indicators."""
        rest = np.zeros((1 + self.indicators.shape[2], self.quarters))
        rest[0] = 1
        return np.ascontiguousarray(np.vstack([windows.T, rest]))

    def cross_errors(self, path: np.ndarray) -> np.ndarray:
        return np.einsum("ti,ti->t", self.cross, path[self.lags :]) - self.cross_target

    def growth(self, path: np.ndarray) -> np.ndarray:
        """The growth of the nation and then of each region, (..., quarter, 1 + region)."""
        growth = path[..., self.lags :, self.nation :].copy()
        if self.relative:
            growth[..., 1:] += growth[..., :1]
        return growth

    def failure(self, series: int, part: str) -> RunError:
        return RunError(
            f"the estimate broke down in the {part} of {self.names[series]}. Check that series for breaks, and for "
            'being a copy of others; or try fewer lags, prior = "national" or method = "regression"'
        )

    def require_finite(self, values: np.ndarray, part: str) -> None:
        """The series are along the last axis."""
        if not np.isfinite(values).all():
            raise self.failure(int(np.argwhere(~np.isfinite(values))[0, -1]), part)


class Estimate(NamedTuple):
    """What every method returns. Quarters start at the sample's second; the nation is the first of `1 + region`."""

    growth: np.ndarray  # (quarter, 1 + region), the posterior mean
    draws: np.ndarray  # (chain, draw, quarter, 1 + region)
    volatility: np.ndarray  # (quarter, 1 + region)
    indicator_effects: np.ndarray  # (region, indicator)


def pool_chains(saved: list[dict[str, np.ndarray]]) -> Estimate:
    pooled = {name: np.mean([chain[name] for chain in saved], axis=0) for name in Estimate._fields if name != "draws"}
    return Estimate(draws=np.concatenate([chain["draws"] for chain in saved]), **pooled)
