"""The paper's model written out plainly, for statsmodels and for simulation."""

import numpy as np
import pandas as pd
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

from regdist.components.maths.kernels.constants import START_CORRELATION, START_VARIANCE

CODES = ["A", "B", "C"]
TRUTH = {
    "loading": np.array([[1.0, 0.7, 1.3], [0.5, 0.6, 0.4]]),
    "own_loading": np.array([[1.0, 1.0, 1.0], [0.8, 0.5, 0.7]]),
    "spillover": np.array([[0.6, 0.25, 0.0], [0.0, 0.5, 0.0], [-0.2, 0.0, 0.7]]),
    "common_shock_sd": 0.9,
    "own_shock_sd": np.array([0.8, 1.0, 0.7]),
    "noise_sd": np.array([[0.4, 0.5, 0.4], [0.3, 0.4, 0.3]]),
    "trend_growth": np.array([[[0.4, 0.0]] * 3, [[-0.2, 0.2]] * 3]),
}


def simulate(periods=100, rho=(0.9,), lag=0, seed=0):
    """Quarterly output and hours, whose trends break half way, and the true common cycle."""
    rng, burn = np.random.default_rng(seed), 50
    common, own = np.zeros(burn + periods), np.zeros((burn + periods, 3))
    for t in range(2, len(common)):
        common[t] = sum(r * common[t - i] for i, r in enumerate(rho, 1)) + rng.normal(0, TRUTH["common_shock_sd"])
        own[t] = TRUTH["spillover"] @ own[t - 1] + rng.normal(0, TRUTH["own_shock_sd"])
    index, late = pd.period_range("1980Q1", periods=periods, freq="Q"), np.arange(periods) >= periods // 2
    panels = []
    for m, delay in enumerate((0, lag)):
        steps = TRUTH["trend_growth"][m].T[late.astype(int)] / 4 + rng.normal(0, TRUTH["noise_sd"][m], (periods, 3))
        cycle = np.outer(common, TRUTH["loading"][m]) + own * TRUTH["own_loading"][m]
        panels.append(
            pd.DataFrame([9e3, 2e3, 1e3] * np.exp((steps.cumsum(0) + cycle[burn:]) / 100), index + delay, CODES)
        )
    return *panels, common[burn:]


def state_space(growth, loadings, noise_sd, rho, phi, shock_sd, *, second_lag=True):
    """statsmodels' smoother for growth less its drift. The state is the cycles, their lags, and a second common lag."""
    n = len(phi)
    k, size = n + 1, 2 * n + 3
    change = np.column_stack([loadings[:, 0], loadings[:, 1:] * np.tile(np.eye(n), (len(loadings) // n, 1))])
    transition = np.eye(size, k=-k)
    transition[0, [0, k]], transition[1:k, 1:k] = np.append(rho, 0)[:2], phi
    shocks, before = np.diag(np.r_[shock_sd**2, np.zeros(k + 1)]), np.zeros((size, size))
    before[: k + 1, : k + 1] = START_VARIANCE * np.diag(np.r_[shock_sd, shock_sd[0]] ** 2)
    before[0, k] = before[k, 0] = START_CORRELATION * before[0, 0]
    used = slice(size if second_lag else size - 1)
    peer = KalmanSmoother(growth.shape[1], used.stop, k, tolerance=0)
    peer.bind(np.ascontiguousarray(growth))
    peer["design"] = np.column_stack([change, -change, np.zeros(len(change))])[:, used]
    peer["obs_cov"], peer["state_cov"] = np.diag(noise_sd**2), shocks[:k, :k]
    peer["transition"], peer["selection"] = transition[used, used], np.eye(used.stop, k)
    peer.initialize_known(np.zeros(used.stop), (transition @ before @ transition.T + shocks)[used, used])
    return peer


def peer_of(model, vector, **options):
    drift, loadings, log_noise, rho, phi = model.unpack(vector)
    growth = model.growth - drift.T[model.regimes]
    return state_space(growth, loadings, np.exp(log_noise / 2), rho, phi, np.ones(len(phi) + 1), **options)
