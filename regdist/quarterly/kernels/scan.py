"""Gibbs updates of one regression coefficient at a time."""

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
