"""A Kalman filter and smoother that use the model's structure.

With c the common cycle and X the n regions' own, the state is w[t] = (c[t], X[t], c[t-1], X[t-1], c[t-2]). Let
k = n + 1. Then the head, w[t][:k + 1], is all that the future depends on, and w[t][k:] is the head of a period
earlier. Every shock has variance 1; the loadings carry the scale.

A period's moments are one matrix: the state's covariance, with its mean as a last row.
"""

import numpy as np

from regdist.components.maths.kernels.constants import START_CORRELATION, START_VARIANCE
from regdist.components.maths.kernels.rows import add_row
from regdist.numerics.jit import inline, kernel


@inline
def _carry_over(before: np.ndarray, now: np.ndarray, k: int) -> None:
    for a in range(k + 1):
        now[2 * k + 1, k + a] = before[2 * k + 1, a]
        for b in range(a + 1):  # one triangle, so that rounding cannot build up into asymmetry
            now[k + a, k + b] = now[k + b, k + a] = before[a, b]


@inline
def _predict(now: np.ndarray, rho: np.ndarray, phi: np.ndarray) -> None:
    """Fill in the new cycles, given the moments of their lags."""
    k = len(phi) + 1
    mean = 2 * k + 1
    now[mean, 0] = rho[0] * now[mean, k] + rho[1] * now[mean, 2 * k]
    add_row(now, 0, rho[0], now, k)
    add_row(now, 0, rho[1], now, 2 * k)
    now[0, 0] = 1 + rho[0] * now[0, k] + rho[1] * now[0, 2 * k]
    for i in range(1, k):
        for j in range(1, k):
            now[mean, i] += phi[i - 1, j - 1] * now[mean, k + j]
            add_row(now, i, phi[i - 1, j - 1], now, k + j)
        for b in range(i + 1):
            total = 1.0 if b == i else 0.0
            for j in range(1, k):
                total += phi[i - 1, j - 1] * now[b, k + j]
            now[i, b] = now[b, i] = total
    for a in range(k):
        for b in range(k, mean):
            now[b, a] = now[a, b]


@inline
def _observe(
    now: np.ndarray, value: float, own: int, gamma: float, theta: float, noise: float, gain: np.ndarray
) -> float:
    """Update on one series, whose own cycle is state entry `own`, and return -2 times its log density."""
    mean = len(now) - 1
    k = mean // 2
    for b in range(gain.shape[1]):
        gain[0, b] = 0
    for row, weight in ((0, gamma), (k, -gamma), (own, theta), (k + own, -theta)):
        add_row(gain, 0, weight, now, row)
    variance = gamma * (gain[0, 0] - gain[0, k]) + theta * (gain[0, own] - gain[0, k + own]) + noise
    error = value - gamma * (now[mean, 0] - now[mean, k]) - theta * (now[mean, own] - now[mean, k + own])
    precision = 1 / variance
    for a in range(mean):
        add_row(now, a, -gain[0, a] * precision, gain, 0)
    add_row(now, mean, error * precision, gain, 0)
    return np.log(2 * np.pi * variance) + error * error * precision


@inline
def _regress_on_head(now: np.ndarray, slopes: np.ndarray) -> None:
    """Gauss-Jordan elimination. A covariance matrix needs no pivoting."""
    for a in range(len(slopes)):
        add_row(slopes, a, 1.0, now, a)
    for pivot in range(len(slopes)):
        scale = 1 / slopes[pivot, pivot]
        for a in range(len(slopes)):
            if a != pivot:
                add_row(slopes, a, -slopes[a, pivot] * scale, slopes, pivot)
    for a in range(len(slopes)):
        scale = 1 / slopes[a, a]
        for b in range(slopes.shape[1]):
            slopes[a, b] *= scale


@inline
def _look_back(now: np.ndarray, later: np.ndarray, slopes: np.ndarray, change: np.ndarray) -> None:
    """Turn filtered moments into smoothed ones. Later data bear on the state only through its head."""
    mean, head = len(now) - 1, len(slopes)
    k = head - 1
    _regress_on_head(now, slopes)
    for b in range(head):
        for a in range(head):
            add_row(change, a, later[k + a, k + b] - now[a, b], slopes, b)
        add_row(change, head, later[mean, k + b] - now[mean, b], slopes, b)
    add_row(now, mean, 1.0, change, head)
    for a in range(head):
        add_row(now, a, 1.0, change, a)
        for b in range(head, mean):
            add_row(now, b, slopes[a, b], change, a)


@kernel
def smooth(
    growth: np.ndarray,
    regimes: np.ndarray,
    drift: np.ndarray,
    loadings: np.ndarray,
    log_noise: np.ndarray,
    rho: np.ndarray,
    phi: np.ndarray,
    moments: np.ndarray,
) -> float:
    """Fill `moments` (zeros) by period, and return the log likelihood of `growth` (period, series)."""
    n = len(phi)
    scratch = np.empty((2 * n + 5, moments.shape[2]))
    k, noise, gain, deviance = n + 1, np.exp(log_noise), scratch[:1], 0.0
    for a in range(k, 2 * k + 1):
        moments[0, a, a] = START_VARIANCE
    moments[0, k, 2 * k] = moments[0, 2 * k, k] = START_VARIANCE * START_CORRELATION
    for t in range(len(growth)):
        now = moments[t]
        if t:
            _carry_over(moments[t - 1], now, k)
        _predict(now, rho, phi)
        for j in range(growth.shape[1]):
            value = growth[t, j] - drift[j, regimes[t]]
            if not np.isnan(value):
                deviance += _observe(now, value, 1 + j % n, loadings[j, 0], loadings[j, 1], noise[j], gain)
    for t in range(len(growth) - 2, -1, -1):
        scratch[:] = 0
        _look_back(moments[t], moments[t + 1], scratch[: k + 1], scratch[k + 1 :])
    return -deviance / 2
