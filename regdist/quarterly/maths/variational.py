"""Mean-field variational Bayes for the same model as the Gibbs sampler.

The factors are the path, each equation's coefficients, the common effects, the shrinkage, each volatility and the
variances. Every update takes the others' variances into account, not only their means.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from regdist.quarterly.maths.gibbs import smooth_volatility, starting_values
from regdist.quarterly.maths.kernels import bands
from regdist.quarterly.maths.latent import LatentPath
from regdist.quarterly.maths.model import Estimate, Model

_PATHS_A_DRAW = 25  # paths that share one draw of the parameters, and so one factorization


class Convergence(NamedTuple):
    iterations: int
    last_change: float  # the largest move in the last iteration, on the scale of the tolerance


class Approximation:
    """`state` holds the means; for a variance, the inverse of the mean precision."""

    def __init__(self, model: Model) -> None:
        self.model, self.latent, self.state = model, LatentPath(model), starting_values(model)
        series, count = model.coefficients.scale.shape
        self.log_variance_variance = np.zeros((model.quarters, series))
        self.common_covariance: np.ndarray = np.zeros((len(self.state.common),) * 2)
        self.covariances = np.zeros((series, count, count))  # of each equation's coefficients, common effects included
        self._roots: dict[int, np.ndarray] = {}
        # `_halves` holds each window's covariance as `bands.fill_windows` leaves it. Both arrays are reused, since
        # allocating them costs more than filling them.
        self._halves, self._work = np.zeros((2, model.quarters, model.window, model.window))

    @property
    def precisions(self) -> np.ndarray:
        return self.state.precisions(self.model) * np.exp(self.log_variance_variance / 2)

    def iterate(self) -> np.ndarray:
        """Update every factor once, and return the mean path."""
        precisions = self.precisions
        path = self._update_path(precisions)
        windows = self.model.windows(path)
        self._update_coefficients(windows, precisions)
        self._update_volatility(self._squared_shocks(windows))
        return path

    def _update_path(self, precisions: np.ndarray) -> np.ndarray:
        model, latent, state = self.model, self.latent, self.state
        series = len(model.names)
        latent.condition(state.coefficients(model), precisions, 1 / state.cross_variance)
        self._add_coefficient_doubt(precisions)
        latent.factor()
        path, covariance = latent.path(), latent.covariance()
        bands.fill_windows(covariance, self._halves, series, *latent.layout)
        shape, scale = model.cross_prior
        squares = (model.cross_errors(path) ** 2).sum() + latent.cross_variance(covariance)
        state.cross_variance = np.array((scale + squares / 2) / (shape + model.quarters / 2))
        return path

    def _add_coefficient_doubt(self, precisions: np.ndarray) -> None:
        """What the coefficients' covariances add to the expected log density of the path."""
        model, latent = self.model, self.latent
        series, window = len(model.names), model.window
        lagged = self.covariances[:, :window, :window].reshape(series, -1)
        np.matmul(precisions, lagged, out=self._work.reshape(model.quarters, -1))
        bands.add_windows(latent.band, self._work, series, *latent.layout)
        others = np.dstack([np.ones_like(precisions), model.indicators]) * precisions[..., None]
        pulls = np.matmul(self._work, latent.known_windows[..., None])[..., 0]
        pulls += np.tensordot(others, self.covariances[:, window:, :window], 2)
        cells = series * np.arange(model.quarters)[:, None] + np.arange(window)
        latent.linear -= np.bincount(cells.ravel(), pulls.ravel())[latent.cells]

    def _update_coefficients(self, windows: np.ndarray, precisions: np.ndarray) -> None:
        """The means of the own coefficients and common effects are solved for together, which spares iterations."""
        model, state, prior = self.model, self.state, self.model.coefficients
        information, responses = np.eye(len(state.common)), {}
        unexplained = np.eye(1 + len(state.common))
        for i, gram in self._grams(windows, precisions):
            # Column 0 is the equation's target, and the others are the regressors of the common effects.
            sides, free = np.column_stack([-prior.mean[i], prior.patterns[:, i].T]), model.free[i]
            sides[model.window - len(model.names) + i, 0] += 1
            products = gram @ sides
            responses[i] = self._solve(i, gram[free][:, free], products[free])
            unexplained += sides.T @ products - products[free].T @ responses[i]
            information += sides[:, 1:].T @ products[:, 1:]
        state.common = np.linalg.solve(unexplained[1:, 1:], unexplained[1:, 0])
        self.common_covariance = np.linalg.inv(information)
        for i, free in model.free.items():
            state.own[i, free] = responses[i] @ np.r_[1, -state.common]
        self._update_shrinkage(state.own**2 + np.diagonal(self.covariances, axis1=1, axis2=2))
        for i in model.free:
            used = np.flatnonzero(prior.patterns[:, i].any(axis=0))
            patterns = prior.patterns[:, i, used]
            self.covariances[i][np.ix_(used, used)] += patterns.T @ self.common_covariance @ patterns

    def _grams(self, windows: np.ndarray, precisions: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
        """Each equation's expected weighted cross products of the regressors."""
        model, window, regressors = self.model, self.model.window, self.model.regressors(windows)
        halves = (precisions.T @ self._halves.reshape(model.quarters, -1)).reshape(-1, window, window)
        for i in model.free:
            regressors[window + 1 :] = model.indicators[:, i].T
            weighted = regressors * np.sqrt(precisions[:, i])
            gram = weighted @ weighted.T
            gram[:window, :window] += halves[i] + halves[i].T
            yield i, gram

    def _solve(self, i: int, gram: np.ndarray, right: np.ndarray) -> np.ndarray:
        """Set the covariance of an equation's own coefficients, and return it times `right`."""
        free = self.model.free[i]
        spread = self.state.spread[i, free]
        gram *= np.outer(spread, spread)
        gram.flat[:: len(gram) + 1] += 1
        factor, failed = lapack.dpotrf(gram.T, lower=1, overwrite_a=1)
        if failed or not np.isfinite(factor.diagonal()).all():
            raise self.model.failure(i, "coefficients")
        root = np.zeros((len(free), len(self.covariances[i])), order="F")
        root[:, free] = lapack.dtrtri(factor, lower=1, overwrite_c=1)[0] * spread
        self._roots[i], self.covariances[i] = root, root.T @ root
        return self.covariances[i][free][:, free] @ right

    def _update_shrinkage(self, squares: np.ndarray) -> None:
        """E[1 / (psi lambda^2)] has a closed form when psi and lambda share one factor."""
        prior = self.model.coefficients
        scale = prior.scale[prior.sparse]
        size = np.sqrt(squares[prior.sparse]) / scale
        self.state.spread[prior.sparse] = scale * size * np.sqrt(2 / (1 + np.sqrt(2 * size)))

    def _squared_shocks(self, windows: np.ndarray) -> np.ndarray:
        model, coefficients = self.model, self.state.coefficients(self.model)
        window, loadings, regressors = model.window, model.loadings(coefficients), model.regressors(windows)
        moments = loadings[:, :, None] * loadings[:, None, :]
        moments += self.covariances[:, :window, :window]
        squares = model.shocks(windows, coefficients) ** 2
        squares += 2 * self._halves.reshape(model.quarters, -1) @ moments.reshape(len(moments), -1).T
        for i in model.free:
            regressors[window + 1 :] = model.indicators[:, i].T
            squares[:, i] += np.einsum("kt,kt->t", self.covariances[i] @ regressors, regressors)
        return squares

    def _update_volatility(self, squares: np.ndarray) -> None:
        """Newton steps towards the best normal approximation of the log variances."""
        model, state, prior = self.model, self.state, self.model.volatility
        for _ in range(3):
            curvature = squares * self.precisions / 2
            linear = curvature * (state.log_variance + 1) - 0.5
            mean, variance, onward = smooth_volatility(
                model, curvature, linear, state.step_variance, np.zeros_like(linear)
            )
            # Far above its optimum the objective is nearly flat, and a full step would overshoot.
            state.log_variance += (mean - state.log_variance) / np.maximum(abs(mean - state.log_variance).max(0), 1)
            self.log_variance_variance = variance
            steps = np.diff(state.log_variance, axis=0) ** 2 + variance[1:] + variance[:-1] - 2 * onward[:-1]
            state.step_variance = (prior.step_scale + steps.sum(axis=0) / 2) / (prior.step_shape + len(steps) / 2)

    def draw_paths(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Growth under parameters drawn from their factors, so that the bands reflect doubt about those too."""
        model, latent, state = self.model, self.latent, self.state
        draws: list[np.ndarray] = []
        while len(draws) < count:
            own = state.own.copy()
            for i, root in self._roots.items():
                own[i] += rng.standard_normal(len(root)) @ root
            common = state.common + np.linalg.cholesky(self.common_covariance) @ rng.standard_normal(len(state.common))
            shifts = np.sqrt(self.log_variance_variance) * rng.standard_normal(len(own))
            drawn = replace(state, own=own, common=common, log_variance=state.log_variance + shifts)
            latent.condition(drawn.coefficients(model), drawn.precisions(model), 1 / state.cross_variance)
            latent.factor()
            draws += [
                model.growth(latent.path(noise)) for noise in rng.standard_normal((_PATHS_A_DRAW, len(latent.cells)))
            ]
        return np.array(draws[:count])


def approximate(
    model: Model, rng: np.random.Generator, *, draws: int, tolerance: float, max_iterations: int
) -> tuple[Estimate, Convergence]:
    """Iterate until no growth rate moves by `tolerance` points, and no region's log variance by 20 times as much."""
    fit, previous, progress = Approximation(model), np.array(np.inf), Convergence(0, np.inf)
    with np.errstate(all="ignore"):  # each step checks its own result, and names the series
        while progress.iterations < max_iterations and progress.last_change >= tolerance:
            growth = model.growth(fit.iterate())
            current = np.column_stack([growth, fit.state.log_variance[:, model.nation + 1 :] / 20])
            previous, progress = current, Convergence(progress.iterations + 1, float(np.abs(current - previous).max()))
        paths = fit.draw_paths(draws, rng)
    log_sd = (fit.state.log_variance + model.volatility.offset) / 2 + fit.log_variance_variance / 8
    effects = fit.state.coefficients(model)[model.nation + 1 :, model.window + 1 :]
    centred = (paths - paths.mean(axis=0) + growth)[None].astype(np.float32)
    return Estimate(growth, centred, np.exp(log_sd[:, model.nation :]), effects), progress
