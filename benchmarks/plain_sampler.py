"""The forgetting-factor sampler as a textbook would write it: one pair, float64, matrices and logarithms.

It shares no code with regdist's kernel. The benchmark times it, and the tests compare posteriors with it.
"""

import numba
import numpy as np

compiled = numba.njit(cache=True)


@compiled
def hamilton(log_fit: np.ndarray, moves: np.ndarray, start: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Filtered state probabilities and each period's log predictive likelihood."""
    periods, states = log_fit.shape
    filtered, log_likelihood = np.zeros((periods, states)), np.empty(periods)
    for t in range(periods):
        best, total = log_fit[t].max(), 0.0
        for to in range(states):
            for origin in range(states):
                filtered[t, to] += (filtered[t - 1, origin] if t else start[origin]) * moves[origin, to]
            filtered[t, to] *= np.exp(log_fit[t, to] - best)
            total += filtered[t, to]
        for to in range(states):
            filtered[t, to] /= total
        log_likelihood[t] = best + np.log(total)
    return filtered, log_likelihood


@compiled
def state_log_fit(growth: np.ndarray, means: np.ndarray, precision: np.ndarray) -> np.ndarray:
    """By period and joint state (00, 01, 10, 11), up to a constant; 0 at a missing period."""
    log_fit = np.zeros((len(growth), 4))
    for t in range(len(growth)):
        for state in range(4):
            a = growth[t, 0] - means[0] - means[1] * (state // 2)
            b = growth[t, 1] - means[2] - means[3] * (state % 2)
            if not np.isnan(a + b):
                log_fit[t, state] = (
                    -(precision[0, 0] * a * a + 2 * precision[0, 1] * a * b + precision[1, 1] * b * b) / 2
                )
    return log_fit


@compiled
def averaged_filter(log_fit: np.ndarray, moves: np.ndarray, alpha: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The weight of model D, ln f_D - ln f_I, and the probabilities of expansion of a, b and the common chain."""
    periods = len(log_fit)
    high = moves[:, 0, 1] / (moves[:, 0, 1] + moves[:, 1, 0])
    start = np.column_stack((1 - high, high))
    apart, apart_fit = hamilton(log_fit, np.kron(moves[0], moves[1]), np.outer(start[0], start[1]).ravel())
    joint, joint_fit = hamilton(log_fit[:, ::3].copy(), moves[2], start[2])
    evidence = joint_fit - apart_fit
    weight, expansion = 1 / (1 + np.exp(-discount(evidence, alpha))), np.empty((3, periods))
    expansion[0] = weight * joint[:, 1] + (1 - weight) * (apart[:, 2] + apart[:, 3])
    expansion[1] = weight * joint[:, 1] + (1 - weight) * (apart[:, 1] + apart[:, 3])
    expansion[2] = joint[:, 1]
    return weight, evidence, expansion


@compiled
def discount(evidence: np.ndarray, alpha: float) -> np.ndarray:
    odds = evidence.copy()
    for t in range(1, len(odds)):
        odds[t] += alpha * odds[t - 1]
    return odds


@compiled
def alpha_log_posterior(evidence: np.ndarray, alpha: float) -> float:
    odds = discount(evidence, alpha)
    return (np.logaddexp(0.0, odds) - np.logaddexp(0.0, odds - evidence)).sum() - 5 * (alpha - 0.9) ** 2


@compiled
def _next_alpha(rng: np.random.Generator, evidence: np.ndarray, alpha: float, rule: str) -> float:
    if rule == "metropolis":
        draw = rng.normal(alpha, 0.3)
        if not 0 < draw < 1:
            return alpha
        gain = alpha_log_posterior(evidence, draw) - alpha_log_posterior(evidence, alpha)
        return draw if rng.random() < np.exp(gain) else alpha
    if rule == "regression":
        odds = discount(evidence, alpha)
        x, y = -np.logaddexp(0.0, -odds), -np.logaddexp(0.0, -alpha * odds)
        weight = rng.chisquare(len(x)) / max(((y - alpha * x) ** 2).sum(), 1e-20)
        variance = 1 / (10 + weight * (x * x).sum())
        draw = rng.normal(variance * (9 + weight * (x * y).sum()), np.sqrt(variance))
        return draw if 0 < draw < 1 else alpha
    return alpha


@compiled
def _next_path(rng: np.random.Generator, expansion: np.ndarray, moves: np.ndarray, path: np.ndarray) -> None:
    """Draw a path backwards, and then its transition matrix, in place."""
    counts = np.array([[8.0, 2.0], [1.0, 9.0]])
    path[-1] = rng.random() < expansion[-1]
    for t in range(len(path) - 1, 0, -1):
        odds = expansion[t - 1] * moves[1, path[t]], (1 - expansion[t - 1]) * moves[0, path[t]]
        path[t - 1] = rng.random() < odds[0] / (odds[0] + odds[1])
        counts[path[t - 1], path[t]] += 1
    for origin in range(2):
        moves[origin, 1] = rng.beta(counts[origin, 1], counts[origin, 0])
        moves[origin, 0] = 1 - moves[origin, 1]


@compiled
def _chain(
    rng: np.random.Generator, growth: np.ndarray, prior: np.ndarray, alpha: float, rule: str, burn: int, draws: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    seen = np.flatnonzero(~np.isnan(growth.sum(axis=1)))
    y, paths = growth[seen], np.zeros((3, len(growth)), np.int64)
    means, precision = prior.copy(), np.diag(1 / np.array([y[:, 0].var() + 1e-3, y[:, 1].var() + 1e-3]))
    moves, design, side = np.empty((3, 2, 2)), np.ones((len(seen), 4)), np.array([0, 0, 1, 1])
    moves[:] = np.array([[0.8, 0.2], [0.1, 0.9]])
    sync, recession, parameters = np.empty((draws, len(growth))), np.zeros((2, len(growth))), np.empty((draws, 14))
    for sweep in range(-burn, draws):
        weight, evidence, expansion = averaged_filter(state_log_fit(growth, means, precision), moves, alpha)
        for chain in range(3):
            _next_path(rng, expansion[chain], moves[chain], paths[chain])
        design[:, 1], design[:, 3] = paths[0][seen], paths[1][seen]
        covariance = np.linalg.inv(np.eye(4) + (design.T @ design) * precision[side][:, side])
        centre = covariance @ (prior + (design * (y @ precision)[:, side]).sum(axis=0))
        root = np.linalg.cholesky(covariance)
        for _ in range(100):
            draw = centre + root @ rng.standard_normal(4)
            if min(draw[1], draw[3]) > 0:
                means = draw
                break
        errors = y - means[::2] - design[:, 1::2] * means[1::2]
        bartlett = np.array([[rng.chisquare(len(y)) ** 0.5, 0], [rng.normal(), rng.chisquare(len(y) - 1) ** 0.5]])
        root = np.linalg.cholesky(np.linalg.inv(np.eye(2) + errors.T @ errors)) @ bartlett
        precision = root @ root.T
        alpha = _next_alpha(rng, evidence, alpha, rule)
        if sweep >= 0:
            sync[sweep] = weight
            recession += (1 - paths[:2]) / draws
            covariance = np.linalg.inv(precision)
            sd = np.sqrt(np.diag(covariance))
            parameters[sweep, :4] = means[0], means[0] + means[1], means[2], means[2] + means[3]
            parameters[sweep, 4:7] = sd[0], sd[1], covariance[0, 1] / sd.prod()
            parameters[sweep, 7:13:2], parameters[sweep, 8:13:2] = moves[:, 0, 0], moves[:, 1, 1]
            parameters[sweep, 13] = alpha
    return sync, recession, parameters


def sample(
    growth: np.ndarray, *, alpha: float | str = "metropolis", burn: int = 1000, draws: int = 6000, seed: int = 0
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Draws of sync (draw, period), recession probabilities (side, period) and draws of the parameters.

    The parameters are four regime means, two volatilities, the correlation, six stay probabilities and alpha.
    """
    prior = []
    for series in growth[~np.isnan(growth).any(axis=1)].T:
        falls, rises = (part.sum() / max(len(part), 1) for part in (series[series < 0], series[series > 0]))
        prior += [falls, rises - falls]
    first, rule = (0.9, alpha) if isinstance(alpha, str) else (float(alpha), "fixed")
    return _chain(np.random.default_rng(seed), np.ascontiguousarray(growth), np.array(prior), first, rule, burn, draws)
