"""Loops of the coefficients' Gibbs step. Regressors are (regressor, quarter)."""

import numpy as np

from regdist.numerics.jit import kernel


@kernel
def scan_coefficients(
    coefficients: np.ndarray,
    spread: np.ndarray,
    order: np.ndarray,
    regressors: np.ndarray,
    shocks: np.ndarray,
    precisions: np.ndarray,
    noise: np.ndarray,
) -> None:
    """Redraw the coefficients in `order`, each under a prior N(0, spread^2), and keep the shocks up to date."""
    for number, j in enumerate(order):
        regressor, pull, information = regressors[j], 0.0, 0.0
        for t in range(len(shocks)):
            weighted = regressor[t] * precisions[t]
            pull += weighted * shocks[t]
            information += weighted * regressor[t]
        variance = spread[j] ** 2 / (1 + information * spread[j] ** 2)
        drawn = variance * (pull + information * coefficients[j]) + np.sqrt(variance) * noise[number]
        change, coefficients[j] = drawn - coefficients[j], drawn
        for t in range(len(shocks)):
            shocks[t] -= change * regressor[t]


@kernel
def standardize(regressors: np.ndarray, free: np.ndarray, spread: np.ndarray, roots: np.ndarray) -> np.ndarray:
    """The `free` rows, scaled so that both the prior and the errors are standard normal."""
    scaled = np.empty((len(free), len(roots)))
    for row, j in enumerate(free):
        source, target, size = regressors[j], scaled[row], spread[j]
        for t in range(len(roots)):
            target[t] = source[t] * size * roots[t]
    return scaled
