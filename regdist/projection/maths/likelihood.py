"""Exact maximum likelihood for a curve with ARMA(1,1) errors, or any of their special cases."""

import functools
import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg, optimize

Bounds = tuple[float, float]
FREE: Bounds = (-np.inf, np.inf)

#: Each error model's coefficients. The bounds keep it stationary and invertible.
ERRORS: dict[str, dict[str, Bounds]] = {
    "independent": {},
    "ar1": {"ar": (-0.98, 0.98)},
    "ma1": {"ma": (-0.98, 0.98)},
    "arma11": {"ar": (-0.98, 0.98), "ma": (-0.98, 0.98)},
}
_ERROR_STARTS = (0.6, -0.3)


class FitError(Exception):
    """A model cannot be fitted. The cells that need it are given this reason."""


@dataclass(frozen=True)
class Maximum:
    estimates: dict[str, float]
    #: NaN for a parameter that is at a bound or that the data do not determine.
    standard_errors: dict[str, float]
    at_bound: list[str]
    #: Times a vector of standard normal draws, a draw of the estimates' error.
    uncertainty: np.ndarray
    innovations: np.ndarray
    #: The expected value of the last shock, given all the data.
    last_shock: np.ndarray
    sd: float
    freedom: int


def maximize(
    residuals: Callable[[np.ndarray], np.ndarray],
    bounds: Mapping[str, Bounds],
    starts: Sequence[Sequence[float]],
    errors: str,
) -> Maximum:
    """`residuals(parameters)` has years down and, in a panel, independent regions across."""
    count, limits = len(bounds), dict(bounds) | ERRORS[errors]
    names, (low, high) = list(limits), np.array(list(limits.values())).T

    def whitened(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        named, misses = dict(zip(names, values, strict=True)), residuals(values[:count])
        root = _covariance_root(named.get("ar", 0.0), named.get("ma", 0.0), len(misses))
        return linalg.lapack.dtrtrs(root, misses, lower=True)[0], np.diag(root)

    def objective(values: np.ndarray) -> np.ndarray:
        # With the variance concentrated out, the likelihood is a sum of squares.
        innovations, scales = whitened(values)
        return innovations.ravel() * np.exp(np.log(scales).mean()) / unit

    tails = list(itertools.product(_ERROR_STARTS, repeat=len(names) - count))
    guesses = [np.clip([*start, *tail], low, high) for start in starts for tail in tails]
    unit = max(float(np.abs(residuals(guesses[0][:count])).mean()), 1e-9)
    best = _best_of(objective, guesses, low, high)
    innovations, scales = whitened(best.x)
    freedom = innovations.size - len(names)
    variance, information = 2 * best.cost / freedom, best.jac.T @ best.jac
    bound = np.minimum(best.x - low, high - best.x) < 1e-5 * np.where(np.isfinite(high - low), high - low, 1)
    # For draws, the bounds count as a flat prior: it tames what the data leave open.
    spread = variance * _inverse(information + variance * np.diag(12 / (high - low) ** 2))
    return Maximum(
        dict(zip(names, map(float, best.x), strict=True)),
        dict(zip(names, map(float, _standard_errors(information, variance, ~bound)), strict=True)),
        [name for name, stuck in zip(names, bound, strict=True) if stuck],
        matrix_root(spread),
        innovations,
        innovations[-1] / scales[-1],
        float(np.sqrt((innovations**2).sum() / freedom)),
        freedom,
    )


def matrix_root(covariance: np.ndarray) -> np.ndarray:
    """A factor R with R R' = covariance, even where that is singular."""
    scale = _scale_of(covariance)
    values, vectors = np.linalg.eigh(covariance / np.outer(scale, scale))
    return scale[:, None] * ((vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T)


def _best_of(
    objective: Callable[[np.ndarray], np.ndarray], guesses: list[np.ndarray], low: np.ndarray, high: np.ndarray
) -> optimize.OptimizeResult:
    found = []
    for guess in guesses:
        with np.errstate(all="ignore"):
            try:
                result = optimize.least_squares(
                    objective, guess, bounds=(low, high), x_scale="jac", ftol=1e-11, xtol=1e-11, max_nfev=1000
                )
            except (ValueError, np.linalg.LinAlgError):
                continue
        if result.success and np.isfinite(result.jac).all():
            found.append(result)
    if not found:
        raise FitError("the likelihood's search converged from none of its starts. Check the series for breaks")
    return min(found, key=lambda result: result.cost)


@functools.lru_cache(maxsize=8)  # derivatives in the curve's parameters leave it unchanged
def _covariance_root(ar: float, ma: float, years: int) -> np.ndarray:
    """The Cholesky factor of the errors' covariance, for shocks of variance one."""
    later = (1 + ar * ma) * (ar + ma) * ar ** np.arange(years - 1)
    return np.linalg.cholesky(linalg.toeplitz(np.append(1 + 2 * ar * ma + ma**2, later) / (1 - ar**2)))


def _standard_errors(information: np.ndarray, variance: float, free: np.ndarray) -> np.ndarray:
    free = free & (np.diag(information) > 0)
    errors, inner = np.full(len(free), np.nan), information[np.ix_(free, free)]
    if free.any() and np.linalg.cond(inner / np.outer(_scale_of(inner), _scale_of(inner))) < 1e12:
        errors[free] = np.sqrt(variance * np.diag(_inverse(inner)))
    return errors


def _inverse(matrix: np.ndarray) -> np.ndarray:
    scale = np.outer(_scale_of(matrix), _scale_of(matrix))
    return np.linalg.pinv(matrix / scale, hermitian=True) / scale


def _scale_of(matrix: np.ndarray) -> np.ndarray:
    diagonal = np.diag(matrix)
    return np.sqrt(np.where(diagonal > 0, diagonal, 1))
