"""The baseline: Chow-Lin, Fernandez or Denton for every region at once, reconciled with the nation.

What is spread over the quarters is the log of a region's ratio to the nation. It has the region's own constant and
trend, and one coefficient on each indicator that all regions share. Denton's method has the constant alone.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from regdist.quarterly import gls
from regdist.quarterly.benchmarking import accumulate, smoothest, year_averages
from regdist.quarterly.model import Estimate
from regdist.quarterly.sample import Sample

_LEAST_VARIANCE = 1e-10


class _Fit(NamedTuple):
    spread: np.ndarray  # (quarter, year): from annual figures to quarters, the constant and trend included
    effects: np.ndarray  # (indicator,)
    variances: np.ndarray  # (region,)
    freedom: int
    log_likelihood: float


def regress(sample: Sample, variant: str, rng: np.random.Generator, *, draws: int) -> Estimate:
    """`variant` is "chow-lin", "fernandez" or "denton"."""
    ratios, quarters = sample.relative_annual, len(sample.quarters)
    averages, own = year_averages(len(ratios), quarters), np.vander(np.arange(quarters) / quarters, 2)
    indicators = np.moveaxis(accumulate(np.moveaxis(sample.standard_indicators(relative=True), 2, 0)), 0, 2)
    if variant == "denton":
        own, indicators = own[:, 1:], 0 * indicators
    yearly = np.tensordot(averages, indicators, 1)

    def fit_with(covariance: np.ndarray) -> _Fit:
        return _fit(ratios, yearly, own, averages, covariance)

    covariance = gls.random_walk(quarters)
    if variant == "chow-lin":
        rho = gls.likeliest(lambda rho: fit_with(gls.autoregressive(quarters, rho)).log_likelihood, 0.0)
        covariance = gls.autoregressive(quarters, rho)
    fit = fit_with(covariance)
    relative = np.diff(indicators @ fit.effects + fit.spread @ (ratios - yearly @ fit.effects), axis=0)
    relative = _reconcile(relative, sample)

    errors = np.diff(linalg.cholesky(covariance, lower=True).T @ (np.eye(quarters) - fit.spread @ averages).T).T
    national, national_sd, national_draws = _national(sample, draws, rng)
    paths = np.empty((1, draws, quarters - 1, 1 + relative.shape[1]), np.float32)
    for path, nation in zip(paths[0], national_draws, strict=True):
        path[:, 0] = nation
        path[:, 1:] = nation[:, None] + relative + _reconcile(_draw_errors(errors, fit, rng), sample)
    return Estimate(
        np.column_stack([national, national[:, None] + relative]),
        paths,
        np.tile(np.r_[national_sd, np.sqrt(fit.variances)], (quarters - 1, 1)),
        np.tile(fit.effects, (relative.shape[1], 1)),
    )


def _fit(ratios: np.ndarray, yearly: np.ndarray, own: np.ndarray, averages: np.ndarray, covariance: np.ndarray) -> _Fit:
    """Feasible GLS, each region with a variance of its own. The likelihood is restricted: free of `own`."""
    yearly_covariance = averages @ covariance @ averages.T
    contrasts = linalg.null_space((averages @ own).T).T
    root = linalg.cholesky(contrasts @ yearly_covariance @ contrasts.T, lower=True)
    whiten = linalg.solve_triangular(root, contrasts, lower=True)
    left, right = whiten @ ratios, np.tensordot(whiten, yearly, 1)
    residuals, effects = left, np.zeros(right.shape[2])
    for _ in range(5 if len(effects) else 0):
        sd = np.sqrt(np.maximum((residuals**2).mean(axis=0), _LEAST_VARIANCE))
        effects = np.linalg.lstsq((right / sd[:, None]).reshape(left.size, -1), (left / sd).ravel(), rcond=1e-10)[0]
        residuals = left - right @ effects
    variances = np.maximum((residuals**2).mean(axis=0), _LEAST_VARIANCE)
    log_likelihood = -len(left) / 2 * np.log(variances).sum() - len(variances) * np.log(np.diag(root)).sum()
    random = covariance @ averages.T @ whiten.T @ whiten
    spread = random + own @ np.linalg.pinv(averages @ own) @ (np.eye(len(ratios)) - averages @ random)
    return _Fit(spread, effects, variances, len(left), float(log_likelihood))


def _reconcile(relative: np.ndarray, sample: Sample) -> np.ndarray:
    """Shift every region's growth alike, so that together they track the nation as far as the annual figures allow."""
    if not sample.complete:
        return relative
    gap, years = accumulate(np.einsum("tr,tr->t", relative, sample.shares[1:])[:, None]), len(sample.annual)
    yearly = gap[: 4 * years].reshape(years, 4).mean(axis=1, keepdims=True)
    return relative - np.diff(gap - smoothest(years, len(gap)) @ yearly, axis=0)


def _draw_errors(errors: np.ndarray, fit: _Fit, rng: np.random.Generator) -> np.ndarray:
    """Student-t errors of growth, which change no annual figure."""
    sd = np.sqrt(fit.variances * fit.freedom / rng.chisquare(fit.freedom, len(fit.variances)))
    return errors @ rng.standard_normal((errors.shape[1], len(sd))) * sd


def _national(sample: Sample, draws: int, rng: np.random.Generator) -> tuple[np.ndarray, float, np.ndarray]:
    """National growth, its standard deviation and its draws. Beyond the data it is a random walk with drift."""
    known = sample.national_growth[sample.quarters[1] :].to_numpy()
    mean, sd = known.mean(), float(known.std(ddof=1))
    future = rng.normal(rng.normal(mean, sd / np.sqrt(len(known)), (draws, 1)), sd, (draws, sample.horizon))
    return np.r_[known, np.full(sample.horizon, mean)], sd, np.column_stack([np.tile(known, (draws, 1)), future])
