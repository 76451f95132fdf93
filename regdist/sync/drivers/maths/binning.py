"""The curves' two passes over the observations. One with a NaN is left out."""

import numpy as np

from regdist.numerics.jit import kernel


@kernel
def survey(x: np.ndarray, y: np.ndarray) -> tuple[int, float, float, bool]:
    """The observations' number, their least and greatest x, and whether any value is infinite."""
    count, low, high, infinite = 0, np.inf, -np.inf, False
    for at in range(len(x)):
        if np.isfinite(x[at] + y[at]):
            count += 1
            low, high = x[at] if x[at] < low else low, x[at] if x[at] > high else high
        else:
            infinite |= np.isinf(x[at]) | np.isinf(y[at])
    return count, low, high, infinite


@kernel
def fill_bins(x: np.ndarray, y: np.ndarray, low: float, step: float, sums: np.ndarray, to_nearest: bool) -> None:
    """Add to the sums that `Binned` describes. A bin's five lie side by side, in one cache line or two."""
    scale, last = 1 / step, len(sums) - 2
    for at in range(len(x)):
        value, position = y[at], (x[at] - low) * scale
        if np.isnan(position + value):
            continue
        left = np.uintp(max(0, min(int(position), last)))
        right, share = left + np.uintp(1), position - left
        sums[left, 0] += 1 - share
        sums[left, 1] += (1 - share) * value
        sums[right, 0] += share
        sums[right, 1] += share * value
        if to_nearest:
            nearest = left + np.uintp(share > 0.5)
            sums[nearest, 2] += 1
            sums[nearest, 3] += value
            sums[nearest, 4] += value * value
