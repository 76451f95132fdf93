"""The baseline: Chow-Lin, Fernandez or Denton for every region at once, reconciled with the nation.

What is spread over the quarters is the log of a region's ratio to the nation. It has the region's own constant and
trend, and one coefficient on each indicator that all regions share. Denton's method has the constant alone.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import linalg

from regdist.disaggregation import gls
from regdist.quarterly.maths.benchmarking import accumulate, smoothest, year_averages
from regdist.quarterly.maths.model import Estimate
from regdist.quarterly.maths.sample import Sample

_LEAST_VARIANCE = 1e-10


class _Fit(NamedTuple):
    spread: np.ndarray  # (quarter, year): from annual figures to quarters, the constant and trend included
    effects: np.ndarray  # (indicator,)
    variances: np.ndarray  # (region,)
    freedom: int
    log_likelihood: float


def regress(sample: Sample, variant: str, rng: np.random.Generator, *, draws: int) -> Estimate:
    """`variant` is "chow-lin", "fernandez" or "denton"."""
    fit, relative, errors = _regress(sample, variant)
    national, national_sd, national_draws = _national(sample, draws, rng)
    # The variances are of growth less the nation's; reconciling takes the region's share of each error away again.
    variances = fit.variances / (1 - sample.shares.mean(axis=0) * sample.complete)
    paths = np.empty((1, draws, len(relative), 1 + len(variances)), np.float32)
    for path, nation in zip(paths[0], national_draws, strict=True):
        sd = np.sqrt(variances * fit.freedom / rng.chisquare(fit.freedom, len(variances)))  # so Student's t
        drawn = errors @ rng.standard_normal((errors.shape[1], len(sd))) * sd
        path[:, 0], path[:, 1:] = nation, nation[:, None] + relative + _reconcile(drawn, sample)
    return Estimate(
        np.column_stack([national, national[:, None] + relative]),
        paths,
        np.tile(np.r_[national_sd, np.sqrt(variances)], (len(relative), 1)),
        np.tile(fit.effects, (len(variances), 1)),
    )


def unexplained_sd(sample: Sample) -> np.ndarray:
    """The size of each region's quarterly departures from the nation that its trend and indicators leave."""
    return np.sqrt(_regress(sample, "fernandez")[0].variances)


def _regress(sample: Sample, variant: str) -> tuple[_Fit, np.ndarray, np.ndarray]:
    """The fit, growth less the nation's, and the matrix that turns unit shocks into the errors of that growth."""
    ratios, quarters = sample.relative_annual, len(sample.quarters)
    averages, own = year_averages(len(ratios), quarters), np.vander(np.arange(quarters) / quarters, 2)
    indicators = np.moveaxis(accumulate(np.moveaxis(sample.standard_indicators(relative=True), 2, 0)), 0, 2)
    if variant == "denton":
        own, indicators = own[:, 1:], 0 * indicators
    yearly = np.tensordot(averages, indicators, 1)
    fit_with, covariance = partial(_fit, ratios, yearly, own, averages), gls.random_walk(quarters)
    if variant == "chow-lin":
        rho = gls.likeliest(lambda rho: fit_with(gls.autoregressive(quarters, rho)).log_likelihood, 0.0)
        covariance = gls.autoregressive(quarters, round(rho, 4))  # further digits would vary with the data's units
    fit = fit_with(covariance)
    relative = np.diff(indicators @ fit.effects + fit.spread @ (ratios - yearly @ fit.effects), axis=0)
    errors = np.diff((np.eye(quarters) - fit.spread @ averages) @ linalg.cholesky(covariance, lower=True), axis=0)
    return fit, _reconcile(relative, sample), errors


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


def _national(sample: Sample, draws: int, rng: np.random.Generator) -> tuple[np.ndarray, float, np.ndarray]:
    """National growth, its standard deviation and its draws. Beyond the data it is a random walk with drift."""
    known = sample.national_growth[sample.quarters[1] :].to_numpy()
    mean, sd = known.mean(), float(known.std(ddof=1))
    future = rng.normal(rng.normal(mean, sd / np.sqrt(len(known)), (draws, 1)), sd, (draws, sample.horizon))
    return np.r_[known, np.full(sample.horizon, mean)], sd, np.column_stack([np.tile(known, (draws, 1)), future])
