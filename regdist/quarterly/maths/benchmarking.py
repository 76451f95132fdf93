"""From growth rates to levels whose years equal the annual figures exactly."""

import functools

import numpy as np

from regdist.disaggregation import gls


def year_averages(years: int, quarters: int) -> np.ndarray:
    """The (year, quarter) matrix of means, for quarters that start with the first year."""
    return (np.arange(years)[:, None] == np.arange(quarters) // 4) / 4


@functools.lru_cache(maxsize=4)
def smoothest(years: int, quarters: int) -> np.ndarray:
    """The (quarter, year) matrix that gives the path of least squared changes with given annual means."""
    ones, walk, averages = np.ones((quarters, 1)), gls.random_walk(quarters), year_averages(years, quarters)
    return np.column_stack([gls.fit(unit, ones, averages, walk).values for unit in np.eye(years)])


def accumulate(growth: np.ndarray) -> np.ndarray:
    """Sums of (..., quarter, region) growth, starting from zero one quarter earlier."""
    sums = np.zeros((*growth.shape[:-2], growth.shape[-2] + 1, growth.shape[-1]))
    np.cumsum(growth, axis=-2, dtype=float, out=sums[..., 1:, :])
    return sums


def benchmark(growth: np.ndarray, annual: np.ndarray) -> np.ndarray:
    """Levels, (..., quarter, region), from the growth of every quarter but the first and (year, region) means.

    Equation 2 is an approximation, so this is Denton's method in logs: growth changes as little as it can.
    """
    levels, years = np.exp(accumulate(growth) / 100), len(annual)
    quarters = levels.shape[-2]
    averages = year_averages(years, quarters)
    for _ in range(2):
        levels *= np.exp(smoothest(years, quarters) @ np.log(annual / (averages @ levels)))
    # Each pass leaves about a hundredth of the gap; what remains is too small to show as a step between years.
    levels *= (annual / (averages @ levels))[..., np.minimum(np.arange(quarters) // 4, years - 1), :]
    return levels
