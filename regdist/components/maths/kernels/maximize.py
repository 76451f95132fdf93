"""The M step: regressions on the smoothed first and second moments. See `smoother` for the state's layout."""

import numpy as np

from regdist.components.maths.kernels.constants import START_CORRELATION, START_VARIANCE
from regdist.numerics.jit import kernel


@kernel
def fit_measurement(
    growth: np.ndarray,
    regimes: np.ndarray,
    means: np.ndarray,
    covs: np.ndarray,
    floor: np.ndarray,
    drift: np.ndarray,
    loadings: np.ndarray,
    log_noise: np.ndarray,
) -> None:
    """Regress each series on its regimes' dummies and the changes in the common cycle and in its own."""
    k = means.shape[1] // 2
    for j in range(growth.shape[1]):
        own = 1 + j % (k - 1)
        sums = np.zeros((drift.shape[1], 4))
        yy = yc = yx = cc = cx = xx = count = 0.0
        for t in range(len(growth)):
            y, c, x = growth[t, j], means[t, 0] - means[t, k], means[t, own] - means[t, k + own]
            if np.isnan(y):
                continue
            for column, value in enumerate((1.0, y, c, x)):
                sums[regimes[t], column] += value
            yy, yc, yx = yy + y * y, yc + y * c, yx + y * x
            cc += c * c + covs[t, 0, 0] - 2 * covs[t, 0, k] + covs[t, k, k]
            xx += x * x + covs[t, own, own] - 2 * covs[t, own, k + own] + covs[t, k + own, k + own]
            cx += c * x + covs[t, 0, own] - covs[t, 0, k + own] - covs[t, k, own] + covs[t, k, k + own]
        for regime in range(len(sums)):
            count += sums[regime, 0]
            share, y, c, x = 1 / max(sums[regime, 0], 1), sums[regime, 1], sums[regime, 2], sums[regime, 3]
            yy, yc, yx = yy - share * y * y, yc - share * y * c, yx - share * y * x
            cc, cx, xx = cc - share * c * c, cx - share * c * x, xx - share * x * x
        gamma, theta = (xx * yc - cx * yx) / (cc * xx - cx * cx), (cc * yx - cx * yc) / (cc * xx - cx * cx)
        loadings[j, 0], loadings[j, 1] = gamma, theta
        log_noise[j] = np.log(max((yy - gamma * yc - theta * yx) / count, floor[j]))
        for regime in range(len(sums)):
            explained = gamma * sums[regime, 2] + theta * sums[regime, 3]
            drift[j, regime] = (sums[regime, 1] - explained) / max(sums[regime, 0], 1)


@kernel
def sum_moments(means: np.ndarray, covs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """E[w w'] summed over periods, and each cycle's expected squared start in units of its prior."""
    size = means.shape[1]
    k, total = size // 2, np.zeros((size, size))
    for t in range(len(means)):
        for a in range(size):
            weight = means[t, a]
            for b in range(size):
                total[a, b] += covs[t, a, b] + weight * means[t, b]
    start = np.empty(k)
    for a in range(k):
        start[a] = (covs[0, k + a, k + a] + means[0, k + a] ** 2) / START_VARIANCE
    # Given the common cycle's last value before the sample, the one before that has variance 1.
    r, last = START_CORRELATION, 2 * k
    start[0] += covs[0, last, last] - 2 * r * covs[0, k, last] + r * r * covs[0, k, k]
    start[0] += (means[0, last] - r * means[0, k]) ** 2
    return total, start
