"""Generalized least squares on annual figures, for a regression that holds in quarters."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize

LARGEST_RHO = 0.999


class Fit(NamedTuple):
    values: np.ndarray  # (quarter,)
    coefficients: np.ndarray
    standard_errors: np.ndarray
    log_likelihood: float


def autoregressive(quarters: int, rho: float) -> np.ndarray:
    """The covariance of a stationary AR(1) with unit innovations."""
    return linalg.toeplitz(rho ** np.arange(quarters)) / (1 - rho**2)


def random_walk(quarters: int) -> np.ndarray:
    steps = np.arange(1.0, quarters + 1)
    return np.minimum.outer(steps, steps)


def fit(annual: np.ndarray, regressors: np.ndarray, aggregate: np.ndarray, covariance: np.ndarray) -> Fit:
    """The best linear unbiased estimate of y = X b + u, given `annual = aggregate @ y` and the shape of cov(u)."""
    years, count = len(annual), regressors.shape[1]
    spread = covariance @ aggregate.T
    root = linalg.cholesky(aggregate @ spread, lower=True)
    left, right = (linalg.solve_triangular(root, side, lower=True) for side in (annual, aggregate @ regressors))
    sizes = np.linalg.norm(right, axis=0)  # so that the regressors' units cannot matter
    inverse = np.linalg.pinv(right / sizes) / sizes[:, None]
    coefficients = inverse @ left
    residuals = left - right @ coefficients
    squares = max(residuals @ residuals, np.finfo(float).tiny)
    return Fit(
        regressors @ coefficients + spread @ linalg.solve_triangular(root.T, residuals),
        coefficients,
        np.sqrt(squares / max(years - count, 1) * (inverse**2).sum(axis=1)),
        float(-years / 2 * (1 + np.log(2 * np.pi * squares / years)) - np.log(np.diag(root)).sum()),
    )


def likeliest(log_likelihood: Callable[[float], float], least: float, most: float = LARGEST_RHO) -> float:
    """A grid first, because the likelihood of rho often has two peaks."""
    grid = np.linspace(least, most, 21)
    values = [log_likelihood(rho) for rho in grid]
    best = int(np.argmax(values))
    around = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    found = optimize.minimize_scalar(lambda rho: -log_likelihood(rho), bounds=around, options={"xatol": 1e-9})
    return float(found.x if -found.fun > values[best] else grid[best])
