"""Fitting from each start, the bootstrap, and the results in the paper's normalization."""

from collections.abc import Mapping, Sequence

import numpy as np

from regdist.components.maths.em import maximize, starting_values
from regdist.components.maths.model import Smoothed, largest_root
from regdist.components.maths.problem import Problem
from regdist.components.maths.responses import Values, common_responses, own_responses
from regdist.errors import RunError, counted, listing
from regdist.numerics.streams import stream_state

#: Starts that end this close to the best have found the same peak, or one as good.
_SAME_PEAK = 0.5
#: A replication may stop sooner than the fit: its last crawl takes most of the time and gains a fraction of a point.
_BOOTSTRAP_SLACK = 10


def fit_start(problem: Problem, number: int, seed: int) -> Values:
    rng = np.random.default_rng(stream_state(seed, "start", number)) if number else None
    settings = problem.settings
    fit = maximize(problem.model, starting_values(problem.model, rng), settings.tolerance, settings.max_iterations)
    return {"vector": fit.vector, "converged": np.array(fit.converged), "path": fit.path}


def best_of(starts: Sequence[Values]) -> Values:
    objectives = np.array([start["path"][-1] for start in starts])
    if not np.isfinite(objectives).any():
        raise RunError("the likelihood cannot be evaluated from any start")
    return starts[int(np.nanargmax(objectives))]


def refit(problem: Problem, vector: np.ndarray, replications: range, seed: int) -> Values:
    """Simulate from the fitted model and estimate it again, starting from the fit."""
    fits, tolerance = [], _BOOTSTRAP_SLACK * problem.settings.tolerance
    for number in replications:
        simulated = problem.model.simulate(vector, np.random.default_rng(stream_state(seed, "bootstrap", number)))
        fits.append(maximize(simulated, vector, tolerance, problem.settings.max_iterations))
    return {"vectors": np.array([fit.vector for fit in fits]), "converged": np.array([fit.converged for fit in fits])}


def _levels_of_cycles(smoothed: Smoothed, k: int) -> tuple[np.ndarray, np.ndarray]:
    """Means and standard deviations, (period, cycle), from the period before the first growth rate."""
    means, variances = smoothed.means, smoothed.covs.diagonal(axis1=1, axis2=2)
    mean, variance = (np.vstack([moment[0, k : 2 * k], moment[:, :k]]) for moment in (means, variances))
    return mean, np.sqrt(variance.clip(0))


def _estimates(problem: Problem, vector: np.ndarray, rng: np.random.Generator | None = None) -> Values:
    """With `rng`, each date's cycles are drawn about their smoothed means, as a band needs."""
    model, n = problem.model, len(problem.codes)
    drift, loadings, log_noise, rho, phi = model.unpack(vector)
    gamma, theta = loadings.T.reshape(2, -1, n)
    unit, units = gamma[0, problem.reference], theta[0]
    mean, sd = _levels_of_cycles(model.smooth(vector), n + 1)
    cycles = mean if rng is None else mean + sd * rng.standard_normal(mean.shape)
    common, own = gamma[:, None] * mean[:, :1], theta[:, None] * mean[:, 1:]
    whole, *parts = (np.nanvar(part + 0 * problem.levels, axis=1) for part in (common + own, common, own))
    seen = np.add.reduceat(~np.isnan(model.growth), np.unique(model.regimes, return_index=True)[1]).T > 0
    found = {
        "cycle": common + own,
        "common_cycle": unit * cycles[:, 0],
        "weighted_common_cycle": problem.weight @ gamma[0] * cycles[:, 0],
        "own_cycle": units * cycles[:, 1:],
        "trend_growth": problem.periods_a_year * np.where(seen, drift, np.nan).reshape(len(gamma), n, -1),
        "loading": gamma / unit,
        "own_loading": theta / units,
        "spillover": phi * units[:, None] / units,
        "common_persistence": rho[: model.order],
        "common_shock_sd": np.abs(unit),
        "own_shock_sd": np.abs(units),
        "noise_sd": np.exp(log_noise / 2).reshape(-1, n),
        "variance_share": 100 * np.stack(parts, axis=-1) / whole[..., None],
    }
    cut = problem.codes.isin(problem.settings.disconnect)
    found |= own_responses(found["spillover"], found["own_loading"], cut, *problem.lengths)
    return found | common_responses(rho, found["loading"], problem.weight, *problem.lengths)


def describe_fit(problem: Problem, starts: Sequence[Values]) -> Values:
    best, model = best_of(starts), problem.model
    parameters, found = model.unpack(best["vector"]), _estimates(problem, best["vector"])
    root = largest_root(parameters)
    fit = {
        "trend": problem.levels * np.exp(-found["cycle"] / 100),
        "log_likelihood": model.smooth(best["vector"]).log_likelihood,
        "converged": best["converged"],
        "iterations": len(best["path"]) - 1,
        "largest_root": root,
        "explosive": root >= 1,
        # EM nears a bound ever more slowly, so it stops some way above the floor.
        "noise_at_floor": (np.exp(parameters.log_noise) < 10 * model.floor).reshape(len(problem.levels), -1),
        "start_objective": [start["path"][-1] for start in starts],
        "start_converged": [start["converged"] for start in starts],
    }
    return {name: np.asarray(values) for name, values in (found | fit).items()}


def describe_bootstrap(problem: Problem, best: np.ndarray, refits: Sequence[Values], seed: int) -> Values:
    """Every replication counts, converged or not: leaving out the awkward ones would narrow the bands."""
    vectors, converged = (np.concatenate([part[name] for part in refits]) for name in ("vectors", "converged"))
    draws: dict[str, list[np.ndarray]] = {}
    for number, vector in enumerate(vectors):
        rng = np.random.default_rng(stream_state(seed, "cycles", number))
        for name, values in _estimates(problem, vector, rng).items():
            draws.setdefault(name, []).append(values)
    del draws["cycle"]
    fitted, quantiles = _estimates(problem, best), problem.settings.quantiles
    bands = {f"{name}_quantile": _band(name, values, fitted[name], quantiles) for name, values in draws.items()}
    explosive = np.array([largest_root(problem.model.unpack(vector)) >= 1 for vector in vectors])
    return bands | {"replication_converged": converged, "replication_explosive": explosive}


def _band(name: str, draws: Sequence[np.ndarray], estimate: np.ndarray, quantiles: Sequence[float]) -> np.ndarray:
    """Percentiles, moved by twice the median bias.

    Persistence is underestimated in short samples and again in the replications, so plain percentiles carry that
    bias twice. The cycles are random variables and not parameters, and stay as they are.
    """
    median, *band = np.quantile(draws, [0.5, *quantiles], axis=0, method="weibull")
    moved = np.array(band) - (0 if name.endswith("_cycle") else 2 * (median - estimate))
    return np.moveaxis(moved.clip(0) if name.endswith(("_sd", "_share")) else moved, 0, -1)


def failures(found: Mapping[str, np.ndarray]) -> list[str]:
    """What makes a fit unfit to publish."""
    lines = []
    if not found["converged"]:
        lines.append(
            f"The fit did not converge in {counted(int(found['iterations']), 'iteration')}. "
            "Raise max_iterations, or set shrinkage."
        )
    if found["explosive"]:
        lines.append(
            f"The fit is explosive: its largest root is {float(found['largest_root']):.3f}, so shocks never die out. "
            "Add a trend break (break_after), or set shrinkage."
        )
    return lines


def cautions(problem: Problem, found: Mapping[str, np.ndarray]) -> list[str]:
    """Signs that the data determine the model poorly."""
    objectives = found["start_objective"]
    agreeing = np.sum(objectives > np.nanmax(objectives) - _SAME_PEAK)
    advice = " More starts may find a higher one." if agreeing == 1 else ""
    lines = [f"{agreeing} of {counted(len(objectives), 'start')} reached the best likelihood.{advice}"]
    series = [f"{problem.codes[i]} {('output', 'hours')[m]}" for m, i in np.argwhere(found["noise_at_floor"])]
    if series:
        lines.append(f"The cycles absorb all the noise of {listing(series)}.")
    if 0.99 < found["largest_root"] < 1:
        lines.append(f"The largest root is {float(found['largest_root']):.3f}: one cycle is all but a second trend.")
    if (largest := np.abs(found["spillover"]).max()) > 2:
        lines.append(
            f"Spillovers reach {largest:.3g} in size, which is implausible: read their bands, or set shrinkage."
        )
    if "replication_converged" in found:
        converged, explosive = found["replication_converged"], found["replication_explosive"]
        lines.append(
            f"Of {counted(len(converged), 'bootstrap replication')}, {np.sum(~converged)} did not converge and "
            f"{explosive.sum()} came out explosive; the bands include them."
        )
    return lines
