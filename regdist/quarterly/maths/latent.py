"""The normal distribution of the latent path, by its banded precision (Chan, Poon and Zhu 2023)."""

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy import sparse
from scipy.linalg import blas, lapack

from regdist.quarterly.maths.kernels import bands
from regdist.quarterly.maths.model import Model
from regdist.quarterly.maths.sample import YEAR_WEIGHTS

#: Equation 2 holds to 0.0001 points. As an observation with so small an error, it keeps the precision banded.
ANNUAL_VARIANCE = 1e-8


class LatentPath:
    """The unknown cells of a model's data, in order of time. `condition`, then `factor`, then use the rest."""

    def __init__(self, model: Model) -> None:
        self.model, series = model, len(model.names)
        self.cells = np.flatnonzero(np.isnan(model.data))
        self._known = np.nan_to_num(np.ascontiguousarray(model.data))
        self.known_windows = model.windows(self._known)
        begins = series * np.arange(model.quarters)
        starts, stops = np.searchsorted(self.cells, [begins, begins + model.window])
        self.layout = (self.cells, starts, stops)
        self._cross, self._cross_linear = self._observe(self._cross_rows(), model.cross_target)
        fixed, self._fixed_linear = self._observe(*self._fixed_rows())
        self._heights = _heights(fixed, starts, stops)
        size, width = len(self.cells), int(self._heights.max()) + bands.SPARE
        self._fixed = np.pad(fixed, [(0, 0), (0, width - fixed.shape[1])])
        self.band, self.linear = np.zeros((size + bands.SPARE + bands.LENGTH, width))[:size], self._fixed_linear

    def condition(self, coefficients: np.ndarray, precisions: np.ndarray, cross_precision: float) -> None:
        """Set `band` and `linear`, so that the log density is `linear @ x - x @ band @ x / 2`."""
        np.copyto(self.band, self._fixed)
        self.band[:, : self._cross.shape[1]] += cross_precision * self._cross
        self.linear = self._fixed_linear + cross_precision * self._cross_linear
        loadings, known = self.model.loadings(coefficients), self.model.shocks(self.known_windows, coefficients)
        bands.add_equations(self.band, self.linear, loadings, known, np.sqrt(precisions), *self.layout)

    def factor(self) -> None:
        """Replace the band by its Cholesky factor L, and `linear` by L^-1 linear."""
        failed = bands.factor(self.band, self._heights)
        if failed < 0:
            self.linear = blas.dtbsv(self.band.shape[1] - 1, self.band.T, self.linear, lower=1)
        if failed >= 0 or not np.isfinite(self.linear).all():
            cell = self.cells[failed if failed >= 0 else np.isfinite(self.linear).argmin()]
            raise self.model.failure(cell % len(self.model.names), "quarterly path")

    def path(self, noise: np.ndarray | float = 0.0) -> np.ndarray:
        """The data, completed by the mean, or by a draw if the noise is standard normal."""
        path = self._known.copy()
        path.flat[self.cells] = blas.dtbsv(self.band.shape[1] - 1, self.band.T, self.linear + noise, lower=1, trans=1)
        return path

    def covariance(self) -> np.ndarray:
        """The band of the inverse precision, by Takahashi's recursion on blocks as wide as the band."""
        size, width = self.band.shape
        result, later = np.empty_like(self.band), np.zeros((0, 0))
        for start in reversed(range(0, size, width)):
            count = min(width, size - start)
            rows = np.zeros((count, 2 * width))
            _diagonals(rows, width)[:] = self.band[start : start + count]
            inverse, _ = lapack.dtrtri(rows[:, :count])
            gain = inverse @ rows[:, count : count + len(later)]
            across = -gain @ later
            later = inverse @ inverse.T - across @ gain.T
            rows[:, :count], rows[:, count : count + across.shape[1]] = later, across
            result[start : start + count] = _diagonals(rows, width)
        return result

    def cross_variance(self, covariance: np.ndarray) -> float:
        """The summed variances of equation 5's errors."""
        products = self._cross * covariance[:, : self._cross.shape[1]]
        return float(2 * products.sum() - products[:, 0].sum())

    def _cross_rows(self) -> sparse.csr_array:
        model = self.model
        quarter, series = np.nonzero(model.cross)
        cells = (model.lags + quarter) * len(model.names) + series
        return sparse.csr_array((model.cross[quarter, series], (quarter, cells)), (model.quarters, model.data.size))

    def _fixed_rows(self) -> tuple[sparse.csr_array, np.ndarray]:
        """Equation 2 and the prior of the initial lags, as observations with errors of unit variance."""
        model, series = self.model, len(self.model.names)
        year, region, term = np.indices((*model.annual.shape, len(YEAR_WEIGHTS))).reshape(3, -1)
        cells = (model.lags + 4 * year + term) * series + model.nation + 1 + region
        places = (year * model.annual.shape[1] + region, cells)
        annual = sparse.csr_array((YEAR_WEIGHTS[term], places), (model.annual.size, model.data.size))
        mean, variance = (np.tile(values, model.lags) for values in model.presample)
        initial = sparse.diags_array(variance**-0.5, shape=(len(mean), model.data.size))
        root = ANNUAL_VARIANCE**-0.5
        return sparse.vstack([root * annual, initial], "csr"), np.r_[root * model.annual.ravel(), mean * variance**-0.5]

    def _observe(self, rows: sparse.csr_array, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The band and the linear term that come of observing `rows @ path` with errors of unit variance."""
        unknown = rows[:, self.cells]
        lower = sparse.tril(unknown.T @ unknown, format="coo")
        band = np.zeros((len(self.cells), (lower.row - lower.col).max() + 1))
        band[lower.col, lower.row - lower.col] = lower.data
        return band, unknown.T @ (values - rows @ self._known.ravel())


def _heights(fixed: np.ndarray, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
    """How far down each column of the Cholesky factor reaches, counted from the diagonal."""
    columns = np.arange(len(fixed))
    ends = columns + 1 + ((fixed != 0) * np.arange(fixed.shape[1])).max(axis=1)
    np.maximum.at(ends, starts, stops)
    return np.maximum.accumulate(ends) - columns


def _diagonals(rows: np.ndarray, width: int) -> np.ndarray:
    """A view of each row from its diagonal element on."""
    return as_strided(rows, (len(rows), width), (rows.strides[0] + rows.itemsize, rows.itemsize))
