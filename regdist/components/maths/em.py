"""Maximum likelihood by EM, with parameter expansion (Liu, Rubin and Wu 1998) and extrapolation."""

from functools import partial
from typing import NamedTuple

import numpy as np

from regdist.components.maths.model import Model, Parameters

_WINDOW = 10


class Fit(NamedTuple):
    vector: np.ndarray
    converged: bool
    #: The log likelihood, less any shrinkage penalty, after each iteration. It never falls.
    path: np.ndarray


def maximize(model: Model, vector: np.ndarray, tolerance: float, max_iterations: int) -> Fit:
    """Iterate until ten iterations together gain less than `tolerance`.

    An iteration is SQUAREM's (Varadhan and Roland 2008): two EM steps, a leap along their trend, and a third.
    A leap that loses likelihood is thrown away, which leaves plain EM.
    """
    step = partial(_try_step, model, workspace=model.workspace())
    with np.errstate(all="ignore"):  # a wild leap may overflow
        objective, once = step(vector)
        path, longest = [objective], 1.0
        while len(path) <= max_iterations and np.isfinite(once).all():
            to_beat, twice = step(once)
            speed, bend = once - vector, twice - 2 * once + vector
            length = min(longest, max(1.0, np.sqrt(speed @ speed / (bend @ bend))))
            leap = vector + 2 * length * speed + length**2 * bend
            log_noise = model.unpack(leap).log_noise
            log_noise[:] = log_noise.clip(np.log(model.floor))
            landed = step(leap)[1]
            objective, onward = step(landed)
            if objective >= to_beat:
                vector, once, longest = landed, onward, longest * (4 if length == longest else 1)
            elif np.isfinite(to_beat):
                vector, once, objective, longest = once, twice, to_beat, max(1.0, length / 4)
            else:
                break
            path.append(objective)
            if len(path) > _WINDOW and path[-1] - path[-1 - _WINDOW] < tolerance:
                return Fit(vector, True, np.array(path))
    return Fit(vector, False, np.array(path))


def _try_step(model: Model, vector: np.ndarray, workspace: np.ndarray) -> tuple[float, np.ndarray]:
    try:
        return em_step(model, vector, workspace)
    except np.linalg.LinAlgError:
        return np.nan, vector * np.nan


def em_step(model: Model, vector: np.ndarray, workspace: np.ndarray | None = None) -> tuple[float, np.ndarray]:
    """The objective at `vector`, and the parameters that one step of EM leads to."""
    from regdist.components.maths.kernels.maximize import fit_measurement, sum_moments

    log_likelihood, means, covs = model.smooth(vector, workspace)
    following = model.zeros()
    new = model.unpack(following)
    fit_measurement(model.growth, model.regimes, means, covs, model.floor, new.drift, new.loadings, new.log_noise)
    moments, start = sum_moments(means, covs)
    _fit_common(model, moments, start[0], new)
    _fit_own(model, moments, start[1:], new)
    return log_likelihood - model.penalty(vector), following


def _fit_common(model: Model, moments: np.ndarray, start: float, new: Parameters) -> None:
    """The shock's variance is estimated too, and then moved into the loadings: that speeds EM up."""
    k = model.regions + 1
    lags = slice(k, model.order * k + 1, k)
    new.rho[: model.order] = rho = np.linalg.solve(moments[lags, lags], moments[0, lags])
    new.loadings[:, 0] *= np.sqrt((moments[0, 0] - rho @ moments[0, lags] + start) / (len(model.growth) + 2))


def _fit_own(model: Model, moments: np.ndarray, start: np.ndarray, new: Parameters) -> None:
    n = model.regions
    now, before = slice(1, n + 1), slice(n + 2, 2 * n + 2)
    cross = moments[now, before]
    if model.shrinkage:  # the penalty depends on the cycles' units, so these stay as they are
        ridge = model.shrinkage * np.eye(n) * (1 - np.eye(n))[:, None]
        new.phi[:] = np.linalg.solve(moments[before, before] + ridge, cross[..., None])[..., 0]
        return
    phi = np.linalg.solve(moments[before, before], cross.T).T
    sd = np.sqrt((moments[now, now].diagonal() - (phi * cross).sum(axis=1) + start) / (len(model.growth) + 1))
    new.phi[:] = phi * sd / sd[:, None]
    new.loadings.reshape(-1, n, 2)[..., 1] *= sd


def starting_values(model: Model, rng: np.random.Generator | None = None) -> np.ndarray:
    """Each series' variance split evenly among the two cycles and noise, with no spillovers; or at random."""
    vector = model.zeros()
    first, series = model.unpack(vector), model.growth.shape[1]
    sd = np.nanstd(model.growth, axis=0)
    first.drift[:] = np.nanmean(model.growth, axis=0)[:, None]
    shares = np.full((series, 3), 1 / 3) if rng is None else rng.dirichlet([2, 2, 2], series)
    first.loadings[:] = sd[:, None] * np.sqrt(shares[:, :2])
    first.log_noise[:] = np.log(sd**2 * shares[:, 2])
    first.rho[0] = 0.9 if rng is None else rng.uniform(0.5, 0.98)
    np.fill_diagonal(first.phi, 0.7 if rng is None else rng.uniform(0, 0.95, model.regions))
    if rng is not None:
        first.phi[:] += rng.normal(0, 0.25 / np.sqrt(model.regions), first.phi.shape) * (1 - np.eye(model.regions))
    return vector
