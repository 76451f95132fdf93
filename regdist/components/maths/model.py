"""The model as EM sees it (Norman and Walker 2004, equations 2 to 10).

Here every shock has variance 1 and every loading is free. That is the paper's model in other units, and no
region is special in it; `results` converts to the paper's normalization.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from regdist.components.maths.kernels.constants import ROW_MULTIPLE, START_CORRELATION, START_VARIANCE

#: A series' noise has at least this share of the variance of its growth.
NOISE_FLOOR = 1e-4


class Parameters(NamedTuple):
    """Views of one flat vector. Series run through the regions, for output and then for hours."""

    drift: np.ndarray  # (series, regime)
    loadings: np.ndarray  # (series, 2): on the common cycle, and on the region's own
    log_noise: np.ndarray  # (series,): log variances
    rho: np.ndarray  # (2,)
    phi: np.ndarray  # (region, region)


class Smoothed(NamedTuple):
    log_likelihood: float
    means: np.ndarray  # (period, state)
    covs: np.ndarray  # (period, state, state)


@dataclass(frozen=True)
class Model:
    growth: np.ndarray  # (period, series), in percent; NaN where missing
    regimes: np.ndarray  # (period,): the number of trend breaks so far
    regions: int
    order: int = 1
    shrinkage: float = 0.0

    @cached_property
    def _layout(self) -> list[tuple[slice, tuple[int, ...]]]:
        series = self.growth.shape[1]
        shapes = [(series, int(self.regimes[-1]) + 1), (series, 2), (series,), (2,), (self.regions, self.regions)]
        ends = np.cumsum([0, *map(np.prod, shapes)]).tolist()
        return [(slice(*ends[i : i + 2]), shape) for i, shape in enumerate(shapes)]

    @cached_property
    def floor(self) -> np.ndarray:
        return NOISE_FLOOR * np.nanvar(self.growth, axis=0)

    def zeros(self) -> np.ndarray:
        return np.zeros(self._layout[-1][0].stop)

    def unpack(self, vector: np.ndarray) -> Parameters:
        return Parameters(*[vector[part].reshape(shape) for part, shape in self._layout])

    def workspace(self) -> np.ndarray:
        """Room for the smoother. EM reuses it: Dask's workers hand freed memory back at once, which is slow."""
        size = 2 * self.regions + 3
        return np.empty((len(self.growth), size + 1, -(-size // ROW_MULTIPLE) * ROW_MULTIPLE))

    def smooth(self, vector: np.ndarray, workspace: np.ndarray | None = None) -> Smoothed:
        from regdist.components.maths.kernels.smoother import smooth

        moments, size = self.workspace() if workspace is None else workspace, 2 * self.regions + 3
        moments.fill(0)
        log_likelihood = smooth(self.growth, self.regimes, *self.unpack(vector), moments)
        return Smoothed(log_likelihood, moments[:, size, :size], moments[:, :size, :size])

    def penalty(self, vector: np.ndarray) -> float:
        if not self.shrinkage:
            return 0.0
        phi = self.unpack(vector).phi
        return self.shrinkage / 2 * float((phi**2).sum() - (phi.diagonal() ** 2).sum())

    def simulate(self, vector: np.ndarray, rng: np.random.Generator) -> Self:
        """The same model on growth drawn from it, with the same cells missing."""
        drift, loadings, log_noise, rho, phi = self.unpack(vector)
        cycles = rng.standard_normal((len(self.growth) + 2, self.regions + 1))
        cycles[1] *= np.sqrt(START_VARIANCE)
        cycles[0, 0] += START_CORRELATION * cycles[1, 0]
        for t in range(2, len(cycles)):
            cycles[t, 0] += rho[0] * cycles[t - 1, 0] + rho[1] * cycles[t - 2, 0]
            cycles[t, 1:] += phi @ cycles[t - 1, 1:]
        change = np.diff(cycles[1:], axis=0)
        own = np.tile(change[:, 1:], len(loadings) // self.regions)
        growth = drift.T[self.regimes] + loadings[:, 0] * change[:, :1] + loadings[:, 1] * own
        growth += np.exp(log_noise / 2) * rng.standard_normal(growth.shape)
        return replace(self, growth=np.ascontiguousarray(np.where(np.isnan(self.growth), np.nan, growth)))


def largest_root(parameters: Parameters) -> float:
    """The cycles die out if this is below 1."""
    common = np.array([parameters.rho, [1, 0]])
    return float(max(np.abs(np.linalg.eigvals(matrix)).max() for matrix in (common, parameters.phi)))
