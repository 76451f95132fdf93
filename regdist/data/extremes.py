"""Extreme periods: growth so far from a series' usual range that a few figures would decide any estimate.

Arrays have periods on the last axis, and NaN where a figure is missing.
"""

import numpy as np

#: In robust standard deviations: where growth starts to be extreme, and where it is wholly so.
EXTREME, WHOLLY_EXTREME = 3.0, 6.0
#: Growth in percent that varies less than this is rounding error.
LEAST_SPREAD = 1e-9


def usual_range(growth: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each series' median and robust standard deviation, both keeping the last axis.

    That is 1.4826 median absolute deviations, widened until nine periods in ten (or all but two) lie within 2.5
    of them: recessions that are deep but frequent are a regime, and not extreme.

    >>> [float(part.round(2)[0]) for part in usual_range(np.array([1, 2, 3, 4, 5, np.nan, 6, -50]))]
    [3.0, 2.97]
    """
    count = np.count_nonzero(~np.isnan(growth), axis=-1, keepdims=True)

    def ranked(ordered: np.ndarray, rank: np.ndarray) -> np.ndarray:
        return np.take_along_axis(ordered, np.maximum(rank, 0), axis=-1)

    def median(ordered: np.ndarray) -> np.ndarray:
        return (ranked(ordered, (count - 1) // 2) + ranked(ordered, count // 2)) / 2

    centre = median(np.sort(growth))
    distances = np.sort(np.abs(growth - centre))
    bulk = ranked(distances, count - 1 - np.maximum(2, -(-count // 10)))
    return centre, np.maximum(1.4826 * median(distances), bulk / 2.5)


def deviations(growth: np.ndarray) -> np.ndarray:
    """Robust standard deviations from the median; 0 where a figure is missing, or a series has no usual range."""
    centre, spread = usual_range(growth)
    return np.nan_to_num((growth - centre) / np.where(spread > LEAST_SPREAD, spread, np.inf))


def extremeness(deviation: np.ndarray) -> np.ndarray:
    """From 0 to 1, gradually, so that no result jumps when a revision takes a figure across a threshold.

    >>> extremeness(np.array([2, -4.5, 9])).tolist()
    [0.0, 0.5, 1.0]
    """
    return np.clip((np.abs(deviation) - EXTREME) / (WHOLLY_EXTREME - EXTREME), 0, 1)


def clip_extremes(growth: np.ndarray) -> np.ndarray:
    """Growth, pulled in to where it would start to be extreme."""
    centre, spread = usual_range(growth)
    reach = np.where(spread > LEAST_SPREAD, EXTREME * spread, np.inf)
    return np.clip(growth, centre - reach, centre + reach)
