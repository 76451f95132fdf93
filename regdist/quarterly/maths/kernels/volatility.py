"""Log variances that follow random walks. Arrays are (quarter, series)."""

import numpy as np

from regdist.numerics.jit import kernel, step

# The log of a squared standard normal as a mixture of ten normals (Omori, Chib, Shephard and Nakajima 2007).
WEIGHTS = np.array([0.00609, 0.04775, 0.13057, 0.20674, 0.22715, 0.18842, 0.12047, 0.05591, 0.01575, 0.00115])
MEANS = np.array([1.92677, 1.34744, 0.73504, 0.02266, -0.85173, -1.97278, -3.46788, -5.55246, -8.68384, -14.65])
VARIANCES = np.array([0.11265, 0.17788, 0.26768, 0.40611, 0.62699, 0.98583, 1.57469, 2.54498, 4.16591, 7.33342])
_HEIGHTS = WEIGHTS / np.sqrt(VARIANCES)


@step
def _component(value: float, uniform: float, sums: np.ndarray) -> int:
    total = 0.0
    for k in range(len(sums)):
        total += _HEIGHTS[k] * np.exp(-0.5 * (value - MEANS[k]) ** 2 / VARIANCES[k])
        sums[k] = total
    for k in range(len(sums) - 1):
        if uniform * total < sums[k]:
            return k
    return len(sums) - 1


@kernel
def choose_components(values: np.ndarray, uniforms: np.ndarray, chosen: np.ndarray) -> None:
    """Draw the normal that each value came from."""
    sums = np.empty(len(WEIGHTS))
    for t in range(values.shape[0]):
        for i in range(values.shape[1]):
            chosen[t, i] = _component(values[t, i], uniforms[t, i], sums)


@kernel
def smooth_walks(
    precisions: np.ndarray, linear: np.ndarray, steps: np.ndarray, noise: np.ndarray, out: np.ndarray
) -> None:
    """Random walks with step variances `steps`, under the log density `linear h - precisions h^2 / 2`.

    `out` receives a draw (the mean, if the noise is zero), the variances, and the covariances with the next quarter.
    """
    quarters = len(linear)
    pivots, solved = np.empty(quarters), np.empty(quarters)
    for i in range(len(steps)):
        link, carried, pull = 1 / steps[i], 0.0, 0.0
        for t in range(quarters):
            own = precisions[t, i] + carried
            pivots[t] = own + (link if t < quarters - 1 else 0.0)
            solved[t] = linear[t, i] + pull
            carried, pull = own * link / pivots[t], solved[t] * link / pivots[t]
        value = variance = 0.0
        for t in range(quarters - 1, -1, -1):
            gain = link / pivots[t]
            value = solved[t] / pivots[t] + gain * value + noise[t, i] / np.sqrt(pivots[t])
            out[2, t, i] = gain * variance
            variance = 1 / pivots[t] + gain * gain * variance
            out[0, t, i], out[1, t, i] = value, variance
