"""How alike two regions' sectors are. Shares are (pair, period, sector), and NaN where a region lacks data."""

import numpy as np


def overall_similarity(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Equation 20.

    >>> float(overall_similarity(np.array([0.5, 0.5, 0]), np.array([0.25, 0.5, 0.25])))
    0.75
    """
    return np.asarray(1 - np.abs(a - b).sum(axis=-1) / 2)


def sector_similarity(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Equation 24. Two regions that both lack a sector are alike in it.

    >>> sector_similarity(np.array([0.75, 0.25, 0]), np.array([0.25, 0.75, 0])).tolist()
    [0.5, 0.5, 1.0]
    """
    return np.asarray(1 - np.abs(a - b) / np.where(a + b == 0, 1, a + b))
