"""Kernel regression and density on binned data, so that cost is linear in the observations."""

import functools
import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from regdist.errors import InputError, suggest

ESTIMATORS = ("nadaraya-watson", "local-linear")
_BINS = 2048
_NARROWEST, _WIDEST = 16 / _BINS, 1.0  # bandwidths tried, as shares of the data's range
_REACH = 9  # bandwidths, beyond which the kernel is below rounding
_LEAST_MASS = 0.1  # a curve is NaN where the kernel weighs less than this much of one observation


class Binned:
    """Running sums of (x, y) on an even grid from `low` to `high`. NaN observations are left out."""

    def __init__(self, low: float, high: float) -> None:
        self.low, self.high = low, high
        self.step = (high - low) / (_BINS - 1) if high > low else 1.0
        self._sums = np.zeros((_BINS, 5))
        self.spread = self._sums.T[:2]  # of 1 and y, shared between the two nearest grid points
        self.nearest = self._sums.T[2:]  # of 1, y and y^2 at the nearest, as leaving one out needs

    def add(self, x: np.ndarray, y: np.ndarray, *, to_choose_bandwidth: bool = True) -> None:
        from regdist.sync.drivers.maths.binning import fill_bins

        fill_bins(_as_floats(x), _as_floats(y), self.low, self.step, self._sums, to_choose_bandwidth)

    @property
    def count(self) -> int:
        return round(self.spread[0].sum())

    @property
    def mean(self) -> float:
        return float(self.spread[1].sum() / self.count) if self.count else np.nan

    @property
    def grid(self) -> np.ndarray:
        return self.low + self.step * np.arange(_BINS)

    @property
    def varies(self) -> bool:
        return self.high > self.low and self.count > 2

    def curve(self, at: np.ndarray, bandwidth: float, estimator: str) -> np.ndarray:
        """The conditional mean of y; NaN outside the data's range, and in gaps far from any observation."""
        width = bandwidth / self.step
        padding = min(_BINS, 256 * math.ceil(_REACH * width / 256))  # so that the transform does not wrap around
        fit = _local_fit(np.fft.rfft(self.spread, _BINS + padding), width, estimator)
        # A line through what is in effect a single point has no slope.
        sound = (fit.mass > _LEAST_MASS) & (fit.spread > 0.05) & (fit.leverage < 1 / _LEAST_MASS)
        return np.asarray(np.interp(at, self.grid, np.where(sound, fit.mean, np.nan), np.nan, np.nan))

    def choose_bandwidth(self, estimator: str) -> float:
        """The Gaussian bandwidth with the least leave-one-out squared error: a coarse search, then a fine one."""
        spectra = np.fft.rfft(self.nearest[:2], 2 * _BINS)
        wide, narrow, errors = _WIDEST * _BINS, _NARROWEST * _BINS, [np.zeros(np.count_nonzero(self.nearest[0]))]
        for count in (13, 9):
            widths = np.geomspace(wide, narrow, count)
            for width in widths:
                # An observation with no neighbour left in reach keeps its error from the wider kernel before.
                found = self._left_out_errors(spectra, width, estimator)
                errors.append(np.where(np.isnan(found), errors[-1], found))
            best = int(np.argmin(np.sum(errors[1:], axis=1)))
            wide, narrow, errors = widths[max(best - 1, 0)], widths[min(best + 1, count - 1)], [errors[best]]
        return float(widths[best] * self.step)

    def _left_out_errors(self, spectra: np.ndarray, width: float, estimator: str) -> np.ndarray:
        """Squared errors, summed in each occupied bin; NaN where rounding would decide them."""
        fit, used = _local_fit(spectra, width, estimator), self.nearest[0] > 0
        count, total, squares = self.nearest[:, used]
        leverage = np.where((fit.leverage < 1 - 1e-7) & (fit.spread > 1e-7), fit.leverage, np.nan)[used]
        within = np.where(count > 1, squares - total**2 / count, 0)
        return np.asarray((within + count * (total / count - fit.mean[used]) ** 2) / (1 - leverage) ** 2)

    def density(self, at: np.ndarray) -> np.ndarray:
        """The density of x by Silverman's rule, reflected at 0 and 1, which bound a similarity."""
        shares = self.spread[0] / self.count
        sd = np.sqrt(shares @ (self.grid - shares @ self.grid) ** 2)
        quartiles = np.interp([0.25, 0.75], shares.cumsum(), self.grid)
        bandwidth = 0.9 * min(sd, np.diff(quartiles)[0] / 1.349 or sd) * self.count**-0.2
        distances = (np.stack([at, -at, 2 - at])[..., None] - self.grid) / bandwidth
        return np.asarray((np.exp(-(distances**2) / 2) * shares).sum(axis=(0, 2)) / (bandwidth * np.sqrt(2 * np.pi)))


def _as_floats(values: ArrayLike) -> np.ndarray:
    """One array type, so that the kernels are compiled once."""
    return np.require(values, float, ["C", "W"])


class _LocalFit(NamedTuple):
    mean: np.ndarray
    mass: np.ndarray
    spread: np.ndarray | float  # the kernel-weighted variance of x, in bandwidths, where a slope needs it
    leverage: np.ndarray  # the weight of an observation in its own fit


@functools.lru_cache(maxsize=256)  # the search tries the same widths in every period
def _kernel_spectra(width: float, powers: int, length: int) -> np.ndarray:
    """Fourier transforms of the kernel times distance^0, distance^1, ..."""
    distance = np.fft.fftfreq(length, 1 / length) / width
    kernel = np.exp(-(distance**2) / 2)
    return np.fft.rfft([kernel, kernel * distance, kernel * distance**2][:powers])


def _local_fit(spectra: np.ndarray, width: float, estimator: str) -> _LocalFit:
    """The fit at every grid point, from the Fourier transforms of the counts and of the sums of y."""
    kernels = _kernel_spectra(width, 1 if estimator == "nadaraya-watson" else 3, 2 * spectra.shape[1] - 2)
    counts, sums = np.fft.irfft(kernels * spectra[0])[:, :_BINS], np.fft.irfft(kernels[:2] * spectra[1])[:, :_BINS]
    with np.errstate(divide="ignore", invalid="ignore"):
        if estimator == "nadaraya-watson":
            return _LocalFit(sums[0] / counts[0], counts[0], 1.0, 1 / counts[0])
        determinant = counts[0] * counts[2] - counts[1] ** 2
        mean = (counts[2] * sums[0] - counts[1] * sums[1]) / determinant
        return _LocalFit(mean, counts[0], determinant / counts[0] ** 2, counts[2] / determinant)


def fit_curve(
    x: ArrayLike,
    y: ArrayLike,
    *,
    at: ArrayLike | None = None,
    estimator: str = "nadaraya-watson",
    bandwidth: float | None = None,
) -> pd.Series:
    """The conditional mean E(y | x), by a "nadaraya-watson" or "local-linear" fit with a Gaussian kernel.

    The result is indexed by `at`, by default 101 points across the range of x. Without a `bandwidth`, it is
    chosen by leave-one-out cross-validation; `.attrs["bandwidth"]` holds it. Pairs with a NaN are left out.

    >>> x = np.linspace(0, 1, 1000)
    >>> fit_curve(x, 2 * x, at=[0.25, 0.5], estimator="local-linear").round(3).tolist()
    [0.5, 1.0]
    """
    if estimator not in ESTIMATORS:
        raise InputError(f"There is no estimator {estimator!r}. {suggest(estimator, ESTIMATORS)}")
    from regdist.sync.drivers.maths.binning import survey

    x, y = _as_floats(x), _as_floats(y)
    if x.ndim != 1 or x.shape != y.shape:
        raise InputError(f"x and y have the shapes {x.shape} and {y.shape}. Give two finite series of one length.")
    count, low, high, infinite = survey(x, y)
    if infinite:
        raise InputError("x or y holds an infinity. Give two finite series of one length.")
    if count < 3 or low == high:
        raise InputError("x does not vary, or has fewer than three observations. Give more data.")
    binned = Binned(low, high)
    if bandwidth is not None and not bandwidth >= 4 * binned.step:
        raise InputError(f"bandwidth is {bandwidth}, too narrow for the bins. Give at least {4 * binned.step:.2g}.")
    binned.add(x, y, to_choose_bandwidth=bandwidth is None)
    points = np.linspace(binned.low, binned.high, 101) if at is None else np.atleast_1d(np.asarray(at, float))
    bandwidth = bandwidth or binned.choose_bandwidth(estimator)
    curve = pd.Series(binned.curve(points, bandwidth, estimator), points)
    curve.attrs["bandwidth"] = bandwidth
    return curve
