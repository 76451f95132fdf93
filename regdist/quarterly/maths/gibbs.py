"""One sweep of the Gibbs sampler, and its steps."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from regdist.quarterly.maths.kernels import bands, volatility
from regdist.quarterly.maths.kernels.coefficients import scan_coefficients, standardize
from regdist.quarterly.maths.latent import LatentPath
from regdist.quarterly.maths.model import Model


@dataclass
class Parameters:
    own: np.ndarray  # (series, regressor): each equation's departure from the prior mean and the common effects
    common: np.ndarray  # (effect,)
    spread: np.ndarray  # (series, regressor): the prior standard deviation of `own`, given the shrinkage
    log_variance: np.ndarray  # (quarter, series), without the prior's offset
    step_variance: np.ndarray  # (series,)
    cross_variance: np.ndarray  # a scalar

    def coefficients(self, model: Model) -> np.ndarray:
        prior = model.coefficients
        return prior.mean + np.einsum("e,eik->ik", self.common, prior.patterns) + self.own

    def precisions(self, model: Model) -> np.ndarray:
        return np.exp(-self.log_variance - model.volatility.offset)


def starting_values(model: Model) -> Parameters:
    """No dynamics, and shocks as large as the series."""
    prior, (shape, scale) = model.coefficients, model.cross_prior
    return Parameters(
        np.zeros_like(prior.scale),
        np.zeros(len(prior.patterns)),
        np.where(prior.sparse, 0.1, 1.0) * prior.scale,
        np.tile(np.log(model.presample[1]), (model.quarters, 1)),
        model.volatility.step_scale / model.volatility.step_shape,
        np.array(max(scale / shape, _annual_cross_variance(model))),
    )


def _annual_cross_variance(model: Model) -> float:
    """What the annual figures alone say of equation 5's error, where the regions are relative to the nation."""
    shares = model.cross[6::4, model.nation + 1 :][: len(model.annual)]
    return float(np.mean((shares * model.annual).sum(axis=1) ** 2) / 2.75) if model.relative else 0.0


def sweep(latent: LatentPath, state: Parameters, rng: np.random.Generator) -> np.ndarray:
    """Draw the path and return it, and then update every parameter in place. `latent` is left factored."""
    model, precisions = latent.model, state.precisions(latent.model)
    latent.condition(state.coefficients(model), precisions, 1 / state.cross_variance)
    latent.factor()
    path = latent.path(rng.standard_normal(len(latent.cells)))
    windows, (shape, scale) = model.windows(path), model.cross_prior
    errors = model.cross_errors(path)
    state.cross_variance = np.array((scale + errors @ errors / 2) / rng.gamma(shape + len(errors) / 2))
    _draw_own(model, state, windows, precisions, rng)
    _draw_common(model, state, windows, precisions, rng)
    prior = model.coefficients
    scales = prior.scale[prior.sparse]
    state.spread[prior.sparse] = scales * draw_shrinkage(state.own[prior.sparse] / scales, rng)
    _draw_volatility(model, state, model.shocks(windows, state.coefficients(model)), rng)
    return path


def draw_regression(regressors: np.ndarray, target: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Coefficients under a standard normal prior and standard normal errors; NaN if the arithmetic fails.

    `regressors` is (regressor, observation). The system solved is the smaller of the two that give this draw
    (Bhattacharya, Chakraborty and Mallick 2016).
    """
    count, observations = regressors.shape
    prior, noisy = rng.standard_normal(count), target + rng.standard_normal(observations)
    wide = count > observations
    gram = bands.ridge(regressors if wide else np.ascontiguousarray(regressors.T))
    if bands.factor(gram, np.arange(len(gram), 0, -1)) >= 0:
        return np.full(count, np.nan)
    solved, _ = lapack.dpbtrs(gram.T, noisy - prior @ regressors if wide else prior + regressors @ noisy, lower=1)
    return prior + regressors @ solved if wide else solved


def _draw_own(
    model: Model, state: Parameters, windows: np.ndarray, precisions: np.ndarray, rng: np.random.Generator
) -> None:
    precisions, regressors = precisions.T.copy(), model.regressors(windows)
    shocks = model.shocks(windows, state.coefficients(model)).T.copy()
    for i, free in model.free.items():
        regressors[model.window + 1 :] = model.indicators[:, i].T
        if (order := model.scans.get(i)) is not None:
            noise = rng.standard_normal(len(order))
            scan_coefficients(state.own[i], state.spread[i], order, regressors, shocks[i], precisions[i], noise)
        else:
            roots = np.sqrt(precisions[i])
            scaled, target = (
                standardize(regressors, free, state.spread[i], roots),
                shocks[i] + state.own[i] @ regressors,
            )
            state.own[i, free] = state.spread[i, free] * draw_regression(scaled, target * roots, rng)
    model.require_finite(state.own.T, "coefficients")


def _draw_common(
    model: Model, state: Parameters, windows: np.ndarray, precisions: np.ndarray, rng: np.random.Generator
) -> None:
    prior, roots = model.coefficients, np.sqrt(precisions)
    if len(prior.patterns):
        regressors = np.array([(model.fitted(windows, pattern) * roots).ravel() for pattern in prior.patterns])
        state.common = draw_regression(regressors, (model.shocks(windows, prior.mean + state.own) * roots).ravel(), rng)


def draw_shrinkage(coefficients: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The conditional standard deviations lambda sqrt(psi) of Dirichlet-Laplace variables with a = 1/2.

    lambda = phi tau is drawn with psi integrated out, so it must come first.
    """
    size = np.maximum(np.abs(coefficients), 1e-100)
    local = _inverse_gaussian(np.sqrt(2 * size), 2 * size, rng)
    return local / np.sqrt(_inverse_gaussian(local / size, 1.0, rng))


def _inverse_gaussian(mean: np.ndarray, shape: np.ndarray | float, rng: np.random.Generator) -> np.ndarray:
    """The textbook root, which `Generator.wald` has long used, cancels to zero when the mean dwarfs the shape."""
    half = mean * rng.standard_normal(len(mean)) ** 2 / (2 * shape)
    ratio = 1 + half + np.sqrt(half * (half + 2))
    return np.where(rng.random(len(mean)) * (1 + ratio) <= ratio, mean / ratio, mean * ratio)


def smooth_volatility(
    model: Model, precisions: np.ndarray, linear: np.ndarray, steps: np.ndarray, noise: np.ndarray
) -> np.ndarray:
    """`volatility.smooth_walks`, with the prior of the first quarter added to its arguments."""
    prior, out = model.volatility, np.empty((3, *linear.shape))
    precisions[0] += 1 / prior.start_variance
    linear[0] += prior.start_mean / prior.start_variance
    volatility.smooth_walks(precisions, linear, steps, noise, out)
    model.require_finite(out[0], "volatility")
    return out


def _draw_volatility(model: Model, state: Parameters, shocks: np.ndarray, rng: np.random.Generator) -> None:
    prior, chosen = model.volatility, np.empty(shocks.shape, np.int64)
    logs = np.log(shocks**2 + 1e-30) - prior.offset
    volatility.choose_components(logs - state.log_variance, rng.random(logs.shape), chosen)
    precisions = 1 / volatility.VARIANCES[chosen]
    linear, noise = precisions * (logs - volatility.MEANS[chosen]), rng.standard_normal(logs.shape)
    state.log_variance = smooth_volatility(model, precisions, linear, state.step_variance, noise)[0]
    squares = (np.diff(state.log_variance, axis=0) ** 2).sum(axis=0)
    state.step_variance = (prior.step_scale + squares / 2) / rng.gamma(prior.step_shape + (len(logs) - 1) / 2)
